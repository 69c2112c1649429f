/* LO-HI, LO..HI or one value, for numbers and times alike. Unless the text is one value, every
 * way to split it is tried, and exactly one must make sense. */
#pragma once

#include "index/number.h"
#include "store/base/slice.h"

/* Both ends are included. An open end is infinite. */
struct range {
    number low, high;
};

struct range_grammar {
    const char *expected; /* follows "is not" in an error */
    /* True if the whole text is one value, which may itself be wide, as a month is. */
    bool (*read_value)(void *context, struct slice text, struct range *out);
};

/* -ENOENT, with words, unless the text can be read in exactly one way. */
int range_parse(const struct range_grammar *grammar, void *context, struct slice text,
                struct range *out);
