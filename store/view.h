#pragma once

#include "store/read/view.h"
#include "store/series/series.h"
