/* The objects under one prefix of a bucket. Safe from any thread.
 *
 * Time-outs, broken connections and 5xx answers are tried again, a bounded number of times. Then,
 * and for any refusal, the result is -EREMOTEIO, which is thus never mistaken for damage. A missing
 * object is -ENOENT. Messages quote the service's own, without the keys that it may repeat. */
#pragma once

#include "store/remote/http.h"

struct s3;

/* Names one version of an object. All zeros stands for no object. */
struct etag {
    char text[ETAG_MAX];
};

enum { S3_UNCHANGED = 1 };

/* Contacts nothing. */
int s3_open(const struct address *address, struct s3 **out);
/* Accepts NULL. */
void s3_close(struct s3 *s3);

const struct address *s3_address(const struct s3 *s3);
/* Requests end, and later ones fail, once the monotonic clock passes `deadline`. */
void s3_set_deadline(struct s3 *s3, int64_t deadline);

/* Gets a whole object, replacing the contents of `out` unless that is NULL. If `version` is given,
 * returns S3_UNCHANGED when the object is still at that version, and else updates it. */
int s3_get(struct s3 *s3, const char *key, struct etag *version, struct buffer *out);
/* The same for `size` bytes from `offset`, or fewer if the object ends. */
int s3_get_range(struct s3 *s3, const char *key, uint64_t offset, size_t size, struct buffer *out);
/* If `expected` is given, writes only if the object is at that version. Else -ESTALE. */
int s3_put(struct s3 *s3, const char *key, const struct buffer *contents,
           const struct etag *expected);
/* Succeeds if it is gone already. */
int s3_delete(struct s3 *s3, const char *key);

/* Gets the last part of each object's key. A status other than 0 ends the listing. */
typedef int (*s3_visitor)(void *context, const char *name, uint64_t size);
int s3_list(struct s3 *s3, const char *directory, s3_visitor visit, void *context);

int s3_fail_damaged(const struct s3 *s3, const char *key, const char *part);
