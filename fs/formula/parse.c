/* comparison = sum [("<" | "<=" | ">" | ">=" | "==" | "=" | "!=") sum]
 * sum        = product {("+" | "-") product}
 * product    = factor {("*" | "/") factor}
 * factor     = ("-" | "+") factor | NUMBER | NAME | FUNCTION "(" list ")" | "(" comparison ")"
 *
 * The functions here return the step that gives their value, or a negative errno. */
#include <math.h>
#include <stdlib.h>

#include "fs/formula/formula.h"
#include "fs/text/digits.h"
#include "fs/text/numeral.h"
#include "index/basics.h"
#include "store/base/failure.h"

#define MAX_ROUND_DIGITS 15
#define UNFINISHED (-1)

/* An expression that a name stood for. Its steps are made once, however often it is named. */
struct expansion {
    const char *expression;
    int step; /* or UNFINISHED */
    unsigned height;
};

struct parser {
    const char *next;
    const char *fault; /* where the failure lies */
    formula_resolver *resolve;
    void *context;
    struct formula *formula;
    size_t step_capacity, input_capacity;
    unsigned depth, deepest;
    struct expansion *expansions;
    size_t expansion_count, expansion_capacity;
    const char *outer_name; /* in the outermost expression, the name that is being expanded */
    const char *text_use;   /* and there, the first name that leads to text */
};

static const struct function {
    const char *name, *usage;
    enum operation operation;
    size_t least, most; /* arguments */
} FUNCTIONS[] = {
    {"abs", "abs(X)", OPERATION_ABS, 1, 1},
    {"min", "min(X, Y, ...)", OPERATION_MIN, 2, SIZE_MAX},
    {"max", "max(X, Y, ...)", OPERATION_MAX, 2, SIZE_MAX},
    {"round", "round(X) or round(X, DIGITS)", OPERATION_ROUND, 1, 2},
    {"floor", "floor(X)", OPERATION_FLOOR, 1, 1},
    {"sqrt", "sqrt(X)", OPERATION_SQRT, 1, 1},
    {"log", "log(X)", OPERATION_LOG, 1, 1},
    {"exp", "exp(X)", OPERATION_EXP, 1, 1},
    {"if", "if(TEST, THEN, ELSE)", OPERATION_IF, 3, 3},
};

/* The longer signs come first. */
static const struct comparison {
    const char *sign;
    enum operation operation;
    bool is_turned;
} COMPARISONS[] = {
    {"<=", OPERATION_AT_MOST, false}, {">=", OPERATION_AT_MOST, true},
    {"==", OPERATION_EQUAL, false},   {"!=", OPERATION_UNEQUAL, false},
    {"<", OPERATION_LESS, false},     {">", OPERATION_LESS, true},
    {"=", OPERATION_EQUAL, false},
};

#define refuse(parser, at, ...) ((parser)->fault = (at), fail(EINVAL, __VA_ARGS__))

static int parse_comparison(struct parser *parser);

static const char *skip_blanks(struct parser *parser)
{
    while (is_blank(*parser->next))
        parser->next++;
    return parser->next;
}

static bool take(struct parser *parser, const char *sign)
{
    bool is_there = !strncmp(skip_blanks(parser), sign, strlen(sign));
    parser->next += is_there ? strlen(sign) : 0;
    return is_there;
}

static int refuse_next(struct parser *parser, const char *expected)
{
    const char *at = skip_blanks(parser);
    if (!*at)
        return refuse(parser, at, "the expression ends where it needs %s", expected);
    return refuse(parser, at, "'%.20s' stands where %s should. Put an odd name in double quotes",
                  at, expected);
}

static int add_step(struct parser *parser, struct formula_step step)
{
    struct formula *formula = parser->formula;
    if (formula->step_count == FORMULA_MAX_STEPS)
        return refuse(parser, parser->next,
                      "an expression may have at most %d parts, with those of the defines it uses",
                      FORMULA_MAX_STEPS);
    if (array_reserve(&formula->steps, &parser->step_capacity, formula->step_count + 1,
                      sizeof step))
        return -ENOMEM;
    formula->steps[formula->step_count] = step;
    return (int)formula->step_count++;
}

static int add_constant(struct parser *parser, number value)
{
    return add_step(parser, (struct formula_step){value, OPERATION_CONSTANT, {0}});
}

/* Passes on the failure of an operand. */
static int add_operation(struct parser *parser, enum operation operation, int a, int b, int c)
{
    if (a < 0 || b < 0 || c < 0)
        return a < 0 ? a : b < 0 ? b : c;
    return add_step(parser,
                    (struct formula_step){0, operation, {(uint16_t)a, (uint16_t)b, (uint16_t)c}});
}

