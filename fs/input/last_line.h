/* What the last line of a text is, found by reading it muted. */
#pragma once

#include "fs/input/reading.h"

#define USUAL_SEPARATORS ",;\t|"

enum line_outcome { OUTCOME_ROW, OUTCOME_BAD, OUTCOME_HEADER, OUTCOME_NOTHING };

struct last_line {
    struct buffer text;   /* without a line end; several lines, if it is one record */
    struct buffer sample; /* the line of the row before it, or empty */
    size_t from;          /* where it starts in the text that waits */
    size_t search_from;   /* where the search began that it would settle, or else `from` */
    bool follows_names;   /* the search has met a line before it that has separators */
    bool is_first;        /* no text comes before it */

    /* Of the whole lines that wait before it, if they are read without it. */
    uint64_t rows_before, bad_before;
    char refusal[FAILURE_MAX];

    enum line_outcome outcome;
    bool has_time; /* it is a row with a time of its own */
    int64_t time;

    /* Of its section. */
    char separator; /* or NUL if it has none */
    bool is_lone, has_keys;
    bool lacks_cells; /* it has fewer than its table has columns */
    bool ends_with_time;
};

/* Of the text that waits. Release *out even after a failure. */
int last_line_of(const struct reading *reading, struct last_line *out);
/* The same of two pieces of text joined, after a preface's openings. */
int last_line_after(const struct reading *reading, const struct preface *preface,
                    struct slice first, struct slice second, struct last_line *out);
void last_line_release(struct last_line *line);
