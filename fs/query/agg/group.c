#include "fs/query/agg/group.h"

#include <stdlib.h>

#include "fs/query/agg/order_key.h"

#define KEPT_BYTES 4096 /* the most that a buffer keeps for the next group */

enum label_tag { LABEL_NUMBER, LABEL_TEXT, LABEL_MISSING, LABEL_TUPLE };

/* Big-endian with the sign flipped, so that the bytes sort as the numbers do. */
static void put_sortable(int64_t value, struct buffer *out)
{
    buffer_put_u64(out, __builtin_bswap64((uint64_t)(value ^ INT64_MIN)));
}

static int64_t take_sortable(struct reader *in)
{
    return (int64_t)__builtin_bswap64(reader_u64(in)) ^ INT64_MIN;
}

void group_put_label(int64_t bucket_start, const struct value *key, struct buffer *out)
{
    put_sortable(bucket_start, out);
    if (key->kind == VALUE_MISSING) {
        buffer_put_u8(out, LABEL_MISSING);
    } else if (value_has_bytes(key)) {
        buffer_put_u8(out, key->kind == VALUE_TEXT ? LABEL_TEXT : LABEL_TUPLE);
        buffer_put(out, key->text.text, key->text.length);
    } else {
        order_key order = order_key_of(key->real);
        buffer_put_u8(out, LABEL_NUMBER);
        put_sortable((int64_t)(order >> 32), out);
        buffer_put_u32(out, __builtin_bswap32((uint32_t)order));
    }
}

void group_identify(struct group *group, struct slice label, struct reader rest)
{
    struct reader in = reader_over(label.text, label.length);
    group->bucket.first = take_sortable(&in);
    group->bucket.last = (int64_t)reader_u64(&rest);
    group->key = (struct value){0};
    uint8_t tag = reader_u8(&in);
    if (tag == LABEL_TEXT)
        group->key = value_of_text((struct slice){in.next, in.left});
    if (tag == LABEL_TUPLE)
        group->key = value_of_tuple((struct slice){in.next, in.left});
    if (tag == LABEL_NUMBER) {
        order_key high = take_sortable(&in) * ((order_key)1 << 32);
        group->key = value_of_number(order_key_number(high + __builtin_bswap32(reader_u32(&in))));
    }
}

int group_batch_init(const struct grouping *grouping, struct group *groups, size_t count)
{
    struct field_tally *tallies = calloc(count * grouping->tally_count + 1, sizeof *tallies);
    groups[0] = (struct group){.bucket = SPAN_ALL, .tallies = tallies};
    for (size_t i = 1; i < count; i++)
        groups[i] = (struct group){.bucket = SPAN_ALL,
                                   .tallies = tallies ? tallies + i * grouping->tally_count : NULL};
    return tallies ? 0 : -ENOMEM;
}

static void clear_buffer(struct buffer *buffer)
{
    if (buffer->capacity > KEPT_BYTES)
        buffer_release(buffer);
    else
        buffer_clear(buffer);
}

static bool keeps_texts(const struct grouping *grouping, size_t index)
{
    return grouping->parts[index] & SUMMARY_ENDS &&
           query_field_is_text(grouping->plan.query, grouping->plan.selection.fields[index]);
}

bool node_lacks_texts(const struct grouping *grouping, const struct node *node)
{
    for (size_t i = 0; i < grouping->tally_count; i++)
        if (keeps_texts(grouping, i) && node->summaries[i].count &&
            !node_label(node, grouping->plan.selection.fields[i]))
            return true;
    return false;
}

static bool carries_keys(const struct grouping *grouping, size_t index)
{
    return grouping->carries_values && grouping->parts[index] & GROUP_RANKS;
}

void group_clear(const struct grouping *grouping, struct group *group)
{
    group->rows = 0;
    if (grouping->plan.sampler)
        group->weighted_rows = (struct weighted_sample){0};
    for (size_t i = 0; i < grouping->tally_count; i++) {
        struct field_tally *tally = &group->tallies[i];
        tally->summary = (struct summary){0};
        if (grouping->plan.sampler)
            tally->weighted = (struct weighted_sample){0};
        if (keeps_texts(grouping, i)) {
            clear_buffer(&tally->first);
            clear_buffer(&tally->last);
        }
        if (carries_keys(grouping, i))
            spill_release(&tally->keys);
    }
}

