/* The I/O seam over a local directory, with a bounded set of open descriptors. */
#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "index/basics.h"
#include "store/base/failure.h"
#include "store/disk/frame.h"
#include "store/disk/io.h"

enum { SLOT_COUNT = 256 };

struct descriptor {
    int fd;
    unsigned users; /* borrowers, plus 1 while it is in a slot */
    uint64_t last_used;
    char path[];
};

struct directory {
    struct io io;
    int root;
    bool read_only;
    uid_t owner; /* if running as root, the archive's owner; else 0 */
    pthread_mutex_t lock;
    uint64_t clock;
    uint32_t hashes[SLOT_COUNT];
    struct descriptor *slots[SLOT_COUNT];
};

static struct directory *directory_of(struct io *io)
{
    return (struct directory *)io;
}

static int fail_errno(const char *verb, const char *path)
{
    int code = errno;
    return fail(code, "cannot %s %s in the archive: %s", verb, path, strerror(code));
}

static int check(int result, const char *verb, const char *path)
{
    return result < 0 ? fail_errno(verb, path) : 0;
}

static void unuse(struct descriptor *descriptor)
{
    if (!descriptor || --descriptor->users)
        return;
    close(descriptor->fd);
    free(descriptor);
}

static uint32_t hash_path(const char *path)
{
    return checksum(path, strlen(path), 0);
}

static struct descriptor **find_slot(struct directory *directory, const char *path)
{
    uint32_t hash = hash_path(path);
    for (size_t i = 0; i < SLOT_COUNT; i++)
        if (directory->hashes[i] == hash && directory->slots[i] &&
            !strcmp(directory->slots[i]->path, path))
            return &directory->slots[i];
    return NULL;
}

static struct descriptor **fill_slot(struct directory *directory, const char *path)
{
    size_t oldest = 0, length = strlen(path) + 1;
    for (size_t i = 1; i < SLOT_COUNT && directory->slots[oldest]; i++)
        if (!directory->slots[i] ||
            directory->slots[i]->last_used < directory->slots[oldest]->last_used)
            oldest = i;
    int flags = O_CLOEXEC | O_NOFOLLOW;
    int fd = openat(directory->root, path, flags | (directory->read_only ? O_RDONLY : O_RDWR));
    if (fd < 0)
        return NULL;
    struct descriptor *fresh = malloc(sizeof *fresh + length);
    if (!fresh) {
        close(fd);
        errno = ENOMEM;
        return NULL;
    }
    *fresh = (struct descriptor){.fd = fd, .users = 1};
    memcpy(fresh->path, path, length);
    unuse(directory->slots[oldest]);
    directory->slots[oldest] = fresh;
    directory->hashes[oldest] = hash_path(path);
    return &directory->slots[oldest];
}

/* NULL, with errno set, on failure. */
static struct descriptor *borrow(struct io *io, const char *path)
{
    struct directory *directory = directory_of(io);
    pthread_mutex_lock(&directory->lock);
    struct descriptor **slot = find_slot(directory, path);
    if (!slot)
        slot = fill_slot(directory, path);
    struct descriptor *descriptor = slot ? *slot : NULL;
    if (descriptor) {
        descriptor->users++;
        descriptor->last_used = ++directory->clock;
    }
    pthread_mutex_unlock(&directory->lock);
    return descriptor;
}

static int give_back(struct io *io, struct descriptor *descriptor, int status)
{
    pthread_mutex_lock(&directory_of(io)->lock);
    unuse(descriptor);
    pthread_mutex_unlock(&directory_of(io)->lock);
    return status;
}

/* Drops the cached descriptor of a path that now names another file, or none. */
static void forget(struct io *io, const char *path)
{
    struct directory *directory = directory_of(io);
    pthread_mutex_lock(&directory->lock);
    struct descriptor **slot = find_slot(directory, path);
    struct descriptor *descriptor = slot ? *slot : NULL;
    if (slot)
        *slot = NULL;
    bool last = descriptor && !--descriptor->users;
    pthread_mutex_unlock(&directory->lock);
    /* Closing a removed file frees its blocks, which is too slow to do under the lock. */
    if (last) {
        close(descriptor->fd);
        free(descriptor);
    }
}

