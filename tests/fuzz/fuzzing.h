/* What the fuzz targets share. They fail through the unit tests' assertions. */
#pragma once

#include "tests/support/feeding.h"
#include "tests/support/testing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A scratch archive, which is removed at exit, and made anew now and then if `is_renewed`. */
struct scratch *fuzz_archive(bool is_renewed);
