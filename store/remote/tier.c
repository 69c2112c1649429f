/* A local archive that pushes itself in the background, and stays within a size. */
#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/base/thread.h"
#include "store/base/ticker.h"
#include "store/remote/evict.h"
#include "store/remote/push.h"
#include "store/remote/remote.h"
#include "store/remote/tier_io.h"
#include "store/series/inspect.h"
#include "store/series/open.h"
#include "store/series/reserve.h"
#include "store/series/series.h"

#define DEFAULT_INTERVAL (60 * NANOS_PER_SECOND)
#define LONGEST_LAST_PUSH (10 * NANOS_PER_SECOND)

struct tier {
    struct companion companion;
    struct archive *archive;
    char *path;
    uint64_t limit;
    int64_t interval, next_round;
    uint64_t written; /* tier_io_written at the latest round */
    bool failed;      /* the latest round failed */
    struct s3 *s3;
    struct pusher *pusher;
    struct ticker ticker;
};

static void note(void *context, uint64_t id, const char *path, const char *reason)
{
    (void)path;
    const struct tier *tier = context;
    struct series *series;
    if (!archive_series(tier->archive, id, &series))
        series_note(series, "not pushed: %s", reason);
}

static void run_round(struct tier *tier)
{
    struct push_options options = {.refused = note, .delayed = note, .context = tier};
    struct push_counts counts;
    tier->written = tier_io_written(archive_io(tier->archive));
    int status = pusher_run(tier->pusher, &options, &counts);
    if (reserve_spend(tier->archive, status))
        status = pusher_run(tier->pusher, &options, &counts);
    tier->failed = status != 0;
    if (tier->limit && pusher_owner(tier->pusher))
        evict_files(tier->archive, tier->path, tier->s3, pusher_owner(tier->pusher), tier->limit);
    tier->next_round = monotonic_now() + tier->interval;
}

static int64_t next_look(const struct tier *tier)
{
    return monotonic_now() +
           (tier->interval < NANOS_PER_SECOND ? tier->interval : NANOS_PER_SECOND);
}

/* Also pushes early after many writes, so that fast appends cannot fill the disk within an
 * interval. */
static int64_t tick(void *context)
{
    struct tier *tier = context;
    uint64_t written = tier_io_written(archive_io(tier->archive)) - tier->written;
    if (monotonic_now() >= tier->next_round ||
        (tier->limit && !tier->failed && written > tier->limit / 4))
        run_round(tier);
    return next_look(tier);
}

static void tier_free(struct tier *tier)
{
    pusher_close(tier->pusher);
    s3_close(tier->s3);
    free(tier->path);
    free(tier);
}

/* The last push has a deadline. All is durable locally, and the next mount pushes the rest. */
static void end_tier(struct companion *companion)
{
    struct tier *tier = (struct tier *)companion;
    s3_set_deadline(tier->s3, monotonic_now() + LONGEST_LAST_PUSH);
    ticker_stop(&tier->ticker);
    run_round(tier);
    tier_free(tier);
}

static int check_same_remote(struct io *io, const char *name, struct address *address)
{
    struct address known;
    int status = tier_io_address(io, &known);
    if (status)
        return status == -ENOENT ? address_parse(name, NULL, NULL, address) : status;
    if (!(status = address_parse(name, known.endpoint, known.region, address)) &&
        strcmp(known.name, address->name) != 0)
        return fail(EINVAL,
                    "the archive has dropped files to %s, so remote= must name that; to move it, "
                    "make a whole archive with seriesfs snapshot and mount that one",
                    known.name);
    return status;
}

int tier_start(struct archive *archive, const char *path, const struct remote_options *options)
{
    tier_io_limit_cache(archive_io(archive), options->cache_bytes);
    if (!options->remote)
        return 0;
    struct address address;
    int status = archive_check_writable(archive);
    if (status || (status = check_same_remote(archive_io(archive), options->remote, &address)))
        return status;
    struct tier *tier = calloc(1, sizeof *tier);
    if (!tier)
        return -ENOMEM;
    int64_t interval = options->interval ? options->interval : DEFAULT_INTERVAL;
    *tier = (struct tier){.companion.end = end_tier,
                          .archive = archive,
                          .path = realpath(path, NULL),
                          .limit = options->local_limit,
                          .interval = interval};
    status = tier->path ? s3_open(&address, &tier->s3) : -errno;
    if (status || (status = pusher_open(tier->path, tier->s3, &tier->pusher)) ||
        (status = ticker_start(&tier->ticker, tick, tier, next_look(tier))))
        tier_free(tier);
    else
        archive_set_companion(archive, &tier->companion);
    return status;
}
