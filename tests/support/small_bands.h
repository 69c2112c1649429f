/* Shrinks the layout by sensor, so that a few rows make many blocks, bands, eras and parts. */
#pragma once

#include "tests/support/testing.h"

/* Draws sizes in which a block has at most so many rows. */
void small_bands_begin(struct random *random, size_t most_block_rows);
/* Puts the usual sizes back. Accepts that they are in force. */
void small_bands_end(void);
