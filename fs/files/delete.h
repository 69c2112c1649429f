/* What rm of a query path does. */
#pragma once

#include "store/series.h"

/* Deletes the rows that data.csv, time/SPAN or range/COND[@SPAN] holds now. -EPERM, with words,
 * for any other query. */
int path_delete(struct series *series, const char *path);