static int directory_read(struct io *io, const char *path, uint64_t offset, void *bytes,
                          size_t size)
{
    struct descriptor *file = borrow(io, path);
    if (!file)
        return fail_errno("open", path);
    int status = 0;
    for (size_t done = 0; !status && done < size;) {
        ssize_t count = pread(file->fd, (char *)bytes + done, size - done, (off_t)(offset + done));
        if (count > 0)
            done += (size_t)count;
        else if (count == 0)
            status = fail_damaged(path, "cut short");
        else if (errno != EINTR)
            status = fail_errno("read", path);
    }
    return give_back(io, file, status);
}

static int directory_load(struct io *io, const char *path, struct buffer *out)
{
    enum { STEP = 16 << 10 };
    int fd = openat(directory_of(io)->root, path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW);
    if (fd < 0)
        return fail_errno("open", path);
    int status = 0;
    for (ssize_t count = 1; !status && count;) {
        char *room = buffer_reserve(out, STEP);
        if (!room)
            status = -ENOMEM;
        else if ((count = read(fd, room, out->capacity - out->size)) >= 0)
            out->size += (size_t)count;
        else if (errno != EINTR)
            status = fail_errno("read", path);
    }
    close(fd);
    return status;
}

static int examine(struct io *io, const char *path, struct stat *facts, uint64_t *size)
{
    struct descriptor *file = borrow(io, path);
    if (!file)
        return fail_errno("open", path);
    int status = check(fstat(file->fd, facts), "examine", path);
    if (!status)
        *size = (uint64_t)facts->st_size;
    return give_back(io, file, status);
}

static int directory_size(struct io *io, const char *path, uint64_t *size)
{
    struct stat named, facts = {0};
    /* The cached descriptor may be of a file that another process has replaced or removed. That of
     * a removed file stays, for the views that still read it. */
    if (fstatat(directory_of(io)->root, path, &named, AT_SYMLINK_NOFOLLOW))
        return fail_errno("open", path);
    int status = examine(io, path, &facts, size);
    if (!status && facts.st_ino == named.st_ino)
        return 0;
    forget(io, path);
    return examine(io, path, &facts, size);
}

static int directory_list(struct io *io, const char *path, struct buffer *names)
{
    int fd = openat(directory_of(io)->root, path, O_RDONLY | O_CLOEXEC | O_DIRECTORY);
    DIR *listing = fd < 0 ? NULL : fdopendir(fd);
    if (!listing) {
        int status = fail_errno("list", path);
        if (fd >= 0)
            close(fd);
        return status;
    }
    const struct dirent *entry;
    while (errno = 0, (entry = readdir(listing)))
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            buffer_put(names, entry->d_name, strlen(entry->d_name) + 1);
    int status = errno ? fail_errno("list", path) : buffer_status(names);
    closedir(listing);
    return status;
}

bool names_include(const struct buffer *names, const char *name)
{
    for (size_t at = 0; at < names->size; at += strlen(names->data + at) + 1)
        if (!strcmp(names->data + at, name))
            return true;
    return false;
}

bool names_have_suffix(const struct buffer *names, const char *suffix)
{
    return names->size && memmem(names->data, names->size, suffix, strlen(suffix) + 1);
}

/* Gives root's new file to the archive's owner, whom `sudo seriesfs compact` would else lock
 * out. */
static int give_to_owner(struct io *io, const char *path)
{
    const struct directory *directory = directory_of(io);
    if (!directory->owner)
        return 0;
    return check(fchownat(directory->root, path, directory->owner, (gid_t)-1, AT_SYMLINK_NOFOLLOW),
                 "create", path);
}

static int directory_create(struct io *io, const char *path)
{
    int root = directory_of(io)->root, flags = O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC;
    int fd = openat(root, path, flags, 0600);
    /* Not O_TRUNC: the old file may be linked into a snapshot. */
    if (fd < 0 && errno == EEXIST && !unlinkat(root, path, 0))
        fd = openat(root, path, flags, 0600);
    if (fd < 0)
        return fail_errno("create", path);
    close(fd);
    forget(io, path);
    return give_to_owner(io, path);
}

static int directory_write(struct io *io, const char *path, uint64_t offset, const void *bytes,
                           size_t size)
{
    struct descriptor *file = borrow(io, path);
    if (!file)
        return fail_errno("open", path);
    int status = 0;
    for (size_t done = 0; !status && done < size;) {
        ssize_t count =
            pwrite(file->fd, (const char *)bytes + done, size - done, (off_t)(offset + done));
        if (count >= 0)
            done += (size_t)count;
        else if (errno != EINTR)
            status = fail_errno("write", path);
    }
    return give_back(io, file, status);
}

