/* Making packed files in memory, and seeing what unpacking gives. */
#pragma once

#include <archive.h>

#include "store/base/bytes.h"
#include "store/base/slice.h"

struct packed_member {
    const char *name; /* a directory's ends in a slash */
    struct slice bytes;
};

/* These append to `out`. `filter` and `format` are libarchive's codes. */
void pack_members(struct buffer *out, int filter, int format, const struct packed_member *members,
                  size_t count);
void pack_alone(struct buffer *out, int filter, struct slice bytes);

/* The XML inside the parts of a workbook. NULL is nothing. */
struct workbook_parts {
    const char *rows, *more_rows; /* of the sheets "One" and "Two" */
    const char *properties, *styles, *strings;
};

/* It also has a hidden sheet and a chart. */
void pack_workbook(struct buffer *out, struct workbook_parts parts);

/* Returns as unpack_file does. `seen` gets "[NAME]" and then the bytes of each member, and a NUL
 * that is not counted. */
int unpack_bytes(struct slice packed, struct buffer *seen);
