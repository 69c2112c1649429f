#include "fs/query/lasting/value_parts.h"

#include "fs/path/aggregates.h"
#include "fs/query/answer/by_value.h"
#include "fs/query/answer/label.h"
#include "fs/query/lasting/parts.h"
#include "fs/query/run/parallel_scan.h"

struct value_job {
    size_t measure;
    bool is_distinct;
    record_visitor *visit;
    void *context;
};

struct value_window {
    struct scan_window window;
    struct part_table table;
    struct buffer label, tuple;
};

static int put_record(void *out, struct reader record)
{
    buffer_put_sized(out, record.next, record.left);
    return buffer_status(out);
}

static int add_rows(struct value_window *at, const struct block *rows)
{
    const struct value_job *job = at->window.context;
    const struct query *query = at->window.plan.query;
    const struct column *values = rows->columns;
    struct key_columns by;
    key_find_columns(&query->by, rows, &by);
    struct span bucket = SPAN_EMPTY;
    struct part *part = NULL;
    for (size_t row = 0, previous = 0; row < rows->rows; row++) {
        if (!column_has(values, row))
            continue;
        if (!span_holds(bucket, rows->times[row])) {
            bucket = query_bucket(query, rows->times[row]);
            part = NULL;
        }
        if (!part || !key_rows_equal(&by, row, &by, previous) ||
            (job->is_distinct && !column_cells_equal(values, row, values, previous))) {
            at->label.size = 0;
            label_put(by_value_of_row(&by, row, &at->tuple), &at->label);
            if (at->label.failed || at->tuple.failed)
                return -ENOMEM;
            part_table_name(&at->table, bucket.first,
                            (struct slice){at->label.data, at->label.size}, job->measure);
            if (job->is_distinct)
                label_put_cell(values, row, &at->table.name);
            int status = part_table_find(&at->table, &part);
            if (status)
                return status;
        }
        previous = row;
        if (job->is_distinct)
            part->values++;
        else
            part_add_angle(part, column_number(values, row));
    }
    return 1;
}

static int step_window(struct scan_window *window, struct buffer *out)
{
    struct value_window *at = (struct value_window *)window;
    struct scan_step step;
    at->table.pass_on = put_record;
    at->table.context = out;
    int status = scan_window_next(window, &(struct scan_options){.unordered = true}, &step);
    if (status < 0)
        return status;
    return status ? add_rows(at, step.rows) : part_table_flush(&at->table);
}

static void release_window(struct scan_window *window)
{
    struct value_window *at = (struct value_window *)window;
    part_table_release(&at->table);
    buffer_release(&at->label);
    buffer_release(&at->tuple);
}

static int take_record(void *context, struct reader *bytes)
{
    const struct value_job *job = context;
    return job->visit(job->context, reader_sized(bytes));
}

int scan_value_parts(const struct plan *plan, size_t measure, record_visitor *visit, void *context)
{
    static const struct scan_job job = {sizeof(struct value_window), step_window, release_window};
    const struct measure *wanted = &plan->query->measures[measure];
    struct value_job shared = {measure, aggregate_id_of(wanted->aggregate) == AGG_DISTINCT, visit,
                               context};
    uint32_t fields[1 + BY_MAX_FIELDS] = {wanted->field};
    struct plan narrowed = *plan;
    narrowed.selection.fields = fields;
    narrowed.selection.field_count = 1;
    selection_include_by(&narrowed.selection, fields, plan->query);
    return parallel_scan_run(&narrowed, NULL, &job, &shared, take_record);
}
