/* Rows of several sensors, taken for one, would give a plausible wrong answer. */
#pragma once

#include "fs/query/plan/plan.h"

/* -ENOENT, with words, if the series has no `key` and one of its text fields varies. */
int require_known_sensors(const struct plan *plan);
