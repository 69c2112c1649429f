/* A remote archive that is open for reading, and picks up new pushes. */
#include <stdlib.h>

#include "store/base/thread.h"
#include "store/base/ticker.h"
#include "store/remote/reader.h"
#include "store/remote/remote.h"
#include "store/series/inspect.h"
#include "store/series/open.h"

#define DEFAULT_INTERVAL (5 * NANOS_PER_SECOND)
/* A series idle for this long is unloaded and no longer polled: fetching it again costs less. */
#define LONGEST_IDLE (30 * NANOS_PER_SECOND)

struct poller {
    struct companion companion;
    struct archive *archive;
    int64_t interval;
    bool ticks;
    struct ticker ticker;
    pthread_mutex_t lock; /* guards the rest */
    int64_t next_look;
    bool catalog_is_behind;
};

static void follow_series(struct io *io, struct series *series)
{
    if (series_is_in_use(series, LONGEST_IDLE) && reader_poll_series(io, series_id(series)))
        return;
    series_pause(series);
    reader_forget_series(io, series_id(series));
    series_outdate(series);
    series_resume(series);
}

static int look_for_pushes(struct poller *poller)
{
    struct archive *archive = poller->archive;
    int status = reader_renew_catalog(archive_io(archive));
    /* While the service is down, what is loaded stays, and answers what it can. */
    if (status < 0)
        return status == -EREMOTEIO ? 0 : status;
    poller->catalog_is_behind |= status != S3_UNCHANGED;
    if (poller->catalog_is_behind && (status = archive_reload_names(archive)))
        return status;
    poller->catalog_is_behind = false;
    for (struct series *series = archive_first_series(archive); series;
         series = series_next(series))
        follow_series(archive_io(archive), series);
    return 0;
}

/* Polls at most once an interval however often it is called, since requests cost money. */
static int refresh(struct companion *companion)
{
    struct poller *poller = (struct poller *)companion;
    if (pthread_mutex_trylock(&poller->lock))
        return 0;
    int status = 0;
    if (monotonic_now() >= poller->next_look) {
        poller->next_look = monotonic_now() + poller->interval;
        status = look_for_pushes(poller);
    }
    pthread_mutex_unlock(&poller->lock);
    return status;
}

static int64_t tick(void *context)
{
    struct poller *poller = context;
    refresh(&poller->companion);
    return monotonic_now() + poller->interval;
}

static void end_following(struct companion *companion)
{
    struct poller *poller = (struct poller *)companion;
    s3_set_deadline(reader_s3(archive_io(poller->archive)), 0);
    if (poller->ticks)
        ticker_stop(&poller->ticker);
    pthread_mutex_destroy(&poller->lock);
    free(poller);
}

int follow_start(struct archive *archive, const struct remote_options *options, bool ticks)
{
    int64_t interval = options->interval ? options->interval : DEFAULT_INTERVAL;
    struct poller *poller = malloc(sizeof *poller);
    if (!poller)
        return -ENOMEM;
    *poller = (struct poller){.companion = {end_following, refresh},
                              .archive = archive,
                              .interval = interval,
                              .ticks = ticks,
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .next_look = monotonic_now() + interval};
    int status = ticks ? ticker_start(&poller->ticker, tick, poller, poller->next_look) : 0;
    if (status)
        free(poller);
    else
        archive_set_companion(archive, &poller->companion);
    return status;
}