static int add_input(struct parser *parser, uint32_t field)
{
    struct formula *formula = parser->formula;
    for (size_t i = 0; i < formula->step_count; i++)
        if (formula->steps[i].operation == OPERATION_INPUT &&
            formula->inputs[formula->steps[i].operands[0]] == field)
            return (int)i;
    size_t place = formula->input_count;
    if (array_reserve(&formula->inputs, &parser->input_capacity, place + 1, sizeof field))
        return -ENOMEM;
    formula->inputs[formula->input_count++] = field;
    return add_step(parser, (struct formula_step){0, OPERATION_INPUT, {(uint16_t)place}});
}

static int reach_depth(struct parser *parser, const char *at, unsigned depth)
{
    if (depth > FORMULA_MAX_DEPTH)
        return refuse(parser, at,
                      "parentheses, signs, functions and defines may nest at most %d deep",
                      FORMULA_MAX_DEPTH);
    parser->deepest = depth > parser->deepest ? depth : parser->deepest;
    return 0;
}

static int parse_nested(struct parser *parser, const char *at, int (*parse)(struct parser *parser))
{
    int step = reach_depth(parser, at, ++parser->depth);
    step = step ? step : parse(parser);
    parser->depth--;
    return step;
}

static int parse_whole(struct parser *parser)
{
    struct expansion expansion = {parser->next, UNFINISHED, 0};
    size_t index = parser->expansion_count;
    if (array_reserve(&parser->expansions, &parser->expansion_capacity, index + 1,
                      sizeof expansion))
        return -ENOMEM;
    parser->expansions[parser->expansion_count++] = expansion;
    unsigned deepest = parser->deepest;
    parser->deepest = parser->depth;
    int step = parse_comparison(parser);
    if (step >= 0 && *skip_blanks(parser))
        return refuse_next(parser, "an operator");
    parser->expansions[index].step = step;
    parser->expansions[index].height = parser->deepest - parser->depth;
    parser->deepest = deepest > parser->deepest ? deepest : parser->deepest;
    return step;
}

static int expand(struct parser *parser, const char *at, const char *name, const char *expression)
{
    for (size_t i = 0; i < parser->expansion_count; i++) {
        struct expansion known = parser->expansions[i];
        if (known.expression != expression)
            continue;
        if (known.step == UNFINISHED)
            return refuse(parser, at, "'%.100s' would be defined by itself, which is a cycle",
                          name);
        int status = reach_depth(parser, at, parser->depth + 1 + known.height);
        return status ? status : known.step;
    }
    const char *after = parser->next, *outer = parser->outer_name;
    parser->next = expression;
    parser->outer_name = outer ? outer : at;
    int step = parse_nested(parser, at, parse_whole);
    parser->next = after;
    parser->outer_name = outer;
    if (step == -EINVAL && !outer)
        return refuse(parser, at, "by way of '%.100s': %s", name, failure_text(step));
    return step;
}

static bool is_in_name(char byte)
{
    return is_letter(byte) || is_digit(byte) || is_one_of(byte, "_.\"") || (uint8_t)byte >= 0x80;
}

/* Any part of a name may stand in quotes, as in solar."DC power". */
static int read_name(struct parser *parser, struct buffer *name)
{
    const char *open = NULL;
    for (; *parser->next && (open || is_in_name(*parser->next)); parser->next++) {
        if (*parser->next == '"') {
            open = open ? NULL : parser->next;
            continue;
        }
        parser->next += *parser->next == '\\' && is_one_of(parser->next[1], "\"\\");
        buffer_put(name, parser->next, 1);
    }
    buffer_put(name, "", 1);
    return open ? refuse(parser, open, "this quote is never closed") : buffer_status(name);
}

static int use_name(struct parser *parser, const char *at, const char *name)
{
    struct formula_name meaning = {0};
    int status = parser->resolve(parser->context, name, &meaning);
    if (status)
        return status == -ENOENT ? refuse(parser, at, "%s", failure_text(status)) : status;
    if (meaning.is_text && !parser->text_use)
        parser->text_use = parser->outer_name ? parser->outer_name : at;
    return meaning.expression ? expand(parser, at, name, meaning.expression)
                              : add_input(parser, meaning.field);
}

/* `digits` is -1 if none were given. */
static int add_rounding(struct parser *parser, const char *at, int value, int digits)
{
    const struct formula_step *step = digits < 0 ? NULL : &parser->formula->steps[digits];
    if (step && (step->operation != OPERATION_CONSTANT || step->constant > MAX_ROUND_DIGITS ||
                 !number_is_integer(step->constant)))
        return refuse(parser, at, "the DIGITS of round must be a whole number from 0 to %d",
                      MAX_ROUND_DIGITS);
    int unit = add_constant(parser, (number)POWERS_OF_TEN[step ? (size_t)step->constant : 0]);
    return add_operation(parser, OPERATION_ROUND, value, unit, value);
}

