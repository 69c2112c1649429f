/* What a follower remembers of its files from one look to the next, so that it reads only those
 * that changed. Forgetting it costs time, but no row. */
#pragma once

#include "fs/follow/follow.h"
#include "fs/follow/listing.h"

struct watched_file {
    struct listed_file listed; /* owns the path */
    /* Kept open while the file is young, so that its last lines can be read if it is moved away. */
    int file;
    bool is_due;
    struct file_start start; /* from before the last listing, if it is due and young */
    bool has_waiting;        /* text, which a rest may settle */
    uint32_t said; /* the checksum of the last complaint about it, which is not repeated */
};

/* All zeros is empty. */
struct watched_files {
    struct watched_file *items; /* oldest first */
    size_t count;
};

/* Lists the paths, until all that was written before the due files' present text is among the
 * files. -ESTALE if they are being rotated too fast for that. A file that has gone from the paths
 * stays while it is open and may change. Goes on past a directory that cannot be read, and then
 * fails for it. */
int watched_list(struct watched_files *files, const struct followed_path *paths, size_t count);
/* Gives a descriptor that stays the entry's. -ESTALE if another file has the path by now. */
int watched_open(struct watched_file *watched);
/* After a reading: closes the descriptor, unless it is worth keeping. */
void watched_rest(const struct watched_files *files, struct watched_file *watched);
void watched_release(struct watched_files *files);
