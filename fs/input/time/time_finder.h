/* What the files that find and weigh a time plan share. */
#pragma once

#include "fs/input/time/time_plan.h"

#define NO_COLUMN SIZE_MAX
#define MOST_OFFSET (14 * INT64_C(3600))

enum score {
    SCORE_NONE,
    SCORE_FAR_COUNT = 18, /* "Run time (s)", in a file whose rows will show if it counts up */
    SCORE_AXIS = 20,
    SCORE_LONE_CLOCK = 22,
    SCORE_DATE_NAME = 25, /* named like a date, though this row's cell is none */
    SCORE_YEAR = 28,
    SCORE_NAMED_NUMBER = 30,
    SCORE_PARTIAL = 32, /* a date with no year, or a time of day that has an origin */
    SCORE_JULIAN = 34,
    SCORE_FIRST_EPOCH = 35,
    SCORE_MONTH = 36,
    SCORE_DATE = 40, /* plus the next four, as they apply */
    BONUS_ZONE = 1,
    PENALTY_BOOKKEEPING = 2,
    BONUS_CLOCK = 5,
    BONUS_PARTLY_NAMED = 10,
    BONUS_NAMED = 20,
    SCORE_DAY = 47,
    SCORE_PARTLY_NAMED_EPOCH = 48,
    SCORE_TIME_NAME = 57, /* named as the time, though this row's cell is none */
    SCORE_NAMED_EPOCH = 64,
    SCORE_BEST = SCORE_DATE + BONUS_ZONE + BONUS_CLOCK + BONUS_NAMED,
};

struct time_finder {
    struct series_info *info;
    const struct interner *names;
    const struct tokens *row;
    struct name_traits *traits;
    size_t count;
    const struct time_clues *clues; /* NULL unless it is a table */
    int status;
};

static inline struct slice cell_at(const struct time_finder *finder, size_t column)
{
    return slice_trim(tokens_at(finder->row, column));
}

static inline struct slice name_at(const struct time_finder *finder, size_t column)
{
    return finder->names ? interner_at(finder->names, column) : slice_of("");
}

static inline size_t find_part(const struct time_finder *finder, enum time_part part)
{
    for (size_t i = 0; i < finder->count; i++)
        if (finder->traits[i].part == part)
            return i;
    return NO_COLUMN;
}

/* False if there is no such column, or the plan has it already. */
bool plan_add_column(const struct time_finder *finder, struct time_plan *plan, size_t column,
                     enum time_part part);
/* Whether the cell is a date in digits alone, and not an epoch number. */
bool is_digits_date(struct time_finder *finder, const struct time_plan *plan, struct slice cell,
                    struct datetime *datetime);

/* The column after an epoch number, if it has the nanoseconds. */
void plan_add_nanoseconds(const struct time_finder *finder, struct time_plan *plan);
/* False if no column gives the time of day. */
bool plan_add_clock(const struct time_finder *finder, struct time_plan *plan);
/* A column that gives the seconds of a time that is written to the minute. */
void plan_add_finer_clock(const struct time_finder *finder, struct time_plan *plan,
                          const struct datetime *time);
void plan_add_meridiem_and_zone(const struct time_finder *finder, struct time_plan *plan,
                                bool has_clock);
/* By its name, or by a looser one and a cell that is in range. */
bool may_be_part(const struct time_finder *finder, size_t column, enum time_part part);
bool is_clock(const struct time_finder *finder, size_t column);
/* As 0930 and 173000 may be. */
bool is_packed_clock(struct slice cell);
/* Whether the cell is a time of day, under a name that does not make it a reading. */
bool may_be_clock(const struct time_finder *finder, size_t column);
bool finder_has_field(const struct time_finder *finder, size_t column);
/* Whether it is the time of writing, which gives way to others unless the series has been taking
 * it. */
bool gives_way(const struct time_finder *finder, size_t column);
bool is_lifetime_column(const struct time_finder *finder, size_t column);
enum time_scale series_scale(struct time_finder *finder);

/* The parts that a table's first rows have shown, by its clues. */
void plan_unnamed_parts(const struct time_finder *finder, struct time_plan *plan);
/* Returns the score of what it found. */
int plan_parts(const struct time_finder *finder, struct time_plan *plan);
void plan_prefixed_parts(const struct time_finder *finder, struct time_plan *plan);

void plan_by_scores(struct time_finder *finder, struct time_plan *out);
void plan_by_time_column(struct time_finder *finder, struct time_plan *out);
/* A whole time goes before its parts, and one with a zone before one without. */
void plan_prefer_witness(struct time_finder *finder, struct time_plan *plan,
                         const struct datetime *date);
void plan_weigh_evidence(struct time_finder *finder, struct time_plan *plan);
