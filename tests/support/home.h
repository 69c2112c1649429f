/* A scratch archive with a folder called home, and asking that folder. */
#pragma once

#include "fs/query/source/origin.h"
#include "tests/support/answers.h"
#include "tests/support/scratch.h"
#include "tests/support/testing.h"

#define START INT64_C(1704067200)
#define in_scratch(test) cmocka_unit_test_setup_teardown(test, home_set_up, home_tear_down)

extern struct scratch home_scratch;

int home_set_up(void **state);
int home_tear_down(void **state);
struct series *home_series(const char *path);
struct series *make_series(const char *path, const char *text);
struct origin home_for(const struct rights *rights);
char *ask_as(const struct rights *rights, const char *path);
void assert_as(const struct rights *rights, const char *path, const char *expected);
void assert_home(const char *path, const char *expected);
