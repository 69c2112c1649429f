/* Cutting one point of line protocol into cells, whether it comes in a file or is posted. */
#pragma once

#include "fs/input/cells/token.h"

/* A line ended within a string, which the next lines may go on with. It has words. */
#define STRING_OPEN READ_WAIT

/* Gives the name that a tag or a field is stored under. */
typedef struct slice influx_renamer(struct slice key, bool is_tag);

/* After tokens_start, these take a point's parts in turn: its measurement, its tags and fields, and
 * what is left if there is any. `rename` may be NULL. */
struct slice influx_take_name(struct slice *line, struct tokens *out);
int influx_take_cells(struct slice *line, influx_renamer *rename, struct tokens *out);
int influx_add_time(struct slice rest, struct tokens *out);

/* READ_FOREIGN, with words. */
int influx_refuse_shape(void);

/* The next quote that no backslash escapes, or `end`. */
const char *influx_find_quote(const char *next, const char *end);
