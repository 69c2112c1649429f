/* What the rows say, and whether the index agrees. */
#include <math.h>
#include <string.h>

#include "store/check/verifier_private.h"

static bool spans_equal(struct span a, struct span b)
{
    return a.first == b.first && a.last == b.last;
}

int compare_extents(const struct extent *a, const struct extent *b, bool with_expiries)
{
    bool equal = a->rows == b->rows && spans_equal(a->times, b->times) &&
                 spans_equal(a->arrivals, b->arrivals) && a->time_digits == b->time_digits &&
                 (!with_expiries || spans_equal(a->expiries, b->expiries));
    return equal ? 0 : -EIO;
}

static bool keys_equal(struct row_key a, struct row_key b)
{
    return a.time == b.time && a.arrival == b.arrival;
}

/* Allows some slack in sums, which round differently in another order or on another processor. */
int compare_summaries(const struct summary *a, const struct summary *b)
{
    long double largest = fmaxl(fabsl(a->min), fabsl(a->max));
    long double slack = 1e-9L * (long double)a->count * largest;
    bool sums_differ = isfinite(a->sum.high) && isfinite(b->sum.high) &&
                       fabsl((long double)a->sum.high - b->sum.high) > slack + 1e-300L;
    bool moments_differ = isfinite(a->m2) && isfinite(b->m2) &&
                          fabsl((long double)a->m2 - b->m2) > slack * largest + 1e-300L;
    bool equal = a->min == b->min && a->max == b->max && a->first == b->first &&
                 a->last == b->last && a->min_time == b->min_time && a->max_time == b->max_time &&
                 keys_equal(a->first_at, b->first_at) && keys_equal(a->last_at, b->last_at) &&
                 a->printed_bytes == b->printed_bytes && a->text_bits == b->text_bits &&
                 !sums_differ && !moments_differ;
    return a->count == b->count && (!a->count || equal) ? 0 : -EIO;
}

void description_clear(struct description *description, const struct run *run)
{
    description->rows = (struct sensor_extent){0};
    memset(description->summaries, 0, run->column_count * sizeof *description->summaries);
}

int verifier_decode(struct verifier *verifier, const int64_t *place)
{
    struct reader file = reader_over(verifier->image->data, verifier->image->size);
    size_t size = (size_t)place[PLACE_SIZE];
    reader_take(&file, (size_t)place[PLACE_OFFSET]);
    const char *bytes = reader_take(&file, size);
    int status = file.failed ? -EIO : packed_parse(bytes, size, &verifier->packed);
    if (status || verifier->packed.size != size)
        return status ? status : -EIO;
    block_release(&verifier->block);
    return packed_decode_chunks(&verifier->packed, bytes, &verifier->block);
}

int verifier_add_rows(struct verifier *verifier, const struct block *rows, struct description *also)
{
    const struct run *run = verifier->run;
    for (size_t row = 1; row < rows->rows; row++)
        if (!row_key_before(block_key(rows, row - 1), block_key(rows, row)))
            return -EIO;
    struct sensor_extent extent = describe_strand(verifier->describer, rows);
    sensor_extent_merge(&verifier->leaf.rows, &extent);
    if (also)
        sensor_extent_merge(&also->rows, &extent);
    for (const struct column *at = rows->columns; at < rows->columns + rows->column_count; at++) {
        const struct run_column *column = run_column(run, at->field);
        if (!column)
            return -EIO;
        struct summary summary = describe_column(verifier->describer.rules, rows, at);
        summary_merge(&verifier->leaf.summaries[column - run->columns], &summary);
        if (also)
            summary_merge(&also->summaries[column - run->columns], &summary);
    }
    return 0;
}
