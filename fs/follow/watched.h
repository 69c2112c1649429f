/* What a follower remembers of its files from one look to the next, so that it reads only those
 * that changed. Forgetting it costs time, but no row. */
#pragma once

#include "fs/follow/listing.h"

struct watched_file {
    struct listed_file listed; /* owns the path */
    /* Kept open while the file is young, so that its last lines can be read if it is moved away. */
    int file;
    bool is_due;
    bool has_waiting; /* text, which a rest may settle */
    uint32_t said;    /* the checksum of the last complaint about it, which is not repeated */
};

/* All zeros is empty. */
struct watched_files {
    struct watched_file *items; /* oldest first */
    size_t count;
};

/* Takes the listing's paths. A file that has gone from it stays while it is open and may change. */
int watched_update(struct watched_files *files, struct listing *listing);
/* Gives a descriptor that stays the entry's. -ENOENT if another file has the path by now. */
int watched_open(struct watched_file *watched);
/* After a reading: closes the descriptor, unless it is worth keeping. */
void watched_rest(const struct watched_files *files, struct watched_file *watched);
void watched_release(struct watched_files *files);
