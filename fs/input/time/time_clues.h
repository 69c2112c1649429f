/* What the lines above a table say of its times. */
#pragma once

#include "fs/input/cells/token.h"
#include "fs/input/time/datetime.h"

#define CLUE_TEXT_MAX 48

/* How surely a date above the table is that of its first row. */
enum date_role {
    DATE_NONE,
    DATE_MENTIONED,
    DATE_OF_FILE,  /* "Date: …", and no line gives another day */
    DATE_OF_START, /* "Start time: …" */
};

/* All zeros says nothing. */
struct time_clues {
    struct written_zone zone;
    char zone_text[CLUE_TEXT_MAX]; /* as stated; with no named zone, it could not be read */
    bool is_zone_exact;            /* an offset in seconds, which outranks the name beside it */

    char mentioned_zone[CLUE_TEXT_MAX]; /* other than UTC, and with no word of what it is for */
    bool is_zone_in_passing;            /* that is no offset, and its line does not speak of time */
    enum date_role role;
    struct datetime date;
    char date_text[CLUE_TEXT_MAX];
    char last_line[CLUE_TEXT_MAX]; /* if it was short */
    size_t date_column; /* from 1, if it is a cell of the first rows and not a line above them */

    bool is_file;      /* it is a finished one */
    bool had_clocks;   /* under the same header before, the numbers may have been times of day */
    bool follows_rows; /* of the same finished file */
    bool lacks_names;  /* a line with the cells of a header stands above it, and cannot be read */
    bool is_summary;   /* its title says so, and it stands under another table */

    /* Columns with no names that the first rows have shown to be a year, a month and so on. */
    size_t first_part, part_count;
    bool has_year_day; /* they are a year, its day and hhmm */

    unsigned orders; /* as in "Date format: dd/mm/yyyy" */
    char order_mark;
};

/* Adds what a line says. `next` is the line under it, which may have the values to its keys. */
void time_clues_add_line(struct time_clues *clues, struct slice line, struct slice next,
                         const struct zone *home);
/* Adds the first cell that is a date in digits alone, as 20240305 is. */
void time_clues_add_cells(struct time_clues *clues, const struct tokens *row, int64_t now);

static inline bool time_clues_are_empty(const struct time_clues *clues)
{
    return !clues->zone_text[0] && !clues->mentioned_zone[0] && !clues->role && !clues->orders;
}
