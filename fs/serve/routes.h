/* All that `seriesfs serve` answers. */
#pragma once

#include "fs/serve/http/exchange.h"

extern const struct route ROUTES[];
extern const size_t ROUTE_COUNT;
