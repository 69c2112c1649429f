/* Texts as parts of a URL. */
#pragma once

#include "store/base/bytes.h"

/* What a URL never needs to escape. */
#define URL_UNRESERVED "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._~"

/* Appends `text` as buffer_printf does, with all other bytes as %XX. That is also the canonical
 * form of a signature for S3. */
void put_url_escaped(struct buffer *out, const char *text, bool keeps_slashes);
