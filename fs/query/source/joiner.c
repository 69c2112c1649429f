/* A merge of two scans in time order. The joined rows of one block serve from where they lie, and
 * only each sensor's last values are copied out of it. */
#include "fs/query/source/joiner.h"

#include <stdlib.h>
#include <string.h>

#include "fs/query/source/look_back.h"

#define NO_ROW UINT16_MAX
_Static_assert(BLOCK_ROWS < NO_ROW, "a row's number fits");

struct joiner {
    struct joined_rows joined;
    struct look_back back;
    bool has_begun, has_ended;
    int64_t last_wanted; /* by the whole scan */
    int64_t reached;     /* the joined rows up to this time have been taken */
    int64_t next_wanted;

    struct column **columns; /* to fill; one for each kept field */
    uint32_t *fields;
    struct condition *conditions;
    struct term *terms;

    struct source_scan scan;
    const struct block *block; /* of joined rows; NULL once all of it is taken */
    size_t taken;
    struct sensor_state {
        uint64_t max_gap;
        uint16_t latest; /* a row of the block; NO_ROW between uses */
    } * states;
    size_t state_count, state_capacity;
    uint32_t block_sensors[BLOCK_ROWS];

    /* For each row to fill: its sensor, the time wanted, and how much of the block is by then. */
    uint32_t sensors[BLOCK_ROWS];
    int64_t wanted[BLOCK_ROWS];
    uint16_t reach[BLOCK_ROWS];
};

static int64_t wanted_time(const struct joiner *joiner, int64_t time)
{
    return time_before(time, (uint64_t)joiner->joined.join->delay);
}

/* ---- Opening ---- */

static int list_fields(struct joiner *joiner, struct block *columns)
{
    struct joined_rows *joined = &joiner->joined;
    const struct key *key = &joined->sides.key;
    uint32_t *fields = joiner->fields = calloc(columns->column_count + key->count, sizeof *fields);
    size_t count = 0;
    if (!fields || !(joiner->columns = calloc(columns->column_count, sizeof(void *))))
        return -ENOMEM;
    for (size_t i = 0; i < columns->column_count; i++) {
        if (join_has(joined->join, columns->columns[i].field)) {
            joiner->columns[count] = &columns->columns[i];
            fields[count++] = columns->columns[i].field - joined->join->mark;
        }
    }
    joined->values = (struct last_values){.sensors.key = *key, .field_count = count};
    for (uint32_t i = 0; i < key->count; i++) {
        size_t place = 0;
        while (place < count && fields[place] != key->fields[i])
            place++;
        fields[place] = key->fields[i];
        count += place == count;
    }
    joined->selection.fields = fields;
    joined->selection.field_count = count;
    return 0;
}

/* False unless it tests only the key. */
static bool translate(const struct join_sides *sides, struct condition condition, struct term *out)
{
    for (size_t i = 0; i < condition.count; i++) {
        int position = key_position(&sides->own_key, condition.terms[i].field);
        if (position < 0)
            return false;
        out[i] = condition.terms[i];
        out[i].field = sides->key.fields[position];
    }
    return true;
}

static int choose_sensors(struct joiner *joiner, const struct selection *selection)
{
    struct selection *chosen = &joiner->joined.selection;
    size_t most = 1;
    for (size_t i = 0; i < selection->condition_count; i++)
        most += selection->conditions[i].count;
    struct term *terms = joiner->terms = calloc(most, sizeof *terms);
    if (!terms || !(joiner->conditions = calloc(most, sizeof *joiner->conditions)))
        return -ENOMEM;
    chosen->conditions = joiner->conditions;
    for (size_t i = 0; i < selection->condition_count; i++) {
        struct condition whole = selection->conditions[i];
        size_t step = condition_has_alternatives(&whole) ? whole.count : 1;
        for (size_t k = 0; k < whole.count; k += step) {
            if (!translate(&joiner->joined.sides, (struct condition){whole.terms + k, step}, terms))
                continue;
            joiner->conditions[chosen->condition_count++] = (struct condition){terms, step};
            terms += step;
        }
    }
    return 0;
}

int joiner_open(struct row_source source, struct join *join, const struct selection *selection,
                struct block *columns, struct scan_cost *cost, struct joiner **out)
{
    struct joiner *joiner = *out = malloc(sizeof *joiner);
    if (!joiner)
        return -ENOMEM;
    memset(joiner, 0, offsetof(struct joiner, block_sensors));
    joiner->joined = (struct joined_rows){.join = join, .cost = cost, .selection = selection_all()};
    joiner->last_wanted = wanted_time(joiner, selection->times.last);
    join_find_sides(source, join, &joiner->joined.sides);
    int status = list_fields(joiner, columns);
    return status ? status : choose_sensors(joiner, selection);
}

