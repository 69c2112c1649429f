/* One field's values within the window of rolling/, for one value of by/. */
#pragma once

#include "fs/path/query.h"
#include "fs/query/agg/functions.h"
#include "fs/query/rolling/followed.h"
#include "index/ranked_set.h"
#include "store/base/interner.h"

/* What the windows of one field share. */
struct rolled_field {
    struct queue_kind kind; /* first, so that its functions find the rest */
    unsigned parts;         /* enum summary_parts */
    bool ranks, has_parts;  /* has_parts: `followed` is in use */
    struct followed_field followed;
    struct interner texts; /* a text stands in the window as its number here */
};

/* All zeros is empty. */
struct field_window {
    struct total_queue queue;
    struct ranked_set ranked; /* if the field's values are ranked */
    struct followed_window *followed;
    struct lasting_rule rule; /* in a folder, where windows differ in it */
};

/* What the answers of one line come from. */
struct window_totals {
    struct summary summary;
    struct part part;
};

/* Call on a field that is all zeros, for each measure of it. */
void rolled_field_want(struct rolled_field *field, const struct measure *measure);
void rolled_field_release(struct rolled_field *field);

/* `column` is NULL if the rows lack the field. A row that is not chosen only ends a stretch. */
int field_window_add(struct page_store *store, struct rolled_field *field,
                     struct field_window *window, const struct block *rows,
                     const struct column *column, size_t row, bool is_chosen);
/* Lets go of the values up to that time. */
int field_window_expire(struct page_store *store, const struct rolled_field *field,
                        struct field_window *window, int64_t time);
void field_window_release(struct field_window *window);

/* Call after field_window_expire. `times` is the window, in the terms of index/stretch.h. */
void field_window_total(const struct rolled_field *field, const struct field_window *window,
                        struct span times, struct window_totals *totals);
/* Text is valid until a value is added. */
struct value field_window_answer(const struct rolled_field *field,
                                 const struct field_window *window,
                                 const struct window_totals *totals, const struct measure *measure);
