/* Finding where the next section starts: the first row, the header it goes with, and the dialect.
 * Lines are tried as rows under the headers above them, until one leaves no doubt. */
#pragma once

#include "fs/input/detect/header_score.h"

enum start_kind {
    START_NOTHING, /* the lines up to `until` belong to the section so far, or are bad */
    START_RESUMED, /* they belong to the last delimited section */
    START_TABLE,
    START_HEADER, /* a table that has no rows yet */
    START_JSON,
    START_INFLUX,
};

struct start {
    enum start_kind kind;
    uint64_t until; /* records that start before this offset start no other section */
    enum header_source header;
    char separator;
    uint64_t heading_offset; /* lines above a given header are its titles */
    struct heading_view view;
};

#define SEEK_HEADINGS 8

/* Like starts that follow one another. */
struct streak {
    struct start start;
    unsigned weight;
};

/* All zeros is not yet begun. */
struct seek {
    bool is_begun;
    uint64_t offset; /* of the next line to try */
    unsigned lines, binary_lines;
    char separators[SEPARATOR_COUNT];
    struct heading headings[SEEK_HEADINGS];
    size_t heading_count;
    struct streak streak, best;
};

/* What came before the window. */
struct seek_past {
    const struct section *table; /* the last delimited section, or none */
    bool has_keys;               /* the section so far is JSON or line protocol */
};

/* Goes on from where it left off, in a window that starts where it began. READ_WAIT, READ_BAD with
 * words for input that is no text at all, or 0 with a start. */
int seek_start(struct seek *seek, struct desk *desk, struct seek_past past,
               const struct window *window, struct start *out);

/* Whether the lines so far hold anything that later ones could make a row or a header of. */
bool seek_has_hope(const struct seek *seek, const struct target *target, struct seek_past past);
