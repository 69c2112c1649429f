#include "store/codec/strands.h"

#include "index/vector.h"
#include "store/codec/bits.h"
#include "store/codec/integers.h"
#include "store/codec/survey.h"
#include "store/codec/workspace.h"
#include "store/rows/labels.h"

/* These numbers are on disk. */
enum form { FORM_AS_IT_IS, FORM_JOINED, FORM_LABELS };

static unsigned step_bits(const int64_t *values, size_t row, int64_t usual)
{
    return bit_width(
        zigzag(wrapping_subtract(wrapping_subtract(values[row], values[row - 1]), usual)));
}

/* Whether values jump further between strands than within them. */
static bool gains_by_joining(const int64_t *values, struct strands strands, int64_t usual)
{
    enum { PROBES = 32 };
    size_t probes = 0, between = 0, within = 0;
    for (size_t i = 1; i < strands.count && probes < PROBES; i++) {
        size_t start = strands.ends[i - 1];
        if (strands.ends[i] - start < 2)
            continue;
        between += step_bits(values, start, usual);
        within += step_bits(values, start + 1, usual);
        probes++;
    }
    return between > within + probes;
}

/* The usual step within strands. */
static int64_t usual_step(const int64_t *values, struct strands strands)
{
    enum { PROBES = 15 };
    int64_t steps[PROBES] = {0};
    size_t count = 0;
    for (size_t i = 0; i < strands.count && count < PROBES; i++) {
        size_t start = strand_start(strands, i), length = strands.ends[i] - start;
        for (size_t k = 0; length > 1 && k <= PROBES / strands.count && count < PROBES; k++) {
            size_t row = start + survey_place(count, length - 1);
            steps[count++] = wrapping_subtract(values[row + 1], values[row]);
        }
    }
    return count ? survey_centre(steps, count).value : 0;
}

VECTORIZED static void move_level(const int64_t *from, size_t count, int64_t change, int64_t *to)
{
    for (size_t i = 0; i < count; i++)
        to[i] = wrapping_add(from[i], change);
}

static void put_joined(const int64_t *values, struct strands strands, int64_t step,
                       enum codec_effort effort, struct buffer *out)
{
    int64_t *firsts = workspace_borrow_for(out), *joined = workspace_borrow_for(out);
    if (firsts && joined) {
        for (size_t i = 0; i < strands.count; i++) {
            size_t start = strand_start(strands, i);
            int64_t level = start ? wrapping_add(joined[start - 1], step) : 0;
            firsts[i] = values[start];
            move_level(values + start, strands.ends[i] - start, wrapping_subtract(level, firsts[i]),
                       joined + start);
        }
        integers_put(firsts, strands.count, effort, out);
        integers_put_signal(joined, strands_rows(strands), effort, out);
    }
    workspace_return(joined);
    workspace_return(firsts);
}

int stranded_integers_encode(const int64_t *values, struct strands strands,
                             enum codec_effort effort, struct buffer *out)
{
    int64_t step = usual_step(values, strands);
    bool joins = gains_by_joining(values, strands, step);
    buffer_put_u8(out, joins ? FORM_JOINED : FORM_AS_IT_IS);
    if (joins)
        put_joined(values, strands, step, effort, out);
    else
        integers_put_signal(values, strands_rows(strands), effort, out);
    return buffer_status(out);
}

static bool has_every_value(const struct column *column, size_t rows)
{
    return !column->irregular || !memchr(column->states, CELL_MISSING, rows);
}

int stranded_column_encode(const struct column *column, struct strands strands,
                           enum codec_effort effort, struct buffer *out)
{
    const int64_t *values = (const int64_t *)column->cells;
    size_t rows = strands_rows(strands), start = out->size;
    bool joins = column->form == COLUMN_DECIMAL && has_every_value(column, rows);
    int64_t step = joins ? usual_step(values, strands) : 0;
    if ((joins = joins && gains_by_joining(values, strands, step))) {
        buffer_put_u8(out, FORM_JOINED);
        buffer_put_u8(out, column->scale);
        put_joined(values, strands, step, effort, out);
    }
    if (joins && effort != CODEC_BEST)
        return buffer_status(out);
    size_t second = out->size;
    buffer_put_u8(out, FORM_AS_IT_IS);
    int status = column_encode(column, rows, effort, out);
    if (!status)
        keep_shorter(out, start, second);
    return status;
}

int strand_labels_encode(const struct column *cells, size_t count, enum codec_effort effort,
                         struct buffer *out)
{
    buffer_put_u8(out, FORM_LABELS);
    return column_encode(cells, count, effort_for_labels(effort), out);
}

static int take_values(struct reader *in, struct wanted_strands wanted, int64_t *values)
{
    int status =
        integers_take_first(in, strands_rows(wanted.all), wanted.all.ends[wanted.end - 1], values);
    return !status && in->left ? -EIO : status;
}

static int take_joined(struct reader *in, struct wanted_strands wanted, int64_t *values)
{
    int64_t *firsts = workspace_borrow();
    int status = firsts ? integers_take(in, wanted.all.count, firsts) : -ENOMEM;
    if (!status)
        status = take_values(in, wanted, values);
    for (size_t i = wanted.first; !status && i < wanted.end; i++) {
        int64_t *strand = values + strand_start(wanted.all, i);
        move_level(strand, (size_t)(values + wanted.all.ends[i] - strand),
                   wrapping_subtract(firsts[i], *strand), strand);
    }
    workspace_return(firsts);
    return status;
}

int stranded_integers_decode(const void *bytes, size_t size, struct wanted_strands wanted,
                             int64_t *values)
{
    struct reader in = reader_over(bytes, size);
    uint8_t form = reader_u8(&in);
    return form == FORM_JOINED     ? take_joined(&in, wanted, values)
           : form == FORM_AS_IT_IS ? take_values(&in, wanted, values)
                                   : -EIO;
}

static int take_joined_column(struct reader *in, struct wanted_strands wanted,
                              struct column *column)
{
    size_t first = strand_start(wanted.all, wanted.first);
    size_t count = wanted.all.ends[wanted.end - 1] - first;
    int64_t *values = (int64_t *)column->cells;
    uint8_t scale = reader_u8(in);
    int status = scale <= DECIMAL_MAX_SCALE ? take_joined(in, wanted, values) : -EIO;
    if (status || (scale && !decimals_are_short(values + first, count)))
        return status ? status : -EIO;
    column->form = COLUMN_DECIMAL;
    column->scale = scale;
    column->irregular = false;
    buffer_clear(&column->text);
    memset(column->states, CELL_PRESENT, strands_rows(wanted.all));
    return 0;
}

/* From the last strand back, so that no cell is overwritten before it is read. */
static void spread_labels(struct strands strands, struct column *column)
{
    for (size_t i = strands.count; i--;) {
        size_t start = strand_start(strands, i);
        column_fill(column, start, strands.ends[i] - start, column->cells[i], column->states[i]);
    }
}

int stranded_column_decode(const void *bytes, size_t size, struct wanted_strands wanted,
                           struct column *column)
{
    struct reader in = reader_over(bytes, size);
    uint8_t form = reader_u8(&in);
    if (form == FORM_JOINED)
        return take_joined_column(&in, wanted, column);
    if (form == FORM_AS_IT_IS)
        return column_decode(in.next, in.left, strands_rows(wanted.all), column);
    int status =
        form == FORM_LABELS ? column_decode(in.next, in.left, wanted.all.count, column) : -EIO;
    if (!status)
        spread_labels(wanted.all, column);
    return status;
}
