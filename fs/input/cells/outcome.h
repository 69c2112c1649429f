/* What reading a record can come to, and the limits past which one is refused. */
#pragma once

#include <errno.h>
#include <stddef.h>

#include "store/base/failure.h"

#define INPUT_MAX_LINE ((size_t)1 << 20)
#define INPUT_MAX_CELL ((size_t)64 << 10)
#define INPUT_MAX_NAME 1024
/* Room for a series' most fields, and for the columns of a time. */
#define INPUT_MAX_CELLS 4112

/* Functions that return these as an int give a negative errno for a failure of the store. */
enum outcome {
    READ_DONE,
    READ_BAD,     /* with words */
    READ_FOREIGN, /* with words; bad, unless it starts another section */
    READ_WAIT,    /* for more bytes */
    /* Later records may settle these. */
    DOUBT_DATE,
    DOUBT_DECIMAL,  /* 1,234, with nothing to go by */
    DOUBT_GROUPING, /* 1.234, which has a likely meaning */
    DOUBT_TYPE,
    DOUBT_PLAN, /* whether the columns that it takes for the time fit the next rows too */
};

#define DOUBT_BIT(doubt) (1u << (doubt))

/* Leaves the words for a bad record, to be taken with refusal_words(). */
#define refuse(...) (failure_record(EINVAL, __VA_ARGS__), READ_BAD)
#define refusal_words() failure_text(-EINVAL)
