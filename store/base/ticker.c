#include "store/base/ticker.h"

#include "store/base/failure.h"
#include "store/base/thread.h"

/* False once the ticker is stopping. */
static bool wait_until_due(struct ticker *ticker)
{
    pthread_mutex_lock(&ticker->lock);
    while (!ticker->stopping && monotonic_now() < ticker->due)
        cond_wait_until(&ticker->changed, &ticker->lock, ticker->due);
    ticker->due = TICK_NEVER;
    bool stopping = ticker->stopping;
    pthread_mutex_unlock(&ticker->lock);
    return !stopping;
}

static void *keep_ticking(void *context)
{
    struct ticker *ticker = context;
    while (wait_until_due(ticker))
        ticker_wake(ticker, ticker->tick(ticker->context));
    return NULL;
}

static void destroy(struct ticker *ticker)
{
    pthread_cond_destroy(&ticker->changed);
    pthread_mutex_destroy(&ticker->lock);
}

int ticker_start(struct ticker *ticker, tick_function *tick, void *context, int64_t due)
{
    *ticker = (struct ticker){.tick = tick, .context = context, .due = due};
    pthread_mutex_init(&ticker->lock, NULL);
    cond_init_monotonic(&ticker->changed);
    int status = thread_start(&ticker->thread, keep_ticking, ticker);
    if (status)
        destroy(ticker);
    return status ? fail(-status, "cannot start a thread") : 0;
}

void ticker_wake(struct ticker *ticker, int64_t due)
{
    pthread_mutex_lock(&ticker->lock);
    if (due < ticker->due) {
        ticker->due = due;
        pthread_cond_signal(&ticker->changed);
    }
    pthread_mutex_unlock(&ticker->lock);
}

void ticker_stop(struct ticker *ticker)
{
    pthread_mutex_lock(&ticker->lock);
    ticker->stopping = true;
    pthread_cond_signal(&ticker->changed);
    pthread_mutex_unlock(&ticker->lock);
    pthread_join(ticker->thread, NULL);
    destroy(ticker);
}
