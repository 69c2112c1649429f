/* The store's interface for reading derived data: stored samples, rollups and models. */
#pragma once

#include "store/derived/model/search.h"
#include "store/derived/rollup/probe.h"
#include "store/derived/rollup/read.h"
#include "store/derived/sample/copies.h"
