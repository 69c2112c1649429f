/* Changing lifetimes so that expired rows stay expired, and a shortening can be undone. */
#include <string.h>

#include "store/series/undo_private.h"

#define SHORTENING_WORDS "expired by a shorter lifetime"

static bool same_lifetimes(const struct policy *a, const struct policy *b)
{
    return a->lifetime.count == b->lifetime.count && a->lifetime.unit == b->lifetime.unit &&
           a->lifetime_field == b->lifetime_field && (a->zone == b->zone || !policy_expires(a));
}

size_t find_newest_shortening(const struct deletions *list)
{
    for (size_t i = list->count;
         (i = deletions_last_of_kind(list, i, DELETION_EXPIRED)) < list->count;)
        if (is_shortening(list->items[i]))
            return deletions_find(list, list->items[i]->id);
    return list->count;
}

/* The rows from this arrival on came after every shortening that can be undone. */
static int64_t first_unshortened(const struct deletions *list)
{
    size_t index = find_newest_shortening(list);
    const struct spans *found = index < list->count ? &list->items[index]->arrivals : NULL;
    return found && found->count ? found->items[found->count - 1].last + 1 : 0;
}

/* Whether the cuts cover a row that is hidden neither by `hiding`, as for view_narrow, nor by
 * `also`. Rows that cannot be read may be such. */
static int cuts_any_row(const struct view *view, unsigned hiding, const struct deletions *also,
                        const struct deletions *cuts, bool *any)
{
    struct view *covered;
    struct extent extent = EXTENT_EMPTY;
    if (!(*any = cuts->count > 0))
        return 0;
    int status = view_start_narrow(view, NULL, hiding, &covered);
    if (!status && !(status = deletions_add_all(&covered->hidden, also)))
        status = deletions_add_all(&covered->required, cuts);
    status = view_finish_by_counting(covered, status, &extent);
    *any = extent.rows || status == -EIO;
    return status == -EIO ? 0 : status;
}

/* Adds to the newest shortening the rows before `end` that the policy has expired by `time`. */
static int join_shortening(const struct view *view, struct manifest *draft,
                           const struct policy *policy, int64_t time, int64_t end)
{
    struct deletions *list = &draft->deletions, cuts = {0};
    size_t first = find_newest_shortening(list);
    bool any = false;
    int status =
        first < list->count ? add_expiry(&cuts, policy, time, (struct span){0, end - 1}) : 0;
    if (!status)
        status = cuts_any_row(view, HIDE_FINAL, list, &cuts, &any);
    for (size_t i = 0; !status && any && i < cuts.count; i++) {
        struct deletion cut = deletion_redraft(cuts.items[i]);
        cut.undoable = true;
        cut.id = list->items[first]->id;
        cut.when = list->items[first]->when;
        cut.what = SHORTENING_WORDS;
        status = deletions_add_new(list, &cut);
    }
    deletions_release(&cuts);
    return status;
}

/* What a leap of the clock alone has expired is never recorded, so that it can come back. */
static int64_t surely_expired_by(const struct view *view)
{
    return clock_trusted_by(view_series(view)->archive, archive_now(view_series(view)->archive));
}

int extend_shortening(const struct view *view, struct manifest *draft)
{
    int64_t end = policy_expires(view_policy(view)) ? first_unshortened(&draft->deletions) : 0;
    return end ? join_shortening(view, draft, view_policy(view), surely_expired_by(view), end) : 0;
}

/* Records what has expired so far as deletions, so that a longer lifetime brings no row back. */
static int record_past_expiry(const struct view *view, struct manifest *draft)
{
    struct span others = {first_unshortened(&draft->deletions), view->next_arrival - 1};
    int status = extend_shortening(view, draft);
    if (status || span_is_empty(others))
        return status;
    return add_expiry(&draft->deletions, view_policy(view),
                      clock_trusted_by(view_series(view)->archive, view->now), others);
}

/* Adds to `restore` the old value of each setting that differs, or "" if it was unset. */
static int list_old_settings(const struct properties *old, const struct properties *current,
                             struct properties *restore)
{
    int status = 0;
    for (size_t i = 0; !status && i < old->count + current->count; i++) {
        const char *name =
            i < old->count ? old->items[i].name : current->items[i - old->count].name;
        const char *was = properties_get(old, name), *is = properties_get(current, name);
        if (!was || !is || strcmp(was, is) != 0)
            status = properties_set(restore, name, was ? was : "");
    }
    return status;
}

