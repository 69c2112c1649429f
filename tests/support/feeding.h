/* Giving text to a series in writes of any size, and checking what came of it. */
#pragma once

#include "fs/input/ingest.h"
#include "tests/support/scratch.h"

/* Lines of config. Rows that may have lifetimes of their own take the general path. */
#define NO_FAST_PATH "field.ttl = expected\nlifetime_column = ttl\n"

enum cutting { CUT_NOWHERE, CUT_EVERY_BYTE, CUT_AT_RANDOM, CUT_COUNT };

/* Writes, flushes and closes one file. Returns 0, or -EINVAL if any of the three gave that. */
int feed_bytes(struct series *series, const char *bytes, size_t size, enum cutting cutting);
int feed_text(struct series *series, const char *text);
/* As a finished file, if it has a name. */
int feed_file(struct series *series, const char *name, const char *bytes, size_t size,
              enum cutting cutting);

/* A new series in the archive, with these lines of config, which may be NULL. */
struct series *fresh_series(struct scratch *scratch, const char *config);

/* Each gives text with a NUL after it, which the caller frees. */
char *rejected_text(struct series *series);
char *errors_text(struct series *series);

/* Shows where long texts first differ. */
void assert_same_text(const char *expected, const char *text, const char *what, uint64_t seed);
void assert_rejected(struct series *series, const char *expected);
void assert_errors_hold(struct series *series, const char *words);
/* NULL for unset. */
void assert_setting(struct series *series, const char *name, const char *expected);

/* One file, and what must come of it however it is cut. */
struct input_case {
    const char *input;
    const char *rows;     /* all of data.csv, in which '@' stands for 2024-03-05T */
    const char *rejected; /* NULL for nothing */
    const char *words;    /* in `errors`, which must otherwise be empty */
    const char *config, *earlier_input;
    size_t size;      /* if the input has NULs */
    const char *note; /* in `errors`, though no call failed */
    const char *file; /* the name of a finished file; without one it is an append */
};

/* In the input too, '@' stands for 2024-03-05T. */
void assert_input_cases(const struct input_case *cases, size_t count);

/* For an input_case that is a finished file. */
#define IN_FILE .file = "log.csv"
