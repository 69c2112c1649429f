/* From the RATE of sample/ or sampled/ to a rate for each time. */
#pragma once

#include "fs/query/plan/plan.h"

/* Sets plan->sampler, and narrows the selection to the ranks of the highest rate. */
int sample_narrow(struct plan *plan);
