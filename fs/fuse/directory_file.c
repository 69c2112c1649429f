/* Open directories. A listing is taken whole, each time it is read from the start. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/fuse/asking.h"
#include "fs/fuse/attributes.h"
#include "fs/fuse/handles.h"

struct listing {
    fuse_req_t request;
    const struct identity *directory;
    struct buffer *out;
};

static int add_name(const struct listing *listing, const char *name, uint64_t ino, mode_t format)
{
    size_t size = fuse_add_direntry(listing->request, NULL, 0, name, NULL, 0);
    char *room = buffer_reserve(listing->out, size);
    if (!room)
        return -ENOMEM;
    listing->out->size += size;
    fuse_add_direntry(listing->request, room, size, name,
                      &(struct stat){.st_ino = ino, .st_mode = format}, (off_t)listing->out->size);
    return 0;
}

static int add_inner_name(void *context, const char *name, enum name_kind kind)
{
    const struct listing *listing = context;
    const char *above = listing->directory->path;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s%s%s", above, *above ? "/" : "", name);
    return add_name(listing, name, inode_number(listing->directory->entry, path), format_of(kind));
}

static int list_folder(struct archive *archive, const struct listing *listing)
{
    struct entry *entries = NULL;
    size_t count = 0;
    int status = archive_list(archive, listing->directory->entry, &entries, &count);
    for (size_t i = 0; !status && i < count; i++)
        status = add_name(listing, entries[i].name, entries[i].id, S_IFDIR);
    free(entries);
    return status;
}

static int list_inner(struct series *series, struct listing *listing)
{
    struct identity directory = *listing->directory;
    struct kept_origin kept;
    directory.series = series;
    origin_of_request(listing->request, &directory, &kept);
    return name_list(&kept.origin, directory.path, add_inner_name, listing);
}

/* An undecided directory answers to a series' names, but lists none. */
static int list_series(struct mount *mount, const struct entry *entry, struct listing *listing)
{
    struct passing_name directory = {.path = listing->directory->path};
    int status = archive_series(mount->archive, entry->id, &directory.series);
    if (!status && !listing->directory->passing && (entry->kind == ENTRY_SERIES || *directory.path))
        status = list_inner(directory.series, listing);
    return status ? status : passing_list(mount->passing, directory, add_inner_name, listing);
}

static int list(fuse_req_t request, struct handle *handle)
{
    struct mount *mount = handle->inode->mount;
    const struct identity *directory = &handle->inode->is;
    struct listing listing = {request, directory, &handle->listing};
    struct entry entry;
    buffer_clear(listing.out);
    int status = archive_entry(mount->archive, directory->entry, &entry);
    if (!status)
        status = add_name(&listing, ".", inode_number(entry.id, directory->path), S_IFDIR);
    if (!status)
        status = add_name(&listing, "..", is_inner(directory) ? entry.id : entry.parent, S_IFDIR);
    if (status)
        return status;
    if (entry.kind != ENTRY_FOLDER)
        return list_series(mount, &entry, &listing);
    if (directory->series)
        return -ENOENT;
    return is_inner(directory) ? list_inner(NULL, &listing) : list_folder(mount->archive, &listing);
}

static int open_directory(fuse_req_t request, struct handle *handle, struct fuse_file_info *file)
{
    (void)request, (void)handle, (void)file;
    return 0;
}

/* The kernel reads one open directory from one thread at a time, and ignores a last entry that is
 * cut short. */
static void read_directory(fuse_req_t request, struct handle *handle, size_t size, uint64_t offset,
                           int flags)
{
    (void)flags;
    const struct buffer *listing = &handle->listing;
    int status = offset && listing->size ? 0 : list(request, handle);
    if (status) {
        buffer_clear(&handle->listing);
        reply_status(request, status);
        return;
    }
    size_t left = offset < listing->size ? listing->size - (size_t)offset : 0;
    /* A copy, since the directory may be released before the reply has returned. */
    struct buffer part = {0};
    if (left)
        buffer_put(&part, listing->data + offset, size < left ? size : left);
    if (part.failed)
        reply_status(request, -ENOMEM);
    else
        fuse_reply_buf(request, part.data, part.size);
    buffer_release(&part);
}

static void close_directory(struct handle *handle)
{
    buffer_release(&handle->listing);
}

const struct file_type DIRECTORY_FILE = {open_directory, read_directory, .close = close_directory};
