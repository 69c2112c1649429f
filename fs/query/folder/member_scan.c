#include "fs/query/folder/member_scan.h"

#include <stdlib.h>

#include "store/rows/labels.h"

struct member_scan {
    const struct member *member;
    struct selection wanted;
    struct scan_options options; /* the caller's */
    struct scan_cost *cost;
    struct own_selection own;
    struct source_scan inner;
    struct path_cell path;
    size_t path_index; /* among the wanted fields; their count if it is not wanted */
    bool needs_ends;

    struct node node;
    struct summary *summaries;
    struct block labels;   /* borrows one row of each column */
    struct block shown;    /* borrows its columns */
    struct block own_rows; /* has the arrivals of `shown`, and its column of paths */
    struct block sampled;
};

/* ---- Nodes ---- */

static void add_label(struct member_scan *scan, struct column label, uint32_t field)
{
    label.field = field;
    scan->labels.columns[scan->labels.column_count++] = label;
}

static void describe_node(struct member_scan *scan, const struct node *node)
{
    const struct numbering *numbering = &scan->member->numbering;
    scan->node = *node;
    scan->node.extent.arrivals = (struct span){renumber(numbering, node->extent.arrivals.first),
                                               renumber(numbering, node->extent.arrivals.last)};
    scan->node.summaries = scan->summaries;
    scan->labels.column_count = 0;
    for (size_t i = 0; i < scan->wanted.field_count; i++) {
        uint32_t place = scan->own.places[i];
        scan->summaries[i] = place == NO_FIELD ? (struct summary){0} : node->summaries[place];
        member_renumber(scan->member, &scan->summaries[i]);
        const struct column *label =
            place == NO_FIELD ? NULL : node_label(node, scan->own.fields[place]);
        if (label)
            add_label(scan, column_from_row(label, node->sensor), scan->wanted.fields[i]);
    }
    if (scan->path_index < scan->wanted.field_count) {
        scan->summaries[scan->path_index] = summarize_path(scan->member, &node->extent);
        member_renumber(scan->member, &scan->summaries[scan->path_index]);
        add_label(scan, scan->path.column, SERIES_FIELD);
    }
    scan->node.labels = scan->labels.column_count ? &scan->labels : NULL;
    scan->node.sensor = 0;
}

static enum node_choice choose_node(void *context, const struct node *node)
{
    struct member_scan *scan = context;
    describe_node(scan, node);
    return scan->options.choose(scan->options.context, &scan->node);
}

/* An extent bounds the arrival number of its first or last row. A field with a value in that row
 * knows it, and else the rows of that time are read. */
static int find_end(struct member_scan *scan, const struct node *node, bool is_last,
                    struct row_key *end)
{
    const struct extent *extent = &node->extent;
    int64_t bound = is_last ? extent->arrivals.last : extent->arrivals.first;
    for (size_t i = 0; i < scan->own.selection.field_count; i++) {
        const struct summary *summary = &node->summaries[i];
        struct row_key known = is_last ? summary->last_at : summary->first_at;
        if (summary->count == extent->rows ||
            (summary->count && known.time == end->time && known.arrival == bound)) {
            end->arrival = renumber(&scan->member->numbering, known.arrival);
            return 0;
        }
    }
    struct selection rows = scan->own.selection;
    struct extent found;
    rows.times = (struct span){end->time, end->time};
    rows.arrivals = extent->arrivals;
    rows.field_count = 0;
    int status = source_summarize(member_source(scan->member), &rows, 0, scan->cost, &found, NULL);
    if (!status && found.rows)
        end->arrival = renumber(&scan->member->numbering,
                                is_last ? found.arrivals.last : found.arrivals.first);
    return status;
}

static int show_node(struct member_scan *scan, struct scan_step *step)
{
    const struct node *node = step->node;
    struct summary *paths = &scan->summaries[scan->path_index];
    describe_node(scan, node);
    step->node = &scan->node;
    int status = 0;
    if (scan->needs_ends && !(status = find_end(scan, node, false, &paths->first_at)))
        status = find_end(scan, node, true, &paths->last_at);
    return status ? status : 1;
}

/* ---- Rows ---- */

static struct column column_of_paths(struct member_scan *scan, size_t rows)
{
    struct column paths = scan->path.column;
    paths.cells = scan->own_rows.columns->cells;
    paths.states = scan->own_rows.columns->states;
    column_fill(&paths, 0, rows, scan->path.cell, CELL_PRESENT);
    return paths;
}

