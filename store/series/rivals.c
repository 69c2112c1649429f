/* Finding the rows that an undo would leave with the same time and key. */
#include <stdlib.h>
#include <string.h>

#include "store/base/interner.h"
#include "store/segment/records.h"
#include "store/series/undelete_private.h"

#define NO_ROW (-1)

struct contender {
    int64_t arrival;
    uint32_t key;
    int64_t winner; /* in the Nth contender: the first returning row of the Nth key */
};

/* The rows of one instant. */
struct contest {
    const struct spans *returning, *displaceable;
    struct rivals *rivals;
    int64_t time;
    struct contender *rows;
    size_t count, capacity;
    struct interner keys;
};

static bool has_arrival(const struct spans *list, int64_t arrival)
{
    return spans_judge(list, (struct span){arrival, arrival}) == VERDICT_ALL;
}

static int add_arrival(struct spans *list, int64_t arrival)
{
    return spans_add(list, (struct span){arrival, arrival});
}

/* A key field holds texts or numbers, never both. Missing keys are all alike. */
static int number_key(struct interner *keys, const struct column *column, size_t row, uint32_t *key)
{
    *key = 0;
    if (!column || !column_has(column, row))
        return 0;
    int64_t members[2];
    struct slice bytes = {(const char *)members, sizeof members};
    if (column->form == COLUMN_TEXT) {
        bytes.text = column_text(column, row, &bytes.length);
    } else {
        number value = column_number(column, row);
        members[0] = number_to_member(value == 0 ? 0 : value, &members[1]);
    }
    int status = interner_add(keys, bytes, key);
    ++*key;
    return status;
}

static int judge(struct contest *contest, const struct contender *row)
{
    struct rivals *rivals = contest->rivals;
    int64_t winner = contest->rows[row->key].winner;
    bool returns = has_arrival(contest->returning, row->arrival);
    if (winner == NO_ROW || winner == row->arrival ||
        (!returns && !has_arrival(contest->displaceable, row->arrival)))
        return 0;
    ++*(returns ? &rivals->loser_count : &rivals->displaced_count);
    int status = add_arrival(returns ? &rivals->losers : &rivals->displaced, row->arrival);
    return status ? status : add_arrival(&rivals->winners, winner);
}

static int decide(struct contest *contest)
{
    struct contender *rows = contest->rows;
    size_t count = contest->count > 1 ? contest->count : 0;
    for (size_t key = 0; count && key <= contest->keys.count; key++)
        rows[key].winner = NO_ROW;
    for (size_t i = count; i--;)
        if (has_arrival(contest->returning, rows[i].arrival))
            rows[rows[i].key].winner = rows[i].arrival;
    int status = 0;
    for (size_t i = 0; !status && i < count; i++)
        status = judge(contest, &rows[i]);
    contest->count = 0;
    interner_clear(&contest->keys);
    return status;
}

static int enter_rows(struct contest *contest, const struct block *rows)
{
    int status = 0;
    for (size_t row = 0; !status && row < rows->rows; row++) {
        if (rows->times[row] != contest->time && (status = decide(contest)))
            break;
        contest->time = rows->times[row];
        /* One to spare, since the keys are numbered from 1. */
        if ((status = array_reserve(&contest->rows, &contest->capacity, contest->count + 2,
                                    sizeof *contest->rows)))
            break;
        struct contender *contender = &contest->rows[contest->count++];
        contender->arrival = rows->arrivals[row];
        status = number_key(&contest->keys, rows->column_count ? rows->columns : NULL, row,
                            &contender->key);
    }
    return status;
}

int find_rivals(struct view *view, struct span times, const struct spans *returning,
                const struct spans *displaceable, struct rivals *out)
{
    struct selection selection = selection_all();
    selection.times = times;
    selection.fields = &view_policy(view)->key;
    selection.field_count = view_policy(view)->key != NO_FIELD;
    struct scan *scan;
    int status = scan_open(view, &selection, NULL, NULL, &scan);
    if (status)
        return status;
    struct contest contest = {returning, displaceable, .rivals = out};
    struct scan_step step;
    while (!status && (status = scan_next(scan, &step)) > 0)
        status = enter_rows(&contest, step.rows);
    if (!status)
        status = decide(&contest);
    scan_close(scan);
    free(contest.rows);
    interner_release(&contest.keys);
    spans_tidy(&out->winners);
    spans_tidy(&out->losers);
    spans_tidy(&out->displaced);
    return status;
}

void rivals_release(struct rivals *rivals)
{
    spans_release(&rivals->winners);
    spans_release(&rivals->losers);
    spans_release(&rivals->displaced);
}
