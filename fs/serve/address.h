/* Where the server listens. */
#pragma once

#include <netinet/in.h>
#include <stdbool.h>

#define DEFAULT_LISTEN "127.0.0.1:8086"

struct listening {
    int socket;
    bool is_loopback;
    char name[INET6_ADDRSTRLEN + 8]; /* ADDRESS:PORT, as a browser on this machine would take it */
};

/* `where` is ADDRESS:PORT, with an IPv6 address in brackets. Port 0 takes a free one. -EINVAL if it
 * is not of that form. */
int address_listen(const char *where, struct listening *out);