static int parse_call(struct parser *parser, const char *at, const char *name)
{
    const struct function *function = FUNCTIONS;
    while (function < FUNCTIONS + COUNT_OF(FUNCTIONS) && strcmp(function->name, name) != 0)
        function++;
    if (function == FUNCTIONS + COUNT_OF(FUNCTIONS))
        return refuse(parser, at,
                      "there is no function '%.100s'; the functions are abs min max round floor "
                      "sqrt log exp if. Put an odd name in double quotes",
                      name);
    int operands[FORMULA_MAX_OPERANDS] = {0};
    size_t count = 0;
    do {
        int step = parse_nested(parser, at, parse_comparison);
        if (count && function->most == SIZE_MAX)
            step = operands[0] =
                add_operation(parser, function->operation, operands[0], step, operands[0]);
        if (step < 0)
            return step;
        for (size_t i = count; i < FORMULA_MAX_OPERANDS; i++)
            operands[i] = step;
        count++;
    } while (take(parser, ","));
    if (!take(parser, ")"))
        return refuse_next(parser, "',' or ')'");
    if (count < function->least || count > function->most)
        return refuse(parser, at, "write %s", function->usage);
    if (function->operation == OPERATION_ROUND)
        return add_rounding(parser, at, operands[0], count > 1 ? operands[1] : -1);
    return function->most == SIZE_MAX
               ? operands[0]
               : add_operation(parser, function->operation, operands[0], operands[1], operands[2]);
}

static int parse_name(struct parser *parser)
{
    const char *at = parser->next;
    struct buffer name = {0};
    int step = read_name(parser, &name);
    if (!step)
        step =
            take(parser, "(") ? parse_call(parser, at, name.data) : use_name(parser, at, name.data);
    buffer_release(&name);
    return step;
}

static int parse_number(struct parser *parser)
{
    const char *at = parser->next;
    struct numeral numeral;
    size_t length = numeral_scan(at, strlen(at), '.', &numeral);
    if (!length || is_in_name(at[length]))
        return refuse_next(parser, "a number or a name");
    parser->next += length;
    number value = numeral_value(&numeral);
    return isfinite(value) ? add_constant(parser, value)
                           : refuse(parser, at, "this number is too large");
}

static int parse_factor(struct parser *parser)
{
    const char *at = skip_blanks(parser);
    if (take(parser, "-") || take(parser, "+")) {
        int step = parse_nested(parser, at, parse_factor);
        return *at == '+' ? step : add_operation(parser, OPERATION_NEGATE, step, step, step);
    }
    if (take(parser, "(")) {
        int step = parse_nested(parser, at, parse_comparison);
        return step < 0 || take(parser, ")") ? step : refuse_next(parser, "')'");
    }
    if (is_digit(*at) || *at == '.')
        return parse_number(parser);
    return is_in_name(*at) ? parse_name(parser) : refuse_next(parser, "a number or a name");
}

/* Operands with either of two signs between them. The second's operation follows the first's. */
static int parse_chain(struct parser *parser, const char *signs, enum operation first,
                       int (*parse)(struct parser *parser))
{
    int step = parse(parser);
    while (step >= 0 && is_one_of(*skip_blanks(parser), signs)) {
        enum operation operation = first + (*parser->next++ == signs[1]);
        step = add_operation(parser, operation, step, parse(parser), step);
    }
    return step;
}

static int parse_product(struct parser *parser)
{
    return parse_chain(parser, "*/", OPERATION_MULTIPLY, parse_factor);
}

static int parse_sum(struct parser *parser)
{
    return parse_chain(parser, "+-", OPERATION_ADD, parse_product);
}

static int parse_comparison(struct parser *parser)
{
    int left = parse_sum(parser);
    for (size_t i = 0; left >= 0 && i < COUNT_OF(COMPARISONS); i++) {
        const struct comparison *comparison = &COMPARISONS[i];
        if (!take(parser, comparison->sign))
            continue;
        int right = parse_sum(parser), first = comparison->is_turned ? right : left;
        if (right >= 0 && is_one_of(*skip_blanks(parser), "<>=!"))
            return refuse(parser, parser->next,
                          "comparisons do not chain; for both to hold, write (A < B) * (B < C)");
        return add_operation(parser, comparison->operation, first,
                             comparison->is_turned ? left : right, first);
    }
    return left;
}

int formula_parse(const char *text, formula_resolver *resolve, void *context, struct formula *out,
                  size_t *place)
{
    *out = (struct formula){0};
    struct parser parser = {
        .next = text, .fault = text, .resolve = resolve, .context = context, .formula = out};
    int step = parse_whole(&parser);
    if (step >= 0 && parser.text_use && !formula_is_alias(out))
        step = refuse(&parser, parser.text_use,
                      "this holds text, and a define can only give that another name");
    *place = step == -EINVAL ? (size_t)(parser.fault - text) : 0;
    free(parser.expansions);
    return step < 0 ? step : 0;
}

void formula_release(struct formula *formula)
{
    free(formula->steps);
    free(formula->inputs);
    *formula = (struct formula){0};
}
