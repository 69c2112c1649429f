#include "fs/query/page/asking.h"

#include "fs/path/words.h"
#include "fs/query/agg/rollups.h"
#include "store/base/failure.h"

int ask_agg(const struct plan *plan, const struct key *by, struct measure *measures, size_t count,
            line_visitor *visit, void *context)
{
    struct query query = *plan->query;
    query.verb = &VERBS[VERB_AGG];
    query.by = *by;
    query.modifiers |= by->count ? WITH(BY) : 0;
    query.measures = measures;
    query.measure_count = count;
    struct plan asked;
    plan_init(plan->source, &query, plan->cost, &asked);
    int status = rollups_narrow(&asked);
    if (status == -ENOENT) {
        failure_text(status);
        status = 0;
    }
    uint64_t rows = 0;
    if (!status)
        status = agg_lines(&asked, visit, context, &rows);
    plan_release(&asked);
    return status;
}

struct measure measure_of(enum aggregate_id aggregate, uint32_t field)
{
    return (struct measure){.aggregate = &AGGREGATES[aggregate],
                            .name = AGGREGATES[aggregate].name,
                            .field = field,
                            .counts_rows = field == NO_FIELD};
}
