#include "fs/query/plan/plan.h"

#include <stdlib.h>

#include "fs/query/source/series_source.h"

struct own_source {
    struct row_source source;
    struct own_source *earlier;
};

void plan_init(struct row_source source, const struct query *query, struct scan_cost *cost,
               struct plan *plan)
{
    *plan = (struct plan){
        .source = source_computing(source, query->computed),
        .query = query,
        .selection = selection_all(),
        .format = query->format ? query->format : &FORMATS[FORMAT_CSV],
        .zone = query->context.zone,
        .cost = cost,
    };
    struct selection *selection = &plan->selection;
    selection->times = query->times;
    selection->conditions = query->conditions;
    selection->condition_count = query->condition_count;
    selection->share = query->share;
    selection->shares = query->shares;
    selection->fields = query->fields;
    selection->field_count = query->field_count;
}

void plan_release(struct plan *plan)
{
    sampler_free(plan->sampler);
    for (struct own_source *own; (own = plan->own_sources); free(own)) {
        plan->own_sources = own->earlier;
        own->source.operations->release(own->source.state);
    }
    view_release(plan->own_view);
    *plan = (struct plan){0};
}

void plan_adopt_view(struct plan *plan, struct view *view)
{
    view_release(plan->own_view);
    plan->own_view = view;
    plan->source = source_computing(series_source(view), plan->source.computed);
}

int plan_adopt_source(struct plan *plan, struct row_source source)
{
    struct own_source *own = malloc(sizeof *own);
    if (!own) {
        source.operations->release(source.state);
        return -ENOMEM;
    }
    *own = (struct own_source){source, plan->own_sources};
    plan->own_sources = own;
    plan->source = source_computing(source, plan->query->computed);
    return 0;
}

bool plan_is_unfiltered(const struct plan *plan)
{
    const struct selection *selection = &plan->selection;
    for (size_t i = 0; i < selection->field_count; i++)
        if (field_summarized_by(plan->source.computed, selection->fields[i]) == NO_FIELD)
            return false;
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
    struct span bounds = source_time_bounds(plan->source);
    double length = span_length(span_intersect(bounds, plan->selection.times));
    return length > 0 ? length / span_length(bounds) * (double)source_block_count(plan->source) : 0;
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
