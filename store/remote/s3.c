#include "store/remote/s3.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "index/basics.h"
#include "store/base/failure.h"
#include "store/base/ids.h"
#include "store/base/thread.h"
#include "store/remote/xml.h"

#define FIRST_BACKOFF (NANOS_PER_SECOND / 10)
#define LONGEST_BACKOFF (5 * NANOS_PER_SECOND)
#define LONGEST_REST (10 * NANOS_PER_SECOND)
#define MOST_OBJECT_BYTES ((size_t)1 << 30)
#define MOST_PAGE_BYTES ((size_t)16 << 20)

enum { DEFAULT_ATTEMPTS = 5, MOST_QUOTED = 300 };

struct s3 {
    struct address address;
    struct http *http;
    long attempts;
    /* The service did not answer. Until it does, nothing is retried, so readers do not queue up. */
    atomic_bool down;
    /* After a time-out, requests fail at once for as long as it took, so threads stay free to
     * append. */
    _Atomic int64_t resting_until;
    /* If-Match was last taken with quotes. The standard asks for them, but Ceph refuses them. */
    atomic_bool quotes_tags;
};

/* One request with its retries. */
struct call {
    const char *verb, *key;
    struct buffer url;
    struct request request;
    struct response response;
    char code[48]; /* S3's name for the error */
};

int s3_open(const struct address *address, struct s3 **out)
{
    struct s3 *s3 = calloc(1, sizeof *s3);
    if (!s3)
        return -ENOMEM;
    s3->address = *address;
    s3->attempts = DEFAULT_ATTEMPTS;
    int status = environment_count("AWS_MAX_ATTEMPTS", 100, &s3->attempts);
    if (status || (status = http_open(s3->address.region, &s3->http)))
        free(s3);
    else
        *out = s3;
    return status;
}

void s3_close(struct s3 *s3)
{
    if (s3)
        http_close(s3->http);
    free(s3);
}

const struct address *s3_address(const struct s3 *s3)
{
    return &s3->address;
}

void s3_set_deadline(struct s3 *s3, int64_t deadline)
{
    http_set_deadline(s3->http, deadline);
}

int s3_fail_damaged(const struct s3 *s3, const char *key, const char *part)
{
    return fail(EIO,
                "%s/%s is damaged (%s); delete it, and push again from the archive it came from",
                s3->address.name, key, part);
}

static void read_error_code(struct call *call)
{
    struct reader body = reader_over(call->response.body.data, call->response.body.size);
    struct reader code = call->response.code >= 300 ? xml_next(&body, "Code") : (struct reader){0};
    size_t length = 0;
    while (length + 1 < sizeof call->code && length < code.left && code.next[length] >= '0' &&
           code.next[length] <= 'z')
        length++;
    snprintf(call->code, sizeof call->code, "%.*s", (int)length, length ? code.next : "");
}

static bool is_transient(const struct call *call)
{
    static const char *const CODES[] = {"RequestTimeout", "XAmzContentSHA256Mismatch",
                                        "ConditionalRequestConflict", "OperationAborted"};
    long code = call->response.code;
    for (size_t i = 0; i < COUNT_OF(CODES); i++)
        if (!strcmp(call->code, CODES[i]))
            return true;
    return code ? (code >= 500 && code != 501) || code == 408 || code == 429
                : !call->response.lasting;
}

/* Doubles each time, and is partly random so that many clients do not return together. */
static void back_off(long attempt)
{
    int64_t most = attempt < 8 ? FIRST_BACKOFF << (attempt - 1) : LONGEST_BACKOFF;
    int64_t wait = most / 2 + (int64_t)(random_id() % (uint64_t)(most / 2));
    wait = wait < LONGEST_BACKOFF ? wait : LONGEST_BACKOFF;
    nanosleep(&(struct timespec){wait / NANOS_PER_SECOND, wait % NANOS_PER_SECOND}, NULL);
}

static void note_outcome(struct s3 *s3, const struct call *call, int64_t began)
{
    int64_t now = monotonic_now();
    s3->down = !call->response.code;
    if (s3->down && now - began >= NANOS_PER_SECOND)
        s3->resting_until = now + (now - began < LONGEST_REST ? now - began : LONGEST_REST);
}

static int send_with_retries(struct s3 *s3, struct call *call)
{
    if (call->url.failed)
        return -ENOMEM;
    call->request.url = call->url.data;
    call->response.trouble = "it timed out a moment ago";
    long attempts = s3->down ? 1 : s3->attempts;
    for (long attempt = 1; monotonic_now() >= s3->resting_until; attempt++) {
        int64_t began = monotonic_now();
        int status = http_send(s3->http, &call->request, &call->response);
        if (status)
            return status;
        read_error_code(call);
        if (!is_transient(call) || attempt >= attempts || http_is_overdue(s3->http)) {
            note_outcome(s3, call, began);
            break;
        }
        back_off(attempt);
    }
    return 0;
}

