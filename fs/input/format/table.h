/* Sections of delimited text: matching a header to its rows, and teaching it to the series. */
#pragma once

#include "fs/input/section/parse_context.h"

/* `header_line` counts only with HEADER_GIVEN. */
int table_start(struct section *section, const struct series_info *info, enum header_source header,
                struct slice header_line, char separator);

/* How the row in context->row suits a header. */
struct table_fit {
    bool has_width, has_time;
    bool has_number; /* some cell outside the time is a number or a missing mark */
    bool has_dates;  /* some cell outside the time is a date, as in a line of metadata */
    bool is_calendar;
    bool is_partial; /* its time needs an origin, and none is set */
    bool has_words, is_scrap;
};

/* Works out the columns from that row. READ_BAD if the header cannot be used. */
int table_try(struct section *section, struct parse_context *context, struct table_fit *fit);
/* The same, and if the row has a time, keeps the columns for good. */
int table_settle(struct section *section, struct parse_context *context);

/* As input_format.teach: declares the fields, and sets `columns` in a new series. `time` may be
 * NULL. */
int table_teach(struct section *section, struct parse_context *context,
                const struct row_time *time);
/* For a header that came alone, to name the columns of later input. */
int table_teach_header(struct section *section, struct parse_context *context);
/* As input_format.keep_header. */
int table_keep_header(struct section *section, struct parse_context *context, uint64_t offset);
void table_note_choices(const struct section *section, struct parse_context *context,
                        const struct row_time *time);

/* A date, or an epoch number that is no mere count. */
bool is_calendar_cell(const struct series_info *info, struct slice cell);

/* Where blanks part the cells, rejoins a time that has blanks in it. */
void table_join(const struct section *section, struct tokens *row);
/* READ_FOREIGN if the row has too many cells or too few. */
int table_check_width(const struct section *section, const struct tokens *row);

/* 1 if the line in context->row gives the units or formats of the columns, which it keeps; else 0.
 */
int table_take_units(struct section *section, struct parse_context *context, struct slice line);

/* Whether the header has only the names that cells get by position, and not in their order. */
bool table_shuffles_values(const struct section *section);
