/* How much a line looks like a header, under each separator that it might have. */
#pragma once

#include "fs/input/section/parse_context.h"

/* The separators to try, in order of preference. The first is the one that `sep=` or the setting
 * names, if any. */
enum { SEPARATOR_COUNT = 6 };

/* What naming the time adds to a total, beyond hinting at it. */
#define SCORE_NAMING_BONUS 10

struct header_score {
    uint16_t count, filled; /* cells, and those up to the last name; a count of 0 rules it out */
    int total;
    bool names_time;   /* a cell says "time" and no more, or names a year */
    bool starts_time;  /* the first cell does */
    bool hints_time;   /* a cell has a word for the time */
    bool names_fields; /* most of its names are known */
    bool has_numbers;
    bool is_units;    /* half of its cells or more are */
    bool is_strange;  /* it has no word for the time, and no known name */
    bool is_doubtful; /* a comment, or mostly numbers: a header only right above its rows */
    bool has_frame;   /* it ends in a bar that is no name */
    bool has_mark;    /* it starts with a comment mark that is no part of a name */
};

struct header_candidate {
    uint64_t offset;
    unsigned values; /* lines with the shape of a row that came before it */
    unsigned line;   /* among those that the search has tried */
    struct header_score scores[SEPARATOR_COUNT];
};

enum { HEADER_NEVER, HEADER_DOUBTFUL, HEADER_POSSIBLE };

/* The most that the line may be, under any of the separators. `table` is the section so far,
 * whose names count as known. */
int header_score_line(struct parse_context *context, const struct section *table, struct slice line,
                      const char separators[SEPARATOR_COUNT], struct header_candidate *out);

/* As in "Serial:,1234" */
bool is_key_and_value(const struct tokens *cells);

/* The line without the comment mark that the score found. */
struct slice header_text(struct slice line, const struct header_score *score);

static inline bool header_is_strong(const struct header_score *score)
{
    return score->names_time || score->names_fields;
}
