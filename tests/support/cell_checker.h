/* Takes a printed table apart, cell by cell, and checks each against what it should be. Shares no
 * code with the printers. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CHECKER_MAX_COLUMNS 24

enum checked_format { CHECK_BARE, CHECK_CSV, CHECK_TSV, CHECK_JSON, CHECK_JSONL };

enum cell_kind { EXPECT_EMPTY, EXPECT_NUMBER, EXPECT_INTEGER, EXPECT_TIME, EXPECT_TEXT };

struct expected_cell {
    enum cell_kind kind;
    long double number, tolerance;
    __int128 integer; /* or the time */
    const char *text;
};

/* Set the first three members and zero the rest; add the columns; then begin. */
struct cell_checker {
    const char *path, *next;
    enum checked_format format;
    char columns[CHECKER_MAX_COLUMNS][32];
    size_t column_count, column, lines;
    size_t time_width;
    int fraction_digits, needed_digits;
};

void checker_add_column(struct cell_checker *checker, const char *name);
void checker_begin(struct cell_checker *checker);
void checker_expect(struct cell_checker *checker, struct expected_cell cell);
void checker_end(struct cell_checker *checker);
