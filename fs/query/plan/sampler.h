/* The rate of sample/ and sampled/ at each time. It is steady within each of a few stretches, so
 * scans go stretch by stretch. A sampler holds no view, and is safe from any thread. */
#pragma once

#include "index/span.h"
#include "store/base/bytes.h"

struct series;

struct rate_stretch {
    int64_t start;
    _Atomic double rate; /* 0 until the load has decided */
};

struct sampler {
    struct series *series; /* told which stored samples would help; may be NULL */
    struct span times;     /* of the query, where the series may have rows */
    bool weighs, follows_load;
    size_t count;
    struct rate_stretch stretches[]; /* they tile all time */
};

/* Has no stretches yet. NULL for want of memory. */
struct sampler *sampler_new(struct series *series, struct span times, size_t most_stretches);
/* Accepts NULL. */
void sampler_free(struct sampler *sampler);

/* Starts must not fall. A stretch that would be left with no time is replaced. */
void sampler_add_stretch(struct sampler *sampler, int64_t start, double rate);
struct span sampler_stretch_times(const struct sampler *sampler, size_t index);

/* The rate that the load allows now. Also asks the series, if any, to store samples at it. */
double rate_for_load(struct series *series, struct span times);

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