void joiner_close(struct joiner *joiner)
{
    if (!joiner)
        return;
    source_scan_close(&joiner->scan);
    look_back_release(&joiner->back);
    last_values_release(&joiner->joined.values);
    free(joiner->columns);
    free(joiner->fields);
    free(joiner->conditions);
    free(joiner->terms);
    free(joiner->states);
    free(joiner);
}

/* ---- The joined rows ---- */

/* Rows that lie between two wanted times need not be read. */
static enum node_choice choose_node(void *context, const struct node *node)
{
    struct joiner *joiner = context;
    enum node_choice choice = joined_choose_node(&joiner->joined, node);
    return choice == NODE_TAKE && node->extent.times.last > joiner->next_wanted ? NODE_OPEN
                                                                                : choice;
}

static int open_scan(struct joiner *joiner)
{
    struct joined_rows *joined = &joiner->joined;
    struct scan_options options = {.choose = choose_node, .context = joiner};
    struct selection selection = joined->selection;
    selection.times = (struct span){joiner->back.start + 1, joiner->last_wanted};
    return source_scan_open(joined->sides.rows, &selection, &options, joined->cost, &joiner->scan);
}

static int read_block(struct joiner *joiner, int64_t wanted)
{
    struct scan_step step = {0};
    int status = source_scan_is_open(&joiner->scan) ? 0 : open_scan(joiner);
    joiner->next_wanted = wanted;
    while (!status && (status = source_scan_next(&joiner->scan, &step)) > 0 && step.node)
        status = joined_take_step(&joiner->joined, &step);
    joiner->has_ended = status == 0;
    if (status <= 0 || !step.rows)
        return status;
    joiner->block = step.rows;
    joiner->taken = 0;
    return joined_identify(&joiner->joined, step.rows, joiner->block_sensors);
}

static int add_states(struct joiner *joiner)
{
    const struct joined_rows *joined = &joiner->joined;
    size_t count = joined->values.sensor_count;
    if (array_reserve(&joiner->states, &joiner->state_capacity, count, sizeof *joiner->states))
        return -ENOMEM;
    for (size_t id = joiner->state_count; id < count; id++)
        joiner->states[id] = (struct sensor_state){
            source_max_gap(joined->sides.rows, &joined->values.sensors.cells, id), NO_ROW};
    joiner->state_count = count;
    return 0;
}

/* ---- Filling ---- */

/* Rows to fill, and how far they take the block. */
struct portion {
    size_t first, end, taken;
};

/* The rows from `first` on that no later block can matter to. */
static struct portion cut_portion(struct joiner *joiner, size_t first, size_t count)
{
    const struct block *block = joiner->block;
    if (!block) {
        memset(joiner->reach + first, 0, (count - first) * sizeof *joiner->reach);
        return (struct portion){first, count, 0};
    }
    const int64_t *times = block->times, last = times[block->rows - 1];
    size_t row = first, taken = joiner->taken;
    for (; row < count && joiner->wanted[row] < last; row++) {
        while (times[taken] <= joiner->wanted[row])
            taken++;
        joiner->reach[row] = (uint16_t)taken;
    }
    return (struct portion){first, row, row < count ? block->rows : taken};
}

static bool lasts(const struct joiner *joiner, int64_t time, size_t row)
{
    return (uint64_t)joiner->wanted[row] - (uint64_t)time <=
           joiner->states[joiner->sensors[row]].max_gap;
}

/* `from_row` is a row of the block, or NO_ROW for the value from before it. */
static int fill_cell(struct joiner *joiner, size_t index, size_t from_row, size_t row)
{
    struct column *out = joiner->columns[index];
    struct last_value *value = last_value_of(&joiner->joined.values, joiner->sensors[row], index);
    if (from_row != NO_ROW && lasts(joiner, joiner->block->times[from_row], row))
        return last_value_put_cell(value, &joiner->block->columns[index], from_row, out, row);
    if (from_row == NO_ROW && value->state != CELL_MISSING && lasts(joiner, value->at.time, row))
        return last_value_put(value, out, row);
    column_set_missing(out, row);
    return 0;
}

static bool has_same_form(const struct column *from, const struct column *to)
{
    return from->form == to->form && from->scale == to->scale && from->form != COLUMN_TEXT;
}

/* One sensor's values with none missing: a row's value is that of the last row in its reach. Copies
 * cells for as long as that is all there is to do, and returns the row at which it stopped. */
static size_t copy_plainly(const struct joiner *joiner, const struct column *from,
                           struct column *out, size_t row, size_t end)
{
    const int64_t *times = joiner->block->times;
    const uint16_t *reach = joiner->reach;
    const union cell *cells = from->cells;
    union cell *filled = out->cells;
    size_t first = row;
    if (joiner->joined.sides.max_gap == UINT64_MAX)
        for (; row < end; row++)
            filled[row] = cells[reach[row] - 1];
    for (; row < end && lasts(joiner, times[reach[row] - 1], row); row++)
        filled[row] = cells[reach[row] - 1];
    memset(out->states + first, CELL_PRESENT, row - first);
    return row;
}

