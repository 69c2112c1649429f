/* From a name to an inode. */
#include "fs/files/inbox.h"
#include "fs/files/unfinished.h"
#include "fs/fuse/asking.h"
#include "fs/fuse/attributes.h"
#include "fs/fuse/diversion.h"
#include "fs/fuse/operations.h"
#include "fs/fuse/pins.h"
#include "fs/fuse/vacancies.h"
#include "fs/query/result.h"

/* Measuring here saves a round trip, but holds up other lookups in the directory, so only quick
 * results are measured. If that fails, getattr will report it. */
static int find_result(const struct place *place, const struct origin *origin, struct inode **out)
{
    struct content *content;
    int status = content_open(origin, place->path, &content);
    if (status)
        return place_note(place, status);
    struct identity identity = place_identity(place, NAME_RESULT);
    identity.audience = audience_of(origin, place->path);
    struct content *pinned = NULL;
    if (content_has_index(content) && !(pinned = pin_find(place->mount, &identity, place->caller)))
        pinned = grace_find(place->mount, &identity, place->caller);
    if (pinned) {
        content_release(content);
        content = pinned;
    }
    identity.version = content_version(content);
    if (!(status = inode_obtain(place->mount, &identity, out))) {
        struct content *kept = inode_kept_content(*out);
        struct measurement measurement;
        if (!kept)
            inode_keep_content(*out, content, 0);
        if (!kept && content_result(content) && result_is_quick(content_result(content)))
            result_inode_measure(place->request, *out, &measurement);
        content_release(kept);
    }
    content_release(content);
    return status;
}

static int find_passing(const struct place *place, struct inode **out)
{
    struct mount *mount = place->mount;
    struct passing_file *file = passing_find(mount->passing, place_name(place));
    if (file && file->kind == NAME_DROP &&
        !inbox_shows(file, place->name, place->caller,
                     unfinished_has(mount->unfinished, place_name(place)))) {
        passing_release(file);
        return -ENOENT;
    }
    return place_obtain_passing(place, file, out);
}

static int find_inner(const struct place *place, struct inode **out)
{
    struct identity identity = place_identity(place, NAME_RESULT);
    struct kept_origin kept;
    origin_of_request(place->request, &identity, &kept);
    int status = name_classify_at(&kept.origin, place->path, &identity.kind);
    enum name_kind kind = identity.kind;
    if (status)
        return place_takes_entry(place) ? status : place_note(place, status);
    if (kind == NAME_OWN && diversion_is_under_way(place->mount, place->caller))
        return find_result(place, &kept.origin, out);
    if (kind == NAME_DROP || kind == NAME_STAGED)
        return find_passing(place, out);
    if (place->series && place_looks_vacant(place, kind))
        return -ENOENT;
    return kind == NAME_RESULT ? find_result(place, &kept.origin, out)
                               : inode_obtain(place->mount, &identity, out);
}

static int find_in_folder(const struct place *place, struct inode **out)
{
    struct entry entry;
    int status = archive_lookup(place->mount->archive, place->entry.id, place->name, &entry);
    if (status == -ENOENT && place_opens_query(place))
        return find_inner(place, out);
    return status ? status
                  : inode_obtain(place->mount, &(struct identity){entry.id, .path = ""}, out);
}

void on_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    struct place place;
    struct inode *inode = NULL;
    int status = place_find(request, parent, name, &place);
    if (!status)
        status = (place.series || place.is_in_query ? find_inner : find_in_folder)(&place, &inode);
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
