/* rolling/: a line for each row, over the rows of the window that ends with it. */
#pragma once

#include "fs/query/agg/agg.h"

render_function rolling_render;

/* Makes those lines as it is given rows. Its query may be parsed again between calls. */
struct roller;

int roller_open(const struct query *query, line_visitor *visit, void *context, struct roller **out);
/* Accepts NULL. */
void roller_close(struct roller *roller);

/* Takes in the plan's rows, and the earlier ones that their windows reach. It passes over rows that
 * are older than one that it has had, unless that one lay after `now`, and then sets *late to such
 * a time. After a failure, the roller may only be closed. */
int roller_read(struct roller *roller, const struct plan *plan, int64_t now, int64_t *late);
