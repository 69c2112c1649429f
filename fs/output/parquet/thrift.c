#include "fs/output/parquet/thrift.h"

/* A list with this many items or more gives their count apart. */
#define LONG_LIST 15

static void put_field(struct thrift *thrift, unsigned id, enum thrift_type type)
{
    uint8_t *last = &thrift->last_ids[thrift->depth];
    buffer_put_u8(thrift->out, (uint8_t)((id - *last) << 4 | type));
    *last = (uint8_t)id;
}

void thrift_bool(struct thrift *thrift, unsigned id, bool value)
{
    put_field(thrift, id, value ? THRIFT_TRUE : THRIFT_FALSE);
}

void thrift_i32(struct thrift *thrift, unsigned id, size_t value)
{
    put_field(thrift, id, THRIFT_I32);
    buffer_put_signed(thrift->out, (int64_t)value);
}

void thrift_i64(struct thrift *thrift, unsigned id, uint64_t value)
{
    put_field(thrift, id, THRIFT_I64);
    buffer_put_signed(thrift->out, (int64_t)value);
}

void thrift_binary(struct thrift *thrift, unsigned id, struct slice bytes)
{
    put_field(thrift, id, THRIFT_BINARY);
    buffer_put_slice(thrift->out, bytes);
}

void thrift_item(struct thrift *thrift)
{
    thrift->last_ids[++thrift->depth] = 0;
}

void thrift_struct(struct thrift *thrift, unsigned id)
{
    put_field(thrift, id, THRIFT_STRUCT);
    thrift_item(thrift);
}

void thrift_end(struct thrift *thrift)
{
    buffer_put_u8(thrift->out, 0);
    thrift->depth -= thrift->depth > 0;
}

void thrift_empty_struct(struct thrift *thrift, unsigned id)
{
    thrift_struct(thrift, id);
    thrift_end(thrift);
}

void thrift_copy_struct(struct thrift *thrift, unsigned id, struct slice bytes)
{
    put_field(thrift, id, THRIFT_STRUCT);
    buffer_put(thrift->out, bytes.text, bytes.length);
}

void thrift_list(struct thrift *thrift, unsigned id, enum thrift_type item, uint64_t count)
{
    put_field(thrift, id, THRIFT_LIST);
    buffer_put_u8(thrift->out, (uint8_t)((count < LONG_LIST ? count : LONG_LIST) << 4 | item));
    if (count >= LONG_LIST)
        buffer_put_varint(thrift->out, count);
}
