/* Finds the rows that head/, tail/, top/ or bottom/ may want, and reads few others. */
#pragma once

#include "fs/path/words.h"
#include "fs/query/best/cutoffs.h"

struct candidate_visitor {
    /* `rows` has the plan's fields. */
    int (*add)(void *context, const struct block *rows, size_t row, struct rank rank);
    /* Those added so far will come again if they are wanted. */
    void (*discard)(void *context);
    void *context;
};

/* The best query->row_count rows of each group are among those visited, in no order. The plan must
 * select the fields of by/ and the ranked one. */
int search_best_rows(const struct plan *plan, const struct candidate_visitor *visitor);
