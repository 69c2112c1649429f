#include "fs/output/parquet/footer.h"

#include <stdlib.h>

#include "fs/output/parquet/thrift.h"
#include "store/base/failure.h"

/* The ids and values in parquet.thrift. */
enum { FILE_VERSION = 1, FILE_SCHEMA, FILE_ROWS, FILE_GROUPS, FILE_WRITER = 6, FILE_ORDERS };
enum {
    ELEMENT_TYPE = 1,
    ELEMENT_REPETITION = 3,
    ELEMENT_NAME,
    ELEMENT_CHILDREN,
    ELEMENT_CONVERTED_TYPE,
    ELEMENT_LOGICAL_TYPE = 10,
};
enum { GROUP_CHUNKS = 1, GROUP_SIZE_PLAIN, GROUP_ROWS, GROUP_OFFSET = 5, GROUP_SIZE_STORED };
enum { CHUNK_OFFSET = 2, CHUNK_FACTS };
enum {
    FACT_TYPE = 1,
    FACT_ENCODINGS,
    FACT_PATH,
    FACT_CODEC,
    FACT_VALUES,
    FACT_SIZE_PLAIN,
    FACT_SIZE_STORED,
    FACT_DATA_OFFSET = 9,
    FACT_DICTIONARY_OFFSET = 11,
    FACT_STATISTICS,
};
enum { LOGICAL_STRING = 1, LOGICAL_TIMESTAMP = 8 };
enum { TIMESTAMP_IS_UTC = 1, TIMESTAMP_UNIT };
enum { UNIT_MICROS = 2, UNIT_NANOS };
enum { CONVERTED_UTF8 = 0, CONVERTED_TIMESTAMP_MICROS = 10 };
enum { STORED_INT64 = 2, STORED_DOUBLE = 5, STORED_BYTES = 6 };
enum { REPETITION_OPTIONAL = 1, CODEC_NONE = 0, ORDER_OF_TYPE = 1, FORMAT_VERSION = 2 };

static const uint8_t STORED_AS[] = {[TYPE_NUMBER] = STORED_DOUBLE,
                                    [TYPE_INTEGER] = STORED_INT64,
                                    [TYPE_TIME] = STORED_INT64,
                                    [TYPE_TEXT] = STORED_BYTES};

struct footer {
    const struct typed_layout *layout;
    struct spill *out;
    struct thrift thrift;
    struct interner names;
    uint32_t *name_ids; /* of each column */
    uint64_t groups, rows;
};

void footer_note_chunk(struct pages pages, struct slice statistics, struct buffer *entry)
{
    buffer_put_varint(entry, pages.dictionary_size);
    buffer_put_varint(entry, pages.size);
    buffer_put_u8(entry, (uint8_t)pages.encoding);
    buffer_put_slice(entry, statistics);
}

/* Gives the column its name, with _2 or the like unless `copy` is 1, if no other has that. A joined
 * series may have any bytes in its name, but readers refuse a file with such a column. */
static int offer_name(struct footer *footer, size_t column, size_t copy, struct buffer *room)
{
    size_t known = footer->names.count;
    buffer_clear(room);
    put_valid_utf8(slice_of(footer->layout->names[column]), room);
    if (copy > 1)
        buffer_printf(room, "_%zu", copy);
    struct slice name = {room->size ? room->data : "", room->size};
    int status =
        room->failed ? -ENOMEM : interner_add(&footer->names, name, &footer->name_ids[column]);
    if (footer->names.count == known)
        footer->name_ids[column] = NOT_INTERNED;
    return status;
}

/* Names must differ. One that comes again gets _2, or the next number that is free. */
static int choose_names(struct footer *footer)
{
    size_t count = footer->layout->count;
    struct buffer room = {0};
    int status = (footer->name_ids = calloc(count, sizeof(uint32_t))) ? 0 : -ENOMEM;
    for (size_t i = 0; !status && i < count; i++)
        status = offer_name(footer, i, 1, &room);
    for (size_t i = 0; !status && i < count; i++)
        for (size_t copy = 2; !status && footer->name_ids[i] == NOT_INTERNED; copy++)
            status = offer_name(footer, i, copy, &room);
    buffer_release(&room);
    return status;
}

static struct slice name_of(const struct footer *footer, size_t column)
{
    return interner_at(&footer->names, footer->name_ids[column]);
}

static void put_timestamp_type(struct thrift *thrift, bool as_nanos)
{
    if (!as_nanos)
        thrift_i32(thrift, ELEMENT_CONVERTED_TYPE, CONVERTED_TIMESTAMP_MICROS);
    thrift_struct(thrift, ELEMENT_LOGICAL_TYPE);
    thrift_struct(thrift, LOGICAL_TIMESTAMP);
    thrift_bool(thrift, TIMESTAMP_IS_UTC, true);
    thrift_struct(thrift, TIMESTAMP_UNIT);
    thrift_empty_struct(thrift, as_nanos ? UNIT_NANOS : UNIT_MICROS);
    thrift_end(thrift);
    thrift_end(thrift);
    thrift_end(thrift);
}

