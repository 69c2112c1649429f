/* The rows that a search finds are sorted by group and rank, and the first of each group printed.
 */
#include "fs/query/best/best.h"

#include "fs/query/answer/label.h"
#include "fs/query/best/search.h"
#include "fs/query/keyed/row_table.h"
#include "fs/query/run/sorter.h"

/* A record is its key, which starts with the group's label, then the row's key and its cells. */
struct ranking {
    struct plan plan; /* selects the table's fields, and then the ranked one */
    struct answer *answer;
    struct row_table table;
    struct sorter by_rank, by_time;
    struct buffer key, record, tuple;
    struct buffer group; /* the label of the last row that was taken from by_rank */
    uint64_t taken;      /* of that group */
};

static void begin_record(struct ranking *ranking, struct row_key order)
{
    struct buffer *key = &ranking->key;
    label_put_time(order.time, key);
    label_put_time(order.arrival, key);
    ranking->record.size = 0;
    buffer_put_sized(&ranking->record, key->data, key->size);
}

static int sort_record(struct ranking *ranking, struct sorter *sorter)
{
    if (ranking->key.failed || ranking->record.failed || ranking->tuple.failed)
        return -ENOMEM;
    return sorter_add(sorter, reader_over(ranking->record.data, ranking->record.size));
}

static int add_candidate(void *context, const struct block *rows, size_t row, struct rank rank)
{
    struct ranking *ranking = context;
    struct key_columns by;
    key_find_columns(&ranking->plan.query->by, rows, &by);
    ranking->key.size = 0;
    label_put(by_value_of_row(&by, row, &ranking->tuple), &ranking->key);
    if (ranking->plan.query->ranked_field != NO_FIELD)
        label_put(value_of_number(rank.value), &ranking->key);
    begin_record(ranking, (struct row_key){rank.time, rank.arrival});
    struct row_key at = block_key(rows, row);
    buffer_put(&ranking->record, &at, sizeof at);
    for (size_t i = 0; i < ranking->table.field_count; i++) {
        struct value value = value_of_cell(&rows->columns[i], row);
        value_encode(&value, &ranking->record);
    }
    return sort_record(ranking, &ranking->by_rank);
}

static void discard_candidates(void *context)
{
    struct ranking *ranking = context;
    sorter_release(&ranking->by_rank);
    ranking->by_rank = (struct sorter){0};
}

static int print_row(void *context, struct reader record)
{
    struct ranking *ranking = context;
    struct value *line = ranking->table.line;
    struct row_key at;
    reader_sized(&record);
    take_struct(&record, &at, sizeof at);
    line[0] = value_of_time(at.time);
    for (size_t i = 0; i < ranking->table.field_count; i++)
        line[1 + i] = value_decode(&record);
    ranking->answer->rows++;
    return result_table_put_line(&ranking->table.table, line);
}

/* tail/ ranks the latest row first, but prints in time order. */
static int sort_by_time(struct ranking *ranking, struct slice group, struct reader row)
{
    struct row_key at;
    memcpy(&at, row.next, sizeof at);
    ranking->key.size = 0;
    buffer_put(&ranking->key, group.text, group.length);
    begin_record(ranking, at);
    buffer_put(&ranking->record, row.next, row.left);
    return sort_record(ranking, &ranking->by_time);
}

static int take_if_best(void *context, struct reader record)
{
    struct ranking *ranking = context;
    const struct query *query = ranking->plan.query;
    struct reader row = record;
    struct slice key = reader_slice(&row), group = label_take(&key);
    if (!slice_equals(group, (struct slice){ranking->group.data, ranking->group.size})) {
        ranking->group.size = 0;
        buffer_put(&ranking->group, group.text, group.length);
        ranking->taken = 0;
    }
    if (ranking->group.failed || ranking->taken++ >= query->row_count)
        return buffer_status(&ranking->group);
    return verb_id_of(query->verb) == VERB_TAIL ? sort_by_time(ranking, group, row)
                                                : print_row(ranking, record);
}

int best_rows_render(const struct plan *plan, struct answer *answer)
{
    struct ranking ranking = {.plan = *plan, .answer = answer};
    const struct candidate_visitor visitor = {add_candidate, discard_candidates, &ranking};
    /* A computed field shows where a path names it. The main field of a folder has no name. */
    uint32_t ranked = plan->query->ranked_field;
    int status = row_table_open(&ranking.table, plan, field_is_computed(ranked) ? ranked : NO_FIELD,
                                &answer->spill);
    ranking.plan.selection.fields = ranking.table.fields;
    ranking.plan.selection.field_count = ranking.table.field_count;
    if (!status)
        selection_include(&ranking.plan.selection, ranking.table.fields, ranked);
    if (!status && !(status = search_best_rows(&ranking.plan, &visitor)) &&
        !(status = sorter_drain(&ranking.by_rank, plan, take_if_best, &ranking)) &&
        !(status = sorter_drain(&ranking.by_time, plan, print_row, &ranking)))
        status = result_table_finish(&ranking.table.table);
    row_table_release(&ranking.table);
    sorter_release(&ranking.by_rank);
    sorter_release(&ranking.by_time);
    buffer_release(&ranking.key);
    buffer_release(&ranking.record);
    buffer_release(&ranking.tuple);
    buffer_release(&ranking.group);
    return status;
}