static void show_columns(struct member_scan *scan, const struct block *rows)
{
    static union cell no_cells[BLOCK_ROWS];
    static uint8_t no_states[BLOCK_ROWS];
    struct column *next = scan->shown.columns;
    for (size_t i = 0; i < scan->wanted.field_count; i++) {
        if (i == scan->path_index)
            *next = column_of_paths(scan, rows->rows);
        else if (scan->own.places[i] != NO_FIELD)
            *next = rows->columns[scan->own.places[i]];
        else if (scan->options.omits_absent)
            continue;
        else
            *next = (struct column){.irregular = true, .cells = no_cells, .states = no_states};
        next++->field = scan->wanted.fields[i];
    }
    scan->shown.column_count = (size_t)(next - scan->shown.columns);
}

/* By the series' own ranks, all series that log at the same times would have the same rows in their
 * samples, and estimates would be less sure than they say. */
static int keep_sample(struct member_scan *scan, struct scan_step *step)
{
    uint32_t kept[BLOCK_ROWS];
    size_t count = 0;
    for (uint32_t row = 0; row < scan->shown.rows; row++) {
        kept[count] = row;
        count += span_holds(scan->wanted.ranks, sample_rank(block_key(&scan->shown, row)));
    }
    block_clear(&scan->sampled);
    step->rows = &scan->sampled;
    int status = block_gather(&scan->sampled, &scan->shown, kept, count);
    return status ? status : count > 0;
}

/* Returns 1 with rows, 0 if none is left, or a negative errno. */
static int show_rows(struct member_scan *scan, struct scan_step *step)
{
    const struct block *rows = step->rows;
    struct block *own_rows = &scan->own_rows;
    if ((!own_rows->column_count && block_add_column(own_rows, SERIES_FIELD) < 0) ||
        block_reserve(own_rows, rows->rows))
        return -ENOMEM;
    const struct numbering numbering = scan->member->numbering;
    for (size_t row = 0; row < rows->rows; row++)
        own_rows->arrivals[row] = renumber(&numbering, rows->arrivals[row]);
    scan->shown.rows = scan->shown.capacity = rows->rows;
    scan->shown.times = rows->times;
    scan->shown.arrivals = own_rows->arrivals;
    show_columns(scan, rows);
    step->rows = &scan->shown;
    step->is_one_group |= scan->wanted.grouped_by == SERIES_FIELD;
    return span_covers(scan->wanted.ranks, RANKS_ALL) ? 1 : keep_sample(scan, step);
}

/* ---- The scan ---- */

int member_scan_next(struct member_scan *scan, struct scan_step *step)
{
    int status;
    while ((status = source_scan_next(&scan->inner, step)) > 0 &&
           !(status = step->node ? show_node(scan, step) : show_rows(scan, step)))
        continue;
    return member_blame(scan->member, status);
}

static int open_inner(struct member_scan *scan, bool needs_no_ends)
{
    const struct selection *wanted = &scan->wanted;
    struct own_selection *own = &scan->own;
    int status = member_select(scan->member, wanted, own);
    if (status)
        return status;
    while (scan->path_index < wanted->field_count &&
           wanted->fields[scan->path_index] != SERIES_FIELD)
        scan->path_index++;
    struct scan_options options = scan->options;
    options.choose = options.choose && span_covers(wanted->ranks, RANKS_ALL) ? choose_node : NULL;
    options.context = scan;
    options.omits_absent = false;
    scan->needs_ends = options.choose && scan->path_index < wanted->field_count && !needs_no_ends;
    if (scan->needs_ends && !own->selection.field_count && scan->member->main_field != NO_FIELD)
        own->fields[own->selection.field_count++] = scan->member->main_field;
    return source_scan_open(member_source(scan->member), &own->selection, &options, scan->cost,
                            &scan->inner);
}

int member_scan_open(const struct member *member, const struct selection *selection,
                     const struct scan_options *options, bool needs_no_ends, struct scan_cost *cost,
                     struct member_scan **out)
{
    size_t room = selection->field_count + 1;
    struct member_scan *scan = malloc(sizeof *scan);
    if (!scan)
        return -ENOMEM;
    *scan = (struct member_scan){
        .member = member,
        .wanted = *selection,
        .options = options ? *options : (struct scan_options){0},
        .cost = cost,
        .summaries = malloc(room * sizeof *scan->summaries),
        .labels = {.rows = 1, .columns = malloc(room * sizeof(struct column))},
        .shown.columns = malloc(room * sizeof(struct column)),
    };
    path_cell_init(&scan->path, member);
    int status = scan->summaries && scan->labels.columns && scan->shown.columns
                     ? open_inner(scan, needs_no_ends)
                     : -ENOMEM;
    if (status)
        member_scan_close(scan);
    else
        *out = scan;
    return member_blame(member, status);
}

void member_scan_close(struct member_scan *scan)
{
    if (!scan)
        return;
    source_scan_close(&scan->inner);
    own_selection_release(&scan->own);
    block_release(&scan->own_rows);
    block_release(&scan->sampled);
    free(scan->shown.columns);
    free(scan->labels.columns);
    free(scan->summaries);
    free(scan);
}
