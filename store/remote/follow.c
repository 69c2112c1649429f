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

struct follower {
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

static int look_for_pushes(struct follower *follower)
{
    struct archive *archive = follower->archive;
    int status = reader_renew_catalog(archive_io(archive));
    /* While the service is down, what is loaded stays, and answers what it can. */
    if (status < 0)
        return status == -EREMOTEIO ? 0 : status;
    follower->catalog_is_behind |= status != S3_UNCHANGED;
    if (follower->catalog_is_behind && (status = archive_reload_names(archive)))
        return status;
    follower->catalog_is_behind = false;
    for (struct series *series = archive_first_series(archive); series;
         series = series_next(series))
        follow_series(archive_io(archive), series);
    return 0;
}

/* Polls at most once an interval however often it is called, since requests cost money. */
static int refresh(struct companion *companion)
{
    struct follower *follower = (struct follower *)companion;
    if (pthread_mutex_trylock(&follower->lock))
        return 0;
    int status = 0;
    if (monotonic_now() >= follower->next_look) {
        follower->next_look = monotonic_now() + follower->interval;
        status = look_for_pushes(follower);
    }
    pthread_mutex_unlock(&follower->lock);
    return status;
}

static int64_t tick(void *context)
{
    struct follower *follower = context;
    refresh(&follower->companion);
    return monotonic_now() + follower->interval;
}

static void end_following(struct companion *companion)
{
    struct follower *follower = (struct follower *)companion;
    s3_set_deadline(reader_s3(archive_io(follower->archive)), 0);
    if (follower->ticks)
        ticker_stop(&follower->ticker);
    pthread_mutex_destroy(&follower->lock);
    free(follower);
}

int follow_start(struct archive *archive, const struct remote_options *options, bool ticks)
{
    int64_t interval = options->interval ? options->interval : DEFAULT_INTERVAL;
    struct follower *follower = malloc(sizeof *follower);
    if (!follower)
        return -ENOMEM;
    *follower = (struct follower){.companion = {end_following, refresh},
                                  .archive = archive,
                                  .interval = interval,
                                  .ticks = ticks,
                                  .lock = PTHREAD_MUTEX_INITIALIZER,
                                  .next_look = monotonic_now() + interval};
    int status = ticks ? ticker_start(&follower->ticker, tick, follower, follower->next_look) : 0;
    if (status)
        free(follower);
    else
        archive_set_companion(archive, &follower->companion);
    return status;
}
