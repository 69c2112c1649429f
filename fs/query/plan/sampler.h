/* The rate of sample/ and sampled/ at each time. It is steady within each of a few stretches, so
 * scans go stretch by stretch. A sampler holds no view, and is safe from any thread. */
#pragma once

#include "fs/query/plan/plan.h"

/* The `narrow` of sample/ and sampled/. Sets plan->sampler, and narrows the selection to the ranks
 * of the highest rate. */
int sample_narrow(struct plan *plan);
/* Accepts NULL. */
void sampler_free(struct sampler *sampler);

/* Whether rows have rates of their own, and so print with a weight. False for NULL. */
bool sampler_weighs(const struct sampler *sampler);

/* Whether the rate is `auto`. False for NULL. */
bool sampler_follows_load(const struct sampler *sampler);

/* The rate at `time`, and in *steady the times that share it. Under `auto` the load decides when a
 * stretch is first asked for, and the answer then stays, so that a result never changes. */
double sampler_rate(struct sampler *sampler, int64_t time, struct span *steady);
/* The same, but the load decides anew. For a stream, which reads nothing twice. */
double sampler_rate_now(struct sampler *sampler, int64_t time, struct span *steady);

/* The lowest rate that has been given within `times`. */
double sampler_lowest_rate(const struct sampler *sampler, struct span times);

/* Appends the lines of explain/. Accepts NULL. */
void sampler_explain(const struct sampler *sampler, struct buffer *out);
