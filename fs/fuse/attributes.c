#include "fs/fuse/attributes.h"

#include <stdio.h>
#include <string.h>
#include <sys/statvfs.h>

#include "fs/fuse/handles.h"
#include "fs/fuse/operations.h"
#include "fs/fuse/pins.h"
#include "fs/path/browse.h"

/* Programs size their buffers by it, and each read or write is a round trip. */
#define PREFERRED_IO_BYTES (128 << 10)

mode_t format_of(enum name_kind kind)
{
    return kind == NAME_DIRECTORY ? S_IFDIR : kind == NAME_LINK ? S_IFLNK : S_IFREG;
}

void link_target(const char *path, char target[LINK_TARGET_BYTES])
{
    const char *slash = strrchr(path, '/');
    snprintf(target, LINK_TARGET_BYTES, "%s" PATH_LINK_SUFFIX, slash ? slash + 1 : path);
}

static void set_times(struct stat *attributes, int64_t time)
{
    int64_t nanos = (time % NANOS_PER_SECOND + NANOS_PER_SECOND) % NANOS_PER_SECOND;
    attributes->st_atim = attributes->st_ctim = attributes->st_mtim =
        (struct timespec){(time - nanos) / NANOS_PER_SECOND, nanos};
}

/* With too few blocks, tar --sparse and cp would see holes. */
static void set_size(struct stat *attributes, uint64_t size)
{
    attributes->st_size = (off_t)size;
    attributes->st_blocks = (blkcnt_t)((size + 511) / 512);
}

/* An undecided directory's files are as old as can be, so that rsync never skips them. */
static void describe_file(const struct entry *entry, struct measurement measurement,
                          struct stat *attributes)
{
    set_size(attributes, measurement.size);
    if (measurement.changed || entry->kind == ENTRY_UNDECIDED)
        set_times(attributes, measurement.changed);
}

/* Everything in a series has the series' owner and permissions. `known` may be NULL. */
static int describe(struct inode *inode, const struct measurement *known, struct stat *attributes,
                    double *seconds)
{
    struct entry entry = {0};
    int status = archive_entry(inode->mount->archive, inode->is.entry, &entry);
    /* What is open stays readable after its series is removed. */
    if (status && status != -ENOENT)
        return status;
    enum name_kind kind = inode->is.kind;
    *attributes = (struct stat){
        .st_ino = inode_number(inode->is.entry, inode->is.path),
        .st_mode = format_of(kind) | (entry.mode & (is_inner(&inode->is) ? ACCESSPERMS : ALLPERMS)),
        .st_nlink = !status, /* 1 tells find that it cannot count subdirectories by it */
        .st_uid = entry.uid,
        .st_gid = entry.gid,
        .st_blksize = PREFERRED_IO_BYTES,
    };
    set_times(attributes, entry.changed);
    *seconds = status ? 0 : inode->mount->cache_seconds;
    if (kind == NAME_LINK) {
        char target[LINK_TARGET_BYTES];
        link_target(inode->is.path, target);
        attributes->st_mode |= ACCESSPERMS;
        attributes->st_size = (off_t)strlen(target);
    } else if (kind != NAME_DIRECTORY) {
        attributes->st_mode &= S_IFMT | DEFFILEMODE;
        pthread_mutex_lock(&inode->lock);
        describe_file(&entry, known ? *known : inode->last, attributes);
        attributes->st_ino ^= inode->has_index ? pin_edition(inode) : 0;
        *seconds = inode->is_measured && (!inode->has_index || inode->edition) ? *seconds : 0;
        pthread_mutex_unlock(&inode->lock);
    }
    return 0;
}

/* A file in inbox/ has the series' permissions, but is its writer's, since only an owner can set
 * its mode and times. */
static void describe_passing(const struct inode *inode, struct stat *attributes, double *seconds)
{
    const struct stat of_series = *attributes;
    passing_describe(inode->is.passing, attributes);
    set_size(attributes, (uint64_t)attributes->st_size);
    if (inode->is.kind == NAME_DROP) {
        attributes->st_mode = of_series.st_mode;
        attributes->st_gid = of_series.st_gid;
    } else if (inode->is.kind == NAME_STAGED) {
        attributes->st_ino = inode->id;
    }
    *seconds = 0;
}

int inode_describe(struct inode *inode, struct stat *attributes, double *seconds)
{
    int status = describe(inode, NULL, attributes, seconds);
    if (!status && inode->is.passing)
        describe_passing(inode, attributes, seconds);
    /* Or nginx's open_file_cache would keep this snapshot of data.csv, and take a later size. */
    if (!status && inode->is.kind == NAME_RESULT && inode->is.series &&
        own_file_find(inode->is.path))
        attributes->st_ino = inode->id;
    return status;
}

