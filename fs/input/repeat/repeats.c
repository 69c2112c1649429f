#include "fs/input/repeat/repeats.h"

#include <stdlib.h>

#include "fs/config/lifetime.h"
#include "fs/input/repeat/row_hash.h"

void repeats_init(struct repeats *repeats, struct series *series)
{
    *repeats = (struct repeats){{series, .times = SPAN_EMPTY}, .new_times = SPAN_EMPTY};
}

void repeats_release(struct repeats *repeats)
{
    earlier_rows_release(&repeats->earlier);
    block_release(&repeats->loose);
}

static int keep_row(void *block, const struct block *rows)
{
    return block_append(block, rows, 0, 1);
}

int repeats_learn(struct repeats *repeats, const struct receipt *receipt, struct loose_row loose,
                  int64_t end)
{
    struct span arrivals = {repeats->seen_until, end - 1};
    if (span_is_empty(arrivals))
        return 0;
    repeats->seen_until = end;
    if (!span_holds(arrivals, receipt->loose))
        return earlier_rows_add(&repeats->earlier, receipt, arrivals);
    block_release(&repeats->loose);
    repeats->last_field = loose.last_field;
    int status =
        visit_rows(repeats->earlier.series, (struct span){loose.time, loose.time},
                   &(struct span){receipt->loose, receipt->loose}, 1, keep_row, &repeats->loose);
    if (status || !repeats->loose.rows)
        return status ? status : earlier_rows_add(&repeats->earlier, receipt, arrivals);
    repeats->earlier.times = span_join(repeats->earlier.times, receipt->times);
    status = earlier_rows_add(&repeats->earlier, receipt,
                              (struct span){arrivals.first, receipt->loose - 1});
    return status ? status
                  : earlier_rows_add(&repeats->earlier, receipt,
                                     (struct span){receipt->loose + 1, arrivals.last});
}

static void settle_loose(struct repeats *repeats)
{
    block_release(&repeats->loose);
    repeats->loose_is_settled = true;
}

int repeats_take_back_loose(struct repeats *repeats)
{
    const struct block *loose = &repeats->loose;
    int status = loose->rows
                     ? series_take_back(repeats->earlier.series, block_times(loose),
                                        &(struct span){*loose->arrivals, *loose->arrivals}, 1)
                     : 0;
    if (!status)
        settle_loose(repeats);
    return status;
}

struct sifting {
    struct repeats *repeats;
    const struct series_info *info;
    const struct block *rows;
    const struct last_row *last;
    size_t row;
    struct hash_bag *bag;
    struct span bag_times;
    uint64_t hashes[BLOCK_ROWS];
};

static bool is_open(const struct sifting *sifting)
{
    return sifting->last->is_open && sifting->row + 1 == sifting->rows->rows;
}

/* This and the next three give 1 for a repeat. */
static int tick_off(struct sifting *sifting)
{
    int64_t time = sifting->rows->times[sifting->row];
    int status = span_holds(sifting->bag_times, time)
                     ? 0
                     : earlier_rows_bag(&sifting->repeats->earlier, time, &sifting->bag,
                                        &sifting->bag_times);
    uint64_t hash = sifting->hashes[sifting->row];
    if (status)
        return status;
    return sifting->last->is_trial ? hash_bag_has(sifting->bag, hash)
                                   : hash_bag_take(sifting->bag, hash);
}

static int starts_one_of(void *context, const struct block *stored)
{
    const struct sifting *sifting = context;
    for (size_t row = 0; row < stored->rows; row++)
        if (row_is_start_of(sifting->rows, sifting->row, sifting->last->last_field, stored, row))
            return 1;
    return 0;
}

static int meet_loose(struct sifting *sifting)
{
    struct repeats *repeats = sifting->repeats;
    uint64_t hash;
    row_hashes(&repeats->loose, &hash);
    if (hash == sifting->hashes[sifting->row]) {
        if (!is_open(sifting) && !sifting->last->is_trial)
            settle_loose(repeats);
        return 1;
    }
    /* In another file, s12 is another sensor than s1. */
    bool is_label = key_has(&sifting->info->config->policy.key, repeats->last_field) ||
                    series_info_type(sifting->info, repeats->last_field) == FIELD_TEXT;
    if ((repeats->is_same_file || !is_label) &&
        row_is_start_of(&repeats->loose, 0, repeats->last_field, sifting->rows, sifting->row))
        return repeats_take_back_loose(repeats);
    return is_open(sifting) ? starts_one_of(sifting, &repeats->loose) : 0;
}

