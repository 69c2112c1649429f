/* What the fuzz targets share. They fail through the unit tests' assertions. */
#pragma once

#include "tests/support/feeding.h"
#include "tests/support/testing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A scratch archive, which is removed at exit, and made anew now and then if `is_renewed`. */
struct scratch *fuzz_archive(bool is_renewed);

/* Gives the bytes to two new series, in one write and in many: as a finished file, or as an append
 * if `file` is NULL. */
void assert_cuts_change_nothing(struct series *whole, struct series *cut, const char *file,
                                struct slice bytes);