static int measure(fuse_req_t request, struct inode *inode, struct handle *handle,
                   struct stat *attributes, double *seconds)
{
    struct measurement measurement;
    int status = 0;
    if (inode->is.kind == NAME_OWN) {
        bool is_lasting;
        if (!(status = own_inode_measure(request, inode, handle, &measurement, &is_lasting)))
            status = describe(inode, &measurement, attributes, seconds);
        *seconds = is_lasting ? inode->mount->cache_seconds : 0;
        return status;
    }
    if (inode->is.kind == NAME_RESULT)
        status = result_inode_measure(request, inode, &measurement);
    return status ? status : inode_describe(inode, attributes, seconds);
}

static void reply_attributes(fuse_req_t request, int status, const struct stat *attributes,
                             const double *seconds)
{
    if (status)
        reply_status(request, status);
    else
        fuse_reply_attr(request, attributes, *seconds);
}

void on_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file)
{
    struct inode *inode;
    struct stat attributes;
    double seconds;
    mount_refresh(mount_of(request));
    int status = inode_get(mount_of(request), id, &inode);
    if (!status)
        status = measure(request, inode, handle_of(file), &attributes, &seconds);
    inode_release(inode);
    reply_attributes(request, status, &attributes, &seconds);
}

static void apply(const struct stat *wanted, int which, struct stat *attributes)
{
    if (which & FUSE_SET_ATTR_MODE)
        attributes->st_mode = wanted->st_mode;
    if (which & FUSE_SET_ATTR_UID)
        attributes->st_uid = wanted->st_uid;
    if (which & FUSE_SET_ATTR_GID)
        attributes->st_gid = wanted->st_gid;
    if (which & FUSE_SET_ATTR_MTIME_NOW)
        clock_gettime(CLOCK_REALTIME, &attributes->st_mtim);
    else if (which & FUSE_SET_ATTR_MTIME)
        attributes->st_mtim = wanted->st_mtim;
}

static int64_t clamped_nanos(struct timespec time)
{
    const int64_t most = INT64_MAX / NANOS_PER_SECOND - 1;
    int64_t seconds = time.tv_sec > most ? most : time.tv_sec < -most ? -most : time.tv_sec;
    return seconds * NANOS_PER_SECOND + time.tv_nsec;
}

static int adjust_entry(struct inode *inode, const struct stat *wanted, int which)
{
    struct mount *mount = inode->mount;
    struct entry entry;
    pthread_mutex_lock(&mount->tree_lock);
    int status = archive_entry(mount->archive, inode->is.entry, &entry);
    if (!status) {
        struct stat now = {.st_mode = entry.mode, .st_uid = entry.uid, .st_gid = entry.gid};
        set_times(&now, entry.changed);
        apply(wanted, which, &now);
        entry.mode = now.st_mode & ALLPERMS;
        entry.uid = now.st_uid;
        entry.gid = now.st_gid;
        entry.changed = clamped_nanos(now.st_mtim);
        status = archive_update(mount->archive, &entry);
    }
    pthread_mutex_unlock(&mount->tree_lock);
    inodes_invalidate(mount, inode->is.entry);
    return status;
}

static void adjust_passing(struct passing_file *file, const struct stat *wanted, int which)
{
    struct stat attributes = {0};
    passing_describe(file, &attributes);
    apply(wanted, file->kind == NAME_DROP ? which & ~FUSE_SET_ATTR_UID : which, &attributes);
    passing_adjust(file, &attributes);
}

/* The lasting names of a series have no owner, mode or times of their own. Setting them succeeds
 * and changes nothing, since every tool that restores a copy does it. */
static int adjust(struct inode *inode, const struct handle *handle, const struct stat *wanted,
                  int which)
{
    if (!is_inner(&inode->is))
        return adjust_entry(inode, wanted, which);
    if (!inode->is.series)
        return -EPERM; /* no copy has a folder's queries */
    int status =
        which & FUSE_SET_ATTR_SIZE ? inode_resize(inode, handle, (uint64_t)wanted->st_size) : 0;
    if (!status && inode->is.passing)
        adjust_passing(inode->is.passing, wanted, which);
    return status;
}

void on_setattr(fuse_req_t request, fuse_ino_t id, struct stat *wanted, int which,
                struct fuse_file_info *file)
{
    struct inode *inode;
    struct stat attributes;
    double seconds;
    int status = inode_get(mount_of(request), id, &inode);
    if (!status && !(status = adjust(inode, handle_of(file), wanted, which)))
        status = inode_describe(inode, &attributes, &seconds);
    inode_release(inode);
    reply_attributes(request, status, &attributes, &seconds);
}

/* The room left is that of the disk under the archive. */
void on_statfs(fuse_req_t request, fuse_ino_t id)
{
    (void)id;
    int directory = mount_of(request)->directory;
    struct statvfs room = {.f_bsize = 4096, .f_frsize = 4096};
    if (directory >= 0 && fstatvfs(directory, &room)) {
        reply_status(request, -errno);
        return;
    }
    room.f_namemax = ENTRY_NAME_MAX;
    fuse_reply_statfs(request, &room);
}
