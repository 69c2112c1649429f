#include "fs/query/evaluate.h"

#include "fs/query/agg/agg.h"
#include "fs/query/agg/rollups.h"
#include "fs/query/best/best.h"
#include "fs/query/hist/hist.h"
#include "fs/query/join/checks.h"
#include "fs/query/keyed/last_rows.h"
#include "fs/query/model/model.h"
#include "fs/query/page/page.h"
#include "fs/query/plot/plot.h"
#include "fs/query/rolling/rolling.h"
#include "fs/query/rows/at.h"
#include "fs/query/sample/estimates.h"
#include "fs/query/sample/rates.h"
#include "fs/query/stage/stage_source.h"
#include "fs/query/when/when.h"

static int agg_narrow(struct plan *plan)
{
    return query_has(plan->query, MODIFIER_ROLLING) ? 0 : rollups_narrow(plan);
}

static int open_earlier_stage(struct plan *plan)
{
    struct plan input;
    struct row_source lines;
    int status = plan_make(plan->source, plan->query->input, plan->cost, &input);
    if (!status)
        status = stage_source_open(&input, plan->query, &lines);
    plan_release(&input);
    return status ? status : plan_adopt_source(plan, lines);
}

const struct evaluator VERB_EVALUATORS[VERB_COUNT] = {
    [VERB_DATA] = {.is_passive = true},
    [VERB_TIME] = {.is_passive = true},
    [VERB_RANGE] = {.is_passive = true},
    [VERB_AGG] = {.narrow = agg_narrow, .render = agg_render},
    [VERB_HIST] = {.render = hist_render},
    [VERB_AT] = {.narrow = at_narrow, .render_by = last_rows_render},
    [VERB_HEAD] = {.render = best_rows_render},
    [VERB_TAIL] = {.render = best_rows_render},
    [VERB_TOP] = {.render = best_rows_render},
    [VERB_BOTTOM] = {.render = best_rows_render},
    [VERB_WHEN] = {.render = runs_render},
    [VERB_GAPS] = {.render = runs_render},
    [VERB_SAMPLE] = {.narrow = sample_narrow},
    [VERB_PLOT] = {.narrow = plot_narrow, .render = plot_render},
    [VERB_PAGE] = {.render = page_render},
    [VERB_MODEL_AT] = {.render = model_render_at},
    [VERB_MODEL_GRID] = {.render = model_render_grid},
    [VERB_MODEL_WHEN] = {.render = model_render_when},
    [VERB_MODEL_SEGMENTS] = {.render = model_render_segments},
};

const struct evaluator MODIFIER_EVALUATORS[MODIFIER_COUNT] = {
    [MODIFIER_REDUCE] = {.open_source = open_earlier_stage},
    [MODIFIER_WHERE] = {.is_passive = true},
    [MODIFIER_FIELDS] = {.is_passive = true},
    [MODIFIER_EVERY] = {.is_passive = true},
    [MODIFIER_FILL] = {.is_passive = true},
    [MODIFIER_BY] = {.is_passive = true},
    [MODIFIER_WITH] = {.narrow = with_check},
    [MODIFIER_AGO] = {.narrow = ago_check},
    [MODIFIER_ROLLING] = {.render = rolling_render},
    [MODIFIER_LASTING] = {.is_passive = true},
    [MODIFIER_SIZE] = {.is_passive = true},
    [MODIFIER_SAMPLED] = {.narrow = sampled_narrow, .render = sampled_render},
    [MODIFIER_RAW] = {.is_passive = true},
    [MODIFIER_LIVE] = {.is_passive = true}, /* opened by live.c, not result.c */
    [MODIFIER_PART] = {.is_passive = true},
    [MODIFIER_EXPLAIN] = {.is_passive = true}, /* result.c puts it around any renderer */
};

static int narrow(const struct evaluator *evaluator, struct plan *plan)
{
    return evaluator->narrow ? evaluator->narrow(plan) : 0;
}

static int open_sources(struct plan *plan)
{
    int status = 0;
    for (enum modifier_id id = 0; !status && id < MODIFIER_COUNT; id++)
        if (query_has(plan->query, id) && MODIFIER_EVALUATORS[id].open_source)
            status = MODIFIER_EVALUATORS[id].open_source(plan);
    return status;
}

int plan_make(struct row_source source, const struct query *query, struct scan_cost *cost,
              struct plan *plan)
{
    plan_init(source, query, cost, plan);
    int status = open_sources(plan);
    if (!status)
        status = narrow(&VERB_EVALUATORS[verb_id_of(query->verb)], plan);
    for (enum modifier_id id = 0; !status && id < MODIFIER_COUNT; id++)
        if (query_has(query, id))
            status = narrow(&MODIFIER_EVALUATORS[id], plan);
    return status;
}

render_function *query_renderer(const struct query *query)
{
    for (enum modifier_id id = 0; id < MODIFIER_COUNT; id++)
        if (query_has(query, id) && MODIFIER_EVALUATORS[id].render)
            return MODIFIER_EVALUATORS[id].render;
    const struct evaluator *verb = &VERB_EVALUATORS[verb_id_of(query->verb)];
    return verb->render_by && query_has(query, MODIFIER_BY) ? verb->render_by : verb->render;
}
