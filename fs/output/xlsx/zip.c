#include "fs/output/xlsx/zip.h"

#include <string.h>

enum { VERSION_WITH_DEFLATE = 20, FIRST_OF_JANUARY_1980 = 1 << 5 | 1 };

static void put_u16(struct buffer *out, size_t value)
{
    buffer_put(out, &(uint16_t){(uint16_t)value}, sizeof(uint16_t));
}

static void put_description(const struct zip_member *member, struct buffer *out)
{
    put_u16(out, VERSION_WITH_DEFLATE);
    put_u16(out, 0); /* flags */
    put_u16(out, Z_DEFLATED);
    put_u16(out, 0); /* midnight */
    put_u16(out, FIRST_OF_JANUARY_1980);
    buffer_put_u32(out, member->content.crc);
    buffer_put_u32(out, (uint32_t)member->deflated_size);
    buffer_put_u32(out, (uint32_t)member->content.size);
    put_u16(out, strlen(member->name));
    put_u16(out, 0); /* no extra fields */
}

void zip_put_header(const struct zip_member *member, struct buffer *out)
{
    buffer_put_text(out, "PK\3\4");
    put_description(member, out);
    buffer_put_text(out, member->name);
}

void zip_put_directory(const struct zip_member *members, size_t count, uint64_t offset,
                       struct buffer *out)
{
    size_t start = out->size;
    for (const struct zip_member *member = members; member < members + count; member++) {
        buffer_put_text(out, "PK\1\2");
        put_u16(out, VERSION_WITH_DEFLATE);
        put_description(member, out);
        put_u16(out, 0);        /* no comment */
        buffer_put_u64(out, 0); /* the disk, and two kinds of attributes */
        buffer_put_u32(out, (uint32_t)member->offset);
        buffer_put_text(out, member->name);
    }
    size_t size = out->size - start;
    buffer_put_text(out, "PK\5\6");
    buffer_put_u32(out, 0); /* this disk, and the directory's */
    put_u16(out, count);
    put_u16(out, count);
    buffer_put_u32(out, (uint32_t)size);
    buffer_put_u32(out, (uint32_t)offset);
    put_u16(out, 0); /* no comment */
}
