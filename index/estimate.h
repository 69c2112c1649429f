/* Estimates from rows that were each sampled at a known rate (Horvitz and Thompson), with 95%
 * intervals. A row sampled at rate p has the weight w = 1/p. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Of values that each count `weight` times over. All zeros is none. */
struct moments {
    double weight, mean;
    double m2, m3; /* sums of the squared and cubed distances from the mean */
};

/* Mergeable. All zeros is empty. */
struct weighted_sample {
    struct moments total;    /* by w */
    struct moments variance; /* by w(w - 1) */
    struct moments skew;     /* by w(w - 1)^2 */
};

struct moments moments_of(const double *values, size_t count);

/* Adds values that were all sampled at one rate. */
void weighted_sample_add(struct weighted_sample *into, struct moments values, double rate);
void weighted_sample_merge(struct weighted_sample *into, const struct weighted_sample *other);

/* `low` and `high` are NaN where no honest interval exists. */
struct estimate {
    double value, low, high;
};

/* `lowest_rate` is below 1, and is the lowest at which any row was sampled or passed over. */
struct estimate estimate_count(const struct weighted_sample *sample, double lowest_rate);
struct estimate estimate_sum(const struct weighted_sample *sample, double lowest_rate);
struct estimate estimate_mean(const struct weighted_sample *sample, double lowest_rate);
/* NaN for fewer than two values. */
double estimate_variance(const struct weighted_sample *sample);

/* The ranks, from 0, of the two sampled values that enclose a quantile of all values, when `count`
 * were sampled at one rate. False if they are too few for that. */
bool quantile_interval(uint64_t count, double rate, double quantile, uint64_t ranks[2]);
