#include "store/remote/ticker.h"

#include <signal.h>

#include "store/archive_state.h"
#include "store/failure.h"

static bool wait_for_turn(struct ticker *ticker)
{
    int64_t end = monotonic_now() + ticker->pause;
    struct timespec deadline = {end / NANOS_PER_SECOND, end % NANOS_PER_SECOND};
    pthread_mutex_lock(&ticker->lock);
    while (!ticker->stopping && !pthread_cond_timedwait(&ticker->stopped, &ticker->lock, &deadline))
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
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&ticker->stopped, &monotonic);
    pthread_condattr_destroy(&monotonic);
    pthread_mutex_init(&ticker->lock, NULL);
    /* Signals belong to the program's own threads. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    int code = pthread_create(&ticker->thread, NULL, keep_ticking, ticker);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return code ? fail(code, "cannot start a thread") : 0;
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
