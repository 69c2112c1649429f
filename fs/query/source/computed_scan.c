#include "fs/query/source/computed_scan.h"

#include <stdlib.h>
#include <string.h>

#include "fs/config/settings.h"
#include "fs/formula/values.h"
#include "fs/query/source/computed_nodes.h"
#include "fs/query/source/joiner.h"
#include "store/rows/match.h"

struct computed_scan {
    const struct computed_fields *computed;
    const struct zone *zone;
    struct scan_options options; /* the caller's */
    struct scan_cost *cost;
    struct split_conditions conditions;
    struct source_scan inner;

    /* The fields that the caller wants, then those that are only tested or used here. */
    uint32_t *fields;
    size_t field_count, wanted_count, field_capacity;
    uint32_t *stored_fields; /* those among them that the source has, in the same order */

    struct node node;
    struct summary *summaries; /* one for each of `fields`, as are the grades */
    enum summary_grade *grades;
    struct block values; /* a column for each computed field */
    struct block all;    /* borrows a column for each of `fields` */
    struct block kept;
    double *room; /* for formulas */
    struct joiner *joiners[MAX_SIBLINGS + 1];
    size_t joiner_count;

    /* Many computed columns would make a step too large, so the source's is then given in parts. */
    struct scan_step step;
    size_t next_row;
    struct block part;
};

bool selection_computes(const struct selection *selection)
{
    for (size_t i = 0; i < selection->field_count; i++)
        if (field_is_computed(selection->fields[i]))
            return true;
    return first_computed_field(selection->conditions, selection->condition_count) != NO_FIELD;
}

/* ---- The parts of the time ---- */

number computed_value(const struct zone *zone, uint32_t field, int64_t time)
{
    return (number)time_part_bounds(zone, time_part_of(field), (struct span){time, time}).first;
}

struct moment_test {
    const struct zone *zone;
    int64_t time;
};

static enum verdict judge_moment(void *context, const struct term *term)
{
    const struct moment_test *test = context;
    number value = computed_value(test->zone, term->field, test->time);
    return term_judge(term, &(struct summary){.count = 1, .min = value, .max = value}, 1);
}

bool time_passes(const struct zone *zone, const struct condition *conditions, size_t count,
                 int64_t time)
{
    struct moment_test test = {zone, time};
    for (size_t i = 0; i < count; i++)
        if (condition_judge(&conditions[i], judge_moment, &test) == VERDICT_NONE)
            return false;
    return true;
}

static void fill_time_part(const struct zone *zone, const struct block *rows, struct column *column)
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
    if (index == scan->field_count)
        return VERDICT_NONE;
    return scan->grades[index] == GRADE_GUESS
               ? VERDICT_SOME
               : term_judge(term, &scan->summaries[index], scan->node.extent.rows);
}

static void describe_node(struct computed_scan *scan, const struct node *node)
{
    scan->node = *node;
    scan->node.summaries = scan->summaries;
    for (size_t i = 0, stored = 0; i < scan->field_count; i++)
        if (!field_is_computed(scan->fields[i]))
            scan->summaries[i] = node->summaries[stored++];
    const struct node_fields fields = {scan->computed, scan->zone,        &node->extent,
                                       scan->fields,   scan->field_count, scan->summaries};
    for (size_t i = 0; i < scan->field_count; i++)
        scan->grades[i] =
            field_is_computed(scan->fields[i]) ? summarize_computed(&fields, i) : GRADE_WHOLE;
}

/* No aggregate takes a part of the time, so its bounds are all that anyone needs. */
static enum summary_grade grade_needed(const struct computed_scan *scan, uint32_t field)
{
    if (scan->options.needs == NEEDS_BOUNDS || field_is_time_part(field))
        return GRADE_COUNTED;
    return scan->options.needs == NEEDS_PRINTED ? GRADE_WHOLE : GRADE_VALUES;
}

