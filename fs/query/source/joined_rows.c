#include "fs/query/source/joined_rows.h"

#include <string.h>

#include "fs/query/source/series_source.h"
#include "store/base/failure.h"

#define MOST_VALUE_MIB 64

/* Pairs those of `key`'s fields that the other schema has too. */
static void pair_fields(const struct key *key, const struct schema *schema,
                        const struct schema *other, struct key *paired, struct key *other_paired)
{
    for (uint32_t i = 0; i < key->count; i++) {
        uint32_t field = schema_find(other, schema->fields[key->fields[i]].name);
        if (field != NO_FIELD) {
            key_add(paired, key->fields[i]);
            key_add(other_paired, field);
        }
    }
}

void join_find_sides(struct row_source source, const struct join *join, struct join_sides *out)
{
    const struct key *own_key = source_key(source);
    *out = (struct join_sides){.rows = source};
    if (join->view)
        out->rows = source_computing(series_source(join->view), join->computed);
    out->max_gap = source_max_gap(out->rows, NULL, 0);
    if (!join->view) {
        out->key = out->own_key = own_key ? *own_key : (struct key){0};
        return;
    }
    const struct schema *own = source_context(source).schema, *other = view_schema(join->view);
    const struct key *key = source_key(out->rows);
    if (key)
        pair_fields(key, other, own, &out->key, &out->own_key);
    else if (own_key)
        pair_fields(own_key, own, other, &out->own_key, &out->key);
}

static int make_room(struct joined_rows *joined)
{
    struct last_values *values = &joined->values;
    size_t coming = sensors_count(&values->sensors) - values->sensor_count;
    if (last_values_bytes(values) + coming * values->field_count * sizeof *values->items >
        (size_t)MOST_VALUE_MIB << 20)
        return fail(ENOENT,
                    "the last values of each sensor for %.100s.FIELD would take over %d MiB. Name "
                    "fewer fields with fields/, or fewer sensors with where/",
                    joined->join->name, MOST_VALUE_MIB);
    return last_values_cover(values);
}

int joined_identify(struct joined_rows *joined, const struct block *rows, uint32_t *ids)
{
    struct sensors *sensors = &joined->values.sensors;
    int status = sensors->key.count ? sensors_identify(sensors, rows, ids)
                                    : sensors_add(sensors, &(struct key_columns){0}, 0, ids);
    if (!sensors->key.count)
        memset(ids, 0, rows->rows * sizeof *ids);
    return status ? status : make_room(joined);
}

/* False unless all the node's rows are known to be of one sensor. */
static bool find_node_keys(const struct joined_rows *joined, const struct node *node,
                           struct key_columns *keys)
{
    const struct key *key = &joined->sides.key;
    keys->count = key->count;
    for (uint32_t i = 0; i < key->count; i++)
        if (!(keys->columns[i] = node_label(node, key->fields[i])))
            return false;
    return true;
}

enum node_choice joined_choose_node(void *context, const struct node *node)
{
    const struct joined_rows *joined = context;
    struct key_columns keys;
    uint32_t id = 0;
    bool is_one = find_node_keys(joined, node, &keys);
    bool is_known = is_one && sensors_find(&joined->values.sensors, &keys, node->sensor, &id);
    enum node_choice choice = NODE_SKIP;
    for (size_t i = 0; i < joined->values.field_count; i++) {
        const struct summary *summary = &node->summaries[i];
        if (!summary->count ||
            (is_known &&
             last_value_is_from(last_value_of(&joined->values, id, i), summary->last_at)))
            continue;
        if (!is_one || (summary->text_bits && !node_label(node, joined->selection.fields[i])))
            return NODE_OPEN;
        choice = NODE_TAKE;
    }
    return choice;
}

static int take_node(struct joined_rows *joined, const struct node *node)
{
    struct last_values *values = &joined->values;
    struct key_columns keys;
    uint32_t id;
    find_node_keys(joined, node, &keys);
    int status = sensors_add(&values->sensors, &keys, node->sensor, &id);
    if (!status)
        status = make_room(joined);
    for (size_t i = 0; !status && i < values->field_count; i++) {
        const struct summary *summary = &node->summaries[i];
        struct last_value *value = last_value_of(values, id, i);
        if (!summary->count || last_value_is_from(value, summary->last_at))
            continue;
        if (summary->text_bits)
            status =
                last_value_take_cell(values, value, node_label(node, joined->selection.fields[i]),
                                     node->sensor, summary->last_at);
        else
            last_value_take_number(values, value, summary->last, summary->last_at);
    }
    return status;
}

int joined_take_step(struct joined_rows *joined, const struct scan_step *step)
{
    const struct block *rows = step->rows;
    uint32_t ids[BLOCK_ROWS];
    if (!rows)
        return take_node(joined, step->node);
    int status = joined_identify(joined, rows, ids);
    for (size_t i = 0; i < joined->values.field_count; i++) {
        const struct column *column = &rows->columns[i];
        for (size_t row = rows->rows; !status && row-- > 0;) {
            struct last_value *value = last_value_of(&joined->values, ids[row], i);
            if (column_has(column, row) && !last_value_is_from(value, block_key(rows, row)))
                status =
                    last_value_take_cell(&joined->values, value, column, row, block_key(rows, row));
        }
    }
    return status;
}
