#include "store/upkeep/upkeep.h"

#include <stdio.h>

#include "index/basics.h"
#include "store/base/failure.h"

#define REST_AFTER_FAILURE (30 * NANOS_PER_SECOND)
#define LONGEST_UNVISITED (3600 * NANOS_PER_SECOND)

static int cure_step(const struct upkeep *upkeep)
{
    struct series *series = upkeep->series;
    if (!series->in_doubt && !series_needs_cure(series))
        return UPKEEP_IDLE;
    int status = series_settle_doubt(series);
    return upkeep_result(status ? status : series_cure(series));
}

/* Most urgent first. */
static const struct {
    upkeep_step *run;
    const char *doing;
} STEPS[] = {
    {cure_step, "rewriting what a failed sync left unsafe"},
    {update_parts_step, "expiring rows"},
    {seal_step, "sealing the log"},
    {end_undo_step, "ending an undo period"},
    {reclaim_step, "reclaiming deleted rows"},
    {expire_step, "expiring rows"},
    {relayout_step, "laying rows out for new settings"},
    {model_step, "fitting a model"},
    {merge_step, "merging segments"},
    {rollup_step, "storing rollups"},
    {merge_history_step, "merging rollups"},
    {vacuum_step, "removing unused samples"},
    {copy_step, "storing samples"},
};

static int run_steps(const struct upkeep *upkeep)
{
    struct series *series = upkeep->series;
    if (monotonic_now() >= series->rest_until)
        series->resting_steps = 0;
    int outcome = UPKEEP_IDLE;
    for (unsigned i = 0; i < COUNT_OF(STEPS); i++) {
        if (!upkeep->awaited && series->resting_steps & 1U << i)
            continue;
        int status = STEPS[i].run(upkeep);
        if (status < 0 && status != -EINTR) {
            series->resting_steps |= 1U << i;
            series->rest_until = monotonic_now() + REST_AFTER_FAILURE;
            failure_record(-status, "%s: %s", STEPS[i].doing, failure_text(status));
        }
        /* A later step may free the space that this one lacks. */
        if (lacks_space(status))
            outcome = status;
        else if (status)
            return status;
    }
    return outcome;
}

/* How soon the passing of time alone may bring more work. */
static int64_t time_to_next_visit(const struct upkeep *upkeep)
{
    int64_t wait = upkeep->series->resting_steps ? REST_AFTER_FAILURE : LONGEST_UNVISITED;
    int64_t period = upkeep->view->manifest->partitions.period;
    if (series_lifetime(upkeep->view) / 16 < wait)
        wait = series_lifetime(upkeep->view) / 16;
    return period && period / 4 < wait ? period / 4 : wait;
}

int upkeep_once(struct upkeep *upkeep)
{
    struct series *series = upkeep->series;
    pthread_mutex_lock(&series->upkeep_lock);
    int64_t wait = LONGEST_UNVISITED;
    int status = series->removed ? UPKEEP_IDLE : series_view(series, &upkeep->view);
    if (!status && upkeep->view) {
        status = run_steps(upkeep);
        wait = status ? 0 : time_to_next_visit(upkeep);
        view_release(upkeep->view);
        upkeep->view = NULL;
    }
    series->next_upkeep = monotonic_now() + wait;
    pthread_mutex_unlock(&series->upkeep_lock);
    return status;
}

static int run_until_idle(struct upkeep *upkeep)
{
    int status;
    while ((status = upkeep_once(upkeep)) == UPKEEP_WORKED)
        continue;
    return status;
}

int archive_maintain(struct archive *archive)
{
    int status = archive_check_writable(archive);
    for (struct series *series = archive->all_series; !status && series; series = series->next)
        if (series->decided && series->last_used)
            status = run_until_idle(&(struct upkeep){series, .at_rest = true, .awaited = true});
    return status ? status : archive_purge(archive, false);
}

static int compact_series(struct series *series, bool purge)
{
    struct view *view;
    int status = series_view(series, &view);
    if (status)
        return status;
    struct upkeep upkeep = {series,
                            .at_rest = true,
                            .awaited = true,
                            .purge = purge,
                            .first_left_out = view->next_arrival,
                            .began = view->now};
    view_release(view);
    /* Space is freed first, since sealing and merging need some. */
    int freeing = run_until_idle(&upkeep);
    if (freeing && !lacks_space(freeing))
        return freeing;
    upkeep.thorough = true;
    status = series_seal_now(series);
    return status ? status : run_until_idle(&upkeep);
}

static int compact_all(struct archive *archive, bool purge)
{
    int status = 0;
    char reason[FAILURE_MAX] = "";
    /* One series that fails does not keep the others from being compacted. */
    for (struct series *series = archive->all_series; series; series = series->next) {
        archive_relieve_memory(archive);
        int result = series->decided && !series->removed ? compact_series(series, purge) : 0;
        if (result && !status) {
            char path[FAILURE_MAX / 4];
            archive_path(archive, series->id, path, sizeof path);
            status = result;
            snprintf(reason, sizeof reason, "%s: %s", path, failure_text(result));
        }
    }
    return status ? fail(-status, "%s", reason) : 0;
}

int archive_compact(struct archive *archive, bool purge)
{
    int status = archive_check_writable(archive);
    if (status || (status = archive_purge(archive, purge)) ||
        (status = archive_list_all_series(archive)))
        return status;
    /* A later series may have freed the space that an earlier one lacked. */
    if (lacks_space(status = compact_all(archive, purge)))
        status = compact_all(archive, purge);
    if (lacks_space(status))
        return fail(
            -status,
            "%s; rewriting rows needs room for them, so free more of the disk or delete more",
            failure_text(status));
    return status ? status : catalog_sync(&archive->catalog);
}
