/* Where a remote archive lies, and how to reach it. */
#pragma once

#include "store/base/bytes.h"

#define ADDRESS_TEXT_MAX 512

/* Holds no secret, so it may be stored and printed. */
struct address {
    char name[ADDRESS_TEXT_MAX];     /* s3://BUCKET/PREFIX, with no slash at the end */
    char endpoint[ADDRESS_TEXT_MAX]; /* empty for Amazon's own */
    char region[64];
};

/* The environment's endpoint and region override those given here, which may be NULL. */
int address_parse(const char *name, const char *endpoint, const char *region, struct address *out);

/* These put a NUL after the URL. Keys and directories are relative to the prefix. */
void address_object_url(const struct address *address, const char *key, struct buffer *out);
/* `token` is NULL for the first page. */
void address_listing_url(const struct address *address, const char *directory, const char *token,
                         struct buffer *out);

/* Gives the Host header of such a URL, and returns its path and query. */
const char *url_split(const char *url, char host[ADDRESS_TEXT_MAX]);

/* NULL if it is unset or empty. */
const char *environment_value(const char *name);
