/* Archives on S3-compatible storage. Under a prefix lie:
 *
 *   catalog                  the names of all series, and whose each is       (names.h)
 *   archives/OWNER           which push each archive made last                (ledger.h)
 *   series/ID/manifest       what makes up a series as of its last push       (inventory.h)
 *   series/ID/N.seg, N.der   the archive's own immutable files
 *   series/ID/N.part         stretches of its journals, and copies of indexes
 *
 * The first three change only by conditional writes, and name only what is there already. */
#pragma once

#include "store/disk/io.h"
#include "store/series/archive.h"

/* A member that is 0 takes its default. */
struct remote_options {
    const char *remote;   /* where a local archive is pushed to */
    uint64_t local_limit; /* bytes, past which its oldest files are dropped; by default none are */
    uint64_t cache_bytes;
    int64_t interval; /* nanoseconds between pushes, or between looks for them */
};

bool is_remote_name(const char *name);

/* Reads a remote archive as if it were a directory, as of the moment each series is first read. */
int io_open_remote(const char *name, uint64_t cache_bytes, struct io **out);
/* Makes archive_refresh pick up new pushes, for an archive over such an io. With `ticks`, a thread
 * does so unasked. */
int follow_start(struct archive *archive, const struct remote_options *options, bool ticks);

/* A local directory whose files still read as if they were there once they are dropped to object
 * storage. A failure of that service is -EREMOTEIO, and says nothing of damage. */
int io_open_archive(const char *path, bool read_only, struct io **out);

/* Pushes the local archive that was opened at `path` in the background, and a last time when it
 * closes. Contacts nothing itself. Failures go to the notes of the series they hold up. */
int tier_start(struct archive *archive, const char *path, const struct remote_options *options);
/* Sets `name` to the remote that a local archive has dropped files to. -ENOENT if there is none. */
int tier_remote_of(const char *path, char *name, size_t size);
