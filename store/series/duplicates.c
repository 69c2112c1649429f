/* `duplicates = last`: finding the rows that a batch replaces. */
#include <stdlib.h>

#include "store/base/hash_slots.h"
#include "store/rows/key.h"
#include "store/series/series_private.h"

/* Replacements that follow each other this closely are one import, and are undone together. */
#define SAME_IMPORT (5 * NANOS_PER_SECOND)
enum { MOST_SPANS = 4096 };

/* A batch of new rows, while it is compared with the stored ones. */
struct comparison {
    struct block *rows;
    uint32_t key_field;
    struct hash_slots by_time_and_key;
    uint8_t *is_old;   /* for each row: the series has it already */
    uint8_t *replaces; /* for each row: it replaces another row */
    struct deletion draft;
};

static uint32_t *find_slot(const struct comparison *comparison, const struct block *block,
                           size_t row)
{
    const struct column *keys = block_find(block, comparison->key_field);
    const struct column *batch_keys = block_find(comparison->rows, comparison->key_field);
    uint64_t hash = (uint64_t)block->times[row] ^ key_hash(keys, row);
    uint32_t *slot = hash_slots_first(&comparison->by_time_and_key, hash);
    while (*slot && (comparison->rows->times[*slot - 1] != block->times[row] ||
                     !column_cells_equal(batch_keys, *slot - 1, keys, row)))
        slot = hash_slots_next(&comparison->by_time_and_key, slot);
    return slot;
}

/* Whether `other_row` has the same cell as `row` in every column of `block`. */
static bool has_same_cells(const struct block *block, size_t row, const struct block *other,
                           size_t other_row)
{
    for (size_t i = 0; i < block->column_count; i++) {
        const struct column *column = &block->columns[i];
        if (!column_cells_equal(column, row, block_find(other, column->field), other_row))
            return false;
    }
    return true;
}

static bool rows_equal(const struct block *a, size_t a_row, const struct block *b, size_t b_row)
{
    return has_same_cells(a, a_row, b, b_row) && has_same_cells(b, b_row, a, a_row);
}

static int replace(struct comparison *comparison, struct row_key old, size_t successor)
{
    comparison->replaces[successor] = true;
    comparison->draft.rows++;
    comparison->draft.times = span_join(comparison->draft.times, (struct span){old.time, old.time});
    return spans_add(&comparison->draft.arrivals, (struct span){old.arrival, old.arrival});
}

static int compare_stored_rows(struct comparison *comparison, const struct block *stored)
{
    int status = 0;
    for (size_t row = 0; !status && row < stored->rows; row++) {
        uint32_t entry = *find_slot(comparison, stored, row);
        if (!entry)
            continue;
        if (!comparison->is_old[entry - 1] && rows_equal(stored, row, comparison->rows, entry - 1))
            comparison->is_old[entry - 1] = true;
        else
            status = replace(comparison, block_key(stored, row), entry - 1);
    }
    return status;
}

/* Skips the nodes whose span has none of the batch's times. `sorted` is a block of those times. */
static enum node_choice open_if_times_meet(void *sorted, const struct node *node)
{
    const struct block *times = sorted;
    size_t row = block_seek(times, node->extent.times.first);
    return row < times->rows && times->times[row] <= node->extent.times.last ? NODE_OPEN
                                                                             : NODE_SKIP;
}

static int scan_stored_rows(struct view *view, struct comparison *comparison, struct block *times)
{
    uint32_t fields[SCHEMA_MAX_FIELDS];
    struct selection selection = selection_all();
    selection.times = (struct span){times->times[0], times->times[times->rows - 1]};
    selection.arrivals.last = view->next_arrival - 1;
    selection.fields = fields;
    for (; selection.field_count < view_schema(view)->count; selection.field_count++)
        fields[selection.field_count] = (uint32_t)selection.field_count;
    struct scan_options options = {true, open_if_times_meet, .context = times};
    struct scan *scan;
    int status = scan_open(view, &selection, &options, NULL, &scan);
    if (status)
        return status;
    struct scan_step step;
    while (!status && (status = scan_next(scan, &step)) > 0)
        status = compare_stored_rows(comparison, step.rows);
    scan_close(scan);
    return status;
}

