#include "fs/output/axis.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/text/time_print.h"
#include "index/basics.h"

#define MINUTE (60 * NANOS_PER_SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

#define DATE_LENGTH (sizeof "2024-03-05" - 1)
#define LABEL_GAP 3
/* More room than this could give more ticks than an axis holds. */
#define MOST_CHARACTERS ((AXIS_MAX_TICKS - 1) * (unsigned)(sizeof "2024" - 1 + LABEL_GAP))
/* Labels that would start or end with more zeros than this take an exponent. */
#define MOST_ZEROS 6

/* The least of 1, 2 and 5 times a power of ten that reaches `least`. */
static number round_step(number least, int *exponent)
{
    *exponent = (int)floorl(log10l(least));
    number power = powl(10, *exponent);
    if (least > 5 * power) {
        ++*exponent;
        return 10 * power;
    }
    return least > 2 * power ? 5 * power : least > power ? 2 * power : power;
}

/* Prints the digits down to 10^exponent, for an axis whose values reach `largest`. */
static void label_value(struct tick *tick, number value, number largest, int exponent)
{
    int leading = (int)floorl(log10l(largest)), decimals = exponent < 0 ? -exponent : 0;
    if (leading < -MOST_ZEROS || exponent > MOST_ZEROS)
        snprintf(tick->label, sizeof tick->label, value == 0 ? "%.*Lg" : "%.*Le",
                 leading > exponent ? leading - exponent : 0, value);
    else
        snprintf(tick->label, sizeof tick->label, "%.*Lf", decimals, value);
}

static struct value_range with_room(struct value_range range, double margin)
{
    if (range.low > range.high)
        return (struct value_range){0, 1};
    number room = (range.high - range.low) * margin;
    if (range.low == range.high)
        room = range.low == 0 ? 1 : fabsl(range.low) / 10;
    return (struct value_range){range.low - room, range.high + room};
}

void axis_of_values(struct value_range range, double margin, unsigned most, struct axis *out)
{
    range = with_room(range, margin);
    *out = (struct axis){.range = range};
    number largest = fmaxl(fabsl(range.low), fabsl(range.high));
    int exponent;
    number step = round_step(fmaxl((range.high - range.low) / most, largest * 1e-19L), &exponent);
    number first = ceill(range.low / step);
    for (unsigned i = 0; i < AXIS_MAX_TICKS && (first + i) * step <= range.high; i++) {
        number value = (first + i) * step;
        struct tick *tick = &out->ticks[out->tick_count++];
        tick->place = axis_place(out, value);
        label_value(tick, value, largest, exponent);
    }
}

double axis_place(const struct axis *axis, number value)
{
    number place = (value - axis->range.low) / (axis->range.high - axis->range.low);
    return (double)fminl(fmaxl(place, 0), 1);
}

size_t axis_label_length(const struct axis *axis)
{
    size_t longest = 0;
    for (size_t i = 0; i < axis->tick_count; i++)
        if (strlen(axis->ticks[i].label) > longest)
            longest = strlen(axis->ticks[i].label);
    return longest;
}

/* The steps of a time axis, rising. A label is the part of an RFC 3339 time that `shape` shows. */
static const struct time_step {
    const char *shape;
    struct duration unit;
    int64_t nanos; /* of the unit, roughly */
    int multiples[10];
} TIME_SCALES[] = {
    {"10:30:15.123456789", {1, DURATION_NANOS}, 1, {1, 2, 5, 10, 20, 50, 100, 200, 500}},
    {"10:30:15.123456", {1000, DURATION_NANOS}, 1000, {1, 2, 5, 10, 20, 50, 100, 200, 500}},
    {"10:30:15.123", {1000000, DURATION_NANOS}, 1000000, {1, 2, 5, 10, 20, 50, 100, 200, 500}},
    {"10:30:15", {NANOS_PER_SECOND, DURATION_NANOS}, NANOS_PER_SECOND, {1, 2, 5, 10, 15, 30}},
    {"10:30", {MINUTE, DURATION_NANOS}, MINUTE, {1, 2, 5, 10, 15, 30}},
    {"10:30", {HOUR, DURATION_NANOS}, HOUR, {1, 2, 3, 6, 12}},
    {"2024-03-05", {1, DURATION_DAYS}, DAY, {1, 2, 4}},
    {"2024-03-05", {1, DURATION_WEEKS}, 7 * DAY, {1, 2}},
    {"2024-03", {1, DURATION_MONTHS}, 30 * DAY, {1, 2, 3, 6}},
    {"2024", {12, DURATION_MONTHS}, 365 * DAY, {1, 2, 5, 10, 20, 50, 100}},
};

