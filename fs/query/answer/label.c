#include "fs/query/answer/label.h"

#include <math.h>

enum { TAG_NUMBER, TAG_TEXT, TAG_MISSING, TAG_TUPLE };
/* In a text, a NUL is followed by one of these. */
enum { TEXT_ENDS, TEXT_HAS_NUL };

#define SIGN_BIT (UINT64_C(1) << 63)

void label_put_time(int64_t time, struct buffer *out)
{
    buffer_put_u64(out, __builtin_bswap64((uint64_t)time ^ SIGN_BIT));
}

int64_t label_take_time(struct reader *in)
{
    return (int64_t)(__builtin_bswap64(reader_u64(in)) ^ SIGN_BIT);
}

/* Orders the bits of doubles as their values. It is its own inverse. */
static int64_t flip_negative(int64_t bits)
{
    return bits < 0 ? bits ^ INT64_MAX : bits;
}

union double_bits {
    double real;
    int64_t bits;
};

/* The nearest double, and what a large integer has beyond it. */
static void put_number(number value, struct buffer *out)
{
    union double_bits nearest = {(double)value + 0.0}; /* the sum turns -0 into 0 */
    label_put_time(flip_negative(nearest.bits), out);
    label_put_time(isfinite(nearest.real) ? (int64_t)(value - nearest.real) : 0, out);
}

static void put_text(struct slice text, struct buffer *out)
{
    for (bool has_more = true; has_more;) {
        const char *nul = memchr(text.text, 0, text.length);
        size_t length = nul ? (size_t)(nul - text.text) : text.length;
        has_more = nul;
        buffer_put(out, text.text, length);
        buffer_put(out, (char[]){0, has_more ? TEXT_HAS_NUL : TEXT_ENDS}, 2);
        text = slice_from(text, length + has_more);
    }
}

void label_put(struct value value, struct buffer *out)
{
    if (value.kind == VALUE_TUPLE) {
        buffer_put(out, value.text.text, value.text.length);
        return;
    }
    buffer_put_u8(out, value.kind == VALUE_NUMBER ? TAG_NUMBER
                       : value.kind == VALUE_TEXT ? TAG_TEXT
                                                  : TAG_MISSING);
    if (value.kind == VALUE_NUMBER)
        put_number(value.real, out);
    if (value.kind == VALUE_TEXT)
        put_text(value.text, out);
}

void label_put_cell(const struct column *column, size_t row, struct buffer *out)
{
    label_put(column ? value_of_cell(column, row) : (struct value){0}, out);
}

static size_t cell_label_length(struct slice bytes)
{
    if (bytes.text[0] != TAG_TEXT)
        return bytes.text[0] == TAG_NUMBER ? 1 + 2 * sizeof(int64_t) : 1;
    size_t end = 1;
    do
        end += strlen(bytes.text + end) + 2;
    while (bytes.text[end - 1] == TEXT_HAS_NUL);
    return end;
}

size_t label_length(struct slice bytes)
{
    if (bytes.text[0] != TAG_TUPLE)
        return cell_label_length(bytes);
    struct slice rest = tuple_labels(bytes);
    for (uint32_t i = 0; i < tuple_count(bytes); i++)
        rest = slice_from(rest, cell_label_length(rest));
    return bytes.length - rest.length;
}

struct slice label_take(struct slice *labels)
{
    struct slice first = slice_before(*labels, label_length(*labels));
    *labels = slice_from(*labels, first.length);
    return first;
}

struct value label_value(struct slice label, struct buffer *text)
{
    struct reader in = reader_over(label.text, label.length);
    uint8_t tag = reader_u8(&in);
    if (tag == TAG_MISSING)
        return (struct value){0};
    if (tag == TAG_TUPLE)
        return value_of_tuple(label);
    if (tag == TAG_NUMBER) {
        union double_bits nearest = {.bits = flip_negative(label_take_time(&in))};
        return value_of_number(nearest.real + (number)label_take_time(&in));
    }
    if (strlen(in.next) + 2 == in.left)
        return value_of_text(slice_of(in.next));
    buffer_clear(text);
    while (in.left) {
        size_t length = strlen(in.next);
        buffer_put(text, reader_take(&in, length + 2), length + 1);
    }
    return value_of_text(text->failed ? slice_of("") : (struct slice){text->data, text->size - 1});
}

void label_begin_tuple(uint32_t count, struct buffer *out)
{
    buffer_put(out, (uint8_t[]){TAG_TUPLE, (uint8_t)count}, 2);
}

void row_labels(const struct key_columns *columns, size_t row, struct buffer *out)
{
    out->size = 0;
    if (!columns->count)
        label_put((struct value){0}, out);
    for (uint32_t i = 0; i < columns->count; i++)
        label_put_cell(columns->columns[i], row, out);
}
