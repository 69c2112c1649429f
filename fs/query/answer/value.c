#include "fs/query/answer/value.h"

#include <math.h>

#include "fs/query/answer/label.h"
#include "store/rows/block.h"

struct value value_of_cell(const struct column *column, size_t row)
{
    if (!column_has(column, row))
        return (struct value){0};
    if (column->form != COLUMN_TEXT)
        return value_of_number(column_number(column, row));
    struct slice text;
    text.text = column_text(column, row, &text.length);
    return value_of_text(text);
}

size_t value_width(const struct value *value)
{
    return value->kind == VALUE_TUPLE ? tuple_count(value->text) : 1;
}

number interpolate(number from, number to, number share)
{
    if (share == 0 || from == to)
        return from;
    if (isinf(from) || isinf(to))
        return from + to;
    number between = from + (to - from) * share;
    /* Past 2^53 a double could land outside two neighbouring integers. */
    if (fabsl(between) >= 0x1p53L && number_is_integer(roundl(between)))
        return roundl(between);
    return (double)between;
}

int value_compare(const struct value *a, const struct value *b)
{
    if (a->kind == VALUE_MISSING || b->kind == VALUE_MISSING)
        return (a->kind == VALUE_MISSING) - (b->kind == VALUE_MISSING);
    if (value_has_bytes(a))
        return slice_compare(a->text, b->text);
    return (a->real > b->real) - (a->real < b->real);
}

/* A number is a double or an int64_t, and so the double nearest to it plus a small rest. */
static void encode_number(number real, struct buffer *out)
{
    double nearest = (double)real;
    buffer_put_double(out, nearest);
    buffer_put_signed(out, isfinite(nearest) && nearest != real ? (int64_t)(real - nearest) : 0);
}

static number decode_number(struct reader *in)
{
    number nearest = reader_double(in);
    int64_t rest = reader_signed(in);
    return rest ? nearest + (number)rest : nearest;
}

void value_encode(const struct value *value, struct buffer *out)
{
    buffer_put_u8(out, (uint8_t)value->kind);
    switch (value->kind) {
    case VALUE_MISSING:
        break;
    case VALUE_NUMBER:
        encode_number(value->real, out);
        break;
    case VALUE_INTEGER:
        buffer_put_signed(out, (int64_t)(value->integer >> 64));
        buffer_put_varint(out, (uint64_t)value->integer);
        break;
    case VALUE_TIME:
        buffer_put_u64(out, (uint64_t)value->time);
        break;
    case VALUE_TEXT:
    case VALUE_TUPLE:
        buffer_put_sized(out, value->text.text, value->text.length);
        break;
    }
}

struct value value_decode(struct reader *in)
{
    switch (reader_u8(in)) {
    case VALUE_NUMBER:
        return value_of_number(decode_number(in));
    case VALUE_INTEGER: {
        __int128 high = reader_signed(in) * ((__int128)1 << 64);
        return value_of_integer(high + reader_varint(in));
    }
    case VALUE_TIME:
        return value_of_time((int64_t)reader_u64(in));
    case VALUE_TEXT: {
        struct reader text = reader_sized(in);
        return value_of_text((struct slice){text.next, text.left});
    }
    case VALUE_TUPLE:
        return value_of_tuple(reader_slice(in));
    default:
        return (struct value){0};
    }
}

static inline void print_cell(const struct value *value, struct table_printer *table)
{
    switch (value->kind) {
    case VALUE_MISSING:
        table_put_empty(table);
        break;
    case VALUE_NUMBER:
        table_put_number(table, value->real);
        break;
    case VALUE_INTEGER:
        table_put_integer(table, value->integer);
        break;
    case VALUE_TIME:
        table_put_time(table, value->time);
        break;
    default:
        table_put_text(table, value->text.text, value->text.length);
        break;
    }
}

static void print_tuple(struct slice tuple, struct table_printer *table)
{
    struct buffer text = {0};
    for (struct slice rest = tuple_labels(tuple); rest.length > 0;) {
        struct value part = label_value(label_take(&rest), &text);
        print_cell(&part, table);
    }
    table->out->failed |= text.failed;
    buffer_release(&text);
}

void value_print(const struct value *value, struct table_printer *table)
{
    if (value->kind == VALUE_TUPLE)
        print_tuple(value->text, table);
    else
        print_cell(value, table);
}

void values_print(const struct value *line, struct table_printer *table)
{
    for (size_t column = 0; column < table->columns; column += value_width(line++))
        value_print(line, table);
}
