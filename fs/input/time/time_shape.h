/* Reading a time by how the last row spelled it: all but its last few digits must be the same. */
#pragma once

#include "fs/input/cells/lines.h"
#include "fs/input/cells/short_decimal.h"
#include "fs/input/time/time_plan.h"

#define LITERAL_MAX 48

/* Text to be matched, the first 16 bytes of it by two masked words. */
struct literal {
    uint64_t words[2], masks[2];
    size_t length;
    char text[LITERAL_MAX];
};

enum shape_kind {
    SHAPE_NONE,
    SHAPE_CLOCK, /* hh:mm[:ss[.fraction]] varies */
    SHAPE_TAIL,  /* only the smallest unit does, if there is one */
    SHAPE_EPOCH,
    SHAPE_ARRIVAL,
};

/* All zeros matches nothing. */
struct time_shape {
    enum shape_kind kind;
    size_t first_column;
    struct span valid; /* the times that may be read so */
    bool has_rules;    /* of a zone, whose repeated hours go by the order of rows */

    struct literal before, after; /* the digits that vary */
    int64_t base;                 /* the time if they were 0 */
    uint64_t pattern;             /* of a clock: "00:00:00", with the row's own marks */
    bool has_seconds;
    size_t digits; /* of a tail */
    uint64_t limit;
    bool has_fraction;
    int64_t unit; /* of a tail or an epoch number */
};

/* Takes the shape from a row that has just been read from `line`. */
void time_shape_learn(struct time_shape *shape, const struct time_plan *plan,
                      const struct series_info *info, const struct tokens *row, struct slice line,
                      const struct row_time *time);

ALWAYS_INLINE bool literal_matches(const struct literal *literal, const char *text)
{
    uint64_t differences = ((load_word(text) ^ literal->words[0]) & literal->masks[0]) |
                           ((load_word(text + 8) ^ literal->words[1]) & literal->masks[1]);
    for (size_t i = 16; i < literal->length; i++)
        differences |= (uint8_t)(text[i] ^ literal->text[i]);
    return !differences;
}

/* A point and up to nine digits, or nothing. NULL for more. */
ALWAYS_INLINE const char *scan_nanos(const char *next, int64_t *nanos)
{
    if (*next != '.')
        return next;
    uint64_t fraction = 0;
    const char *end = scan_digits(next + 1, &fraction);
    size_t digits = (size_t)(end - next) - 1;
    if (digits - 1 >= 9)
        return NULL;
    *nanos += (int64_t)fraction * POWERS_OF_TEN[9 - digits];
    return end;
}

/* Takes the word of a clock less the shape's pattern, and reads all its digits at once, with no
 * branch. Adds bits to *misfits if it is no time of day. */
ALWAYS_INLINE uint32_t clock_seconds(uint64_t digits, uint64_t *misfits)
{
    /* Added to each byte, these carry into its top bit if it is too large for its place. */
    const uint64_t limits = UINT64_C(0x767a7f767a7f767d);
    uint64_t pairs = digits * 10 + (digits >> 8), hours = pairs & 0xff;
    *misfits |= ((digits + limits) | digits | (hours + 0x80 - 24)) & EVERY_BYTE(0x80);
    uint64_t minutes = hours * 60 + (pairs >> 24 & 0xff);
    return (uint32_t)(minutes * 60 + (pairs >> 48 & 0xff));
}

ALWAYS_INLINE const char *scan_clock(const struct time_shape *shape, const char *text,
                                     int64_t *nanos)
{
    uint64_t digits = load_word(text) ^ shape->pattern, misfits = 0;
    if (!shape->has_seconds)
        digits &= UINT64_C(0xffffffffff);
    uint32_t seconds = clock_seconds(digits, &misfits);
    if (misfits)
        return NULL;
    *nanos = seconds * NANOS_PER_SECOND;
    return shape->has_seconds ? scan_nanos(text + 8, nanos) : text + 5;
}

ALWAYS_INLINE const char *scan_tail(const struct time_shape *shape, const char *text,
                                    int64_t *nanos)
{
    uint64_t count = 0;
    const char *next = scan_digits(text, &count);
    if ((size_t)(next - text) != shape->digits || count >= shape->limit)
        return NULL;
    *nanos = (int64_t)count * shape->unit;
    if (!shape->has_fraction)
        return next;
    return *next == '.' ? scan_nanos(next, nanos) : NULL;
}

ALWAYS_INLINE const char *scan_epoch(const struct time_shape *shape, const char *text,
                                     int64_t *time)
{
    uint64_t count = 0;
    const char *next = scan_digits(text, &count);
    if ((size_t)(next - text) - 1 >= 19 || __builtin_mul_overflow(count, shape->unit, time))
        return NULL;
    return shape->unit == NANOS_PER_SECOND && *time <= shape->valid.last ? scan_nanos(next, time)
                                                                         : next;
}

/* Reads the time's cells, in a window. Returns their end, or NULL if they have another shape. */
ALWAYS_INLINE const char *time_shape_read(const struct time_shape *shape, const char *next,
                                          int64_t *out)
{
    int64_t time;
    if (LIKELY(shape->kind != SHAPE_EPOCH)) {
        if (!literal_matches(&shape->before, next))
            return NULL;
        next += shape->before.length;
        next = LIKELY(shape->kind == SHAPE_CLOCK) ? scan_clock(shape, next, &time)
                                                  : scan_tail(shape, next, &time);
        if (!next || !literal_matches(&shape->after, next))
            return NULL;
        time += shape->base;
        next += shape->after.length;
    } else if (!(next = scan_epoch(shape, next, &time))) {
        return NULL;
    }
    *out = time;
    return span_holds(shape->valid, time) ? next : NULL;
}
