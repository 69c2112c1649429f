#include "store/remote/address.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/base/url.h"
#include "store/remote/remote.h"

#define SCHEME "s3://"
#define LOWER_AND_DIGITS "abcdefghijklmnopqrstuvwxyz0123456789"

bool is_remote_name(const char *name)
{
    return !strncmp(name, SCHEME, strlen(SCHEME));
}

const char *environment_value(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

static const char *setting(const char *name, const char *other_name, const char *fallback)
{
    const char *value = environment_value(name);
    if (!value)
        value = environment_value(other_name);
    return value ? value : fallback;
}

static bool copy_without_slashes(char to[ADDRESS_TEXT_MAX], const char *from)
{
    size_t length = strlen(from);
    while (length && from[length - 1] == '/')
        length--;
    for (size_t i = 0; i < length; i++)
        if ((unsigned char)from[i] < ' ')
            return false;
    return snprintf(to, ADDRESS_TEXT_MAX, "%.*s", (int)length, from) < ADDRESS_TEXT_MAX;
}

static bool has_sound_prefix(const char *rest)
{
    while (*rest == '/') {
        size_t length = strcspn(++rest, "/");
        if (length <= 2 && strspn(rest, ".") == length)
            return false;
        rest += length;
    }
    return !*rest;
}

/* The messages leave the text out, since a mistaken one may hold a password. */
static int parse_name(const char *name, struct address *out)
{
    if (!is_remote_name(name) || !copy_without_slashes(out->name, name) ||
        !is_remote_name(out->name))
        return fail(EINVAL, "a remote archive is named s3://BUCKET/PREFIX, in under %d bytes",
                    ADDRESS_TEXT_MAX);
    const char *bucket = out->name + strlen(SCHEME);
    size_t length = strspn(bucket, URL_UNRESERVED);
    if (strspn(bucket, ".") == length || !has_sound_prefix(bucket + length))
        return fail(EINVAL, "in s3://BUCKET/PREFIX, a bucket has letters, digits, dots and dashes, "
                            "and no part of the prefix is empty, . or ..; the host goes in "
                            "AWS_ENDPOINT_URL, and the keys in AWS_ACCESS_KEY_ID and "
                            "AWS_SECRET_ACCESS_KEY");
    return 0;
}

static bool is_plain_url(const char *url)
{
    return (!strncmp(url, "http://", 7) || !strncmp(url, "https://", 8)) && !strpbrk(url, "@?# ");
}

int address_parse(const char *name, const char *endpoint, const char *region, struct address *out)
{
    *out = (struct address){0};
    int status = parse_name(name, out);
    if (status)
        return status;
    endpoint = setting("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", endpoint);
    if (endpoint && *endpoint &&
        (!copy_without_slashes(out->endpoint, endpoint) || !is_plain_url(out->endpoint)))
        return fail(EINVAL, "AWS_ENDPOINT_URL must look like https://HOST or http://HOST:PORT, "
                            "with no user, password or query");
    region = setting("AWS_REGION", "AWS_DEFAULT_REGION", region && *region ? region : "us-east-1");
    if (region[strspn(region, URL_UNRESERVED)] || strlen(region) >= sizeof out->region)
        return fail(EINVAL, "AWS_REGION must be a name such as eu-west-1");
    memcpy(out->region, region, strlen(region));
    return 0;
}

/* Puts the bucket's URL with no slash at the end, and returns the prefix. */
static const char *put_bucket(const struct address *address, struct buffer *out)
{
    const char *bucket = address->name + strlen(SCHEME), *region = address->region;
    int length = (int)strcspn(bucket, "/");
    const char *domain = strncmp(region, "cn-", 3) != 0 ? "amazonaws.com" : "amazonaws.com.cn";
    if (*address->endpoint)
        buffer_printf(out, "%s/%.*s", address->endpoint, length, bucket);
    else if ((int)strspn(bucket, LOWER_AND_DIGITS "-") == length)
        buffer_printf(out, "https://%.*s.s3.%s.%s", length, bucket, region, domain);
    else /* Amazon's certificate does not cover a host name with more dots. */
        buffer_printf(out, "https://s3.%s.%s/%.*s", region, domain, length, bucket);
    return bucket + length + (bucket[length] == '/');
}

static void put_key(struct buffer *out, const char *prefix, const char *key, bool keep_slashes)
{
    put_url_escaped(out, prefix, keep_slashes);
    put_url_escaped(out, *prefix ? "/" : "", keep_slashes);
    put_url_escaped(out, key, keep_slashes);
}

void address_object_url(const struct address *address, const char *key, struct buffer *out)
{
    const char *prefix = put_bucket(address, out);
    buffer_printf(out, "/");
    put_key(out, prefix, key, true);
}

void address_listing_url(const struct address *address, const char *directory, const char *token,
                         struct buffer *out)
{
    const char *prefix = put_bucket(address, out);
    /* The parameters are in alphabetical order, as the signature needs. */
    buffer_printf(out, "/?%s", token ? "continuation-token=" : "");
    put_url_escaped(out, token ? token : "", false);
    buffer_printf(out, "%slist-type=2&max-keys=1000&prefix=", token ? "&" : "");
    put_key(out, prefix, directory, false);
    put_url_escaped(out, "/", false);
}

const char *url_split(const char *url, char host[ADDRESS_TEXT_MAX])
{
    const char *start = strchr(url, '/') + 2, *end = strchrnul(start, '/');
    snprintf(host, ADDRESS_TEXT_MAX, "%.*s", (int)(end - start), start);
    char *port = strrchr(host, ':');
    if (port && !strcmp(port, strncmp(url, "https:", 6) != 0 ? ":80" : ":443"))
        *port = '\0';
    return end;
}
