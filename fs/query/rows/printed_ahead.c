#include "fs/query/rows/printed_ahead.h"

#include <stdatomic.h>

/* It only saves time, so it must not fill the disk. */
#define MOST_BYTES_IN_ALL ((uint64_t)512 << 20)

static _Atomic uint64_t bytes_in_all;

bool printed_ahead_add(struct printed_ahead *ahead, struct reader bytes)
{
    if (ahead->count == AHEAD_PIECES || bytes_in_all + bytes.left > MOST_BYTES_IN_ALL)
        return false;
    struct parked *piece = &ahead->pieces[ahead->count];
    struct buffer copy = {0};
    buffer_put(&copy, bytes.next, bytes.left);
    park(&copy, piece);
    buffer_release(&copy);
    ahead->count += piece->size > 0;
    ahead->size += piece->size;
    bytes_in_all += piece->size;
    return piece->size > 0;
}

int printed_ahead_read(const struct printed_ahead *ahead, uint64_t offset, char *bytes,
                       size_t *size)
{
    const struct parked *piece = ahead->pieces;
    size_t start = (size_t)(offset - ahead->offset);
    while (start >= piece->size)
        start -= piece++->size;
    if (*size > piece->size - start)
        *size = piece->size - start;
    return parked_read(piece, start, bytes, *size);
}

void printed_ahead_release(struct printed_ahead *ahead)
{
    for (size_t i = 0; i < ahead->count; i++)
        parked_release(&ahead->pieces[i]);
    bytes_in_all -= ahead->size;
    *ahead = (struct printed_ahead){0};
}
