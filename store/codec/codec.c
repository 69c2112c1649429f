/* A column is a head byte, the states of its cells unless all are present, and then only the values
 * that are there. */
#include "store/codec/codec.h"

#include "index/vector.h"
#include "store/base/failure.h"
#include "store/codec/bits.h"
#include "store/codec/integers.h"
#include "store/codec/reals.h"
#include "store/codec/texts.h"
#include "store/codec/workspace.h"

/* These numbers are on disk, as are those of enum cell_state. A decimal head is its scale. */
enum { HEAD_REAL = 32, HEAD_TEXT = 33, HEAD_HAS_STATES = 128 };
_Static_assert(CELL_MISSING == 0 && CELL_PRESENT == 1 && CELL_INTEGER == 2, "states are on disk");

/* A column's values without the gaps. */
struct contents {
    const int64_t *present, *integers;
    size_t present_count, integer_count;
};

static int check_rows(size_t rows)
{
    return rows <= BLOCK_ROWS ? 0 : fail(EIO, "a block of %zu rows is too long", rows);
}

static int finish_decoding(int status, const struct reader *in)
{
    if (status == -EIO || (!status && (in->failed || in->left)))
        return fail(EIO, "a stored column is damaged");
    return status;
}

int integers_encode(const int64_t *values, size_t rows, enum codec_effort effort,
                    struct buffer *out)
{
    int status = check_rows(rows);
    if (status)
        return status;
    integers_put(values, rows, effort, out);
    return buffer_status(out);
}

int integers_decode(const void *bytes, size_t size, size_t rows, int64_t *values)
{
    struct reader in = reader_over(bytes, size);
    int status = check_rows(rows);
    return status ? status : finish_decoding(integers_take(&in, rows, values), &in);
}

static void put_head(unsigned head, const struct column *column, size_t rows,
                     const struct contents *contents, enum codec_effort effort, struct buffer *out)
{
    bool has_states = contents->present_count < rows;
    buffer_put_u8(out, (uint8_t)(head | (has_states ? HEAD_HAS_STATES : 0)));
    int64_t *states = has_states ? workspace_borrow_for(out) : NULL;
    if (!states)
        return;
    for (size_t row = 0; row < rows; row++)
        states[row] = column->states[row];
    integers_put_indexes(states, rows, effort, out);
    workspace_return(states);
}

static void put_real_column(const struct column *column, size_t rows,
                            const struct contents *contents, enum codec_effort effort,
                            struct buffer *out)
{
    int64_t *scaled = workspace_borrow_for(out);
    int scale = -1;
    if (scaled && effort != CODEC_FAST && !contents->integer_count)
        scale = reals_as_decimals(contents->present, contents->present_count, scaled);
    put_head(scale < 0 ? HEAD_REAL : (unsigned)scale, column, rows, contents, effort, out);
    if (scale < 0) {
        reals_put(contents->present, contents->present_count, effort, out);
        integers_put(contents->integers, contents->integer_count, effort, out);
    } else {
        integers_put(scaled, contents->present_count, effort, out);
    }
    workspace_return(scaled);
}

static void put_column(const struct column *column, size_t rows, const struct contents *contents,
                       enum codec_effort effort, struct buffer *out)
{
    if (column->form == COLUMN_REAL) {
        put_real_column(column, rows, contents, effort, out);
    } else if (column->form == COLUMN_TEXT) {
        put_head(HEAD_TEXT, column, rows, contents, effort, out);
        texts_put(contents->present, contents->present_count, column->text.data, effort, out);
    } else {
        put_head(column->scale, column, rows, contents, effort, out);
        integers_put(contents->present, contents->present_count, effort, out);
    }
}

static size_t gather(const struct column *column, size_t rows, uint8_t state, int64_t *values)
{
    size_t count = 0;
    for (size_t row = 0; row < rows; row++) {
        values[count] = column->cells[row].scaled;
        count += column->states[row] == state;
    }
    return count;
}

