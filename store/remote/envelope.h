/* What the objects that change have in common: a file header, then one frame. */
#pragma once

#include "store/disk/frame.h"
#include "store/remote/s3.h"

/* Starts one in an empty buffer. Put its contents, then call envelope_end. */
void envelope_begin(struct buffer *out, const char *kind);
void envelope_end(struct buffer *out);
/* A bare -EIO if it is damaged. `name` is for the refusal of a newer version. */
int envelope_open(const struct buffer *bytes, const char *kind, const char *name,
                  struct reader *contents);

/* s3_get, then envelope_open. */
int envelope_get(struct s3 *s3, const char *key, const char *kind, struct etag *version,
                 struct buffer *bytes, struct reader *contents);
