/* A request's body. It is gathered whole before any of it is used, so one that is cut off, damaged
 * or too large stores nothing. */
#pragma once

#include "fs/serve/calls/quota.h"
#include "store/base/bytes.h"

/* Up to this size a body needs no room, so large ones cannot hold it up. */
#define SMALL_BODY_BYTES (32 << 10)

struct z_stream_s;

/* The memory for all bodies. Each takes of `growing` as its bytes come, so a slow one holds little.
 * When that runs out, a body waits for all that it may still need of `final`. It then needs no
 * more, so bodies never wait for each other in a circle. */
struct body_room {
    struct quota growing, final;
};

void body_room_init(struct body_room *room, uint64_t limit);
void body_room_release(struct body_room *room);

/* All zeros is empty. */
struct body {
    struct buffer bytes; /* decoded */
    uint64_t limit, received;
    uint64_t most; /* that it can come to */
    struct body_room *room;
    uint64_t of_growing, of_final;
    struct z_stream_s *inflater;
    bool is_in_member; /* of gzip */
};

/* `encoding` is the Content-Encoding or NULL, and `announced` the Content-Length or 0. These fail
 * with words: -EMSGSIZE past the limit, -ENOTSUP for another encoding, -EINVAL for bad gzip, and
 * -EAGAIN if other bodies have all the room. */
int body_open(struct body *body, const char *encoding, uint64_t announced, uint64_t limit,
              struct body_room *room);
int body_add(struct body *body, const char *bytes, size_t size);
int body_end(struct body *body);
void body_release(struct body *body);
