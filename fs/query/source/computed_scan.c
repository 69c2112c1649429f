#include "fs/query/source/computed_scan.h"

#include <stdlib.h>
#include <string.h>

#include "fs/config/settings.h"
#include "store/rows/match.h"

struct computed_scan {
    const struct zone *zone;
    struct scan_options options; /* the caller's */
    struct scan_cost *cost;
    struct split_conditions conditions;
    struct source_scan inner;

    /* The fields that the caller wants, then those that are only tested here. */
    uint32_t *fields;
    size_t field_count, wanted_count;
    uint32_t *stored_fields; /* those among them that the source has, in the same order */

    struct node node;
    struct summary *summaries; /* one for each of `fields` */
    struct block values;       /* a column for each computed field */
    struct block all;          /* borrows a column for each of `fields` */
    struct block kept;
};

bool selection_computes(const struct selection *selection)
{
    for (size_t i = 0; i < selection->field_count; i++)
        if (field_is_computed(selection->fields[i]))
            return true;
    return first_computed_field(selection->conditions, selection->condition_count) != NO_FIELD;
}

static void sort_condition(struct condition condition, struct split_conditions *out)
{
    if (first_computed_field(&condition, 1) == NO_FIELD)
        out->stored[out->stored_count++] = condition;
    else
        out->computed[out->computed_count++] = condition;
}

int conditions_split(const struct selection *selection, struct split_conditions *out)
{
    size_t most = 1;
    for (size_t i = 0; i < selection->condition_count; i++)
        most += selection->conditions[i].count + 1;
    *out = (struct split_conditions){.stored = calloc(2 * most, sizeof *out->stored)};
    if (!out->stored)
        return -ENOMEM;
    out->computed = out->stored + most;
    for (size_t i = 0; i < selection->condition_count; i++) {
        struct condition whole = selection->conditions[i];
        bool stays_whole =
            first_computed_field(&whole, 1) == NO_FIELD || condition_has_alternatives(&whole);
        if (stays_whole)
            sort_condition(whole, out);
        for (size_t k = 0; !stays_whole && k < whole.count; k++)
            sort_condition((struct condition){&whole.terms[k], 1}, out);
    }
    return 0;
}

void split_conditions_release(struct split_conditions *split)
{
    free(split->stored);
    *split = (struct split_conditions){0};
}

/* ---- The values of a computed field: of a node, and of rows ---- */

number computed_value(const struct zone *zone, uint32_t field, int64_t time)
{
    return (number)time_part_bounds(zone, time_part_of(field), (struct span){time, time}).first;
}

static struct summary computed_summary(const struct zone *zone, uint32_t field,
                                       const struct extent *extent)
{
    struct span bounds = time_part_bounds(zone, time_part_of(field), extent->times);
    return (struct summary){
        .count = extent->rows, .min = (number)bounds.first, .max = (number)bounds.last};
}

struct moment_test {
    const struct zone *zone;
    struct extent extent;
};

static enum verdict judge_moment(void *context, const struct term *term)
{
    const struct moment_test *test = context;
    struct summary summary = computed_summary(test->zone, term->field, &test->extent);
    return term_judge(term, &summary, test->extent.rows);
}

bool time_passes(const struct zone *zone, const struct condition *conditions, size_t count,
                 int64_t time)
{
    struct moment_test test = {zone, {.rows = 1, .times = {time, time}}};
    for (size_t i = 0; i < count; i++)
        if (condition_judge(&conditions[i], judge_moment, &test) == VERDICT_NONE)
            return false;
    return true;
}

static void compute_column(const struct zone *zone, const struct block *rows, struct column *column)
{
    struct span steady = SPAN_EMPTY;
    int value = 0;
    for (size_t row = 0; row < rows->rows; row++) {
        if (!span_holds(steady, rows->times[row]))
            value = time_part_at(zone, time_part_of(column->field), rows->times[row], &steady);
        column->cells[row].scaled = value;
    }
    memset(column->states, CELL_PRESENT, rows->rows);
}

