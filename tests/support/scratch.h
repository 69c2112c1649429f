/* An archive in a temporary directory, with one series and a clock that the test sets. */
#pragma once

#include "store/series.h"

struct scratch {
    char path[64];
    struct archive *archive;
    struct series *series; /* named "s" */
};

/* The time of every scratch archive. Opening one sets it to the start of 2025. */
extern _Atomic int64_t scratch_now;
int64_t scratch_clock(void);

/* Options with that clock and no threads. */
struct archive_options scratch_options(void);

/* These fail the test rather than return an error. */
void scratch_open(struct scratch *scratch);
/* Closes the archive and opens it again. Release all views first. */
void scratch_reopen(struct scratch *scratch);
/* Closes the archive, unless it is NULL, and removes the directory. */
void scratch_close(struct scratch *scratch);

/* The series of this name at the top of any archive, made if it is missing. */
struct series *scratch_series(struct archive *archive, const char *name);
/* A NULL value unsets. */
void scratch_set(struct series *series, const char *name, const char *value);
/* Turns the rows so far into segments, without merging them. */
void scratch_seal(struct series *series);
/* The id that undoes it. */
uint32_t newest_deletion(struct archive *archive);

void remove_tree(const char *path);
