/* Finding where the next section starts: the first row, the header it goes with, and the dialect.
 * Lines are tried as rows under the headers above them, until one leaves no doubt. */
#pragma once

#include "fs/input/detect/header_score.h"
#include "fs/input/section/input_format.h"

enum start_kind {
    START_NOTHING, /* the lines up to `until` belong to the section so far, or are bad */
    START_RESUMED, /* they belong to the last delimited section */
    START_TABLE,
    START_HEADER, /* a table that has no rows yet */
    START_FOOTER, /* the lines up to `until` close the table so far */
    START_KEYED,  /* records that name their own cells, and need no header */
};

enum row_times { TIMES_NONE, TIMES_SMALL, TIMES_OTHER };

struct section_start {
    enum start_kind kind;
    uint64_t until; /* records that start before this offset start no other section */
    enum header_source header;
    char separator;
    uint64_t header_offset; /* lines above a given header are its titles */
    struct header_score score;
    const struct input_format *format; /* with START_KEYED */
    uint64_t lower_offset;             /* of a header's second line, or 0 */
    uint64_t row_offset; /* of the first row; under a header, of the first with a time */
    enum row_times times;
    size_t width, time_column;            /* of the first row */
    bool has_words, has_number, has_date; /* in that row */
    unsigned rows;                        /* with a time, that the search saw */
    unsigned rows_above;                  /* lines that could be rows of another table */
    bool is_listed;                       /* the `header` setting chose it */
    bool is_under_count; /* the input's first line would be a row, but for this table */
};

#define SEARCH_HEADERS 8
#define SEARCH_MAX_LINES 1000

/* Consecutive lines that speak for the same start, and their total weight. */
struct streak {
    struct section_start start;
    unsigned weight, rows;
};

/* All zeros is not yet begun. */
struct table_search {
    bool is_begun;
    uint64_t offset; /* of the next line to try */
    unsigned lines, binary_lines;
    unsigned values;       /* lines that have the shape of a row */
    unsigned rows, titles; /* lines that may be rows, and the others */
    unsigned title_run;    /* since the last of those rows */
    unsigned all_lines;    /* blank ones too */
    unsigned stated_lines; /* above the rows, as the first of them says */
    unsigned tried;        /* lines and comments */
    uint64_t digits_until; /* past the last line that starts with a digit and is no header */
    bool is_footer;        /* so far */
    bool has_headings;     /* as "[Data]" is one */
    bool has_tried_setting;
    bool is_new; /* the series had no fields when its headers were scored */
    char separators[SEPARATOR_COUNT];
    struct header_candidate headers[SEARCH_HEADERS];
    size_t header_count;
    struct streak streak, best;
    struct section_start first; /* of first rows that may be counts above the real table */
    unsigned first_lines;
};

/* What came before the window. */
struct search_past {
    const struct section *table; /* the last delimited section, or none */
    bool has_keys;               /* the section so far is of a keyed format */
    bool starts_file;            /* so all of that was of another file */
};

/* Resumes the search. The window must start where the search began. READ_WAIT, READ_BAD with
 * words for input that is no text at all, or 0 with a start. */
int find_table(struct table_search *search, struct parse_context *context, struct search_past past,
               const struct text_window *window, struct section_start *out);

/* The line of a start's given header. */
static inline struct text_line start_header_line(const struct section_start *start,
                                                 const struct text_window *window)
{
    return line_at(window, window->text + (start->header_offset - window->offset), SEPARATOR_ANY);
}

/* Whether the lines so far hold anything that later ones could make a row or a header of. */
bool table_search_may_succeed(const struct table_search *search, const struct series_info *info,
                              struct search_past past);
