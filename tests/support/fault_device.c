/* The device's operations. */
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/fault_device_state.h"

static _Thread_local unsigned depth;

bool device_is_running(void)
{
    return depth > 0;
}

void must(int status)
{
    if (status)
        abort();
}

void device_enter(struct device *device)
{
    depth++;
    pthread_mutex_lock(&device->lock);
}

void device_leave(struct device *device)
{
    pthread_mutex_unlock(&device->lock);
    depth--;
}

struct name *names_find(const struct names *names, const char *path)
{
    for (size_t i = 0; i < names->count; i++)
        if (!strcmp(names->items[i].path, path))
            return &names->items[i];
    return NULL;
}

void names_apply(struct names *names, const struct renaming *renaming)
{
    struct name *name = names_find(names, renaming->from);
    if (name)
        *name = names->items[--names->count];
    if (!*renaming->to.path)
        return;
    name = names_find(names, renaming->to.path);
    *(name ? name : GROW(names->items, names->count, names->capacity)) = renaming->to;
}

bool lies_in(const char *path, const char *directory)
{
    const char *slash = strrchr(path, '/');
    if (!slash)
        return !strcmp(directory, ".");
    size_t length = (size_t)(slash - path);
    return !strncmp(path, directory, length) && !directory[length];
}

void contents_change(struct buffer *contents, uint64_t offset, const void *bytes, size_t size)
{
    if (offset + size > contents->size) {
        size_t more = offset + size - contents->size;
        char *room = buffer_reserve(contents, more);
        must(!room);
        memset(room, 0, more);
        contents->size += more;
    }
    if (bytes)
        memcpy(contents->data + offset, bytes, size);
    else
        contents->size = offset;
}

/* -EIO if this operation is to fail. */
static int begin(struct io *io, bool is_sync, struct device **out)
{
    struct device *device = *out = (struct device *)io;
    device_enter(device);
    device->counts.operations++;
    device->counts.syncs += is_sync;
    if (!device->failures_left || (device->fails_only_syncs && !is_sync))
        return 0;
    if (device->passes_left) {
        device->passes_left--;
        return 0;
    }
    device->failures_left--;
    device->counts.failures++;
    return -EIO;
}

static int finish(struct device *device, int status, bool changed)
{
    bool calls = device->hook && !device->in_hook;
    device->in_hook |= calls;
    device_leave(device);
    if (calls) {
        device->hook(device->context, changed);
        device->in_hook = false;
    }
    return status;
}

/* Passes on a failure. */
static int find(struct device *device, int status, const char *path, struct inode **out)
{
    const struct name *name = names_find(&device->names, path);
    *out = name ? &device->inodes[name->inode] : NULL;
    return status ? status : name ? 0 : -ENOENT;
}

static void change_name(struct device *device, const char *from, const char *to, size_t inode)
{
    struct renaming *renaming =
        GROW(device->renamings, device->renaming_count, device->renaming_capacity);
    snprintf(renaming->from, sizeof renaming->from, "%s", from);
    must(snprintf(renaming->to.path, IO_PATH_MAX, "%s", to) >= IO_PATH_MAX);
    renaming->to.inode = inode;
    names_apply(&device->names, renaming);
}

static int make(struct device *device, const char *path, bool is_directory)
{
    bool has_parent = lies_in(path, ".");
    for (size_t i = 0; i < device->names.count; i++)
        has_parent |= lies_in(path, device->names.items[i].path);
    if (!has_parent)
        return -ENOENT;
    *GROW(device->inodes, device->inode_count, device->inode_capacity) =
        (struct inode){.is_directory = is_directory};
    change_name(device, "", path, device->inode_count - 1);
    return 0;
}

static void change_file(struct inode *inode, uint64_t offset, const void *bytes, size_t size)
{
    struct change *change = GROW(inode->changes, inode->change_count, inode->change_capacity);
    *change = (struct change){.offset = offset};
    if (bytes)
        buffer_put(&change->bytes, bytes, size);
    contents_change(&inode->cached, offset, bytes, size);
}

static int check_readable(struct device *device, const struct inode *inode, uint64_t offset,
                          uint64_t size)
{
    device->counts.bytes_read += size;
    bool spoiled = inode->spoiled > offset && inode->spoiled <= offset + size;
    return spoiled || offset + size > inode->cached.size ? -EIO : 0;
}

static int device_read(struct io *io, const char *path, uint64_t offset, void *bytes, size_t size)
{
    struct device *device;
    struct inode *inode;
    int status = begin(io, false, &device);
    if (!(status = find(device, status, path, &inode)) &&
        !(status = check_readable(device, inode, offset, size)) && size)
        memcpy(bytes, inode->cached.data + offset, size);
    return finish(device, status, false);
}

/* The buffer is the caller's, so its allocation may be made to fail. */
static int hand_over(struct buffer *out, const void *bytes, size_t size)
{
    depth--;
    buffer_put(out, bytes, size);
    depth++;
    return buffer_status(out);
}

static int device_load(struct io *io, const char *path, struct buffer *out)
{
    struct device *device;
    struct inode *inode;
    int status = begin(io, false, &device);
    if (!(status = find(device, status, path, &inode)) &&
        !(status = check_readable(device, inode, 0, inode->cached.size)))
        status = hand_over(out, inode->cached.data, inode->cached.size);
    return finish(device, status, false);
}

static int device_size(struct io *io, const char *path, uint64_t *size)
{
    struct device *device;
    struct inode *inode;
    int status = begin(io, false, &device);
    if (!(status = find(device, status, path, &inode)))
        *size = inode->cached.size;
    return finish(device, status, false);
}

