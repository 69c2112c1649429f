#include "store/series/duplicates.h"

#include <inttypes.h>
#include <stdlib.h>

#include "store/base/hash_slots.h"
#include "store/series/key_conditions.h"
#include "store/series/merging.h"
#include "store/series/series_private.h"

/* Replacements that follow each other this closely are one import, and are undone together. */
#define SAME_IMPORT (5 * NANOS_PER_SECOND)
/* Extending a deletion copies its spans, so it may have only so many, and so many more for each
 * row that the new batch replaces. */
enum { MOST_SPANS = 8192, SPANS_PER_ROW = 128 };
/* Merges that only add values may alternate with those that change some. */
enum { DELETIONS_LOOKED_BACK = 2 };
/* From a scan in any order: it has met too many rows to hold, and only one in order can fold them.
 */
enum { NEEDS_ORDER = 1 };

static const char WHAT_WAS_COMPLETED[] = "given more fields under duplicates = merge";
static const char WHAT_WAS_POSTED[] = "replaced by points that were posted again";

/* A batch of new rows, while it is compared with the stored ones. */
struct comparison {
    struct series *series;
    struct block *rows;
    const struct key *key;
    struct key_columns keys;
    struct hash_slots by_time_and_key;
    /* For each field, its column in the batch and in the stored block at hand, or NULL. */
    const struct column **new_columns, **stored_columns;
    uint8_t *is_old;     /* for each row: the series has it already */
    uint8_t *replaces;   /* for each row: it replaces another row, or has had some folded */
    uint8_t *is_settled; /* for each row: the index has answered for it */
    bool merges;
    bool spares_earlier; /* of a point's stored rows, it touches only the latest */
    bool has_repeats;    /* some point has several rows in the batch */
    struct block met;    /* if it merges: the stored rows with the time and key of a new one */
    struct deletion draft;
    bool keeps_last_row; /* as it came, and last */
};

static uint32_t *find_slot(const struct comparison *comparison, int64_t time,
                           const struct key_columns *keys, size_t row)
{
    uint32_t *slot =
        hash_slots_first(&comparison->by_time_and_key, (uint64_t)time ^ key_row_hash(keys, row));
    while (*slot && (comparison->rows->times[*slot - 1] != time ||
                     !key_rows_equal(&comparison->keys, *slot - 1, keys, row)))
        slot = hash_slots_next(&comparison->by_time_and_key, slot);
    return slot;
}

static uint32_t *slot_of_row(const struct comparison *comparison, size_t row)
{
    return find_slot(comparison, comparison->rows->times[row], &comparison->keys, row);
}

static void list_columns(const struct block *block, bool is_at_hand, const struct column **by_field)
{
    for (size_t i = 0; i < block->column_count; i++)
        by_field[block->columns[i].field] = is_at_hand ? &block->columns[i] : NULL;
}

/* Whether `other_row` of the columns in `other` has each value that `row` has. */
static bool has_same_cells(const struct block *block, size_t row, const struct column **other,
                           size_t other_row)
{
    for (const struct column *at = block->columns; at < block->columns + block->column_count; at++)
        if (column_has(at, row) && !column_cells_equal(at, row, other[at->field], other_row))
            return false;
    return true;
}

static bool equals_new_row(const struct comparison *comparison, const struct block *block,
                           const struct column **columns, size_t row, size_t new_row)
{
    return has_same_cells(block, row, comparison->new_columns, new_row) &&
           has_same_cells(comparison->rows, new_row, columns, row);
}

static int replace(struct comparison *comparison, struct row_key old, size_t successor)
{
    comparison->replaces[successor] = true;
    return replacement_add_row(&comparison->draft, old);
}

/* A row that has outlived its own lifetime would hand that on, and hide the new values. But while
 * rollups or models count it, it must not be counted twice. */
