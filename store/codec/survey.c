#include "store/codec/survey.h"

#include <math.h>

#include "store/codec/tokens.h"

enum { PROBES = 15, WINDOWS = 6, WINDOW = 64, LONGEST_LAG = 1024 };

static struct centre centre_of_probes(int64_t *probes, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        int64_t probe = probes[i];
        size_t at = i;
        for (; at && probes[at - 1] > probe; at--)
            probes[at] = probes[at - 1];
        probes[at] = probe;
    }
    int64_t value = probes[count / 2];
    size_t longest = 2;
    for (size_t i = 0; i + longest < count; i++)
        for (; i + longest < count && probes[i + longest] == probes[i]; longest++)
            value = probes[i];
    return (struct centre){value, longest * 3 >= count * 2};
}

struct centre survey_centre(const int64_t *values, size_t count)
{
    int64_t probes[PROBES] = {0};
    for (size_t i = 0; i < PROBES; i++)
        probes[i] = values[survey_place(i, count)];
    return centre_of_probes(probes, PROBES);
}

/* The usual slope between values `span` apart. */
static int64_t step_over(const int64_t *values, size_t count, size_t span)
{
    int64_t probes[PROBES] = {0};
    size_t taken = count - span < PROBES ? count - span : PROBES;
    for (size_t i = 0; i < taken; i++) {
        size_t at = survey_place(i, count - span);
        probes[i] = wrapping_subtract(values[at + span], values[at]) / (int64_t)span;
    }
    return centre_of_probes(probes, taken).value;
}

int64_t survey_step(const int64_t *values, size_t count)
{
    return step_over(values, count, 1);
}

static uint64_t distance(int64_t a, int64_t b)
{
    return a > b ? (uint64_t)a - (uint64_t)b : (uint64_t)b - (uint64_t)a;
}

int64_t survey_divisor(const int64_t *values, size_t count)
{
    uint64_t divisor = 0, last_gap = 0;
    for (size_t i = 1; i < count && divisor != 1; i++) {
        uint64_t gap = distance(values[i], values[i - 1]);
        if (!gap || gap == last_gap)
            continue;
        last_gap = gap;
        while (divisor) {
            uint64_t remainder = gap % divisor;
            gap = divisor;
            divisor = remainder;
        }
        divisor = gap;
    }
    return divisor && divisor <= INT64_MAX ? (int64_t)divisor : 1;
}

int64_t survey_round_divisor(const int64_t *values, size_t count)
{
    size_t with_zeros[DECIMAL_MAX_SCALE + 1] = {0};
    for (size_t i = 0; i < 2 * PROBES; i++) {
        int64_t value = values[survey_place(i, count)];
        for (size_t zeros = 0; value; zeros++, value /= 10) {
            with_zeros[zeros]++;
            if (value % 10)
                break;
        }
    }
    size_t zeros = 0;
    while (zeros < DECIMAL_MAX_SCALE && with_zeros[zeros + 1] * 3 > with_zeros[0] * 2)
        zeros++;
    return POWERS_OF_TEN[zeros];
}

/* What the entropy coder would spend on each of these values. */
static float bits_for(const int64_t *values, size_t count)
{
    uint16_t counts[TOKENS] = {0};
    int64_t centre = survey_centre(values, count).value;
    unsigned seen = 0;
    for (size_t i = 0; i < count; i++) {
        unsigned token = token_of(wrapping_subtract(values[i], centre));
        counts[token]++;
        seen |= token;
    }
    float bits = 0;
    for (unsigned token = 0; token <= seen && token < TOKENS; token++)
        if (counts[token]) {
            float share = (float)counts[token] / (float)count;
            bits += share * ((float)token_extra_bits(token) - log2f(share));
        }
    return bits;
}

struct survey {
    const int64_t *values;
    size_t count;
    bool thorough;
    int64_t *misses;
    struct forecast best;
};

static void predict_window(const struct forecast *forecast, const int64_t *values, size_t count,
                           int64_t *misses)
{
    if (forecast->kind == PREDICT_BY_FOLLOWER)
        follower_apply(forecast->follower, values, count + 1, misses);
    else if (forecast->kind == PREDICT_BY_LAG)
        lag_apply(forecast->lag, values, count + forecast->lag, misses);
    else
        memcpy(misses, values, count * sizeof *values);
}

