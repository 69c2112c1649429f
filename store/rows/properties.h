/* A series' settings as text. The store only keeps them; text_rules turns them into a policy. */
#pragma once

#include "store/base/bytes.h"

struct property {
    const char *name, *value;
};

/* Owns its strings. All zeros is an empty set. */
struct properties {
    struct property *items;
    size_t count;
};

/* NULL when unset. */
const char *properties_get(const struct properties *properties, const char *name);
/* A NULL value unsets. */
int properties_set(struct properties *properties, const char *name, const char *value);
int properties_copy(struct properties *to, const struct properties *from);
void properties_release(struct properties *properties);

void properties_encode(const struct properties *properties, struct buffer *out);
int properties_decode(struct reader *in, struct properties *properties);
