/* A consistent copy of an archive, taken from its files alone, so beside any writer. Each series is
 * as it was at one moment. The copy has no catalog until it is whole and durable. */
#pragma once

#include "store/disk/io.h"

/* Makes the directory `dest`, which must be missing, empty or a snapshot that was cut short. If
 * `from` reads a local directory, `link_path` names it: its files are then linked where possible,
 * and copies keep their mtimes. Else it is NULL. On failure `dest` is left as it was found. */
int snapshot_take(struct io *from, const char *link_path, const char *dest);

/* The same between any two ios, with no links. */
int snapshot_copy(struct io *from, struct io *to);
