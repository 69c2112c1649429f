/* Whether a request may go on, by its first line and its headers. No refusal here quotes either. */
#include <stdlib.h>
#include <strings.h>

#include "fs/serve/http/exchange_private.h"
#include "store/base/failure.h"

static bool is_on_path(const struct route *route, const char *path)
{
    size_t length = strcspn(route->path, "*");
    return !strncmp(path, route->path, length) && (route->path[length] || !path[length]);
}

/* Gives the methods that the path has. If the request's is not one, the route is any of theirs. */
static unsigned find_route(struct exchange *exchange)
{
    struct http_request *request = &exchange->request;
    const struct listener_options *options = &exchange->listener->options;
    unsigned methods = 0;
    for (size_t i = 0; i < options->route_count && !(methods & request->method); i++) {
        if (is_on_path(&options->routes[i], exchange_path(exchange))) {
            request->route = &options->routes[i];
            methods |= request->route->methods;
        }
    }
    return methods;
}

static bool header_is(const struct exchange *exchange, const char *name, const char *value)
{
    const char *found = exchange_header(exchange, name);
    return found && !strcasecmp(found, value);
}

/* Browsers say whose page is asking. Another port of the same host is another site here. A link
 * that holds the token may be followed from anywhere, since its opener sees nothing. */
static bool is_from_other_site(const struct exchange *exchange)
{
    const char *origin = exchange_header(exchange, "Origin");
    const char *host = origin ? strstr(origin, "://") : NULL;
    if (origin && (!host || !header_is(exchange, "Host", host + 3)))
        return true;
    if (!header_is(exchange, "Sec-Fetch-Site", "cross-site") &&
        !header_is(exchange, "Sec-Fetch-Site", "same-site"))
        return false;
    return exchange->request.method != METHOD_GET ||
           !header_is(exchange, "Sec-Fetch-Dest", "document") ||
           !keyring_judge(exchange->listener->options.keyring, NULL,
                          exchange_parameter(exchange, "p"));
}

/* A browser that was asked for a password would keep it, and send it for any site's page. */
static void ask_for_token(struct exchange *exchange)
{
    const char *agent = exchange_header(exchange, "User-Agent");
    bool is_browser = agent && slice_starts_with(slice_of(agent), "Mozilla/");
    exchange_add_header(exchange, "WWW-Authenticate",
                        is_browser ? "Bearer realm=\"seriesfs\"" : "Basic realm=\"seriesfs\"");
    exchange_refuse(exchange, MHD_HTTP_UNAUTHORIZED,
                    "the token is missing or wrong; give it as ?p=TOKEN, as the password, or as "
                    "Authorization: Token TOKEN");
}

static void refuse_method(struct exchange *exchange, unsigned methods)
{
    const char *allowed = methods == METHOD_POST     ? "POST"
                          : !(methods & METHOD_HEAD) ? "GET, POST"
                          : methods & METHOD_POST    ? "GET, HEAD, POST"
                                                     : "GET, HEAD";
    exchange_add_header(exchange, "Allow", allowed);
    exchange_refuse(exchange, MHD_HTTP_METHOD_NOT_ALLOWED, "this path takes only %s", allowed);
}

/* The context holds the first length, and then NULL if another differs. */
static enum MHD_Result compare_length(void *context, enum MHD_ValueKind kind, const char *name,
                                      const char *value)
{
    (void)kind;
    const char **first = context;
    if (!strcasecmp(name, "Content-Length") && strcmp(value, *first) != 0)
        *first = NULL;
    return *first ? MHD_YES : MHD_NO;
}

/* The library goes by the first, so a body could be cut short and yet acknowledged. */
static bool has_two_lengths(const struct exchange *exchange, const char *first)
{
    HTTP->MHD_get_connection_values(exchange->connection, MHD_HEADER_KIND, compare_length, &first);
    return !first;
}

/* With any other framing, the end of the body could not be told from a broken connection. */
static int open_body(struct exchange *exchange)
{
    struct http_request *request = &exchange->request;
    struct listener *listener = exchange->listener;
    const char *length = exchange_header(exchange, "Content-Length");
    if (exchange_header(exchange, "Transfer-Encoding") &&
        (length || !header_is(exchange, "Transfer-Encoding", "chunked")))
        return fail(EINVAL, "a body has either a Content-Length or Transfer-Encoding: chunked");
    if (length && has_two_lengths(exchange, length)) {
        request->has_unread_body = true;
        return fail(EINVAL, "the request has two Content-Length headers that differ; send one");
    }
    if (!request->has_unread_body)
        return 0;
    if (request->method != METHOD_POST || !request->route->needs)
        return fail(EINVAL, "this request takes no body");
    uint64_t limit = listener->options.limits.body_bytes;
    if (request->access < ACCESS_WRITE && limit > SMALL_BODY_BYTES)
        limit = SMALL_BODY_BYTES;
    return body_open(&request->body, exchange_header(exchange, "Content-Encoding"),
                     length ? strtoull(length, NULL, 10) : 0, limit, &listener->room);
}

/* HTTP gives such a request an empty body, so its rows would be acknowledged and never read. A
 * program that names itself and no type of content is taken to mean that, as `curl -X POST` does.
 */
static bool lacks_length(const struct exchange *exchange)
{
    if (exchange_header(exchange, "User-Agent") && !exchange_header(exchange, "Content-Type"))
        return false;
    return exchange->request.route->needs == ACCESS_WRITE && !exchange->request.has_unread_body &&
           !exchange_header(exchange, "Content-Length");
}

static void ask_for_length(struct exchange *exchange)
{
    exchange->request.has_unread_body = true;
    exchange_refuse(exchange, MHD_HTTP_LENGTH_REQUIRED,
                    "a post needs a Content-Length, or Transfer-Encoding: chunked");
}

bool exchange_admit(struct exchange *exchange)
{
    struct http_request *request = &exchange->request;
    unsigned methods = find_route(exchange);
    bool has_route = methods & request->method;
    enum access needs = has_route ? request->route->needs : ACCESS_READ;
    request->access = keyring_judge(exchange->listener->options.keyring,
                                    exchange_header(exchange, "Authorization"),
                                    exchange_parameter(exchange, "p"));
    int status;
    if (is_from_other_site(exchange))
        exchange_refuse(exchange, MHD_HTTP_FORBIDDEN, "another site's page cannot use this server");
    else if (needs && !request->access)
        ask_for_token(exchange);
    else if (!methods)
        exchange_refuse(exchange, MHD_HTTP_NOT_FOUND, "the archive's paths are under /files/");
    else if (!has_route)
        refuse_method(exchange, methods);
    else if (request->access < needs)
        exchange_refuse(exchange, MHD_HTTP_FORBIDDEN, "this token can only read");
    else if (lacks_length(exchange))
        ask_for_length(exchange);
    else if ((status = open_body(exchange)))
        exchange_fail(exchange, status, NULL);
    else
        return true;
    return false;
}
