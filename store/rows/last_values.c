#include "store/rows/last_values.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int last_values_cover(struct last_values *values)
{
    size_t count = sensors_count(&values->sensors),
           size = values->field_count * sizeof *values->items;
    if (count <= values->sensor_count)
        return 0;
    if (array_reserve(&values->items, &values->capacity, count, size))
        return -ENOMEM;
    memset(last_value_of(values, (uint32_t)values->sensor_count, 0), 0,
           (count - values->sensor_count) * size);
    values->sensor_count = count;
    return 0;
}

size_t last_values_bytes(const struct last_values *values)
{
    return values->sensor_count * values->field_count * sizeof *values->items + values->text_bytes +
           block_bytes(&values->sensors.cells);
}

void last_value_forget(struct last_values *values, struct last_value *value)
{
    if (value->form == COLUMN_TEXT)
        free(value->text);
    values->text_bytes -= value->length;
    *value = (struct last_value){.shown_row = value->shown_row};
}

void last_values_release(struct last_values *values)
{
    for (size_t i = 0; i < values->sensor_count * values->field_count; i++)
        last_value_forget(values, &values->items[i]);
    free(values->items);
    sensors_release(&values->sensors);
}

/* `text` stands in for that of `taken`, if it has one. */
static int take(struct last_values *values, struct last_value *value, struct last_value taken,
                const char *text)
{
    if (taken.form == COLUMN_TEXT) {
        if (!(taken.text = malloc(taken.length + 1)))
            return -ENOMEM;
        memcpy(taken.text, text, taken.length);
    }
    last_value_forget(values, value);
    values->text_bytes += taken.length;
    taken.shown_row = value->shown_row;
    *value = taken;
    return 0;
}

/* It borrows a text. */
static struct last_value value_of(const struct column *column, size_t row, struct row_key at)
{
    struct last_value value = {.cell = column->cells[row],
                               .at = at,
                               .scale = column->scale,
                               .form = column->form & 3,
                               .state = column->states[row] & 3};
    size_t length = 0;
    if (column->form == COLUMN_TEXT)
        value.text = (char *)column_text(column, row, &length);
    value.length = (uint32_t)length;
    return value;
}

int last_value_take_cell(struct last_values *values, struct last_value *value,
                         const struct column *column, size_t row, struct row_key at)
{
    struct last_value taken = value_of(column, row, at);
    return take(values, value, taken, taken.text);
}

int last_value_take_copy(struct last_values *values, struct last_value *value,
                         const struct last_value *other)
{
    return take(values, value, *other, other->text);
}

/* A decimal keeps that form, in which sums count it as written. A summary has only its double. */
void last_value_take_number(struct last_values *values, struct last_value *value, number taken,
                            struct row_key at)
{
    last_value_forget(values, value);
    value->at = at;
    value->state = CELL_PRESENT;
    bool is_negative_zero = taken == 0 && signbit(taken);
    if (number_is_integer(taken) && !is_negative_zero) {
        value->cell.scaled = (int64_t)taken;
        return;
    }
    for (uint8_t scale = 1; !is_negative_zero && scale <= DECIMAL_MAX_SCALE; scale++) {
        double unit = (double)POWERS_OF_TEN[scale], scaled = rint((double)taken * unit);
        if (fabs(scaled) <= (double)DECIMAL_MAX_SCALED && scaled / unit == taken) {
            value->cell.scaled = (int64_t)scaled;
            value->scale = scale;
            return;
        }
    }
    value->form = COLUMN_REAL;
    value->cell.real = (double)taken;
}

static int put(const struct last_value *value, uint16_t *shown_row, struct column *out, size_t row)
{
    if (value->form == COLUMN_REAL && value->state == CELL_PRESENT) {
        column_set_real(out, row, value->cell.real);
        return 0;
    }
    if (value->form != COLUMN_TEXT) {
        column_set_decimal(out, row, value->cell.scaled, value->scale);
        return 0;
    }
    size_t earlier = *shown_row, length;
    *shown_row = (uint16_t)row;
    const char *text =
        earlier < row && column_has(out, earlier) ? column_text(out, earlier, &length) : NULL;
    if (!text || length != value->length || memcmp(text, value->text, length) != 0)
        return column_set_text(out, row, value->text, value->length);
    out->cells[row] = out->cells[earlier];
    out->states[row] = CELL_PRESENT;
    return 0;
}

int last_value_put(struct last_value *value, struct column *out, size_t row)
{
    return put(value, &value->shown_row, out, row);
}

int last_value_put_cell(struct last_value *value, const struct column *from, size_t from_row,
                        struct column *out, size_t row)
{
    struct last_value cell = value_of(from, from_row, (struct row_key){0});
    return put(&cell, &value->shown_row, out, row);
}
