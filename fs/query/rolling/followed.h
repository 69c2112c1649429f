/* What the aggregates of fs/query/lasting/ need of one sensor's field within the window of
 * rolling/. The window's start cuts a stretch, and a line knows no row after its own. */
#pragma once

#include "fs/query/lasting/parts.h"
#include "fs/query/rolling/queue.h"

/* What the windows of one field share. */
struct followed_field {
    struct queue_kind kind; /* first, so that its functions find the rest */
    struct lasting_rule rule;
    bool wants_stretches, wants_angles;
};

/* Call on a field that is all zeros, for each of its measures that is AGGREGATE_IN_PARTS. */
void followed_field_want(struct followed_field *field, const struct measure *measure);

struct followed_window;

/* Makes the window if *place is NULL. A value that where/ does not choose only ends a stretch. */
int followed_add(struct page_store *store, const struct followed_field *field,
                 struct followed_window **place, struct point point, bool is_chosen);

/* The rest accept NULL. */

/* Lets go of all up to that time. INT64_MAX starts afresh. */
int followed_expire(struct page_store *store, const struct followed_field *field,
                    struct followed_window *window, int64_t time);
/* Call after that. `times` is in the terms of index/stretch.h. */
struct part followed_total(const struct followed_field *field, const struct followed_window *window,
                           struct span times);
void followed_free(struct followed_window *window);
