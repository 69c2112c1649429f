#include "fs/output/parquet/pages.h"

#include <stdlib.h>

#include "fs/output/parquet/thrift.h"

enum page_type { PAGE_OF_DATA = 0, PAGE_OF_DICTIONARY = 2 };

/* The ids in parquet.thrift, of PageHeader and of the two structs in it. */
enum { PAGE_TYPE = 1, PAGE_SIZE_PLAIN, PAGE_SIZE_STORED, PAGE_DATA = 5, PAGE_DICTIONARY = 7 };
enum { PAGE_VALUES = 1, PAGE_ENCODING, PAGE_DEFINITION_ENCODING, PAGE_REPETITION_ENCODING };

/* Moves the body to `out`, after its header. */
static void put_page(enum page_type type, size_t values, enum encoding encoding,
                     struct buffer *body, struct buffer *out)
{
    struct thrift header = {.out = out};
    thrift_i32(&header, PAGE_TYPE, type);
    thrift_i32(&header, PAGE_SIZE_PLAIN, body->size);
    thrift_i32(&header, PAGE_SIZE_STORED, body->size);
    thrift_struct(&header, type == PAGE_OF_DATA ? PAGE_DATA : PAGE_DICTIONARY);
    thrift_i32(&header, PAGE_VALUES, values);
    thrift_i32(&header, PAGE_ENCODING, encoding);
    if (type == PAGE_OF_DATA) {
        thrift_i32(&header, PAGE_DEFINITION_ENCODING, ENCODING_RLE);
        thrift_i32(&header, PAGE_REPETITION_ENCODING, ENCODING_RLE);
    }
    thrift_end(&header);
    thrift_end(&header);
    out->failed |= body->failed;
    buffer_put(out, body->data, body->size);
    buffer_clear(body);
}

static void put_mixed_levels(const struct chunk *chunk, struct buffer *body)
{
    uint32_t *levels = malloc(chunk->rows * sizeof *levels);
    body->failed |= !levels;
    if (!levels)
        return;
    for (size_t row = 0; row < chunk->rows; row++)
        levels[row] = 1;
    for (struct reader gaps = reader_over(chunk->gaps.data, chunk->gaps.size); gaps.left > 0;) {
        uint32_t *first = levels + reader_u32(&gaps);
        memset(first, 0, reader_u32(&gaps) * sizeof *levels);
    }
    put_runs_and_bits(levels, chunk->rows, 1, body);
    free(levels);
}

/* Starts a page's body with a bit for each row, which says whether it has a value. */
static void put_levels(const struct chunk *chunk, struct buffer *body)
{
    buffer_put_u32(body, 0);
    if (chunk->count && chunk->count < chunk->rows)
        put_mixed_levels(chunk, body);
    else
        put_run(chunk->count > 0, chunk->rows, 1, body);
    uint32_t size = (uint32_t)(body->size - sizeof size);
    if (!body->failed)
        memcpy(body->data, &size, sizeof size);
}

static void put_plain_text(const struct chunk *chunk, size_t id, struct buffer *body)
{
    struct slice text = interner_at(&chunk->texts, id);
    buffer_put_u32(body, (uint32_t)text.length);
    buffer_put(body, text.text, text.length);
}

static void put_values(const struct chunk *chunk, enum column_type type, enum encoding encoding,
                       size_t distinct, struct buffer *body)
{
    if (encoding == ENCODING_DICTIONARY) {
        unsigned width = bits_for((distinct - 1) | 1);
        buffer_put_u8(body, (uint8_t)width);
        put_runs_and_bits(chunk_ids(chunk), chunk->count, width, body);
    } else if (encoding == ENCODING_DELTA) {
        put_deltas(chunk_words(chunk), chunk->count, body);
    } else if (type == TYPE_TEXT) {
        for (size_t i = 0; i < chunk->count; i++)
            put_plain_text(chunk, chunk_ids(chunk)[i], body);
    } else {
        buffer_put(body, chunk->words.data, chunk->words.size);
    }
}

static enum encoding choose_encoding(const struct chunk *chunk, enum column_type type,
                                     size_t distinct)
{
    if (!chunk->count)
        return ENCODING_PLAIN;
    if (!chunk->is_listed && 4 * distinct <= 3 * chunk->count)
        return ENCODING_DICTIONARY;
    return type == TYPE_INTEGER || type == TYPE_TIME ? ENCODING_DELTA : ENCODING_PLAIN;
}

int chunk_put_pages(struct chunk *chunk, enum column_type type, struct buffer *out,
                    struct pages *pages)
{
    size_t start = out->size;
    size_t distinct = type == TYPE_TEXT ? chunk->texts.count : chunk_word_count(chunk);
    struct buffer body = {0};
    *pages = (struct pages){.encoding = choose_encoding(chunk, type, distinct)};
    if (pages->encoding == ENCODING_DICTIONARY) {
        buffer_put(&body, chunk->words.data, chunk->words.size);
        for (size_t id = 0; id < chunk->texts.count; id++)
            put_plain_text(chunk, id, &body);
        put_page(PAGE_OF_DICTIONARY, distinct, ENCODING_PLAIN, &body, out);
        pages->dictionary_size = out->size - start;
    } else if (type != TYPE_TEXT && !chunk->is_listed && chunk_list_words(chunk)) {
        return -ENOMEM;
    }
    put_levels(chunk, &body);
    put_values(chunk, type, pages->encoding, distinct, &body);
    put_page(PAGE_OF_DATA, chunk->rows, pages->encoding, &body, out);
    pages->size = out->size - start;
    buffer_release(&body);
    return buffer_status(out);
}
