/* As much of S3 as seriesfs uses, in memory. It stands in for libcurl, so nothing is sent. */
#pragma once

#include "store/base/bytes.h"

#define BUCKET_REMOTE "s3://bucket/fleet"

struct bucket_object {
    char key[96];
    unsigned version;
    struct buffer contents;
};

/* All zeros is empty. */
struct bucket {
    struct bucket_object *objects;
    size_t count, capacity;
};

/* From now on, all requests go to this bucket. Also sets the environment for that. */
void bucket_serve(struct bucket *bucket);
/* Replaces what `to` holds. */
void bucket_copy(struct bucket *to, const struct bucket *from);
void bucket_release(struct bucket *bucket);
