/* When the log becomes segments, and what else writers leave in memory goes. */
#include "store/series/series_private.h"
#include "store/upkeep/steps.h"

/* A steady writer never rests, so a block's worth of its rows is sealed after this long. */
#define LONGEST_WAIT (60 * NANOS_PER_SECOND)

static bool is_due(const struct upkeep *upkeep)
{
    const struct loaded *state = &upkeep->series->state;
    uint64_t rows = tail_rows(&state->tail);
    if (state->sealing_logs || series_backlog(upkeep->series) >= SEAL_BYTES)
        return true;
    if (!rows)
        return false;
    int64_t age = archive_now(upkeep->series->archive) - state->first_unsealed_at;
    /* The clock has been set back since, and the rows must not wait for it to catch up. */
    if (age < -CLOCK_FAR_OFF)
        return true;
    /* Only sealed rows can leave the disk, so seal well within the lifetime. Rows with lifetimes of
     * their own are sealed by update_parts_step, once a first seal has set the period. */
    if (age >= series_lifetime(upkeep->view) / 8)
        return true;
    if (view_policy(upkeep->view)->lifetime_field != NO_FIELD)
        return !state->manifest->partitions.period && (age >= LONGEST_WAIT || upkeep->at_rest);
    return (upkeep->at_rest && rows >= WORTH_SEALING_ROWS) ||
           (age >= LONGEST_WAIT && rows >= BLOCK_ROWS);
}

int forget_index_step(const struct upkeep *upkeep)
{
    if (upkeep->at_rest) {
        pthread_mutex_lock(&upkeep->series->commit_lock);
        row_index_drop(&upkeep->series->row_index);
        frontier_drop(&upkeep->series->frontier);
        pthread_mutex_unlock(&upkeep->series->commit_lock);
    }
    return UPKEEP_IDLE;
}

int seal_step(const struct upkeep *upkeep)
{
    int status = series_lock(upkeep->series);
    if (status)
        return status;
    bool due = is_due(upkeep);
    series_unlock(upkeep->series);
    return due ? upkeep_result(series_seal(upkeep->series)) : UPKEEP_IDLE;
}
