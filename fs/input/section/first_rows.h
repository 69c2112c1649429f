/* Holding a plan, which was made from one row, against the rows after it. */
#pragma once

#include "fs/input/section/day_periods.h"
#include "fs/input/section/other_axis.h"
#include "fs/input/section/other_dates.h"
#include "fs/input/section/side_tables.h"
#include "fs/input/section/text_readings.h"
#include "fs/input/section/unused_time.h"
#include "fs/input/time/unnamed_parts.h"

#define RIVALS_MAX 6

/* A column that may tell apart rows to which the plan gives one time. */
struct rival {
    size_t column;
    number first, last, unit; /* `unit` is in seconds */
    bool is_out;              /* it has gone back, or had no value */
    bool has_fractions;
    unsigned rises;
};

/* Start it as {section, context}. */
struct first_rows {
    struct section *section;
    struct parse_context *context;
    unsigned most_lines; /* as first_rows_start gave it */
    unsigned count;      /* of those that were rows */
    unsigned alike;      /* and had the `width` of the first */
    size_t width;
    bool starts_plainly; /* with a date, only numbers and no other line, so rows may be shorter */
    struct written_time previous;
    bool has_moved; /* the plan's time has changed */

    struct time_plan with_clock;
    int32_t last_clock;
    bool has_new_clock;
    unsigned new_hours;

    struct rival rivals[RIVALS_MAX];
    size_t rival_count;
    bool are_rivals_judged;

    struct unnamed_parts parts;
    struct other_axis axis;
    struct side_tables sides;
    struct other_dates dates;
    struct day_periods periods;
    struct unused_time unused;
    struct text_readings texts;

    /* With no header, a code before the time may tell the lines that describe from the rows. */
    bool judges_codes;
    int64_t code;
    uint64_t last_cells; /* a bit for each that is filled */
    unsigned coded_from; /* the first row with that code */

    /* A dated row or two may only describe a longer table under them, whose rows have no dates. */
    bool judges_heading, has_other_names;
    unsigned undated;
    /* And one with a small number may be a summary among lines that have dates in another column.
     */
    bool judges_dates;
    unsigned dated_apart;

    bool judges_scale; /* the first row rises from cell to cell, as wavelengths above spectra do */
    number scale_top;
    size_t counted_clock; /* from 1: the column of the time of day, if that is a number */
    unsigned odd_clocks;  /* rows in which it is a number, and no time of day */
    bool judges_dots;     /* until the first day ends, of dates that may have the month first */
    bool judges_share, judges_start, judges_parts;
    bool judges_order, judges_steps, judges_margin, judges_hundredths;
    unsigned dated; /* rows with recent epochs, after a first with a small number */
    bool has_fractions, falls, has_no_clock, has_no_date, has_no_year, has_short_step,
        has_uneven_steps, has_seconds, has_new_minute;
    unsigned steady_steps; /* the last so many were each about as long as the one before */
    int64_t step, first_time;
    unsigned margin, numbering_cells;
};

/* Whether the row in hand must be held against later ones before it is read. */
static inline bool first_rows_are_due(const struct section *section,
                                      const struct parse_context *context)
{
    return section->plan.spare_clock || section->plan.spare_count ||
           (!section->rows && (context->is_finished_file || section->has_rows_in_sight));
}

/* By the row in context->row. Gives the most lines to look at, from that one on. */
unsigned first_rows_start(struct first_rows *rows);
/* Takes any line in context->row, whatever its width. */
void first_rows_see(struct first_rows *rows);
/* Takes the row in context->row. True if later ones can show no more. */
bool first_rows_add(struct first_rows *rows, unsigned lines_left);
/* Mends the section's plan, or leaves a doubt in it. */
int first_rows_conclude(struct first_rows *rows, unsigned lines_left);