static const char *advice(const struct s3 *s3, const struct call *call)
{
    long code = call->response.code;
    if (!strcmp(call->code, "NoSuchBucket"))
        return "make the bucket first";
    if (!strcmp(call->code, "RequestTimeTooSkewed"))
        return "set this machine's clock";
    if (code / 100 == 3 || !strcmp(call->code, "AuthorizationHeaderMalformed"))
        return "set AWS_REGION to the bucket's region";
    if ((code == 401 || code == 403) && !http_has_keys(s3->http))
        return "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY";
    if (code == 401 || code == 403 || strstr(call->code, "Token"))
        return "check the keys, and that they may list, read and write there";
    if (code == 412)
        return "it takes If-Match neither with nor without quotes; upgrade it, or use another";
    return is_transient(call) ? "try again later"
                              : "check that AWS_ENDPOINT_URL names an S3 service";
}

static int fail_call(const struct s3 *s3, const struct call *call)
{
    const struct address *address = &s3->address;
    const char *service = *address->endpoint ? address->endpoint : "Amazon S3";
    if (!call->response.code)
        return fail(EREMOTEIO, "cannot %s %s/%s at %s: %s%s", call->verb, address->name, call->key,
                    service, call->response.trouble,
                    call->response.lasting ? "" : "; check the service, or try again later");
    struct buffer said = {0};
    struct reader body = reader_over(call->response.body.data, call->response.body.size);
    bool has_words = xml_text(body, "Message", &said) && said.size;
    if (has_words)
        http_hide_keys(s3->http, said.data);
    int status = fail(EREMOTEIO, "cannot %s %s/%s: %s answered %ld%s%s; %s%s%.*s", call->verb,
                      address->name, call->key, service, call->response.code,
                      *call->code ? " " : "", call->code, advice(s3, call),
                      has_words ? ". It said: " : "", MOST_QUOTED, has_words ? said.data : "");
    buffer_release(&said);
    return status;
}

static bool is_missing(const struct call *call)
{
    return call->response.code == 404 && !strcmp(call->code, "NoSuchKey");
}

static int send_to_object(struct s3 *s3, struct call *call)
{
    address_object_url(&s3->address, call->key, &call->url);
    return send_with_retries(s3, call);
}

/* Hands the body over if there is an `out` and `status` is 0. */
static int finish(struct call *call, int status, struct buffer *out)
{
    if (out && !status) {
        buffer_release(out);
        *out = call->response.body;
    } else {
        buffer_release(&call->response.body);
    }
    buffer_release(&call->url);
    return status;
}

static int fail_get(const struct s3 *s3, const struct call *call)
{
    return is_missing(call) ? fail(ENOENT, "%s/%s is not there", s3->address.name, call->key)
                            : fail_call(s3, call);
}

int s3_get(struct s3 *s3, const char *key, struct etag *version, struct buffer *out)
{
    char tag[ETAG_MAX + 2];
    struct call call = {"read", key, .request = {"GET", .most_bytes = MOST_OBJECT_BYTES}};
    if (version && *version->text) {
        snprintf(tag, sizeof tag, "\"%s\"", version->text);
        call.request.header = (struct header){"if-none-match", tag};
    }
    int status = send_to_object(s3, &call);
    if (!status && call.response.code == 304 && call.request.header.name)
        status = S3_UNCHANGED;
    else if (!status && (call.response.code != 200 || !*call.response.etag))
        status = fail_get(s3, &call);
    if (!status && version)
        memcpy(version->text, call.response.etag, ETAG_MAX);
    return finish(&call, status, out);
}

int s3_get_range(struct s3 *s3, const char *key, uint64_t offset, size_t size, struct buffer *out)
{
    char range[64];
    snprintf(range, sizeof range, "bytes=%" PRIu64 "-%" PRIu64, offset, offset + size - 1);
    struct call call = {"read", key,
                        .request = {"GET", .header = {"range", range}, .most_bytes = size}};
    int status = send_to_object(s3, &call);
    const struct response *response = &call.response;
    if (!status && response->code == 416)
        status = s3_fail_damaged(s3, key, "cut short");
    else if (!status && ((response->code != 206 && response->code != 200) ||
                         response->range_start != offset || response->body.size > size))
        status = fail_get(s3, &call);
    return finish(&call, status, out);
}

/* The service would not take If-Match as it was written. */
enum { FORM_REFUSED = 1 };

