/* Sorts the lines of a table in bounded memory. */
#pragma once

#include "fs/query/agg/agg.h"
#include "fs/query/run/sorter.h"

#define SORTED_LINE_MAX_CELLS 4

/* All zeros is empty. */
struct line_sorter {
    struct sorter sorter;
    struct buffer key, record;
};

/* Lines sort by the values in `order`, each as value_compare would. Equal ones keep their order. */
int line_sorter_add(struct line_sorter *sorter, const struct value *order, size_t order_count,
                    const struct value *line, size_t cell_count);
/* Visits the lines, and leaves the sorter empty. */
int line_sorter_drain(struct line_sorter *sorter, const struct plan *plan, line_visitor *visit,
                      void *context);
void line_sorter_release(struct line_sorter *sorter);
