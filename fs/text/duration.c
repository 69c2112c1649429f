#include "fs/text/duration.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "fs/text/digits.h"
#include "fs/text/spelled.h"
#include "index/basics.h"
#include "store/base/failure.h"

#define NANOS_PER_DAY (86400 * NANOS_PER_SECOND)

static const int64_t TYPICAL_NANOS[] = {
    [DURATION_NANOS] = 1,
    [DURATION_DAYS] = NANOS_PER_DAY,
    [DURATION_WEEKS] = 7 * NANOS_PER_DAY,
    [DURATION_MONTHS] = NANOS_PER_DAY / 4800 * 146097,
};

/* Longest first. Of two names for one unit, the first is printed. */
static const struct unit {
    const char *name;
    struct duration length;
} UNITS[] = {
    {"y", {12, DURATION_MONTHS}},
    {"mo", {1, DURATION_MONTHS}},
    {"w", {1, DURATION_WEEKS}},
    {"d", {1, DURATION_DAYS}},
    {"h", {3600 * NANOS_PER_SECOND, DURATION_NANOS}},
    {"m", {60 * NANOS_PER_SECOND, DURATION_NANOS}},
    {"min", {60 * NANOS_PER_SECOND, DURATION_NANOS}},
    {"s", {NANOS_PER_SECOND, DURATION_NANOS}},
    {"ms", {1000000, DURATION_NANOS}},
    {"us", {1000, DURATION_NANOS}},
    {"µs", {1000, DURATION_NANOS}},
    {"ns", {1, DURATION_NANOS}},
};
#define UNIT_COUNT COUNT_OF(UNITS)

static const struct unit *find_unit(const char *name, size_t length)
{
    for (size_t i = 0; i < UNIT_COUNT; i++)
        if (strlen(UNITS[i].name) == length && !memcmp(UNITS[i].name, name, length))
            return &UNITS[i];
    return NULL;
}

/* Whether amount * factor is whole, to nine places. */
static bool is_whole(const struct spelled *amount, int64_t factor)
{
    int64_t billionths;
    return amount->is_integer ||
           (spelled_multiply(amount, factor * NANOS_PER_SECOND, &billionths) &&
            billionths % NANOS_PER_SECOND == 0);
}

static bool scale_unit(const struct spelled *amount, struct duration unit, struct duration *out)
{
    if (unit.unit != DURATION_NANOS && !is_whole(amount, unit.count)) {
        if (unit.unit == DURATION_MONTHS)
            return false;
        unit = (struct duration){TYPICAL_NANOS[unit.unit], DURATION_NANOS};
    }
    out->unit = unit.unit;
    return spelled_multiply(amount, unit.count, &out->count);
}

/* Reads one amount and its unit. Returns the bytes used, or 0. */
static size_t scan_part(const char *text, size_t length, const struct unit **unit,
                        struct duration *out)
{
    struct spelled amount;
    size_t name_at = is_digit(text[0]) ? spelled_scan(text, length, '.', &amount) : 0;
    if (!name_at)
        return 0;
    size_t end = name_at;
    while (end < length && !is_digit(text[end]))
        end++;
    *unit = find_unit(text + name_at, end - name_at);
    return *unit && scale_unit(&amount, (*unit)->length, out) ? end : 0;
}

static bool shorten_unit(struct duration *duration, enum duration_unit unit)
{
    if (duration->unit <= unit)
        return true;
    if (duration->unit == DURATION_MONTHS)
        return false;
    int64_t factor = TYPICAL_NANOS[duration->unit] / TYPICAL_NANOS[unit];
    duration->unit = unit;
    return !__builtin_mul_overflow(duration->count, factor, &duration->count);
}

static bool add_part(struct duration *sum, struct duration part)
{
    return shorten_unit(sum, part.unit) && shorten_unit(&part, sum->unit) &&
           !__builtin_add_overflow(sum->count, part.count, &sum->count);
}

bool duration_parse(const char *text, size_t length, struct duration *out)
{
    const struct unit *unit, *previous;
    struct duration sum, part;
    size_t used = length ? scan_part(text, length, &previous, &sum) : 0;
    if (!used)
        return false;
    for (size_t more; used < length; used += more, previous = unit) {
        more = scan_part(text + used, length - used, &unit, &part);
        if (!more || unit <= previous || !add_part(&sum, part))
            return false;
    }
    *out = sum;
    return true;
}

int duration_read(const char *text, size_t length, struct duration *out)
{
    if (duration_parse(text, length, out) && out->count > 0)
        return 0;
    return fail(EINVAL,
                "'%.*s' is not a duration above zero; write a number and one of the "
                "units " DURATION_UNIT_NAMES ", such as 15m or 7d",
                length < 100 ? (int)length : 100, text);
}

const char *duration_text(char out[DURATION_TEXT_MAX], struct duration duration)
{
    const struct unit *unit = UNITS;
    while (unit->length.unit != duration.unit || duration.count % unit->length.count)
        unit++;
    snprintf(out, DURATION_TEXT_MAX, "%" PRId64 "%s", duration.count / unit->length.count,
             unit->name);
    return out;
}

int64_t duration_typical_nanos(struct duration duration)
{
    int64_t nanos;
    if (__builtin_mul_overflow(duration.count, TYPICAL_NANOS[duration.unit], &nanos))
        return duration.count < 0 ? INT64_MIN : INT64_MAX;
    return nanos;
}
