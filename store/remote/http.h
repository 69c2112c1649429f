/* One signed request, tried once, on a pool of kept connections. Safe from any thread. */
#pragma once

#include "store/remote/address.h"
#include "store/remote/signature.h"

#define ETAG_MAX 128

struct http;

struct request {
    const char *method, *url;
    struct header header; /* an extra one, if it has a name */
    const void *body;
    size_t body_size;
    size_t most_bytes; /* the limit on a successful answer's body */
};

struct response {
    long code;           /* 0 if no whole answer came */
    const char *trouble; /* the reason, if `code` is 0 */
    bool lasting;        /* trying again would not help */
    char etag[ETAG_MAX];
    uint64_t range_start; /* from Content-Range */
    struct buffer body;   /* the caller releases it */
};

/* Reads the keys and other settings from the environment, and from nowhere else. Borrows `region`.
 */
int http_open(const char *region, struct http **out);
/* Accepts NULL. */
void http_close(struct http *http);

/* Fails only for lack of memory; the response tells of all else. */
int http_send(struct http *http, const struct request *request, struct response *response);

bool http_has_keys(const struct http *http);
/* Overwrites whatever a service's text repeats of the keys, even in part. */
void http_hide_keys(const struct http *http, char *text);
/* Requests end, and later ones fail, once the monotonic clock passes `deadline`. */
void http_set_deadline(struct http *http, int64_t deadline);
bool http_is_overdue(const struct http *http);

/* A whole number from 1 to `most` in the environment. Leaves *value alone if it is unset. */
int environment_count(const char *name, long most, long *value);
