/* Which columns of a table make a row's time, and what they say in one row. */
#pragma once

#include "fs/input/series/series_info.h"
#include "fs/input/time/time_clues.h"
#include "fs/input/time/time_names.h"

#define PLAN_MAX_COLUMNS 10
#define YEAR_NANOS (31556952 * NANOS_PER_SECOND)

enum time_source {
    TIME_LACKING,  /* no column looks like one */
    TIME_UNLISTED, /* the table lacks the columns that `time_column` names */
    TIME_ARRIVAL,
    TIME_COLUMNS,
};

/* What a number in the column of a whole time stands for. */
enum time_numbers {
    NUMBERS_EPOCH,
    NUMBERS_DIGITS /* 20240305 */,
    NUMBERS_PACKED /* 050324, in some order */,
    NUMBERS_OF_YEAR /* 202403, a month, or 2024065, a day */,
    NUMBERS_JULIAN,
    NUMBERS_IN_DOUBT
};

/* The days from 1858 to 2132, as astronomers count them, and what their modified count leaves out.
 */
#define JULIAN_FIRST 2400000
#define JULIAN_END 2500000

/* What speaks against a plan, so that its rows are refused until a setting decides. */
enum plan_doubt {
    PLAN_CLEAR,
    PLAN_DATE_BESIDE,  /* its times are small numbers, and another column has dates */
    PLAN_YEAR_BESIDE,  /* they are small numbers, and others may be a year and a day */
    PLAN_PART_BESIDE,  /* they are small numbers, and a column is named as a year or its day */
    PLAN_DATE_NAME,    /* they are small numbers, under the name of a date */
    PLAN_STANDS_STILL, /* they stay the same while another column's run on */
    PLAN_HOUR_NAME,    /* they may be the hours of a day, as their name says */
    PLAN_NAMES_LOST,   /* the line that may name them and their unit cannot be read */
    PLAN_UNORDERED,    /* they have no name, and do not count up */
    PLAN_DATE_ABOVE,   /* they lack a date, and one stands above the table */
    PLAN_MILLIS_LIKE,  /* they have no unit, and step as a timer of milliseconds does */
    PLAN_LARGER_UNIT,  /* they have no unit, and their steps are round only in a larger one */
    PLAN_UNFIXED_UNIT, /* they count years, frames or the like */
    PLAN_FAR_AHEAD,    /* as an epoch, they would be years from now */
    PLAN_CENTURY,      /* their years have two digits, and would be years from now */
    PLAN_GPS_EPOCH,    /* their name says that they count from 1980 */
    PLAN_CLOCK_LIKE,   /* they may be times of day with no colons */
    PLAN_YEAR_LIKE,    /* they may be years, or start with one */
    PLAN_JULIAN_LIKE,  /* they may be Julian dates */
    PLAN_FEW_ROWS,     /* hardly any of the lines after the first row are like it */
    PLAN_START_ABOVE,  /* they are those of arrival, under what may be the time of a start */
    PLAN_UNUSED_TIME,  /* they are those of arrival, while a column runs on as a time does */
    PLAN_OF_WRITING,   /* they tell when a record was made, and a date beside them cannot be read */
    PLAN_SUMMARY,      /* they are those of a summary of the table above */
    PLAN_SECOND_COUNT, /* they count from the origin again, under a table with other names */
    PLAN_SECOND_DAY,   /* they are times of day, and have stepped far back after other lines */
    PLAN_DISAGREES,    /* an epoch before them gives another instant */
    PLAN_OTHER_AXIS,   /* the rows follow another column's times better */
    PLAN_SIDE_TABLES,  /* a table beside theirs has other times */
    PLAN_OTHER_DATE,   /* no name makes them the time, and another column gives a different one */
    PLAN_LIST,         /* they start the periods of places, in no order */
    PLAN_ONLY_TIMES,   /* the other cells are times too */
    PLAN_IN_TEXT,      /* the only numbers beside them are inside a cell of text */
    PLAN_MONTH_FIRST,  /* they have dots, but run on from day to day only with the month first */
    PLAN_MIXED_ORDERS, /* some have the day first, and others the month */
    PLAN_HUNDREDTHS,   /* they are named as seconds, and as h:m:s would all be whole minutes */
    PLAN_DAY_BESIDE,   /* they are times of day, and another column numbers the days */
    PLAN_START_BESIDE, /* they are times of day or durations, beside the clock times of starts */
    PLAN_ODD_CLOCKS,   /* their time of day is a number, and other rows have some that are none */
    PLAN_MINUTES_BESIDE, /* they are hours, and another column counts to 60 through each */
    PLAN_PERIOD_BESIDE,  /* they are days, and the next column may count through each */
};

