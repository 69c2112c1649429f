/* Asking a series a query path, as a reader of its files would. These fail the test on an error. */
#pragma once

#include "fs/query/source/source.h"
#include "store/series.h"

/* The whole answer with a NUL after it, which the caller frees. Checks that its size is true, and
 * that reads at random offsets, before and after reading it all, give the same bytes. */
char *answer_text(struct series *series, const char *path);
/* The same, of any source. */
char *answer_of_source(struct row_source source, const char *path);

void assert_answer(struct series *series, const char *path, const char *expected);
/* An answer that is one number. */
double answer_number(struct series *series, const char *path);
/* A line of explain/PATH, such as "blocks_read". */
uint64_t answer_cost(struct series *series, const char *path, const char *name);
/* Opening or sizing the path fails with this errno, and with a message that holds `words`. */
void assert_path_refused(struct series *series, const char *path, int code, const char *words);

/* Appends text as a file written to data.csv would be. */
void append_text(struct series *series, const char *text);
void append_file(struct series *series, const char *path);
