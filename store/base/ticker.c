#include "store/base/ticker.h"

#include "store/base/failure.h"
#include "store/base/thread.h"

static bool wait_for_turn(struct ticker *ticker)
{
    int64_t end = monotonic_now() + ticker->pause;
    pthread_mutex_lock(&ticker->lock);
    while (!ticker->stopping && cond_wait_until(&ticker->stopped, &ticker->lock, end))
        continue;
    pthread_mutex_unlock(&ticker->lock);
    return !ticker->stopping;
}

static void *keep_ticking(void *context)
{
    struct ticker *ticker = context;
    while (wait_for_turn(ticker))
        ticker->tick(ticker->context);
    return NULL;
}

int ticker_start(struct ticker *ticker)
{
    cond_init_monotonic(&ticker->stopped);
    pthread_mutex_init(&ticker->lock, NULL);
    int status = thread_start(&ticker->thread, keep_ticking, ticker);
    return status ? fail(-status, "cannot start a thread") : 0;
}

void ticker_stop(struct ticker *ticker)
{
    pthread_mutex_lock(&ticker->lock);
    ticker->stopping = true;
    pthread_cond_signal(&ticker->stopped);
    pthread_mutex_unlock(&ticker->lock);
    pthread_join(ticker->thread, NULL);
    pthread_cond_destroy(&ticker->stopped);
    pthread_mutex_destroy(&ticker->lock);
}
