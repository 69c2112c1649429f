#pragma once

#include "fs/path/query.h"
#include "store/view.h"

struct path_context path_context_of(const struct view *view);
