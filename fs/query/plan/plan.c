#include "fs/query/plan/plan.h"

#include "fs/path/words.h"
#include "fs/query/plan/sampler.h"
#include "fs/query/run/parallel_scan.h"

int plan_make(struct view *view, const struct query *query, struct scan_cost *cost,
              struct plan *plan)
{
    *plan = (struct plan){
        .view = view,
        .query = query,
        .selection = selection_all(),
        .format = query->format ? query->format : &FORMATS[FORMAT_CSV],
        .zone = query->context.zone,
        .cost = cost,
        .render = query->verb->render,
    };
    struct selection *selection = &plan->selection;
    selection->times = query->times;
    selection->conditions = query->conditions;
    selection->condition_count = query->condition_count;
    selection->share = query->share;
    selection->shares = query->shares;
    selection->fields = query->fields;
    selection->field_count = query->field_count;

    int status = query->verb->narrow ? query->verb->narrow(plan) : 0;
    for (enum modifier_id id = 0; !status && id < MODIFIER_COUNT; id++)
        if (query_has(query, id) && MODIFIERS[id].narrow)
            status = MODIFIERS[id].narrow(plan);
    return status;
}

void plan_release(struct plan *plan)
{
    sampler_free(plan->sampler);
    view_release(plan->own_view);
    *plan = (struct plan){0};
}

void plan_adopt_view(struct plan *plan, struct view *view)
{
    view_release(plan->own_view);
    plan->view = plan->own_view = view;
}

bool plan_is_unfiltered(const struct plan *plan)
{
    const struct selection *selection = &plan->selection;
    return selection->condition_count == 0 && selection->shares == 1 &&
           !sampler_weighs(plan->sampler) && span_covers(selection->ranks, RANKS_ALL) &&
           span_covers(selection->arrivals, SPAN_ALL);
}

static double span_length(struct span span)
{
    return span_is_empty(span) ? 0 : (double)span_width(span) + 1;
}

double plan_likely_blocks(const struct plan *plan)
{
    struct span bounds = view_time_bounds(plan->view);
    double length = span_length(span_intersect(bounds, plan->selection.times));
    return length > 0 ? length / span_length(bounds) * (double)view_block_count(plan->view) : 0;
}

static int measure_window(struct scan_window *window, struct buffer *out)
{
    const struct plan *plan = &window->plan;
    struct extent extent;
    int status = scan_summarize(plan->view, &plan->selection, 0, plan->cost, &extent, NULL);
    buffer_put(out, &extent, sizeof extent);
    return status;
}

static int merge_extent(void *context, struct reader *bytes)
{
    struct extent extent;
    take_struct(bytes, &extent, sizeof extent);
    extent_merge(context, &extent);
    return 0;
}

int plan_extent(const struct plan *plan, struct extent *extent)
{
    static const struct scan_job job = {sizeof(struct scan_window), measure_window, NULL};
    struct plan bare = *plan;
    bare.selection.field_count = 0;
    if (plan_is_unfiltered(plan))
        return scan_summarize(bare.view, &bare.selection, 0, bare.cost, extent, NULL);
    *extent = EXTENT_EMPTY;
    return parallel_scan_run(&bare, NULL, &job, extent, merge_extent);
}

size_t selection_find(const struct selection *selection, uint32_t field)
{
    size_t index = 0;
    while (index < selection->field_count && selection->fields[index] != field)
        index++;
    return index;
}

size_t selection_include(struct selection *selection, uint32_t *fields, uint32_t field)
{
    size_t index = selection_find(selection, field);
    if (index == selection->field_count && field != NO_FIELD)
        fields[selection->field_count++] = field;
    return index;
}
