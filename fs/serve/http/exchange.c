/* What a route may ask of its request, and of the archive. */
#include "fs/serve/http/exchange_private.h"

#include "fs/input/unpack/unpack.h"
#include "store/base/failure.h"

#define FORM_MAX_BYTES (64 << 10)

enum method exchange_method(const struct exchange *exchange)
{
    return (enum method)exchange->request.method;
}

const char *exchange_path(const struct exchange *exchange)
{
    return exchange->request.target.path.data;
}

const char *exchange_parameter(const struct exchange *exchange, const char *name)
{
    return target_parameter(&exchange->request.target, name);
}

bool exchange_has_parameters(const struct exchange *exchange)
{
    const char *token = exchange_parameter(exchange, "p");
    return exchange->request.target.parameters.size > (token ? sizeof "p" + strlen(token) + 1 : 0);
}

const char *exchange_header(const struct exchange *exchange, const char *name)
{
    return HTTP->MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, name);
}

enum access exchange_access(const struct exchange *exchange)
{
    return exchange->request.access;
}

struct slice exchange_body(const struct exchange *exchange)
{
    const struct buffer *bytes = &exchange->request.body.bytes;
    return bytes->size ? (struct slice){bytes->data, bytes->size} : slice_of("");
}

uint64_t exchange_body_limit(const struct exchange *exchange)
{
    return exchange->listener->options.limits.body_bytes;
}

int exchange_read_form(struct exchange *exchange)
{
    struct slice body = exchange_body(exchange);
    if (body.length > FORM_MAX_BYTES)
        return fail(EMSGSIZE, "a form may have at most %d bytes", FORM_MAX_BYTES);
    return target_add_parameters(&exchange->request.target, body);
}

const char *exchange_source(const struct exchange *exchange)
{
    return exchange->source;
}

const char *exchange_ownership(const struct exchange *exchange)
{
    return exchange->listener->options.ownership;
}

int exchange_call(struct exchange *exchange, const char *const *words, struct slice input,
                  struct buffer *output, struct buffer *warnings)
{
    /* Rows that are stored must be acknowledged, or the client would send them again. */
    exchange->peer.must_finish = true;
    if (exchange->listener->peers.is_stopping)
        return fail(EAGAIN, "the server is stopping");
    struct open_call call = {0};
    bool is_large = input.length > SMALL_BODY_BYTES || unpack_recognise(input) == UNPACK_PACKED;
    enum lane lane = is_large ? LANE_LARGE : LANE_SMALL;
    int status = calls_open(exchange->listener->options.calls, lane, words, input, -1, &call);
    for (; status > 0; status = calls_next(&call, -1))
        buffer_put(call.stream == STREAM_OUTPUT ? output : warnings, call.frame.data,
                   call.frame.size);
    calls_close(&call);
    return status;
}
