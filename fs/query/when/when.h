/* when/: a line for each unbroken run of matching rows. */
#pragma once

#include "fs/query/answer/answer.h"

render_function when_render;
