/* Replies that are all at hand, refusals, and the headers that every reply has. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/serve/http/exchange_private.h"
#include "fs/text/printable.h"
#include "index/basics.h"
#include "store/base/failure.h"
#include "store/base/thread.h"

/* No other site may embed an answer, and none may learn a link's token. */
static const char GUARDS[] = "Cache-Control: no-store\n"
                             "Cross-Origin-Opener-Policy: same-origin\n"
                             "Cross-Origin-Resource-Policy: same-origin\n"
                             "Referrer-Policy: no-referrer\n"
                             "X-Content-Type-Options: nosniff\n";
#define POLICY                                                                                     \
    "Content-Security-Policy: default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; "    \
    "form-action 'none'; frame-ancestors 'self'"
/* Only the program's own page may run a script, and it can reach only this server. */
static const char PLAIN_POLICY[] = POLICY "\n";
static const char PAGE_POLICY[] = POLICY "; script-src 'unsafe-inline'; img-src 'self' data:; "
                                         "connect-src 'self'\n";

void exchange_await_client(struct exchange *exchange)
{
    exchange->peer.deadline = monotonic_now() + exchange->listener->options.limits.idle;
}

void exchange_add_header(struct exchange *exchange, const char *name, const char *value)
{
    struct buffer *headers = &exchange->request.headers;
    size_t start = headers->size;
    buffer_printf(headers, "%s: %s", name, value);
    if (!headers->failed)
        printable(headers->data + start);
    buffer_put_u8(headers, '\n');
}

static bool add_headers(struct MHD_Response *response, struct buffer *headers)
{
    buffer_put_u8(headers, '\0');
    if (headers->failed)
        return false;
    for (char *name = headers->data, *end; (end = strchr(name, '\n')); name = end + 1) {
        char *colon = strchr(name, ':');
        *end = *colon = '\0';
        if (HTTP->MHD_add_response_header(response, name, colon + 2) != MHD_YES)
            return false;
    }
    return true;
}

void exchange_send(struct exchange *exchange, unsigned code, const char *type,
                   struct MHD_Response *response)
{
    struct http_request *request = &exchange->request;
    if (!response)
        return;
    if (request->route && request->route->headers)
        buffer_put_text(&request->headers, request->route->headers);
    if (type)
        exchange_add_header(exchange, "Content-Type", type);
    /* Small devices are spared what guards no content. */
    if (code != MHD_HTTP_NO_CONTENT) {
        bool is_page = type && slice_starts_with(slice_of(type), "text/html");
        buffer_put_text(&request->headers, GUARDS);
        buffer_put_text(&request->headers, is_page ? PAGE_POLICY : PLAIN_POLICY);
    }
    request->has_replied =
        add_headers(response, &request->headers) &&
        HTTP->MHD_queue_response(exchange->connection, code, response) == MHD_YES;
    HTTP->MHD_destroy_response(response);
    exchange_await_client(exchange);
}

void exchange_reply(struct exchange *exchange, unsigned code, const char *type, struct slice body)
{
    exchange_send(exchange, code, type,
                  HTTP->MHD_create_response_from_buffer(body.length, (void *)body.text,
                                                        MHD_RESPMEM_MUST_COPY));
}

void put_json_string(struct buffer *out, const char *text)
{
    buffer_put_u8(out, '"');
    for (; *text; text++) {
        if ((unsigned char)*text < ' ' || strchr("\"\\<", *text))
            buffer_printf(out, "\\u%04x", *text);
        else
            buffer_put_u8(out, (uint8_t)*text);
    }
    buffer_put_u8(out, '"');
}

static void reply_and_release(struct exchange *exchange, unsigned code, const char *type,
                              struct buffer *body)
{
    if (!body->failed)
        exchange_reply(exchange, code, type, (struct slice){body->data, body->size});
    buffer_release(body);
}

void refuse_in_json(struct exchange *exchange, unsigned code, const char *words)
{
    struct buffer body = {0};
    buffer_put_text(&body, "{\"error\":");
    put_json_string(&body, words);
    buffer_put_text(&body, "}\n");
    reply_and_release(exchange, code, "application/json", &body);
}

static void refuse_in_text(struct exchange *exchange, unsigned code, const char *words)
{
    struct buffer body = {0};
    buffer_printf(&body, "%s\n", words);
    reply_and_release(exchange, code, "text/plain; charset=utf-8", &body);
}

void exchange_refuse(struct exchange *exchange, unsigned code, const char *format, ...)
{
    const struct route *route = exchange->request.route;
    char *words;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&words, format, arguments);
    va_end(arguments);
    if (length < 0)
        return;
    printable_lines(words, (size_t)length);
    if (code == MHD_HTTP_SERVICE_UNAVAILABLE)
        exchange_add_header(exchange, "Retry-After", "2");
    (route && route->refuse ? route->refuse : refuse_in_text)(exchange, code, words);
    free(words);
}

/* Clients drop their rows after a 4xx, so only what is the request's own fault gets one. */
static unsigned code_of(int status)
{
    static const struct {
        int error;
        unsigned code;
    } CODES[] = {
        {EINVAL, 400},   {E2BIG, 400},   {EFBIG, 400},  {ENAMETOOLONG, 400}, {EOVERFLOW, 400},
        {ERANGE, 400},   {EISDIR, 400},  {EPERM, 403},  {EMLINK, 403},       {ENOENT, 404},
        {EMSGSIZE, 413}, {ENOTSUP, 415}, {EAGAIN, 503}, {EBUSY, 503},        {ECONNRESET, 503},
        {EINTR, 503},    {EMFILE, 503},  {ENFILE, 503}, {ENOMEM, 503},       {ENOSYS, 503},
        {ESTALE, 503},   {EDQUOT, 507},  {ENOSPC, 507},
    };
    for (size_t i = 0; i < COUNT_OF(CODES); i++)
        if (CODES[i].error == -status)
            return CODES[i].code;
    return MHD_HTTP_INTERNAL_SERVER_ERROR;
}

void exchange_fail(struct exchange *exchange, int status, const struct buffer *reasons)
{
    bool has_reasons = reasons && reasons->size;
    exchange_refuse(exchange, code_of(status), "%.*s%s", has_reasons ? (int)reasons->size : 0,
                    has_reasons ? reasons->data : "", failure_text(status));
}
