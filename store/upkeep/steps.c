#include "store/upkeep/steps.h"

#include "store/base/failure.h"
#include "store/series/series_private.h"

#define REST_AFTER_FAILURE (30 * NANOS_PER_SECOND)
#define LONGEST_UNVISITED (3600 * NANOS_PER_SECOND)

static int rewrite_unsynced_step(const struct upkeep *upkeep)
{
    struct series *series = upkeep->series;
    if (!series->in_doubt && !series_sync_has_failed(series))
        return UPKEEP_IDLE;
    int status = series_settle_doubt(series);
    return upkeep_result(status ? status : series_rewrite_unsynced(series));
}

/* Most urgent first. The steps of derived data run just before and after merging. */
static const struct upkeep_step URGENT_STEPS[] = {
    {rewrite_unsynced_step, "rewriting what a failed sync left unsafe"},
    {update_parts_step, "expiring rows"},
    {forget_index_step, "freeing memory"},
    {untangle_step, "merging segments"},
    {seal_step, "sealing the log"},
    {end_undo_step, "ending an undo period"},
    {reclaim_step, "reclaiming deleted rows"},
    {expire_step, "expiring rows"},
    {relayout_step, "laying rows out for new settings"},
    {0},
};
static const struct upkeep_step MERGING_STEPS[] = {{merge_step, "merging segments"}, {0}};

/* Limited by the bits in a series' resting_steps. */
enum { MOST_STEPS = 32 };

struct step_list {
    const struct upkeep_step *items[MOST_STEPS];
    size_t count;
};

static void add_steps(struct step_list *list, const struct upkeep_step *step)
{
    for (; step && step->run; step++) {
        assert(list->count < MOST_STEPS);
        list->items[list->count++] = step;
    }
}

static struct step_list list_steps(const struct derived_ops *const *kinds)
{
    struct step_list list = {0};
    add_steps(&list, URGENT_STEPS);
    for (size_t i = 0; kinds[i]; i++)
        add_steps(&list, kinds[i]->steps_before_merging);
    add_steps(&list, MERGING_STEPS);
    for (size_t i = 0; kinds[i]; i++)
        add_steps(&list, kinds[i]->steps_after_merging);
    return list;
}

static int run_steps(const struct upkeep *upkeep)
{
    struct series *series = upkeep->series;
    if (monotonic_now() >= series->rest_until)
        series->resting_steps = 0;
    struct step_list steps = list_steps(series->archive->derived);
    int outcome = UPKEEP_IDLE;
    for (unsigned i = 0; i < steps.count; i++) {
        if (!upkeep->awaited && series->resting_steps & 1U << i)
            continue;
        int status = steps.items[i]->run(upkeep);
        if (status < 0 && status != -EINTR) {
            series->resting_steps |= 1U << i;
            series->rest_until = monotonic_now() + REST_AFTER_FAILURE;
            failure_record(-status, "%s: %s", steps.items[i]->doing, failure_text(status));
        }
        /* On a full disk, go on: a later step may free space. */
        if (lacks_space(status))
            outcome = status;
        else if (status)
            return status;
    }
    return outcome;
}

/* How long until upkeep may be due even if the series does not change. */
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