/* ---- The scan ---- */

/* field_count if it is not among them. */
static size_t find_field(const struct computed_scan *scan, uint32_t field)
{
    size_t index = 0;
    while (index < scan->field_count && scan->fields[index] != field)
        index++;
    return index;
}

static enum verdict judge_term(void *context, const struct term *term)
{
    const struct computed_scan *scan = context;
    size_t index = find_field(scan, term->field);
    return index == scan->field_count
               ? VERDICT_NONE
               : term_judge(term, &scan->summaries[index], scan->node.extent.rows);
}

static void describe_node(struct computed_scan *scan, const struct node *node)
{
    scan->node = *node;
    scan->node.summaries = scan->summaries;
    for (size_t i = 0, stored = 0; i < scan->field_count; i++)
        scan->summaries[i] = field_is_computed(scan->fields[i])
                                 ? computed_summary(scan->zone, scan->fields[i], &node->extent)
                                 : node->summaries[stored++];
}

static enum node_choice choose_node(void *context, const struct node *node)
{
    struct computed_scan *scan = context;
    enum verdict verdict = VERDICT_ALL;
    describe_node(scan, node);
    for (size_t i = 0; verdict != VERDICT_NONE && i < scan->conditions.computed_count; i++)
        verdict =
            verdict_and(verdict, condition_judge(&scan->conditions.computed[i], judge_term, scan));
    if (verdict == VERDICT_NONE && scan->cost)
        scan->cost->indexes |= USED_BOUNDS;
    if (verdict == VERDICT_NONE)
        return NODE_SKIP;
    return verdict == VERDICT_ALL && scan->options.choose
               ? scan->options.choose(scan->options.context, &scan->node)
               : NODE_OPEN;
}

static int add_computed_columns(struct computed_scan *scan, const struct block *rows)
{
    struct block *all = &scan->all;
    int status = block_reserve(&scan->values, rows->rows);
    *all = (struct block){rows->rows,     rows->rows,   rows->times,
                          rows->arrivals, all->columns, scan->field_count};
    for (size_t i = 0, stored = 0; !status && i < scan->field_count; i++) {
        if (field_is_computed(scan->fields[i])) {
            compute_column(scan->zone, rows, &scan->values.columns[i - stored]);
            all->columns[i] = scan->values.columns[i - stored];
        } else {
            all->columns[i] = rows->columns[stored++];
        }
    }
    return status;
}

/* Returns 1 with the rows that pass, 0 if none does, or a negative errno. */
static int keep_passing(struct computed_scan *scan, const struct block **out)
{
    struct block *all = &scan->all;
    uint8_t keep[BLOCK_ROWS], matches[BLOCK_ROWS];
    memset(keep, 1, all->rows);
    for (size_t i = 0; i < scan->conditions.computed_count; i++) {
        condition_match(&scan->conditions.computed[i], all, matches);
        for (size_t row = 0; row < all->rows; row++)
            keep[row] &= matches[row];
    }
    all->column_count = scan->wanted_count;
    *out = all;
    if (!memchr(keep, 0, all->rows))
        return 1;
    uint32_t rows[BLOCK_ROWS];
    size_t count = 0;
    for (uint32_t row = 0; row < all->rows; row++) {
        rows[count] = row;
        count += keep[row];
    }
    block_clear(&scan->kept);
    *out = &scan->kept;
    int status = block_gather(&scan->kept, all, rows, count);
    return status ? status : count > 0;
}

static int step_scan(void *state, struct scan_step *step)
{
    struct computed_scan *scan = state;
    for (;;) {
        int status = source_scan_next(&scan->inner, step);
        if (status <= 0)
            return status;
        if (step->node) {
            describe_node(scan, step->node);
            step->node = &scan->node;
            return status;
        }
        if ((status = add_computed_columns(scan, step->rows)) ||
            (status = keep_passing(scan, &step->rows)))
            return status;
    }
}

