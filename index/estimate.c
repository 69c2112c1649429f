#include "index/estimate.h"

#include <math.h>

#define Z95 1.959963984540054
/* A sample of fewer rows says too little about its own error. */
#define FEWEST_ROWS 30

struct moments moments_of(const double *values, size_t count)
{
    struct moments moments = {.weight = (double)count};
    for (size_t i = 0; i < count; i++)
        moments.mean += values[i] - values[0];
    if (count)
        moments.mean = values[0] + moments.mean / moments.weight;
    for (size_t i = 0; i < count; i++) {
        double distance = values[i] - moments.mean;
        moments.m2 += distance * distance;
        moments.m3 += distance * distance * distance;
    }
    return moments;
}

/* The sums of the squared and the cubed distances from any centre. */
static double squares_about(struct moments moments, double centre)
{
    double shift = moments.mean - centre;
    return moments.m2 + moments.weight * shift * shift;
}

static double cubes_about(struct moments moments, double centre)
{
    double shift = moments.mean - centre;
    return moments.m3 + 3 * shift * moments.m2 + moments.weight * shift * shift * shift;
}

static void merge(struct moments *into, struct moments other, double factor)
{
    other =
        (struct moments){other.weight * factor, other.mean, other.m2 * factor, other.m3 * factor};
    if (other.weight == 0 || into->weight == 0) {
        *into = other.weight == 0 ? *into : other;
        return;
    }
    double weight = into->weight + other.weight;
    double mean = into->mean + (other.mean - into->mean) * (other.weight / weight);
    *into = (struct moments){weight, mean, squares_about(*into, mean) + squares_about(other, mean),
                             cubes_about(*into, mean) + cubes_about(other, mean)};
}

void weighted_sample_add(struct weighted_sample *into, struct moments values, double rate)
{
    double weight = 1 / rate;
    merge(&into->total, values, weight);
    merge(&into->variance, values, weight * (weight - 1));
    merge(&into->skew, values, weight * (weight - 1) * (weight - 1));
}

void weighted_sample_merge(struct weighted_sample *into, const struct weighted_sample *other)
{
    merge(&into->total, other->total, 1);
    merge(&into->variance, other->variance, 1);
    merge(&into->skew, other->skew, 1);
}

/* How many rows the sample would hold had all been sampled at the lowest rate. If few, a stretch
 * may have given no row at all, which the sample cannot reveal, so no interval is given. */
static double sure_rows(const struct weighted_sample *sample, double lowest_rate)
{
    return round(sample->total.weight * lowest_rate);
}

/* A score interval: the counts from which the estimate lies within 1.96 standard errors. At one
 * rate it is good down to no rows at all. */
struct estimate estimate_count(const struct weighted_sample *sample, double lowest_rate)
{
    double count = sample->total.weight, even_spread = 1 / lowest_rate - 1;
    double spread = count > 0 ? sample->variance.weight / count : even_spread;
    bool is_even = spread >= even_spread * (1 - 1e-9);
    if (!is_even && (sure_rows(sample, lowest_rate) < FEWEST_ROWS || spread == 0))
        return (struct estimate){round(count), NAN, NAN};
    double shift = Z95 * Z95 * spread / 2, reach = sqrt(shift * (shift + 2 * count));
    return (struct estimate){round(count), ceil(count + shift - reach - 1e-6),
                             fmax(floor(count + shift + reach), round(count))};
}

/* The studentized error at which Hall's transformation, which takes out its skew, gives `z`. */
static double skewed_quantile(double z, double skew)
{
    return fabs(skew) < 1e-6 ? z : 3 / skew * (cbrt(1 + skew * (z - skew / 6)) - 1);
}

/* For an estimate whose error is `scale` times that of the weighted sum of distances from `centre`.
 * A sample with no spread cannot tell how rare other values are. */
static struct estimate with_interval(const struct weighted_sample *sample, double lowest_rate,
                                     double value, double centre, double scale)
{
    double error = sqrt(squares_about(sample->variance, centre));
    double skew = cubes_about(sample->skew, centre) / (error * error * error);
    if (sure_rows(sample, lowest_rate) < FEWEST_ROWS || !isfinite(skew))
        return (struct estimate){value, NAN, NAN};
    return (struct estimate){value, value - scale * error * skewed_quantile(Z95, skew),
                             value - scale * error * skewed_quantile(-Z95, skew)};
}

struct estimate estimate_sum(const struct weighted_sample *sample, double lowest_rate)
{
    return with_interval(sample, lowest_rate, sample->total.weight * sample->total.mean, 0, 1);
}

/* The centre is itself an estimate, so the interval widens as Student's t does. */
struct estimate estimate_mean(const struct weighted_sample *sample, double lowest_rate)
{
    double mean = sample->total.mean;
    double widening = 1 + (Z95 * Z95 + 3) / (4 * sure_rows(sample, lowest_rate));
    return with_interval(sample, lowest_rate, mean, mean, widening / sample->total.weight);
}

/* At one rate this is the sample's own variance. */
double estimate_variance(const struct weighted_sample *sample)
{
    double weight = sample->total.weight;
    double freedom = weight - (sample->variance.weight + weight) / weight;
    return freedom > 1e-9 * weight ? sample->total.m2 / freedom : NAN;
}

bool quantile_interval(uint64_t count, double rate, double quantile, uint64_t ranks[2])
{
    double rows = (double)count, below = quantile * rows;
    double reach = Z95 * sqrt(below * (1 - quantile) * (1 - rate));
    if (fmin(below, rows - below) < 5 || rows < FEWEST_ROWS)
        return false;
    ranks[0] = (uint64_t)fmax(round(below - reach - 0.5) - 0.5, 0);
    ranks[1] = (uint64_t)fmin(round(below + reach + 0.5) - 0.5, rows - 1);
    return true;
}
