/* The kinds of packing, their signatures, and the words for refusing them. */
#pragma once

#include "fs/input/unpack/unpack.h"

enum packing {
    PACKING_NONE,
    PACKING_GZIP,
    PACKING_ZSTD,
    PACKING_XZ,
    PACKING_BZIP2,
    PACKING_ZIP,
    PACKING_TAR,
};

/* The most that a decoder may remember of its output. It is libzstd's own default. */
#define WINDOW_MAX_MIB 128

enum packing packing_of(struct slice head);
/* How many times its size a large file of this kind may unpack to. */
unsigned packing_most_ratio(enum packing packing);

/* Each returns -EINVAL with words. */
int packing_refuse_cut(enum packing packing);
int packing_refuse_damaged(enum packing packing, const char *how);
int packing_refuse_window(enum packing packing);
int packing_refuse_expansion(enum packing packing, unsigned free_mib);
