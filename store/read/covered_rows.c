#include "store/read/covered_rows.h"

#include <stdlib.h>
#include <string.h>

#include "index/vector.h"
#include "store/rows/match.h"

/* Up to this many, rows are looked up one by one among a deletion's arrivals. */
enum { FEW_ROWS = 64 };

void covered_rows_start(struct covered_rows *rows, struct describer describer,
                        const struct block *block, const struct extent *extent)
{
    memset(rows, 0, offsetof(struct covered_rows, marks) + block->rows);
    rows->describer = describer;
    rows->block = block;
    rows->extent = extent;
}

/* Rows [first, end) are within a deletion's times, and `passes` has its tests of their values. */
struct candidates {
    size_t first, end;
    uint8_t passes[BLOCK_ROWS];
};

VECTORIZED static void keep_within(struct span span, const int64_t *restrict times, size_t count,
                                   uint8_t *restrict passes)
{
    for (size_t row = 0; row < count; row++)
        passes[row] &= (times[row] >= span.first) & (times[row] <= span.last);
}

static void find_candidates(const struct covered_rows *rows, const struct deletion *deletion,
                            struct candidates *out)
{
    const struct block *block = rows->block;
    struct span times = deletion->times;
    bool seeks = !rows->is_in_strands;
    out->first = seeks ? block_seek(block, times.first) : 0;
    out->end = seeks && times.last < INT64_MAX ? block_seek(block, times.last + 1) : block->rows;
    if (out->first >= out->end)
        return;
    if (deletion->where.count)
        condition_match(&deletion->where, block, out->passes);
    else
        memset(out->passes + out->first, 1, out->end - out->first);
    if (!seeks)
        keep_within(times, block->times, block->rows, out->passes);
    if (deletion->lifetime_field == NO_FIELD)
        return;
    int64_t expiries[BLOCK_ROWS];
    block_expiries(rows->describer, block, deletion->lifetime_field, expiries);
    for (size_t row = out->first; row < out->end; row++)
        out->passes[row] &= expiries[row] <= deletion->expired_by;
}

static size_t row_at(const struct covered_rows *rows, size_t place)
{
    return rows->by_arrival ? rows->by_arrival[place] : place;
}

/* In the order of arrival, the place of the first row from place `low` on that is not earlier. */
static size_t seek_arrival(const struct covered_rows *rows, size_t low, int64_t arrival)
{
    const int64_t *arrivals = rows->block->arrivals;
    size_t high = low, count = rows->block->rows;
    for (size_t step = 1; high < count && arrivals[row_at(rows, high)] < arrival; step *= 2) {
        low = high + 1;
        high = count - high > step ? high + step : count;
    }
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (arrivals[row_at(rows, middle)] < arrival)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Walks the rows and the spans side by side, each leaping to the other. */
static int mark_by_arrival(struct covered_rows *rows, const struct spans *spans,
                           const struct candidates *candidates)
{
    const struct block *block = rows->block;
    struct block arrivals = {
        .rows = block->rows, .times = block->arrivals, .arrivals = block->arrivals};
    int status = rows->is_ordered ? 0 : block_order(&arrivals, &rows->by_arrival);
    rows->is_ordered = !status;
    for (size_t place = 0, span = 0; !status && place < block->rows;) {
        size_t row = row_at(rows, place);
        if ((span = spans_seek(spans, span, block->arrivals[row])) == spans->count)
            break;
        if (block->arrivals[row] < spans->items[span].first) {
            place = seek_arrival(rows, place + 1, spans->items[span].first);
            continue;
        }
        if (row >= candidates->first && row < candidates->end)
            rows->marks[row] |= candidates->passes[row];
        place++;
    }
    return status;
}

static int put_term_aside(struct covered_rows *rows, const struct term *term)
{
    if (array_reserve(&rows->terms, &rows->term_capacity, rows->term_count + 1, sizeof *term))
        return -ENOMEM;
    rows->terms[rows->term_count++] = *term;
    return 0;
}

int covered_rows_add(struct covered_rows *rows, const struct deletion *deletion)
{
    const struct spans *spans = &deletion->arrivals;
    bool takes_all_arrivals = spans_judge(spans, rows->extent->arrivals) == VERDICT_ALL;
    if (takes_all_arrivals && deletion->where.count == 1 && deletion->lifetime_field == NO_FIELD &&
        span_covers(deletion->times, rows->extent->times))
        return put_term_aside(rows, deletion->where.terms);
    struct candidates candidates;
    find_candidates(rows, deletion, &candidates);
    if (candidates.first >= candidates.end)
        return 0;
    if (!takes_all_arrivals && spans->count > 1 && candidates.end > candidates.first + FEW_ROWS)
        return mark_by_arrival(rows, spans, &candidates);
    for (size_t row = candidates.first; row < candidates.end; row++) {
        struct span arrival = {rows->block->arrivals[row], rows->block->arrivals[row]};
        rows->marks[row] |= candidates.passes[row] &&
                            (takes_all_arrivals || spans_judge(spans, arrival) == VERDICT_ALL);
    }
    return 0;
}

void covered_rows_finish(struct covered_rows *rows)
{
    terms_mark_matches(rows->terms, rows->term_count, rows->block, rows->marks);
    free(rows->terms);
    free(rows->by_arrival);
}
