/* mv, cp -f, install and tar replace a file by removing it first. For data.csv that deletes rows,
 * which their user may not expect. */
#pragma once

#include "store/series.h"

/* Says in `errors` that the last removal of data.csv was such a one, and how to undo it. */
void note_data_replaced(struct series *series, const char *archive_name);
