/* The next record of a section, cut into the cells in context->row. */
#pragma once

#include "fs/input/section/section.h"

enum record_kind {
    RECORD_ROW,
    RECORD_FILLER,
    RECORD_COMMENT,  /* which may be a header */
    RECORD_TOO_LONG, /* only its start: the rest of the line is to be skipped */
};

struct input_record {
    enum record_kind kind;
    struct slice text; /* of a delimited line, in UTF-8 */
    const char *next;
    bool in_array; /* after it */
};

/* Reads on from record->next, which is short of the window's end. READ_WAIT leaves the record as it
 * was. READ_BAD and READ_FOREIGN give its extent. */
int record_next(const struct section *section, struct parse_context *context,
                const struct text_window *window, struct input_record *record);

/* Whether JSON starts here. -1 if that depends on bytes yet to come. */
int record_starts_json(const struct text_window *window, const char *start);
