#include "fs/query/rows/typed_rows.h"

#include <stdlib.h>

#include "fs/output/typed/writer.h"
#include "fs/query/rows/group_cuts.h"
#include "fs/query/rows/rows.h"

struct export
{
    struct shown_fields shown;
    struct typed_layout layout; /* the time, and then those */
    struct group_cuts cuts;
    struct typed_file file;
    _Atomic unsigned *traits; /* of each column, if they had to be surveyed */
};

struct export_window {
    struct row_window portion;
    size_t next, end; /* the portion's rows that are still to be written */
    struct column times;
    struct cell_run *cells;
    struct group_writer writer;
};

/* Returns as row_window_next does. */
static int next_cells(struct export_window *at)
{
    const struct export *export = at->portion.window.context;
    if (!at->cells && !(at->cells = calloc(export->layout.count, sizeof *at->cells)))
        return -ENOMEM;
    int status = row_window_next(&at->portion, NULL);
    if (status <= 0)
        return status;
    const struct block *rows = at->portion.rows;
    at->times.cells = (union cell *)rows->times;
    at->cells[0].times = &at->times;
    for (size_t i = 1; i < export->layout.count; i++)
        at->cells[i] = cell_run_of(&rows->columns[i - 1]);
    at->next = at->portion.first;
    at->end = at->next + at->portion.count;
    return 1;
}

static void release_window(struct scan_window *window)
{
    struct export_window *at = (struct export_window *)window;
    row_window_release(window);
    group_writer_release(&at->writer);
    free(at->cells);
}

static int write_some(struct scan_window *window, struct buffer *out)
{
    struct export_window *at = (struct export_window *)window;
    const struct export *export = window->context;
    if (!at->writer.layout)
        at->writer = (struct group_writer){
            .layout = &export->layout,
            .place = group_cuts_place(&export->cuts, window->plan.selection.times.first)};
    int status = at->next < at->end ? 1 : next_cells(at);
    if (status <= 0)
        return status ? status : group_writer_flush(&at->writer, out);
    status = group_writer_add(&at->writer, at->cells, &at->next, at->end, out);
    return status ? status : 1;
}

static int take_parcel(void *context, struct reader *parcels)
{
    return typed_file_take(&((struct export *)context)->file, parcels);
}

static int write_file(const struct plan *plan, struct export *export, struct spill *out)
{
    static const struct scan_job job = {sizeof(struct export_window), write_some, release_window};
    int status = typed_file_begin(&export->file, &export->layout, out);
    if (!status && export->cuts.rows)
        status = parallel_scan_run(plan, &export->cuts.windows, &job, export, take_parcel);
    if (!status)
        status = typed_file_finish(&export->file);
    typed_file_release(&export->file);
    return status;
}

static int survey_some(struct scan_window *window, struct buffer *out)
{
    struct export_window *at = (struct export_window *)window;
    struct export *export = window->context;
    (void)out;
    int status = next_cells(at);
    for (size_t i = 0; status > 0 && i < export->layout.count; i++)
        export->traits[i] |= cells_traits(at->cells[i], at->next, at->end);
    return status;
}

/* A field of fractions may hold an integer that no double does. That is too rare to look for first.
 */
static int widen_types(const struct plan *plan, struct export *export)
{
    static const struct scan_job job = {sizeof(struct export_window), survey_some, release_window};
    struct typed_layout *layout = &export->layout;
    if (!(export->traits = calloc(layout->count, sizeof *export->traits)))
        return -ENOMEM;
    int status = parallel_scan_run(plan, &export->cuts.windows, &job, export, NULL);
    for (size_t i = 0; i < layout->count; i++)
        layout->types[i] = type_holding(layout->types[i], export->traits[i]);
    return status;
}

static int lay_out(const struct plan *plan, struct export *export)
{
    struct typed_layout *layout = &export->layout;
    const struct schema *schema = &export->shown.schema;
    int status = shown_fields_list(plan, &export->shown);
    *layout = (struct typed_layout){.operations = plan->format->typed,
                                    .zone = plan->zone,
                                    .count = schema->count + 1,
                                    .names = calloc(schema->count + 1, sizeof *layout->names),
                                    .types = calloc(schema->count + 1, sizeof *layout->types)};
    if (status || !layout->names || !layout->types)
        return -ENOMEM;
    layout->names[0] = "time";
    layout->types[0] = TYPE_TIME;
    for (size_t i = 0; i < schema->count; i++) {
        layout->names[i + 1] = schema->fields[i].name;
        layout->types[i + 1] = type_of_field(&schema->fields[i]);
    }
    status = cut_into_groups(plan, usual_group_rows(layout->count), layout->operations->most_rows,
                             &export->cuts);
    layout->time_digits = export->cuts.time_digits;
    return status ? status : typed_check_rows(layout->operations, export->cuts.rows);
}

int typed_rows_render(const struct plan *plan, struct answer *answer)
{
    struct export export = {0};
    int status = lay_out(plan, &export);
    if (!status && (status = write_file(plan, &export, &answer->spill)) == -ERANGE) {
        spill_release(&answer->spill);
        if (!(status = widen_types(plan, &export)))
            status = write_file(plan, &export, &answer->spill);
    }
    answer->rows = export.cuts.rows;
    group_cuts_release(&export.cuts);
    shown_fields_release(&export.shown);
    free(export.layout.names);
    free(export.layout.types);
    free(export.traits);
    return status;
}
