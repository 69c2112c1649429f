#include "fs/input/unpack/decompressor.h"

#include <errno.h>

/* Added to zlib's window size, it asks for gzip's header and trailer. */
#define GZIP_FRAMING 16

/* Tapes and block devices pad a file with NULs. */
static size_t padding_of(struct slice bytes)
{
    size_t count = 0;
    while (count < bytes.length && !bytes.text[count])
        count++;
    return count;
}

static int step_gzip(struct decompressor *decoder, struct slice input)
{
    z_stream *gzip = &decoder->gzip;
    if (decoder->is_at_end && !input.text[0]) {
        stream_consume(decoder->input, padding_of(input));
        return 0;
    }
    if (decoder->is_at_end && input.text[0] != '\x1f')
        return packing_refuse_damaged(PACKING_GZIP, "other bytes follow its end");
    gzip->next_in = (Bytef *)input.text;
    gzip->avail_in = (uInt)input.length;
    int result = LIBRARY->inflate(gzip, Z_NO_FLUSH);
    stream_consume(decoder->input, input.length - gzip->avail_in);
    if ((decoder->is_at_end = result == Z_STREAM_END))
        result = LIBRARY->inflateReset(gzip);
    if (result == Z_BUF_ERROR)
        return packing_refuse_cut(PACKING_GZIP);
    if (result == Z_OK || result == Z_MEM_ERROR)
        return result == Z_OK ? 0 : -ENOMEM;
    return packing_refuse_damaged(PACKING_GZIP, gzip->msg ? gzip->msg : "it does not decode");
}

static ssize_t read_gzip(struct stream *stream, char *bytes, size_t size)
{
    struct decompressor *decoder = (struct decompressor *)stream;
    decoder->gzip.next_out = (Bytef *)bytes;
    decoder->gzip.avail_out = (uInt)size;
    while (decoder->gzip.avail_out == size) {
        struct slice input;
        int status = stream_peek_some(decoder->input, &input);
        if (status || (!input.length && decoder->is_at_end) || (status = step_gzip(decoder, input)))
            return status;
    }
    return (ssize_t)(size - decoder->gzip.avail_out);
}

static int xz_status(lzma_ret result)
{
    switch (result) {
    case LZMA_OK:
    case LZMA_STREAM_END:
        return 0;
    case LZMA_MEM_ERROR:
        return -ENOMEM;
    case LZMA_MEMLIMIT_ERROR:
        return packing_refuse_window(PACKING_XZ);
    case LZMA_BUF_ERROR:
        return packing_refuse_cut(PACKING_XZ);
    default:
        return packing_refuse_damaged(PACKING_XZ, "it does not decode");
    }
}

static ssize_t read_xz(struct stream *stream, char *bytes, size_t size)
{
    struct decompressor *decoder = (struct decompressor *)stream;
    lzma_stream *xz = &decoder->xz;
    xz->next_out = (uint8_t *)bytes;
    xz->avail_out = size;
    while (xz->avail_out == size && !decoder->is_at_end) {
        struct slice input;
        int status = stream_peek_some(decoder->input, &input);
        if (status)
            return status;
        xz->next_in = (const uint8_t *)input.text;
        xz->avail_in = input.length;
        lzma_ret result = LIBRARY->lzma_code(xz, input.length ? LZMA_RUN : LZMA_FINISH);
        stream_consume(decoder->input, input.length - xz->avail_in);
        decoder->is_at_end = result == LZMA_STREAM_END;
        if ((status = xz_status(result)))
            return status;
    }
    return (ssize_t)(size - xz->avail_out);
}

int decompressor_start(struct decompressor *decoder, struct stream *input, enum packing packing)
{
    *decoder = (struct decompressor){.input = input, .xz = LZMA_STREAM_INIT};
    int status = stream_start_inside(&decoder->stream, input, packing,
                                     packing == PACKING_GZIP ? read_gzip : read_xz);
    if (status)
        return status;
    /* The decoder's own tables come on top of the dictionary. */
    if (packing == PACKING_XZ)
        return xz_status(LIBRARY->lzma_stream_decoder(
            &decoder->xz, (uint64_t)(WINDOW_MAX_MIB + 1) << 20, LZMA_CONCATENATED));
    int result = LIBRARY->inflateInit2_(&decoder->gzip, MAX_WBITS + GZIP_FRAMING, ZLIB_VERSION,
                                        sizeof decoder->gzip);
    return result == Z_OK ? 0 : -ENOMEM;
}

void decompressor_release(struct decompressor *decoder)
{
    /* Both take a stream that was never started. */
    LIBRARY->inflateEnd(&decoder->gzip);
    LIBRARY->lzma_end(&decoder->xz);
    stream_release(&decoder->stream);
}
