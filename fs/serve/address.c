#include "fs/serve/address.h"

#include <arpa/inet.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "store/base/failure.h"

union address {
    struct sockaddr any;
    struct sockaddr_in four;
    struct sockaddr_in6 six;
};

/* No name is looked up, so where it listens never depends on a resolver. */
static bool parse(const char *where, union address *out)
{
    const char *colon = strrchr(where, ':');
    size_t digits = colon ? strspn(colon + 1, "0123456789") : 0;
    char host[INET6_ADDRSTRLEN + 2];
    if (!digits || digits > 5 || colon[1 + digits] || (size_t)(colon - where) >= sizeof host)
        return false;
    unsigned long port = strtoul(colon + 1, NULL, 10);
    int length = snprintf(host, sizeof host, "%.*s", (int)(colon - where), where);
    if (port > UINT16_MAX)
        return false;
    if (length > 2 && *host == '[' && host[length - 1] == ']') {
        host[length - 1] = '\0';
        out->six =
            (struct sockaddr_in6){.sin6_family = AF_INET6, .sin6_port = htons((uint16_t)port)};
        return inet_pton(AF_INET6, host + 1, &out->six.sin6_addr) == 1;
    }
    out->four = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons((uint16_t)port)};
    return inet_pton(AF_INET, strcmp(host, "localhost") ? host : "127.0.0.1",
                     &out->four.sin_addr) == 1;
}

static void describe(const union address *address, struct listening *out)
{
    char host[INET6_ADDRSTRLEN];
    if (address->any.sa_family == AF_INET) {
        uint32_t number = ntohl(address->four.sin_addr.s_addr);
        out->is_loopback = number >> 24 == IN_LOOPBACKNET;
        inet_ntop(AF_INET, &address->four.sin_addr, host, sizeof host);
        snprintf(out->name, sizeof out->name, "%s:%u", number ? host : "127.0.0.1",
                 ntohs(address->four.sin_port));
    } else {
        inet_ntop(AF_INET6, &address->six.sin6_addr, host, sizeof host);
        out->is_loopback = !strcmp(host, "::1");
        snprintf(out->name, sizeof out->name, "[%s]:%u", strcmp(host, "::") ? host : "::1",
                 ntohs(address->six.sin6_port));
    }
}

int address_listen(const char *where, struct listening *out)
{
    union address address = {0};
    if (!parse(where, &address))
        return fail(EINVAL, "--listen takes ADDRESS:PORT, such as " DEFAULT_LISTEN
                            ", 0.0.0.0:8086 or [::]:8086");
    socklen_t size = address.any.sa_family == AF_INET ? sizeof address.four : sizeof address.six;
    int file = socket(address.any.sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (file < 0 || setsockopt(file, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) ||
        bind(file, &address.any, size) || listen(file, SOMAXCONN) ||
        getsockname(file, &address.any, &size)) {
        int code = errno;
        if (file >= 0)
            close(file);
        return fail(EADDRNOTAVAIL, "cannot listen on %s: %s; name another place with --listen",
                    where, strerror(code));
    }
    out->socket = file;
    describe(&address, out);
    return 0;
}
