/* The EXPR of `define.NAME = EXPR`, as steps that each use only earlier ones.
 *
 * Arithmetic is that of doubles, but sums and products of whole numbers are exact while they fit an
 * int64_t. So a value never depends on the form of a column. NaN stands for a missing value. */
#pragma once

#include <stddef.h>

#include "index/number.h"

#define FORMULA_MAX_DEPTH 32
#define FORMULA_MAX_STEPS 1024
#define FORMULA_MAX_OPERANDS 3

enum operation {
    OPERATION_INPUT,
    OPERATION_CONSTANT,
    OPERATION_NEGATE,
    OPERATION_ABS,
    OPERATION_FLOOR,
    OPERATION_SQRT,
    OPERATION_LOG,
    OPERATION_EXP,
    OPERATION_ROUND, /* its second operand is a constant power of ten */
    OPERATION_ADD,
    OPERATION_SUBTRACT,
    OPERATION_MULTIPLY,
    OPERATION_DIVIDE,
    OPERATION_MIN,
    OPERATION_MAX,
    OPERATION_LESS,
    OPERATION_AT_MOST,
    OPERATION_EQUAL,
    OPERATION_UNEQUAL,
    OPERATION_IF,
};

struct formula_step {
    number constant;
    enum operation operation;
    /* Earlier steps; those that it does not need repeat another. Of an input, its place. */
    uint16_t operands[FORMULA_MAX_OPERANDS];
};

/* The last step gives the value. All zeros can be released. */
struct formula {
    struct formula_step *steps;
    uint32_t *inputs; /* fields, each once */
    size_t step_count, input_count;
};

/* What a name stands for: another expression, or else a field. */
struct formula_name {
    const char *expression; /* at the same address each time */
    uint32_t field;
    bool is_text;
};

/* -ENOENT, with words, for a name that stands for nothing. */
typedef int formula_resolver(void *context, const char *name, struct formula_name *out);

/* -EINVAL with words, and then *place is the offset in `text` of what they are about. Release `out`
 * whatever this returns. */
int formula_parse(const char *text, formula_resolver *resolve, void *context, struct formula *out,
                  size_t *place);
void formula_release(struct formula *formula);

/* Whether it is only another name for its input, which may then hold text. */
static inline bool formula_is_alias(const struct formula *formula)
{
    return formula->step_count == 1 && formula->input_count == 1;
}
