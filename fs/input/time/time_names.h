/* What a column's name, or the unit under it, says of a time in its cells. */
#pragma once

#include "fs/input/time/zone_names.h"

enum time_part {
    PART_NONE,
    PART_STAMP, /* a date, a date and time, or a number */
    PART_CLOCK,
    PART_YEAR,
    PART_MONTH,
    PART_DAY,
    PART_QUARTER,
    PART_WEEK,
    PART_YEAR_DAY,
    PART_HOUR,
    PART_MINUTE,
    PART_SECOND,
    PART_MILLISECOND,
    PART_NANOSECOND, /* of an epoch number */
    PART_MERIDIEM,
    PART_ZONE,
    PART_COUNT,
};

enum time_naming {
    NAMING_NONE,
    NAMING_AXIS,   /* t, x, step: the time, if it comes first and nothing else is */
    NAMING_PARTLY, /* time_hour, created_at, response time */
    NAMING_EXACT,  /* time, Date, Timestamp (UTC) */
};

/* All zeros says nothing. */
struct time_hints {
    struct written_zone zone;
    int64_t unit;   /* in nanoseconds */
    int64_t origin; /* the time of 0, as in "days since 1900-01-01" */
    bool has_origin;
    unsigned orders; /* as in "dd/mm/yyyy" */
    char order_mark; /* the slash there */
    bool says_date, says_epoch, says_hhmm, says_hhmmss, says_elapsed;
    bool says_unfixed_unit, says_packed;
    bool says_day; /* "date", which unlike "timestamp" is never a count of seconds */
};

static inline bool time_hints_are_empty(const struct time_hints *hints)
{
    return !hints->zone.is_named && !hints->unit && !hints->orders && !hints->has_origin;
}

/* The orders of a pattern, unless the date has other marks, and so was written by another. */
static inline unsigned orders_that_fit(unsigned orders, char mark, struct slice date)
{
    return !is_one_of(mark, "/.-") || memchr(date.text, mark, date.length) ? orders : 0;
}

struct name_traits {
    enum time_naming naming;
    enum time_part part; /* PART_MONTH for "mm", which may also be the minute */
    struct time_hints hints;
};

struct name_traits name_traits_of(struct slice name, const struct zone *home);
/* PART_QUARTER or PART_WEEK, for a column beside a year, or else PART_NONE. */
enum time_part name_year_share(struct slice name);
/* By its last word, as in sample_year. */
enum time_part name_last_part(struct slice name);
enum time_part name_time_part(struct slice stem);
/* Also by a word such as "M" or "Std", which is that part only in a run of them. */
bool name_may_be_part(struct slice name, enum time_part part);
/* Adds what a name or a unit says. */
void time_hints_add(struct time_hints *hints, struct slice text, const struct zone *home);

/* Whether the cell is a whole number that may be an hour, under a name such as "hora". */
bool is_hour_of_day(const struct name_traits *traits, struct slice cell);
/* The 09 of "09 - 10", "H09" or "09h". Any other cell comes back whole. */
struct slice hour_in_label(struct slice cell);
/* As a date does, even if it cannot be read. */
bool text_has_year(struct slice cell);
/* Sunrise, duration, time of the maximum: a time under it is a reading, and not the row's. */
bool name_is_event(struct slice name);
/* date_setup, boot time, born: a time in the life of the device or subject, not of its reading. */
bool name_is_upkeep(struct slice name);
/* creationDate, last change: when a record was written, which may be long after its reading. */
bool name_is_bookkeeping(struct slice name);
/* depth, channel, plot: it tells what or where was measured, and so is no part of a time. */
bool name_is_subject(struct slice name);
/* The words of a zone such as "Eastern Standard Time" in the text, or none. */
struct slice spelled_zone(struct slice text);
/* A word that may be a zone, though it is not plainly one: "Time (ET)", "time_jst". Or none. */
struct slice name_zone_word(struct slice name);
/* uptime, tempo: it names the time only together with a unit. */
bool name_is_running_time(struct slice name);
bool name_is_gps_week(struct slice name);
bool name_counts_from_gps_epoch(struct slice name);
/* "Timezone offset", "device_tz" */
bool name_tells_zone(struct slice name);
/* As "Time (GMT 120 mins)" has. */
bool name_has_bare_offset(struct slice name);
/* "Hour ending", "HE" */
bool name_is_hour(struct slice name);
/* "Settlement period", or a zone's name: whole numbers under it may count through the day. */
bool name_is_period(struct slice name);
