/* Amazon's Signature Version 4, as S3 uses it. libcurl can sign too, but several of its releases
 * get a port, a session token or a '+' in the query wrong. */
#pragma once

#include "store/base/bytes.h"
#include "store/remote/library.h"

#define SHA256_HEX_SIZE (2 * SHA256_DIGEST_LENGTH + 1)

struct header {
    const char *name; /* in lower case */
    const char *value;
};

struct signer {
    const struct library *library;
    const char *key_id, *secret, *region;
};

struct signed_request {
    const char *method;
    /* The path and any query. Both are escaped, and the parameters sorted, as address.h does it. */
    const char *target;
    struct header *headers; /* with host and the next two; they get sorted */
    size_t header_count;
    const char *time;      /* x-amz-date */
    const char *body_hash; /* x-amz-content-sha256 */
};

int sha256_hex(const struct library *library, const void *bytes, size_t size,
               char out[SHA256_HEX_SIZE]);

/* Appends the value of the Authorization header, and leaves a NUL after it. */
int signature_put(const struct signer *signer, const struct signed_request *request,
                  struct buffer *out);
