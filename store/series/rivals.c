/* Finding the rows that an undo would leave with the same time and key. */
#include <stdlib.h>

#include "store/rows/sensors.h"
#include "store/series/undelete_private.h"

#define NO_ROW (-1)

struct contender {
    int64_t arrival;
    uint32_t sensor;
};

/* The rows of one instant. */
struct contest {
    const struct spans *returning, *displaceable;
    struct rivals *rivals;
    int64_t time;
    struct contender *rows;
    size_t count, capacity;
    struct sensors sensors;
    int64_t *winners; /* for each sensor, its first returning row */
    size_t winners_capacity;
};

static bool has_arrival(const struct spans *list, int64_t arrival)
{
    return spans_judge(list, (struct span){arrival, arrival}) == VERDICT_ALL;
}

static int add_arrival(struct spans *list, int64_t arrival)
{
    return spans_add(list, (struct span){arrival, arrival});
}

static int judge(struct contest *contest, const struct contender *row)
{
    struct rivals *rivals = contest->rivals;
    int64_t winner = contest->winners[row->sensor];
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
    for (size_t i = 0; i < count; i++)
        contest->winners[rows[i].sensor] = NO_ROW;
    for (size_t i = count; i--;)
        if (has_arrival(contest->returning, rows[i].arrival))
            contest->winners[rows[i].sensor] = rows[i].arrival;
    int status = 0;
    for (size_t i = 0; !status && i < count; i++)
        status = judge(contest, &rows[i]);
    contest->count = 0;
    return status;
}

static int enter_rows(struct contest *contest, const struct block *rows)
{
    uint32_t ids[BLOCK_ROWS];
    int status = sensors_identify(&contest->sensors, rows, ids);
    if (!status)
        status = array_reserve(&contest->winners, &contest->winners_capacity,
                               sensors_count(&contest->sensors), sizeof *contest->winners);
    for (size_t row = 0; !status && row < rows->rows; row++) {
        if (rows->times[row] != contest->time && (status = decide(contest)))
            break;
        contest->time = rows->times[row];
        if ((status = array_reserve(&contest->rows, &contest->capacity, contest->count + 1,
                                    sizeof *contest->rows)))
            break;
        contest->rows[contest->count++] = (struct contender){rows->arrivals[row], ids[row]};
    }
    return status;
}

int find_rivals(struct view *view, struct span times, const struct spans *returning,
                const struct spans *displaceable, struct rivals *out)
{
    struct selection selection = selection_all();
    selection.times = times;
    selection.fields = view_policy(view)->key.fields;
    selection.field_count = view_policy(view)->key.count;
    struct scan *scan;
    int status = scan_open(view, &selection, NULL, NULL, &scan);
    if (status)
        return status;
    struct contest contest = {returning, displaceable, .rivals = out,
                              .sensors.key = view_policy(view)->key};
    struct scan_step step;
    while (!status && (status = scan_next(scan, &step)) > 0)
        status = enter_rows(&contest, step.rows);
    if (!status)
        status = decide(&contest);
    scan_close(scan);
    free(contest.rows);
    free(contest.winners);
    sensors_release(&contest.sensors);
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
