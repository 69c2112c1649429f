#include "store/segment/draft.h"

#include <stdlib.h>
#include <string.h>

#include "store/rows/wide.h"
#include "store/segment/intervals.h"
#include "store/segment/records.h"

int run_draft_add_leaf(struct run_draft *draft, const struct draft_leaf *leaf)
{
    if (array_reserve(&draft->leaves, &draft->leaf_capacity, draft->leaf_count + 1, sizeof *leaf))
        return -ENOMEM;
    draft->leaves[draft->leaf_count++] = *leaf;
    return 0;
}

static struct draft_column *column_for(struct run_draft *draft, uint32_t field)
{
    size_t at = 0;
    for (size_t end = draft->column_count; at < end;) {
        size_t middle = at + (end - at) / 2;
        if (draft->columns[middle].field == field)
            return &draft->columns[middle];
        if (draft->columns[middle].field < field)
            at = middle + 1;
        else
            end = middle;
    }
    if (array_reserve(&draft->columns, &draft->column_capacity, draft->column_count + 1,
                      sizeof *draft->columns))
        return NULL;
    struct draft_column *column = &draft->columns[at];
    memmove(column + 1, column, (draft->column_count++ - at) * sizeof *column);
    *column = (struct draft_column){.field = field};
    return column;
}

int run_draft_set_summary(struct run_draft *draft, uint32_t field, const struct summary *summary)
{
    if (!summary->count)
        return 0;
    struct draft_column *column = column_for(draft, field);
    if (!column || array_reserve(&column->leaves, &column->capacity, column->count + 1,
                                 sizeof *column->leaves))
        return -ENOMEM;
    column->leaves[column->count++] = (struct leaf_summary){draft->leaf_count - 1, *summary};
    draft->summary_count++;
    return 0;
}

bool run_draft_is_sparse(const struct run_draft *draft, const struct draft_column *column)
{
    return draft->column_count > WIDE_COLUMNS && 2 * column->count <= draft->leaf_count;
}

/* Room for one forest at a time, as nodes and as records. */
struct forest_scratch {
    uint64_t leaves, node_count;
    void *nodes;
    int64_t *records;
    struct buffer *image, *head;
};

static void write_forest(const struct forest_scratch *space, unsigned members)
{
    struct table table;
    table_write(space->records, space->node_count, members, space->image, &table);
    table_encode(&table, space->head);
    for (uint64_t first = 0; first < space->leaves;) {
        struct forest_node root = forest_cover(first, space->leaves);
        table_put_record(&table, &space->records[(forest_code(root) - 1) * members], space->head);
        first = forest_node_end(root);
    }
}

static void write_places(const struct run_draft *draft, const struct forest_scratch *space)
{
    for (size_t i = 0; i < draft->leaf_count; i++) {
        space->records[i * PLACE_MEMBERS + PLACE_OFFSET] = (int64_t)draft->leaves[i].offset;
        space->records[i * PLACE_MEMBERS + PLACE_SIZE] = (int64_t)draft->leaves[i].size;
    }
    struct table table;
    table_write(space->records, draft->leaf_count, PLACE_MEMBERS, space->image, &table);
    table_encode(&table, space->head);
}

static void merge_extents(void *into, const void *other)
{
    extent_merge(into, other);
}

static void write_extents(const struct run_draft *draft, const struct forest_scratch *space)
{
    struct extent *nodes = space->nodes;
    for (size_t i = 0; i < draft->leaf_count; i++)
        forest_append(nodes, sizeof *nodes, i, &draft->leaves[i].extent, merge_extents);
    for (size_t i = 0; i < space->node_count; i++)
        extent_to_record(&nodes[i], &space->records[i * EXTENT_MEMBERS]);
    write_forest(space, EXTENT_MEMBERS);
}

static void merge_summaries(void *into, const void *other)
{
    summary_merge(into, other);
}

static void write_column(const struct draft_column *column, const struct forest_scratch *space)
{
    static const struct summary empty;
    struct summary *nodes = space->nodes;
    for (size_t i = 0, next = 0; i < space->leaves; i++) {
        bool has_values = next < column->count && column->leaves[next].leaf == i;
        forest_append(nodes, sizeof *nodes, i,
                      has_values ? &column->leaves[next++].summary : &empty, merge_summaries);
    }
    for (size_t i = 0; i < space->node_count; i++)
        summary_to_record(&nodes[i], &space->records[i * SUMMARY_MEMBERS]);
    buffer_put_varint(space->head, column->field);
    write_forest(space, SUMMARY_MEMBERS);
}

static void write_sparse_column(const struct draft_column *column,
                                const struct forest_scratch *space)
{
    for (size_t i = 0; i < column->count; i++)
        summary_to_record(&column->leaves[i].summary, &space->records[i * SUMMARY_MEMBERS]);
    struct table table;
    table_write(space->records, column->count, SUMMARY_MEMBERS, space->image, &table);
    buffer_put_varint(space->head, column->field);
    table_encode(&table, space->head);
    for (size_t i = 0, next = 0; i < column->count; next = column->leaves[i++].leaf + 1)
        buffer_put_varint(space->head, column->leaves[i].leaf - next);
}

static void put_section(enum section_tag tag, const struct buffer *section, struct buffer *head)
{
    if (section->size) {
        buffer_put_varint(head, tag);
        buffer_put_sized(head, section->data, section->size);
    }
    head->failed |= section->failed;
}

static int write_sections(const struct run_draft *draft, struct buffer *image, struct buffer *head)
{
    struct buffer intervals = {0};
    int status = intervals_write(draft, image, &intervals);
    buffer_put_varint(head, (uint64_t)(intervals.size > 0) + (draft->sensors.size > 0));
    put_section(SECTION_INTERVALS, &intervals, head);
    put_section(SECTION_SENSORS, &draft->sensors, head);
    buffer_release(&intervals);
    return status;
}

int run_draft_write(const struct run_draft *draft, struct buffer *image, struct buffer *head)
{
    uint64_t node_count = forest_node_count(draft->leaf_count);
    struct forest_scratch space = {
        .leaves = draft->leaf_count,
        .node_count = node_count,
        .nodes = calloc(node_count, sizeof(struct summary)),
        .records = calloc(node_count, SUMMARY_MEMBERS * sizeof(int64_t)),
        .image = image,
        .head = head,
    };
    int status = space.nodes && space.records ? 0 : -ENOMEM;
    if (!status) {
        buffer_put_span(head, draft->ranks);
        buffer_put_varint(head, 0); /* no hashed field */
        buffer_put_span(head, (struct span){0});
        write_places(draft, &space);
        write_extents(draft, &space);
        buffer_put_varint(head, draft->column_count);
        for (size_t i = 0; i < draft->column_count; i++) {
            const struct draft_column *column = &draft->columns[i];
            (run_draft_is_sparse(draft, column) ? write_sparse_column : write_column)(column,
                                                                                      &space);
        }
        status = write_sections(draft, image, head);
    }
    free(space.nodes);
    free(space.records);
    return status;
}

void run_draft_release(struct run_draft *draft)
{
    for (size_t i = 0; i < draft->column_count; i++)
        free(draft->columns[i].leaves);
    free(draft->columns);
    free(draft->leaves);
    buffer_release(&draft->sensors);
}
