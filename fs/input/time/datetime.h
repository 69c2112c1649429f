/* Dates and clock times as people and programs write them, before any zone or order is applied. */
#pragma once

#include "fs/input/cells/date_order.h"
#include "fs/input/time/zone_names.h"

#define SECONDS_PER_DAY 86400
#define LEAP_YEAR 2000

struct datetime {
    bool has_date, has_clock;
    bool lacks_year;               /* the days are those of LEAP_YEAR */
    bool is_zero_am, is_twelve_am; /* how it spells the hour after midnight */
    char mark;                     /* between the numbers of a date such as 01.02.2024 */
    unsigned orders;               /* those that give a real date; 0 if the order is evident */
    int64_t days[ORDER_COUNT];     /* since 1970, under each of them; days[0] if it is evident */
    int32_t seconds, nanos;        /* since midnight */
    struct written_zone zone;
    const char *plain_clock; /* where the text has a 24-hour hh:mm, or NULL */
    const char *tail;        /* where it has the digits of its smallest unit of a clock, or NULL */
    int32_t tail_seconds;    /* the seconds in that unit */
};

static inline bool datetime_is_partial(const struct datetime *datetime)
{
    return !datetime->has_date || datetime->lacks_year;
}

/* Whether these orders all give the same day. */
bool datetime_orders_agree(const struct datetime *datetime, unsigned orders);

/* Reads a whole text as a date, with or without a clock time and a zone. A bare number is none.
 * An interval gives its start. `home` is as for written_zone_parse. */
bool datetime_parse(struct slice text, const struct zone *home, struct datetime *out);
/* The same for a time of day alone, or a date with no year. */
bool datetime_parse_partial(struct slice text, const struct zone *home, struct datetime *out);

/* Each datetime_add function reads a whole text, and adds what it says. */
bool datetime_add_clock(struct datetime *datetime, struct slice text, const struct zone *home);
/* YYYYMMDD[hh[mm[ss]]] */
bool datetime_add_digits(struct datetime *datetime, struct slice text);
/* AM or PM */
bool datetime_add_meridiem(struct datetime *datetime, struct slice text);
/* By a pattern with the directives of strptime. It may give a partial time. */
bool datetime_add_formatted(struct datetime *datetime, struct slice text, const char *format,
                            const struct zone *home);

/* These are false for a date or a time that does not exist. */
bool datetime_set_date(struct datetime *datetime, int64_t year, int64_t month, int64_t day);
/* The Monday of a week, as ISO 8601 counts them. */
bool datetime_set_week(struct datetime *datetime, int64_t year, int64_t week);
bool datetime_set_year_day(struct datetime *datetime, int64_t year, int64_t day);
bool datetime_set_clock(struct datetime *datetime, int64_t hour, int64_t minute, int64_t second);

/* 69 is 1969 and 68 is 2068, as in POSIX. */
static inline int64_t year_of_two_digits(int64_t year)
{
    return year + (year < 69 ? 2000 : 1900);
}

/* 1 to 12 for a month's name or its short form, else 0. */
int month_of_name(struct slice word);

/* The digits after a decimal mark, as nanoseconds. */
int32_t take_nanos(struct slice *text);
