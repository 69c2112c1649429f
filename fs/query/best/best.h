/* head/, tail/, top/ and bottom/: the best rows of each group, by time or by a value. */
#pragma once

#include "fs/query/answer/answer.h"

render_function best_rows_render;
