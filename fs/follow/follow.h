/* Storing what has been added to an ordinary file since it was last followed. */
#pragma once

#include "store/base/failure.h"
#include "store/series.h"

/* A file that has not changed for this long is taken to be finished, last line and all. */
#define FOLLOW_REST_SECONDS 3600

/* The checksum of a file's first bytes. */
struct file_start {
    uint32_t length, sum;
};

int file_start_read(int file, size_t most, struct file_start *out);

struct followed_file {
    int file;
    const char *path;
    /* As it was listed. If it is shorter now, or starts otherwise, it was rotated meanwhile. */
    uint64_t size;
    struct file_start start;
    /* Called as the text is read. Any result but 0 stops the reading. May be NULL. */
    int (*on_progress)(void *context, uint64_t done, uint64_t total);
    void *context;
};

struct follow_totals {
    uint64_t rows, bad_lines;
    uint64_t waiting_bytes;  /* not stored yet, though the file has them */
    char doubt[FAILURE_MAX]; /* why, unless they only lack a newline */
    bool is_refused;         /* a strict series had bad lines */
};

/* Safe from any thread. -EINVAL with words for a file that holds no text. -ESTALE for one that was
 * rotated, whose earlier text must be read first, wherever that is now. */
int follow_file(struct series *series, const struct followed_file *file,
                struct follow_totals *totals);
