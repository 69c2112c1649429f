/* One line of InfluxDB line protocol as named cells: `measurement`, the tags, the fields and, if
 * the line has one, `time`. */
#pragma once

#include "fs/input/cells/token.h"

/* READ_FOREIGN if the line does not even have the protocol's shape. */
int influx_split(struct slice line, struct tokens *out);
