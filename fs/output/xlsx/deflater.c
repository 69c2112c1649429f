#include "fs/output/xlsx/deflater.h"

#include "store/base/failure.h"
#include "store/base/lazy_library.h"

#define OUTPUT_STEP (64 << 10)
#define MEMORY_LEVEL 8

#define ZLIB_FUNCTIONS(X)                                                                          \
    X("libz.so.1", crc32)                                                                          \
    X("libz.so.1", crc32_combine)                                                                  \
    X("libz.so.1", deflate)                                                                        \
    X("libz.so.1", deflateEnd)                                                                     \
    X("libz.so.1", deflateInit2_)

static struct {
    ZLIB_FUNCTIONS(LAZY_POINTER)
} functions;

int deflater_load(void)
{
    static const struct lazy_symbol SYMBOLS[] = {ZLIB_FUNCTIONS(LAZY_SYMBOL){0}};
    static struct lazy_library library = {.symbols = SYMBOLS};
    const char *trouble = lazy_library_load(&library);
    return trouble ? fail(EIO, ".xlsx needs zlib (%s); install zlib1g, or use .csv", trouble) : 0;
}

struct checked check_bytes(struct slice bytes)
{
    return (struct checked){
        bytes.length, (uint32_t)functions.crc32(0, (const Bytef *)bytes.text, (uInt)bytes.length)};
}

struct checked checked_join(struct checked first, struct checked second)
{
    return (struct checked){
        first.size + second.size,
        (uint32_t)functions.crc32_combine(first.crc, second.crc, (z_off_t)second.size)};
}

int deflater_take(struct deflater *deflater, struct buffer *text, bool ends_piece)
{
    z_stream *stream = &deflater->stream;
    if (text->failed ||
        (!deflater->is_open &&
         functions.deflateInit2_(stream, Z_BEST_SPEED, Z_DEFLATED, -MAX_WBITS, MEMORY_LEVEL,
                                 Z_DEFAULT_STRATEGY, ZLIB_VERSION, sizeof *stream) != Z_OK))
        return -ENOMEM;
    deflater->is_open = true;
    deflater->taken =
        checked_join(deflater->taken, check_bytes((struct slice){text->data, text->size}));
    stream->next_in = (Bytef *)text->data;
    stream->avail_in = (uInt)text->size;
    do {
        if (!(stream->next_out = (Bytef *)buffer_reserve(&deflater->out, OUTPUT_STEP)))
            return -ENOMEM;
        stream->avail_out = OUTPUT_STEP;
        if (functions.deflate(stream, ends_piece ? Z_SYNC_FLUSH : Z_NO_FLUSH) == Z_STREAM_ERROR)
            return -EIO;
        deflater->out.size += OUTPUT_STEP - stream->avail_out;
    } while (stream->avail_out == 0);
    buffer_clear(text);
    return 0;
}

void deflater_release(struct deflater *deflater)
{
    if (deflater->is_open)
        functions.deflateEnd(&deflater->stream);
    buffer_release(&deflater->out);
}

void put_stored_piece(struct slice bytes, bool ends_stream, struct buffer *out)
{
    while (bytes.length > 0) {
        uint32_t length = bytes.length < UINT16_MAX ? (uint32_t)bytes.length : UINT16_MAX;
        buffer_put_u8(out, ends_stream && length == bytes.length);
        buffer_put_u32(out, length | ~length << 16);
        buffer_put(out, bytes.text, length);
        bytes = slice_from(bytes, length);
    }
}
