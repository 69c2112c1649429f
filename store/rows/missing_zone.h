/* The one refusal for work that needs a series' zone where this machine lacks it. */
#pragma once

#include "index/calendar.h"
#include "store/base/failure.h"

/* 0, or -code with words if the zone is missing. `what` needs it. */
static inline int zone_require(const struct zone *zone, int code, const char *what)
{
    if (!zone_is_missing(zone))
        return 0;
    return fail(code,
                "%s needs the series' time zone %s, which this machine lacks; install the package "
                "tzdata or tzdata-legacy and mount again, or set another timezone in config",
                what, zone->name);
}
