/* when/, with a line for each unbroken run of matching rows, and gaps/, with one for each silence.
 */
#pragma once

#include "fs/query/answer/answer.h"

render_function runs_render;
