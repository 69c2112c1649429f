#include "tests/support/testing.h"

#include <math.h>

#include "index/fit.h"

#define ROWS 400
#define MS INT64_C(1000000)

struct sample {
    int64_t times[ROWS];
    double values[ROWS];
    int16_t remainders[ROWS];
    size_t count;
    bool has_remainders;
};

static struct segment_list fit_sample(const struct sample *sample, const struct model_shape *shape)
{
    struct readings readings = {{sample->times, sample->count, REACH_UNKNOWN},
                                sample->values,
                                sample->has_remainders ? sample->remainders : NULL,
                                0};
    struct fitter fitter = {0};
    struct segment_list segments = {0};
    assert_ok(fit_readings(&fitter, shape, &readings, &segments));
    fitter_release(&fitter);
    return segments;
}

static size_t count_segments(const struct sample *sample, bool linear, double bound)
{
    struct model_shape shape = model_shape_of(linear, bound);
    struct segment_list segments = fit_sample(sample, &shape);
    size_t count = segments.count;
    segment_list_release(&segments);
    return count;
}

static bool segment_holds(const struct model_shape *shape, const struct model_segment *segment,
                          int64_t time, number value)
{
    if (!span_holds(segment->times, time))
        return false;
    number modelled = segment_value_at(shape, segment, time);
    return modelled == value || fabsl(modelled - value) <= shape->bound;
}

/* Each reading, in order, must be held by the segment of the reading before it or by the next. */
static void assert_within_bound(const struct sample *sample, const struct model_shape *shape)
{
    struct segment_list segments = fit_sample(sample, shape);
    size_t at = 0;
    for (size_t i = 0; i < sample->count; i++) {
        number value = (number)sample->values[i] + sample->remainders[i];
        while (!segment_holds(shape, &segments.items[at], sample->times[i], value))
            if (++at == segments.count || segments.items[at].times.first > sample->times[i])
                fail_msg("reading %zu, %.20Lg, is not within %g", i, value, shape->bound);
    }
    segment_list_release(&segments);
}

static void random_walk(struct random *random, struct sample *sample, double level, double stride)
{
    *sample = (struct sample){.count = ROWS};
    for (size_t i = 0; i < ROWS; i++) {
        sample->times[i] = (int64_t)i * 1000 + random_between(random, 0, 300);
        sample->values[i] = level += stride * (random_unit(random) - 0.45);
    }
}

static void roughen(struct random *random, struct sample *sample)
{
    const double wild[] = {INFINITY, -INFINITY, 1e308, -1e308, 0, 5e-324};
    int64_t time = random_chance(random, 0.5) ? INT64_MIN : 0;
    int64_t pace = INT64_C(1) << random_between(random, 0, 53);
    for (size_t i = 0; i < ROWS; i++) {
        time += random_chance(random, 0.2) ? 0 : random_between(random, 1, pace);
        sample->times[i] = i + 1 < ROWS ? time : INT64_MAX;
        if (random_chance(random, 0.02))
            sample->values[i] = wild[random_bits(random) % COUNT_OF(wild)];
        if (fabs(sample->values[i]) > 0x1p59 && fabs(sample->values[i]) < 0x1p62) {
            sample->remainders[i] = (int16_t)random_between(random, -30, 30);
            sample->has_remainders = true;
        }
    }
}

static void test_every_reading_is_within_the_bound(void **state)
{
    (void)state;
    const double levels[] = {0, -3, 1e9, 0x1p53, 0x1p60, 1e-20, 1e300};
    const double bounds[] = {0, 1e-30, 1e-7, 0.05, 0.5, 20, 1e6, 1e299, 1e308};
    struct random random = {4};
    for (unsigned round = 0; round < 1500; round++) {
        struct model_shape shape = model_shape_of(round % 2, bounds[round % COUNT_OF(bounds)]);
        struct sample sample;
        random_walk(&random, &sample, levels[round % COUNT_OF(levels)],
                    fmin(shape.bound, 1e300) * 3 * random_unit(&random));
        if (random_chance(&random, 0.5))
            roughen(&random, &sample);
        assert_within_bound(&sample, &shape);
    }
}

