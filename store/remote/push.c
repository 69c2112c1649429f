/* A push reserves its new names, replaces each series' inventory, and then shows the names. If it
 * is cut short, readers still see each series whole, as of this push or an earlier one. */
#include "store/remote/push.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/base/ids.h"
#include "store/base/thread.h"
#include "store/meta/catalog.h"
#include "store/remote/local_names.h"
#include "store/remote/remote.h"
#include "store/remote/upload.h"

/* An attempt to store the names fails only if another archive's succeeded, so retries progress. */
enum { NAME_ATTEMPTS = 50, DEFAULT_GRACE = 24 * 3600 };

struct pusher {
    char *archive;
    struct s3 *s3;
    long grace; /* seconds */
    uint64_t owner;
    struct names remote;
    struct local_names last; /* of the latest run */
    bool names_are_current;
    int64_t next_full_run; /* when to visit unchanged series too, to delete leftovers */
};

struct run_state {
    struct pusher *pusher;
    const struct push_options *options;
    struct push push;
    struct local_names local;
};

int pusher_open(const char *archive, struct s3 *s3, struct pusher **out)
{
    struct pusher *pusher = calloc(1, sizeof *pusher);
    if (!pusher)
        return -ENOMEM;
    pusher->s3 = s3;
    pusher->grace = DEFAULT_GRACE;
    int status = environment_count("SERIESFS_S3_GRACE", 1000000000, &pusher->grace);
    if (!status && !(pusher->archive = strdup(archive)))
        status = -ENOMEM;
    if (status)
        pusher_close(pusher);
    else
        *out = pusher;
    return status;
}

void pusher_close(struct pusher *pusher)
{
    if (!pusher)
        return;
    names_release(&pusher->remote);
    local_names_release(&pusher->last);
    free(pusher->archive);
    free(pusher);
}

uint64_t pusher_owner(const struct pusher *pusher)
{
    return pusher->owner;
}

/* Marks as current the series unchanged since the last run. Returns whether anything is left to
 * do. */
static bool mark_unchanged(struct pusher *pusher, struct local_names *local)
{
    const struct local_names *last = &pusher->last;
    if (monotonic_now() >= pusher->next_full_run) {
        pusher->next_full_run = monotonic_now() + pusher->grace * NANOS_PER_SECOND;
        return true;
    }
    bool has_work =
        !pusher->names_are_current || names_hash(&last->names) != names_hash(&local->names);
    for (size_t i = 0; i < local->names.count; i++) {
        struct local_series *series = &local->series[i];
        const struct local_series *before =
            &last->series[local_names_find(last, local->names.items[i].id)];
        series->current =
            before->current && series->fingerprint && series->fingerprint == before->fingerprint;
        has_work |= is_shown_series(&local->names.items[i]) && !series->current;
    }
    return has_work;
}

static int fetch_names(struct pusher *pusher)
{
    int status = names_fetch(pusher->s3, &pusher->remote);
    if (status == -ENOENT) {
        status = names_store(pusher->s3, &(struct names){.prefix_id = random_id()});
        if (!status || status == -ESTALE)
            status = names_fetch(pusher->s3, &pusher->remote);
    }
    return status == S3_UNCHANGED ? 0 : status;
}

/* Deletes the series that were gone for long enough, and takes their names off the list. */
static int delete_doomed(struct push *push, struct names *names)
{
    int status = 0;
    for (size_t i = names->count; !status && i--;) {
        struct name *name = &names->items[i];
        if (name->owner != push->ledger.entry.owner || name->state != NAME_DOOMED ||
            name->changed >= push->now - push->grace || (status = delete_series(push, name->id)))
            continue;
        free(name->path);
        memmove(name, name + 1, (--names->count - i) * sizeof *name);
    }
    return status;
}

/* Sets *stored if it changed the remote's names. */
static int try_names(struct run_state *run, bool publish, bool *stored)
{
    struct push *push = &run->push;
    const struct names *remote = &run->pusher->remote;
    struct joining joining = {&run->local, push->ledger.entry.owner, run->options->take_over,
                              push->now, publish};
    struct names joined;
    int status = names_join(&joining, remote, &joined);
    if (!status && publish)
        status = delete_doomed(push, &joined);
    *stored = !status && names_hash(&joined) != names_hash(remote);
    if (*stored && !(status = ledger_claim(&push->ledger)))
        status = names_store(push->s3, &joined);
    names_release(&joined);
    return status;
}

static int settle_names(struct run_state *run, bool publish)
{
    enum { LONGEST_PAUSE_STEP = 20 * 1000 * 1000 };
    for (long attempt = 1;; attempt++) {
        bool stored;
        int status = try_names(run, publish, &stored);
        if (!status)
            return stored && !publish ? fetch_names(run->pusher) : 0;
        if (status != -ESTALE || attempt == NAME_ATTEMPTS)
            return status;
        long pause = (long)(random_id() % LONGEST_PAUSE_STEP) * attempt;
        nanosleep(&(struct timespec){0, pause}, NULL);
        if ((status = fetch_names(run->pusher)))
            return status;
    }
}

