/* The open connections, and how long each may take. One that is late, or that must make way, has
 * its socket shut down, which wakes its thread. Times are those of monotonic_now. */
#pragma once

#include <stdatomic.h>

#include "store/base/list.h"
#include "store/base/ticker.h"

struct peers {
    uint64_t limit;
    int64_t tick;
    struct ticker ticker;
    atomic_bool is_stopping;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t left;
    struct link open, shut;
    uint64_t count; /* of the open ones */
};

struct peer {
    struct link link;
    int socket;
    bool is_shut; /* under the lock */
    _Atomic int64_t deadline;
    _Atomic int64_t idle_since; /* 0 while a request of its own is being served */
    atomic_bool has_shown_token;
    atomic_bool must_finish; /* a stop waits for its answer */
};

/* Deadlines are looked at once in each `tick` nanoseconds. */
int peers_start(struct peers *peers, uint64_t limit, int64_t tick);
/* Shuts all but those that must finish, and waits up to `patience` nanoseconds for them. Returns
 * whether they are done. */
bool peers_drain(struct peers *peers, int64_t patience);
void peers_shut_all(struct peers *peers);
void peers_stop(struct peers *peers);

/* Past the limit an idle peer makes way, or else this one is shut. */
void peers_add(struct peers *peers, struct peer *peer, int socket, int64_t deadline);
/* Before its socket is closed. */
void peers_remove(struct peers *peers, struct peer *peer);
