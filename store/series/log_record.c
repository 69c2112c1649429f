#include "store/series/log_record.h"

#include "store/disk/frame.h"

enum { HAS_ROWS = 1 << 0, HAS_DELETION = 1 << 1 };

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

int log_put_batch(enum log_record_kind kind, const struct batch *batch, struct buffer *out)
{
    start_record(kind, out);
    buffer_put_varint(out, batch->writer);
    buffer_put_u64(out, (uint64_t)batch->when);
    buffer_put_varint(out, batch->replaced);
    buffer_put_u8(out, (batch->rows->rows ? HAS_ROWS : 0) | (batch->deletion ? HAS_DELETION : 0));
    if (batch->deletion)
        deletion_encode(batch->deletion, out);
    return batch->rows->rows ? packed_encode(batch->rows, CODEC_FAST, out) : buffer_status(out);
}

int log_take_batch(struct reader *in, struct batch *batch)
{
    batch->writer = reader_varint(in);
    batch->when = (int64_t)reader_u64(in);
    batch->replaced = reader_varint(in);
    batch->deletion = NULL;
    batch->rows->rows = 0;
    uint8_t flags = reader_u8(in);
    int status = reader_status(in);
    if (!status && flags & HAS_DELETION)
        status = deletion_decode(in, &batch->deletion);
    if (!status && flags & HAS_ROWS)
        status = packed_decode(in, batch->rows);
    return status;
}