/* What small numbers, times of day and dates with no year count from. */
struct time_origin {
    bool is_known, has_clock;
    int64_t local_seconds; /* since 1970, on the writer's clock */
    int32_t nanos;
    struct written_zone zone;
};

struct time_plan {
    enum time_source source;
    size_t count;
    uint16_t columns[PLAN_MAX_COLUMNS];
    uint8_t parts[PLAN_MAX_COLUMNS]; /* enum time_part; the date's come first */
    enum time_numbers numbers;
    bool is_named;         /* the first column's name says "time" and no more */
    bool is_partial;       /* the first row's time lacks its year or its date */
    bool is_loose;         /* its date is written as only loose_time.h reads it */
    bool has_spans;        /* what follows the clock, as in 00:00-00:30, is no offset from UTC */
    bool has_dates;        /* that time is no small number, so no later one may be */
    bool has_counts;       /* it is one, so no later one may be a time of day */
    bool has_dotted_dates; /* whose writers never put a comma between thousands */
    bool is_elapsed; /* that time of day is about 0, so it counts on from the origin's clock */
    struct time_hints hints;

    /* Where a whole time only confirms its parts, it stays a field, and they do not become any. */
    size_t confirmed_count;
    uint16_t confirmed[PLAN_MAX_COLUMNS];

    /* From the lines above the table. */
    struct time_origin origin;
    struct written_zone stated_zone;
    char zone_text[CLUE_TEXT_MAX]; /* with no stated zone, one that could not be read */
    bool is_zone_in_passing;       /* that may only name a place, so it gets a note */

    enum plan_doubt doubt;
    uint16_t doubt_column;
    char doubt_text[CLUE_TEXT_MAX];
    uint16_t
        spare_count; /* from 1: a column of numbers that later rows may show to count the day */
    uint16_t spare_clock; /* from 1: a column of clock times that later rows may show to belong */
};

static inline bool time_plan_uses(const struct time_plan *plan, size_t column)
{
    for (size_t i = 0; i < plan->count; i++)
        if (plan->columns[i] == column)
            return true;
    return false;
}

/* Whether the column becomes no field. */
static inline bool time_plan_takes(const struct time_plan *plan, size_t column)
{
    for (size_t i = 0; i < plan->confirmed_count; i++)
        if (plan->confirmed[i] == column)
            return true;
    return !plan->confirmed_count && time_plan_uses(plan, column);
}

/* Finds the plan by a table's names, which may be NULL, and its first row. */
int time_plan_find(struct series_info *info, const struct interner *names, const struct tokens *row,
                   struct time_plan *out);

/* What a table has beside its names. */
struct table_margin {
    const struct time_clues *clues;
    struct slice units; /* lines, each with its newline */
    char separator;
    struct tokens *scratch;
};

/* The same, with that evidence too. */
int time_plan_find_in(struct series_info *info, const struct interner *names,
                      const struct tokens *row, const struct table_margin *margin,
                      struct time_plan *out);

struct written_time {
    bool is_epoch;
    int64_t time, unit; /* of an epoch number */
    int64_t excess;     /* of a count from an origin that is too long for `time` alone */
    struct datetime datetime;
};

/* A row's time, as written and as an instant. */
struct row_time {
    struct written_time written;
    int64_t time;
};

/* False if the cells make no time; time_plan_refuse then says why. */
bool time_plan_read(const struct time_plan *plan, const struct series_info *info,
                    const struct tokens *row, struct written_time *out);
/* The words for a row that time_plan_read failed on. */
void time_plan_refuse(const struct time_plan *plan, const struct series_info *info,
                      const struct interner *names, const struct tokens *row);
/* READ_BAD with words if a time that was read is in doubt, or lacks an origin. */
int time_plan_check(const struct time_plan *plan, const struct series_info *info,
                    const struct interner *names, const struct written_time *time);

/* The zone whose clock a written time is on. It is named if the file gave it. */
struct written_zone time_plan_zone(const struct time_plan *plan, const struct series_info *info,
                                   const struct datetime *datetime);

/* The column, from 1, in which a number gives the date its time of day. Or 0. */
size_t time_plan_counted_clock(const struct time_plan *plan, const struct tokens *row);

/* The cells of the time, with blanks between, cut to fit. */
#define TIME_CELLS_MAX 128
struct slice time_plan_join(const struct time_plan *plan, const struct tokens *row,
                            char out[TIME_CELLS_MAX]);

/* Its columns as `time_column` would list them: by position if `names` is NULL. Returns `out`. */
const char *time_plan_label(const struct time_plan *plan, const struct interner *names,
                            char out[TIME_CELLS_MAX]);

/* Whether the cell is a date or a time by the `time_format` setting, or else by itself. */
bool time_cell_parse(const struct series_info *info, struct slice cell, struct datetime *out);
/* Whether the cell has the form in which a series prints times. */
bool time_cell_is_printed(struct slice cell);
