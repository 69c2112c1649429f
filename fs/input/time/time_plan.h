/* Which columns of a table make a row's time, and what they say in one row. */
#pragma once

#include "fs/input/series/series_info.h"
#include "fs/input/time/datetime.h"
#include "fs/input/time/time_names.h"

#define PLAN_MAX_COLUMNS 10

enum time_source {
    TIME_LACKING,  /* no column looks like one */
    TIME_UNLISTED, /* the table lacks the columns that `time_column` names */
    TIME_ARRIVAL,
    TIME_COLUMNS,
};

/* What a number in the column of a whole time stands for. */
enum time_numbers { NUMBERS_EPOCH, NUMBERS_DIGITS /* 20240305 */, NUMBERS_IN_DOUBT };

struct time_plan {
    enum time_source source;
    size_t count;
    uint16_t columns[PLAN_MAX_COLUMNS];
    uint8_t parts[PLAN_MAX_COLUMNS]; /* enum time_part; the date's come first */
    enum time_numbers numbers;
    bool is_named; /* the first column's name says "time" and no more */
    struct time_hints hints;
};

static inline bool time_plan_uses(const struct time_plan *plan, size_t column)
{
    for (size_t i = 0; i < plan->count; i++)
        if (plan->columns[i] == column)
            return true;
    return false;
}

/* Finds the plan by a table's names, which may be NULL, and its first row. */
int time_plan_find(struct series_info *info, const struct interner *names, const struct tokens *row,
                   struct time_plan *out);

struct written_time {
    bool is_epoch;
    int64_t time, unit; /* of an epoch number */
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
                      const struct tokens *row);

/* The zone whose clock a written time is on. */
struct written_zone time_plan_zone(const struct time_plan *plan, const struct series_info *info,
                                   const struct datetime *datetime);

/* The cells of the time, with blanks between, cut to fit. */
#define TIME_CELLS_MAX 128
struct slice time_plan_join(const struct time_plan *plan, const struct tokens *row,
                            char out[TIME_CELLS_MAX]);

/* Whether the cell is a date or a time by the `time_format` setting, or else by itself. */
bool time_cell_parse(const struct series_info *info, struct slice cell, struct datetime *out);
/* Whether the cell has the form in which a series prints times. */
bool time_cell_is_printed(struct slice cell);
