#include "fs/formula/linear.h"

#include <math.h>

#include "fs/formula/values.h"

static struct linear constant(number value)
{
    return (struct linear){0, value, number_is_integer(value)};
}

static struct linear scaled(struct linear line, number by, bool is_whole)
{
    return (struct linear){line.factor * by, line.offset * by, line.keeps_whole && is_whole};
}

/* False if the result is no line. */
static bool combine(enum operation operation, struct linear a, struct linear b, struct linear c,
                    struct linear *out)
{
    if (a.factor == 0 && b.factor == 0 && c.factor == 0) {
        *out = constant(formula_operate(operation, a.offset, b.offset, c.offset));
        return isfinite(out->offset);
    }
    if (operation == OPERATION_SUBTRACT)
        b = scaled(b, -1, true);
    if (operation == OPERATION_NEGATE)
        *out = scaled(a, -1, true);
    else if ((operation == OPERATION_ADD || operation == OPERATION_SUBTRACT) &&
             a.factor * b.factor >= 0)
        *out = (struct linear){a.factor + b.factor, a.offset + b.offset,
                               a.keeps_whole && b.keeps_whole};
    else if (operation == OPERATION_MULTIPLY && a.factor == 0)
        *out = scaled(b, a.offset, a.keeps_whole);
    else if (operation == OPERATION_MULTIPLY && b.factor == 0)
        *out = scaled(a, b.offset, b.keeps_whole);
    else if (operation == OPERATION_DIVIDE && b.factor == 0 && b.offset != 0)
        *out = (struct linear){a.factor / b.offset, a.offset / b.offset, false};
    else
        return false;
    /* A large offset rounds the values so coarsely that their sum is no longer the line's. */
    return out->factor != 0 && isfinite(out->factor) && fabsl(out->offset) < FORMULA_LARGE;
}

bool formula_is_linear(const struct formula *formula, struct linear *out)
{
    struct linear lines[FORMULA_MAX_STEPS];
    *out = constant(0);
    for (size_t i = 0; formula->input_count == 1 && i < formula->step_count; i++) {
        const struct formula_step *step = &formula->steps[i];
        const uint16_t *at = step->operands;
        if (step->operation == OPERATION_INPUT)
            *out = (struct linear){1, 0, true};
        else if (step->operation == OPERATION_CONSTANT)
            *out = constant(step->constant);
        else if (!combine(step->operation, lines[at[0]], lines[at[1]], lines[at[2]], out))
            return false;
        lines[i] = *out;
    }
    return out->factor != 0;
}

static struct wide_sum wide_sum_of(number value)
{
    double high = (double)value;
    return (struct wide_sum){high, (double)(value - high)};
}

struct wide_sum linear_sum(const struct linear *linear, struct wide_sum inputs, number weight)
{
    return wide_sum_of(((number)inputs.high + inputs.low) * linear->factor +
                       weight * linear->offset);
}

static void add_up(const struct linear *linear, const struct summary *input, struct summary *out)
{
    number largest = fmaxl(1, fmaxl(fabsl(input->min), fabsl(input->max)));
    out->has_fractions = input->has_fractions || !linear->keeps_whole ||
                         largest * fabsl(linear->factor) + fabsl(linear->offset) >= 0x1p63L;
    if (out->min == out->max && out->has_fractions)
        out->sum = wide_sum_of(out->min * (number)input->count);
    else if (out->has_fractions)
        out->sum = linear_sum(linear, input->sum, (number)input->count);
    else
        out->sum = wide_sum_from_integer(wide_sum_to_integer(input->sum) * (int64_t)linear->factor +
                                         (__int128)input->count * (int64_t)linear->offset);
    out->m2 = (double)(input->m2 * linear->factor * linear->factor);
}

bool linear_summary(const struct formula *formula, const struct linear *linear,
                    const struct summary *input, struct summary *out)
{
    if (formula_is_alias(formula) || !input->count || input->text_bits) {
        *out = formula_is_alias(formula) ? *input : (struct summary){0};
        return true;
    }
    bool falls = linear->factor < 0;
    *out = (struct summary){
        .count = input->count,
        .min = formula_value(formula, falls ? &input->max : &input->min),
        .max = formula_value(formula, falls ? &input->min : &input->max),
        .first = formula_value(formula, &input->first),
        .last = formula_value(formula, &input->last),
        .min_time = falls ? input->max_time : input->min_time,
        .max_time = falls ? input->min_time : input->max_time,
        .first_at = input->first_at,
        .last_at = input->last_at,
    };
    if (isnan(out->min) || isnan(out->max))
        return false;
    if (out->min == out->max)
        out->min_time = out->max_time = input->first_at.time;
    add_up(linear, input, out);
    return isfinite(out->sum.high);
}
