/* sampled/: a line of name, estimate, low and high for each measure of each group. */
#pragma once

#include "fs/query/answer/answer.h"

/* Refuses measures that have no estimate, then samples as sample/ does. */
int sampled_narrow(struct plan *plan);
render_function sampled_render;
