/* The inside of a view, for the store's own use. */
#pragma once

#include "store/meta/manifest.h"
#include "store/read/scan.h"
#include "store/read/view.h"
#include "store/segment/describe.h"

/* What the views of one series share. Must outlive them. */
struct view_host {
    const struct text_rules *rules;
    struct hole_cache *holes;
    atomic_uint open_views;
};

struct view {
    atomic_uint references;
    struct view_host *host;
    struct manifest *manifest;
    uint64_t version;
    int64_t next_arrival, now;
    struct segments segments; /* the sealed ones, then those in memory */
    struct span *checkpoints; /* one for each segment */
    struct deletions hidden;
    struct deletions required; /* if there are any, a row shows only when one of them covers it */
};

/* A view with no segments and no deletions. Add them, then call view_finish. */
int view_start(struct view_host *host, struct manifest *manifest, struct view **out);
/* Sets *out to the view if `status` is 0, and else releases the view. */
int view_finish(struct view *view, int status, struct view **out);

/* Which of a view's deletions a narrower view keeps. It always keeps final deletions other than
 * expiry, so HIDE_FINAL is 0. */
enum hiding { HIDE_FINAL = 0, HIDE_UNDOABLE = 1 << 0, HIDE_EXPIRED = 1 << 1 };

/* A view of the same moment over other segments, or with NULL the same ones. */
int view_narrow(const struct view *view, const struct segments *segments, unsigned hiding,
                struct view **out);
/* The same, but left open for more deletions and view_finish. Sets *out, maybe to NULL, even on
 * failure. */
int view_start_narrow(const struct view *view, const struct segments *segments, unsigned hiding,
                      struct view **out);

/* A view of one segment at the same moment, with nothing hidden. */
int view_of_segment(const struct view *view, const struct segment *segment, struct view **out);

/* The extent of all that the view shows. */
int view_count_rows(struct view *view, struct extent *extent);
/* In place of view_finish, for a view that was made only to be counted. Releases it. */
int view_finish_by_counting(struct view *view, int status, struct extent *extent);

/* Adds deletions for the rows among `arrivals` that the policy has expired by `now`. */
int add_expiry(struct deletions *list, const struct policy *policy, int64_t now,
               struct span arrivals);

static inline bool policy_expires(const struct policy *policy)
{
    return policy->lifetime.count || policy->lifetime_field != NO_FIELD;
}

static inline struct describer view_describer(const struct view *view)
{
    return (struct describer){view->host->rules, view_policy(view)};
}
