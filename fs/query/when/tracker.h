/* Follows each value of by/ from run to run, and makes the lines of when/ and gaps/. An alarm is a
 * line with no end yet. The same line comes again, whole, when the run or the silence ends. */
#pragma once

#include "fs/query/keyed/by_values.h"
#include "fs/query/keyed/line_sorter.h"
#include "fs/query/when/runs.h"

struct run_tracker {
    const struct query *query;
    line_visitor *visit;
    void *context;
    uint64_t rows; /* that the lines stand for */

    struct by_values values;
    struct run_track *tracks; /* for each value */
    size_t count, capacity;
    struct line_sorter held; /* under by/, lines wait here for tracker_flush */
    bool holds;
    bool has_raised_runs;
    int64_t due; /* no silence has its alarm before this */
};

void tracker_init(struct run_tracker *tracker, const struct query *query, line_visitor *visit,
                  void *context);
void tracker_release(struct run_tracker *tracker);
void tracker_add_columns(const struct query *query, struct table_printer *table);

/* Takes in the plan's rows, and under gaps/ the last ones before them. */
int tracker_read(struct run_tracker *tracker, const struct plan *plan);
/* No more rows come. Ends every run, and every silence if the span has an end. A second call does
 * nothing. */
int tracker_finish(struct run_tracker *tracker, int64_t now);
/* More may come. Raises the alarms of the runs that tracker_read left long enough. */
int tracker_raise_runs(struct run_tracker *tracker);
/* Gives out the lines that are held, by their starts. Later ones are given as they are made. */
int tracker_flush(struct run_tracker *tracker, const struct plan *plan);

/* Takes in rows that have just arrived, with the fields of runs_select, and raises their alarms.
 * It passes over those that are older than one it has had, and then sets *late to such a time. */
int tracker_add_new(struct run_tracker *tracker, const struct block *rows, int64_t now,
                    int64_t *late);
/* Raises the alarms of the values that nothing has been heard of for too long, and for `grace`
 * more. */
int tracker_raise_silences(struct run_tracker *tracker, int64_t now, int64_t grace);
