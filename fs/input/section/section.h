/* A stretch of input in one dialect and with one set of columns. A file has one for each header. */
#pragma once

#include "fs/input/section/column_names.h"
#include "fs/input/time/time_sequence.h"
#include "fs/text/written_number.h"

/* Only so many of a section's first rows wait for the next ones to show a field's type. */
#define SECTION_FIRST_ROWS 12

/* Fewer lines that look like rows are just metadata. */
#define TABLE_MIN_ROWS 3

enum header_source {
    HEADER_GIVEN,
    HEADER_LEARNED, /* the `columns` setting */
    HEADER_NONE,    /* cells go to the series' fields by position */
    HEADER_LONE,    /* each line is one reading of the main field */
};

struct section_column {
    uint32_t field; /* NO_FIELD until it is declared */
    bool is_time;
    bool is_unnamed;       /* it becomes a field only if it has a value */
    bool knows_label_kind; /* `label_kind` has been worked out */
    enum label_kind label_kind;
    enum field_type voted_type; /* what the first rows showed */
    bool is_posted_tag; /* in the line at hand. It names a sensor, so it is never missing. */
};

/* All zeros is none. */
struct section {
    const struct input_format *format;
    char separator;
    enum header_source header;
    struct buffer header_line; /* or in a keyed format, the keys that `names` was made from */
    struct buffer units;       /* the lines of units under it */
    bool keeps_header; /* a bad line would be misread without it, so it goes to `rejected` too */
    /* The text from the preamble to the header, if that is more than the header. */
    struct buffer top;
    uint64_t top_line, top_lines; /* the first of those lines, from 1, and their count */
    bool needs_top;               /* its names or its dialect come from there */
    bool is_listed; /* by the `header` setting, so no line of words under it is another header */
    struct time_clues clues;
    bool inherits_zone;      /* from the last table, whose header it repeats */
    bool follows_other;      /* in a finished file, a table with other names has had rows */
    bool is_outnumbered;     /* by lines that cannot be read; see rehearsal.h */
    bool is_minor;           /* beside a later table; see there too */
    bool follows_run;        /* or one with the same names has, and this has titles of its own */
    bool has_strange_names;  /* they name no time and none of the series' fields */
    uint64_t expects_row_at; /* the offset of the first row with a time, if the search saw one */
    bool has_rows_in_sight;  /* it saw TABLE_MIN_ROWS of them */
    unsigned margin_rows;    /* the next so many lines look like rows, but describe the columns */
    bool follows_gap;        /* the last line was blank, or a rule */
    bool follows_bad_line;   /* since the last row */
    bool follows_title;      /* a line of words has come since the last row */
    bool is_title_padded;    /* it had a cell for each column, as a spreadsheet gives any line */
    size_t row_width;        /* the filled cells of the first row */
    bool in_array;           /* as in the last record */

    /* A row with a time has shown what the columns are. Until then they are worked out anew for
     * each row. */
    bool is_settled;
    struct interner names;
    struct section_column *columns; /* one for each name */
    size_t column_capacity;
    size_t least_cells;
    /* Where blanks part the cells, the time at `join_at` takes `join_count` more of them. */
    size_t join_at, join_count;
    struct time_plan plan;
    size_t mixed_column; /* from 1; see mixed_column.h */
    bool has_defaults;   /* a line above the header gives the values of empty cells */

    bool is_own_output;    /* it may be a series' own output, whose quotes mark text */
    bool quotes_only_text; /* its times are not quoted, so quotes are not on every cell */
    bool has_times;        /* some row has had one */
    bool has_taught;       /* some row was good, so the series has its names */
    bool expects_rows;     /* a word was refused for the numbers in the rows after it */
    bool has_noted_mark;
    bool is_accounted;
    bool has_voted; /* on the types of its new fields */
    struct time_sequence sequence;
    unsigned marks, assumed_mark; /* the decimal marks seen; else the one taken for granted */
    uint64_t rows;
};

/* The decimal mark that the section has settled on, or NUL. */
static inline char section_point(const struct section *section)
{
    unsigned mark = section->marks ? section->marks : section->assumed_mark;
    if (mark == MARK_POINT)
        return '.';
    return mark == MARK_COMMA ? ',' : '\0';
}

/* Makes it a new section, but keeps its memory. */
void section_reset(struct section *section, const struct input_format *format);
/* Release `to` even after a failure. */
int section_copy(struct section *to, const struct section *from);
void section_release(struct section *section);

void section_clear_columns(struct section *section);
/* Adds a column. An empty name gets one by position, and a repeated one gets a number. */
int section_add_column(struct section *section, struct slice name);
/* Marks the plan's columns, and finds the fields of the others. */
int section_bind(struct section *section, struct series_info *info);
bool section_has_field(const struct section *section);
enum label_kind section_label_kind(const struct section *section, size_t column);
/* A NUL follows it. */
struct slice section_field_name(const struct section *section, size_t column);
