/* One pass over a document: where it has got to, and what the rows there take from around them. */
#pragma once

#include "fs/input/json/surroundings.h"
#include "fs/input/section/input_format.h"

/* A table's first rows may lack a time, but not all of these. */
#define ROWS_PROBED 3

struct document_walk {
    struct parse_context *context;
    struct row_lines *out; /* NULL while tables are only counted */
    bool stops_at_first;   /* only whether there is a table is asked */
    bool seeks_series;     /* for another walk, so it starts no such search itself */
    enum time_strength least_strength;

    size_t tables;
    struct buffer first_place;
    bool has_several_places;  /* so that rows must say which they come from */
    struct buffer last_start; /* the place, the first time and the surroundings of the last table */
    bool has_twins; /* two tables agree in those, so rows must have their table's number */

    struct buffer row;   /* the members of the row in hand */
    struct buffer place; /* of the table in hand */
};

/* The rows of one table. */
struct table_rows {
    struct document_walk *walk;
    struct buffer inherited; /* an object of the members that each row gets, unless it has them */
};

/* Counts a table. Then, if walk->out is set, fill walk->row and call table_rows_give for each row.
 * Release it even after a failure. */
int table_rows_start(struct table_rows *rows, struct document_walk *walk,
                     struct surroundings *around, const struct key_path *place,
                     const struct row_probe *time);
/* Leaves walk->row empty. */
int table_rows_give(struct table_rows *rows);
void table_rows_release(struct table_rows *rows);

/* Probes walk->row, and leaves it empty. A time that is too weak counts as none. */
int document_walk_probe(struct document_walk *walk, struct row_probe *out);
void document_walk_release(struct document_walk *walk);
