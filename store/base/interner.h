/* Names, numbered as they are added, and found by a hash. */
#pragma once

#include "fs/input/token.h"
#include "index/number.h"

/* All zeros is empty. */
struct name_set {
    struct buffer text; /* the names, each ended by a NUL */
    uint32_t *ends;     /* of each name in `text` */
    uint32_t *buckets;  /* a name's number plus 1, or 0 */
    size_t count, bucket_count;
};

/* The name's number, or NO_FIELD. */
uint32_t name_set_find(const struct name_set *set, struct slice name);
/* Adds a name that it lacks. */
int name_set_add(struct name_set *set, struct slice name);
/* A NUL follows it. Good until the next name is added. */
struct slice name_set_at(const struct name_set *set, size_t index);

void name_set_clear(struct name_set *set);
/* Release `to` even after a failure. */
int name_set_copy(struct name_set *to, const struct name_set *from);
void name_set_release(struct name_set *set);
