#include "fs/files/staging.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fs/files/writer.h"
#include "store/base/failure.h"
#include "store/base/temporary_file.h"

#define CHUNK_BYTES (1 << 20)

struct staged {
    uint64_t serial, series;
    char *path;
    int file;
    mode_t mode;
    uid_t uid;
    gid_t gid;
};

struct staging {
    pthread_mutex_t lock;
    struct staged files[STAGING_MAX_FILES];
    size_t count;
    uint64_t last_serial;
};

int staging_new(struct staging **out)
{
    if (!(*out = calloc(1, sizeof **out)))
        return -ENOMEM;
    pthread_mutex_init(&(*out)->lock, NULL);
    return 0;
}

/* Moves the last file into its place. */
static void discard(struct staging *staging, struct staged *staged)
{
    struct staged gone = *staged;
    *staged = staging->files[--staging->count];
    close(gone.file);
    free(gone.path);
}

void staging_free(struct staging *staging)
{
    if (!staging)
        return;
    for (size_t i = 0; i < staging->count; i++) {
        close(staging->files[i].file);
        free(staging->files[i].path);
    }
    pthread_mutex_destroy(&staging->lock);
    free(staging);
}

static struct staged *find_name(struct staging *staging, struct staged_name name)
{
    for (struct staged *staged = staging->files; staged < staging->files + staging->count; staged++)
        if (staged->series == series_id(name.series) && !strcmp(staged->path, name.path))
            return staged;
    return NULL;
}

static struct staged *lock_name(struct staging *staging, struct staged_name name)
{
    pthread_mutex_lock(&staging->lock);
    return find_name(staging, name);
}

static struct staged *lock_serial(struct staging *staging, uint64_t serial)
{
    pthread_mutex_lock(&staging->lock);
    for (size_t i = 0; i < staging->count; i++)
        if (staging->files[i].serial == serial)
            return &staging->files[i];
    return NULL;
}

static int unlock(struct staging *staging, int status)
{
    pthread_mutex_unlock(&staging->lock);
    return status;
}

static void take_ownership(struct staged *staged, const struct stat *attributes)
{
    staged->mode = attributes->st_mode & ACCESSPERMS;
    staged->uid = attributes->st_uid;
    staged->gid = attributes->st_gid;
}

int staging_create(struct staging *staging, struct staged_name name, const struct stat *attributes,
                   uint64_t *serial)
{
    if (lock_name(staging, name))
        return unlock(staging, -EEXIST);
    if (staging->count == STAGING_MAX_FILES)
        return unlock(staging, fail(ENOSPC,
                                    "a mount holds at most %d hidden files; rename or "
                                    "remove some",
                                    STAGING_MAX_FILES));
    struct staged staged = {.series = series_id(name.series), .path = strdup(name.path)};
    int status = staged.path ? temporary_file_open(&staged.file) : -ENOMEM;
    if (status) {
        free(staged.path);
        return unlock(staging, status);
    }
    take_ownership(&staged, attributes);
    *serial = staged.serial = ++staging->last_serial;
    staging->files[staging->count++] = staged;
    return unlock(staging, 0);
}

int staging_find(struct staging *staging, struct staged_name name, uint64_t *serial)
{
    const struct staged *staged = lock_name(staging, name);
    if (staged)
        *serial = staged->serial;
    return unlock(staging, staged ? 0 : -ENOENT);
}

int staging_open(struct staging *staging, uint64_t serial, int *file)
{
    const struct staged *staged = lock_serial(staging, serial);
    if (!staged)
        return unlock(staging, -ENOENT);
    *file = fcntl(staged->file, F_DUPFD_CLOEXEC, 0);
    return unlock(staging, *file < 0 ? -errno : 0);
}

