/* Requests that remove or move a name. */
#include <stdio.h>
#include <string.h>

#include "fs/files/inbox.h"
#include "fs/files/staging.h"
#include "fs/files/tree.h"
#include "fs/files/unfinished.h"
#include "fs/fuse/operations.h"
#include "fs/fuse/pins.h"
#include "fs/fuse/vacancies.h"
#include "store/base/failure.h"

/* The kernel never again uses the inode of a removed directory. If the name comes back, it needs a
 * new generation. */
static void retire(struct mount *mount, const struct identity *identity)
{
    struct inode *inode = inode_find(mount, identity);
    if (inode)
        inode->generation++;
    inode_release(inode);
}

static int remove_entry(struct mount *mount, const struct entry *entry)
{
    int status = tree_remove(mount->archive, entry);
    if (!status) {
        passing_clear(mount->passing, entry->id);
        retire(mount, &(struct identity){entry->id, .path = ""});
    }
    return status;
}

static int refuse_query(const struct place *place)
{
    return place_note(
        place, fail(EPERM, "a page or a query across series cannot be removed or moved. Delete "
                           "rows in each series, as SERIES/time/SPAN"));
}

/* The kernel has found the name, so if it is no entry, it is a query. */
static int find_entry(const struct place *place, struct entry *entry)
{
    int status = archive_lookup(place->mount->archive, place->entry.id, place->name, entry);
    return place->is_in_query || (status == -ENOENT && name_opens_query(place->name))
               ? refuse_query(place)
               : status;
}

static int remove_in_folder(const struct place *place)
{
    struct entry entry;
    int status = find_entry(place, &entry);
    return status ? status : remove_entry(place->mount, &entry);
}

/* Only its sender finds a closed file, to clear it away after a failure or a link. */
static int remove_drop(const struct place *place)
{
    struct mount *mount = place->mount;
    struct passing_file *file = passing_find(mount->passing, place_name(place));
    bool is_open = file && inbox_is_open(file);
    passing_release(file);
    if (is_open)
        return place_note(place, fail(EPERM, "its rows are in the series already; remove them by "
                                             "time or range"));
    unfinished_drop(mount->unfinished, place_name(place));
    return passing_remove(mount->passing, place_name(place));
}

static int remove_in_series(const struct place *place)
{
    enum name_kind kind;
    int status = name_classify(place->series, place->path, &kind);
    if (!status && kind == NAME_STAGED)
        return passing_remove(place->mount->passing, place_name(place));
    if (!status && kind == NAME_DROP)
        return remove_drop(place);
    if (path_is_private(place->series, place->path) && !name_is_listed(place->path))
        return refuse_query(place);
    /* What still waited would otherwise outlive the rows before it. */
    unfinished_drop(place->mount->unfinished, place_name(place));
    bool had_rows = false;
    if (!status && own_file_is(own_file_find(place->path), OWN_DATA))
        status = series_has_rows(place->series, &had_rows);
    if (status || (status = name_remove(place->series, place->path)))
        return place_note(place, status);
    if (name_is_listed(place->path))
        vacancy_open(place, had_rows);
    const struct identity identity = place_identity(place, kind);
    if (kind == NAME_DIRECTORY)
        retire(place->mount, &identity);
    return 0;
}

/* The kernel has checked that the name is, or is not, a directory. */
void on_remove(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    struct place place;
    grace_end(fuse_req_ctx(request)->pid);
    int status = place_find(request, parent, name, &place);
    if (!status)
        status = place.series ? remove_in_series(&place) : remove_in_folder(&place);
    reply_status(request, status);
}

static int move_entry(const struct place *from, const struct place *to)
{
    struct archive *archive = from->mount->archive;
    struct entry entry, replaced;
    /* It may keep a name that has since become one that every series has. */
    bool keeps_name = from->entry.id != ROOT_ID && !strcmp(from->name, to->name);
    int status = keeps_name ? 0 : tree_check_name(to->entry.id, to->name);
    if (status || (status = find_entry(from, &entry)))
        return status;
    if (!archive_lookup(archive, to->entry.id, to->name, &replaced) && replaced.id != entry.id &&
        (status = remove_entry(from->mount, &replaced)))
        return status;
    entry.parent = to->entry.id;
    snprintf(entry.name, sizeof entry.name, "%s", to->name);
    return archive_update(archive, &entry);
}

static int move_in_folder(const struct place *from, const struct place *to)
{
    if (!place_takes_entry(to))
        return place_note(to, fail(EPERM, "a series cannot hold directories; move it to a folder"));
    pthread_mutex_lock(&from->mount->tree_lock);
    int status = move_entry(from, to);
    pthread_mutex_unlock(&from->mount->tree_lock);
    return status;
}

static int move_in_series(const struct place *from, const struct place *to)
{
    enum name_kind kind;
    struct mount *mount = from->mount;
    if (name_classify(from->series, from->path, &kind) ||
        (kind != NAME_STAGED && kind != NAME_DROP) || !to->series)
        return place_note(from,
                          fail(EPERM, "only a hidden file or one in inbox/ can be renamed inside a "
                                      "series. Copy this one, or move the whole series"));
    if (kind == NAME_STAGED)
        return staging_rename(mount->passing, place_name(from), place_name(to), from->caller);
    if (unfinished_has(mount->unfinished, place_name(from)))
        return place_note(from, fail(EBUSY, "it is short of the length that was set for it. Write "
                                            "the rest, then rename it"));
    return inbox_rename(mount->passing, place_name(from), place_name(to));
}

/* The kernel has seen to RENAME_NOREPLACE. */
void on_rename(fuse_req_t request, fuse_ino_t parent, const char *name, fuse_ino_t new_parent,
               const char *new_name, unsigned flags)
{
    struct place from, to;
    grace_end(fuse_req_ctx(request)->pid);
    int status = flags & ~(unsigned)RENAME_NOREPLACE ? -EINVAL : 0;
    if (!status && !(status = place_find(request, parent, name, &from)) &&
        !(status = place_find(request, new_parent, new_name, &to)))
        status = from.series ? move_in_series(&from, &to) : move_in_folder(&from, &to);
    reply_status(request, status);
}
