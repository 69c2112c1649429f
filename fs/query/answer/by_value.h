/* What tells the groups of by/ apart. It is one value in a line: missing with no by/, the field's
 * with one field, and a tuple with several. A tuple is borrowed from `bytes`, which may fail. */
#pragma once

#include "fs/query/answer/value.h"
#include "fs/query/plan/plan.h"

/* Of a value for each field. */
struct value by_value_of(const struct value *parts, uint32_t count, struct buffer *bytes);
struct value by_value_of_row(const struct key_columns *columns, size_t row, struct buffer *bytes);

/* False unless the summaries show that all the node's rows are of one group. Fills `parts`, which
 * has room for BY_MAX_FIELDS. The plan's selection must have the fields. */
bool node_by_parts(const struct plan *plan, const struct node *node, struct value *parts);

static inline bool node_is_one_group(const struct plan *plan, const struct node *node)
{
    struct value parts[BY_MAX_FIELDS];
    return node_by_parts(plan, node, parts);
}

/* Of a node that is one group. */
struct value by_value_of_node(const struct plan *plan, const struct node *node,
                              struct buffer *bytes);

/* Adds the fields of by/ to a selection whose array is `fields`. */
void selection_include_by(struct selection *selection, uint32_t *fields, const struct query *query);
/* What to set a selection's `grouped_by` to. */
uint32_t by_hint(const struct query *query);
