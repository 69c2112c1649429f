/* The names that rotation gives to a log: NAME.1, NAME.2.gz, NAME-20240305, NAME.2024-03-05_10. */
#pragma once

#include "store/base/slice.h"

/* The name or path that it was rotated from, or else all of it. */
struct slice unrotated(struct slice name);
/* Whether it has more after that than the suffix of a compressed file. */
bool has_rotation_number(const char *name);