static bool shows_clock(const char *shape)
{
    return strchr(shape, ':');
}

/* The shortest step whose labels fit. Returns their shape. */
static const char *choose_step(const struct chart *chart, unsigned characters,
                               struct duration *step)
{
    double length = (double)span_width(chart->times);
    const char *shape = NULL;
    for (size_t i = 0; i < COUNT_OF(TIME_SCALES); i++) {
        const struct time_step *scale = &TIME_SCALES[i];
        shape = scale->shape;
        bool is_under_date = shows_clock(shape) && strlen(shape) < DATE_LENGTH;
        size_t room = is_under_date ? DATE_LENGTH + 1 : strlen(shape) + LABEL_GAP;
        for (const int *multiple = scale->multiples; *multiple; multiple++) {
            *step = (struct duration){scale->unit.count * *multiple, scale->unit.unit};
            if (length / ((double)scale->nanos * *multiple) * (double)room <= characters)
                return shape;
        }
    }
    return shape;
}

static void add_time_tick(const struct chart *chart, int64_t time, const char *shape,
                          char day[DATE_LENGTH], struct axis *axis)
{
    struct time_printer printer;
    char text[TIME_TEXT_MAX];
    time_printer_init(&printer, chart->zone, 9);
    time_print(&printer, text, time);
    struct tick *tick = &axis->ticks[axis->tick_count++];
    tick->place = chart_place(chart, time);
    memcpy(tick->label, shows_clock(shape) ? text + DATE_LENGTH + 1 : text, strlen(shape));
    if (shows_clock(shape) && memcmp(day, text, DATE_LENGTH) != 0)
        memcpy(tick->date, text, DATE_LENGTH);
    memcpy(day, text, DATE_LENGTH);
}

static long year_at(const struct zone *zone, int64_t time)
{
    char text[TIME_TEXT_MAX];
    return strtol(time_text(text, zone, time), NULL, 10);
}

void axis_of_times(const struct chart *chart, unsigned characters, struct axis *out)
{
    struct span times = chart->times;
    characters = characters < MOST_CHARACTERS ? characters : MOST_CHARACTERS;
    if (chart->small_times) {
        struct value_range seconds = {(number)times.first / NANOS_PER_SECOND,
                                      (number)times.last / NANOS_PER_SECOND};
        axis_of_values(seconds, 0, characters / (DATE_LENGTH + LABEL_GAP), out);
        return;
    }
    *out = (struct axis){.tick_count = 0};
    char day[DATE_LENGTH] = "";
    if (times.first == times.last) {
        add_time_tick(chart, times.first, "10:30:15", day, out);
        return;
    }
    struct duration step;
    const char *shape = choose_step(chart, characters, &step);
    /* Buckets of several years would count from 1970, which is not a round year. */
    int64_t years = step.unit == DURATION_MONTHS ? step.count / 12 : 0;
    if (years)
        step.count = 12;
    for (int64_t time = times.first; out->tick_count < AXIS_MAX_TICKS;) {
        struct span bucket = bucket_of(chart->zone, step, time);
        if (bucket.first == time && (!years || year_at(chart->zone, time) % years == 0))
            add_time_tick(chart, time, shape, day, out);
        if (bucket.last >= times.last)
            break;
        time = bucket.last + 1;
    }
}
