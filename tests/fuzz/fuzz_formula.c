/* Any text as the expression of a define. The values of one that is accepted must be the same by
 * row and by column, lie within its bounds, and come from inputs that inverting it keeps. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fs/formula/bounds.h"
#include "fs/formula/values.h"
#include "tests/fuzz/fuzzing.h"

static const double SAMPLES[] = {-INFINITY, -1e300, -0x1p60, -7, -0.1,   0,     1e-300,
                                 0.5,       1,      2.5,     40, 0x1p53, 1e300, INFINITY};
#define SAMPLE_COUNT COUNT_OF(SAMPLES)

static int resolve(void *context, const char *name, struct formula_name *out)
{
    static const char *const DEFINES[] = {"a * 1.8 + 32", "d + d / b", "g + 1", "-f"};
    if (!name[0] || name[1] || name[0] < 'a' || name[0] > 'h')
        return fail(ENOENT, "there is no such field");
    out->field = (uint32_t)(name[0] - 'a');
    out->is_text = name[0] == 'c';
    out->expression = name[0] == 'h' ? context : name[0] > 'c' ? DEFINES[name[0] - 'd'] : NULL;
    return 0;
}

static struct value_bounds bound_of(void *range, uint32_t field)
{
    (void)field;
    return (struct value_bounds){*(struct value_range *)range, false};
}

/* Its rows pair each of some samples with each. */
static void check_rows(const struct formula *formula, size_t first, size_t count)
{
    struct block block = {0};
    double *room = calloc(formula_room(formula), sizeof *room);
    assert_ok(block_reserve(&block, count * count));
    for (uint32_t i = 0; i < 3; i++)
        assert_int_equal(block_add_column(&block, i), i);
    for (size_t row = 0; row < count * count; row++) {
        column_set_real(&block.columns[0], row, SAMPLES[first + row % count]);
        column_set_real(&block.columns[1], row, SAMPLES[first + row / count]);
    }
    struct column *out = &block.columns[2];
    formula_fill(formula, (const struct column *[]){block.columns, block.columns + 1},
                 count * count, room, out);
    struct value_range range = {SAMPLES[first], SAMPLES[first + count - 1]}, kept;
    struct value_bounds bounds = formula_bounds(formula, bound_of, &range);
    for (size_t row = 0; row < count * count; row++) {
        const number inputs[] = {SAMPLES[first + row % count], SAMPLES[first + row / count]};
        number value = formula_value(formula, inputs);
        assert_int_equal(column_has(out, row), !isnan(value));
        assert_true(isnan(value) ? bounds.may_lack
                                 : value == column_number(out, row) && value >= bounds.values.low &&
                                       value <= bounds.values.high);
        if (!row && !isnan(value) &&
            formula_invert(formula, (struct value_range){value, value}, &kept))
            assert_true(kept.low <= inputs[0] && inputs[0] <= kept.high);
    }
    block_release(&block);
    free(room);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    struct formula formula;
    size_t place;
    int status = formula_parse(text, resolve, text, &formula, &place);
    assert_true(status == 0 || (status == -EINVAL && place <= strlen(text)));
    for (size_t i = 0; !status && !formula_is_alias(&formula) && i < 3; i++) {
        size_t first = (size + 5 * i) % SAMPLE_COUNT;
        check_rows(&formula, first, 1 + size / 3 % (SAMPLE_COUNT - first));
    }
    formula_release(&formula);
    free(text);
    return 0;
}
