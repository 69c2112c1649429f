#include "tests/support/fake_bucket.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/text/field_name.h"
#include "store/remote/library.h"
#include "tests/support/failing_memory.h"

#define BUCKET_URL "http://127.0.0.1:1/bucket/"

enum { PAGE_OBJECTS = 3 };

struct exchange {
    const char *url, *method, *body;
    size_t body_size;
    const struct curl_slist *headers;
    curl_write_callback take_body, take_header;
    void *body_context, *header_context;
    long code;
    char reply_headers[2][64];
    struct buffer reply;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct bucket *served;
static unsigned last_version;

static const char *header_of(const struct exchange *exchange, const char *start)
{
    for (const struct curl_slist *line = exchange->headers; line; line = line->next)
        if (!strncmp(line->data, start, strlen(start)))
            return line->data + strlen(start);
    return NULL;
}

static long refuse(struct exchange *exchange, long code, const char *name)
{
    buffer_printf(&exchange->reply, "<Code>%s</Code><Message>No.</Message>", name);
    return code;
}

static struct bucket_object *find(const char *key)
{
    for (size_t i = 0; i < served->count; i++)
        if (!strcmp(served->objects[i].key, key))
            return &served->objects[i];
    return NULL;
}

/* A token is the index to go on from. */
static long list(struct exchange *exchange, const char *query)
{
    const char *token = strstr(query, "token="), *escaped = strstr(query, "prefix=") + 7;
    struct buffer prefix = {0}, *out = &exchange->reply;
    percent_decode(escaped, strlen(escaped), &prefix);
    size_t at = token ? strtoul(token + 6, NULL, 10) : 0;
    for (size_t listed = 0; at < served->count && listed < PAGE_OBJECTS; at++) {
        const struct bucket_object *object = &served->objects[at];
        if (strncmp(object->key, prefix.data, prefix.size) != 0)
            continue;
        buffer_printf(out, "<Contents><Key>%s</Key><Size>%zu</Size></Contents>", object->key,
                      object->contents.size);
        listed++;
    }
    buffer_printf(out, "<IsTruncated>%s</IsTruncated>", at < served->count ? "true" : "false");
    buffer_printf(out, "<NextContinuationToken>%zu</NextContinuationToken>", at);
    buffer_release(&prefix);
    return 200;
}

static long get(struct exchange *exchange, const struct bucket_object *object)
{
    const char *known = header_of(exchange, "if-none-match: \"");
    const char *range = header_of(exchange, "range: bytes=");
    snprintf(exchange->reply_headers[0], 64, "ETag: \"%u\"\r\n", object->version);
    if (known && strtoul(known, NULL, 10) == object->version)
        return 304;
    size_t first = range ? strtoul(range, NULL, 10) : 0, size = object->contents.size;
    size_t end = range ? strtoul(strchr(range, '-') + 1, NULL, 10) + 1 : size;
    if (range && first >= size)
        return refuse(exchange, 416, "InvalidRange");
    snprintf(exchange->reply_headers[1], 64, "Content-Range: bytes %zu-\r\n", first);
    buffer_put(&exchange->reply, object->contents.data + first, (end < size ? end : size) - first);
    return range ? 206 : 200;
}

static struct bucket_object *add(struct bucket *bucket, const char *key)
{
    assert_ok(array_reserve(&bucket->objects, &bucket->capacity, bucket->count + 1,
                            sizeof *bucket->objects));
    struct bucket_object *object = &bucket->objects[bucket->count++];
    *object = (struct bucket_object){0};
    snprintf(object->key, sizeof object->key, "%s", key);
    return object;
}

static long put(struct exchange *exchange, const char *key, struct bucket_object *object)
{
    const char *expected = header_of(exchange, "if-match: ");
    if (object && (header_of(exchange, "if-none-match: ") ||
                   (expected && strtoul(expected, NULL, 10) != object->version)))
        return refuse(exchange, 412, "PreconditionFailed");
    object = object ? object : add(served, key);
    object->version = ++last_version;
    buffer_clear(&object->contents);
    buffer_put(&object->contents, exchange->body, exchange->body_size);
    return 200;
}

static long answer(struct exchange *exchange)
{
    const char *key = exchange->url + strlen(BUCKET_URL);
    if (*key == '?')
        return list(exchange, key);
    struct bucket_object *object = find(key);
    bool is_put = !strcmp(exchange->method, "PUT");
    if (!object && (!is_put || header_of(exchange, "if-match: ")))
        return refuse(exchange, 404, "NoSuchKey");
    if (is_put)
        return put(exchange, key, object);
    if (!strcmp(exchange->method, "GET"))
        return get(exchange, object);
    buffer_release(&object->contents);
    *object = served->objects[--served->count];
    return 204;
}

static CURLcode perform(CURL *handle)
{
    struct exchange *exchange = handle;
    pthread_mutex_lock(&lock);
    memory_spare_thread(true);
    exchange->code = answer(exchange);
    memory_spare_thread(false);
    pthread_mutex_unlock(&lock);
    for (size_t i = 0; i < COUNT_OF(exchange->reply_headers); i++)
        exchange->take_header(exchange->reply_headers[i], 1, strlen(exchange->reply_headers[i]),
                              exchange->header_context);
    size_t size = exchange->reply.size;
    bool is_taken =
        !size || exchange->take_body(exchange->reply.data, 1, size, exchange->body_context) == size;
    buffer_release(&exchange->reply);
    return is_taken ? CURLE_OK : CURLE_WRITE_ERROR;
}

static CURLcode set_option(CURL *handle, CURLoption option, ...)
{
    struct exchange *exchange = handle;
    va_list value;
    va_start(value, option);
    if (option == CURLOPT_URL)
        exchange->url = va_arg(value, const char *);
    else if (option == CURLOPT_CUSTOMREQUEST)
        exchange->method = va_arg(value, const char *);
    else if (option == CURLOPT_POSTFIELDS)
        exchange->body = va_arg(value, const char *);
    else if (option == CURLOPT_POSTFIELDSIZE_LARGE)
        exchange->body_size = (size_t)va_arg(value, curl_off_t);
    else if (option == CURLOPT_HTTPHEADER)
        exchange->headers = va_arg(value, struct curl_slist *);
    else if (option == CURLOPT_WRITEFUNCTION)
        exchange->take_body = va_arg(value, curl_write_callback);
    else if (option == CURLOPT_HEADERFUNCTION)
        exchange->take_header = va_arg(value, curl_write_callback);
    else if (option == CURLOPT_WRITEDATA)
        exchange->body_context = va_arg(value, void *);
    else if (option == CURLOPT_HEADERDATA)
        exchange->header_context = va_arg(value, void *);
    va_end(value);
    return CURLE_OK;
}

static CURLcode get_code(CURL *handle, CURLINFO info, ...)
{
    va_list value;
    va_start(value, info);
    *va_arg(value, long *) = ((struct exchange *)handle)->code;
    va_end(value);
    return CURLE_OK;
}

static CURL *new_handle(void)
{
    return calloc(1, sizeof(struct exchange));
}

static void reset_handle(CURL *handle)
{
    *(struct exchange *)handle = (struct exchange){0};
}

void bucket_serve(struct bucket *bucket)
{
    const struct library *loaded;
    assert_ok(library_load(&loaded));
    struct library *curl = (struct library *)loaded;
    curl->easy_init = new_handle;
    curl->easy_reset = reset_handle;
    curl->easy_cleanup = free;
    curl->easy_setopt = set_option;
    curl->easy_perform = perform;
    curl->easy_getinfo = get_code;
    served = bucket;
    setenv("AWS_ENDPOINT_URL_S3", "http://127.0.0.1:1", true);
    setenv("AWS_ACCESS_KEY_ID", "seriesfs", true);
    setenv("AWS_SECRET_ACCESS_KEY", "not-a-real-secret", true);
}

void bucket_copy(struct bucket *to, const struct bucket *from)
{
    bucket_release(to);
    for (const struct bucket_object *at = from->objects; at < from->objects + from->count; at++) {
        struct bucket_object *copy = add(to, at->key);
        copy->version = at->version;
        buffer_put(&copy->contents, at->contents.data, at->contents.size);
    }
}

void bucket_release(struct bucket *bucket)
{
    for (size_t i = 0; i < bucket->count; i++)
        buffer_release(&bucket->objects[i].contents);
    free(bucket->objects);
    *bucket = (struct bucket){0};
}
