/* What each verb and modifier of fs/path/words.h does. This is where the families of verbs meet. */
#pragma once

#include "fs/path/words.h"
#include "fs/query/answer/answer.h"

/* Each word sets at least one member. A unit test fails if an id has no entry. */
struct evaluator {
    /* Puts a source over the plan's with plan_adopt_source. These run first, in order of id. */
    int (*open_source)(struct plan *plan);
    /* Runs before any rendering, and may change the plan. The verb's goes first. */
    int (*narrow)(struct plan *plan);
    /* A modifier's takes the place of the verb's. With neither, the answer is the selected rows. */
    render_function *render;
    /* If set, takes the place of a verb's `render` under by/. */
    render_function *render_by;
    /* The word only sets members of the query, which the plan or other words read. */
    bool is_passive;
};

extern const struct evaluator VERB_EVALUATORS[VERB_COUNT];
extern const struct evaluator MODIFIER_EVALUATORS[MODIFIER_COUNT];

/* Makes the plan for a query that was parsed in the source's context. May read rows, as at/ does.
 * Call plan_release whatever this returns. */
int plan_make(struct row_source source, const struct query *query, struct scan_cost *cost,
              struct plan *plan);

/* NULL if the answer is the selected rows. Takes no notice of explain/ and live/. */
render_function *query_renderer(const struct query *query);
