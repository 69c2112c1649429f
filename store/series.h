/* The store's interface for one series: appending, settings, deleting, and taking views. */
#pragma once

#include "store/archive.h"
#include "store/meta/config.h"
#include "store/series/progress.h"
#include "store/series/series.h"
