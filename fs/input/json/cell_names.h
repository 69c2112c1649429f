/* The names of cells that a document gives by their places. */
#pragma once

#include "fs/input/json/surroundings.h"

#define NO_PLACE SIZE_MAX

struct cell_names {
    struct slice names; /* an array, or empty */
    size_t time_place;  /* unless the names show it */
    bool skip_time;     /* the names are those of the other cells */
};

/* A string, or the name or label that an object has. Empty for anything else. */
struct slice item_name(struct slice item);
/* Whether each item has a name, and none could be a cell. */
bool holds_names(struct slice array);

/* The array under a key such as "columns", or an empty text. */
struct slice columns_beside(struct surroundings *around);
/* Looks for a list that describes so many cells, among them the time at names->time_place. */
void find_described_names(struct surroundings *around, size_t width, struct cell_names *names);

/* Steps through the names of one row's cells. Those with none are "value", "value2" and so on. */
struct cell_namer {
    const struct cell_names *names;
    struct json_items given;
    size_t place, values;
    char made[32];
};

struct cell_namer cell_namer_of(const struct cell_names *names);
/* Good until the next call. */
struct slice cell_namer_next(struct cell_namer *namer);
