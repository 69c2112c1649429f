#include "fs/query/lasting/tracks.h"

#include <stdlib.h>

#include "fs/text/time_print.h"
#include "store/base/failure.h"

#define MAX_TRACK_BYTES ((size_t)256 << 20)

enum { OF_BEFORE, OF_LAST };

/* Of a value that only a rollup knows. No other label starts so. */
static const char LOST_LABEL[] = "\xff";

static int find_track(struct tracks *tracks, struct slice sensor, uint32_t *id)
{
    size_t count = tracks->names.count;
    if (count * sizeof *tracks->items + tracks->names.bytes.size > MAX_TRACK_BYTES)
        return fail(EFBIG,
                    "aggregates over time may keep at most %zu MiB for the sensors that they "
                    "follow, and these are too many: choose some with where/ on the key",
                    MAX_TRACK_BYTES >> 20);
    bool has_labels = has_row_labels(tracks->lasting);
    if (array_reserve(&tracks->items, &tracks->capacity, count + 1, sizeof *tracks->items) ||
        (has_labels && array_reserve(&tracks->labels, &tracks->label_capacity, count + 1,
                                     sizeof *tracks->labels)) ||
        interner_add(&tracks->names, sensor, id))
        return -ENOMEM;
    if (*id == count)
        tracks->items[count] = (struct track){0};
    if (*id == count && has_labels)
        memset(tracks->labels[count], 0, sizeof *tracks->labels);
    return 0;
}

/* Keeps the two latest values, or the two earliest. */
static void keep_nearest(struct trail *trail, struct point point, bool keeps_latest)
{
    struct point all[3];
    size_t count = 0;
    if (trail->count == 2)
        all[count++] = trail->before;
    if (trail->count)
        all[count++] = trail->last;
    size_t place = 0;
    while (place < count && row_key_before(all[place].at, point.at))
        place++;
    if (place < count && !row_key_before(point.at, all[place].at))
        return;
    memmove(all + place + 1, all + place, (count++ - place) * sizeof *all);
    all[place] = point;
    size_t last = keeps_latest || count == 1 ? count - 1 : 1;
    *trail = (struct trail){count > 1 ? 2 : 1, all[last ? last - 1 : 0], all[last]};
}

int tracks_add_neighbour(struct tracks *tracks, struct slice sensor, struct point point,
                         bool is_before)
{
    uint32_t id;
    int status = find_track(tracks, sensor, &id);
    if (!status)
        keep_nearest(is_before ? &tracks->items[id].trail : &tracks->items[id].beyond, point,
                     is_before);
    return status;
}

int tracks_label_neighbours(struct tracks *tracks, struct row_source source)
{
    struct wanted_label *wanted = calloc(2 * tracks->names.count + 1, sizeof *wanted);
    if (!wanted)
        return -ENOMEM;
    size_t count = 0;
    for (size_t i = 0; i < tracks->names.count; i++) {
        const struct trail *trail = &tracks->items[i].trail;
        if (trail->count)
            wanted[count++] = (struct wanted_label){trail->last.at, &tracks->labels[i][OF_LAST]};
        if (trail_is_in_doubt(trail))
            wanted[count++] =
                (struct wanted_label){trail->before.at, &tracks->labels[i][OF_BEFORE]};
    }
    int status = 0;
    for (size_t i = 0; !status && i < count; i++) {
        buffer_put_text(wanted[i].label, LOST_LABEL);
        status = buffer_status(wanted[i].label);
    }
    if (!status)
        status = read_row_labels(tracks->lasting, source, wanted, count);
    free(wanted);
    return status;
}

/* Whose stretch or value is being added. */
struct owner {
    uint32_t track;
    struct slice label; /* of its row, as a named_course_visitor gets it */
};

static struct owner owner_of(const struct tracks *tracks, uint32_t track, size_t which)
{
    const struct buffer *label = tracks->labels ? &tracks->labels[track][which] : NULL;
    return (struct owner){track, label ? (struct slice){label->data, label->size} : slice_of("")};
}

static bool is_chosen(const struct tracks *tracks, struct owner owner)
{
    return !tracks->labels || owner.label.length;
}

