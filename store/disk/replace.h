/* Writing whole files. In each case the caller syncs the directory. */
#pragma once

#include "store/disk/io.h"

#define DRAFT_SUFFIX ".new"
/* The catalog and each manifest have a twin, since all else is lost without them. */
#define TWIN_SUFFIX ".copy"
#define TWINS 2
#define ASIDE_SUFFIX ".damaged"

/* Makes a file in place of any other, and syncs it. */
int write_whole_file(struct io *io, const char *path, const struct buffer *contents);

/* Replaces a file atomically, by renaming a synced draft. */
int replace_file(struct io *io, const char *path, const struct buffer *contents);
/* The same in steps: write a draft, and then either adopt or discard it. */
int draft_write(struct io *io, const char *path, const struct buffer *contents);
int draft_adopt(struct io *io, const char *path);
void draft_discard(struct io *io, const char *path);

/* Copies bytes from `offset` up to `end` to the same place in another file. */
int copy_bytes(struct io *from, const char *from_path, struct io *to, const char *to_path,
               uint64_t offset, uint64_t end);

/* Loads a file with zeros in place of the sectors that cannot be read. Sets *unreadable if any. */
int load_what_is_left(struct io *io, const char *path, struct buffer *out, bool *unreadable);
/* Keeps a copy of a damaged file, if it is there, as PATH.RANDOM.damaged. */
int set_aside(struct io *io, const char *path);
