/* Line protocol as InfluxDB's clients post it. Unlike a file it leaves nothing to guess: each line
 * is a point or bad, and its time is in the unit that the request gives. */
#pragma once

#include "fs/input/section/input_format.h"

/* INPUT_POSTED must be read with this context. */
struct posted_context {
    struct parse_context context; /* first, so that the format can cast it to this struct */
    int64_t unit;                 /* of the times, in nanoseconds */
    bool keeps_measurement;       /* as a tag, since files have made it part of the series' key */
};

extern const struct input_format INPUT_POSTED;

struct posted_point {
    struct slice name; /* the measurement, with its escapes */
    const char *next;  /* after the newline that ends the point */
    /* A string is not closed. Such a line must not be read with others, whose quotes could close
     * it. Any other point ends at the same place whatever follows it. */
    bool is_open;
    bool is_filler; /* a blank line, or a comment */
};

/* The point that starts at `start`, in text that ends with a newline. */
struct posted_point posted_point_at(const char *start, const char *end);

/* Appends the name that the point's measurement stands for. */
void posted_put_name(struct slice escaped, struct buffer *out);
