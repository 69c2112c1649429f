#include "index/bins.h"

#include <math.h>

#include "index/basics.h"

/* Up to here, multiples of a width with a fraction are exact, and their edges all differ. */
#define EXACT_MULTIPLE 0x1p50L

static number stored(number value)
{
    return number_is_integer(value) ? value : (double)value;
}

static struct bin whole_bin(int64_t width, number value)
{
    if (!number_is_integer(floorl(value)))
        return (struct bin){value, value};
    number from = (number)floor_divide((int64_t)floorl(value), width) * (number)width;
    return (struct bin){stored(from), stored(from + (number)width)};
}

static number edge(struct bin_width width, int64_t index)
{
    return (double)(index * width.scaled) / (double)width.unit;
}

struct bin bin_of(struct bin_width width, number value)
{
    if (width.scaled % width.unit == 0)
        return whole_bin(width.scaled / width.unit, value);
    number multiple = value * (number)width.unit;
    if (!(fabsl(multiple) < EXACT_MULTIPLE))
        return (struct bin){value, value};
    int64_t index = (int64_t)floor((double)multiple / (double)width.scaled);
    while (edge(width, index) > value)
        index--;
    while (edge(width, index + 1) <= value)
        index++;
    return (struct bin){edge(width, index), edge(width, index + 1)};
}
