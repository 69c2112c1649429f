/* A random query: its path, and its answer by a plain scan of a world's rows. */
#pragma once

#include "tests/support/cell_checker.h"
#include "tests/support/world.h"

#define QUESTION_MAX_TERMS 3
#define QUESTION_MAX_MEASURES 4

/* Fields that come from a row's time, by the C library's calendar. */
enum { PLAIN_MINUTE = WORLD_FIELDS, PLAIN_HOUR, PLAIN_WEEKDAY, PLAIN_DAY, PLAIN_MONTH, PLAIN_YEAR };

/* Both take those and the world's own. */
const char *plain_field_name(int field);
number plain_cell(const struct world_row *row, int field);

struct plain_term {
    int field;
    bool follows_or;
    number low, high;
    bool is_negated;
};

/* With no terms, every row matches. */
struct plain_condition {
    struct plain_term terms[QUESTION_MAX_TERMS];
    int count;
};

struct plain_measure {
    const char *function; /* "p" stands for a percentile */
    int field;
    bool names_field;
    int permille;
};

enum plain_verb { ASK_DATA, ASK_TIME, ASK_RANGE, ASK_AT, ASK_WHEN, ASK_AGG, ASK_SUMMARY };

struct question {
    enum plain_verb verb;
    enum checked_format format; /* CHECK_BARE for none */
    struct span times;
    int64_t instant;
    struct plain_condition where[2], test;
    int fields[WORLD_FIELDS], field_count;
    bool names_fields;
    const char *every; /* these two are NULL when not given */
    const char *fill;
    int64_t width; /* of `every`, or 0 if it follows the calendar */
    int shift;     /* of its buckets, in seconds */
    int by;        /* or -1 */
    int then_by;   /* a second field of by/, if question_by_fields gives it */
    struct plain_measure measures[QUESTION_MAX_MEASURES];
    int measure_count;
    char path[1024];
};

void question_draw(struct world *world, struct question *question);
/* Sets the path anew, after a change to the rest. */
void question_spell(struct world *world, struct question *question);
/* One that rm accepts. */
void question_draw_deletion(struct world *world, struct question *question);

/* Returns how many fields by/ names. Only fields of few values go in pairs. */
int question_by_fields(const struct question *question, int fields[2]);
/* A number that sorts as the row's group does, and the cells of by/ that it stands for. */
number plain_group(const struct question *question, const struct world_row *row);
struct expected_cell plain_group_cell(const struct question *question, number group, int place);
void plain_add_by_columns(const struct question *question, struct cell_checker *checker);

/* Whether a row lies in the span and passes where/ and range/. `context` is the question. */
bool question_selects(const void *context, const struct world_row *row);
bool plain_matches(const struct plain_condition *condition, const struct world_row *row);

/* Checks the series' answer. */
void question_check(const struct world *world, const struct question *question);
/* The same for the agg verbs, given the selected rows, which it may reorder. */
void question_check_groups(const struct question *question, const struct world_row **rows,
                           size_t count, struct cell_checker *checker);
struct expected_cell world_cell(int field, number value);
struct expected_cell plain_aggregate(const struct plain_measure *measure,
                                     const struct world_row **rows, size_t count);
void plain_add_measure_columns(const struct question *question, struct cell_checker *checker);
