#include "fs/query/lasting/settled.h"

#include "fs/query/lasting/answers.h"
#include "fs/query/lasting/neighbours.h"
#include "fs/query/plan/each_series.h"

/* With no max_gap, one of several sensors counts as gone once the others have gone on for this many
 * of its last steps, or of buckets if those are longer. */
#define PATIENCE 10

/* Until when the sensor's next value is waited for. */
static __int128 end_of_wait(const struct tracks *tracks, const struct trail *trail)
{
    int64_t last = trail->last.at.time;
    if (tracks->rule.max_gap != NO_MAX_GAP)
        return (__int128)last + tracks->rule.max_gap;
    uint64_t bucket = span_width(query_bucket(tracks->lasting->plan->query, last));
    uint64_t step = trail->count > 1 ? span_width((struct span){trail->before.at.time, last}) : 0;
    return last + (__int128)PATIENCE * (step > bucket ? step : bucket);
}

static void note_waits(const struct tracks *tracks, int64_t present, struct settled *out)
{
    bool is_linear = tracks->rule.between == BETWEEN_LINEAR;
    bool goes_by_clock = tracks->rule.max_gap != NO_MAX_GAP;
    int64_t newest = INT64_MIN;
    for (size_t i = 0; i < tracks->names.count; i++)
        if (tracks->items[i].trail.last.at.time > newest)
            newest = tracks->items[i].trail.last.at.time;
    for (size_t i = 0; i < tracks->names.count; i++) {
        const struct trail *trail = &tracks->items[i].trail;
        bool is_in_doubt = tracks->lasting->wants_increase && trail_is_in_doubt(trail);
        __int128 end = end_of_wait(tracks, trail);
        if ((!is_linear && !is_in_doubt) || end < (goes_by_clock ? present : newest))
            continue;
        int64_t from = is_linear && is_in_doubt ? trail->before.at.time : trail->last.at.time;
        from -= !is_linear && from > INT64_MIN;
        if (from < out->until)
            out->until = from;
        if (goes_by_clock && end < out->gives_up)
            out->gives_up = (int64_t)end + 1;
    }
}

static int check_field(const struct lasting_plan *lasting, uint32_t field, int64_t present,
                       struct settled *out)
{
    struct tracks tracks = {.lasting = lasting, .rule = lasting_rule_of(lasting->plan, field)};
    if (tracks.rule.between == BETWEEN_HOLD && !lasting->wants_increase)
        return 0;
    struct field_reader reader;
    int status = field_reader_open(lasting, field, &reader);
    if (!status && !(status = find_neighbours(&reader, &tracks, SPAN_ALL, true)))
        note_waits(&tracks, present, out);
    tracks_release(&tracks);
    field_reader_close(&reader);
    return status;
}

struct settling {
    int64_t present;
    struct settled *settled;
};

static int check_series(void *context, const struct plan *plan)
{
    const struct settling *settling = context;
    const struct query *query = plan->query;
    struct lasting_plan lasting;
    int status = lasting_plan_make(plan, &lasting);
    for (size_t i = 0; !status && i < query->measure_count; i++)
        if (leads_followed_field(query, i) &&
            source_may_have(plan->source, query->measures[i].field))
            status = check_field(&lasting, query->measures[i].field, settling->present,
                                 settling->settled);
    lasting_plan_release(&lasting);
    return status;
}

int lasting_settled(const struct plan *plan, int64_t present, struct settled *out)
{
    *out = (struct settled){INT64_MAX, INT64_MAX};
    return plan_each_series(plan, OWN_NUMBERS, check_series, &(struct settling){present, out});
}
