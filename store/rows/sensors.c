#include "store/rows/sensors.h"

#include <stdlib.h>

#include "store/base/slice.h"

struct sensor_trace {
    uint32_t hash;
    uint32_t successor; /* the other sensor that came after it last time */
    uint32_t row;       /* where it was last seen, in whatever block */
};

static uint64_t hash_of(const void *sensors, size_t id)
{
    return ((const struct sensors *)sensors)->traces[id].hash;
}

static struct slice text_at(const struct column *column, size_t row)
{
    struct slice text;
    text.text = column_text(column, row, &text.length);
    return text;
}

static inline bool ends_equal(const char *a, const char *b, size_t length, size_t width)
{
    return !memcmp(a, b, width) && !memcmp(a + length - width, b + length - width, width);
}

/* Names are mostly too short to be worth a call. */
static inline bool names_equal(const char *a, const char *b, size_t length)
{
    if (length > 16)
        return !memcmp(a, b, length);
    if (length >= 8)
        return ends_equal(a, b, length, 8);
    if (length >= 4)
        return ends_equal(a, b, length, 4);
    return length >= 2 ? ends_equal(a, b, length, 2) : *a == *b;
}

/* As column_cells_equal, but quick where the two columns have one form. */
static inline bool cells_equal(const struct column *a, size_t a_row, const struct column *b,
                               size_t b_row)
{
    if (!a || a->form != b->form || a->scale != b->scale || a->form == COLUMN_REAL)
        return column_cells_equal(a, a_row, b, b_row);
    union cell left = a->cells[a_row], right = b->cells[b_row];
    if (a->states[a_row] != b->states[b_row])
        return false;
    if (a->form == COLUMN_DECIMAL)
        return left.scaled == right.scaled;
    return left.text.length == right.text.length &&
           (!left.text.length || names_equal(a->text.data + left.text.offset,
                                             b->text.data + right.text.offset, left.text.length));
}

static inline bool is_of_sensor(const struct sensors *sensors, const struct key_columns *keys,
                                size_t row, uint32_t id)
{
    for (uint32_t i = 0; i < keys->count; i++)
        if (!cells_equal(keys->columns[i], row, &sensors->cells.columns[i], id))
            return false;
    return true;
}

static uint32_t *find_slot(const struct sensors *sensors, const struct key_columns *keys,
                           size_t row, uint32_t hash)
{
    uint32_t *slot = hash_slots_first(&sensors->slots, hash);
    while (*slot && (sensors->traces[*slot - 1].hash != hash ||
                     !is_of_sensor(sensors, keys, row, *slot - 1)))
        slot = hash_slots_next(&sensors->slots, slot);
    return slot;
}

bool sensors_find(const struct sensors *sensors, const struct key_columns *keys, size_t row,
                  uint32_t *id)
{
    uint32_t entry =
        sensors_count(sensors) ? *find_slot(sensors, keys, row, key_row_hash(keys, row)) : 0;
    *id = entry - 1;
    return entry != 0;
}

static bool has_values(const struct column *column, size_t rows)
{
    while (rows && !column_has(column, rows - 1))
        rows--;
    return rows > 0;
}

static int copy_cell(struct column *to, size_t id, const struct column *from, size_t row)
{
    if (!from || !column_has(from, row)) {
        column_set_missing(to, id);
        return 0;
    }
    if ((from->form == COLUMN_TEXT) != (to->form == COLUMN_TEXT)) {
        if (has_values(to, id))
            return -EINVAL;
        to->form = COLUMN_DECIMAL;
    }
    union cell cell = from->cells[row];
    if (from->form == COLUMN_TEXT)
        return column_set_text(to, id, text_at(from, row).text, cell.text.length);
    if (from->form == COLUMN_DECIMAL || from->states[row] == CELL_INTEGER)
        column_set_decimal(to, id, cell.scaled, from->form == COLUMN_DECIMAL ? from->scale : 0);
    else
        column_set_real(to, id, cell.real + 0.0); /* the sum turns -0 into 0 */
    return 0;
}

