/* Keeping a local archive within a size, by dropping files that the remote has. */
#pragma once

#include "store/archive.h"
#include "store/remote/s3.h"

/* Drops the files with the oldest rows until the archive at `path` takes at most `limit` bytes, or
 * none is left that `owner` has pushed. Each is first read back and compared. Failures go to the
 * notes of their series. */
void shed_files(struct archive *archive, const char *path, struct s3 *s3, uint64_t owner,
                uint64_t limit);
