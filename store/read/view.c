#include <stdlib.h>

#include "index/checkpoints.h"
#include "store/base/ids.h"
#include "store/read/view_state.h"

int view_start(struct view_host *host, struct manifest *manifest, struct view **out)
{
    struct view *view = *out = calloc(1, sizeof *view);
    if (!view)
        return -ENOMEM;
    view->references = 1;
    view->host = host;
    view->manifest = manifest_retain(manifest);
    view->version = next_version();
    host->open_views++;
    return 0;
}

int view_finish(struct view *view, int status, struct view **out)
{
    if (!status && !(view->checkpoints = calloc(view->segments.count + 1, sizeof(struct span))))
        status = -ENOMEM;
    if (status) {
        view_release(view);
        return status;
    }
    for (size_t i = 0; i < view->segments.count; i++)
        view->checkpoints[i] = view->segments.items[i].extent.times;
    checkpoints_build(view->checkpoints, view->segments.count);
    *out = view;
    return 0;
}

int view_start_narrow(const struct view *view, const struct segments *segments, unsigned hiding,
                      struct view **out)
{
    int status = view_start(view->host, view->manifest, out);
    if (status)
        return status;
    struct view *narrow = *out;
    narrow->next_arrival = view->next_arrival;
    narrow->now = view->now;
    status = segments_add_all(&narrow->segments, segments ? segments : &view->segments);
    if (hiding == (HIDE_UNDOABLE | HIDE_EXPIRED)) {
        deletions_share(&narrow->hidden, &view->hidden);
        return status;
    }
    for (size_t i = 0; !status && i < view->hidden.count; i++) {
        struct deletion *deletion = view->hidden.items[i];
        if ((!deletion->undoable || hiding & HIDE_UNDOABLE) &&
            (deletion->kind != DELETION_EXPIRED || hiding & HIDE_EXPIRED))
            status = deletions_add(&narrow->hidden, deletion);
    }
    return status;
}

int view_narrow(const struct view *view, const struct segments *segments, unsigned hiding,
                struct view **out)
{
    struct view *narrow;
    int status = view_start_narrow(view, segments, hiding, &narrow);
    return view_finish(narrow, status, out);
}

int view_of_segment(const struct view *view, const struct segment *segment, struct view **out)
{
    struct view *alone;
    int status = view_start(view->host, view->manifest, &alone);
    if (!status) {
        alone->next_arrival = view->next_arrival;
        alone->now = view->now;
        status = segments_add(&alone->segments, segment);
    }
    return view_finish(alone, status, out);
}

int add_expiry(struct deletions *list, const struct policy *policy, int64_t now,
               struct span arrivals)
{
    struct span among;
    struct deletion draft = deletion_draft(DELETION_EXPIRED, INT64_MAX, &among);
    among = arrivals;
    draft.when = now;
    int status = 0;
    if (policy->lifetime.count) {
        draft.times.last = policy_last_expired(policy, now);
        status = deletions_add_new(list, &draft);
    }
    if (!status && policy->lifetime_field != NO_FIELD) {
        draft.times = SPAN_ALL;
        draft.lifetime_field = policy->lifetime_field;
        draft.expired_by = now;
        status = deletions_add_new(list, &draft);
    }
    return status;
}

struct view *view_retain(struct view *view)
{
    view->references++;
    return view;
}

void view_release(struct view *view)
{
    if (!view || --view->references)
        return;
    segments_release(&view->segments);
    deletions_release(&view->hidden);
    deletions_release(&view->required);
    manifest_release(view->manifest);
    view->host->open_views--;
    free(view->checkpoints);
    free(view);
}

const struct schema *view_schema(const struct view *view)
{
    return &view->manifest->config->schema;
}

const struct properties *view_properties(const struct view *view)
{
    return &view->manifest->config->properties;
}

const struct policy *view_policy(const struct view *view)
{
    return &view->manifest->config->policy;
}

uint64_t view_version(const struct view *view)
{
    return view->version;
}

uint64_t view_config_version(const struct view *view)
{
    return view->manifest->config->version;
}

int64_t view_next_arrival(const struct view *view)
{
    return view->next_arrival;
}

struct span view_time_bounds(const struct view *view)
{
    size_t count = view->segments.count;
    return count ? (struct span){view->checkpoints[0].first, view->checkpoints[count - 1].last}
                 : SPAN_EMPTY;
}

uint64_t view_block_count(const struct view *view)
{
    uint64_t blocks = 0;
    for (size_t i = 0; i < view->segments.count; i++)
        blocks += view->segments.items[i].blocks;
    return blocks;
}
