/* A process may read a file's index, close the file, and come back for a part after rows have
 * arrived. Its offsets are then those of another snapshot, and would give it wrong values. So the
 * snapshot that each process last knew is noted, and such a read fails. */
#pragma once

#include "fs/fuse/handles.h"

/* For a pinned handle that is being opened. Returns whether its process last knew another snapshot
 * of the path. The kernel must then not cache the file, or its reads would go unseen. */
bool index_reader_open(struct handle *handle);

/* For a read that a program asked for itself. -ESTALE, with words, if it goes by an older index. */
int index_reader_check(struct handle *handle, size_t size, uint64_t offset);
