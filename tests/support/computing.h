/* What the tests of computed fields share. */
#pragma once

#include "store/series.h"

#define START INT64_C(1700000000) /* in seconds */

/* Writes lines to the series' config. */
void configure(struct series *series, const char *text);
/* From START on, a row a second whose `value` rises by a tenth, over so many blocks. */
void append_ramp(struct series *series, int blocks);
void assert_blocks_read(struct series *series, const char *path, uint64_t most);
