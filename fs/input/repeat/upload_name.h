/* The names that files are uploaded under. */
#pragma once

#include "store/series.h"

/* The id of a name's receipt. A temporary name such as NAME.part has that of NAME. */
uint64_t upload_id(const char *name);

/* What was sent as `from` now counts as sent as `to`. Rows that both have added are left once. */
int upload_rename(struct series *series, const char *from, const char *to);
