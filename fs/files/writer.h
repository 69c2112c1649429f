/* One file that is being written: data.csv, a file in inbox/, config or rejected. Safe from any
 * thread. Failures are noted in the series' `errors`. */
#pragma once

#include "store/series.h"

struct writer;

/* `flags` are open(2)'s. -EPERM for a path that cannot be written, and for data.csv without
 * O_APPEND once it has rows. A listed link takes bytes and drops them, so that a copy with its
 * links followed can be restored. */
int writer_open(struct series *series, const char *path, int flags, struct writer **out);
/* For a second user, who also closes it. */
struct writer *writer_retain(struct writer *writer);

/* For a program that appends by offset, to a file of rows that has `size` bytes and that
 * was just opened with O_APPEND. Writing before there counts as cutting the file to nothing. */
void writer_start_at(struct writer *writer, uint64_t size);
/* Call it before each write of such a program. Rows print at another length than they were written,
 * and others may append too, so a write at the file's present `size` also follows the last one. */
void writer_follow_end(struct writer *writer, uint64_t offset, uint64_t size);

/* Rows are read in sequence. Bytes that come early wait for those before them, and bytes that were
 * read cannot be written again. With `appends`, the offset counts for nothing. */
int writer_write(struct writer *writer, uint64_t offset, bool appends, const char *bytes,
                 size_t size);
/* A descriptor was closed, though more bytes may come. -EIO if bytes wait behind a gap, unless the
 * file's length was announced. */
int writer_flush(struct writer *writer);
/* -EIO if bytes wait behind a gap. */
int writer_sync(struct writer *writer);
/* The last close frees the writer, whatever it returns. If the file is unfinished, it refuses the
 * lines that wait. Accepts NULL. */
int writer_close(struct writer *writer);

/* fallocate(2) of a new file announces its length. -EOPNOTSUPP where that has no meaning. */
int writer_announce(struct writer *writer, uint64_t size);
/* ftruncate(2). It announces the length of a new file, and 0 starts a file in inbox/ again.
 * Otherwise it succeeds only where no row would be lost. */
int writer_resize(struct writer *writer, uint64_t size);
/* truncate(2) of a file that is not open. */
int writer_truncate(struct series *series, const char *path, uint64_t size);

enum writer_state {
    WRITER_WHOLE,
    WRITER_HAS_GAP,  /* and no announced length */
    WRITER_IS_SHORT, /* of its announced length, so the rest may come through another open */
};

enum writer_state writer_state(struct writer *writer);
/* Says in `errors` what is missing, if anything. */
void writer_note_missing(struct writer *writer);
/* Whether it has part of a packed file, which more bytes may complete. */
bool writer_holds_packed(struct writer *writer);
