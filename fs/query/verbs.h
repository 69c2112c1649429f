/* The evaluators that the rows of fs/path/verbs.c name. */
#pragma once

#include "fs/query/plan/plan.h"

render_function agg_render, when_render;

/* Runs the plan, whatever its verb, and answers with the costs. */
render_function explain_render;

/* Narrows the selection to the last row at or before the query's instant. */
int at_narrow(struct plan *plan);

/* Samples the rows, and answers with estimates. */
int sampled_narrow(struct plan *plan);
