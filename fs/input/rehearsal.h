/* Reading a finished file's first lines without storing them, to see whether the reading accounts
 * for the file. Where most of its numbers stay unread, the few lines that fit are seldom rows. Nor
 * are those of a short table among the titles of a long one. */
#pragma once

#include "fs/input/detect/find_table.h"

/* All zeros at the start of the input. */
struct rehearsal {
    bool is_due;
    uint64_t rows, unread;     /* lines that had a time, and others that have numbers */
    uint64_t run, longest_run; /* of rows */
    uint64_t offset, lines;    /* of the text that has been gathered for it */
    /* Tables are of one kind if they have the same header, or none and the same sort of time. */
    uint32_t kind, first_kind;
    uint64_t kind_rows, first_rows, most_other_rows;
    bool has_failed; /* for the tables that start before `offset` */
};

struct parser;

/* For the table that has just been opened, and whose lines start the window. */
void rehearsal_start(struct parser *parser, const struct parse_context *context,
                     const struct section_start *start, const struct text_window *window);
/* Takes a record and what came of it. */
void rehearsal_count(struct rehearsal *rehearsal, const struct input_record *record, bool is_row);
/* Leaves the verdicts in the parser's table and the context's code page. READ_WAIT until it has
 * enough lines. */
int rehearsal_run(struct parser *parser, struct parse_context *context,
                  const struct text_window *window);
