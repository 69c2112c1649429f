/* How a followed file is known again by its content. It is part of the file's bookmark. */
#pragma once

#include "store/base/bytes.h"

#define HEAD_BYTES 4096
#define WINDOW_BYTES 256
#define EARLY_HASHES 12

struct identity_of_text {
    uint32_t head;   /* the checksum of the first HEAD_BYTES that were read */
    uint64_t window; /* the hash of the last WINDOW_BYTES */

    uint64_t family;     /* the hash of its path before any rotation */
    uint64_t generation; /* its place among the files of that family, as they were first read */
    bool inherits;       /* it has the header of the file before it in its family */
    uint64_t
        joined_from; /* the receipt of that file, if this one starts with the rest of its line */
    uint64_t joined_length; /* of that rest, with its line end */

    /* Checksums of the text through ever more lines past its first row. */
    uint32_t early[EARLY_HASHES];
    size_t early_count;

    /* Such rows cannot be told apart as repeats, so the rest helps to tell a copy from a new file.
     */
    bool has_stamped_rows;
    bool was_rotated; /* its name was dated or numbered from the start */
    uint64_t inode;
};

void identity_encode(const struct identity_of_text *identity, struct buffer *out);
bool identity_decode(struct slice bytes, struct identity_of_text *out);
