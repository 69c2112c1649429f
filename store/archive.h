/* The store's interface for whole archives: opening one, its tree of names, undoing, compacting and
 * checking. Code outside the store includes the headers of this folder, and the plain types of
 * base/ and rows/. */
#pragma once

#include "store/check/check.h"
#include "store/disk/io.h"
#include "store/series/archive.h"
#include "store/series/clock.h"
#include "store/upkeep/compact.h"

struct remote_options;

/* Opens a local archive. -EBUSY if another process holds the writer's lock, which lasts until
 * archive_close has finished. Open after any fork. */
int archive_open(const char *path, const struct archive_options *options, struct archive **out);
/* Opens an archive over any io, with no lock. The caller closes `io` after the archive. */
int archive_open_io(struct io *io, const struct archive_options *options, struct archive **out);
/* Opens one in object storage, for reading. With options->threads it picks up new pushes. */
int archive_open_remote(const char *name, const struct archive_options *options,
                        const struct remote_options *remote, struct archive **out);
