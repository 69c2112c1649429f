#include "fs/fuse/asking.h"

#include "fs/files/caller_rights.h"

static void origin_of_user(fuse_req_t request, const struct identity *identity,
                           struct kept_origin *out)
{
    const struct fuse_ctx *caller = fuse_req_ctx(request);
    const struct asker asker = asker_of(request);
    rights_of_request(caller->uid, caller->gid, &out->rights);
    out->origin = (struct origin){mount_of(request)->archive,
                                  identity->entry,
                                  identity->series,
                                  &out->rights,
                                  asker.has_left,
                                  asker.context};
}

void origin_of_request(fuse_req_t request, const struct identity *identity, struct kept_origin *out)
{
    origin_of_user(request, identity, out);
    if (is_private(identity))
        rights_learn(fuse_req_ctx(request)->pid, &out->rights);
}

uint64_t audience_of(const struct origin *origin, const char *path)
{
    return path_is_private(origin->series, path) ? rights_stamp(origin->rights) : 0;
}

int note_for_request(fuse_req_t request, const struct identity *identity, int status)
{
    struct kept_origin kept;
    origin_of_user(request, identity, &kept);
    return origin_note_failure(&kept.origin, identity->path, status);
}