static void put_schema(struct footer *footer)
{
    const struct typed_layout *layout = footer->layout;
    struct thrift *thrift = &footer->thrift;
    thrift_list(thrift, FILE_SCHEMA, THRIFT_STRUCT, layout->count + 1);
    thrift_item(thrift);
    thrift_binary(thrift, ELEMENT_NAME, slice_of("schema"));
    thrift_i32(thrift, ELEMENT_CHILDREN, layout->count);
    thrift_end(thrift);
    for (size_t i = 0; i < layout->count; i++) {
        thrift_item(thrift);
        thrift_i32(thrift, ELEMENT_TYPE, STORED_AS[layout->types[i]]);
        thrift_i32(thrift, ELEMENT_REPETITION, REPETITION_OPTIONAL);
        thrift_binary(thrift, ELEMENT_NAME, name_of(footer, i));
        if (layout->types[i] == TYPE_TIME)
            put_timestamp_type(thrift, counts_nanos(layout));
        if (layout->types[i] == TYPE_TEXT) {
            thrift_i32(thrift, ELEMENT_CONVERTED_TYPE, CONVERTED_UTF8);
            thrift_struct(thrift, ELEMENT_LOGICAL_TYPE);
            thrift_empty_struct(thrift, LOGICAL_STRING);
            thrift_end(thrift);
        }
        thrift_end(thrift);
    }
}

/* Returns the chunk's size. */
static uint64_t put_chunk(struct footer *footer, size_t column, uint64_t offset, uint64_t rows,
                          struct reader *entry)
{
    struct thrift *thrift = &footer->thrift;
    uint64_t dictionary_size = reader_varint(entry), size = reader_varint(entry);
    thrift_item(thrift);
    thrift_i64(thrift, CHUNK_OFFSET, 0);
    thrift_struct(thrift, CHUNK_FACTS);
    thrift_i32(thrift, FACT_TYPE, STORED_AS[footer->layout->types[column]]);
    thrift_list(thrift, FACT_ENCODINGS, THRIFT_I32, dictionary_size ? 3 : 2);
    if (dictionary_size)
        buffer_put_signed(thrift->out, ENCODING_PLAIN);
    buffer_put_signed(thrift->out, ENCODING_RLE);
    buffer_put_signed(thrift->out, reader_u8(entry));
    thrift_list(thrift, FACT_PATH, THRIFT_BINARY, 1);
    buffer_put_slice(thrift->out, name_of(footer, column));
    thrift_i32(thrift, FACT_CODEC, CODEC_NONE);
    thrift_i64(thrift, FACT_VALUES, rows);
    thrift_i64(thrift, FACT_SIZE_PLAIN, size);
    thrift_i64(thrift, FACT_SIZE_STORED, size);
    thrift_i64(thrift, FACT_DATA_OFFSET, offset + dictionary_size);
    if (dictionary_size)
        thrift_i64(thrift, FACT_DICTIONARY_OFFSET, offset);
    thrift_copy_struct(thrift, FACT_STATISTICS, reader_slice(entry));
    thrift_end(thrift);
    thrift_end(thrift);
    return size;
}

static int put_group(void *context, struct group_place place, struct reader *entry)
{
    struct footer *footer = context;
    struct thrift *thrift = &footer->thrift;
    thrift_item(thrift);
    thrift_list(thrift, GROUP_CHUNKS, THRIFT_STRUCT, footer->layout->count);
    for (uint64_t i = 0, offset = place.offset; i < footer->layout->count; i++)
        offset += put_chunk(footer, i, offset, place.rows, entry);
    thrift_i64(thrift, GROUP_SIZE_PLAIN, place.size);
    thrift_i64(thrift, GROUP_ROWS, place.rows);
    thrift_i64(thrift, GROUP_OFFSET, place.offset);
    thrift_i64(thrift, GROUP_SIZE_STORED, place.size);
    thrift_end(thrift);
    return spill_settle(footer->out);
}

static int count_group(void *context, struct group_place place, struct reader *entry)
{
    struct footer *footer = context;
    (void)entry;
    footer->groups++;
    footer->rows += place.rows;
    return 0;
}

static int put_description(struct footer *footer, const struct spill *index)
{
    struct thrift *thrift = &footer->thrift;
    int status = choose_names(footer);
    if (status || (status = index_visit(index, count_group, footer)))
        return status;
    thrift_i32(thrift, FILE_VERSION, FORMAT_VERSION);
    put_schema(footer);
    thrift_i64(thrift, FILE_ROWS, footer->rows);
    thrift_list(thrift, FILE_GROUPS, THRIFT_STRUCT, footer->groups);
    status = index_visit(index, put_group, footer);
    /* Java's reader trusts the bounds of texts only if it finds this form. */
    thrift_binary(thrift, FILE_WRITER, slice_of("seriesfs version 1"));
    thrift_list(thrift, FILE_ORDERS, THRIFT_STRUCT, footer->layout->count);
    for (size_t i = 0; i < footer->layout->count; i++) {
        thrift_item(thrift);
        thrift_empty_struct(thrift, ORDER_OF_TYPE);
        thrift_end(thrift);
    }
    thrift_end(thrift);
    return status;
}

int footer_put(const struct typed_layout *layout, const struct spill *index, struct spill *out)
{
    struct footer footer = {.layout = layout, .out = out, .thrift.out = &out->text};
    uint64_t start = spill_size(out);
    int status = put_description(&footer, index);
    interner_release(&footer.names);
    free(footer.name_ids);
    uint64_t size = spill_size(out) - start;
    if (!status && size > INT32_MAX)
        return fail(EFBIG, "the index of this .parquet would pass 2 GiB. Take a shorter @SPAN, or "
                           "choose columns with fields/");
    buffer_put_u32(&out->text, (uint32_t)size);
    buffer_put_text(&out->text, PARQUET_MAGIC);
    return status;
}
