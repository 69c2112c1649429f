#include "fs/query/source/computed_nodes.h"

#include "fs/formula/bounds.h"

static const struct summary *stored_summary(const struct node_fields *node, uint32_t field)
{
    size_t index = 0;
    while (node->fields[index] != field)
        index++;
    return &node->summaries[index];
}

static struct value_bounds bound_input(void *context, uint32_t field)
{
    const struct node_fields *node = context;
    if (field_is_time_part(field)) {
        struct span values = time_part_bounds(node->zone, time_part_of(field), node->extent->times);
        return (struct value_bounds){{(number)values.first, (number)values.last}, false};
    }
    if (field_is_computed(field))
        return (struct value_bounds){{-INFINITY, INFINITY}, true};
    const struct summary *summary = stored_summary(node, field);
    if (!summary->count || summary->text_bits)
        return (struct value_bounds){{INFINITY, -INFINITY}, true};
    return (struct value_bounds){{summary->min, summary->max}, summary->count < node->extent->rows};
}

enum summary_grade summarize_computed(const struct node_fields *node, size_t index)
{
    uint32_t field = node->fields[index];
    struct summary *out = &node->summaries[index];
    const struct defined_field *defined =
        field_is_defined(field) ? defined_field(node->computed, field) : NULL;
    if (defined && defined->summarized_by != NO_FIELD &&
        linear_summary(&defined->formula, &defined->linear,
                       stored_summary(node, defined->summarized_by), out))
        return formula_is_alias(&defined->formula) ? GRADE_WHOLE : GRADE_VALUES;
    struct value_bounds bounds = defined
                                     ? formula_bounds(&defined->formula, bound_input, (void *)node)
                                     : bound_input((void *)node, field);
    const struct extent *extent = node->extent;
    if (bounds.values.low > bounds.values.high) {
        *out = (struct summary){0};
        return GRADE_WHOLE;
    }
    *out = (struct summary){
        .count = extent->rows - bounds.may_lack,
        .min = bounds.values.low,
        .max = bounds.values.high,
        .min_time = extent->times.first,
        .max_time = extent->times.first,
        .first_at = {extent->times.first, extent->arrivals.first},
        .last_at = {extent->times.last, extent->arrivals.last},
    };
    /* No bounds hold a text, or a field that has no type yet. */
    enum field_type type = computed_field(node->computed, field)->type;
    if (!out->count || type == FIELD_TEXT || type == FIELD_UNKNOWN)
        return GRADE_GUESS;
    return bounds.may_lack ? GRADE_SAFE : GRADE_COUNTED;
}