/* Shows the rows that held rows would replace, since the final line has yet to replace them. */
static int view_without_holds(const struct view *view, struct view **out)
{
    struct view *plain;
    int status = view_start_narrow(view, NULL, HIDE_FINAL, &plain);
    if (!status) {
        deletions_release(&plain->hidden);
        status = deletions_add_all(&plain->hidden, &view->manifest->deletions);
    }
    return view_finish(plain, status, out);
}

static int find_stored_duplicates(const struct view *view, struct comparison *comparison)
{
    struct block times = {0}, keys_only = *comparison->rows;
    keys_only.column_count = 0;
    struct view *plain = NULL;
    int status = block_append(&times, &keys_only, 0, keys_only.rows);
    if (!status && !(status = block_sort(&times)) &&
        times.times[0] <= view_time_bounds(view).last &&
        !(status = view_without_holds(view, &plain)))
        status = scan_stored_rows(plain, comparison, &times);
    view_release(plain);
    block_release(&times);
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
        uint32_t winner = *find_slot(comparison, rows, row) - 1;
        if (comparison->is_old[winner] || (winner != row && rows_equal(rows, row, rows, winner)))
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

static uint32_t import_id(const struct view *view, int64_t now)
{
    const struct deletions *deletions = &view->manifest->deletions;
    const struct deletion *last = deletions->count ? deletions->items[deletions->count - 1] : NULL;
    bool continues = last && last->kind == DELETION_REPLACED && last->undoable &&
                     now - last->when < SAME_IMPORT && last->arrivals.count < MOST_SPANS;
    return continues ? last->id : deletion_new_id();
}

static int compare_with_series(struct view *view, struct comparison *comparison, uint64_t *dropped)
{
    struct block *rows = comparison->rows;
    for (uint32_t row = 0; row < rows->rows; row++) {
        rows->arrivals[row] = row;
        *find_slot(comparison, rows, row) = row + 1;
    }
    uint32_t kept[BLOCK_ROWS];
    size_t count = 0;
    int status = find_stored_duplicates(view, comparison);
    if (status || (status = choose_rows(comparison, view->next_arrival, kept, &count)))
        return status;
    *dropped = rows->rows - count;
    block_keep(rows, kept, count);
    spans_tidy(&comparison->draft.arrivals);
    return 0;
}

int find_replaced(struct view *view, struct block *rows, struct deletion **out, uint64_t *dropped)
{
    if (rows->rows > BLOCK_ROWS)
        return -EINVAL;
    int64_t now = clock_deletion_time(view_series(view)->archive);
    struct comparison comparison = {
        .rows = rows,
        .key_field = view_policy(view)->key,
        .is_old = calloc(rows->rows + 1, 1),
        .replaces = calloc(rows->rows + 1, 1),
        .draft = {.kind = DELETION_REPLACED,
                  .times = SPAN_EMPTY,
                  .lifetime_field = NO_FIELD,
                  .undoable = true,
                  .when = now,
                  .what = "replaced under duplicates = last"},
    };
    int status = comparison.is_old && comparison.replaces &&
                         !hash_slots_allocate(&comparison.by_time_and_key, rows->rows)
                     ? compare_with_series(view, &comparison, dropped)
                     : -ENOMEM;
    if (!status && comparison.draft.rows) {
        comparison.draft.id = import_id(view, now);
        if (!(*out = deletion_new(&comparison.draft)))
            status = -ENOMEM;
    }
    spans_release(&comparison.draft.arrivals);
    spans_release(&comparison.draft.successors);
    hash_slots_release(&comparison.by_time_and_key);
    free(comparison.is_old);
    free(comparison.replaces);
    return status;
}