int column_encode(const struct column *column, size_t rows, enum codec_effort effort,
                  struct buffer *out)
{
    int status = check_rows(rows);
    if (status)
        return status;
    struct contents contents = {.present = (const int64_t *)column->cells, .present_count = rows};
    int64_t *values = column->irregular ? workspace_borrow_for(out) : NULL;
    if (values) {
        contents.present = values;
        contents.present_count = gather(column, rows, CELL_PRESENT, values);
        int64_t *integers = values + contents.present_count;
        contents.integers = integers;
        if (column->form == COLUMN_REAL)
            contents.integer_count = gather(column, rows, CELL_INTEGER, integers);
    }
    if (!out->failed)
        put_column(column, rows, &contents, effort, out);
    workspace_return(values);
    return buffer_status(out);
}

VECTORIZED bool decimals_are_short(const int64_t *values, size_t count)
{
    int64_t beyond = 0;
    for (size_t i = 0; i < count; i++)
        beyond |= wrapping_add(DECIMAL_MAX_SCALED, values[i]) |
                  wrapping_subtract(DECIMAL_MAX_SCALED, values[i]);
    return beyond >= 0;
}

static int take_decimals(struct reader *in, size_t count, unsigned scale, int64_t *values)
{
    int status = integers_take(in, count, values);
    return !status && scale && !decimals_are_short(values, count) ? -EIO : status;
}

static int take_present(struct reader *in, size_t count, struct column *column, int64_t *values)
{
    if (column->form == COLUMN_REAL)
        return reals_take(in, count, values);
    if (column->form == COLUMN_TEXT)
        return texts_take(in, count, values, &column->text);
    return take_decimals(in, count, column->scale, values);
}

static int take_states(struct reader *in, size_t rows, struct column *column, int64_t *scratch,
                       struct contents *contents)
{
    int status = integers_take(in, rows, scratch);
    if (status)
        return status;
    uint64_t largest = column->form == COLUMN_REAL ? CELL_INTEGER : CELL_PRESENT;
    uint8_t *states = column->states;
    size_t present = 0, integers = 0;
    for (size_t row = 0; row < rows; row++) {
        if ((uint64_t)scratch[row] > largest)
            return -EIO;
        states[row] = (uint8_t)scratch[row];
        present += scratch[row] == CELL_PRESENT;
        integers += scratch[row] == CELL_INTEGER;
    }
    *contents = (struct contents){scratch, scratch + present, present, integers};
    return 0;
}

static void scatter(struct contents contents, size_t rows, struct column *column)
{
    for (size_t row = 0; row < rows; row++) {
        uint8_t state = column->states[row];
        column->cells[row].scaled = state == CELL_PRESENT   ? *contents.present++
                                    : state == CELL_INTEGER ? *contents.integers++
                                                            : 0;
    }
}

static int take_irregular(struct reader *in, size_t rows, struct column *column)
{
    struct contents contents;
    int64_t *values = workspace_borrow();
    int status = values ? take_states(in, rows, column, values, &contents) : -ENOMEM;
    if (!status)
        status = take_present(in, contents.present_count, column, values);
    if (!status)
        status = integers_take(in, contents.integer_count, values + contents.present_count);
    if (!status)
        scatter(contents, rows, column);
    workspace_return(values);
    return status;
}

static int take_column(struct reader *in, size_t rows, struct column *column)
{
    unsigned head = reader_u8(in), kind = head % HEAD_HAS_STATES;
    if (kind > DECIMAL_MAX_SCALE && kind != HEAD_REAL && kind != HEAD_TEXT)
        return -EIO;
    column->form = kind == HEAD_REAL   ? COLUMN_REAL
                   : kind == HEAD_TEXT ? COLUMN_TEXT
                                       : COLUMN_DECIMAL;
    column->scale = column->form == COLUMN_DECIMAL ? (uint8_t)kind : 0;
    column->irregular = head & HEAD_HAS_STATES;
    buffer_clear(&column->text);
    if (column->irregular)
        return take_irregular(in, rows, column);
    memset(column->states, CELL_PRESENT, rows);
    return take_present(in, rows, column, (int64_t *)column->cells);
}

int column_decode(const void *bytes, size_t size, size_t rows, struct column *column)
{
    struct reader in = reader_over(bytes, size);
    int status = check_rows(rows);
    return status ? status : finish_decoding(take_column(&in, rows, column), &in);
}
