#include "fs/query/keyed/line_sorter.h"

#include "fs/query/answer/label.h"

int line_sorter_add(struct line_sorter *sorter, const struct value *order, size_t order_count,
                    const struct value *line, size_t cell_count)
{
    struct buffer *key = &sorter->key, *record = &sorter->record;
    buffer_clear(key);
    buffer_clear(record);
    for (size_t i = 0; i < order_count; i++) {
        if (order[i].kind == VALUE_TIME)
            label_put_time(order[i].time, key);
        else
            label_put(order[i], key);
    }
    buffer_put_sized(record, key->data, key->size);
    for (size_t i = 0; i < cell_count; i++)
        value_encode(&line[i], record);
    if (key->failed || record->failed)
        return -ENOMEM;
    return sorter_add(&sorter->sorter, reader_over(record->data, record->size));
}

struct line_drain {
    line_visitor *visit;
    void *context;
};

static int visit_record(void *context, struct reader record)
{
    const struct line_drain *drain = context;
    struct value line[SORTED_LINE_MAX_CELLS];
    reader_sized(&record);
    for (struct value *cell = line; record.left > 0; cell++)
        *cell = value_decode(&record);
    return drain->visit(drain->context, line);
}

int line_sorter_drain(struct line_sorter *sorter, const struct plan *plan, line_visitor *visit,
                      void *context)
{
    return sorter_drain(&sorter->sorter, plan, visit_record, &(struct line_drain){visit, context});
}

void line_sorter_release(struct line_sorter *sorter)
{
    sorter_release(&sorter->sorter);
    buffer_release(&sorter->key);
    buffer_release(&sorter->record);
}
