/* Archives on S3-compatible storage. Under a prefix lie:
 *
 *   catalog                  the names of all series, and whose each is       (names.h)
 *   archives/OWNER           which push each archive made last                (ledger.h)
 *   series/ID/manifest       what makes up a series as of its last push       (inventory.h)
 *   series/ID/N.seg, N.der   the archive's own immutable files
 *   series/ID/N.part         stretches of its journals, and copies of indexes
 *
 * The first three change only by conditional writes, and never name an object not yet written. */
#pragma once

#include "store/disk/io.h"
#include "store/series/archive.h"

/* A member that is 0 takes its default. */
struct remote_options {
    const char *remote;   /* where a local archive is pushed to */
    uint64_t local_limit; /* bytes, past which its oldest files are dropped; by default none are */
    uint64_t cache_bytes;
    int64_t interval; /* nanoseconds between pushes, or between polls for them */
};

bool is_remote_name(const char *name);

/* Reads a remote archive as if it were a directory, as of the moment each series is first read. */
int io_open_remote(const char *name, uint64_t cache_bytes, struct io **out);
/* Makes archive_refresh pick up new pushes, for an archive over such an io. With `ticks`, a thread
 * also does so periodically. */
int follow_start(struct archive *archive, const struct remote_options *options, bool ticks);

/* Opens a local directory whose files stay readable after being dropped to object storage. A
 * failure of that service is -EREMOTEIO, so that it is not taken for damage. */
int io_open_archive(const char *path, bool read_only, struct io **out);

/* Pushes the local archive that was opened at `path` in the background, and a last time when it
 * closes. Contacts nothing itself. Failures go to the notes of the series they hold up. */
int tier_start(struct archive *archive, const char *path, const struct remote_options *options);
/* Sets `name` to the remote that a local archive has dropped files to. -ENOENT if there is none. */
int tier_remote_of(const char *path, char *name, size_t size);
