/* The members of a zip or tar file, or the one of a zstd or bzip2 file, through libarchive. */
#pragma once

#include "fs/input/unpack/stream.h"

struct members {
    struct stream stream; /* of the member in hand */
    const char *name;     /* of that member; NULL after the last */

    struct stream *input;
    enum packing packing;
    void *handle;
    uint16_t entries_left; /* by the end of a zip file */
    int input_status;      /* why `input` could not be read */
    uint64_t given;        /* bytes of `input` */
    uint64_t allowance;    /* how many more libarchive may have, where it keeps them in memory */
    uint64_t most_left; /* how many more the member may have, where its window has no other bound */
};

/* For a zip file, `input` must be a file_stream's. Release it even after a failure. */
int members_start(struct members *members, struct stream *input, enum packing packing);
/* Moves to the next ordinary file. */
int members_next(struct members *members);
void members_release(struct members *members);
