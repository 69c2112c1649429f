/* From a name to an inode. */
#include "fs/files/caller.h"
#include "fs/fuse/attributes.h"
#include "fs/fuse/handles.h"
#include "fs/fuse/operations.h"
#include "fs/fuse/vacancies.h"
#include "fs/query/result.h"

static int find_entry(const struct place *place, struct inode **out)
{
    struct entry entry;
    int status = archive_lookup(place->mount->archive, place->entry.id, place->name, &entry);
    return status ? status
                  : inode_obtain(place->mount, &(struct identity){entry.id, .path = ""}, out);
}

/* Measuring here saves a round trip, but holds up other lookups in the directory, so only quick
 * results are measured. If that fails, getattr will report it. */
static int find_result(fuse_req_t request, const struct place *place, struct inode **out)
{
    struct content *content;
    int status = content_open(place->series, place->path, &content);
    if (status)
        return place_note(place, status);
    struct identity identity = place_identity(place, NAME_RESULT);
    identity.version = content_version(content);
    if (!(status = inode_obtain(place->mount, &identity, out))) {
        struct content *kept = inode_kept_content(*out);
        struct measurement measurement;
        if (!kept)
            inode_keep_content(*out, content, 0);
        if (!kept && result_is_quick(content_result(content)))
            result_inode_measure(request, *out, &measurement);
        content_release(kept);
    }
    content_release(content);
    return status;
}

/* A name in inbox/ goes away at close, but some programs set its mode or times after that. */
static int find_drop(const struct place *place, struct inode **out)
{
    const struct identity identity = place_identity(place, NAME_DROP);
    if (!(*out = inode_find(place->mount, &identity)))
        return -ENOENT;
    if (!(*out)->closed)
        return 0;
    enum intent intent = caller_intent(place->caller);
    if (intent != INTENT_UNKNOWN)
        return intent == INTENT_ADJUST ? 0 : -ENOENT;
    bool is_recent = steady_now() - (*out)->closed < NANOS_PER_SECOND;
    return is_recent && (*out)->maker == place->caller ? 0 : -ENOENT;
}

static int find_in_series(fuse_req_t request, const struct place *place, struct inode **out)
{
    enum name_kind kind;
    int status = name_classify(place->series, place->path, &kind);
    if (status)
        return place_takes_entry(place) ? status : place_note(place, status);
    if (kind == NAME_RESULT)
        return find_result(request, place, out);
    if (kind == NAME_DROP)
        return find_drop(place, out);
    if (place_looks_vacant(place, kind))
        return -ENOENT;
    struct identity identity = place_identity(place, kind);
    if (kind == NAME_STAGED)
        status = staging_find(place->mount->staging, place_staged_name(place), &identity.version);
    return status ? status : inode_obtain(place->mount, &identity, out);
}

void on_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    struct place place;
    struct inode *inode = NULL;
    int status = place_find(request, parent, name, &place);
    if (!status)
        status =
            place.series ? find_in_series(request, &place, &inode) : find_entry(&place, &inode);
    reply_inode(request, &place, inode, status);
}

void on_forget(fuse_req_t request, fuse_ino_t id, uint64_t lookups)
{
    struct inode *inode;
    if (!inode_get(mount_of(request), id, &inode))
        inode_forget(inode, lookups);
    inode_release(inode);
    fuse_reply_none(request);
}

void on_readlink(fuse_req_t request, fuse_ino_t id)
{
    struct inode *inode;
    int status = inode_get(mount_of(request), id, &inode);
    if (status) {
        reply_status(request, status);
        return;
    }
    char target[LINK_TARGET_BYTES];
    link_target(inode->is.path, target);
    inode_release(inode);
    fuse_reply_readlink(request, target);
}
