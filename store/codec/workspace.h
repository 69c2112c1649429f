/* Working memory that each thread keeps between calls, and frees when it exits. */
#pragma once

#include <zstd.h>

#include "store/rows/block.h"

/* A little more than a block, so that bit streams may be written a word at a time. */
#define WORKSPACE_ARRAY_BYTES (BLOCK_ROWS * sizeof(int64_t) + 64)

_Static_assert(WORKSPACE_ARRAY_BYTES >= sizeof(uint32_t[2 * BLOCK_ROWS]),
               "holds a block's hash slots");

/* Lends an array of WORKSPACE_ARRAY_BYTES, or returns NULL. */
void *workspace_borrow(void);
/* The same for encoders, which keep a failure in their output. NULL once `out` has failed. */
void *workspace_borrow_for(struct buffer *out);
/* Returns an array, on the thread that borrowed it. Accepts NULL. */
void workspace_return(void *array);

/* NULL when memory is short. */
ZSTD_CCtx *workspace_compressor(void);
ZSTD_DCtx *workspace_decompressor(void);