void group_batch_release(const struct grouping *grouping, struct group *groups, size_t count)
{
    for (size_t i = 0; groups->tallies && i < grouping->tally_count; i++) {
        bool has_memory = keeps_texts(grouping, i) || carries_keys(grouping, i);
        for (struct group *group = groups; has_memory && group < groups + count; group++) {
            buffer_release(&group->tallies[i].first);
            buffer_release(&group->tallies[i].last);
            spill_release(&group->tallies[i].keys);
        }
    }
    free(groups->tallies);
}

static void set_end(struct buffer *end, struct value value)
{
    end->size = 0;
    value_encode(&value, end);
}

static void merge_texts(struct field_tally *tally, const struct summary *part, struct value first,
                        struct value last)
{
    const struct summary *own = &tally->summary;
    if (part->count == 0)
        return;
    if (own->count == 0 || row_key_before(part->first_at, own->first_at))
        set_end(&tally->first, first);
    if (own->count == 0 || row_key_before(own->last_at, part->last_at))
        set_end(&tally->last, last);
    summary_merge(&tally->summary, part);
}

static void add_texts(struct field_tally *tally, const struct block *rows,
                      const struct column *column, size_t first, size_t count)
{
    struct summary part = {0};
    column_summarize(rows, column, first, count, SUMMARY_ENDS, &part);
    if (part.count == 0)
        return;
    size_t last = first + count - 1;
    while (!column_has(column, first))
        first++;
    while (!column_has(column, last))
        last--;
    merge_texts(tally, &part, value_of_cell(column, first), value_of_cell(column, last));
}

static size_t tally_bytes(const struct field_tally *tally)
{
    return tally->first.capacity + tally->last.capacity + tally->keys.text.capacity;
}

size_t group_add_rows(const struct grouping *grouping, struct group *group,
                      const struct block *rows, size_t first, size_t count)
{
    size_t growth = 0;
    group_count_rows(group, count, rows->times[first + count - 1]);
    for (size_t i = 0; i < grouping->tally_count; i++) {
        struct field_tally *tally = &group->tallies[i];
        const struct column *column = &rows->columns[i];
        size_t before = tally_bytes(tally);
        if (keeps_texts(grouping, i))
            add_texts(tally, rows, column, first, count);
        else
            column_summarize(rows, column, first, count, grouping->parts[i] & SUMMARY_VALUES,
                             &tally->summary);
        if (carries_keys(grouping, i))
            order_keys_put(column, first, count, -ORDER_KEY_LIMIT, ORDER_KEY_LIMIT,
                           &tally->keys.text);
        growth += tally_bytes(tally) - before;
    }
    return growth;
}

void group_weigh_rows(const struct grouping *grouping, struct group *group,
                      const struct block *rows, size_t first, size_t count, double rate)
{
    weighted_sample_add(&group->weighted_rows, (struct moments){.weight = (double)count}, rate);
    for (size_t i = 0; i < grouping->tally_count; i++) {
        const struct column *column = &rows->columns[i];
        bool sums = grouping->parts[i] & SUMMARY_SUM && column->form != COLUMN_TEXT;
        double values[BLOCK_ROWS];
        size_t present = 0;
        for (size_t row = first; row < first + count; row++)
            if (column_has(column, row))
                values[present++] = sums ? (double)column_number(column, row) : 0;
        weighted_sample_add(&group->tallies[i].weighted, moments_of(values, present), rate);
    }
}

void group_add_summary(const struct grouping *grouping, struct group *group, size_t tally,
                       const struct summary *summary, struct value first, struct value last)
{
    if (keeps_texts(grouping, tally))
        merge_texts(&group->tallies[tally], summary, first, last);
    else
        summary_merge(&group->tallies[tally].summary, summary);
}

size_t group_add_node(const struct grouping *grouping, struct group *group, const struct node *node)
{
    size_t growth = 0;
    group_count_rows(group, node->extent.rows, node->extent.times.last);
    for (size_t i = 0; i < grouping->tally_count; i++) {
        const struct column *label =
            keeps_texts(grouping, i) ? node_label(node, grouping->plan.selection.fields[i]) : NULL;
        struct value text = label ? value_of_cell(label, node->sensor) : (struct value){0};
        size_t before = tally_bytes(&group->tallies[i]);
        group_add_summary(grouping, group, i, &node->summaries[i], text, text);
        growth += tally_bytes(&group->tallies[i]) - before;
    }
    return growth;
}

