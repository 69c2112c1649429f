/* Tables whose rows are objects: in an array, or under their positions, times, days or ids. */
#pragma once

#include "fs/input/json/document_walk.h"

struct row_list {
    struct slice items;
    struct slice probed; /* the first row that has a time */
    struct row_probe time;
    bool is_keyed_by_time, is_keyed_by_id;
};

/* Leaves out->time.strength zero if the first items have no time. */
int row_list_probe(struct document_walk *walk, struct slice items, struct row_list *out);
int row_list_give(struct table_rows *rows, const struct row_list *list);

/* Whether its members are objects under keys that a database made. */
bool is_keyed_by_ids(struct slice object);

/* {"2024-03-05": {"10:00": 21.5, ...}, ...} and {"2024-03-05": [{"time": "10:00", ...}, ...], ...}
 */
bool is_keyed_by_days(struct slice object);
int walk_days(struct document_walk *walk, struct surroundings *around, struct slice object,
              const struct key_path *place);
