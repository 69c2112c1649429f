#include "fs/serve/http/peers.h"

#include <sys/socket.h>

#include "index/span.h"
#include "store/base/thread.h"

/* Time enough for a new connection to show its token. */
#define NEWCOMER_NANOS NANOS_PER_SECOND
#define DRAIN_TICK_NANOS (NANOS_PER_SECOND / 100)

static struct peer *peer_of(struct link *link)
{
    return LINKED_ITEM(link, struct peer, link);
}

static void shut(struct peers *peers, struct peer *peer)
{
    shutdown(peer->socket, SHUT_RDWR);
    peer->is_shut = true;
    link_move_last(&peers->shut, &peer->link);
    peers->count--;
}

static void shut_overdue(struct peers *peers, int64_t now)
{
    for (struct link *link = peers->open.next, *next; link != &peers->open; link = next) {
        next = link->next;
        struct peer *peer = peer_of(link);
        if (peer->deadline <= now || (peers->is_stopping && !peer->must_finish))
            shut(peers, peer);
    }
}

static int64_t keep_time(void *context)
{
    struct peers *peers = context;
    int64_t now = monotonic_now();
    pthread_mutex_lock(&peers->lock);
    shut_overdue(peers, now);
    int64_t due = peers->count ? now + peers->tick : TICK_NEVER;
    pthread_mutex_unlock(&peers->lock);
    return due;
}

static void release(struct peers *peers)
{
    pthread_cond_destroy(&peers->left);
    pthread_mutex_destroy(&peers->lock);
}

int peers_start(struct peers *peers, uint64_t limit, int64_t tick)
{
    *peers = (struct peers){.limit = limit, .tick = tick};
    pthread_mutex_init(&peers->lock, NULL);
    cond_init_monotonic(&peers->left);
    link_init(&peers->open);
    link_init(&peers->shut);
    int status = ticker_start(&peers->ticker, keep_time, peers, TICK_NEVER);
    if (status)
        release(peers);
    return status;
}

bool peers_drain(struct peers *peers, int64_t patience)
{
    peers->is_stopping = true;
    pthread_mutex_lock(&peers->lock);
    for (int64_t now = monotonic_now(), end = now + patience; now < end; now = monotonic_now()) {
        shut_overdue(peers, now);
        if (!peers->count)
            break;
        cond_wait_until(&peers->left, &peers->lock, now + DRAIN_TICK_NANOS);
    }
    bool is_done = !peers->count;
    pthread_mutex_unlock(&peers->lock);
    return is_done;
}

void peers_shut_all(struct peers *peers)
{
    pthread_mutex_lock(&peers->lock);
    shut_overdue(peers, INT64_MAX);
    pthread_mutex_unlock(&peers->lock);
}

void peers_stop(struct peers *peers)
{
    ticker_stop(&peers->ticker);
    release(peers);
}

/* The longest idle. Strangers go first, so that they cannot push out those with a token. */
static struct peer *choose_victim(struct peers *peers, int64_t now)
{
    struct peer *oldest[2] = {NULL, NULL}; /* by has_shown_token */
    int64_t since[2] = {INT64_MAX, INT64_MAX};
    uint64_t strangers = 0;
    for (struct link *link = peers->open.next; link != &peers->open; link = link->next) {
        struct peer *peer = peer_of(link);
        int64_t idle_since = peer->idle_since;
        bool is_known = peer->has_shown_token;
        strangers += !is_known;
        if (idle_since && idle_since < since[is_known]) {
            oldest[is_known] = peer;
            since[is_known] = idle_since;
        }
    }
    bool is_flood = strangers > peers->limit / 4 + 1;
    bool stranger_goes = oldest[0] && (is_flood || now - since[0] > NEWCOMER_NANOS || !oldest[1]);
    return oldest[!stranger_goes];
}

void peers_add(struct peers *peers, struct peer *peer, int socket, int64_t deadline)
{
    int64_t now = monotonic_now();
    *peer = (struct peer){.socket = socket, .deadline = deadline, .idle_since = now};
    link_init(&peer->link);
    pthread_mutex_lock(&peers->lock);
    link_move_last(&peers->open, &peer->link);
    struct peer *victim = ++peers->count > peers->limit ? choose_victim(peers, now) : NULL;
    if (victim)
        shut(peers, victim);
    pthread_mutex_unlock(&peers->lock);
    ticker_wake(&peers->ticker, now + peers->tick);
}

void peers_remove(struct peers *peers, struct peer *peer)
{
    pthread_mutex_lock(&peers->lock);
    peers->count -= !peer->is_shut;
    link_remove(&peer->link);
    pthread_cond_signal(&peers->left);
    pthread_mutex_unlock(&peers->lock);
}
