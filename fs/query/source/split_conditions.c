#include "fs/query/source/split_conditions.h"

#include <stdlib.h>

#include "fs/formula/bounds.h"

static void sort_condition(struct condition condition, struct split_conditions *out)
{
    if (first_computed_field(&condition, 1) == NO_FIELD)
        out->stored[out->stored_count++] = condition;
    else
        out->computed[out->computed_count++] = condition;
}

int conditions_split(const struct selection *selection, struct split_conditions *out)
{
    size_t most = 1;
    for (size_t i = 0; i < selection->condition_count; i++)
        most += selection->conditions[i].count + 1;
    *out = (struct split_conditions){.stored = calloc(2 * most, sizeof *out->stored)};
    if (!out->stored)
        return -ENOMEM;
    out->computed = out->stored + most;
    for (size_t i = 0; i < selection->condition_count; i++) {
        struct condition whole = selection->conditions[i];
        bool stays_whole =
            first_computed_field(&whole, 1) == NO_FIELD || condition_has_alternatives(&whole);
        if (stays_whole)
            sort_condition(whole, out);
        for (size_t k = 0; !stays_whole && k < whole.count; k++)
            sort_condition((struct condition){&whole.terms[k], 1}, out);
    }
    return 0;
}

/* False if the term says nothing of a stored field. */
static bool imply_term(const struct computed_fields *computed, struct term *term)
{
    if (!field_is_defined(term->field))
        return !field_is_computed(term->field);
    const struct formula *formula = &defined_field(computed, term->field)->formula;
    if (formula->input_count != 1 || field_is_computed(formula->inputs[0]))
        return false;
    term->field = formula->inputs[0];
    if (formula_is_alias(formula))
        return true;
    struct value_range inputs;
    if (term->is_negated || term->text ||
        !formula_invert(formula, (struct value_range){term->low, term->high}, &inputs))
        return false;
    term->low = inputs.low;
    term->high = inputs.high;
    return true;
}

/* Writes into `terms`. It has none if the condition implies nothing. */
static struct condition condition_implied(const struct computed_fields *computed,
                                          struct condition condition, struct term *terms)
{
    size_t count = 0;
    for (size_t i = 0; i < condition.count;) {
        size_t first = count;
        do {
            terms[count] = condition.terms[i++];
            terms[count].opens_alternative = count == first && first > 0;
            count += imply_term(computed, &terms[count]);
        } while (i < condition.count && !condition.terms[i].opens_alternative);
        if (count == first)
            return (struct condition){terms, 0};
    }
    return (struct condition){terms, count};
}

int conditions_imply(const struct computed_fields *computed, struct split_conditions *split)
{
    size_t most = 1;
    for (size_t i = 0; i < split->computed_count; i++)
        most += split->computed[i].count;
    struct term *terms = split->implied = calloc(most, sizeof *terms);
    for (size_t i = 0; terms && i < split->computed_count; i++) {
        struct condition implied = condition_implied(computed, split->computed[i], terms);
        if (implied.count)
            split->stored[split->stored_count++] = implied;
        terms += implied.count;
    }
    return terms ? 0 : -ENOMEM;
}

void split_conditions_release(struct split_conditions *split)
{
    free(split->stored);
    free(split->implied);
    *split = (struct split_conditions){0};
}
