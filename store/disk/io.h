/* The seam between the store and its files. Fault tests and object storage replace it.
 *
 * Paths are relative to the archive. There are no handles: an implementation keeps its own bounded
 * set of descriptors. Every call is safe from any thread and returns 0 or a negative errno. */
#pragma once

#include "store/base/bytes.h"

#define IO_PATH_MAX 64
/* The file that a writer locks. Whoever owns it counts as the archive's owner. */
#define LOCK_NAME "lock"

struct io;

struct io_ops {
    /* Reads exactly `size` bytes of a file that only grows. A short file is -EIO. */
    int (*read)(struct io *io, const char *path, uint64_t offset, void *bytes, size_t size);
    /* Appends the whole file to `out`. Opens it afresh, so it sees a file renamed into place. */
    int (*load)(struct io *io, const char *path, struct buffer *out);
    int (*size)(struct io *io, const char *path, uint64_t *size);
    /* Appends the names in a directory to `names`, each with its NUL. */
    int (*list)(struct io *io, const char *directory, struct buffer *names);

    /* Makes an empty file, in place of any other of that name. */
    int (*create)(struct io *io, const char *path);
    int (*write)(struct io *io, const char *path, uint64_t offset, const void *bytes, size_t size);
    int (*truncate)(struct io *io, const char *path, uint64_t size);
    int (*rename)(struct io *io, const char *from, const char *to);
    /* Removes a file or an empty directory. */
    int (*remove)(struct io *io, const char *path);
    /* Succeeds if it is there already. */
    int (*make_directory)(struct io *io, const char *path);

    /* Makes a file's bytes, or a directory's names, survive power loss. "." is the archive. */
    int (*sync)(struct io *io, const char *path);
    /* The same for everything at once. Only if `can_sync_all`. */
    int (*sync_all)(struct io *io);

    void (*close)(struct io *io);
};

/* The first member of each implementation's own struct. */
struct io {
    const struct io_ops *ops;
    bool can_sync_all;
};

/* Whether a listing has this name. */
bool names_include(const struct buffer *names, const char *name);
bool names_have_suffix(const struct buffer *names, const char *suffix);

/* A local directory, which must exist. */
int io_open_directory(const char *path, bool read_only, struct io **out);
