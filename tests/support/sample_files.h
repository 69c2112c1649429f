/* Files of many forms with seeded rows, for tests that cut them and send them again. */
#pragma once

#include "fs/input/ingest.h"
#include "tests/support/testing.h"

enum sample_form {
    FORM_EPOCH,
    FORM_ISO_CRLF,
    FORM_TIME_LAST,
    FORM_SENSOR_FIRST,
    FORM_NO_HEADER,
    FORM_GERMAN,
    FORM_QUOTED,
    FORM_JSON_LINES,
    FORM_JSON_ARRAY,
    FORM_LINE_PROTOCOL,
    FORM_UTF16,
    FORM_COUNT,
};

/* Appends a whole file. Some rows share their time, and some are equal to the row before. */
void sample_file(enum sample_form form, size_t rows, struct random *random, struct buffer *out);

/* Opens, writes, flushes and closes. Returns 0, or -EINVAL if any of those gave that. */
int send_as(struct series *series, const char *name, enum ingest_kind kind, struct slice bytes);

void assert_rows(struct series *series, const char *expected);
/* All of data.csv, with a NUL after it. The caller frees it. */
char *all_rows(struct series *series);
struct series_counts counts_of(struct series *series);
