/* A remote archive that is open for reading, and picks up new pushes. */
#include <stdlib.h>

#include "store/base/ticker.h"
#include "store/remote/reader.h"
#include "store/remote/remote.h"
#include "store/series/series_state.h"

#define DEFAULT_INTERVAL (5 * NANOS_PER_SECOND)
/* Fetching a series again when it is next read costs less than asking after it for longer. */
#define LONGEST_IDLE (30 * NANOS_PER_SECOND)

struct follower {
    struct companion companion;
    struct archive *archive;
    int64_t interval;
    struct ticker ticker; /* runs only if the archive has threads */
    pthread_mutex_t lock; /* guards the rest */
    int64_t next_look;
    bool catalog_is_behind;
};

static void follow_series(struct io *io, struct series *series)
{
    pthread_mutex_lock(&series->lock);
    bool wanted = series->watches ||
                  (series->state.manifest && monotonic_now() - series->last_used < LONGEST_IDLE);
    series_unlock(series);
    if (wanted && reader_poll_series(io, series->id))
        return;
    pthread_mutex_lock(&series->lock);
    reader_forget_series(io, series->id);
    series_outdate(series);
    series_unlock(series);
}

static int look_for_pushes(struct follower *follower)
{
    struct archive *archive = follower->archive;
    int status = reader_renew_catalog(archive->io);
    /* While the service is down, what is loaded stays, and answers what it can. */
    if (status < 0)
        return status == -EREMOTEIO ? 0 : status;
    follower->catalog_is_behind |= status != S3_UNCHANGED;
    if (follower->catalog_is_behind &&
        ((status = catalog_load(&archive->catalog, &archive->options)) ||
         (status = archive_list_all_series(archive))))
        return status;
    follower->catalog_is_behind = false;
    for (struct series *series = archive->all_series; series; series = series->next)
        follow_series(archive->io, series);
    return 0;
}

/* Requests cost money, so it looks once an interval however often it is asked. */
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
    s3_set_deadline(reader_s3(follower->archive->io), 0);
    if (follower->archive->options.threads)
        ticker_stop(&follower->ticker);
    pthread_mutex_destroy(&follower->lock);
    free(follower);
}

static int start_following(struct archive *archive, int64_t interval)
{
    struct follower *follower = malloc(sizeof *follower);
    if (!follower)
        return -ENOMEM;
    *follower = (struct follower){.companion = {end_following, refresh},
                                  .archive = archive,
                                  .interval = interval,
                                  .lock = PTHREAD_MUTEX_INITIALIZER,
                                  .next_look = monotonic_now() + interval};
    int status = archive->options.threads
                     ? ticker_start(&follower->ticker, tick, follower, follower->next_look)
                     : 0;
    if (status)
        free(follower);
    else
        archive->companion = &follower->companion;
    return status;
}

int remote_archive_open(const char *name, const struct archive_options *options,
                        const struct remote_options *remote, struct archive **out)
{
    struct archive_options reading = *options;
    reading.read_only = true;
    struct io *io;
    int status = io_open_remote(name, remote->cache_bytes, &io);
    if (status)
        return status;
    if ((status = archive_open_io(io, &reading, out))) {
        io->ops->close(io);
        return status;
    }
    (*out)->owns_io = true;
    if ((status = start_following(*out, remote->interval ? remote->interval : DEFAULT_INTERVAL)))
        archive_close(*out);
    return status;
}
