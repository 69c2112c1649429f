/* Following one path under live/ in the fixture's series, by a clock that the test moves. */
#pragma once

#include "fs/query/live.h"
#include "tests/support/fixture.h"

#define SECOND NANOS_PER_SECOND
#define START (INT64_C(1735689600) * SECOND) /* of 2025, where the clock stands at first */

extern struct live *live;
extern struct buffer got;
extern bool has_ended;

int live_tear_down(void **state);
#define LIVE_TEST(name) cmocka_unit_test_setup_teardown(name, fixture_set_up, live_tear_down)

void follow(const char *path);
/* Adds up to `size` bytes to `got`, and returns whether there were any. */
bool read_some(size_t size);
/* Adds all that is ready to `got`, and returns that. */
char *drain(void);
/* Moves the clock as a waiting reader would see it move, until there is something to read. */
void wait_for_lines(void);

#define assert_gives(expected, ends)                                                               \
    do {                                                                                           \
        buffer_clear(&got);                                                                        \
        assert_string_equal(drain(), expected);                                                    \
        assert_int_equal(has_ended, ends);                                                         \
    } while (0)
#define assert_next(expected) assert_gives(expected, false)
#define assert_last(expected) assert_gives(expected, true)