static bool has_expired(const struct sifting *sifting)
{
    const struct series_info *info = sifting->info;
    const struct policy *policy = &info->config->policy;
    if (policy->lifetime.count &&
        sifting->rows->times[sifting->row] <= policy_last_expired(policy, info->now))
        return true;
    const struct column *lifetimes = block_find(sifting->rows, policy->lifetime_field);
    if (!lifetimes)
        return false;
    struct column one = *lifetimes;
    one.cells += sifting->row;
    one.states += sifting->row;
    int64_t expiry;
    lifetime_read_expiries(policy->zone,
                           &(struct block){1, .times = sifting->rows->times + sifting->row}, &one,
                           &expiry);
    return expiry <= info->now;
}

static int is_repeat(struct sifting *sifting)
{
    struct repeats *repeats = sifting->repeats;
    const struct series_info *info = sifting->info;
    int64_t time = sifting->rows->times[sifting->row];
    if (!span_holds(repeats->earlier.times, time) || (info->has_stamped && time == info->now))
        return 0;
    /* A new row may have replaced the one that this repeats, and the later of the two must win. */
    if (info->config->policy.replace_duplicates && span_holds(repeats->new_times, time))
        return 0;
    int found = tick_off(sifting);
    if (!found && repeats->loose.rows && *repeats->loose.times == time)
        found = meet_loose(sifting);
    if (!found && is_open(sifting))
        found = earlier_rows_visit(&repeats->earlier, (struct span){time, time}, starts_one_of,
                                   sifting);
    if (!found && repeats->is_same_file && (found = has_expired(sifting)))
        repeats->has_skipped_expired = true;
    return found;
}

/* After a repeat, ticks off the rows that follow it as they did before. Returns how many. */
static size_t tick_off_followers(struct sifting *sifting)
{
    const struct series_info *info = sifting->info;
    size_t next = sifting->row + 1;
    if (!sifting->bag || sifting->last->is_trial || info->has_stamped ||
        (info->config->policy.replace_duplicates && !span_is_empty(sifting->repeats->new_times)))
        return 0;
    return hash_bag_take_in_order(sifting->bag, sifting->hashes + next, sifting->rows->rows - next);
}

int repeats_find_new(struct repeats *repeats, const struct series_info *info,
                     const struct block *rows, struct last_row *last, uint32_t *kept, size_t *count)
{
    struct sifting *sifting = malloc(sizeof *sifting);
    if (!sifting)
        return -ENOMEM;
    sifting->repeats = repeats;
    sifting->info = info;
    sifting->rows = rows;
    sifting->last = last;
    sifting->bag = NULL;
    sifting->bag_times = SPAN_EMPTY;
    row_hashes(rows, sifting->hashes);
    int found = 0;
    *count = 0;
    for (uint32_t row = 0; found >= 0 && row < rows->rows; row++) {
        sifting->row = row;
        if ((found = is_repeat(sifting)) > 0)
            row += (uint32_t)tick_off_followers(sifting);
        if (found)
            continue;
        kept[(*count)++] = row;
        if (!last->is_trial)
            repeats->new_times =
                span_join(repeats->new_times, (struct span){rows->times[row], rows->times[row]});
    }
    free(sifting);
    last->is_kept = rows->rows && !found;
    return found < 0 ? found : 0;
}

int repeats_leave_out(struct repeats *repeats, const struct series_info *info, struct block *rows,
                      struct last_row *last)
{
    last->is_kept = rows->rows > 0;
    if (span_is_empty(repeats->earlier.times) ||
        !span_overlaps(repeats->earlier.times, block_times(rows)))
        return 0;
    uint32_t kept[BLOCK_ROWS];
    size_t count;
    int status = repeats_find_new(repeats, info, rows, last, kept, &count);
    if (!status && count < rows->rows)
        block_keep(rows, kept, count);
    return status;
}
