#include "fs/serve/calls/calls.h"

#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "fs/serve/calls/quota.h"
#include "index/basics.h"
#include "store/base/failure.h"
#include "store/base/thread.h"

enum { RETRY_MILLISECONDS = 20, HALF_CLOSED_MILLISECONDS = 2000, MOST_SPARES = 16 };

#define PATIENCE_NANOS (5 * NANOS_PER_SECOND)

struct calls {
    const char *archive;
    struct quota lanes[LANE_COUNT];
    atomic_bool is_stopping;

    pthread_mutex_t lock;    /* guards the rest */
    int spares[MOST_SPARES]; /* connections that are ready for another call */
    size_t spare_count;
    struct link under_way;
};

int calls_new(const char *archive, uint64_t streams, struct calls **out)
{
    const uint64_t sizes[LANE_COUNT] = {[LANE_SMALL] = 8,
                                        [LANE_LARGE] = 4,
                                        [LANE_QUERY] = 32,
                                        [LANE_STREAM] = streams,
                                        [LANE_LIVE] = streams};
    struct calls *calls = calloc(1, sizeof *calls);
    if (!calls)
        return -ENOMEM;
    calls->archive = archive;
    pthread_mutex_init(&calls->lock, NULL);
    link_init(&calls->under_way);
    for (size_t i = 0; i < LANE_COUNT; i++)
        quota_init(&calls->lanes[i], sizes[i]);
    *out = calls;
    return 0;
}

void calls_free(struct calls *calls)
{
    if (!calls)
        return;
    while (calls->spare_count)
        close(calls->spares[--calls->spare_count]);
    for (size_t i = 0; i < LANE_COUNT; i++)
        quota_release(&calls->lanes[i]);
    pthread_mutex_destroy(&calls->lock);
    free(calls);
}

void calls_stop(struct calls *calls)
{
    calls->is_stopping = true;
}

bool calls_are_stuck(struct calls *calls)
{
    struct client client;
    int status = client_greet(calls->archive, &client);
    client_close(&client);
    return status == -EAGAIN;
}

void calls_cut(struct calls *calls)
{
    pthread_mutex_lock(&calls->lock);
    for (struct link *link = calls->under_way.next; link != &calls->under_way; link = link->next)
        shutdown(LINKED_ITEM(link, struct open_call, link)->client.socket, SHUT_RDWR);
    pthread_mutex_unlock(&calls->lock);
}

static bool take_spare(struct calls *calls, struct client *client)
{
    pthread_mutex_lock(&calls->lock);
    client->socket = calls->spare_count ? calls->spares[--calls->spare_count] : -1;
    pthread_mutex_unlock(&calls->lock);
    return client->socket >= 0;
}

static int refuse_stopping(void)
{
    return fail(EAGAIN, "the server is stopping");
}

static int enlist(struct open_call *call)
{
    struct calls *calls = call->calls;
    pthread_mutex_lock(&calls->lock);
    link_move_last(&calls->under_way, &call->link);
    pthread_mutex_unlock(&calls->lock);
    return calls->is_stopping ? refuse_stopping() : 0;
}

static void disconnect(struct open_call *call)
{
    struct calls *calls = call->calls;
    pthread_mutex_lock(&calls->lock);
    link_remove(&call->link);
    if (call->has_succeeded && calls->spare_count < MOST_SPARES) {
        calls->spares[calls->spare_count++] = call->client.socket;
        call->client.socket = -1;
    }
    pthread_mutex_unlock(&calls->lock);
    client_close(&call->client);
    call->has_ended = call->has_succeeded = false;
}

/* False if the asker left first. */
static bool await_output(const struct open_call *call, int asker)
{
    struct pollfd files[] = {{.fd = call->client.socket, .events = POLLIN}, {.fd = asker}};
    int milliseconds = call->lane == LANE_LIVE ? 0 : HALF_CLOSED_MILLISECONDS;
    for (int count; (count = poll(files, COUNT_OF(files), milliseconds)) <= 0; milliseconds = -1) {
        if (count && errno != EINTR)
            return true;
        files[1].events = POLLRDHUP;
    }
    return files[0].revents;
}

int calls_next(struct open_call *call, int asker)
{
    if (asker >= 0 && !await_output(call, asker))
        return fail(EINTR, "the answer takes a while, and the client has closed its side of the "
                           "connection; keep that open");
    int status = client_next(&call->client, &call->stream, &call->frame);
    call->has_ended = status <= 0;
    call->has_succeeded = !status;
    return status;
}

static int refuse_busy(void)
{
    return fail(EAGAIN, "the server has too much to do; try again shortly");
}

int calls_open(struct calls *calls, enum lane lane, const char *const *words, struct slice input,
               int asker, struct open_call *call)
{
    int64_t deadline = monotonic_now() + PATIENCE_NANOS;
    if (!quota_take(&calls->lanes[lane], 1, PATIENCE_NANOS))
        return refuse_busy();
    *call = (struct open_call){calls, lane, .client = {.socket = -1, .stays = true}};
    link_init(&call->link);
    while (!calls->is_stopping) {
        bool is_spare = take_spare(calls, &call->client);
        int status = is_spare ? 0 : client_greet(calls->archive, &call->client);
        if (!status && !(status = enlist(call)) &&
            !(status = client_send_whole(&call->client, words, input)))
            status = calls_next(call, asker);
        if (status != -ECONNREFUSED)
            return status;
        disconnect(call);
        if (is_spare)
            continue;
        if (monotonic_now() > deadline)
            return fail(EAGAIN, "the archive is held by a process that does not answer, or "
                                "cannot be opened; try again shortly");
        poll(NULL, 0, RETRY_MILLISECONDS);
    }
    return refuse_stopping();
}

int calls_change_lane(struct open_call *call, enum lane lane)
{
    if (!quota_take(&call->calls->lanes[lane], 1, 0))
        return refuse_busy();
    quota_give(&call->calls->lanes[call->lane], 1);
    call->lane = lane;
    return 0;
}

void calls_close(struct open_call *call)
{
    if (!call->calls)
        return;
    disconnect(call);
    quota_give(&call->calls->lanes[call->lane], 1);
    buffer_release(&call->frame);
    *call = (struct open_call){0};
}
