/* A file that was dropped to object storage leaves a stub, NAME.far, with its stored_file in a
 * frame. The archive's file `remote` says where they went, in three lines: name, endpoint and
 * region. */
#pragma once

#include "store/remote/stored_file.h"

#define REMOTE_NAME "remote"
#define STUB_SUFFIX "far"

/* All of these take an io from io_open_archive. */

/* -ENOENT if no file is dropped. */
int tier_io_address(struct io *io, struct address *out);
int tier_io_remember(struct io *io, const struct address *address);
/* Call before any read. */
void tier_io_limit_cache(struct io *io, uint64_t bytes);
/* Counts the bytes written so far. */
uint64_t tier_io_written(struct io *io);

/* Puts a stub in the place of a file that the remote has. */
int tier_io_drop(struct io *io, const char *path, const struct stored_file *file);
