#include "store/series/log_record.h"

#include "store/disk/frame.h"

enum { HAS_ROWS = 1 << 0, HAS_DELETION = 1 << 1, HAS_RECEIPT = 1 << 2, HAS_WAITING = 1 << 3 };
enum { LOOSE_BITS = 3, OWNS_ROWS = 1 << 2, ABSORBS = 1 << 3, SETS_FIRST_NOTE = 1 << 4 };

static void start_record(enum log_record_kind kind, struct buffer *out)
{
    buffer_clear(out);
    frame_begin(out);
    buffer_put_u8(out, (uint8_t)kind);
}

static bool is_new(const struct schema *old, const struct schema *schema, uint32_t index)
{
    return !old || index >= old->count || old->fields[index].type != schema->fields[index].type;
}

void log_put_fields(const struct schema *old, const struct schema *schema, struct buffer *out)
{
    start_record(LOG_FIELDS, out);
    size_t count = 0;
    for (uint32_t i = 0; i < schema->count; i++)
        count += is_new(old, schema, i);
    buffer_put_varint(out, count);
    for (uint32_t i = 0; i < schema->count; i++) {
        if (is_new(old, schema, i)) {
            buffer_put_varint(out, i);
            field_encode(schema->fields[i], out);
        }
    }
}

int log_take_fields(struct reader *in, struct schema *schema, bool past_gap)
{
    int status = 0;
    for (size_t left = reader_count(in); !status && left; left--)
        status = (past_gap ? schema_restore_field
                           : schema_decode_field)(in, schema, (uint32_t)reader_varint(in));
    return status ? status : reader_status(in);
}

void log_put_receipt_change(const struct receipt_change *change, struct buffer *out)
{
    unsigned flags =
        change->loose | (change->owns_rows ? OWNS_ROWS : 0) | (change->absorbs ? ABSORBS : 0);
    for (unsigned i = 0; i < NOTE_COUNT; i++)
        flags |= change->notes[i].text ? (unsigned)SETS_FIRST_NOTE << i : 0;
    buffer_put_u64(out, change->id);
    buffer_put_u8(out, (uint8_t)flags);
    buffer_put_varint(out, change->skipped);
    if (change->absorbs)
        buffer_put_u64(out, change->absorbs);
    for (size_t i = 0; i < NOTE_COUNT; i++)
        if (change->notes[i].text)
            buffer_put_slice(out, change->notes[i]);
}

void log_take_receipt_change(struct reader *in, struct receipt_change *change)
{
    *change = (struct receipt_change){.id = reader_u64(in)};
    unsigned flags = reader_u8(in);
    change->loose = (enum loose_change)(flags & LOOSE_BITS);
    change->owns_rows = flags & OWNS_ROWS;
    change->skipped = reader_varint(in);
    change->absorbs = flags & ABSORBS ? reader_u64(in) : 0;
    for (unsigned i = 0; i < NOTE_COUNT; i++)
        if (flags & (unsigned)SETS_FIRST_NOTE << i)
            change->notes[i] = reader_slice(in);
}

static void put_waiting_change(const struct waiting_change *change, struct buffer *out)
{
    buffer_put_u64(out, change->key);
    buffer_put_varint(out, change->from);
    buffer_put_varint(out, change->kept);
    buffer_put_slice(out, change->header);
    buffer_put_slice(out, change->more);
}

static void take_waiting_change(struct reader *in, struct waiting_change *change)
{
    change->key = reader_u64(in);
    change->from = reader_varint(in);
    change->kept = reader_varint(in);
    change->header = reader_slice(in);
    change->more = reader_slice(in);
}

int log_put_batch(enum log_record_kind kind, const struct batch *batch, struct buffer *out)
{
    start_record(kind, out);
    buffer_put_varint(out, batch->writer);
    buffer_put_u64(out, (uint64_t)batch->when);
    buffer_put_varint(out, batch->replaced);
    const struct input_progress *progress = &batch->progress;
    buffer_put_u8(out, (batch->rows->rows ? HAS_ROWS : 0) | (batch->deletion ? HAS_DELETION : 0) |
                           (progress->receipt.id ? HAS_RECEIPT : 0) |
                           (progress->waiting.key ? HAS_WAITING : 0));
    if (progress->receipt.id)
        log_put_receipt_change(&progress->receipt, out);
    if (progress->waiting.key)
        put_waiting_change(&progress->waiting, out);
    if (batch->deletion)
        deletion_encode(batch->deletion, out);
    return batch->rows->rows ? packed_encode(batch->rows, CODEC_FAST, out) : buffer_status(out);
}

void log_take_batch_start(struct reader *in, struct batch *batch)
{
    batch->writer = reader_varint(in);
    batch->when = (int64_t)reader_u64(in);
}

int log_take_batch(struct reader *in, struct batch *batch)
{
    log_take_batch_start(in, batch);
    batch->replaced = reader_varint(in);
    batch->deletion = NULL;
    batch->rows->rows = 0;
    batch->progress = (struct input_progress){0};
    uint8_t flags = reader_u8(in);
    if (flags & HAS_RECEIPT)
        log_take_receipt_change(in, &batch->progress.receipt);
    if (flags & HAS_WAITING)
        take_waiting_change(in, &batch->progress.waiting);
    int status = reader_status(in);
    if (!status && flags & HAS_DELETION)
        status = deletion_decode(in, &batch->deletion);
    if (!status && flags & HAS_ROWS)
        status = packed_decode(in, batch->rows);
    return status;
}

void log_put_deletions(struct deleting deleting, const struct deletions *list, size_t first,
                       struct buffer *out)
{
    start_record(LOG_DELETIONS, out);
    buffer_put_varint(out, deleting.generation);
    buffer_put_signed(out, deleting.next_arrival);
    buffer_put_signed(out, deleting.when);
    deletions_encode(list, first, out);
}

int log_take_deletions(struct reader *in, struct deleting *deleting, struct deletions *list)
{
    deleting->generation = reader_varint(in);
    deleting->next_arrival = reader_signed(in);
    deleting->when = reader_signed(in);
    return deletions_decode(in, list);
}
