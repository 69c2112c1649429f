#include "fs/input/time/likely_order.h"

#include <stdlib.h>

#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"

unsigned orders_by_new_year(const struct datetime *previous, const struct datetime *date)
{
    unsigned orders = 0;
    for (unsigned order = 0; order < ORDER_COUNT; order++) {
        int64_t a = previous->days[order], b = date->days[order];
        int year, month, day;
        civil_from_days(a < b ? a : b, &year, &month, &day);
        if (previous->orders & date->orders & ORDER_BIT(order) && llabs(a - b) == 31 && month == 12)
            orders |= ORDER_BIT(order);
    }
    return orders;
}

/* A file may be made on the day before its first row, or the day after. */
static unsigned orders_near(const struct datetime *date, int64_t day)
{
    unsigned orders = 0;
    for (unsigned order = 0; order < ORDER_COUNT; order++)
        if (llabs(date->days[order] - day) <= 1)
            orders |= ORDER_BIT(order);
    return orders & date->orders;
}

unsigned orders_by_clues(const struct time_clues *clues, const struct datetime *date)
{
    unsigned own = clues->date.orders;
    if (!clues->role || clues->date_column || own & (own - 1))
        return 0;
    unsigned near = orders_near(date, clues->date.days[own ? __builtin_ctz(own) : 0]);
    return near || clues->date.mark != date->mark ? near : own;
}

unsigned orders_by_name(const char *path, const struct datetime *date)
{
    const char *slash = strrchr(path, '/');
    for (struct slice name = slice_of(slash ? slash + 1 : path); name.length;) {
        struct slice rest = name;
        int64_t parts[3];
        for (size_t i = 0; i < 3; i++) {
            parts[i] = whole_number(take_digits(&rest, i ? 2 : 4));
            take_byte(&rest, "-_. ");
        }
        struct datetime named;
        if (parts[0] >= 1900 && datetime_set_date(&named, parts[0], parts[1], parts[2]) &&
            orders_near(date, named.days[0]))
            return orders_near(date, named.days[0]);
        if (!take_digits(&name, SIZE_MAX).length)
            take_bytes(&name, 1);
    }
    return 0;
}

void order_steps_add(struct order_steps *steps, const struct datetime *previous,
                     const struct datetime *date)
{
    for (unsigned order = 0; order < ORDER_COUNT; order++) {
        if (!(previous->orders & date->orders & ORDER_BIT(order)))
            continue;
        steps->rises[order] += date->days[order] > previous->days[order];
        steps->falls[order] += date->days[order] < previous->days[order];
    }
}

unsigned orders_by_steps(const struct order_steps *steps)
{
    enum { LEAST_STEPS = 11, LEAST_TURNS = 3 };
    unsigned orders = 0;
    for (unsigned order = 0; order < ORDER_COUNT; order++) {
        unsigned rises = steps->rises[order], falls = steps->falls[order];
        if (rises + falls >= LEAST_STEPS && !(rises && falls))
            orders |= ORDER_BIT(order);
        else if (rises + falls && (rises < LEAST_TURNS || falls < LEAST_TURNS))
            return 0;
    }
    return orders;
}
