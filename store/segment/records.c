#include "store/segment/records.h"

#include <math.h>
#include <string.h>

#include "store/codec/bits.h"
#include "store/disk/table.h"

enum {
    COUNT,
    SUM_HIGH,
    SUM_LOW,
    M2,
    NUMBERS, /* min, max, first, last */
    FLAGS = NUMBERS + 4,
    MIN_TIME,
    MAX_TIME,
    FIRST_TIME,
    FIRST_ARRIVAL,
    LAST_TIME,
    LAST_ARRIVAL,
    PRINTED_BYTES,
    TEXT_BITS,
};
_Static_assert(TEXT_BITS + 1 == SUMMARY_MEMBERS, "every member is counted");

/* The flags below this one say which of the four numbers are integers. */
enum { FLAG_FRACTIONS = 1 << 4 };

bool number_to_member(number value, int64_t *member)
{
    bool is_integer = number_is_integer(value) && !(value == 0 && signbit(value));
    *member = is_integer ? (int64_t)value : double_to_member((double)value);
    return is_integer;
}

number number_from_member(int64_t member, bool is_integer)
{
    return is_integer ? (number)member : (number)double_from_member(member);
}

void extent_to_record(const struct extent *extent, int64_t *record)
{
    const int64_t members[EXTENT_MEMBERS] = {
        (int64_t)extent->rows,  extent->times.first,   extent->times.last,
        extent->arrivals.first, extent->arrivals.last, extent->expiries.first,
        extent->expiries.last,  extent->time_digits,
    };
    memcpy(record, members, sizeof members);
}

void extent_from_record(const int64_t *record, struct extent *extent)
{
    *extent = (struct extent){(uint64_t)record[0],
                              {record[1], record[2]},
                              {record[3], record[4]},
                              {record[5], record[6]},
                              (uint8_t)record[7]};
}

void extent_encode(const struct extent *extent, struct buffer *out)
{
    int64_t record[EXTENT_MEMBERS];
    extent_to_record(extent, record);
    for (size_t i = 0; i < EXTENT_MEMBERS; i++)
        buffer_put_signed(out, record[i]);
}

void extent_decode(struct reader *in, struct extent *extent)
{
    int64_t record[EXTENT_MEMBERS];
    for (size_t i = 0; i < EXTENT_MEMBERS; i++)
        record[i] = reader_signed(in);
    extent_from_record(record, extent);
}

void summary_to_record(const struct summary *summary, int64_t *record)
{
    const number numbers[] = {summary->min, summary->max, summary->first, summary->last};
    record[FLAGS] = summary->has_fractions ? FLAG_FRACTIONS : 0;
    for (int i = 0; i < 4; i++)
        record[FLAGS] |= number_to_member(numbers[i], &record[NUMBERS + i]) << i;
    record[COUNT] = (int64_t)summary->count;
    record[SUM_HIGH] = double_to_member(summary->sum.high);
    record[SUM_LOW] = double_to_member(summary->sum.low);
    record[M2] = double_to_member(summary->m2);
    record[MIN_TIME] = summary->min_time;
    record[MAX_TIME] = summary->max_time;
    record[FIRST_TIME] = summary->first_at.time;
    record[FIRST_ARRIVAL] = summary->first_at.arrival;
    record[LAST_TIME] = summary->last_at.time;
    record[LAST_ARRIVAL] = summary->last_at.arrival;
    record[PRINTED_BYTES] = (int64_t)summary->printed_bytes;
    record[TEXT_BITS] = (int64_t)summary->text_bits;
}

void summary_from_record(const int64_t *record, struct summary *summary)
{
    *summary = (struct summary){
        .count = (uint64_t)record[COUNT],
        .sum = {double_from_member(record[SUM_HIGH]), double_from_member(record[SUM_LOW])},
        .m2 = double_from_member(record[M2]),
        .min_time = record[MIN_TIME],
        .max_time = record[MAX_TIME],
        .first_at = {record[FIRST_TIME], record[FIRST_ARRIVAL]},
        .last_at = {record[LAST_TIME], record[LAST_ARRIVAL]},
        .printed_bytes = (uint64_t)record[PRINTED_BYTES],
        .text_bits = (uint64_t)record[TEXT_BITS],
        .has_fractions = record[FLAGS] & FLAG_FRACTIONS,
    };
    number *numbers[] = {&summary->min, &summary->max, &summary->first, &summary->last};
    for (int i = 0; i < 4; i++)
        *numbers[i] = number_from_member(record[NUMBERS + i], record[FLAGS] >> i & 1);
}

void sensor_extent_merge(struct sensor_extent *into, const struct sensor_extent *other)
{
    if (!other->extent.rows)
        return;
    if (!into->extent.rows) {
        *into = *other;
        return;
    }
    struct span own = into->extent.times, more = other->extent.times;
    if (row_key_before((struct row_key){more.first, other->first_arrival},
                       (struct row_key){own.first, into->first_arrival}))
        into->first_arrival = other->first_arrival;
    if (row_key_before((struct row_key){own.last, into->last_arrival},
                       (struct row_key){more.last, other->last_arrival}))
        into->last_arrival = other->last_arrival;
    extent_merge(&into->extent, &other->extent);
}

void sensor_extent_to_record(const struct sensor_extent *rows, int64_t *record)
{
    record[COUNT] = 0;
    if (!rows->extent.rows)
        return;
    extent_to_record(&rows->extent, record);
    record[EXTENT_MEMBERS] = wrapping_subtract(rows->first_arrival, rows->extent.arrivals.first);
    record[EXTENT_MEMBERS + 1] = wrapping_subtract(rows->last_arrival, rows->extent.arrivals.last);
}

void sensor_extent_from_record(const int64_t *record, struct sensor_extent *rows)
{
    extent_from_record(record, &rows->extent);
    rows->first_arrival = wrapping_add(record[EXTENT_MEMBERS], rows->extent.arrivals.first);
    rows->last_arrival = wrapping_add(record[EXTENT_MEMBERS + 1], rows->extent.arrivals.last);
}

/* Adds the ends of the rows to those of the record, `sign` times. */
static void move_ends(const struct sensor_extent *rows, int64_t sign, int64_t *record)
{
    const int64_t ends[] = {rows->extent.times.first, rows->first_arrival, rows->extent.times.last,
                            rows->last_arrival};
    for (int i = 0; i < 4; i++)
        record[FIRST_TIME + i] =
            wrapping_add(record[FIRST_TIME + i], wrapping_multiply(sign, ends[i]));
}

void sensor_summary_to_record(const struct summary *summary, const struct sensor_extent *rows,
                              int64_t *record)
{
    record[COUNT] = 0;
    if (!summary->count)
        return;
    summary_to_record(summary, record);
    move_ends(rows, -1, record);
}

void sensor_summary_from_record(int64_t *record, const struct sensor_extent *rows,
                                struct summary *summary)
{
    move_ends(rows, 1, record);
    if (record[COUNT])
        summary_from_record(record, summary);
    else
        *summary = (struct summary){0};
}
