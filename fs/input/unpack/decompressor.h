/* gzip and xz, by the libraries that libarchive itself uses. Its own readers for them will not do:
 * one never checks gzip's CRC, and the other takes as much memory as an xz file asks for. */
#pragma once

#include "fs/input/unpack/libraries.h"
#include "fs/input/unpack/stream.h"

struct decompressor {
    struct stream stream; /* what comes out */
    struct stream *input;
    bool is_at_end; /* of a gzip member, or of all xz streams */
    z_stream gzip;
    lzma_stream xz;
};

/* Release it even after a failure. */
int decompressor_start(struct decompressor *decoder, struct stream *input, enum packing packing);
void decompressor_release(struct decompressor *decoder);
