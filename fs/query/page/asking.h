/* The page's own questions of agg/. */
#pragma once

#include "fs/path/aggregates.h"
#include "fs/query/agg/agg.h"

/* Visits the lines of by/BY/agg/MEASURES over the plan's rows. Expired rows count where rollups can
 * give the answer, and else are left out. `by` may have no fields. */
int ask_agg(const struct plan *plan, const struct key *by, struct measure *measures, size_t count,
            line_visitor *visit, void *context);

struct measure measure_of(enum aggregate_id aggregate, uint32_t field);