static int leave_out_expired(const struct view *view, struct block *met)
{
    const struct policy *policy = view_policy(view);
    const struct series *series = view_series(view);
    const struct column *lifetimes = block_find(met, policy->lifetime_field);
    if (!lifetimes || derived_outlives_rows(series, policy))
        return 0;
    int64_t *expiries = malloc(met->rows * sizeof *expiries);
    uint32_t *living = malloc(met->rows * sizeof *living);
    int status = expiries && living ? 0 : -ENOMEM;
    if (!status) {
        series->archive->options.rules->read_expiries(policy->zone, met, lifetimes, expiries);
        size_t count = 0;
        for (uint32_t row = 0; row < met->rows; row++)
            if (expiries[row] > view->now)
                living[count++] = row;
        block_keep(met, living, count);
    }
    free(expiries);
    free(living);
    return status;
}

/* `run` is merging_run or merging_fold. The first `stored` rows of `met` are the series'. */
static int merge_met(struct comparison *comparison, size_t stored, struct merging *merging,
                     int (*run)(struct merging *))
{
    struct block *met = &comparison->met;
    uint32_t *points = malloc((met->rows + 1) * sizeof *points);
    if (!points)
        return -ENOMEM;
    struct key_columns keys;
    key_find_columns(comparison->key, met, &keys);
    for (size_t row = 0; row < met->rows; row++)
        points[row] = *find_slot(comparison, met->times[row], &keys, row) - 1;
    merging->rows = met;
    merging->stored = stored;
    merging->points = points;
    merging->batch_rows = comparison->rows->rows;
    merging->is_folded = comparison->replaces;
    merging->replaced = &comparison->draft;
    int status = run(merging);
    free(points);
    return status;
}

/* Into a new block, since the old one would keep the texts of the other rows. */
static int leave_out_earlier(struct comparison *comparison)
{
    struct block *met = &comparison->met, rest = {0};
    uint32_t *latest = calloc(comparison->rows->rows, sizeof *latest); /* for each point, from 1 */
    if (!latest)
        return -ENOMEM;
    struct key_columns keys;
    key_find_columns(comparison->key, met, &keys);
    for (uint32_t row = 0; row < met->rows; row++) {
        uint32_t *known = &latest[*find_slot(comparison, met->times[row], &keys, row) - 1];
        if (!*known || met->arrivals[*known - 1] < met->arrivals[row])
            *known = row + 1;
    }
    size_t count = 0;
    for (size_t point = 0; point < comparison->rows->rows; point++)
        if (latest[point])
            latest[count++] = latest[point] - 1;
    int status = 0;
    if (count < met->rows) {
        status = block_gather(&rest, met, latest, count);
        block_release(met);
        *met = rest;
    }
    free(latest);
    return status;
}

/* A point may have any number of rows from before the setting, or from under another key. */
static int limit_met(const struct view *view, struct comparison *comparison, bool is_in_order)
{
    struct block *met = &comparison->met;
    if (met->rows <= 2 * comparison->rows->rows)
        return 0;
    if (comparison->spares_earlier)
        return leave_out_earlier(comparison);
    int status = is_in_order ? leave_out_expired(view, met) : NEEDS_ORDER;
    if (status || !met->rows)
        return status;
    return merge_met(comparison, met->rows, &(struct merging){0}, merging_fold);
}

static int compare_stored_rows(struct comparison *comparison, const struct block *stored)
{
    struct key_columns keys;
    key_find_columns(comparison->key, stored, &keys);
    list_columns(stored, true, comparison->stored_columns);
    uint32_t met[BLOCK_ROWS];
    size_t met_count = 0;
    int status = 0;
    for (size_t row = 0; !status && row < stored->rows; row++) {
        uint32_t entry = *find_slot(comparison, stored->times[row], &keys, row);
        if (!entry || comparison->is_settled[entry - 1])
            continue;
        if (comparison->merges)
            met[met_count++] = (uint32_t)row;
        else if (!comparison->is_old[entry - 1] &&
                 equals_new_row(comparison, stored, comparison->stored_columns, row, entry - 1))
            comparison->is_old[entry - 1] = true;
        else
            status = replace(comparison, block_key(stored, row), entry - 1);
    }
    list_columns(stored, false, comparison->stored_columns);
    return status ? status : block_gather(&comparison->met, stored, met, met_count);
}

/* A search for the rows that the index has not answered for. */
struct search {
    struct block times; /* theirs, sorted */
    struct key_conditions of_sensors;
    struct span bands; /* covers the bands that it looked into */
};

