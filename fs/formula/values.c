/* Rows are worked out a strip at a time, step by step, in doubles. A strip in which a value is
 * large is done again row by row, where whole numbers stay exact and infinities are caught. */
#include "fs/formula/values.h"

#include <math.h>
#include <string.h>

#include "index/vector.h"

#define STRIP 256

ALWAYS_INLINE double compared(double a, double b, bool holds)
{
    return isunordered(a, b) ? NAN : holds ? 1.0 : 0.0;
}

ALWAYS_INLINE double operate(enum operation operation, double a, double b, double c)
{
    switch (operation) {
    case OPERATION_NEGATE:
        return -a;
    case OPERATION_ABS:
        return fabs(a);
    case OPERATION_FLOOR:
        return floor(a);
    case OPERATION_SQRT:
        return sqrt(a);
    case OPERATION_LOG:
        return log(a);
    case OPERATION_EXP:
        return exp(a);
    case OPERATION_ROUND:
        return round(a * b) / b;
    case OPERATION_ADD:
        return a + b;
    case OPERATION_SUBTRACT:
        return a - b;
    case OPERATION_MULTIPLY:
        return a * b;
    case OPERATION_DIVIDE:
        return b == 0 ? NAN : a / b;
    case OPERATION_MIN:
        return isunordered(a, b) ? NAN : a < b ? a : b;
    case OPERATION_MAX:
        return isunordered(a, b) ? NAN : a > b ? a : b;
    case OPERATION_LESS:
        return compared(a, b, a < b);
    case OPERATION_AT_MOST:
        return compared(a, b, a <= b);
    case OPERATION_EQUAL:
        return compared(a, b, a == b);
    case OPERATION_UNEQUAL:
        return compared(a, b, a != b);
    case OPERATION_IF:
        return isnan(a) ? NAN : a != 0 ? b : c;
    default:
        return NAN;
    }
}

/* Of whole numbers that doubles may not hold. NaN for an operation that rounds anyway. */
static number operate_exactly(enum operation operation, number a, number b)
{
    bool is_whole = number_is_integer(a) && number_is_integer(b);
    number result = operation == OPERATION_ADD        ? a + b
                    : operation == OPERATION_SUBTRACT ? a - b
                    : operation == OPERATION_MULTIPLY ? a * b
                    : operation == OPERATION_NEGATE   ? -a
                    : operation == OPERATION_ABS      ? fabsl(a)
                    : operation == OPERATION_FLOOR    ? a
                                                      : NAN;
    return is_whole && number_is_integer(result) ? result : NAN;
}

number formula_operate(enum operation operation, number a, number b, number c)
{
    if (operation == OPERATION_IF)
        return isnan(a) ? a : a != 0 ? b : c;
    if (isnan(a) || isnan(b))
        return NAN;
    if (operation == OPERATION_MIN || operation == OPERATION_MAX)
        return (a < b) == (operation == OPERATION_MIN) ? a : b;
    if (operation >= OPERATION_LESS)
        return operate(operation, (a > b) - (a < b), 0, 0);
    if (operation == OPERATION_ROUND && fabsl(a) >= 2 * FORMULA_LARGE)
        return a;
    number exact = operate_exactly(operation, a, b);
    return isnan(exact) ? operate(operation, (double)a, (double)b, 0) : exact;
}

number formula_value(const struct formula *formula, const number *inputs)
{
    number values[FORMULA_MAX_STEPS], value = NAN;
    for (size_t i = 0; i < formula->step_count; i++) {
        const struct formula_step *step = &formula->steps[i];
        const uint16_t *at = step->operands;
        if (step->operation == OPERATION_INPUT)
            value = inputs[at[0]];
        else if (step->operation == OPERATION_CONSTANT)
            value = step->constant;
        else if (isinf(value = formula_operate(step->operation, values[at[0]], values[at[1]],
                                               values[at[2]])))
            value = NAN;
        values[i] = value;
    }
    return value + 0; /* no negative zero */
}

/* ---- Rows ---- */

ALWAYS_INLINE void operate_each(enum operation operation, const double *a, const double *b,
                                const double *c, double *restrict out)
{
    for (size_t i = 0; i < STRIP; i++)
        out[i] = operate(operation, a[i], b[i], c[i]);
}

VECTORIZED static void operate_on_strip(enum operation operation, const double *a, const double *b,
                                        const double *c, double *restrict out)
{
    if (operation == OPERATION_ADD)
        operate_each(OPERATION_ADD, a, b, c, out);
    else if (operation == OPERATION_SUBTRACT)
        operate_each(OPERATION_SUBTRACT, a, b, c, out);
    else if (operation == OPERATION_MULTIPLY)
        operate_each(OPERATION_MULTIPLY, a, b, c, out);
    else if (operation == OPERATION_DIVIDE)
        operate_each(OPERATION_DIVIDE, a, b, c, out);
    else
        operate_each(operation, a, b, c, out);
}