/* Keeps the forecast if it beats the best so far. */
static bool consider(struct survey *survey, struct forecast forecast)
{
    size_t predicted = survey->count - forecast.lag;
    bool whole = survey->thorough || predicted <= WINDOWS * WINDOW;
    size_t windows = whole ? 1 : WINDOWS, length = whole ? predicted : WINDOW;
    for (size_t i = 0; i < windows; i++)
        predict_window(&forecast, survey->values + i * (predicted - length) / (WINDOWS - 1), length,
                       survey->misses + i * length);
    forecast.bits = bits_for(survey->misses, windows * length);
    if (forecast.kind == PREDICT_BY_LAG) /* the first `lag` values gain nothing */
        forecast.bits +=
            (survey->best.bits - forecast.bits) * (float)forecast.lag / (float)survey->count;
    if (forecast.bits >= survey->best.bits * 0.99F)
        return false;
    survey->best = forecast;
    return true;
}

static void consider_followers(struct survey *survey)
{
    struct forecast forecast = {.kind = PREDICT_BY_FOLLOWER, .lag = 1};
    forecast.follower.step = survey_step(survey->values, survey->count);
    /* A thorough survey goes on even if plain differences lost, since smoothing may still win. */
    bool gaining = consider(survey, forecast) || survey->thorough;
    forecast.follower.step = step_over(survey->values, survey->count, survey->count / 16 + 1);
    for (unsigned smoothing = 1; gaining && smoothing <= 4; smoothing++) {
        forecast.follower.smoothing = smoothing;
        gaining = consider(survey, forecast);
    }
}

/* The lag at which differences vary least. A hopeless lag is dropped after a few probes. */
static size_t likeliest_lag(const int64_t *values, size_t count, size_t fewest_periods)
{
    enum { LAG_PROBES = 48, SLACK_BITS = 16 };
    size_t longest = count / fewest_periods < LONGEST_LAG ? count / fewest_periods : LONGEST_LAG;
    size_t best = 2;
    unsigned best_bits = LAG_PROBES * 64;
    for (size_t lag = 2; lag <= longest && best_bits; lag++) {
        int64_t usual = wrapping_subtract(values[count - 1], values[count - 1 - lag]);
        unsigned bits = 0, probe = 0;
        for (; probe < LAG_PROBES && bits <= best_bits * probe / LAG_PROBES + SLACK_BITS; probe++) {
            size_t at = longest + survey_place(probe, count - longest);
            int64_t difference = wrapping_subtract(values[at], values[at - lag]);
            bits += bit_width(distance(difference, usual));
            usual = difference;
        }
        /* A multiple of the true lag does about as well, so a longer lag must do clearly better. */
        if (probe == LAG_PROBES && bits < best_bits - best_bits / 8) {
            best_bits = bits;
            best = lag;
        }
    }
    return best;
}

/* A lag at which differences repeat exactly, or 0. Far quicker than the search above. */
static size_t exact_lag(const int64_t *values, size_t count)
{
    enum { PHRASE = 16, TRIES = 2 };
    uint8_t steps[LONGEST_LAG + PHRASE];
    size_t length = count / TRIES - 1 < sizeof steps ? count / TRIES - 1 : sizeof steps;
    for (size_t try = 0; try < TRIES && length > 2 * PHRASE; try++, values += count / TRIES) {
        for (size_t i = 0; i < length; i++)
            steps[i] = (uint8_t)wrapping_subtract(values[i + 1], values[i]);
        const uint8_t *again = memmem(steps + 1, length - 1, steps, PHRASE);
        if (again && again > steps + 1)
            return (size_t)(again - steps);
    }
    return 0;
}

struct forecast survey_predictors(const int64_t *values, size_t count, struct survey_scope scope,
                                  int64_t *scratch)
{
    struct survey survey = {values, count, scope.thorough, scratch, {.bits = INFINITY}};
    consider(&survey, (struct forecast){.kind = PREDICT_NOTHING});
    float plain_bits = survey.best.bits;
    consider_followers(&survey);
    if (!scope.lags || survey.best.bits <= 0)
        return survey.best;
    bool one_calm_signal = survey.best.bits < COSTLY_BITS && survey.best.bits < plain_bits - 1.5F;
    size_t lag = exact_lag(values, count);
    if (lag)
        consider(&survey, (struct forecast){.kind = PREDICT_BY_LAG, .lag = lag});
    if (!one_calm_signal) {
        lag = likeliest_lag(values, count, scope.thorough ? 3 : 8);
        consider(&survey, (struct forecast){.kind = PREDICT_BY_LAG, .lag = lag});
    }
    return survey.best;
}
