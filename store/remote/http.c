#include "store/remote/http.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "index/basics.h"
#include "store/base/failure.h"
#include "store/base/thread.h"

enum { IDLE_HANDLES = 16, MOST_ERROR_BYTES = 64 << 10, DEFAULT_TIMEOUT = 10, MOST_HEADERS = 6 };
/* This many bytes in a row that are also in a key count as a part of it. */
enum { KEY_PART = 8 };

struct http {
    const struct library *curl;
    const char *key_id, *secret, *token, *certificates; /* in the environment */
    const char *region;
    long timeout; /* seconds with no progress */
    _Atomic int64_t deadline;
    pthread_mutex_t lock;
    CURL *idle[IDLE_HANDLES];
    size_t idle_count;
};

struct transfer {
    struct http *http;
    struct response *response;
    size_t most_bytes;
    curl_off_t moved;
    int64_t moved_at;
};

int environment_count(const char *name, long most, long *value)
{
    const char *text = environment_value(name);
    char *end = NULL;
    if (text && ((*value = strtol(text, &end, 10)) < 1 || *value > most || *end))
        return fail(EINVAL, "%s must be a whole number from 1 to %ld", name, most);
    return 0;
}

static int read_environment(struct http *http)
{
    http->key_id = environment_value("AWS_ACCESS_KEY_ID");
    http->secret = environment_value("AWS_SECRET_ACCESS_KEY");
    http->token = environment_value("AWS_SESSION_TOKEN");
    http->certificates = environment_value("AWS_CA_BUNDLE");
    if (!http->key_id != !http->secret)
        return fail(EINVAL, "set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or neither");
    if ((http->key_id && strpbrk(http->key_id, "\r\n")) ||
        (http->token && strpbrk(http->token, "\r\n")))
        return fail(EINVAL, "AWS_ACCESS_KEY_ID or AWS_SESSION_TOKEN has a line break in it");
    http->timeout = DEFAULT_TIMEOUT;
    return environment_count("SERIESFS_S3_TIMEOUT", 3600, &http->timeout);
}

int http_open(const char *region, struct http **out)
{
    struct http *http = calloc(1, sizeof *http);
    if (!http)
        return -ENOMEM;
    int status = read_environment(http);
    if (status || (status = library_load(&http->curl))) {
        free(http);
        return status;
    }
    http->region = region;
    http->deadline = INT64_MAX;
    pthread_mutex_init(&http->lock, NULL);
    *out = http;
    return 0;
}

void http_close(struct http *http)
{
    if (!http)
        return;
    while (http->idle_count)
        http->curl->easy_cleanup(http->idle[--http->idle_count]);
    pthread_mutex_destroy(&http->lock);
    free(http);
}

bool http_has_keys(const struct http *http)
{
    return http->key_id;
}

void http_hide_keys(const struct http *http, char *text)
{
    const char *const keys[] = {http->key_id, http->secret, http->token};
    for (size_t hidden = 0, left = strlen(text); left; text++, left--) {
        for (size_t i = 0; i < COUNT_OF(keys); i++) {
            size_t part = keys[i] ? strnlen(keys[i], KEY_PART) : 0;
            if (part > hidden && part <= left && memmem(keys[i], strlen(keys[i]), text, part))
                hidden = part;
        }
        if (hidden) {
            *text = '*';
            hidden--;
        }
    }
}

void http_set_deadline(struct http *http, int64_t deadline)
{
    http->deadline = deadline;
}

bool http_is_overdue(const struct http *http)
{
    return monotonic_now() >= http->deadline;
}

static CURL *borrow_handle(struct http *http)
{
    pthread_mutex_lock(&http->lock);
    CURL *handle = http->idle_count ? http->idle[--http->idle_count] : NULL;
    pthread_mutex_unlock(&http->lock);
    return handle ? handle : http->curl->easy_init();
}

/* A failed handle is not reused, so that a retry gets a new connection and resolves the host
 * again. */
static void give_back(struct http *http, CURL *handle, bool sound)
{
    http->curl->easy_reset(handle);
    pthread_mutex_lock(&http->lock);
    bool kept = sound && http->idle_count < IDLE_HANDLES;
    if (kept)
        http->idle[http->idle_count++] = handle;
    pthread_mutex_unlock(&http->lock);
    if (!kept)
        http->curl->easy_cleanup(handle);
}

static size_t take_body(char *bytes, size_t unit, size_t count, void *context)
{
    const struct transfer *transfer = context;
    struct buffer *body = &transfer->response->body;
    if (body->size + unit * count > transfer->most_bytes + MOST_ERROR_BYTES)
        return 0;
    buffer_put(body, bytes, unit * count);
    return body->failed ? 0 : unit * count;
}

static size_t take_header(char *bytes, size_t unit, size_t count, void *context)
{
    struct response *response = context;
    char line[ETAG_MAX];
    snprintf(line, sizeof line, "%.*s", (int)(unit * count), bytes);
    const char *value = line + strcspn(line, ":");
    value += strspn(value, ": \t\"");
    if (!strncasecmp(line, "etag:", 5))
        snprintf(response->etag, ETAG_MAX, "%.*s", (int)strcspn(value, "\"\r\n"), value);
    else if (!strncasecmp(line, "content-range:", 14) && !strncmp(value, "bytes ", 6))
        response->range_start = strtoull(value + 6, NULL, 10);
    return unit * count;
}

