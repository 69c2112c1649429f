/* libmicrohttpd's callbacks. Its own log stays off, since that would quote requests. So do its
 * timeouts, which any byte renews and a quiet live stream would trip. */
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "fs/serve/http/exchange_private.h"
#include "index/basics.h"
#include "store/base/failure.h"
#include "store/base/thread.h"

enum {
    CONNECTION_BYTES = 32 << 10, /* for a request's line and headers, and for reading its body */
    STACK_BYTES = 256 << 10,
    UNSENT_BYTES = 256 << 10, /* in the kernel, so that a slow reader's progress shows */
    CLOSING_CONNECTIONS = 64, /* that have been shut, and whose threads have yet to end */
    SLOWEST_BYTES = 16 << 10, /* of a body, in each quarter of idle_limit */
};

/* For how long the rest of a refused body is dropped, so that its sender can hear why. */
#define LINGER_NANOS (5 * NANOS_PER_SECOND)
#define DRAIN_NANOS (30 * NANOS_PER_SECOND)

/* For a new connection's first headers, and for a pause in a body. */
static int64_t patience_of(const struct listener *listener)
{
    return listener->options.limits.idle / 4;
}

static void set_option(int socket, int level, int name, int value)
{
    setsockopt(socket, level, name, &value, sizeof value);
}

/* The probes find a live reader that vanished without a word. Connections inherit all these. */
static void tune(int socket)
{
    set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, 60);
    set_option(socket, IPPROTO_TCP, TCP_KEEPINTVL, 15);
    set_option(socket, IPPROTO_TCP, TCP_KEEPCNT, 4);
    set_option(socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, UNSENT_BYTES);
}

static const union MHD_ConnectionInfo *info_of(struct MHD_Connection *connection,
                                               enum MHD_ConnectionInfoType type)
{
    return HTTP->MHD_get_connection_info(connection, type);
}

