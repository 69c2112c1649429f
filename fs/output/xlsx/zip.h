/* The frame of a zip file, of less than 4 GiB. All its members have one fixed date. */
#pragma once

#include "fs/output/xlsx/deflater.h"

#define ZIP_MOST_BYTES (UINT32_MAX - 1)

struct zip_member {
    const char *name;
    struct checked content;
    uint64_t offset, deflated_size;
};

/* What stands before the member's bytes. */
void zip_put_header(const struct zip_member *member, struct buffer *out);
/* What ends the file, from `offset` on. */
void zip_put_directory(const struct zip_member *members, size_t count, uint64_t offset,
                       struct buffer *out);
