/* Storing the courses of the fields that queries have asked about, and of no others. */
#pragma once

#include "store/series/derived_ops.h"

extern const struct derived_ops COURSE_OPS;
