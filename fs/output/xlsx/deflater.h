/* Deflating one stream in pieces that are made apart and then joined. zlib is loaded at first use.
 */
#pragma once

#include <zlib.h>

#include "store/base/bytes.h"

/* The size and CRC-32 of some bytes before they were deflated. All zeros is of none. */
struct checked {
    uint64_t size;
    uint32_t crc;
};

/* Call it before any other. Fails with words. */
int deflater_load(void);

struct checked check_bytes(struct slice bytes);
struct checked checked_join(struct checked first, struct checked second);

/* All zeros has taken nothing yet. */
struct deflater {
    z_stream stream;
    bool is_open;
    struct checked taken;
    struct buffer out;
};

/* Takes and clears the text. After `ends_piece`, another piece may follow what is in `out`. */
int deflater_take(struct deflater *deflater, struct buffer *text, bool ends_piece);
void deflater_release(struct deflater *deflater);

/* Appends a piece that is not compressed, and whose size so follows from its length. */
void put_stored_piece(struct slice bytes, bool ends_stream, struct buffer *out);