static int append(struct sensors *sensors, const struct key_columns *keys, size_t row,
                  uint32_t hash)
{
    struct block *cells = &sensors->cells;
    size_t id = cells->rows;
    if (array_reserve(&sensors->traces, &sensors->capacity, id + 1, sizeof *sensors->traces) ||
        block_reserve(cells, id + 1))
        return -ENOMEM;
    while (cells->column_count < keys->count)
        if (block_add_column(cells, sensors->key.fields[cells->column_count]) < 0)
            return -ENOMEM;
    for (uint32_t i = 0; i < keys->count; i++) {
        int status = copy_cell(&cells->columns[i], id, keys->columns[i], row);
        if (status)
            return status;
    }
    cells->times[id] = cells->arrivals[id] = 0;
    sensors->traces[cells->rows++] = (struct sensor_trace){hash, 0, UINT32_MAX};
    return 0;
}

int sensors_add(struct sensors *sensors, const struct key_columns *keys, size_t row, uint32_t *id)
{
    int status = hash_slots_make_room(&sensors->slots, 0, sensors_count(sensors), hash_of, sensors);
    if (status)
        return status;
    uint32_t hash = key_row_hash(keys, row), *slot = find_slot(sensors, keys, row, hash);
    if (!*slot && !(status = append(sensors, keys, row, hash)))
        *slot = (uint32_t)sensors_count(sensors);
    *id = *slot - 1;
    return status;
}

/* In a decoded block, equal texts share their bytes. */
static inline bool have_same_bits(const struct key_columns *keys, size_t a, size_t b)
{
    for (uint32_t i = 0; i < keys->count; i++) {
        const struct column *column = keys->columns[i];
        if (column && (column->cells[a].scaled != column->cells[b].scaled ||
                       column->states[a] != column->states[b]))
            return false;
    }
    return true;
}

static inline bool is_right_guess(const struct sensors *sensors, const struct key_columns *keys,
                                  const uint32_t *ids, size_t row, uint32_t guess)
{
    size_t seen = sensors->traces[guess].row;
    return (seen < row && ids[seen] == guess && have_same_bits(keys, seen, row)) ||
           is_of_sensor(sensors, keys, row, guess);
}

int sensors_identify(struct sensors *sensors, const struct block *rows, uint32_t *ids)
{
    struct key_columns keys;
    key_find_columns(&sensors->key, rows, &keys);
    int status = rows->rows && !sensors_count(sensors) ? sensors_add(sensors, &keys, 0, ids) : 0;
    uint32_t last = sensors->last;
    bool is_in_run = sensors->is_in_run;
    for (size_t row = 0; !status && row < rows->rows; row++) {
        uint32_t next = sensors->traces[last].successor, id = is_in_run ? last : next;
        if (!is_right_guess(sensors, &keys, ids, row, id)) {
            id = is_in_run ? next : last;
            if (!is_of_sensor(sensors, &keys, row, id)) {
                if ((status = sensors_add(sensors, &keys, row, &ids[row])))
                    break;
                id = ids[row];
            }
            is_in_run = id == last;
            if (!is_in_run)
                sensors->traces[last].successor = id;
        }
        sensors->traces[id].row = (uint32_t)row;
        ids[row] = last = id;
    }
    sensors->last = last;
    sensors->is_in_run = is_in_run;
    return status;
}

static int compare_cells(const struct column *column, size_t a, size_t b)
{
    if (!column_has(column, a) || !column_has(column, b))
        return column_has(column, a) - column_has(column, b);
    if (column->form == COLUMN_TEXT)
        return slice_compare(text_at(column, a), text_at(column, b));
    number left = column_number(column, a), right = column_number(column, b);
    return (left > right) - (left < right);
}

int sensors_compare(const struct sensors *sensors, uint32_t a, uint32_t b)
{
    int order = 0;
    for (uint32_t i = 0; !order && i < sensors->key.count; i++)
        order = compare_cells(&sensors->cells.columns[i], a, b);
    return order;
}

void sensors_clear(struct sensors *sensors)
{
    block_clear(&sensors->cells);
    hash_slots_clear(&sensors->slots);
    sensors->last = 0;
}

void sensors_release(struct sensors *sensors)
{
    block_release(&sensors->cells);
    free(sensors->traces);
    hash_slots_release(&sensors->slots);
    *sensors = (struct sensors){.key = sensors->key};
}