/* Makes tracks->period the one of this time. Sets *out to NULL if nothing counts there. */
static int find_part(struct tracks *tracks, struct owner owner, int64_t time, struct part **out)
{
    const struct lasting_plan *lasting = tracks->lasting;
    if (!tracks->has_period || !span_holds(tracks->period.times, time))
        tracks->period = period_at(lasting, time);
    tracks->has_period = true;
    *out = NULL;
    if (!tracks->period.counts || !is_chosen(tracks, owner))
        return 0;
    struct buffer *label = &tracks->label;
    label_stretch(lasting, &tracks->period, interner_at(&tracks->names, owner.track), owner.label,
                  label);
    if (label->failed)
        return -ENOMEM;
    part_table_name(tracks->table, tracks->period.bucket, (struct slice){label->data, label->size},
                    tracks->measure);
    if (lasting->wants_rate) {
        buffer_put_varint(&tracks->table->name, lasting->series);
        buffer_put_u32(&tracks->table->name, owner.track);
    }
    return part_table_find(tracks->table, out);
}

/* The span, in the terms of index/stretch.h. */
static struct span counted_time(const struct lasting_plan *lasting)
{
    int64_t first = lasting->plan->selection.times.first;
    return lasting->end > first ? (struct span){first, lasting->end - 1} : SPAN_EMPTY;
}

static int refuse_lost_label(const struct tracks *tracks, const struct stretch *stretch)
{
    const struct plan *plan = tracks->lasting->plan;
    char from[TIME_TEXT_MAX], to[TIME_TEXT_MAX];
    return fail(ENOENT,
                "the value of '%s' from %s reaches into the span, but its row has expired, and its "
                "rollup has no field but the key for where/ and by/ to go by. Start the span at "
                "%s, or put raw/ in front to count only rows that are still kept",
                query_field(plan->query, plan->query->measures[tracks->measure].field)->name,
                time_text(from, plan->zone, stretch->from.at.time),
                time_text(to, plan->zone, stretch->to.at.time));
}

/* Adds the stretch to each period that meets `times`. *done gets the end of the last of them. */
static int share_out(struct tracks *tracks, struct owner owner, const struct stretch *stretch,
                     struct span times, int64_t *done)
{
    struct span counted = counted_time(tracks->lasting);
    struct span step = stretch_step_time(tracks->rule, stretch);
    for (times = span_intersect(times, counted); !span_is_empty(times); times.first = *done + 1) {
        struct part *part;
        int status = plan_status(tracks->lasting->plan);
        if (status || (status = find_part(tracks, owner, times.first, &part)))
            return status;
        struct span period = span_intersect(tracks->period.times, counted);
        *done = period.last;
        if (!part)
            continue;
        if (slice_is(owner.label, LOST_LABEL))
            return refuse_lost_label(tracks, stretch);
        stretch_add(tracks->rule, stretch, period, &part->totals);
        part->has_step |=
            span_overlaps(step, period) || (span_is_empty(step) && stretch_is_of_counter(stretch));
    }
    return 0;
}

/* Passes over the buckets of an outage, which have no lines. `spans_values` says that the stretch
 * has others inside, which may give them some. */
static int add_stretch(struct tracks *tracks, struct owner owner, const struct stretch *stretch,
                       bool spans_values)
{
    const struct lasting_plan *lasting = tracks->lasting;
    bool is_of_counter = stretch_is_of_counter(stretch);
    if (!is_chosen(tracks, owner) || (is_of_counter && !lasting->wants_increase))
        return 0;
    struct span step = stretch_step_time(tracks->rule, stretch);
    struct span times = stretch_lasts(tracks->rule, stretch);
    if (is_of_counter && tracks->rule.between == BETWEEN_HOLD && stretch_length(stretch) &&
        (spans_values || lasting->time_part != NO_FIELD))
        times.last = step.last;
    int64_t done = INT64_MIN;
    int status = share_out(tracks, owner, stretch, times, &done);
    if (status || !lasting->wants_steps || step.first <= done)
        return status;
    return share_out(tracks, owner, stretch, step, &done);
}

static int add_settled(struct tracks *tracks, uint32_t track, const struct trail *earlier,
                       const struct stretch *settled, size_t count)
{
    int status = 0;
    for (const struct stretch *stretch = settled; !status && stretch < settled + count; stretch++) {
        bool is_from_before = row_key_before(stretch->from.at, earlier->last.at);
        status = add_stretch(tracks, owner_of(tracks, track, is_from_before ? OF_BEFORE : OF_LAST),
                             stretch, is_from_before && stretch->kind == STRETCH_RISE);
    }
    return status;
}