static int fill_plain_field(struct joiner *joiner, size_t index, struct portion portion)
{
    const struct column *from = &joiner->block->columns[index];
    struct column *out = joiner->columns[index];
    int status = 0;
    for (size_t row = portion.first; !status && row < portion.end; row++) {
        if (joiner->reach[row] && has_same_form(from, out) &&
            (row = copy_plainly(joiner, from, out, row, portion.end)) == portion.end)
            break;
        status =
            fill_cell(joiner, index, joiner->reach[row] ? joiner->reach[row] - 1u : NO_ROW, row);
    }
    struct last_values *values = &joiner->joined.values;
    return status || !portion.taken
               ? status
               : last_value_take_cell(values, last_value_of(values, 0, index), from,
                                      portion.taken - 1,
                                      block_key(joiner->block, portion.taken - 1));
}

/* Notes each sensor's latest row with a value. Returns `end`. */
static size_t note_latest(struct joiner *joiner, const struct column *from, size_t row, size_t end)
{
    for (; row < end; row++)
        if (column_has(from, row))
            joiner->states[joiner->block_sensors[row]].latest = (uint16_t)row;
    return end;
}

static int keep_latest(struct joiner *joiner, size_t index, size_t end)
{
    struct last_values *values = &joiner->joined.values;
    int status = 0;
    for (size_t row = joiner->taken; !status && row < end; row++) {
        uint32_t sensor = joiner->block_sensors[row];
        if (joiner->states[sensor].latest != row)
            continue;
        joiner->states[sensor].latest = NO_ROW;
        status = last_value_take_cell(values, last_value_of(values, sensor, index),
                                      &joiner->block->columns[index], row,
                                      block_key(joiner->block, row));
    }
    return status;
}

static int fill_field(struct joiner *joiner, size_t index, struct portion portion)
{
    int status = 0;
    if (!joiner->block) {
        for (size_t row = portion.first; !status && row < portion.end; row++)
            status = fill_cell(joiner, index, NO_ROW, row);
        return status;
    }
    const struct column *from = &joiner->block->columns[index];
    struct column *out = joiner->columns[index];
    if (!joiner->joined.sides.key.count && !from->irregular)
        return fill_plain_field(joiner, index, portion);
    size_t taken = joiner->taken;
    for (size_t row = portion.first; !status && row < portion.end; row++) {
        taken = note_latest(joiner, from, taken, joiner->reach[row]);
        size_t from_row = joiner->states[joiner->sensors[row]].latest;
        if (from_row != NO_ROW && has_same_form(from, out) &&
            from->states[from_row] == CELL_PRESENT &&
            lasts(joiner, joiner->block->times[from_row], row)) {
            out->cells[row] = from->cells[from_row];
            out->states[row] = CELL_PRESENT;
        } else {
            status = fill_cell(joiner, index, from_row, row);
        }
    }
    note_latest(joiner, from, taken, portion.taken);
    return status ? status : keep_latest(joiner, index, portion.taken);
}

static int identify_rows(struct joiner *joiner, const struct block *rows)
{
    const struct join_sides *sides = &joiner->joined.sides;
    struct column columns[KEY_MAX_FIELDS];
    struct block keys = *rows;
    keys.columns = columns;
    keys.column_count = sides->key.count;
    for (uint32_t i = 0; i < sides->key.count; i++) {
        columns[i] = *block_find(rows, sides->own_key.fields[i]);
        columns[i].field = sides->key.fields[i];
    }
    return joined_identify(&joiner->joined, &keys, joiner->sensors);
}

int joiner_fill(struct joiner *joiner, const struct block *rows)
{
    struct joined_rows *joined = &joiner->joined;
    for (size_t row = 0; row < rows->rows; row++)
        joiner->wanted[row] = wanted_time(joiner, rows->times[row]);
    if (!joiner->has_begun) {
        look_back_begin(&joiner->back, joined, joiner->reached = joiner->wanted[0]);
        joiner->has_ended = joiner->reached >= joiner->last_wanted;
        joiner->has_begun = true;
    }
    int status = identify_rows(joiner, rows);
    if (!status)
        status = look_back_for(&joiner->back, joined, joiner->sensors,
                               joined->sides.key.count ? rows->rows : 1, joiner->reached);
    for (size_t first = 0; !status && first < rows->rows;) {
        if (!joiner->block && !joiner->has_ended)
            status = read_block(joiner, joiner->wanted[first]);
        if (status || (status = add_states(joiner)))
            break;
        struct portion portion = cut_portion(joiner, first, rows->rows);
        for (size_t i = 0; !status && i < joined->values.field_count; i++)
            status = fill_field(joiner, i, portion);
        joiner->taken = portion.taken;
        if (joiner->block && portion.taken == joiner->block->rows)
            joiner->block = NULL;
        first = portion.end;
    }
    joiner->reached = joiner->wanted[rows->rows - 1];
    return status;
}
