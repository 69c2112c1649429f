#include "store/series/clock.h"

#include "store/series/archive_private.h"

/* The stored mark may lag by this much, so that an idle disk can sleep. */
#define STORED_LAG (CLOCK_FAR_OFF / 8)

static int64_t steady_now(const struct archive *archive)
{
    const struct archive_options *options = &archive->options;
    return options->steady ? options->steady() : options->now ? options->now() : uptime_now();
}

void clock_start(struct archive *archive)
{
    struct archive_clock *clock = &archive->clock;
    clock->mark = archive->catalog.clock;
    clock->marked_at = steady_now(archive);
    clock->slack = CLOCK_FAR_OFF;
    clock_keep(archive);
}

/* Takes the lock and a reading. *passed is the time since the mark last moved. */
static int64_t lock_and_read(struct archive *archive, int64_t *passed)
{
    struct archive_clock *clock = &archive->clock;
    pthread_mutex_lock(&clock->lock);
    int64_t now = archive_now(archive), steady = steady_now(archive), leap = clock->mark.leap;
    if (!clock->mark.latest)
        clock->mark.latest = find_latest_time(archive, now);
    *passed = steady > clock->marked_at ? steady - clock->marked_at : 0;
    if (clock_mark_follow(&clock->mark, now, *passed, clock->slack)) {
        clock->marked_at = steady;
        clock->slack = CLOCK_STEP;
        clock->is_overruled &= clock->mark.leap == leap;
        *passed = 0;
    }
    return now;
}

struct clock_verdict archive_judge_clock(struct archive *archive)
{
    struct archive_clock *clock = &archive->clock;
    int64_t passed, now = lock_and_read(archive, &passed);
    struct clock_mark mark = clock->mark;
    bool doubts = mark.leap && !clock->is_overruled;
    pthread_mutex_unlock(&clock->lock);
    return (struct clock_verdict){now, doubts ? clock_mark_trusted(&mark) : mark.latest,
                                  mark.latest, doubts ? mark.landed : INT64_MAX,
                                  now < clock_mark_trusted(&mark) - CLOCK_FAR_OFF};
}

static bool is_worth_storing(const struct clock_mark *mark, const struct clock_mark *stored)
{
    return mark->leap != stored->leap || mark->latest < stored->latest ||
           mark->latest - stored->latest > STORED_LAG;
}

void clock_keep(struct archive *archive)
{
    if (archive_is_read_only(archive))
        return;
    int64_t passed;
    lock_and_read(archive, &passed);
    pthread_mutex_lock(&archive->catalog.lock);
    if (is_worth_storing(&archive->clock.mark, &archive->catalog.clock))
        catalog_store_clock(&archive->catalog, &archive->clock.mark);
    pthread_mutex_unlock(&archive->catalog.lock);
    pthread_mutex_unlock(&archive->clock.lock);
}

int archive_accept_clock(struct archive *archive)
{
    int status = archive_check_writable(archive);
    if (status || (status = catalog_sync(&archive->catalog)))
        return status;
    int64_t passed;
    struct clock_mark mark = {.latest = lock_and_read(archive, &passed)};
    mark.latest += !mark.latest; /* 0 stands for no mark */
    pthread_mutex_lock(&archive->catalog.lock);
    if (!(status = catalog_store_clock(&archive->catalog, &mark))) {
        archive->clock.mark = mark;
        archive->clock.marked_at += passed;
    }
    pthread_mutex_unlock(&archive->catalog.lock);
    pthread_mutex_unlock(&archive->clock.lock);
    return status ? status : catalog_sync(&archive->catalog);
}

void clock_overrule_doubt(struct archive *archive)
{
    int64_t passed;
    lock_and_read(archive, &passed);
    archive->clock.is_overruled = true;
    pthread_mutex_unlock(&archive->clock.lock);
}

int64_t clock_trusted_by(struct archive *archive, int64_t time)
{
    int64_t trusted = archive_judge_clock(archive).trusted;
    return time < trusted ? time : trusted;
}

int64_t clock_deletion_time(struct archive *archive)
{
    int64_t passed, now = lock_and_read(archive, &passed);
    int64_t least = clock_mark_trusted(&archive->clock.mark) + passed;
    pthread_mutex_unlock(&archive->clock.lock);
    return now < least - CLOCK_STEP ? least : now;
}

enum undo_age undo_age_of(const struct clock_verdict *verdict, int64_t deleted_at)
{
    if (deleted_at > verdict->latest + CLOCK_FAR_OFF && !verdict->is_behind)
        return UNDO_MISDATED;
    int64_t time = verdict->now < verdict->trusted ? verdict->now : verdict->trusted;
    return time - deleted_at > UNDO_PERIOD ? UNDO_OVER : UNDO_OPEN;
}
