#include "tests/support/lists.h"

#include <math.h>

#include "store/rows/block.h"

#define SECOND INT64_C(1000000000)
#define NEW_YEAR (1704067200 * SECOND)

struct generator {
    struct random *random;
    const int64_t *values;
    double level;
    size_t echo; /* how far back a phrase is copied from */
};

static int64_t any_width(struct random *random)
{
    int64_t bits = (int64_t)random_bits(random);
    return bits >> random_between(random, 0, 63);
}

static int64_t next_in_phrase(struct generator *generator, size_t i)
{
    if (i < 200)
        return random_between(generator->random, 0, SECOND);
    if (i % 50 == 0)
        generator->echo = (size_t)random_between(generator->random, 1, (int64_t)i);
    return generator->values[i - generator->echo];
}

static int64_t next_value(enum list_shape shape, struct generator *generator, size_t i)
{
    static const int64_t FEW[] = {-7777777777, 3, 1000003, 123456789012345};
    static const int64_t EXTREMES[] = {INT64_MIN, INT64_MIN + 1, -1, 0, 1, INT64_MAX};
    struct random *random = generator->random;
    int64_t place = (int64_t)i, previous = i ? generator->values[i - 1] : 0;
    generator->level += 2 * random_unit(random) - 1;
    switch (shape) {
    case LIST_STEPS:
        return NEW_YEAR + place * SECOND;
    case LIST_NOISY_WALK:
        return llround(generator->level + 4 * random_unit(random));
    case LIST_WAVE:
        return llround(1e9 * sin((double)i / 500));
    case LIST_JITTERED:
        return NEW_YEAR + place * SECOND + random_between(random, 0, 1023);
    case LIST_SAMPLED:
        return (i ? previous : NEW_YEAR) +
               SECOND * (1 + (int64_t)(log(1 - random_unit(random)) / log(0.9)));
    case LIST_LATE:
        return place + (random_chance(random, 0.01) ? random_between(random, 1, 86400) : 0);
    case LIST_INTERLEAVED:
        return i < 100 ? random_between(random, 0, 1000000)
                       : generator->values[i - 100] + random_between(random, -1, 2);
    case LIST_PERIODIC:
        return i < 37 ? random_between(random, 0, 1000000) : generator->values[i - 37];
    case LIST_FEW:
        return FEW[random_between(random, 0, COUNT_OF(FEW) - 1)];
    case LIST_RUNS:
        return previous ^ random_chance(random, 0.005);
    case LIST_ROUND:
        return llround(generator->level * 1e6) / (i % 100 ? 1000000 : 1) * (i % 100 ? 1000000 : 1);
    case LIST_PHRASES:
        return next_in_phrase(generator, i);
    case LIST_ANY_WIDTH:
        return any_width(random);
    case LIST_EXTREMES:
        return EXTREMES[random_between(random, 0, COUNT_OF(EXTREMES) - 1)];
    default:
        return (int64_t)random_bits(random);
    }
}

void list_generate(enum list_shape shape, struct random *random, int64_t *values, size_t count)
{
    struct generator generator = {random, values, 1800, 1};
    for (size_t i = 0; i < count; i++)
        values[i] = next_value(shape, &generator, i);
}

size_t list_length(struct random *random)
{
    int64_t edge = INT64_C(1) << random_between(random, 1, 13);
    int64_t length = random_chance(random, 0.5) ? edge + random_between(random, -1, 1)
                                                : random_between(random, 1, edge);
    return length > BLOCK_ROWS ? BLOCK_ROWS : (size_t)length;
}