/* After a failed condition, succeeds if the object has our contents: an earlier attempt whose
 * answer was lost may have written them. */
static int confirm_put(struct s3 *s3, const char *key, const struct buffer *contents,
                       const struct etag *expected)
{
    struct buffer found = {0};
    struct etag version = {0};
    int status = s3_get(s3, key, &version, &found);
    bool differs = !status && !buffers_equal(&found, contents);
    buffer_release(&found);
    if (differs && !strcmp(version.text, expected->text))
        return FORM_REFUSED;
    if (differs || status == -ENOENT)
        return fail(ESTALE, "another push has changed %s/%s meanwhile; push again",
                    s3->address.name, key);
    return status;
}

/* Gives FORM_REFUSED only if `has_other_form`. */
static int put_once(struct s3 *s3, const char *key, const struct buffer *contents,
                    const struct etag *expected, bool is_quoted, bool has_other_form)
{
    char tag[ETAG_MAX + 2];
    struct call call = {"write", key,
                        .request = {"PUT", .body = contents->size ? contents->data : "",
                                    .body_size = contents->size}};
    bool has_tag = expected && *expected->text;
    if (has_tag) {
        snprintf(tag, sizeof tag, is_quoted ? "\"%s\"" : "%s", expected->text);
        call.request.header = (struct header){"if-match", tag};
    } else if (expected) {
        call.request.header = (struct header){"if-none-match", "*"};
    }
    int status = send_to_object(s3, &call);
    long code = call.response.code;
    if (!status && expected && (code == 412 || is_missing(&call)))
        status = confirm_put(s3, key, contents, expected);
    else if (!status && has_tag && (code == 400 || code == 501))
        status = FORM_REFUSED;
    else if (!status && code != 200)
        status = fail_call(s3, &call);
    else if (!status && has_tag)
        s3->quotes_tags = is_quoted;
    if (status == FORM_REFUSED && !has_other_form)
        status = fail_call(s3, &call);
    return finish(&call, status, NULL);
}

int s3_put(struct s3 *s3, const char *key, const struct buffer *contents,
           const struct etag *expected)
{
    if (contents->failed)
        return -ENOMEM;
    bool is_quoted = s3->quotes_tags;
    int status = put_once(s3, key, contents, expected, is_quoted, true);
    return status == FORM_REFUSED ? put_once(s3, key, contents, expected, !is_quoted, false)
                                  : status;
}

int s3_delete(struct s3 *s3, const char *key)
{
    struct call call = {"delete", key, .request = {"DELETE"}};
    int status = send_to_object(s3, &call);
    if (!status && call.response.code / 100 != 2 && !is_missing(&call))
        status = fail_call(s3, &call);
    return finish(&call, status, NULL);
}

static int visit_page(struct reader page, s3_visitor visit, void *context)
{
    struct buffer key = {0}, size = {0};
    int status = 0;
    for (struct reader item; !status && !(item = xml_next(&page, "Contents")).failed;) {
        const char *slash = xml_text(item, "Key", &key) ? strrchr(key.data, '/') : NULL;
        if (slash && xml_text(item, "Size", &size))
            status = visit(context, slash + 1, strtoull(size.data, NULL, 10));
        else if (key.failed || size.failed)
            status = -ENOMEM;
    }
    buffer_release(&key);
    buffer_release(&size);
    return status;
}

/* Leaves the next page's token in `token`, which is empty after the last. */
static int list_page(struct s3 *s3, const char *directory, struct buffer *token, s3_visitor visit,
                     void *context)
{
    struct call call = {"list", directory, .request = {"GET", .most_bytes = MOST_PAGE_BYTES}};
    address_listing_url(&s3->address, directory, token->size ? token->data : NULL, &call.url);
    int status = send_with_retries(s3, &call);
    struct reader page = reader_over(call.response.body.data, call.response.body.size);
    struct buffer next = {0};
    bool sound = !status && call.response.code == 200 && xml_text(page, "IsTruncated", &next);
    if (sound && !strcmp(next.data, "true"))
        sound = xml_text(page, "NextContinuationToken", &next) && next.size &&
                (!token->size || strcmp(next.data, token->data) != 0);
    else
        next.size = 0;
    if (!status && !(status = buffer_status(&next)))
        status = sound ? visit_page(page, visit, context) : fail_call(s3, &call);
    buffer_release(token);
    *token = next;
    return finish(&call, status, NULL);
}

int s3_list(struct s3 *s3, const char *directory, s3_visitor visit, void *context)
{
    struct buffer token = {0};
    int status;
    do
        status = list_page(s3, directory, &token, visit, context);
    while (!status && token.size);
    buffer_release(&token);
    return status;
}