/* Ends a transfer that stands still. One that is only slow may take as long as it needs. */
static int watch_progress(void *context, curl_off_t to_get, curl_off_t got, curl_off_t to_send,
                          curl_off_t sent)
{
    (void)to_get;
    (void)to_send;
    struct transfer *transfer = context;
    int64_t now = monotonic_now();
    if (got + sent != transfer->moved) {
        transfer->moved = got + sent;
        transfer->moved_at = now;
    }
    return http_is_overdue(transfer->http) ||
           now - transfer->moved_at > transfer->http->timeout * NANOS_PER_SECOND;
}

static bool add_header(const struct http *http, struct curl_slist **list, struct header header)
{
    struct buffer line = {0};
    buffer_printf(&line, "%s: %s", header.name, header.value);
    struct curl_slist *longer = line.failed ? NULL : http->curl->slist_append(*list, line.data);
    buffer_release(&line);
    if (longer)
        *list = longer;
    return longer;
}

static bool add_signature(const struct http *http, const struct signed_request *request,
                          struct curl_slist **list)
{
    const struct signer signer = {http->curl, http->key_id, http->secret, http->region};
    struct buffer value = {0};
    bool is_added = !signature_put(&signer, request, &value) &&
                    add_header(http, list, (struct header){"authorization", value.data});
    buffer_release(&value);
    return is_added;
}

/* Includes the body's hash, which is signed, so the service refuses a body damaged on the way. */
static bool add_headers(const struct http *http, const struct request *request,
                        struct curl_slist **list)
{
    char host[ADDRESS_TEXT_MAX], hash[SHA256_HEX_SIZE], stamp[32];
    const char *target = url_split(request->url, host);
    struct tm now;
    if (sha256_hex(http->curl, request->body, request->body_size, hash) ||
        !gmtime_r(&(time_t){time(NULL)}, &now) ||
        !strftime(stamp, sizeof stamp, "%Y%m%dT%H%M%SZ", &now))
        return false;
    struct header headers[MOST_HEADERS] = {
        {"host", host}, {"x-amz-content-sha256", hash}, {"x-amz-date", stamp}};
    size_t count = 3;
    if (request->body)
        headers[count++] = (struct header){"content-type", "application/octet-stream"};
    if (request->header.name)
        headers[count++] = request->header;
    if (http->token)
        headers[count++] = (struct header){"x-amz-security-token", http->token};
    for (size_t i = 0; i < count; i++)
        if (!add_header(http, list, headers[i]))
            return false;
    const struct signed_request whole = {request->method, target, headers, count, stamp, hash};
    return !http->key_id || add_signature(http, &whole, list);
}

/* Certificates are verified and redirects are not followed, as is libcurl's default. */
static bool prepare(CURL *handle, const struct request *request, struct curl_slist *headers,
                    struct transfer *transfer)
{
    const struct http *http = transfer->http;
    CURLcode (*set)(CURL *, CURLoption, ...) = http->curl->easy_setopt;
    if (http->certificates && set(handle, CURLOPT_CAINFO, http->certificates))
        return false;
    if (request->body &&
        (set(handle, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)request->body_size) ||
         set(handle, CURLOPT_POSTFIELDS, request->body)))
        return false;
    return !(
        set(handle, CURLOPT_URL, request->url) ||
        set(handle, CURLOPT_CUSTOMREQUEST, request->method) ||
        set(handle, CURLOPT_HTTPHEADER, headers) || set(handle, CURLOPT_USERAGENT, "seriesfs") ||
        set(handle, CURLOPT_NOSIGNAL, 1L) || set(handle, CURLOPT_CONNECTTIMEOUT, http->timeout) ||
        set(handle, CURLOPT_WRITEFUNCTION, take_body) || set(handle, CURLOPT_WRITEDATA, transfer) ||
        set(handle, CURLOPT_HEADERFUNCTION, take_header) ||
        set(handle, CURLOPT_HEADERDATA, transfer->response) ||
        set(handle, CURLOPT_XFERINFOFUNCTION, watch_progress) ||
        set(handle, CURLOPT_XFERINFODATA, transfer) || set(handle, CURLOPT_NOPROGRESS, 0L));
}

static void describe_trouble(const struct http *http, CURLcode code, struct response *response)
{
    response->trouble = http->curl->easy_strerror(code);
    response->lasting = true;
    if (code == CURLE_PEER_FAILED_VERIFICATION)
        response->trouble =
            "its TLS certificate is not trusted; AWS_CA_BUNDLE can name the issuer's";
    else if (code == CURLE_SSL_CACERT_BADFILE)
        response->trouble = "no certificates can be read from AWS_CA_BUNDLE";
    else if (code == CURLE_WRITE_ERROR)
        response->trouble = "its answer is longer than was asked for";
    else if (code != CURLE_URL_MALFORMAT)
        response->lasting = false;
    if (code == CURLE_ABORTED_BY_CALLBACK)
        response->trouble = "timed out";
}

int http_send(struct http *http, const struct request *request, struct response *response)
{
    buffer_clear(&response->body);
    *response = (struct response){.body = response->body};
    CURL *handle = borrow_handle(http);
    if (!handle)
        return -ENOMEM;
    struct curl_slist *headers = NULL;
    struct transfer transfer = {http, response, request->most_bytes, 0, monotonic_now()};
    CURLcode code = CURLE_OUT_OF_MEMORY;
    if (add_headers(http, request, &headers) && prepare(handle, request, headers, &transfer))
        code = http_is_overdue(http) ? CURLE_ABORTED_BY_CALLBACK : http->curl->easy_perform(handle);
    if (code || (code = http->curl->easy_getinfo(handle, CURLINFO_RESPONSE_CODE, &response->code)))
        describe_trouble(http, code, response);
    give_back(http, handle, !code && response->code < 500);
    http->curl->slist_free_all(headers);
    return code == CURLE_OUT_OF_MEMORY ? -ENOMEM : buffer_status(&response->body);
}
