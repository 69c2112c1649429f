#include "fs/fuse/place.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/files/caller.h"
#include "fs/fuse/asking.h"
#include "fs/fuse/attributes.h"
#include "fs/path/browse.h"

static pid_t maker_of(struct mount *mount, uint64_t entry)
{
    struct inode *inode;
    pid_t maker = inode_get(mount, entry, &inode) ? 0 : inode->maker;
    inode_release(inode);
    return maker;
}

static int place_in(const struct inode *parent, struct place *place)
{
    const char *above = parent->is.path;
    int length = snprintf(place->path, PATH_MAX, "%s%s%s", above, *above ? "/" : "", place->name);
    if (length >= PATH_MAX)
        return -ENAMETOOLONG;
    place->is_in_query = is_inner(&parent->is) && !parent->is.series;
    int status = archive_entry(place->mount->archive, parent->is.entry, &place->entry);
    if (status || place->entry.kind == ENTRY_FOLDER)
        return status || !parent->is.series ? status : -ENOENT;
    place->entry_maker = maker_of(place->mount, place->entry.id);
    return archive_series(place->mount->archive, place->entry.id, &place->series);
}

int place_find(fuse_req_t request, fuse_ino_t parent, const char *name, struct place *place)
{
    place->request = request;
    place->mount = mount_of(request);
    place->caller = fuse_req_ctx(request)->pid;
    place->series = NULL;
    place->name = name;
    mount_refresh(place->mount);
    struct inode *inode;
    int status = inode_get(place->mount, parent, &inode);
    if (!status)
        status = place_in(inode, place);
    inode_release(inode);
    return status;
}

bool place_takes_entry(const struct place *place)
{
    if (!place->series)
        return !place->is_in_query;
    return place->entry.kind == ENTRY_UNDECIDED && !strchr(place->path, '/') &&
           (!name_is_listed(place->path) || path_shares_name(place->path));
}

bool place_holds_only_words(const struct place *place)
{
    struct entry *entries = NULL;
    size_t count = 0;
    bool holds = !archive_list(place->mount->archive, place->entry.id, &entries, &count) && count;
    for (size_t i = 0; holds && i < count; i++)
        holds = path_shares_name(entries[i].name) &&
                callers_share_process(place->caller, maker_of(place->mount, entries[i].id));
    free(entries);
    return holds;
}

int place_find_new(fuse_req_t request, fuse_ino_t parent, const char *name, struct place *place)
{
    int status = place_find(request, parent, name, place);
    if (status || place->series || place->is_in_query || place->entry.id == ROOT_ID ||
        !name_is_listed(name) || path_shares_name(name) || !place_holds_only_words(place))
        return status;
    status = archive_undecide(place->mount->archive, place->entry.id);
    if (status)
        return status == -ENOTEMPTY ? 0 : status;
    /* The caller has seen none of the series' names, and will make them all. */
    struct inode *inode;
    if (!inode_get(place->mount, parent, &inode))
        inode->maker = place->caller;
    inode_release(inode);
    return place_find(request, parent, name, place);
}

int place_obtain_passing(const struct place *place, struct passing_file *file, struct inode **out)
{
    if (!file)
        return -ENOENT;
    struct identity identity = place_identity(place, file->kind);
    identity.passing = file;
    int status = inode_obtain(place->mount, &identity, out);
    passing_release(file);
    return status;
}

int place_note(const struct place *place, int status)
{
    const struct identity identity = place_identity(place, NAME_RESULT);
    return note_for_request(place->request, &identity, status);
}

/* Names that always stand for the same inode. Those of an undecided directory may yet vanish, and
 * the kernel would show a private one to every user. */
static bool is_lasting(const struct place *place, const struct inode *inode)
{
    if (!is_inner(&inode->is))
        return !path_shares_name(place->name); /* place_find_new may take such a one back */
    enum name_kind kind = inode->is.kind;
    return place->entry.kind == ENTRY_SERIES && !inode->is.passing && !is_private(&inode->is) &&
           (kind == NAME_DIRECTORY || kind == NAME_LINK || kind == NAME_OWN);
}

int place_introduce(const struct place *place, struct inode *inode, struct fuse_entry_param *out)
{
    *out = (struct fuse_entry_param){
        .ino = inode->id,
        .generation = inode->generation,
        .entry_timeout = is_lasting(place, inode) ? place->mount->cache_seconds : 0,
    };
    int status = inode_describe(inode, &out->attr, &out->attr_timeout);
    if (!status)
        inode_count_lookup(inode);
    return status;
}

void reply_inode(fuse_req_t request, const struct place *place, struct inode *inode, int status)
{
    struct fuse_entry_param entry;
    if (status || (status = place_introduce(place, inode, &entry)))
        reply_status(request, status);
    else if (fuse_reply_entry(request, &entry))
        inode_forget(inode, 1);
    inode_release(inode);
}
