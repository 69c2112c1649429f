/* The store's interface for reading derived data: stored samples, rollups, models and courses. */
#pragma once

#include "store/derived/course/read.h"
#include "store/derived/model/search.h"
#include "store/derived/rollup/courses.h"
#include "store/derived/rollup/outline.h"
#include "store/derived/rollup/probe.h"
#include "store/derived/rollup/read.h"
#include "store/derived/sample/copies.h"
