/* Building and taking apart byte strings. Both sides remember a failure, so a caller checks once
 * at the end. Fixed-width values are little-endian. */
#pragma once

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "index/span.h"
#include "store/base/slice.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "only little-endian hosts are supported");

/* All zeros is an empty buffer. */
struct buffer {
    char *data;
    size_t size, capacity;
    bool failed; /* an allocation failed, and what came after it was dropped */
};

/* Returns room for `count` more bytes at the end, or NULL. The caller adds what it used to size. */
char *buffer_reserve(struct buffer *buffer, size_t count);
void buffer_put(struct buffer *buffer, const void *bytes, size_t count);
void buffer_put_text(struct buffer *buffer, const char *text);
/* Leaves a NUL after the end, not counted in size. */
void buffer_printf(struct buffer *buffer, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void buffer_put_u8(struct buffer *buffer, uint8_t value);
void buffer_put_u32(struct buffer *buffer, uint32_t value);
void buffer_put_u64(struct buffer *buffer, uint64_t value);
void buffer_put_double(struct buffer *buffer, double value);
void buffer_put_varint(struct buffer *buffer, uint64_t value);
void buffer_put_signed(struct buffer *buffer, int64_t value);
/* A varint length, then the bytes. */
void buffer_put_sized(struct buffer *buffer, const void *bytes, size_t count);
void buffer_put_string(struct buffer *buffer, const char *text);
void buffer_put_span(struct buffer *buffer, struct span span);
bool buffers_equal(const struct buffer *a, const struct buffer *b);
/* Empties the buffer and forgets a failure, but keeps its memory. */
void buffer_clear(struct buffer *buffer);
/* Gives back the room that it does not use. */
void buffer_trim(struct buffer *buffer);
void buffer_release(struct buffer *buffer);

static inline int buffer_status(const struct buffer *buffer)
{
    return buffer->failed ? -ENOMEM : 0;
}

/* Past the end, values read as 0 and pointers as NULL, and `failed` is set. */
struct reader {
    const char *next;
    size_t left;
    bool failed;
};

static inline struct reader reader_over(const void *bytes, size_t count)
{
    return (struct reader){bytes, count, false};
}

const char *reader_take(struct reader *reader, size_t count);
uint8_t reader_u8(struct reader *reader);
uint32_t reader_u32(struct reader *reader);
uint64_t reader_u64(struct reader *reader);
double reader_double(struct reader *reader);
uint64_t reader_varint(struct reader *reader);
int64_t reader_signed(struct reader *reader);
/* What buffer_put_sized wrote, as a reader of its own. */
struct reader reader_sized(struct reader *reader);
/* What buffer_put_string wrote, in a string that the caller frees. */
int reader_string(struct reader *reader, char **out);
struct span reader_span(struct reader *reader);
/* A varint count of items that follow. Fails if they could not fit, which bounds allocations. */
size_t reader_count(struct reader *reader);

static inline int reader_status(const struct reader *reader)
{
    return reader->failed ? -EIO : 0;
}

/* As buffer_put_sized and reader_sized. A slice that is read is never NULL. */
static inline void buffer_put_slice(struct buffer *buffer, struct slice slice)
{
    buffer_put_sized(buffer, slice.text, slice.length);
}

static inline struct slice reader_slice(struct reader *reader)
{
    struct reader bytes = reader_sized(reader);
    return bytes.left ? (struct slice){bytes.next, bytes.left} : slice_of("");
}

static inline uint64_t zigzag(int64_t value)
{
    return ((uint64_t)value << 1) ^ (uint64_t)(value >> 63);
}

static inline int64_t unzigzag(uint64_t value)
{
    return (int64_t)((value >> 1) ^ (0 - (value & 1)));
}

/* Makes room for `needed` items in the malloc'd array whose pointer is at `array_pointer`. */
int array_reserve(void *array_pointer, size_t *capacity, size_t needed, size_t item_size);