static bool has_a_wanted_time(void *context, const struct node *node)
{
    struct search *search = context;
    struct span times = node->extent.times;
    size_t row = block_seek(&search->times, times.first);
    bool has = row < search->times.rows && search->times.times[row] <= times.last;
    if (has && node->is_block && node->run->sensors)
        search->bands = span_join(search->bands, times);
    return has;
}

static int scan_stored_rows(struct view *view, struct comparison *comparison, struct search *search,
                            bool is_in_order)
{
    uint32_t fields[SCHEMA_MAX_FIELDS];
    struct selection selection = selection_all();
    selection.times = block_times(&search->times);
    selection.arrivals.last = view->next_arrival - 1;
    selection.conditions = search->of_sensors.items;
    selection.condition_count = search->of_sensors.count;
    selection.fields = fields;
    selection.field_count = schema_list_fields(view_schema(view), fields);
    struct scan_options options = {.unordered = !is_in_order,
                                   .context = search,
                                   .omits_absent = true,
                                   .may_be_of_use = has_a_wanted_time};
    struct scan_cost *cost = &comparison->series->duplicates_cost;
    uint64_t read_before = cost->blocks_read;
    struct scan *scan;
    int status = scan_open(view, &selection, &options, cost, &scan);
    if (status)
        return status;
    struct scan_step step;
    while (!status && (status = scan_next(scan, &step)) > 0)
        if (!(status = compare_stored_rows(comparison, step.rows)))
            status = limit_met(view, comparison, is_in_order);
    scan_close(scan);
    /* A band is read whole, so the next batches will want the rest of its times. */
    row_index_note_scan(&comparison->series->row_index, view,
                        span_join(selection.times, search->bands), cost->blocks_read - read_before);
    return status;
}

static int ask_index(const struct row_index *index, struct comparison *comparison)
{
    const struct block *rows = comparison->rows;
    struct row_print *prints = malloc((rows->rows + 1) * sizeof *prints);
    if (!prints)
        return -ENOMEM;
    row_index_print(index, rows, prints);
    int status = 0;
    for (size_t row = 0; !status && row < rows->rows; row++) {
        const struct row_print *stored = NULL;
        bool wins = !comparison->has_repeats || *slot_of_row(comparison, row) == row + 1;
        comparison->is_settled[row] = !wins || row_index_find(index, &prints[row], &stored);
        if (!comparison->is_settled[row] || !stored)
            continue;
        if (comparison->merges)
            status = row_index_recall(index, stored, &comparison->met);
        else if (stored->values == prints[row].values)
            comparison->is_old[row] = true;
        else
            status = replace(comparison, (struct row_key){stored->time, stored->arrival}, row);
    }
    free(prints);
    return status;
}

static int scan_for_unsettled(struct view *view, struct comparison *comparison)
{
    struct block keys_only = *comparison->rows;
    keys_only.column_count = 0;
    uint32_t unsettled[BLOCK_ROWS];
    size_t count = 0, recalled = comparison->met.rows;
    for (uint32_t row = 0; row < keys_only.rows; row++)
        if (!comparison->is_settled[row])
            unsettled[count++] = row;
    if (!count)
        return 0;
    struct search search = {.bands = SPAN_EMPTY};
    key_conditions_find(&comparison->keys, (struct picks){unsettled, 0, count}, &search.of_sensors);
    int status = block_gather(&search.times, &keys_only, unsettled, count);
    if (!status && !(status = block_sort(&search.times)))
        status = scan_stored_rows(view, comparison, &search, false);
    if (status == NEEDS_ORDER) {
        comparison->met.rows = recalled;
        status = scan_stored_rows(view, comparison, &search, true);
    }
    block_release(&search.times);
    return status;
}

/* Shows the rows that held rows would replace, since the final line has yet to replace them. */
static int view_without_holds(const struct view *view, struct view **out)
{
    struct view *plain;
    int status = view_start_narrow(view, NULL, HIDE_UNDOABLE | HIDE_EXPIRED, &plain);
    if (!status) {
        deletions_release(&plain->hidden);
        deletions_share(&plain->hidden, &view->manifest->deletions);
    }
    return view_finish(plain, status, out);
}