int staging_describe(struct staging *staging, uint64_t serial, struct stat *attributes)
{
    const struct staged *staged = lock_serial(staging, serial);
    struct stat found;
    if (!staged || fstat(staged->file, &found))
        return unlock(staging, staged ? -errno : -ENOENT);
    attributes->st_size = found.st_size;
    attributes->st_atim = attributes->st_ctim = attributes->st_mtim = found.st_mtim;
    attributes->st_mode = (attributes->st_mode & S_IFMT) | staged->mode;
    attributes->st_uid = staged->uid;
    attributes->st_gid = staged->gid;
    return unlock(staging, 0);
}

int staging_adjust(struct staging *staging, uint64_t serial, const struct stat *attributes)
{
    struct staged *staged = lock_serial(staging, serial);
    if (!staged)
        return unlock(staging, -ENOENT);
    take_ownership(staged, attributes);
    const struct timespec times[2] = {attributes->st_mtim, attributes->st_mtim};
    return unlock(staging, futimens(staged->file, times) ? -errno : 0);
}

int staging_list(struct staging *staging, struct staged_name directory, name_visitor *add,
                 void *context)
{
    int status = 0;
    pthread_mutex_lock(&staging->lock);
    for (size_t i = 0; !status && i < staging->count; i++) {
        const char *path = staging->files[i].path, *slash = strrchr(path, '/');
        size_t length = slash ? (size_t)(slash - path) : 0;
        if (staging->files[i].series == series_id(directory.series) &&
            strlen(directory.path) == length && !strncmp(path, directory.path, length))
            status = add(context, slash ? slash + 1 : path, NAME_STAGED);
    }
    return unlock(staging, status);
}

int staging_remove(struct staging *staging, struct staged_name name)
{
    struct staged *staged = lock_name(staging, name);
    if (staged)
        discard(staging, staged);
    return unlock(staging, staged ? 0 : -ENOENT);
}

void staging_clear(struct staging *staging, uint64_t series)
{
    pthread_mutex_lock(&staging->lock);
    for (size_t i = staging->count; i--;)
        if (staging->files[i].series == series)
            discard(staging, &staging->files[i]);
    unlock(staging, 0);
}

static int move(struct staging *staging, struct staged_name from, struct staged_name to)
{
    struct staged *staged = lock_name(staging, from), *replaced = find_name(staging, to);
    char *path = staged ? strdup(to.path) : NULL;
    if (!path)
        return unlock(staging, staged ? -ENOMEM : -ENOENT);
    free(staged->path);
    staged->path = path;
    staged->series = series_id(to.series);
    if (replaced && replaced != staged)
        discard(staging, replaced);
    return unlock(staging, 0);
}

static int copy_to_writer(int file, struct writer *writer)
{
    char *chunk = malloc(CHUNK_BYTES);
    int status = chunk ? 0 : -ENOMEM;
    for (ssize_t count = 1, offset = 0; !status && count; offset += count) {
        count = pread(file, chunk, CHUNK_BYTES, offset);
        status = count < 0 ? -errno : writer_write(writer, 0, true, chunk, (size_t)count);
    }
    free(chunk);
    return status ? status : writer_flush(writer);
}

static int commit(struct staging *staging, struct staged_name from, struct staged_name to)
{
    uint64_t serial;
    int file;
    int status = staging_find(staging, from, &serial);
    if (status || (status = staging_open(staging, serial, &file)))
        return status;
    struct writer *writer = NULL;
    status = writer_open(to.series, to.path, O_WRONLY | O_TRUNC, &writer);
    if (!status && !(status = staging_remove(staging, from)))
        status = copy_to_writer(file, writer);
    int closed = writer_close(writer);
    close(file);
    /* A careful program syncs the file before it renames it, and then believes it safe. */
    if (!status && !(status = closed))
        status = series_sync(to.series);
    return status;
}

int staging_rename(struct staging *staging, struct staged_name from, struct staged_name to)
{
    enum name_kind kind;
    bool stays_hidden = !name_classify(to.series, to.path, &kind) && kind == NAME_STAGED;
    return stays_hidden ? move(staging, from, to) : commit(staging, from, to);
}