static void name_source(struct exchange *exchange)
{
    const void *address =
        info_of(exchange->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
    const struct sockaddr_in *four = address;
    const struct sockaddr_in6 *six = address;
    char text[INET6_ADDRSTRLEN] = "";
    if (four->sin_family == AF_INET)
        inet_ntop(AF_INET, &four->sin_addr, text, sizeof text);
    else
        inet_ntop(AF_INET6, &six->sin6_addr, text, sizeof text);
    snprintf(exchange->source, sizeof exchange->source, "POST from %s (port %u)", text,
             ntohs(four->sin_family == AF_INET ? four->sin_port : six->sin6_port));
}

static void end_request(struct http_request *request)
{
    calls_close(&request->file);
    body_release(&request->body);
    target_release(&request->target);
    buffer_release(&request->words);
    buffer_release(&request->headers);
    *request = (struct http_request){0};
}

static void on_connection(void *context, struct MHD_Connection *connection, void **kept,
                          enum MHD_ConnectionNotificationCode code)
{
    struct listener *listener = context;
    struct exchange *exchange = *kept;
    if (code == MHD_CONNECTION_NOTIFY_CLOSED) {
        if (exchange) {
            peers_remove(&listener->peers, &exchange->peer);
            end_request(&exchange->request);
        }
        free(exchange);
        return;
    }
    int socket = info_of(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    if (!(*kept = exchange = calloc(1, sizeof *exchange))) {
        shutdown(socket, SHUT_RDWR);
        return;
    }
    exchange->listener = listener;
    exchange->connection = connection;
    name_source(exchange);
    peers_add(&listener->peers, &exchange->peer, socket, monotonic_now() + patience_of(listener));
}

static void keep_failure(struct http_request *request, int status)
{
    if ((request->failure = status))
        buffer_printf(&request->words, "%s", failure_text(status));
}

static void reply_kept_failure(struct exchange *exchange)
{
    const struct http_request *request = &exchange->request;
    if (!request->words.failed)
        exchange_fail(exchange, fail(-request->failure, "%s", request->words.data), NULL);
}

/* Only here is the target as it was sent. The library's own decoding would cut it at a %00. */
static void *on_target(void *context, const char *text, struct MHD_Connection *connection)
{
    (void)context;
    struct exchange *exchange =
        info_of(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    if (exchange)
        keep_failure(&exchange->request, target_parse(&exchange->request.target, text ? text : ""));
    return exchange;
}

static void begin(struct exchange *exchange, const char *method, const char *version)
{
    struct http_request *request = &exchange->request;
    const char *length = exchange_header(exchange, "Content-Length");
    request->has_begun = true;
    request->is_old = !strcmp(version, MHD_HTTP_VERSION_1_0);
    request->method = !strcmp(method, "GET")    ? METHOD_GET
                      : !strcmp(method, "HEAD") ? METHOD_HEAD
                      : !strcmp(method, "POST") ? METHOD_POST
                                                : 0;
    request->has_unread_body =
        exchange_header(exchange, "Transfer-Encoding") || (length && length[strspn(length, "0")]);
    if (request->failure) {
        reply_kept_failure(exchange);
    } else if (exchange_admit(exchange)) {
        if (request->access) {
            exchange->peer.has_shown_token = true;
            exchange->peer.idle_since = 0;
        }
        exchange->peer.deadline = monotonic_now() + patience_of(exchange->listener);
        return;
    }
    request->has_begun = false;
}

/* Bytes buy time, so a body that trickles runs out of it. The library can reply only at the end of
 * a body, so the rest of one that has failed is dropped, and buys none. */
static void take_body(struct exchange *exchange, const char *bytes, size_t size)
{
    struct http_request *request = &exchange->request;
    if (request->failure)
        return;
    int64_t patience = patience_of(exchange->listener);
    int64_t left = exchange->peer.deadline - monotonic_now();
    exchange->peer.deadline = INT64_MAX;
    keep_failure(request, body_add(&request->body, bytes, size));
    left += size < SLOWEST_BYTES ? patience / SLOWEST_BYTES * (int64_t)size : patience;
    if (request->failure) {
        body_release(&request->body);
        left = LINGER_NANOS;
    }
    exchange->peer.deadline = monotonic_now() + (left < patience ? left : patience);
}

static void answer(struct exchange *exchange)
{
    struct http_request *request = &exchange->request;
    request->has_unread_body = false;
    exchange->peer.deadline = INT64_MAX;
    if (!request->failure)
        keep_failure(request, body_end(&request->body));
    if (request->failure)
        reply_kept_failure(exchange);
    else
        request->route->answer(exchange);
    body_release(&request->body);
}

/* Called for the headers, for each piece of the body, and for the end. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, const char *version, const char *bytes,
                                  size_t *size, void **kept)
{
    (void)context, (void)connection, (void)url;
    struct exchange *exchange = *kept;
    if (!exchange)
        return MHD_NO;
    struct http_request *request = &exchange->request;
    if (!request->has_begun) {
        begin(exchange, method, version);
        return request->has_begun || request->has_replied ? MHD_YES : MHD_NO;
    }
    if (*size) {
        take_body(exchange, bytes, *size);
        *size = 0;
        return MHD_YES;
    }
    answer(exchange);
    return request->has_replied ? MHD_YES : MHD_NO;
}

/* Closing a socket with unread bytes resets it, and a client that is still sending would never see
 * why it was refused. */
static void linger(struct exchange *exchange)
{
    struct pollfd file = {.fd = exchange->peer.socket, .events = POLLIN};
    char unread[16 << 10];
    exchange->peer.deadline = monotonic_now() + LINGER_NANOS;
    while (monotonic_now() < exchange->peer.deadline && poll(&file, 1, -1) > 0 &&
           recv(file.fd, unread, sizeof unread, 0) > 0)
        continue;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **kept,
                         enum MHD_RequestTerminationCode code)
{
    (void)context, (void)connection, (void)code;
    struct exchange *exchange = *kept;
    if (!exchange)
        return;
    bool lingers = exchange->request.has_replied && exchange->request.has_unread_body;
    end_request(&exchange->request);
    exchange->peer.must_finish = false;
    exchange->peer.idle_since = monotonic_now();
    if (lingers)
        linger(exchange);
    else
        exchange_await_client(exchange);
}

static struct MHD_Daemon *start_daemon(struct listener *listener)
{
    const struct listener_options *options = &listener->options;
    struct MHD_OptionItem tls[] = {
        {options->key ? MHD_OPTION_HTTPS_MEM_KEY : MHD_OPTION_END, 0, (void *)options->key},
        {MHD_OPTION_HTTPS_MEM_CERT, 0, (void *)options->certificate},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"},
        {MHD_OPTION_END, 0, NULL},
    };
    struct MHD_OptionItem plain[] = {
        {MHD_OPTION_LISTEN_SOCKET, options->socket, NULL},
        {MHD_OPTION_CONNECTION_LIMIT, (intptr_t)options->limits.connections + CLOSING_CONNECTIONS,
         NULL},
        {MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_BYTES, NULL},
        {MHD_OPTION_THREAD_STACK_SIZE, STACK_BYTES, NULL},
        {MHD_OPTION_END, 0, NULL},
    };
    unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_INTERNAL_POLLING_THREAD |
                     MHD_USE_POLL | MHD_USE_ITC | (options->key ? MHD_USE_TLS : 0);
    return HTTP->MHD_start_daemon(
        flags, 0, NULL, NULL, on_request, NULL, MHD_OPTION_ARRAY, plain, MHD_OPTION_ARRAY, tls,
        MHD_OPTION_NOTIFY_CONNECTION, on_connection, listener, MHD_OPTION_URI_LOG_CALLBACK,
        on_target, NULL, MHD_OPTION_NOTIFY_COMPLETED, on_completed, NULL, MHD_OPTION_END);
}

static void listener_free(struct listener *listener)
{
    peers_stop(&listener->peers);
    body_room_release(&listener->room);
    free(listener);
}

int listener_start(const struct listener_options *options, struct listener **out)
{
    const struct serve_limits *limits = &options->limits;
    int64_t tick = limits->idle / 16 < NANOS_PER_SECOND ? limits->idle / 16 : NANOS_PER_SECOND;
    struct listener *listener = calloc(1, sizeof *listener);
    int status = listener ? http_libraries_load() : -ENOMEM;
    if (status || (status = peers_start(&listener->peers, limits->connections, tick))) {
        close(options->socket);
        free(listener);
        return status;
    }
    listener->options = *options;
    body_room_init(&listener->room, limits->body_bytes);
    tune(options->socket);
    if ((listener->daemon = start_daemon(listener))) {
        *out = listener;
        return 0;
    }
    listener_free(listener);
    return options->key ? fail(EINVAL, "cannot use that certificate and key; they must be PEM, "
                                       "belong together, and need no password")
                        : fail(EIO, "libmicrohttpd did not start");
}

void listener_stop(struct listener *listener)
{
    int socket = HTTP->MHD_quiesce_daemon(listener->daemon);
    shutdown(socket, SHUT_RDWR);
    struct calls *calls = listener->options.calls;
    calls_stop(calls);
    int64_t end = monotonic_now() + DRAIN_NANOS;
    while (!peers_drain(&listener->peers, NANOS_PER_SECOND / 4) && monotonic_now() < end &&
           !calls_are_stuck(calls))
        continue;
    /* First, since a post that is cut may yet be stored, and must not hear that it was not. */
    peers_shut_all(&listener->peers);
    calls_cut(calls);
    HTTP->MHD_stop_daemon(listener->daemon);
    close(socket);
    listener_free(listener);
}
