/* Lists with few distinct values, as those values in order and an index for each row. */
#pragma once

#include "store/base/bytes.h"

struct dictionary {
    int64_t *entries, *indexes;
    size_t size;
};

/* False if more than half of the values are distinct, or if `out` fails. Release it either way. */
bool dictionary_build(struct dictionary *dictionary, const int64_t *values, size_t count,
                      struct buffer *out);
void dictionary_release(struct dictionary *dictionary);
/* Replaces each index with its entry. -EIO if there is no such entry. */
int dictionary_look_up(const int64_t *entries, size_t size, int64_t *values, size_t count);
