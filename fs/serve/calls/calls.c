#include "fs/serve/calls/calls.h"

#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "fs/serve/calls/quota.h"
#include "index/basics.h"
#include "store/base/failure.h"
#include "store/base/thread.h"

enum { RETRY_MILLISECONDS = 20, MOST_SPARES = 16 };

#define PATIENCE_NANOS (5 * NANOS_PER_SECOND)

struct calls {
    const char *archive;
    struct quota lanes[LANE_COUNT];
    atomic_bool is_stopping;

    pthread_mutex_t lock;    /* guards the rest */
    int spares[MOST_SPARES]; /* connections that are ready for another call */
    size_t spare_count;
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

static bool take_spare(struct calls *calls, struct client *client)
{
    pthread_mutex_lock(&calls->lock);
    client->socket = calls->spare_count ? calls->spares[--calls->spare_count] : -1;
    pthread_mutex_unlock(&calls->lock);
    return client->socket >= 0;
}

static void keep_spare(struct calls *calls, struct client *client)
{
    pthread_mutex_lock(&calls->lock);
    if (client->socket >= 0 && calls->spare_count < MOST_SPARES) {
        calls->spares[calls->spare_count++] = client->socket;
        client->socket = -1;
    }
    pthread_mutex_unlock(&calls->lock);
}

int calls_next(struct open_call *call, int asker)
{
    struct pollfd files[] = {{.fd = call->client.socket, .events = POLLIN},
                             {.fd = asker, .events = POLLRDHUP}};
    while (asker >= 0 && poll(files, COUNT_OF(files), -1) < 0 && errno == EINTR)
        continue;
    if (files[1].revents && !files[0].revents)
        return -EINTR;
    int status = client_next(&call->client, &call->stream, &call->frame);
    call->has_ended = status <= 0;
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
    while (!calls->is_stopping) {
        bool is_spare = take_spare(calls, &call->client);
        int status = is_spare ? 0 : client_greet(calls->archive, &call->client);
        if (!status && !(status = client_send_whole(&call->client, words, input)))
            status = calls_next(call, asker);
        if (status != -ECONNREFUSED)
            return status;
        call->has_ended = false;
        if (is_spare)
            continue;
        if (monotonic_now() > deadline)
            return fail(EAGAIN, "the archive is held by a process that does not answer, or "
                                "cannot be opened; try again shortly");
        poll(NULL, 0, RETRY_MILLISECONDS);
    }
    return fail(EAGAIN, "the server is stopping");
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
    if (call->has_ended)
        keep_spare(call->calls, &call->client);
    client_close(&call->client);
    quota_give(&call->calls->lanes[call->lane], 1);
    buffer_release(&call->frame);
    *call = (struct open_call){0};
}