static int find_stored_duplicates(const struct view *view, struct comparison *comparison)
{
    struct series *series = comparison->series;
    struct span times = block_times(comparison->rows);
    bool may_meet = times.first <= view_time_bounds(view).last;
    struct view *plain;
    int status = 0;
    if ((!may_meet && !series->row_index) || (status = view_without_holds(view, &plain)))
        return status;
    row_index_refresh(&series->row_index, plain, comparison->key, comparison->merges,
                      &series->duplicates_cost);
    if (may_meet && row_index_is_built(series->row_index))
        status = ask_index(series->row_index, comparison);
    if (may_meet && !status)
        status = scan_for_unsettled(plain, comparison);
    row_index_note_use(series->row_index, times);
    view_release(plain);
    return status;
}

/* Within the batch, the last row of each time and key wins. An earlier row with other values is
 * stored and marked as replaced, so that an undo can restore it, unless the winner is stored
 * already. */
static int choose_rows(struct comparison *comparison, int64_t next_arrival, uint32_t *kept,
                       size_t *count)
{
    const struct block *rows = comparison->rows;
    int status = 0;
    for (uint32_t row = 0; !status && row < rows->rows; row++) {
        uint32_t winner = *slot_of_row(comparison, row) - 1;
        if (comparison->is_old[winner] ||
            (winner != row &&
             equals_new_row(comparison, rows, comparison->new_columns, row, winner)))
            continue;
        int64_t arrival = next_arrival + (int64_t)*count;
        kept[(*count)++] = row;
        if (winner != row)
            status = replace(comparison, (struct row_key){rows->times[row], arrival}, winner);
        else if (comparison->replaces[row])
            status = spans_add(&comparison->draft.successors, (struct span){arrival, arrival});
    }
    return status;
}

static int replace_rows(const struct view *view, struct comparison *comparison)
{
    struct block *rows = comparison->rows;
    uint32_t kept[BLOCK_ROWS];
    size_t count = 0;
    int status = choose_rows(comparison, view->next_arrival, kept, &count);
    comparison->keeps_last_row = count && kept[count - 1] + 1 == rows->rows;
    if (!status)
        block_keep(rows, kept, count);
    return status;
}

static int merge_rows(const struct view *view, struct comparison *comparison)
{
    struct block *rows = comparison->rows, *all = &comparison->met;
    int status = leave_out_expired(view, all);
    if (!status && comparison->spares_earlier && all->rows > 1)
        status = leave_out_earlier(comparison);
    if (status || (!all->rows && !comparison->has_repeats))
        return status;
    struct merging merging = {.next_arrival = view->next_arrival};
    size_t stored = all->rows;
    if ((status = block_sort(all)) || (status = block_append(all, rows, 0, rows->rows)) ||
        (status = merge_met(comparison, stored, &merging, merging_run)))
        return status;
    struct block sent = *rows;
    *rows = *all;
    *all = sent;
    comparison->draft.undoable = merging.loses_values;
    comparison->keeps_last_row = merging.last_row_is_alone;
    return 0;
}

static int compare_with_series(struct view *view, struct comparison *comparison)
{
    struct block *rows = comparison->rows;
    key_find_columns(comparison->key, rows, &comparison->keys);
    list_columns(rows, true, comparison->new_columns);
    for (uint32_t row = 0; row < rows->rows; row++) {
        rows->arrivals[row] = row;
        uint32_t *slot = slot_of_row(comparison, row);
        comparison->has_repeats |= *slot != 0;
        *slot = row + 1;
    }
    int status = find_stored_duplicates(view, comparison);
    if (!status)
        status = (comparison->merges ? merge_rows : replace_rows)(view, comparison);
    spans_tidy(&comparison->draft.arrivals);
    return status;
}

bool deletion_is_of_completed_rows(const struct deletion *deletion)
{
    return deletion->kind == DELETION_REPLACED && !strcmp(deletion->what, WHAT_WAS_COMPLETED);
}

static bool continues(const struct deletion *draft, const struct deletion *last)
{
    if (last->arrivals.count + last->successors.count >= MOST_SPANS + SPANS_PER_ROW * draft->rows)
        return false;
    return draft->undoable ? last->undoable && draft->when - last->when < SAME_IMPORT
                           : deletion_is_of_completed_rows(last);
}

