/* The 95% intervals of sampled/ hold the truth 93 to 97 times in 100, over seeded data sets. */
#include <math.h>
#include <stdlib.h>

#include "index/estimate.h"
#include "index/sampling.h"
#include "tests/support/testing.h"

enum { SETS = 1200, ROWS = 4000, PERIOD = 10 };
enum { COUNT, SUM, MEAN, MEDIAN, MEASURES };

typedef double shape(struct random *random, int row);

static double uniform(struct random *random, int row)
{
    (void)row;
    return random_unit(random);
}

static double skewed(struct random *random, int row)
{
    (void)row;
    return -log(1 - random_unit(random));
}

/* Every tenth row would show none of the swing. */
static double periodic(struct random *random, int row)
{
    static const double WAVE[PERIOD] = {9, 6, 2, -3, -7, -9, -6, -1, 3, 7};
    return WAVE[row % PERIOD] + random_unit(random);
}

static double drifting_far_from_zero(struct random *random, int row)
{
    return 1e9 + row + 100 * random_unit(random);
}

static int compare_doubles(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static bool holds(struct estimate estimate, double truth)
{
    assert_true(estimate.low <= estimate.value && estimate.value <= estimate.high);
    return estimate.low <= truth && truth <= estimate.high;
}

/* Whether half of all values lie between the two that the sample gives. */
static bool holds_median(const double *values, double *taken, size_t count, double rate)
{
    uint64_t ranks[2];
    assert_true(quantile_interval(count, rate, 0.5, ranks));
    qsort(taken, count, sizeof *taken, compare_doubles);
    int below = 0, up_to = 0;
    for (int row = 0; row < ROWS; row++) {
        below += values[row] < taken[ranks[0]];
        up_to += values[row] <= taken[ranks[1]];
    }
    return below < ROWS / 2 && up_to > ROWS / 2;
}

/* The rate doubles from one stretch of the rows to the next. */
static void try_set(uint64_t seed, shape *draw, double rate, int stretches, int *held)
{
    struct random random = {seed};
    int64_t start = random_between(&random, 0, 2000000000) * NANOS_PER_SECOND;
    struct weighted_sample sample = {0};
    double values[ROWS], taken[ROWS], sum = 0;
    size_t count = 0;
    for (int stretch = 0, row = 0; stretch < stretches; stretch++) {
        struct span ranks = sample_ranks(ldexp(rate, stretch));
        for (count = 0; row < ROWS * (stretch + 1) / stretches; row++) {
            sum += values[row] = draw(&random, row);
            if (span_holds(ranks,
                           sample_rank((struct row_key){start + row * NANOS_PER_SECOND, row})))
                taken[count++] = values[row];
        }
        weighted_sample_add(&sample, moments_of(taken, count), ldexp(rate, stretch));
    }
    held[COUNT] += holds(estimate_count(&sample, rate), ROWS);
    held[SUM] += holds(estimate_sum(&sample, rate), sum);
    held[MEAN] += holds(estimate_mean(&sample, rate), sum / ROWS);
    held[MEDIAN] += stretches == 1 && holds_median(values, taken, count, rate);
}

static void intervals_cover_the_truth(void **state)
{
    (void)state;
    static const struct {
        shape *draw;
        double rate;
        int stretches;
    } CASES[] = {
        {uniform, 0.02, 1},
        {skewed, 0.02, 1},
        {periodic, 0.1, 1},
        {uniform, 0.0625, 5},
        {skewed, 0.03125, 4},
        {drifting_far_from_zero, 0.05, 1},
        {drifting_far_from_zero, 0.25, 2},
    };
    uint64_t sets = test_rounds(SETS);
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        int held[MEASURES] = {0};
        for (uint64_t set = 0; set < sets; set++)
            try_set(set << 8 | i, CASES[i].draw, CASES[i].rate, CASES[i].stretches, held);
        for (int measure = 0; measure < (CASES[i].stretches == 1 ? MEASURES : MEDIAN); measure++) {
            double share = held[measure] / (double)sets;
            if (share < 0.93 || share > (measure == MEDIAN ? 0.98 : 0.97))
                fail_msg("case %zu, measure %d: %.3f", i, measure, share);
        }
    }
}

static struct weighted_sample sample_of(double value, double step, size_t count, double rate)
{
    double values[100];
    struct weighted_sample sample = {0};
    for (size_t i = 0; i < count; i++)
        values[i] = value + step * (double)i;
    weighted_sample_add(&sample, moments_of(values, count), rate);
    return sample;
}

static void no_interval_without_grounds(void **state)
{
    (void)state;
    struct weighted_sample few = sample_of(1, 1, 29, 0.1), enough = sample_of(1, 1, 30, 0.1);
    assert_true(isnan(estimate_mean(&few, 0.1).low) && isnan(estimate_sum(&few, 0.1).high));
    assert_true(estimate_mean(&enough, 0.1).low < 15.5);
    assert_float_equal(estimate_variance(&enough), 77.5, 1e-4);

    struct weighted_sample constant = sample_of(0, 0, 100, 0.1);
    assert_true(isnan(estimate_mean(&constant, 0.1).low));
    /* Some other stretch was sampled so thinly that it may have gone unseen. */
    assert_true(isnan(estimate_mean(&enough, 0.001).low));
    assert_true(isnan(estimate_count(&enough, 0.001).low));

    uint64_t ranks[2];
    assert_false(quantile_interval(100, 0.1, 0.99, ranks));
    assert_false(quantile_interval(100000, 0.1, 1, ranks));
}

static void an_empty_sample_bounds_the_count(void **state)
{
    (void)state;
    struct estimate count = estimate_count(&(struct weighted_sample){0}, 0.01);
    assert_true(count.value == 0 && count.low == 0 && count.high == 380);
}

static void samples_merge_in_any_order(void **state)
{
    (void)state;
    struct weighted_sample whole = sample_of(0, 1, 100, 0.2), parts = sample_of(70, 1, 30, 0.2);
    struct weighted_sample start = sample_of(0, 1, 70, 0.2);
    weighted_sample_merge(&parts, &start);
    assert_true(fabs(estimate_sum(&parts, 0.2).low - estimate_sum(&whole, 0.2).low) < 1e-7);
    assert_true(fabs(estimate_mean(&parts, 0.2).high - estimate_mean(&whole, 0.2).high) < 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(intervals_cover_the_truth),
        cmocka_unit_test(no_interval_without_grounds),
        cmocka_unit_test(an_empty_sample_bounds_the_count),
        cmocka_unit_test(samples_merge_in_any_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
