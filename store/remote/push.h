/* Pushing a local archive. It only reads the archive's files, so it works beside a writer. */
#pragma once

#include "store/remote/s3.h"

struct pusher;

struct push_options {
    /* The path of a series or folder, or "" for all, to take over from other archives. Or NULL. */
    const char *take_over;
    bool wait; /* wait for another push of this archive; else -EBUSY */
    /* Called for each series that cannot be pushed. */
    void (*refused)(void *context, uint64_t series, const char *path, const char *reason);
    /* The same when the whole push fails, for each series that has changed. May be NULL. */
    void (*delayed)(void *context, uint64_t series, const char *path, const char *reason);
    void *context;
};

struct push_counts {
    uint64_t current, changed, refused; /* series; the changed ones are current too */
    uint64_t bytes;                     /* uploaded */
};

/* Contacts nothing. `s3` must outlive it. */
int pusher_open(const char *archive, struct s3 *s3, struct pusher **out);
/* Accepts NULL. */
void pusher_close(struct pusher *pusher);

/* The first run checks every series against the remote. Later ones send requests only for what has
 * changed here. A series that is refused does not fail the run. */
int pusher_run(struct pusher *pusher, const struct push_options *options,
               struct push_counts *counts);
/* The archive's owner id in the latest run, or 0. */
uint64_t pusher_owner(const struct pusher *pusher);