static int directory_truncate(struct io *io, const char *path, uint64_t size)
{
    struct descriptor *file = borrow(io, path);
    if (!file)
        return fail_errno("open", path);
    return give_back(io, file, check(ftruncate(file->fd, (off_t)size), "shorten", path));
}

static int directory_rename(struct io *io, const char *from, const char *to)
{
    int root = directory_of(io)->root;
    int status = check(renameat(root, from, root, to), "rename", from);
    forget(io, from);
    forget(io, to);
    return status;
}

static int directory_remove(struct io *io, const char *path)
{
    int root = directory_of(io)->root, result = unlinkat(root, path, 0);
    if (result < 0 && errno == EISDIR)
        result = unlinkat(root, path, AT_REMOVEDIR);
    /* No message, since removing often cleans up after a failure whose message must survive. */
    int status = result < 0 ? -errno : 0;
    forget(io, path);
    return status;
}

static int directory_make(struct io *io, const char *path)
{
    if (mkdirat(directory_of(io)->root, path, 0700))
        return errno == EEXIST ? 0 : fail_errno("create", path);
    return give_to_owner(io, path);
}

static int directory_sync(struct io *io, const char *path)
{
    struct descriptor *file = borrow(io, path);
    if (file)
        return give_back(io, file, check(fdatasync(file->fd), "sync", path));
    int fd = errno == EISDIR ? openat(directory_of(io)->root, path, O_RDONLY | O_CLOEXEC) : -1;
    if (fd < 0)
        return fail_errno("open", path);
    int status = check(fsync(fd), "sync", path);
    close(fd);
    return status;
}

/* On a FUSE disk, such as exFAT or NTFS, syncfs returns 0 and does nothing. Before Linux 5.8 it
 * reports no failed write. */
static bool syncfs_works(int root)
{
    /* ext4, XFS, Btrfs, F2FS and tmpfs, as statfs(2) lists them. */
    static const uint32_t TRUSTED[] = {0xef53, 0x58465342, 0x9123683e, 0xf2f52010, 0x01021994};
    struct statfs disk;
    struct utsname system;
    if (fstatfs(root, &disk) || uname(&system) || strverscmp(system.release, "5.8") < 0)
        return false;
    for (size_t i = 0; i < COUNT_OF(TRUSTED); i++)
        if ((uint32_t)disk.f_type == TRUSTED[i])
            return true;
    return false;
}

static int directory_sync_all(struct io *io)
{
    return check(syncfs(directory_of(io)->root), "sync", "the files");
}

static void directory_close(struct io *io)
{
    struct directory *directory = directory_of(io);
    for (size_t i = 0; i < SLOT_COUNT; i++)
        unuse(directory->slots[i]);
    close(directory->root);
    pthread_mutex_destroy(&directory->lock);
    free(directory);
}

static const struct io_ops DIRECTORY_OPS = {
    .read = directory_read,
    .load = directory_load,
    .size = directory_size,
    .list = directory_list,
    .create = directory_create,
    .write = directory_write,
    .truncate = directory_truncate,
    .rename = directory_rename,
    .remove = directory_remove,
    .make_directory = directory_make,
    .sync = directory_sync,
    .sync_all = directory_sync_all,
    .close = directory_close,
};

int io_open_directory(const char *path, bool read_only, struct io **out)
{
    struct directory *directory = calloc(1, sizeof *directory);
    if (!directory)
        return -ENOMEM;
    directory->root = open(path, O_RDONLY | O_CLOEXEC | O_DIRECTORY);
    if (directory->root < 0) {
        int code = errno;
        free(directory);
        return fail(code, "cannot open the archive %s: %s", path, strerror(code));
    }
    directory->io.ops = &DIRECTORY_OPS;
    directory->io.can_sync_all = !read_only && syncfs_works(directory->root);
    directory->read_only = read_only;
    struct stat lock;
    if (!geteuid() && !fstatat(directory->root, LOCK_NAME, &lock, AT_SYMLINK_NOFOLLOW))
        directory->owner = lock.st_uid;
    pthread_mutex_init(&directory->lock, NULL);
    *out = &directory->io;
    return 0;
}
