/* The usual cmocka fixture: one scratch archive, made anew for a test or for a group of tests. */
#pragma once

#include "tests/support/plain_rows.h"
#include "tests/support/scratch.h"
#include "tests/support/testing.h"

extern struct scratch scratch;
/* For a test that keeps a plain copy of the rows that it appends. Starts empty. */
extern struct plain_rows appended;

/* Sets *state to the archive's series. */
int fixture_set_up(void **state);
int fixture_tear_down(void **state);

/* `set_up` calls fixture_set_up, and then fills the series. */
#define FIXTURE_TEST_WITH(test, set_up)                                                            \
    cmocka_unit_test_setup_teardown(test, set_up, fixture_tear_down)
#define FIXTURE_TEST(test) FIXTURE_TEST_WITH(test, fixture_set_up)