/* A line fits just when one slope suits every pair of readings. */
static size_t fewest_segments(const struct sample *sample, bool linear, double bound)
{
    size_t count = 1, first = 0;
    double flattest = linear ? -INFINITY : 0, steepest = -flattest;
    for (size_t i = 1; i < sample->count; i++) {
        for (size_t j = first; j < i; j++) {
            double run = (double)(sample->times[i] - sample->times[j]);
            flattest = fmax(flattest, (sample->values[i] - sample->values[j] - 2 * bound) / run);
            steepest = fmin(steepest, (sample->values[i] - sample->values[j] + 2 * bound) / run);
        }
        if (flattest > steepest) {
            count++;
            first = i;
            flattest = linear ? -INFINITY : 0;
            steepest = -flattest;
        }
    }
    return count;
}

static void test_the_segments_are_the_fewest(void **state)
{
    (void)state;
    struct random random = {5};
    for (unsigned round = 0; round < 200; round++) {
        struct sample sample;
        bool linear = round % 2;
        random_walk(&random, &sample, 20, 0.4 * random_unit(&random));
        assert_in_range(count_segments(&sample, linear, 0.1), fewest_segments(&sample, linear, 0.1),
                        fewest_segments(&sample, linear, linear ? 0.0998 : 0.1));
    }
}

static void test_readings_exactly_at_the_bound_fit(void **state)
{
    (void)state;
    struct sample sample = {{0, 1, 2, 3, 4, 5}, {0, 1, 0, 1, 0, 1}, .count = 6};
    assert_int_equal(count_segments(&sample, false, 0.5), 1);
    assert_int_equal(count_segments(&sample, true, 0.5), 1);
}

static size_t count_outages(const int64_t *gaps, size_t count, size_t repeats)
{
    struct sample sample = {.count = count * repeats + 1};
    for (size_t i = 1; i < sample.count; i++)
        sample.times[i] = sample.times[i - 1] + gaps[(i - 1) % count];
    return count_segments(&sample, true, 1) - 1;
}

static void test_outages_end_segments(void **state)
{
    (void)state;
    assert_int_equal(count_outages((int64_t[]){1, 1, 6, 1}, 4, 1), 1);
    assert_int_equal(count_outages((int64_t[]){900, 1, 1}, 3, 1), 1);
    assert_int_equal(count_outages((int64_t[]){1, 1, 1, 1, 900, 900, 1, 1, 1, 1}, 10, 1), 2);
}

static void test_ordinary_waits_do_not(void **state)
{
    (void)state;
    assert_int_equal(count_outages((int64_t[]){900}, 1, 1), 0);
    assert_int_equal(count_outages((int64_t[]){1, 1, 5, 1}, 4, 1), 0);
    assert_int_equal(count_outages((int64_t[]){0, 0, 0, 0, 0, 0, 0, 0, 0, 60}, 10, 30), 0);
    assert_int_equal(count_outages((int64_t[]){1, 1, 6000}, 3, 100), 0);
    assert_int_equal(count_outages((int64_t[]){1, 1, 1, 1, 1, 60, 60, 60, 60, 60}, 10, 1), 0);
}

static void assert_stretch(bool linear, struct value_range wanted, struct span expected)
{
    struct model_shape shape = model_shape_of(linear, 0.1);
    struct model_segment segment = {
        20, 20, {200 * MS, 300 * MS}, .lead = 100 * MS, .lead_value = 10};
    struct span stretches[2];
    assert_int_equal(segment_stretches(&shape, &segment, wanted, stretches),
                     !span_is_empty(expected));
    if (!span_is_empty(expected))
        assert_memory_equal(stretches, &expected, sizeof expected);
}

static void test_bridges_slope_or_hold(void **state)
{
    (void)state;
    assert_stretch(true, (struct value_range){12.06, 15.21}, (struct span){120 * MS, 153 * MS});
    assert_stretch(true, (struct value_range){17, 17}, (struct span){170 * MS, 170 * MS});
    assert_stretch(false, (struct value_range){5, 15}, (struct span){100 * MS, 199 * MS});
    assert_stretch(false, (struct value_range){17, 17}, (struct span){200 * MS, 200 * MS});
    assert_stretch(false, (struct value_range){12, 15}, SPAN_EMPTY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_reading_is_within_the_bound),
        cmocka_unit_test(test_the_segments_are_the_fewest),
        cmocka_unit_test(test_readings_exactly_at_the_bound_fit),
        cmocka_unit_test(test_outages_end_segments),
        cmocka_unit_test(test_ordinary_waits_do_not),
        cmocka_unit_test(test_bridges_slope_or_hold),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