static uint32_t import_id(const struct view *view, const struct deletion *draft)
{
    const struct deletions *deletions = &view->manifest->deletions;
    for (size_t back = 1; back <= DELETIONS_LOOKED_BACK && back <= deletions->count; back++) {
        const struct deletion *last = deletions->items[deletions->count - back];
        if (last->kind == DELETION_REPLACED && continues(draft, last))
            return last->id;
        if (draft->undoable && !deletion_is_of_completed_rows(last))
            break;
    }
    return deletion_new_id();
}

/* A held line may yet change, so upkeep must not take the rows that it hides off the disk. */
static int make_deletion(const struct view *view, enum log_record_kind kind, struct deletion *draft,
                         struct deletion **out)
{
    draft->undoable |= kind == LOG_HELD;
    if (!draft->undoable) {
        draft->what = WHAT_WAS_COMPLETED;
        spans_release(&draft->successors);
    }
    draft->id = import_id(view, draft);
    return (*out = deletion_new(draft)) ? 0 : -ENOMEM;
}

int find_replaced(struct view *view, enum log_record_kind kind, struct batch *batch,
                  uint64_t *dropped)
{
    struct block *rows = batch->rows;
    const struct policy *policy = view_policy(view);
    size_t field_count = view_schema(view)->count, sent = rows->rows;
    bool are_declared = true;
    for (size_t i = 0; i < rows->column_count; i++)
        are_declared &= rows->columns[i].field < field_count;
    if (rows->rows > BLOCK_ROWS || !are_declared)
        return -EINVAL;
    const struct column **columns = calloc(2 * field_count + 1, sizeof(struct column *));
    uint8_t *flags = calloc(3 * rows->rows + 1, 1);
    bool are_points = batch->progress.are_points && policy->has_point_key;
    bool spares_earlier = are_points && !policy->replace_duplicates;
    bool merges = policy->merge_duplicates || spares_earlier;
    struct comparison comparison = {
        .series = view_series(view),
        .rows = rows,
        .key = duplicates_key(policy, are_points),
        .new_columns = columns,
        .stored_columns = columns ? columns + field_count : NULL,
        .is_old = flags,
        .replaces = flags ? flags + rows->rows : NULL,
        .is_settled = flags ? flags + 2 * rows->rows : NULL,
        .merges = merges,
        .spares_earlier = spares_earlier,
        .draft = {.kind = DELETION_REPLACED,
                  .times = SPAN_EMPTY,
                  .lifetime_field = NO_FIELD,
                  .undoable = true,
                  .when = clock_deletion_time(view_series(view)->archive),
                  .what = spares_earlier ? WHAT_WAS_POSTED
                          : merges       ? "replaced under duplicates = merge"
                                         : "replaced under duplicates = last"},
        .keeps_last_row = true,
    };
    int status = columns && flags && !hash_slots_allocate(&comparison.by_time_and_key, rows->rows)
                     ? compare_with_series(view, &comparison)
                     : -ENOMEM;
    if (!status && comparison.draft.rows)
        status = make_deletion(view, kind, &comparison.draft, &batch->deletion);
    *dropped = sent - rows->rows;
    /* A loose row may be taken back, and that must take nothing that other lines gave. */
    if (!comparison.keeps_last_row && batch->progress.receipt.loose == LOOSE_IS_LAST_ROW)
        batch->progress.receipt.loose = LOOSE_NONE;
    spans_release(&comparison.draft.arrivals);
    spans_release(&comparison.draft.successors);
    block_release(&comparison.met);
    hash_slots_release(&comparison.by_time_and_key);
    free(columns);
    free(flags);
    return status;
}

void note_replacement(const struct view *view, const struct deletion *deletion)
{
    const struct policy *policy = view_policy(view);
    if (deletion->undoable)
        series_note(view_series(view),
                    "%s%s replaced rows that had other values; "
                    "seriesfs undelete ARCHIVE %08" PRIx32 " brings them back",
                    policy->replace_duplicates ? "duplicates = " : "posted points",
                    policy->replace_duplicates ? policy_duplicates_word(policy) : "", deletion->id);
}