static int device_list(struct io *io, const char *directory, struct buffer *names)
{
    struct device *device;
    struct inode *inode;
    int status = begin(io, false, &device);
    if (!lies_in("", directory))
        status = find(device, status, directory, &inode);
    for (size_t i = 0; !status && i < device->names.count; i++) {
        const char *path = device->names.items[i].path, *slash = strrchr(path, '/');
        const char *name = slash ? slash + 1 : path;
        if (lies_in(path, directory))
            status = hand_over(names, name, strlen(name) + 1);
    }
    return finish(device, status, false);
}

static int device_create(struct io *io, const char *path)
{
    struct device *device;
    int status = begin(io, false, &device);
    return finish(device, status ? status : make(device, path, false), true);
}

static uint64_t bytes_in_use(const struct device *device)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < device->names.count; i++)
        bytes += device->inodes[device->names.items[i].inode].cached.size;
    return bytes;
}

static int device_write(struct io *io, const char *path, uint64_t offset, const void *bytes,
                        size_t size)
{
    struct device *device;
    struct inode *inode;
    int status = begin(io, false, &device);
    status = find(device, status, path, &inode);
    if (!inode)
        return finish(device, status, false);
    uint64_t used = bytes_in_use(device);
    uint64_t end = inode->cached.size + (used < device->capacity ? device->capacity - used : 0);
    if (status) {
        size = offset < inode->cached.size ? 0 : size / 2;
    } else if (offset + size > end) {
        size = end > offset ? end - offset : 0;
        status = -ENOSPC;
    }
    if (size)
        change_file(inode, offset, bytes, size);
    return finish(device, status, true);
}

static int device_truncate(struct io *io, const char *path, uint64_t size)
{
    struct device *device;
    struct inode *inode;
    int status = begin(io, false, &device);
    if (!(status = find(device, status, path, &inode)))
        change_file(inode, size, NULL, 0);
    return finish(device, status, true);
}

static int device_rename(struct io *io, const char *from, const char *to)
{
    struct device *device;
    struct inode *inode;
    int status = begin(io, false, &device);
    if (!(status = find(device, status, from, &inode)))
        change_name(device, from, to, (size_t)(inode - device->inodes));
    return finish(device, status, true);
}

static int device_remove(struct io *io, const char *path)
{
    struct device *device;
    struct inode *inode;
    int status = begin(io, false, &device);
    status = find(device, status, path, &inode);
    for (size_t i = 0; !status && i < device->names.count; i++)
        if (lies_in(device->names.items[i].path, path))
            status = -ENOTEMPTY;
    if (!status)
        change_name(device, path, "", 0);
    return finish(device, status, !status);
}

static int device_make_directory(struct io *io, const char *path)
{
    struct device *device;
    int status = begin(io, false, &device);
    if (!status && !names_find(&device->names, path))
        status = make(device, path, true);
    return finish(device, status, true);
}

static void sync_file(struct inode *inode, bool works)
{
    for (struct change *at = inode->changes; at < inode->changes + inode->change_count; at++) {
        if (works || !at->bytes.data)
            contents_change(&inode->durable, at->offset, at->bytes.data, at->bytes.size);
        buffer_release(&at->bytes);
    }
    inode->change_count = 0;
}

/* NULL for every directory. */
static void sync_names(struct device *device, const char *directory)
{
    size_t kept = 0;
    for (size_t i = 0; i < device->renaming_count; i++) {
        const struct renaming *renaming = &device->renamings[i];
        if (!directory || lies_in(*renaming->from ? renaming->from : renaming->to.path, directory))
            names_apply(&device->durable_names, renaming);
        else
            device->renamings[kept++] = *renaming;
    }
    device->renaming_count = kept;
}

static int device_sync(struct io *io, const char *path)
{
    struct device *device;
    struct inode *inode = NULL;
    int status = begin(io, true, &device);
    if (!lies_in("", path))
        status = find(device, status, path, &inode);
    if (inode && !inode->is_directory)
        sync_file(inode, !status);
    else if (!status)
        sync_names(device, path);
    return finish(device, status, true);
}

static int device_sync_all(struct io *io)
{
    struct device *device;
    int status = begin(io, true, &device);
    if (!io->can_sync_all) /* as on a FUSE disk */
        return finish(device, status, false);
    for (size_t i = 0; i < device->inode_count; i++)
        sync_file(&device->inodes[i], !status);
    if (!status)
        sync_names(device, NULL);
    return finish(device, status, true);
}

static void device_close(struct io *io)
{
    device_free((struct device *)io);
}

static const struct io_ops DEVICE_OPS = {
    .read = device_read,
    .load = device_load,
    .size = device_size,
    .list = device_list,
    .create = device_create,
    .write = device_write,
    .truncate = device_truncate,
    .rename = device_rename,
    .remove = device_remove,
    .make_directory = device_make_directory,
    .sync = device_sync,
    .sync_all = device_sync_all,
    .close = device_close,
};

struct device *device_new(void)
{
    /* Sweeps open thousands of archives, and would spend half their time giving memory back. */
    mallopt(M_TRIM_THRESHOLD, 256 << 20);
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    struct device *device = calloc(1, sizeof *device);
    assert_non_null(device);
    device->io = (struct io){&DEVICE_OPS, .can_sync_all = true};
    device->capacity = INT64_MAX;
    pthread_mutex_init(&device->lock, NULL);
    return device;
}
