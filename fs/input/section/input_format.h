/* What a format of input supplies. It cuts the input into records and each record into cells, and
 * says which column each cell is in. Times, values, doubts and refusals are the same for all. */
#pragma once

#include "fs/input/section/parse_context.h"
#include "fs/input/time/time_shape.h"

enum record_kind {
    RECORD_ROW,
    RECORD_FILLER,
    RECORD_COMMENT,  /* which may be a header */
    RECORD_TOO_LONG, /* only its start: the rest of the line is to be skipped */
    RECORD_DOCUMENT, /* a whole table, whose rows `give_rows` makes */
    RECORD_ENDLESS,  /* so long that its end is not sought: the rest of the input is dropped */
};

/* A piece of the input that is read or refused as a whole: a line, or a JSON object. */
struct input_record {
    enum record_kind kind;
    struct slice text; /* of a line, in UTF-8, or of a document */
    const char *next;  /* where the next record starts */
    bool in_array;     /* whether that is inside a JSON array */
};

/* How far a format's spelling shows that a cell is text. */
enum text_marking {
    TEXT_UNMARKED, /* a word may be a mistyped number */
    TEXT_LIKELY,   /* a string is text, unless it is a fault such as "ERR" */
    TEXT_CERTAIN,
};

/* Takes the rows of a document, each as a record of the same format with no line end. */
struct row_lines {
    int (*take)(struct row_lines *lines, struct slice line);
};

struct input_format {
    const char *name;

    /* How it is recognised. With none of these, it is found only by the search for a table's
     * header. */

    /* Whether the bytes from `start`, as far as they have come, leave no doubt of it. */
    bool (*starts_at)(const struct text_window *window, const char *start);
    /* Cuts a lone line into named cells. READ_FOREIGN if it does not have the format's shape. */
    int (*try_line)(struct slice line, struct tokens *out);
    /* For a line with '=' that only the next lines tell from a title: 0 if it is a row, else
     * READ_FOREIGN or READ_WAIT. `follows_rows` says that a section came before. */
    int (*try_lines)(struct parse_context *context, const struct text_window *window,
                     struct text_line line, bool follows_rows);

    /* How it is read. */

    /* Reads on from record->next, which is short of the window's end, and leaves a row's cells in
     * context->row. READ_WAIT leaves the record as it was. READ_BAD and READ_FOREIGN give its
     * extent. */
    int (*next_record)(const struct section *section, struct parse_context *context,
                       const struct text_window *window, struct input_record *record);
    /* Makes the section's columns and time plan those of the cells in context->row, or else turns
     * the record into a filler. */
    int (*find_columns)(struct section *section, struct parse_context *context,
                        struct input_record *record);
    /* For looking ahead: lines up a later row with the columns, or is false if it has others. */
    bool (*fit_row)(const struct section *section, struct tokens *row);
    enum text_marking text_marking;
    enum outcome bad_time; /* READ_FOREIGN if a row with no time may be another table's header */

    /* Each of the rest may be NULL. */

    /* For a format that leaves nothing to guess: reads the cell of the plan's one column, whatever
     * the settings say. Its columns are never mixed. */
    int (*read_exact_time)(const struct parse_context *context, struct slice cell,
                           struct row_time *out);
    const char *record_ends; /* the bytes, other than line ends, that can complete a record */
    /* READ_BAD with words, before any row, if the document makes none. */
    int (*give_rows)(struct parse_context *context, const struct input_record *record,
                     struct row_lines *out);
    /* Called before the first good row is added, to give the series what later input will need. */
    int (*teach)(struct section *section, struct parse_context *context,
                 const struct row_time *time);
    /* Called before a bad record goes to `rejected`, to put there what it needs above it. */
    int (*keep_header)(struct section *section, struct parse_context *context, uint64_t offset);
    /* Reads lines like the last one straight into the batch, until one differs or the block is
     * full. Gives where it stopped, and their count. */
    int (*read_fast)(const struct time_shape *shape, struct section *section,
                     struct parse_context *context, const struct text_window *window,
                     const char **stop, size_t *count);
};
