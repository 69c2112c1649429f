/* Refuses joins whose answers would mislead. */
#pragma once

#include "fs/query/plan/plan.h"

/* Each is the `narrow` of its modifier, and changes nothing. */
int with_check(struct plan *plan);
int ago_check(struct plan *plan);
