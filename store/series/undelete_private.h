/* One undo while it is worked out, on a draft of the manifest. */
#pragma once

#include "store/series/undo_private.h"

struct undo {
    const struct view *view;
    struct manifest *draft; /* the view's own manifest, where a count needs to change nothing */
    const struct deletion *first;
    uint32_t later_shortening; /* the newest one's id, if it came after this deletion */
    int64_t now, trusted;
    bool expired_count; /* rollups or models still count rows that have expired */
};

/* Gives the draft the lifetimes that it will have. -ENOENT if no such deletion can be undone. */
int start_undo(const struct view *view, struct manifest *draft, uint32_t id, struct undo *undo);
/* Moves *index on to the deletion's next entry in the draft, unless it is at one. False at the end.
 */
bool undo_next_entry(const struct undo *undo, size_t *index);

#define NO_EXPIRY INT64_MIN

/* Which expired rows a view hides: those on record if `recorded`, and those expired by `time`. */
struct expiry {
    bool recorded;
    int64_t time;
};

static inline struct expiry all_expiry(const struct undo *undo)
{
    return (struct expiry){true, undo->trusted};
}

/* The rows whose return matters: to queries, or else to rollups and models too. */
static inline struct expiry expiry_that_counts(const struct undo *undo)
{
    return undo->expired_count ? (struct expiry){false, NO_EXPIRY} : all_expiry(undo);
}

/* Start it as {.times = SPAN_EMPTY}, and release its arrivals. */
struct row_set {
    struct spans arrivals;
    struct span times;
    uint64_t rows;
    size_t tidy_count;
};

/* Leaves out the rows of `left`, which may be NULL. */
int count_owed(const struct undo *undo, int64_t expired_by, const struct deletion *left,
               uint64_t *rows);
/* Adds the rows that belong to one entry and lie within the times and condition of `among`. */
int collect_owed(const struct undo *undo, size_t index, struct expiry expiry,
                 const struct deletion *among, struct row_set *set);
int collect_all_owed(const struct undo *undo, struct expiry expiry, struct row_set *set);

/* Adds the deletions that it has narrowed to the list. Both are -EPERM if that cannot be done. */
int narrow_later_deletions(const struct undo *undo, struct deletions *narrowed);
/* Call it once the undone entries have left the draft. */
int check_narrowed(const struct undo *undo, const struct deletions *narrowed);

/* Rows that share a time and key with a row that comes back. The lists hold arrivals. */
struct rivals {
    struct spans winners;   /* the first returning row of each such time and key */
    struct spans losers;    /* the other returning rows */
    struct spans displaced; /* rows that were there */
    uint64_t loser_count, displaced_count;
};

/* Searches the view's rows within `times`. Only the rows in `displaceable` can be displaced. */
int find_rivals(struct view *view, struct span times, const struct spans *returning,
                const struct spans *displaceable, struct rivals *out);
void rivals_release(struct rivals *rivals);

/* Living rows and expired ones are compared apart, so that no row gives way to one that is hidden.
 */
enum rivalry { AMONG_RETURNING, AMONG_LIVING, AMONG_EXPIRED };

/* Adds to *out the rivals that the draft shows. */
int search_rivals(const struct undo *undo, const struct row_set *returning, enum rivalry among,
                  const struct spans *displaceable, struct rivals *out);

static inline struct deletion replacement_of(struct span times, struct spans arrivals)
{
    return (struct deletion){.kind = DELETION_REPLACED,
                             .times = times,
                             .arrivals = arrivals,
                             .lifetime_field = NO_FIELD,
                             .what = ""};
}
