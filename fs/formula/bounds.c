/* Rounding never changes the order of two results, so the ends of a range are worked out by the
 * very operations that rows use. Only large values, log and exp need a margin. */
#include "fs/formula/bounds.h"

#include <math.h>
#include <string.h>

#include "fs/formula/values.h"

#define MARGIN 0x1p-50L

static const struct value_bounds NO_VALUES = {{INFINITY, -INFINITY}, true};
static const struct value_bounds ANY_VALUES = {{-INFINITY, INFINITY}, true};

static bool is_empty(struct value_range range)
{
    return range.low > range.high;
}

static bool holds_zero(struct value_range range)
{
    return range.low <= 0 && range.high >= 0;
}

static struct value_bounds either(struct value_bounds a, struct value_bounds b)
{
    return (struct value_bounds){
        {fminl(a.values.low, b.values.low), fmaxl(a.values.high, b.values.high)},
        a.may_lack || b.may_lack};
}

static struct value_bounds around(enum operation operation, number a, number b)
{
    number value = formula_operate(operation, a, b, a), size = fabsl(value);
    if (isnan(value))
        return ANY_VALUES;
    number largest = fmaxl(size, fmaxl(fabsl(a), fabsl(b)));
    if (operation == OPERATION_ADD || operation == OPERATION_SUBTRACT)
        size = largest;
    bool is_rough =
        largest >= FORMULA_LARGE || operation == OPERATION_LOG || operation == OPERATION_EXP;
    number margin = is_rough && isfinite(size) ? size * MARGIN + DBL_TRUE_MIN : 0;
    return (struct value_bounds){{value - margin, value + margin}, false};
}

/* For an operation that only rises or only falls with each operand. */
static struct value_bounds over_corners(enum operation operation, struct value_range a,
                                        struct value_range b)
{
    return either(either(around(operation, a.low, b.low), around(operation, a.low, b.high)),
                  either(around(operation, a.high, b.low), around(operation, a.high, b.high)));
}

static struct value_bounds bound_numbers(enum operation operation, struct value_range a,
                                         struct value_range b)
{
    if (a.low == a.high && b.low == b.high) {
        number value = formula_operate(operation, a.low, b.low, a.low);
        return isfinite(value) ? (struct value_bounds){{value, value}, false} : NO_VALUES;
    }
    if ((operation == OPERATION_EQUAL || operation == OPERATION_UNEQUAL) && a.low <= b.high &&
        b.low <= a.high)
        return (struct value_bounds){{0, 1}, false};
    if (operation == OPERATION_DIVIDE && holds_zero(b))
        return b.low == b.high ? NO_VALUES : ANY_VALUES;
    bool needs_positive = operation == OPERATION_SQRT || operation == OPERATION_LOG;
    if (needs_positive && a.high < 0)
        return NO_VALUES;
    bool is_cut = needs_positive && a.low < 0;
    if (is_cut)
        a.low = b.low = 0;
    struct value_bounds result = over_corners(operation, a, b);
    if (operation == OPERATION_ABS && holds_zero(a))
        result.values.low = 0;
    result.may_lack |= is_cut || result.values.low < -DBL_MAX || result.values.high > DBL_MAX;
    return result;
}

static struct value_bounds bound_step(enum operation operation, struct value_bounds a,
                                      struct value_bounds b, struct value_bounds c)
{
    struct value_bounds result;
    if (is_empty(a.values) || (operation != OPERATION_IF && is_empty(b.values)))
        return NO_VALUES;
    if (operation == OPERATION_IF) {
        result = !holds_zero(a.values) ? b : a.values.low == a.values.high ? c : either(b, c);
        result.may_lack |=
            !is_empty(result.values) && (isinf(result.values.low) || isinf(result.values.high));
    } else {
        result = bound_numbers(operation, a.values, b.values);
        result.may_lack |= b.may_lack;
    }
    result.may_lack |= a.may_lack;
    return result;
}

struct value_bounds formula_bounds(const struct formula *formula, input_bounder *bound,
                                   void *context)
{
    struct value_bounds all[FORMULA_MAX_STEPS], last = NO_VALUES;
    for (size_t i = 0; i < formula->step_count; i++) {
        const struct formula_step *step = &formula->steps[i];
        const uint16_t *at = step->operands;
        if (step->operation == OPERATION_INPUT)
            last = bound(context, formula->inputs[at[0]]);
        else if (step->operation == OPERATION_CONSTANT)
            last = (struct value_bounds){{step->constant, step->constant}, false};
        else
            last = bound_step(step->operation, all[at[0]], all[at[1]], all[at[2]]);
        all[i] = last;
    }
    return last;
}

/* ---- From values to inputs ---- */

#define INFINITY_BITS INT64_C(0x7ff0000000000000)

/* The doubles in order, from -INFINITY_BITS to INFINITY_BITS. */
static double double_at(int64_t rank)
{
    int64_t bits = rank < 0 ? -rank : rank;
    double size;
    memcpy(&size, &bits, sizeof size);
    return rank < 0 ? -size : size;
}

static struct value_bounds given_bounds(void *context, uint32_t field)
{
    (void)field;
    return *(const struct value_bounds *)context;
}

static bool misses(const struct formula *formula, struct value_bounds inputs,
                   struct value_range wanted)
{
    struct value_range values = formula_bounds(formula, given_bounds, &inputs).values;
    return is_empty(values) || values.high < wanted.low || values.low > wanted.high;
}

/* Goes in from one infinity, for as long as all inputs passed are known to miss. */
static number find_end(const struct formula *formula, struct value_range wanted, int64_t outermost)
{
    __int128 missed = outermost, kept = -outermost;
    double edge = double_at(outermost);
    for (__int128 middle; (middle = (missed + kept) / 2) != missed && middle != kept;) {
        double input = double_at((int64_t)middle);
        struct value_bounds passed = {{fmin(edge, input), fmax(edge, input)}, false};
        *(misses(formula, passed, wanted) ? &missed : &kept) = middle;
    }
    return double_at((int64_t)missed);
}

bool formula_invert(const struct formula *formula, struct value_range wanted,
                    struct value_range *inputs)
{
    if (formula->input_count != 1 || !misses(formula, NO_VALUES, wanted))
        return false;
    *inputs = (struct value_range){find_end(formula, wanted, -INFINITY_BITS),
                                   find_end(formula, wanted, INFINITY_BITS)};
    return !is_empty(*inputs);
}
