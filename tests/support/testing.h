/* What every unit test includes: cmocka, seeded randomness and the optional real data. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* cmocka's own fail() would clash with the store's; tests use fail_msg. */
#undef fail
#undef fail_msg
#define fail_msg(...)                                                                              \
    do {                                                                                           \
        print_error(__VA_ARGS__);                                                                  \
        print_error("\n");                                                                         \
        _fail(__FILE__, __LINE__);                                                                 \
        __builtin_unreachable();                                                                   \
    } while (0)

#include "index/basics.h"
#include "store/base/failure.h"

/* Fails with the error's own words unless the call returns 0. */
#define assert_ok(call)                                                                            \
    do {                                                                                           \
        int call_status = (call);                                                                  \
        if (call_status)                                                                           \
            fail_msg("%s: %d, %s", #call, call_status, failure_text(call_status));                 \
    } while (0)

/* Start it from any seed. */
struct random {
    uint64_t state;
};

uint64_t random_bits(struct random *random);
/* From low to high, both included. */
int64_t random_between(struct random *random, int64_t low, int64_t high);
/* From 0 up to 1. */
double random_unit(struct random *random);
bool random_chance(struct random *random, double probability);

/* How many seeds a property test tries: `usual`, times $SERIESFS_ROUNDS for a longer search. */
uint64_t test_rounds(uint64_t usual);

/* The path of a real data file, in $SERIESFS_DATA or else ../shared/data. Skips the test when the
 * file is not there. Valid until the next call. */
const char *real_data_path(const char *name);
