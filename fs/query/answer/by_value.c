#include "fs/query/answer/by_value.h"

#include "fs/query/answer/label.h"

struct value by_value_of(const struct value *parts, uint32_t count, struct buffer *bytes)
{
    if (count < 2)
        return count ? parts[0] : (struct value){0};
    bytes->size = 0;
    label_begin_tuple(count, bytes);
    for (uint32_t i = 0; i < count; i++)
        label_put(parts[i], bytes);
    return bytes->failed ? (struct value){0}
                         : value_of_tuple((struct slice){bytes->data, bytes->size});
}

struct value by_value_of_row(const struct key_columns *columns, size_t row, struct buffer *bytes)
{
    struct value parts[BY_MAX_FIELDS];
    for (uint32_t i = 0; i < columns->count; i++)
        parts[i] =
            columns->columns[i] ? value_of_cell(columns->columns[i], row) : (struct value){0};
    return by_value_of(parts, columns->count, bytes);
}

static bool node_value(const struct plan *plan, const struct node *node, uint32_t field,
                       struct value *value)
{
    const struct column *label = node_label(node, field);
    if (label) {
        *value = value_of_cell(label, node->sensor);
        return true;
    }
    const struct summary *summary = &node->summaries[selection_find(&plan->selection, field)];
    *value = summary->count ? value_of_number(summary->min) : (struct value){0};
    return summary->count == 0 ||
           (!query_field_is_text(plan->query, field) && summary->count == node->extent.rows &&
            summary->min == summary->max);
}

bool node_by_parts(const struct plan *plan, const struct node *node, struct value *parts)
{
    const struct key *by = &plan->query->by;
    for (uint32_t i = 0; i < by->count; i++)
        if (!node_value(plan, node, by->fields[i], &parts[i]))
            return false;
    return true;
}

struct value by_value_of_node(const struct plan *plan, const struct node *node,
                              struct buffer *bytes)
{
    struct value parts[BY_MAX_FIELDS];
    return node_by_parts(plan, node, parts) ? by_value_of(parts, plan->query->by.count, bytes)
                                            : (struct value){0};
}

void selection_include_by(struct selection *selection, uint32_t *fields, const struct query *query)
{
    for (uint32_t i = 0; i < query->by.count; i++)
        selection_include(selection, fields, query->by.fields[i]);
}

/* Text is the likeliest to name a sensor. */
uint32_t by_hint(const struct query *query)
{
    uint32_t hint = key_first_field(&query->by);
    for (uint32_t i = 0; i < query->by.count && !query_field_is_text(query, hint); i++)
        if (field_is_computed(hint) || query_field_is_text(query, query->by.fields[i]))
            hint = query->by.fields[i];
    return hint;
}
