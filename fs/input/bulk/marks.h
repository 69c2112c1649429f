/* Finding all separators and newlines of a text at once, with the processor's vector
 * instructions. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "store/base/slice.h"

#define MARKS_MAX_TEXT ((size_t)UINT16_MAX)
/* A list of marks needs room for this many more than its text has bytes. */
#define MARKS_SLACK 8

struct mark_counts {
    size_t marks, newlines;
};

/* One way to do it. All give the same. */
struct mark_finder {
    const char *name;
    /* Lists the offset after each newline, `one` and `other`. The text must be padded as a window
     * is, or be followed by more. */
    struct mark_counts (*find)(struct slice text, char one, char other, uint16_t *marks);
    size_t (*count_newlines)(struct slice text);
};

/* Those that this processor can run, the quickest first. NULL follows the last. */
const struct mark_finder *const *mark_finders(void);
