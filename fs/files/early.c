#include "fs/files/early.h"

#include <stdlib.h>
#include <string.h>

#include "store/base/bytes.h"
#include "store/base/failure.h"

enum { PIECE_BYTES = 1 << 20, MOST_STRETCHES = 1 << 16 };

struct stretch {
    uint64_t start, end;
};

/* Puts `added` stretches, still to be filled in, in the place of those in [first, end). */
static void splice_stretches(struct early_bytes *early, size_t first, size_t end, size_t added)
{
    memmove(early->stretches + first + added, early->stretches + end,
            (early->count - end) * sizeof *early->stretches);
    early->count += added - (end - first);
}

int early_put(struct early_bytes *early, uint64_t offset, const char *bytes, size_t size)
{
    if (early->count == MOST_STRETCHES)
        return fail(EFBIG, "it is written with over %d gaps. Write it in sequence", MOST_STRETCHES);
    struct stretch joined = {offset, offset + size};
    int status =
        array_reserve(&early->stretches, &early->capacity, early->count + 1, sizeof joined);
    if (status || (status = sparse_write(&early->bytes, offset, bytes, size)))
        return status;
    const struct stretch *stretches = early->stretches;
    size_t end = early->count;
    while (end && stretches[end - 1].start > joined.end)
        end--;
    size_t first = end;
    while (first && stretches[first - 1].end >= joined.start)
        first--;
    if (first < end && stretches[first].start < joined.start)
        joined.start = stretches[first].start;
    if (first < end && stretches[end - 1].end > joined.end)
        joined.end = stretches[end - 1].end;
    splice_stretches(early, first, end, 1);
    early->stretches[first] = joined;
    return 0;
}

static size_t piece_size(uint64_t offset, uint64_t end)
{
    return end - offset < PIECE_BYTES ? (size_t)(end - offset) : PIECE_BYTES;
}

static int take_until(struct early_bytes *early, uint64_t *offset, uint64_t end, bytes_taker *take,
                      void *context)
{
    char *piece = malloc(piece_size(*offset, end));
    int status = piece ? 0 : -ENOMEM;
    while (!status && *offset < end) {
        size_t size = piece_size(*offset, end);
        if (!(status = sparse_read(&early->bytes, *offset, piece, size)) &&
            !(status = take(context, piece, size)))
            *offset += size;
    }
    free(piece);
    return status;
}

int early_take(struct early_bytes *early, uint64_t *offset, bytes_taker *take, void *context)
{
    int status = 0;
    while (!status && early->count && early->stretches->start <= *offset) {
        struct stretch *first = early->stretches;
        if (*offset < first->end)
            status = take_until(early, offset, first->end, take, context);
        if (status)
            first->start = *offset;
        else
            splice_stretches(early, 0, 1, 0);
        sparse_forget_before(&early->bytes, *offset);
    }
    if (!early->count)
        early_release(early);
    return status;
}

/* Each piece is read from the last newline of the one before. */
static int take_lines_of(const struct early_bytes *early, struct stretch left, char *piece,
                         bytes_taker *take, void *context)
{
    int status = 0;
    while (!status && left.start < left.end) {
        size_t size = piece_size(left.start, left.end);
        if ((status = sparse_read(&early->bytes, left.start, piece, size)))
            break;
        const char *first = memchr(piece, '\n', size), *last = memrchr(piece, '\n', size);
        if (first != last && !memchr(piece, '\0', size))
            status = take(context, first + 1, (size_t)(last - first));
        left.start += last && last > piece ? (size_t)(last - piece) : size;
    }
    return status;
}

int early_take_lines(const struct early_bytes *early, bytes_taker *take, void *context)
{
    char *piece = malloc(PIECE_BYTES);
    int status = piece ? 0 : -ENOMEM;
    for (size_t i = 0; !status && i < early->count; i++)
        status = take_lines_of(early, early->stretches[i], piece, take, context);
    free(piece);
    return status;
}

uint64_t early_size(const struct early_bytes *early)
{
    uint64_t size = 0;
    for (size_t i = 0; i < early->count; i++)
        size += early->stretches[i].end - early->stretches[i].start;
    return size;
}

void early_release(struct early_bytes *early)
{
    sparse_release(&early->bytes);
    free(early->stretches);
    *early = (struct early_bytes){0};
}
