/* Seeing from a file's rows that "CET" stands for a clock that keeps summer time too. */
#pragma once

#include "fs/input/time/datetime.h"

struct summer_watch {
    const struct zone *rules;
    int32_t winter; /* the offset that the name gives */
    bool is_shown;
    struct datetime last;
    int64_t steps[ORDER_COUNT]; /* to `last`, by each order of its date */
};

/* Takes the next row's time. True once even steps have skipped or repeated an hour just where the
 * zone's clocks did. */
bool summer_watch_add(struct summer_watch *watch, const struct datetime *time);
