/* HTTP on a listening socket. Each connection has a thread, so a slow one holds up no other. */
#pragma once

#include "fs/serve/http/exchange.h"
#include "fs/serve/http/limits.h"

/* All is borrowed. */
struct listener_options {
    int socket;
    const char *certificate, *key; /* as PEM, or both NULL */
    const struct keyring *keyring;
    const struct route *routes;
    size_t route_count;
    struct calls *calls;
    const char *ownership;
    struct serve_limits limits;
};

struct listener;

/* Takes the socket, whatever it returns. */
int listener_start(const struct listener_options *options, struct listener **out);
/* Requests that are storing rows get their answer. All others are cut off. */
void listener_stop(struct listener *listener);