static void refuse(struct run_state *run, size_t at, int status)
{
    const struct name *name = &run->local.names.items[at];
    char reason[FAILURE_MAX];
    snprintf(reason, sizeof reason, "%s", failure_text(status));
    run->local.series[at].failed = true;
    run->local.series[at].current = false;
    run->push.counts->refused++;
    run->options->refused(run->options->context, name->id, name->path, reason);
}

/* -EREMOTEIO ends the push. Any other failure affects only its own series. */
static int upload_all(struct run_state *run)
{
    for (size_t i = 0; i < run->local.names.count; i++) {
        const struct name *name = &run->local.names.items[i];
        struct local_series *series = &run->local.series[i];
        if (!is_shown_series(name) || series->current || series->standing != STANDING_OURS)
            continue;
        int status = upload_series(&run->push, name->id, series->files,
                                   is_taken_over(run->options->take_over, name->path));
        if (status == -EREMOTEIO)
            return status;
        series->current = !status;
        if (status)
            refuse(run, i, status);
    }
    return 0;
}

static void refuse_others_names(struct run_state *run)
{
    for (size_t i = 0; i < run->local.names.count; i++) {
        const struct local_series *series = &run->local.series[i];
        if (!is_shown_series(&run->local.names.items[i]) || series->failed)
            continue;
        if (series->standing == STANDING_FOREIGN)
            refuse(run, i, fail_foreign(run->push.s3));
        else if (series->standing == STANDING_CLASHING)
            refuse(run, i,
                   fail(EEXIST,
                        "another archive has that name in %s; rename the series with mv, or push "
                        "to another prefix",
                        s3_address(run->push.s3)->name));
    }
}

static int push_all(struct run_state *run)
{
    struct pusher *pusher = run->pusher;
    struct push *push = &run->push;
    int status = ledger_open(pusher->archive, push->s3, run->options->wait, &push->ledger);
    if (status)
        return status;
    if (!(status = fetch_names(pusher)) &&
        !(status = ledger_identify(&push->ledger, pusher->remote.prefix_id))) {
        /* A new owner, as after the prefix was emptied, must push every series again. */
        for (size_t i = 0; pusher->owner != push->ledger.entry.owner && i < run->local.names.count;
             i++)
            run->local.series[i].current = false;
        pusher->owner = push->ledger.entry.owner;
    }
    if (!status && !(status = push->io->ops->sync(push->io, CATALOG_NAME)) &&
        !(status = settle_names(run, false)) && !(status = upload_all(run)) &&
        !(status = settle_names(run, true)))
        refuse_others_names(run);
    ledger_close(&push->ledger);
    return status;
}

static int conclude(struct run_state *run, int status)
{
    const struct push_options *options = run->options;
    char reason[FAILURE_MAX];
    snprintf(reason, sizeof reason, "%s", status ? failure_text(status) : "");
    for (size_t i = 0; i < run->local.names.count; i++) {
        const struct name *name = &run->local.names.items[i];
        const struct local_series *series = &run->local.series[i];
        run->push.counts->current += series->current;
        if (status && status != -EBUSY && options->delayed && is_shown_series(name) &&
            !series->current && !series->failed)
            options->delayed(options->context, name->id, name->path, reason);
    }
    run->pusher->names_are_current = !status;
    local_names_release(&run->pusher->last);
    run->pusher->last = run->local;
    return status ? fail(-status, "%s", reason) : 0;
}

static int check_take_over(const struct local_names *local, const char *take_over)
{
    for (size_t i = 0; take_over && i < local->names.count; i++)
        if (is_shown_series(&local->names.items[i]) &&
            is_taken_over(take_over, local->names.items[i].path))
            return 0;
    return take_over ? fail(ENOENT, "the archive has no series at \"%s\" to take over", take_over)
                     : 0;
}

int pusher_run(struct pusher *pusher, const struct push_options *options,
               struct push_counts *counts)
{
    *counts = (struct push_counts){0};
    struct run_state run = {pusher, options,
                            .push = {.s3 = pusher->s3,
                                     .now = system_now(),
                                     .grace = pusher->grace * NANOS_PER_SECOND,
                                     .counts = counts}};
    /* Opened for each run, since its descriptors keep the space of removed files in use. */
    int status = io_open_archive(pusher->archive, true, &run.push.io);
    if (status)
        return status;
    if ((status = local_names_load(run.push.io, &run.local)) == -ENOENT)
        status = fail(ENOENT, "%s is not an archive", pusher->archive);
    if (!status) {
        if (!(status = check_take_over(&run.local, options->take_over)) &&
            mark_unchanged(pusher, &run.local))
            status = push_all(&run);
        status = conclude(&run, status);
    }
    run.push.io->ops->close(run.push.io);
    return status;
}
