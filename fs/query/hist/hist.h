/* hist/: a line for each bin that has values. A node whose bounds lie in one bin is not read. */
#pragma once

#include "fs/query/answer/answer.h"

render_function hist_render;
