#include "store/derived/model/segment_table.h"

#include <math.h>
#include <stdlib.h>

#include "store/disk/frame.h"
#include "store/segment/records.h"

/* The order is part of the format. */
enum { KEY, START, LENGTH, LEAD, REACH, FLAGS, FIRST, LAST, LEAD_VALUE, MEMBERS };

/* FLAGS has a value_form for each of the three values, then a bit for an unknown reach. */
enum value_form { FORM_STEPS, FORM_INTEGER, FORM_DOUBLE };
#define FORM_BITS 2
#define FORM_MASK 3
#define FLAG_REACH_UNKNOWN (1 << 3 * FORM_BITS)

/* LAST and LEAD_VALUE are stored as differences from FIRST, which takes fewer bytes. */
static uint64_t base_of(const int64_t *record, int member)
{
    return member == FIRST ? 0 : (uint64_t)record[FIRST];
}

static void put_value(int64_t *record, int member, number value, double scale)
{
    double steps = (double)value * scale;
    int64_t stored = fabs(steps) < 0x1p53 ? llrint(steps) : 0;
    enum value_form form = FORM_STEPS;
    if (scale == 0 || (double)stored / scale != value)
        form = number_to_member(value, &stored) ? FORM_INTEGER : FORM_DOUBLE;
    record[member] = (int64_t)((uint64_t)stored - base_of(record, member));
    record[FLAGS] |= (int64_t)form << (member - FIRST) * FORM_BITS;
}

static number take_value(const int64_t *record, int member, double scale)
{
    int64_t stored = (int64_t)((uint64_t)record[member] + base_of(record, member));
    int64_t form = record[FLAGS] >> (member - FIRST) * FORM_BITS & FORM_MASK;
    return form == FORM_STEPS ? (double)stored / scale
                              : number_from_member(stored, form == FORM_INTEGER);
}

int segment_table_write(const struct segment_list *list, double scale, const uint32_t *stored_keys,
                        struct buffer *image, struct segment_table *out)
{
    int64_t *records = calloc(list->count + 1, MEMBERS * sizeof *records);
    if (!records)
        return -ENOMEM;
    for (size_t i = 0; i < list->count; i++) {
        const struct model_segment *segment = &list->items[i];
        int64_t *record = &records[i * MEMBERS];
        record[KEY] = stored_keys[segment->key];
        record[START] = segment->times.first;
        record[LENGTH] = (int64_t)time_distance(segment->times.first, segment->times.last);
        record[LEAD] = segment->lead;
        if (segment->reach == REACH_UNKNOWN)
            record[FLAGS] = FLAG_REACH_UNKNOWN;
        else
            record[REACH] = segment->reach;
        put_value(record, FIRST, segment->first, scale);
        put_value(record, LAST, segment->last, scale);
        put_value(record, LEAD_VALUE, segment->lead_value, scale);
    }
    table_write(records, list->count, MEMBERS, image, &out->records);
    out->scale = scale;
    free(records);
    return buffer_status(image);
}

void segment_table_encode(const struct segment_table *table, struct buffer *out)
{
    table_encode(&table->records, out);
    buffer_put_double(out, table->scale);
}

void segment_table_decode(struct reader *in, struct segment_table *table)
{
    table_decode(in, MEMBERS, &table->records);
    table->scale = reader_double(in);
}

int segment_table_get(const struct segment_table *table, const struct keyed_file *from,
                      struct page_cache *pages, uint64_t index, struct model_segment *out)
{
    int64_t record[MEMBERS];
    int status = table_get(&table->records, from->file, pages, index, record);
    if (status)
        return status;
    if ((uint64_t)record[KEY] >= from->key_count)
        return fail_damaged(from->file->path, "a model segment");
    *out = (struct model_segment){
        .first = take_value(record, FIRST, table->scale),
        .last = take_value(record, LAST, table->scale),
        .times = {record[START], (int64_t)((uint64_t)record[START] + (uint64_t)record[LENGTH])},
        .reach = record[FLAGS] & FLAG_REACH_UNKNOWN ? REACH_UNKNOWN : record[REACH],
        .lead = record[LEAD],
        .lead_value = take_value(record, LEAD_VALUE, table->scale),
        .key = from->keys[record[KEY]],
    };
    return 0;
}

int segment_table_load(const struct segment_table *table, const struct keyed_file *from,
                       struct segment_list *out)
{
    struct page_cache pages;
    page_cache_init(&pages, from->cost);
    int status = 0;
    for (uint64_t i = 0; !status && i < table->records.count; i++) {
        struct model_segment segment;
        status = segment_table_get(table, from, &pages, i, &segment);
        if (!status)
            status = segment_list_append(out, &segment, 1);
    }
    return status;
}
