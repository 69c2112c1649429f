#include "fs/query/when/when.h"

#include "fs/query/answer/result_table.h"
#include "fs/query/when/tracker.h"

int runs_render(const struct plan *plan, struct answer *answer)
{
    struct result_table table;
    struct run_tracker tracker;
    result_table_init(&table, plan, plan->format, TIME_DIGITS_UNKNOWN, &answer->spill);
    tracker_add_columns(plan->query, &table.printer);
    tracker_init(&tracker, plan->query, result_table_take_line, &table);
    int status = tracker_read(&tracker, plan);
    if (!status && !(status = tracker_finish(&tracker, plan->query->context.now)) &&
        !(status = tracker_flush(&tracker, plan)))
        status = result_table_finish(&table);
    answer->rows = tracker.rows;
    tracker_release(&tracker);
    result_table_release(&table);
    return status;
}