static int add_shortening(const struct view *view, struct manifest *draft)
{
    struct span arrivals;
    struct deletion first = deletion_draft(DELETION_EXPIRED, view->next_arrival, &arrivals);
    first.times = SPAN_EMPTY;
    first.what = SHORTENING_WORDS;
    int status =
        list_old_settings(view_properties(view), &draft->config->properties, &first.restore);
    if (!status)
        status = add_undoable(view_series(view), draft, &first);
    properties_release(&first.restore);
    return status ? status
                  : join_shortening(view, draft, &draft->config->policy, surely_expired_by(view),
                                    view->next_arrival);
}

static bool has_shorter_lifetime(const struct policy *policy, const struct policy *old, int64_t now)
{
    return policy->lifetime.count && (!old->lifetime.count || policy_last_expired(policy, now) >
                                                                  policy_last_expired(old, now));
}

static bool is_stricter(const struct policy *policy, const struct policy *old, int64_t now)
{
    return has_shorter_lifetime(policy, old, now) ||
           (policy->lifetime_field != NO_FIELD && old->lifetime_field == NO_FIELD);
}

/* Whether what is new in the draft's policy expires any row that is not gone for good. So it counts
 * rows that other deletions hold, whose undo would find them expired, and rows that only a leap of
 * the clock hides. A new zone counts only for rows that the old one left alive. */
static int shortens(const struct view *view, const struct manifest *draft, bool *any)
{
    const struct policy *old = view_policy(view);
    struct policy news = draft->config->policy;
    struct clock_verdict clock = archive_judge_clock(view_series(view)->archive);
    int64_t time = clock.is_behind ? clock.trusted : policy_expires(old) ? view->now : clock.now;
    bool has_new_column =
        news.lifetime_field != NO_FIELD && news.lifetime_field != old->lifetime_field;
    news.zone = old->zone;
    bool is_shorter = has_shorter_lifetime(&news, old, time);
    news.zone = draft->config->policy.zone;
    if (has_new_column || is_shorter) {
        news.lifetime.count = is_shorter ? news.lifetime.count : 0;
        news.lifetime_field = has_new_column ? news.lifetime_field : NO_FIELD;
    }
    struct deletions cuts = {0}, final = {0};
    int status = add_expiry(&cuts, &news, time, (struct span){0, view->next_arrival - 1});
    for (size_t i = 0; !status && i < draft->deletions.count; i++)
        if (!draft->deletions.items[i]->undoable)
            status = deletions_add(&final, draft->deletions.items[i]);
    if (!status)
        status = cuts_any_row(view, has_new_column || is_shorter ? HIDE_FINAL : HIDE_EXPIRED,
                              &final, &cuts, any);
    deletions_release(&cuts);
    deletions_release(&final);
    return status;
}

int guard_lifetimes(const struct view *view, struct manifest *draft)
{
    const struct policy *policy = &draft->config->policy;
    if (same_lifetimes(view_policy(view), policy) || !view->next_arrival)
        return 0;
    bool any = false;
    int status = record_past_expiry(view, draft);
    if (!status)
        status = shortens(view, draft, &any);
    return status || !any ? status : add_shortening(view, draft);
}

static int restore_if_longer(const struct view *view, struct manifest *draft,
                             const struct property *old)
{
    struct config *config;
    int status = config_draft(draft->config, &config);
    if (status)
        return status;
    const struct policy *current = &draft->config->policy;
    if (!(status =
              properties_set(&config->properties, old->name, *old->value ? old->value : NULL)) &&
        !(status = config_settle(config, view->host->rules)) &&
        !same_lifetimes(current, &config->policy) &&
        !is_stricter(&config->policy, current, view->now))
        manifest_set_config(draft, config);
    else
        config_release(config);
    return status;
}

int restore_lifetimes(const struct view *view, struct manifest *draft,
                      const struct deletion *shortening)
{
    int status = 0;
    for (size_t i = 0; !status && i < shortening->restore.count; i++)
        status = restore_if_longer(view, draft, &shortening->restore.items[i]);
    if (status || same_lifetimes(view_policy(view), &draft->config->policy))
        return status;
    /* What a leap hides will show too. It joins the shortening that is about to go, and is counted.
     */
    const struct deletions *list = &draft->deletions;
    if (list->items[find_newest_shortening(list)] == shortening)
        status =
            join_shortening(view, draft, view_policy(view), view->now, first_unshortened(list));
    return status ? status : guard_lifetimes(view, draft);
}