static enum node_choice ask_caller(struct computed_scan *scan)
{
    bool suffices = true;
    for (size_t i = 0; i < scan->wanted_count; i++) {
        if (scan->grades[i] == GRADE_GUESS)
            return NODE_OPEN;
        suffices &= scan->grades[i] >= grade_needed(scan, scan->fields[i]);
    }
    enum node_choice choice = scan->options.choose(scan->options.context, &scan->node);
    return choice == NODE_TAKE && !suffices ? NODE_OPEN : choice;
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
    return verdict == VERDICT_ALL && scan->options.choose ? ask_caller(scan) : NODE_OPEN;
}

/* Its inputs must be filled. `column` is its own, which an alias leaves unused. */
static struct column fill_defined(struct computed_scan *scan, struct column *column)
{
    const struct formula *formula = &defined_field(scan->computed, column->field)->formula;
    const struct column *inputs[FORMULA_MAX_STEPS];
    for (size_t i = 0; i < formula->input_count; i++)
        inputs[i] = &scan->all.columns[find_field(scan, formula->inputs[i])];
    if (formula_is_alias(formula)) {
        struct column renamed = *inputs[0];
        renamed.field = column->field;
        return renamed;
    }
    formula_fill(formula, inputs, scan->all.rows, scan->room, column);
    return *column;
}

