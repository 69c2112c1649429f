/* What other dates show of the order of a date such as 03/07/2024. Each function gives the orders
 * that fit, or 0 if it knows nothing. */
#pragma once

#include "fs/input/time/time_clues.h"

/* Those under which the two are the same day of December and of the January beside it. */
unsigned orders_by_new_year(const struct datetime *previous, const struct datetime *date);
/* By a date above the table that has a sure order, and is that day or is written like it. */
unsigned orders_by_clues(const struct time_clues *clues, const struct datetime *date);
/* By the same day in a file's name, as in log_2024-07-03.csv. */
unsigned orders_by_name(const char *path, const struct datetime *date);

/* How often the day has moved either way, in each order. All zeros at first. */
struct order_steps {
    unsigned rises[ORDER_COUNT], falls[ORDER_COUNT];
};

void order_steps_add(struct order_steps *steps, const struct datetime *previous,
                     const struct datetime *date);
/* The order in which the days go one way throughout, if in each other they turn several times. */
unsigned orders_by_steps(const struct order_steps *steps);
