/* What the listener, the checks and the replies share. */
#pragma once

#include <netinet/in.h>

#include "fs/serve/http/body.h"
#include "fs/serve/http/library.h"
#include "fs/serve/http/listener.h"
#include "fs/serve/http/peers.h"
#include "fs/serve/http/target.h"

struct listener {
    struct listener_options options;
    struct MHD_Daemon *daemon;
    struct peers peers;
    struct body_room room;
};

/* The part of an exchange that each request starts afresh. */
struct http_request {
    bool has_begun, is_old; /* HTTP/1.0 */
    unsigned method;        /* an enum method, or 0 for any other */
    const struct route *route;
    enum access access;
    struct target target;
    struct body body;
    bool has_unread_body;
    int failure;         /* of the target or the body */
    struct buffer words; /* of that failure */

    struct buffer headers; /* of the reply, as a route's are */
    bool has_replied;
    struct open_call file; /* whose bytes are being sent */
    size_t frame_sent;
};

/* One for each connection. Only its thread touches it, but for `peer`. */
struct exchange {
    struct peer peer;
    struct listener *listener;
    struct MHD_Connection *connection;
    char source[INET6_ADDRSTRLEN + 32];
    struct http_request request;
};

/* Gives the client idle_limit to take or send more. */
void exchange_await_client(struct exchange *exchange);
/* Adds the headers, sends the response and releases it. With NULL the connection is closed. */
void exchange_send(struct exchange *exchange, unsigned code, const char *type,
                   struct MHD_Response *response);
/* Finds the route, and judges the request by its headers. False if it has been refused. */
bool exchange_admit(struct exchange *exchange);