static void close_scan(void *state)
{
    struct computed_scan *scan = state;
    source_scan_close(&scan->inner);
    split_conditions_release(&scan->conditions);
    block_release(&scan->values);
    block_release(&scan->kept);
    free(scan->all.columns);
    free(scan->summaries);
    free(scan->fields);
    free(scan);
}

static int list_fields(struct computed_scan *scan, const struct selection *selection)
{
    const struct split_conditions *conditions = &scan->conditions;
    size_t most = selection->field_count + 1;
    for (size_t i = 0; i < conditions->computed_count; i++)
        most += conditions->computed[i].count;
    scan->fields = calloc(2 * most, sizeof *scan->fields);
    scan->summaries = calloc(most, sizeof *scan->summaries);
    scan->all.columns = calloc(most, sizeof *scan->all.columns);
    if (!scan->fields || !scan->summaries || !scan->all.columns)
        return -ENOMEM;
    scan->stored_fields = scan->fields + most;
    for (size_t i = 0; i < selection->field_count; i++)
        scan->fields[scan->field_count++] = selection->fields[i];
    scan->wanted_count = scan->field_count;
    for (size_t i = 0; i < conditions->computed_count; i++) {
        for (size_t k = 0; k < conditions->computed[i].count; k++) {
            uint32_t field = conditions->computed[i].terms[k].field;
            if (field != NO_FIELD && find_field(scan, field) == scan->field_count)
                scan->fields[scan->field_count++] = field;
        }
    }
    return 0;
}

static int open_inner(struct computed_scan *scan, struct row_source source,
                      struct selection selection)
{
    selection.conditions = scan->conditions.stored;
    selection.condition_count = scan->conditions.stored_count;
    selection.fields = scan->stored_fields;
    selection.field_count = 0;
    for (size_t i = 0; i < scan->field_count; i++) {
        if (!field_is_computed(scan->fields[i]))
            scan->stored_fields[selection.field_count++] = scan->fields[i];
        else if (block_add_column(&scan->values, scan->fields[i]) < 0)
            return -ENOMEM;
    }
    struct scan_options options = {
        .unordered = scan->options.unordered,
        .choose = choose_node,
        .context = scan,
        .offers_stored_blocks_only = scan->options.offers_stored_blocks_only,
    };
    return source_scan_open(source, &selection, &options, scan->cost, &scan->inner);
}

int computed_scan_open(struct row_source source, const struct selection *selection,
                       const struct scan_options *options, struct scan_cost *cost,
                       struct source_scan *out)
{
    static const struct source_operations OPERATIONS = {.scan_next = step_scan,
                                                        .scan_close = close_scan};
    struct computed_scan *scan = calloc(1, sizeof *scan);
    *out = (struct source_scan){0};
    if (!scan)
        return -ENOMEM;
    scan->zone = source_context(source).zone;
    scan->cost = cost;
    if (options)
        scan->options = *options;
    int status = conditions_split(selection, &scan->conditions);
    if (status || (status = list_fields(scan, selection)) ||
        (status = open_inner(scan, source, *selection)))
        close_scan(scan);
    else
        *out = (struct source_scan){&OPERATIONS, scan};
    return status;
}

int computed_summarize(struct row_source source, const struct selection *selection, unsigned parts,
                       struct scan_cost *cost, struct extent *extent, struct summary *summaries)
{
    *extent = EXTENT_EMPTY;
    for (size_t i = 0; i < selection->field_count; i++)
        summaries[i] = (struct summary){0};
    struct scan_options options = {.unordered = true, .choose = scan_take_node};
    struct source_scan scan;
    struct scan_step step;
    int status = computed_scan_open(source, selection, &options, cost, &scan);
    while (status >= 0 && (status = source_scan_next(&scan, &step)) > 0)
        scan_step_summarize(&step, selection->field_count, parts, &TEXT_RULES, extent, summaries);
    source_scan_close(&scan);
    return status;
}
