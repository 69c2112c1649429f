#include "fs/query/keyed/line_sorter.h"

#include "fs/query/agg/order_key.h"

static void put_big_endian(uint64_t bits, struct buffer *out)
{
    buffer_put_u64(out, __builtin_bswap64(bits));
}

/* Each zero byte is followed by a one, so the two that end the text sort before any more of it. */
static void put_ended_text(struct slice text, struct buffer *out)
{
    for (size_t i = 0; i < text.length; i++) {
        buffer_put_u8(out, (uint8_t)text.text[i]);
        if (!text.text[i])
            buffer_put_u8(out, 1);
    }
    buffer_put(out, "\0", 2);
}

static void put_sortable(const struct value *value, struct buffer *out)
{
    buffer_put_u8(out, value->kind == VALUE_MISSING);
    if (value->kind == VALUE_TEXT) {
        put_ended_text(value->text, out);
    } else if (value->kind == VALUE_TIME) {
        put_big_endian((uint64_t)(value->time ^ INT64_MIN), out);
    } else if (value->kind == VALUE_NUMBER) {
        order_key key = order_key_of(value->real) + ORDER_KEY_LIMIT;
        put_big_endian((uint64_t)(key >> 64), out);
        put_big_endian((uint64_t)key, out);
    }
}

int line_sorter_add(struct line_sorter *sorter, const struct value *order, size_t order_count,
                    const struct value *line, size_t cell_count)
{
    struct buffer *key = &sorter->key, *record = &sorter->record;
    buffer_clear(key);
    buffer_clear(record);
    for (size_t i = 0; i < order_count; i++)
        put_sortable(&order[i], key);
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
