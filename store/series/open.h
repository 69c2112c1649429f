/* Putting an archive together, for the layers that supply its parts. */
#pragma once

#include "store/disk/io.h"
#include "store/series/archive.h"
#include "store/series/derived_ops.h"

/* Fails unless the directory is an archive, or may become one. Messages call it `name`. */
int archive_examine(struct io *io, const struct archive_options *options, const char *name);
/* Succeeds if the directory exists already. */
int archive_make_directory(const char *path);
/* Takes the writer's lock, an flock on the file `lock`, until *fd is closed. -EBUSY if another
 * process holds it. */
int archive_lock(const char *path, int *fd);

struct archive_parts {
    struct io *io;
    bool owns_io;  /* the archive closes it */
    bool is_local; /* `io` is a local directory, which another process may be writing to */
    int lock_fd;   /* from archive_lock, or -1; the archive closes it */
    const struct derived_ops *const *derived; /* ends with NULL */
};

/* Reads the catalog, or creates it. On failure, closes the parts as archive_close would. */
int archive_start(const struct archive_parts *parts, const struct archive_options *options,
                  struct archive **out);

/* Runs syncs and upkeep in the background. Without one, the writer that fills a log seals it. */
struct scheduler {
    void (*wake)(struct scheduler *scheduler); /* a series wants upkeep */
    /* The first step of closing. Waits for the threads, and frees the scheduler. */
    void (*stop)(struct scheduler *scheduler);
};

/* An object that lives and ends with the archive, such as the one that pushes it to a bucket. */
struct companion {
    void (*end)(struct companion *companion);    /* called at closing, once all is durable */
    int (*refresh)(struct companion *companion); /* if set, does the work of archive_refresh */
};

void archive_set_companion(struct archive *archive, struct companion *companion);
