/* The format of every object that is not read in ranges:
 *
 *   file header | frame(the contents as one zstd frame)
 */
#pragma once

#include "store/remote/s3.h"

/* Fills an empty buffer. */
int envelope_wrap(const char *kind, const struct buffer *contents, struct buffer *out);

/* As s3_put and s3_get, wrapping and unwrapping the contents. */
int envelope_put(struct s3 *s3, const char *key, const char *kind, const struct buffer *contents,
                 const struct etag *expected);
int envelope_get(struct s3 *s3, const char *key, const char *kind, struct etag *version,
                 struct buffer *contents);