VECTORIZED static bool has_large(const double *values)
{
    int64_t found = 0;
    for (size_t i = 0; i < STRIP; i++)
        found |= fabs(values[i]) >= FORMULA_LARGE;
    return found;
}

VECTORIZED static void load_strip(const struct column *column, size_t first, size_t count,
                                  double *restrict out)
{
    const union cell *cells = column->cells + first;
    double unit = (double)POWERS_OF_TEN[column->scale];
    size_t numbers = column->form == COLUMN_TEXT ? 0 : count;
    for (size_t i = 0; column->form == COLUMN_DECIMAL && i < numbers; i++)
        out[i] = (double)cells[i].scaled;
    for (size_t i = 0; column->form == COLUMN_DECIMAL && unit > 1 && i < numbers; i++)
        out[i] /= unit;
    if (column->form == COLUMN_REAL)
        memcpy(out, cells, numbers * sizeof *out);
    for (size_t i = 0; column->irregular && i < numbers; i++)
        if (column->states[first + i] != CELL_PRESENT)
            out[i] = column_has(column, first + i) ? (double)cells[i].scaled : NAN;
    for (size_t i = numbers; i < STRIP; i++)
        out[i] = NAN;
}

/* False if some value is large. */
static bool work_out_strip(const struct formula *formula, const struct column *const *inputs,
                           size_t first, size_t count, double *room)
{
    for (size_t i = 0; i < formula->step_count; i++) {
        const struct formula_step *step = &formula->steps[i];
        const uint16_t *at = step->operands;
        double *out = room + i * STRIP;
        if (step->operation == OPERATION_INPUT)
            load_strip(inputs[at[0]], first, count, out);
        else if (step->operation != OPERATION_CONSTANT)
            operate_on_strip(step->operation, room + at[0] * STRIP, room + at[1] * STRIP,
                             room + at[2] * STRIP, out);
        if (has_large(out))
            return false;
    }
    return true;
}

/* Returns whether some are missing. */
VECTORIZED static bool store_strip(const double *restrict values, size_t count,
                                   union cell *restrict cells, uint8_t *restrict states)
{
    for (size_t i = 0; i < count; i++)
        cells[i].real = isnan(values[i]) ? 0 : values[i] + 0;
    for (size_t i = 0; i < count; i++)
        states[i] = (uint8_t)(isnan(values[i]) ? CELL_MISSING : CELL_PRESENT);
    return memchr(states, CELL_MISSING, count);
}

static void work_out_row(const struct formula *formula, const struct column *const *inputs,
                         size_t row, struct column *out)
{
    number values[FORMULA_MAX_STEPS];
    for (size_t i = 0; i < formula->input_count; i++)
        values[i] = inputs[i]->form != COLUMN_TEXT && column_has(inputs[i], row)
                        ? column_number(inputs[i], row)
                        : NAN;
    number value = formula_value(formula, values);
    if (number_is_integer(value))
        column_set_decimal(out, row, (int64_t)value, 0);
    else
        column_set_real(out, row, (double)value);
}

/* Whole numbers are quicker to add up and to print as decimals. */
static void prefer_decimals(struct column *column, size_t rows)
{
    for (size_t row = 0; row < rows; row++) {
        double value = column->cells[row].real;
        if (column->states[row] == CELL_INTEGER || fabs(value) >= FORMULA_LARGE ||
            value != (double)(int64_t)value)
            return;
    }
    for (size_t row = 0; row < rows; row++)
        column->cells[row].scaled = (int64_t)column->cells[row].real;
    column->form = COLUMN_DECIMAL;
}

size_t formula_room(const struct formula *formula)
{
    return formula->step_count * STRIP;
}

void formula_fill(const struct formula *formula, const struct column *const *inputs, size_t rows,
                  double *room, struct column *out)
{
    out->form = COLUMN_REAL;
    out->scale = 0;
    out->irregular = false;
    for (size_t i = 0; i < formula->step_count; i++)
        for (size_t k = 0; formula->steps[i].operation == OPERATION_CONSTANT && k < STRIP; k++)
            room[i * STRIP + k] = (double)formula->steps[i].constant;
    for (size_t first = 0; first < rows; first += STRIP) {
        size_t count = rows - first < STRIP ? rows - first : STRIP;
        if (work_out_strip(formula, inputs, first, count, room))
            out->irregular |= store_strip(room + formula_room(formula) - STRIP, count,
                                          out->cells + first, out->states + first);
        else
            for (size_t row = first; row < first + count; row++)
                work_out_row(formula, inputs, row, out);
    }
    prefer_decimals(out, rows);
}
