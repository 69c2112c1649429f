#include "fs/follow/identity.h"

enum { INHERITS = 1, HAS_STAMPED_ROWS = 2, WAS_ROTATED = 4 };

void identity_encode(const struct identity_of_text *identity, struct buffer *out)
{
    buffer_clear(out);
    buffer_put_u8(out, (identity->inherits ? INHERITS : 0) |
                           (identity->has_stamped_rows ? HAS_STAMPED_ROWS : 0) |
                           (identity->was_rotated ? WAS_ROTATED : 0));
    buffer_put_u32(out, identity->head);
    buffer_put_u64(out, identity->window);
    buffer_put_u64(out, identity->family);
    buffer_put_varint(out, identity->generation);
    buffer_put_varint(out, identity->joined_from);
    buffer_put_varint(out, identity->joined_length);
    buffer_put_varint(out, identity->has_stamped_rows ? identity->inode : 0);
    buffer_put_varint(out, identity->early_count);
    for (size_t i = 0; i < identity->early_count; i++)
        buffer_put_u32(out, identity->early[i]);
}

bool identity_decode(struct slice bytes, struct identity_of_text *out)
{
    struct reader in = reader_over(bytes.text, bytes.length);
    unsigned flags = reader_u8(&in);
    *out = (struct identity_of_text){.inherits = flags & INHERITS,
                                     .has_stamped_rows = flags & HAS_STAMPED_ROWS,
                                     .was_rotated = flags & WAS_ROTATED};
    out->head = reader_u32(&in);
    out->window = reader_u64(&in);
    out->family = reader_u64(&in);
    out->generation = reader_varint(&in);
    out->joined_from = reader_varint(&in);
    out->joined_length = reader_varint(&in);
    out->inode = reader_varint(&in);
    if ((out->early_count = reader_count(&in)) > EARLY_HASHES)
        return false;
    for (size_t i = 0; i < out->early_count; i++)
        out->early[i] = reader_u32(&in);
    return !in.failed;
}
