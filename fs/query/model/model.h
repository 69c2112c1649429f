/* The verbs under model/, which answer from a field's segments instead of its rows. */
#pragma once

#include "fs/query/answer/answer.h"

render_function model_render_at, model_render_grid, model_render_when, model_render_segments;
