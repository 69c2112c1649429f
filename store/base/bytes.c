#include "store/base/bytes.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int array_reserve(void *array_pointer, size_t *capacity, size_t needed, size_t item_size)
{
    if (needed <= *capacity)
        return 0;
    size_t grown = *capacity * 2 > needed ? *capacity * 2 : needed;
    size_t bytes;
    if (__builtin_mul_overflow(grown, item_size, &bytes))
        return -ENOMEM;
    void *items;
    memcpy(&items, array_pointer, sizeof items);
    items = realloc(items, bytes);
    if (!items)
        return -ENOMEM;
    memcpy(array_pointer, &items, sizeof items);
    *capacity = grown;
    return 0;
}

char *buffer_reserve(struct buffer *buffer, size_t count)
{
    enum { SMALLEST = 64 };
    size_t needed;
    if (buffer->failed || __builtin_add_overflow(buffer->size, count, &needed) ||
        array_reserve(&buffer->data, &buffer->capacity, needed < SMALLEST ? SMALLEST : needed, 1)) {
        buffer->failed = true;
        return NULL;
    }
    return buffer->data + buffer->size;
}

void buffer_put(struct buffer *buffer, const void *bytes, size_t count)
{
    char *room = buffer_reserve(buffer, count);
    if (!room || !count)
        return;
    memcpy(room, bytes, count);
    buffer->size += count;
}

void buffer_put_text(struct buffer *buffer, const char *text)
{
    buffer_put(buffer, text, strlen(text));
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *room = buffer_reserve(buffer, length + 1);
    if (!room)
        return;
    va_start(arguments, format);
    vsnprintf(room, length + 1, format, arguments);
    va_end(arguments);
    buffer->size += length;
}

void buffer_put_u8(struct buffer *buffer, uint8_t value)
{
    buffer_put(buffer, &value, sizeof value);
}

void buffer_put_u32(struct buffer *buffer, uint32_t value)
{
    buffer_put(buffer, &value, sizeof value);
}

void buffer_put_u64(struct buffer *buffer, uint64_t value)
{
    buffer_put(buffer, &value, sizeof value);
}

void buffer_put_double(struct buffer *buffer, double value)
{
    buffer_put(buffer, &value, sizeof value);
}

void buffer_put_varint(struct buffer *buffer, uint64_t value)
{
    uint8_t bytes[10];
    size_t count = 0;
    for (; value >= 0x80; value >>= 7)
        bytes[count++] = (uint8_t)(value | 0x80);
    bytes[count++] = (uint8_t)value;
    buffer_put(buffer, bytes, count);
}

void buffer_put_signed(struct buffer *buffer, int64_t value)
{
    buffer_put_varint(buffer, zigzag(value));
}

void buffer_put_sized(struct buffer *buffer, const void *bytes, size_t count)
{
    buffer_put_varint(buffer, count);
    buffer_put(buffer, bytes, count);
}

bool buffers_equal(const struct buffer *a, const struct buffer *b)
{
    return a->size == b->size && (!a->size || !memcmp(a->data, b->data, a->size));
}

void buffer_clear(struct buffer *buffer)
{
    buffer->size = 0;
    buffer->failed = false;
}

void buffer_trim(struct buffer *buffer)
{
    char *data = buffer->size ? realloc(buffer->data, buffer->size) : NULL;
    if (data) {
        buffer->data = data;
        buffer->capacity = buffer->size;
    }
}

void buffer_release(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}

const char *reader_take(struct reader *reader, size_t count)
{
    if (reader->failed || count > reader->left) {
        reader->failed = true;
        return NULL;
    }
    const char *taken = reader->next;
    if (count) {
        reader->next += count;
        reader->left -= count;
    }
    return taken;
}

static uint64_t reader_fixed(struct reader *reader, size_t width)
{
    uint64_t value = 0;
    const char *bytes = reader_take(reader, width);
    if (bytes)
        memcpy(&value, bytes, width);
    return value;
}

uint8_t reader_u8(struct reader *reader)
{
    return (uint8_t)reader_fixed(reader, 1);
}

uint32_t reader_u32(struct reader *reader)
{
    return (uint32_t)reader_fixed(reader, 4);
}

uint64_t reader_u64(struct reader *reader)
{
    return reader_fixed(reader, 8);
}

double reader_double(struct reader *reader)
{
    uint64_t bits = reader_u64(reader);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

uint64_t reader_varint(struct reader *reader)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = reader_u8(reader);
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (!(byte & 0x80))
            return reader->failed ? 0 : value;
    }
    reader->failed = true;
    return 0;
}

int64_t reader_signed(struct reader *reader)
{
    return unzigzag(reader_varint(reader));
}

size_t reader_count(struct reader *reader)
{
    uint64_t count = reader_varint(reader);
    if (count <= reader->left)
        return count;
    reader->failed = true;
    return 0;
}

struct reader reader_sized(struct reader *reader)
{
    size_t count = reader_count(reader);
    const char *bytes = reader_take(reader, count);
    return (struct reader){bytes, count, reader->failed};
}

int reader_string(struct reader *reader, char **out)
{
    struct reader text = reader_sized(reader);
    *out = text.failed ? NULL : strndup(text.next, text.left);
    if (text.failed)
        return -EIO;
    return *out ? 0 : -ENOMEM;
}

void buffer_put_string(struct buffer *buffer, const char *text)
{
    buffer_put_sized(buffer, text, strlen(text));
}

/* The end is stored as a distance, which is short. Wrapping makes that work for empty spans too. */
void buffer_put_span(struct buffer *buffer, struct span span)
{
    buffer_put_signed(buffer, span.first);
    buffer_put_signed(buffer, (int64_t)span_width(span));
}

struct span reader_span(struct reader *reader)
{
    int64_t first = reader_signed(reader);
    return (struct span){first, (int64_t)((uint64_t)first + (uint64_t)reader_signed(reader))};
}
