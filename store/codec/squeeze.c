#include "store/codec/squeeze.h"

#include <lz4.h>
#include <string.h>
#include <zstd_errors.h>

#include "store/codec/workspace.h"

enum squeezer { SQUEEZE_NONE, SQUEEZE_LZ4, SQUEEZE_ZSTD };
enum { SHORTEST_WORTH_TRYING = 48, HEADER_ROOM = 4, SMALL_LEVEL = 3, BEST_LEVEL = 9 };

/* Returns the compressed size, or 0 if it would not fit or `out` failed. */
static size_t compress_into(const char *bytes, size_t size, enum codec_effort effort, char *room,
                            size_t capacity, struct buffer *out)
{
    if (effort == CODEC_FAST)
        return (size_t)LZ4_compress_default(bytes, room, (int)size, (int)capacity);
    ZSTD_CCtx *compressor = workspace_compressor();
    if (!compressor) {
        out->failed = true;
        return 0;
    }
    size_t result = ZSTD_compressCCtx(compressor, room, capacity, bytes, size,
                                      effort == CODEC_BEST ? BEST_LEVEL : SMALL_LEVEL);
    if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
        out->failed = true;
    return ZSTD_isError(result) ? 0 : result;
}

static void put_piece(const char *bytes, size_t size, enum codec_effort effort, struct buffer *out)
{
    char *room = buffer_reserve(out, HEADER_ROOM + size);
    if (!room)
        return;
    size_t packed = 0;
    if (size >= SHORTEST_WORTH_TRYING)
        packed = compress_into(bytes, size, effort, room + HEADER_ROOM, size - HEADER_ROOM, out);
    if (!packed) {
        buffer_put_u8(out, SQUEEZE_NONE);
        buffer_put(out, bytes, size);
        return;
    }
    /* The header fits in the room reserved, so the buffer does not move. */
    buffer_put_u8(out, effort == CODEC_FAST ? SQUEEZE_LZ4 : SQUEEZE_ZSTD);
    buffer_put_varint(out, packed);
    memmove(out->data + out->size, room + HEADER_ROOM, packed);
    out->size += packed;
}

static size_t piece_size(size_t left)
{
    return left < SQUEEZE_PIECE ? left : SQUEEZE_PIECE;
}

void squeeze_put(const char *bytes, size_t size, enum codec_effort effort, struct buffer *out)
{
    for (size_t done = 0; done < size; done += SQUEEZE_PIECE)
        put_piece(bytes + done, piece_size(size - done), effort, out);
}

int squeeze_take_piece(struct reader *in, size_t size, char *bytes)
{
    unsigned squeezer = reader_u8(in);
    size_t packed_size = squeezer == SQUEEZE_NONE ? size : reader_count(in);
    const char *packed = reader_take(in, packed_size);
    if (in->failed || packed_size > size)
        return -EIO;
    if (squeezer == SQUEEZE_NONE) {
        memcpy(bytes, packed, size);
        return 0;
    }
    if (squeezer == SQUEEZE_LZ4)
        return LZ4_decompress_safe(packed, bytes, (int)packed_size, (int)size) == (int)size ? 0
                                                                                            : -EIO;
    if (squeezer != SQUEEZE_ZSTD)
        return -EIO;
    ZSTD_DCtx *decompressor = workspace_decompressor();
    if (!decompressor)
        return -ENOMEM;
    return ZSTD_decompressDCtx(decompressor, bytes, size, packed, packed_size) == size ? 0 : -EIO;
}

int squeeze_take(struct reader *in, size_t size, struct buffer *out)
{
    for (size_t done = 0; done < size; done += SQUEEZE_PIECE) {
        size_t piece = piece_size(size - done);
        char *room = buffer_reserve(out, piece);
        int status = room ? squeeze_take_piece(in, piece, room) : -ENOMEM;
        if (status)
            return status;
        out->size += piece;
    }
    return 0;
}