static void put_buffer(const struct buffer *buffer, struct buffer *out)
{
    buffer_put_sized(out, buffer->data, buffer->size);
    out->failed |= buffer->failed;
}

/* Moves a member of a summary to a record or from one, and steps over it. */
#define MOVE(member) (at = move_bytes(at, &summary->member, sizeof summary->member, is_written))

static inline char *move_bytes(char *at, void *member, size_t size, bool is_written)
{
    memcpy(is_written ? at : member, is_written ? member : at, size);
    return at + size;
}

/* A record has only the parts of a summary that are wanted. Returns where they end. */
static inline char *move_summary(char *at, struct summary *summary, unsigned parts, bool is_written)
{
    MOVE(count);
    if (parts & (SUMMARY_SUM | SUMMARY_SPREAD)) {
        MOVE(sum);
        MOVE(has_fractions);
    }
    if (parts & SUMMARY_SPREAD)
        MOVE(m2);
    if (parts & SUMMARY_BOUNDS) {
        MOVE(min);
        MOVE(max);
        MOVE(min_time);
        MOVE(max_time);
    }
    if (parts & SUMMARY_ENDS) {
        MOVE(first);
        MOVE(last);
        MOVE(first_at);
        MOVE(last_at);
    }
    return at;
}

static void put_summary(const struct summary *summary, unsigned parts, struct buffer *out)
{
    char *start = buffer_reserve(out, sizeof *summary);
    if (start)
        out->size += (size_t)(move_summary(start, (struct summary *)summary, parts, true) - start);
}

static void take_summary(struct reader *in, unsigned parts, struct summary *summary)
{
    *summary = (struct summary){0};
    reader_take(in, (size_t)(move_summary((char *)in->next, summary, parts, false) - in->next));
}

void group_encode(const struct grouping *grouping, const struct group *group, struct slice label,
                  struct buffer *out)
{
    buffer_put_sized(out, label.text, label.length);
    buffer_put_u64(out, (uint64_t)group->bucket.last);
    buffer_put_varint(out, group->rows);
    if (grouping->keeps_last_time)
        buffer_put_u64(out, (uint64_t)group->last_time);
    for (size_t i = 0; i < grouping->tally_count; i++) {
        const struct field_tally *tally = &group->tallies[i];
        put_summary(&tally->summary, grouping->parts[i], out);
        if (keeps_texts(grouping, i)) {
            put_buffer(&tally->first, out);
            put_buffer(&tally->last, out);
        }
        if (carries_keys(grouping, i))
            put_buffer(&tally->keys.text, out);
    }
    if (!grouping->plan.sampler)
        return;
    buffer_put(out, &group->weighted_rows, sizeof group->weighted_rows);
    for (size_t i = 0; i < grouping->tally_count; i++)
        buffer_put(out, &group->tallies[i].weighted, sizeof(struct weighted_sample));
}

static int merge_tally(const struct grouping *grouping, size_t index, struct field_tally *tally,
                       struct reader *in)
{
    struct summary part;
    take_summary(in, grouping->parts[index], &part);
    if (keeps_texts(grouping, index)) {
        struct reader first = reader_sized(in), last = reader_sized(in);
        merge_texts(tally, &part, value_decode(&first), value_decode(&last));
        return tally->first.failed || tally->last.failed ? -ENOMEM : 0;
    }
    summary_merge(&tally->summary, &part);
    if (!carries_keys(grouping, index))
        return 0;
    struct reader keys = reader_sized(in);
    buffer_put(&tally->keys.text, keys.next, keys.left);
    return spill_settle(&tally->keys);
}

int group_merge_record(const struct grouping *grouping, struct group *group, struct reader rest)
{
    reader_u64(&rest);
    uint64_t rows = reader_varint(&rest);
    group_count_rows(group, rows, grouping->keeps_last_time ? (int64_t)reader_u64(&rest) : 0);
    int status = 0;
    for (size_t i = 0; !status && i < grouping->tally_count; i++)
        status = merge_tally(grouping, i, &group->tallies[i], &rest);
    for (size_t i = 0; !status && grouping->plan.sampler && i <= grouping->tally_count; i++) {
        struct weighted_sample part;
        take_struct(&rest, &part, sizeof part);
        weighted_sample_merge(i ? &group->tallies[i - 1].weighted : &group->weighted_rows, &part);
    }
    return status;
}
