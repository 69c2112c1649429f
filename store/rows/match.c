#include "store/rows/match.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "index/vector.h"
#include "store/base/slice.h"

static number decimal_value(int64_t scaled, unsigned scale)
{
    return scale ? (double)scaled / (double)POWERS_OF_TEN[scale] : (number)scaled;
}

/* The least scaled integer whose value is at least `low`, or one past the largest there can be.
 * The estimate is corrected against the very values that a scan would compare. */
static __int128 scaled_at_least(number low, unsigned scale)
{
    number estimate = ceill(low * (number)POWERS_OF_TEN[scale]);
    number limit = scale ? (number)DECIMAL_MAX_SCALED + 2 : 0x1p63L + 1;
    if (fabsl(estimate) >= limit)
        return (__int128)copysignl(limit, estimate);
    if (!scale)
        return (__int128)estimate;
    int64_t scaled = (int64_t)estimate;
    while (decimal_value(scaled - 1, scale) >= low)
        scaled--;
    while (decimal_value(scaled, scale) < low)
        scaled++;
    return scaled;
}

VECTORIZED static void keep_scaled(const union cell *restrict cells, const uint8_t *restrict states,
                                   size_t rows, struct span wanted, uint8_t *restrict matches)
{
    for (size_t row = 0; row < rows; row++)
        matches[row] &= (cells[row].scaled >= wanted.first) & (cells[row].scaled <= wanted.last) &
                        (states[row] != CELL_MISSING);
}

static void keep_decimals(const struct term *term, const struct column *column, size_t rows,
                          uint8_t *matches)
{
    __int128 low = scaled_at_least(term->low, column->scale);
    __int128 high = -scaled_at_least(-term->high, column->scale);
    struct span wanted = SPAN_EMPTY;
    if (low <= INT64_MAX && high >= INT64_MIN)
        wanted = (struct span){low < INT64_MIN ? INT64_MIN : (int64_t)low,
                               high > INT64_MAX ? INT64_MAX : (int64_t)high};
    keep_scaled(column->cells, column->states, rows, wanted, matches);
}

static bool cell_matches(const struct term *term, const struct column *column, size_t row)
{
    if (!column_has(column, row))
        return false;
    if (term->text) {
        size_t length;
        const char *text = column_text(column, row, &length);
        return length == term->text_length && !memcmp(text, term->text, length);
    }
    number value = column_number(column, row);
    return term->low <= value && value <= term->high;
}

/* Takes no notice of is_negated. */
static void keep_plain(const struct term *term, const struct column *column, size_t rows,
                       uint8_t *matches)
{
    if (column && term_takes_any(term)) {
        for (size_t row = 0; row < rows; row++)
            matches[row] &= column_has(column, row);
    } else if (!column || (column->form == COLUMN_TEXT) != (term->text != NULL)) {
        memset(matches, 0, rows);
    } else if (column->form == COLUMN_DECIMAL) {
        keep_decimals(term, column, rows, matches);
    } else {
        for (size_t row = 0; row < rows; row++) {
            if (!matches[row]) {
                const uint8_t *next = memchr(matches + row, 1, rows - row);
                if (!next)
                    break;
                row = (size_t)(next - matches);
            }
            matches[row] = cell_matches(term, column, row);
        }
    }
}

static void keep_term(const struct term *term, const struct block *block, uint8_t *matches)
{
    const struct column *column = block_find(block, term->field);
    size_t rows = block->rows;
    if (!column || !term->is_negated) {
        keep_plain(term, column, rows, matches);
        return;
    }
    uint8_t plain[BLOCK_ROWS];
    keep_plain(term, column, rows, memcpy(plain, matches, rows));
    for (size_t row = 0; row < rows; row++)
        matches[row] &= !plain[row] & column_has(column, row);
}

void condition_match(const struct condition *condition, const struct block *block, uint8_t *matches)
{
    condition_narrow(condition, block, memset(matches, 1, block->rows));
}

void condition_narrow(const struct condition *condition, const struct block *block, uint8_t *keep)
{
    uint8_t before[BLOCK_ROWS], alternative[BLOCK_ROWS];
    size_t rows = block->rows;
    memcpy(before, keep, rows);
    memset(keep, 0, condition->count ? rows : 0);
    for (size_t i = 0; i < condition->count;) {
        memcpy(alternative, before, rows);
        do
            keep_term(&condition->terms[i++], block, alternative);
        while (i < condition->count && !condition->terms[i].opens_alternative);
        for (size_t row = 0; row < rows; row++)
            keep[row] |= alternative[row];
    }
}

enum term_kind { TERM_RANGE, TERM_TEXT, TERM_UNSEARCHABLE };

static enum term_kind kind_of(const struct term *term)
{
    if (term->is_negated || term_takes_any(term))
        return TERM_UNSEARCHABLE;
    return term->text ? TERM_TEXT : TERM_RANGE;
}

static bool are_alike(const struct term *a, const struct term *b)
{
    return a->field == b->field && kind_of(a) == kind_of(b);
}

/* By field and kind, then by the least value that they accept. */
static int compare_terms(const void *left, const void *right)
{
    const struct term *a = left, *b = right;
    if (a->field != b->field)
        return a->field < b->field ? -1 : 1;
    if (kind_of(a) != kind_of(b) || kind_of(a) == TERM_UNSEARCHABLE)
        return (int)kind_of(a) - (int)kind_of(b);
    if (!a->text)
        return (a->low > b->low) - (a->low < b->low);
    return slice_compare((struct slice){a->text, a->text_length},
                         (struct slice){b->text, b->text_length});
}

/* The terms are alike and sorted. Once each reaches as high as any before it, only the last that
 * starts by a value need be tested. */
static void mark_by_search(struct term *terms, size_t count, const struct block *block,
                           uint8_t *marks)
{
    const struct column *column = block_find(block, terms->field);
    if (!column || (column->form == COLUMN_TEXT) != (terms->text != NULL))
        return;
    for (size_t i = 1; !terms->text && i < count; i++)
        terms[i].high = fmaxl(terms[i].high, terms[i - 1].high);
    struct term value = *terms;
    for (size_t row = 0; row < block->rows; row++) {
        if (marks[row] || !column_has(column, row))
            continue;
        if (value.text)
            value.text = column_text(column, row, &value.text_length);
        else
            value.low = value.high = column_number(column, row);
        size_t last = 0;
        for (size_t left = count; left > 1; left -= left / 2)
            if (compare_terms(&terms[last + left / 2], &value) <= 0)
                last += left / 2;
        marks[row] = cell_matches(&terms[last], column, row);
    }
}

void terms_mark_matches(struct term *terms, size_t count, const struct block *block, uint8_t *marks)
{
    enum { WORTH_SEARCHING = 32 };
    if (count >= WORTH_SEARCHING)
        qsort(terms, count, sizeof *terms, compare_terms);
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && are_alike(&terms[first], &terms[end]);)
            end++;
        if (end - first >= WORTH_SEARCHING && kind_of(&terms[first]) != TERM_UNSEARCHABLE) {
            mark_by_search(terms + first, end - first, block, marks);
            continue;
        }
        for (size_t i = first; i < end; i++) {
            uint8_t matches[BLOCK_ROWS];
            memset(matches, 1, block->rows);
            keep_term(&terms[i], block, matches);
            for (size_t row = 0; row < block->rows; row++)
                marks[row] |= matches[row];
        }
    }
}