static int push_label(struct tracks *tracks, struct owner owner)
{
    if (!tracks->labels)
        return 0;
    struct buffer *labels = tracks->labels[owner.track], spare = labels[OF_BEFORE];
    labels[OF_BEFORE] = labels[OF_LAST];
    labels[OF_LAST] = spare;
    labels[OF_LAST].size = 0;
    buffer_put(&labels[OF_LAST], owner.label.text, owner.label.length);
    return buffer_status(&labels[OF_LAST]);
}

static int add_value(struct tracks *tracks, struct owner owner, struct point point)
{
    struct trail *trail = &tracks->items[owner.track].trail, earlier = *trail;
    struct stretch settled[MAX_SETTLED_STRETCHES];
    struct part *part;
    size_t count = trail_advance(trail, point, settled);
    int status = add_settled(tracks, owner.track, &earlier, settled, count);
    if (status || (status = find_part(tracks, owner, point.at.time, &part)))
        return status;
    if (part) {
        part->values++;
        part->changes += earlier.count && earlier.last.value != point.value;
    }
    return push_label(tracks, owner);
}

/* Adds all of a course but its first two values. */
static int add_inside(struct tracks *tracks, struct owner owner, const struct course *course)
{
    int64_t start = course->first.at.time, before = start - (start > INT64_MIN);
    struct part *part;
    tracks->items[owner.track].trail = course->trail;
    int status = find_part(tracks, owner, start, &part);
    if (part) {
        stretch_totals_add(&part->totals, &course->totals[tracks->rule.between]);
        part->values += course->count - 2;
        part->changes += course->changes;
    }
    if (status || !tracks->lasting->wants_steps || course->second.at.time != start ||
        !span_holds(counted_time(tracks->lasting), before))
        return status;
    if (!(status = find_part(tracks, owner, before, &part)) && part)
        step_sums_add(&part->totals.steps, &course->opening);
    return status;
}

int tracks_add_course(void *context, struct slice sensor, struct slice label,
                      const struct course *course)
{
    struct tracks *tracks = context;
    struct owner owner = {.label = label};
    int status = find_track(tracks, sensor, &owner.track);
    if (status)
        return status;
    const struct trail *trail = &tracks->items[owner.track].trail;
    if (trail->count && !row_key_before(trail->last.at, course->first.at)) {
        tracks->tangled = (struct span){course->first.at.time, trail->last.at.time};
        return -EDOM;
    }
    struct point ends[COURSE_ENDS];
    size_t count = course_ends(course, ends);
    bool has_inside = course->count > COURSE_ENDS;
    for (size_t i = 0; !status && i < (has_inside ? 2 : count); i++)
        status = add_value(tracks, owner, ends[i]);
    return status || !has_inside ? status : add_inside(tracks, owner, course);
}

/* When more rows are expected, the last value is taken to hold until they come. */
static int end_track(struct tracks *tracks, uint32_t track)
{
    const struct lasting_plan *lasting = tracks->lasting;
    const struct trail *trail = &tracks->items[track].trail;
    struct stretch settled[MAX_SETTLED_STRETCHES];
    struct point last = trail->last;
    bool holds_on = lasting->plan->expects_rows && tracks->rule.between == BETWEEN_HOLD;
    int64_t until =
        holds_on ? lasting->end
                 : last_value_end(tracks->rule, last.at.time, lasting->plan->query->context.now);
    size_t count = trail_finish(trail, until, settled);
    if (holds_on && trail->count && until > last.at.time)
        settled[count++] = (struct stretch){STRETCH_RISE, last, {{until + 1, 0}, last.value}};
    return add_settled(tracks, track, trail, settled, count);
}

int tracks_finish(struct tracks *tracks)
{
    int status = 0;
    for (uint32_t id = 0; !status && id < tracks->names.count; id++) {
        const struct track *track = &tracks->items[id];
        const struct point next[] = {track->beyond.before, track->beyond.last};
        for (size_t i = 2 - track->beyond.count; !status && i < 2; i++)
            if (!track->trail.count || row_key_before(track->trail.last.at, next[i].at))
                status = add_value(tracks, (struct owner){id, slice_of("")}, next[i]);
        if (!status)
            status = end_track(tracks, id);
    }
    return status;
}

void tracks_release(struct tracks *tracks)
{
    for (size_t i = 0; tracks->labels && i < tracks->names.count; i++) {
        buffer_release(&tracks->labels[i][OF_BEFORE]);
        buffer_release(&tracks->labels[i][OF_LAST]);
    }
    free(tracks->labels);
    free(tracks->items);
    interner_release(&tracks->names);
    buffer_release(&tracks->label);
}
