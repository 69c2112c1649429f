/* One open file that is being written: data.csv, a file in inbox/, config or rejected. Safe from
 * any thread. Failures are noted in the series' `errors`. */
#pragma once

#include "store/series.h"

struct writer;

/* `flags` are open(2)'s. -EPERM for a path that cannot be written, and for data.csv without
 * O_APPEND once it has rows. A listed link takes bytes and drops them, so that a copy with its
 * links followed can be restored. */
int writer_open(struct series *series, const char *path, int flags, struct writer **out);

/* Rows must come in sequence, unless `appends`. */
int writer_write(struct writer *writer, uint64_t offset, bool appends, const char *bytes,
                 size_t size);
/* A descriptor was closed, though more bytes may come. */
int writer_flush(struct writer *writer);
int writer_sync(struct writer *writer);
/* Frees the writer, whatever it returns. Accepts NULL. */
int writer_close(struct writer *writer);

/* truncate(2). Succeeds only where no row would be lost. `writer` may be NULL. */
int writer_truncate(struct series *series, const char *path, struct writer *writer, uint64_t size);
