/* explain/: runs a query, and reports its costs in place of its answer. */
#pragma once

#include "fs/query/answer/answer.h"

render_function explain_render;