static int add_computed_columns(struct computed_scan *scan, const struct block *rows)
{
    struct block *all = &scan->all;
    struct column *own = scan->values.columns;
    block_clear(&scan->values);
    int status = block_reserve(&scan->values, rows->rows);
    for (size_t i = 0; !status && i < scan->joiner_count; i++)
        status = joiner_fill(scan->joiners[i], rows);
    if (status)
        return status;
    *all = (struct block){rows->rows,     rows->rows,   rows->times,
                          rows->arrivals, all->columns, scan->field_count};
    for (size_t i = 0, stored = 0; i < scan->field_count; i++) {
        if (field_is_time_part(scan->fields[i]))
            fill_time_part(scan->zone, rows, &own[i - stored]);
        all->columns[i] =
            field_is_computed(scan->fields[i]) ? own[i - stored] : rows->columns[stored++];
    }
    for (size_t i = 0; i < scan->values.column_count; i++)
        if (field_is_defined(own[i].field))
            all->columns[find_field(scan, own[i].field)] = fill_defined(scan, &own[i]);
    return 0;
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

static const struct block *next_part(struct computed_scan *scan)
{
    const struct block *rows = scan->step.rows;
    size_t first = scan->next_row, most = BLOCK_BYTES / row_bytes(scan->values.column_count) + 1;
    size_t count = rows->rows - first < most ? rows->rows - first : most;
    scan->part.column_count = rows->column_count;
    block_slice(rows, first, count, &scan->part);
    scan->next_row += count;
    if (scan->next_row == rows->rows)
        scan->step.rows = NULL;
    return &scan->part;
}

static int step_scan(void *state, struct scan_step *step)
{
    struct computed_scan *scan = state;
    for (int status;;) {
        if (!scan->step.rows) {
            if ((status = source_scan_next(&scan->inner, step)) <= 0)
                return status;
            scan->step = *step;
            scan->next_row = 0;
        }
        *step = scan->step;
        if (step->node) {
            describe_node(scan, step->node);
            step->node = &scan->node;
            return 1;
        }
        if ((status = add_computed_columns(scan, next_part(scan))) ||
            (status = keep_passing(scan, &step->rows)))
            return status;
    }
}

static void close_scan(void *state)
{
    struct computed_scan *scan = state;
    source_scan_close(&scan->inner);
    for (size_t i = 0; i < scan->joiner_count; i++)
        joiner_close(scan->joiners[i]);
    free(scan->part.columns);
    split_conditions_release(&scan->conditions);
    block_release(&scan->values);
    block_release(&scan->kept);
    free(scan->all.columns);
    free(scan->summaries);
    free(scan->grades);
    free(scan->room);
    free(scan->stored_fields);
    free(scan->fields);
    free(scan);
}

static int add_field(struct computed_scan *scan, uint32_t field)
{
    int status = array_reserve(&scan->fields, &scan->field_capacity, scan->field_count + 1,
                               sizeof *scan->fields);
    if (!status)
        scan->fields[scan->field_count++] = field;
    return status;
}

static int include_field(struct computed_scan *scan, uint32_t field)
{
    return field == NO_FIELD || find_field(scan, field) < scan->field_count
               ? 0
               : add_field(scan, field);
}

static bool uses_join(const struct computed_scan *scan, const struct join *join)
{
    for (size_t i = 0; i < scan->field_count; i++)
        if (join_has(join, scan->fields[i]))
            return true;
    return false;
}

static int include_keys(struct computed_scan *scan, struct row_source source)
{
    const struct join *join;
    int status = 0;
    for (size_t i = 0; (join = computed_join(scan->computed, i)); i++) {
        struct join_sides sides = {0};
        if (uses_join(scan, join))
            join_find_sides(source, join, &sides);
        for (uint32_t k = 0; !status && k < sides.own_key.count; k++)
            status = include_field(scan, sides.own_key.fields[k]);
    }
    return status;
}

static int list_fields(struct computed_scan *scan, struct row_source source,
                       const struct selection *selection)
{
    const struct split_conditions *conditions = &scan->conditions;
    int status = 0;
    for (size_t i = 0; !status && i < selection->field_count; i++)
        status = add_field(scan, selection->fields[i]);
    scan->wanted_count = scan->field_count;
    for (size_t i = 0; i < conditions->computed_count; i++)
        for (size_t k = 0; !status && k < conditions->computed[i].count; k++)
            status = include_field(scan, conditions->computed[i].terms[k].field);
    size_t room = 1;
    for (size_t i = 0; !status && i < scan->field_count; i++) {
        if (!field_is_defined(scan->fields[i]))
            continue;
        const struct formula *formula = &defined_field(scan->computed, scan->fields[i])->formula;
        room = formula_room(formula) > room ? formula_room(formula) : room;
        for (size_t k = 0; !status && k < formula->input_count; k++)
            status = include_field(scan, formula->inputs[k]);
    }
    if (!status)
        status = include_keys(scan, source);
    size_t count = scan->field_count + 1;
    scan->part.columns = calloc(count, sizeof *scan->part.columns);
    scan->room = malloc(room * sizeof *scan->room);
    scan->stored_fields = calloc(count, sizeof *scan->stored_fields);
    scan->summaries = calloc(count, sizeof *scan->summaries);
    scan->grades = calloc(count, sizeof *scan->grades);
    scan->all.columns = calloc(count, sizeof *scan->all.columns);
    bool has_memory = scan->room && scan->stored_fields && scan->summaries && scan->grades &&
                      scan->all.columns && scan->part.columns;
    return status || has_memory ? status : -ENOMEM;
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
    struct join *join;
    for (size_t i = 0; (join = computed_join(scan->computed, i)); i++) {
        int status = uses_join(scan, join)
                         ? joiner_open(source, join, &selection, &scan->values, scan->cost,
                                       &scan->joiners[scan->joiner_count++])
                         : 0;
        if (status)
            return status;
    }
    if (scan->joiner_count)
        selection.bucket_width = 0; /* since a join takes rows in time order */
    struct scan_options options = {
        .unordered = scan->options.unordered && !scan->joiner_count,
        .choose = choose_node,
        .context = scan,
        .needs = scan->options.needs,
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
    scan->computed = source.computed;
    scan->cost = cost;
    if (options)
        scan->options = *options;
    int status = conditions_split(selection, &scan->conditions);
    if (status || (status = conditions_imply(scan->computed, &scan->conditions)) ||
        (status = list_fields(scan, source, selection)) ||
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
    struct scan_options options = {.unordered = true,
                                   .choose = scan_take_node,
                                   .needs = parts & SUMMARY_PRINTED ? NEEDS_PRINTED : NEEDS_VALUES};
    struct source_scan scan;
    struct scan_step step;
    int status = computed_scan_open(source, selection, &options, cost, &scan);
    while (source_scan_is_open(&scan) && (status = source_scan_next(&scan, &step)) > 0)
        scan_step_summarize(&step, selection->field_count, parts, &TEXT_RULES, extent, summaries);
    source_scan_close(&scan);
    return status;
}
