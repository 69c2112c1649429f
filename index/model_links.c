#include "index/model_links.h"

#include "index/outage.h"

/* How many keys seen just once keep their tail, in case they are slow sensors. */
#define MAX_WAITING_TAILS 4096

static const struct model_segment *tail_of(const struct linker *linker, size_t key)
{
    bool has_tail = key < linker->tails.count && !span_is_empty(linker->tails.items[key].times);
    return has_tail ? &linker->tails.items[key] : NULL;
}

/* Whether a bridge from the tail reaches `time`. A gap of 1 ns, as left by a cut, always does. */
static bool bridges(const struct model_segment *tail, int64_t time)
{
    return time_distance(tail->times.last, time) <= (uint64_t)(tail->reach > 1 ? tail->reach : 1);
}

static void link_to(const struct model_segment *tail, struct model_segment *segment)
{
    uint64_t gap = tail ? time_distance(tail->times.last, segment->times.first) : 0;
    segment->lead = gap && bridges(tail, segment->times.first) ? (int64_t)gap : 0;
    segment->lead_value = segment->lead ? tail->last : segment->first;
    if (gap && segment->reach == REACH_UNKNOWN)
        segment->reach = tail->reach == REACH_UNKNOWN ? reach_of_pace(gap) : tail->reach;
}

int linker_link(struct linker *linker, struct model_segment *segments, size_t count)
{
    for (struct model_segment *segment = segments; count--; segment++) {
        while (linker->tails.count <= segment->key) {
            int status = segment_list_append(&linker->tails,
                                             &(struct model_segment){.times = SPAN_EMPTY}, 1);
            if (status)
                return status;
        }
        link_to(tail_of(linker, segment->key), segment);
        linker->tails.items[segment->key] = *segment;
    }
    return 0;
}

int64_t linker_reach(const struct linker *linker, uint32_t key)
{
    const struct model_segment *tail = tail_of(linker, key);
    return tail && tail->reach ? tail->reach : REACH_UNKNOWN;
}

void linker_settle(struct linker *linker, int64_t time)
{
    size_t waiting = 0;
    for (size_t key = 0; key < linker->tails.count; key++) {
        const struct model_segment *tail = tail_of(linker, key);
        bool matters = tail && time < INT64_MAX &&
                       (bridges(tail, time + 1) ||
                        (tail->reach == REACH_UNKNOWN && ++waiting <= MAX_WAITING_TAILS));
        if (!matters)
            linker->tails.items[key].times = SPAN_EMPTY;
    }
}

int linker_tails(const struct linker *linker, struct segment_list *out)
{
    int status = 0;
    for (size_t key = 0; !status && key < linker->tails.count; key++)
        if (tail_of(linker, key))
            status = segment_list_append(out, tail_of(linker, key), 1);
    return status;
}

bool linker_matches(const struct linker *linker, const struct segment_list *tails)
{
    size_t live = 0;
    for (size_t key = 0; key < linker->tails.count; key++)
        live += tail_of(linker, key) != NULL;
    for (size_t i = 0; i < tails->count; i++) {
        const struct model_segment *then = &tails->items[i], *now = tail_of(linker, then->key);
        if (!now || now->times.last != then->times.last || now->last != then->last ||
            now->reach != then->reach)
            return false;
    }
    return live == tails->count;
}

void linker_release(struct linker *linker)
{
    segment_list_release(&linker->tails);
}

int64_t tails_settled(const struct segment_list *tails, int64_t time)
{
    for (size_t i = 0; i < tails->count; i++)
        if (tails->items[i].reach != REACH_UNKNOWN && tails->items[i].times.last < time)
            time = tails->items[i].times.last;
    return time;
}

int segments_clip(const struct segment_list *list, struct span times, struct segment_list *out)
{
    int status = 0;
    for (size_t i = 0; !status && i < list->count; i++) {
        if (!span_overlaps(list->items[i].times, times))
            continue;
        struct model_segment part =
            segment_part(&list->items[i], span_intersect(list->items[i].times, times));
        status = segment_list_append(out, &part, 1);
    }
    return status;
}

/* Appends what `segment` has before `times`, and leaves in it what it has after, or empty times. */
static int cut_segment(struct model_segment *segment, struct span times, struct segment_list *out)
{
    struct model_segment whole = *segment;
    segment->times = SPAN_EMPTY;
    if (whole.times.last > times.last)
        *segment = segment_part(&whole, (struct span){times.last + 1, whole.times.last});
    if (whole.times.first >= times.first)
        return 0;
    whole = segment_part(&whole, (struct span){whole.times.first, times.first - 1});
    return segment_list_append(out, &whole, 1);
}

static int keep_rest(const struct model_segment *rest, struct segment_list *out)
{
    return span_is_empty(rest->times) ? 0 : segment_list_append(out, rest, 1);
}

/* Puts `changed` in the list's place, unless making it failed. */
static int replace_list(struct segment_list *list, struct segment_list *changed, int status)
{
    segment_list_release(status ? changed : list);
    if (!status)
        *list = *changed;
    return status;
}

int segments_cut_span(struct segment_list *list, struct span times)
{
    struct segment_list kept = {0};
    int status = 0;
    for (size_t i = 0; !status && i < list->count; i++) {
        struct model_segment rest = list->items[i];
        if (span_overlaps(rest.times, times))
            status = cut_segment(&rest, times, &kept);
        if (!status)
            status = keep_rest(&rest, &kept);
    }
    return replace_list(list, &kept, status);
}

static bool lies_before(const struct model_segment *a, const struct model_segment *b)
{
    return a->key < b->key || (a->key == b->key && a->times.last < b->times.first);
}

int segments_overlay(struct segment_list *list, struct segment_list *newer)
{
    int status = segment_list_sort_by_key(list);
    if (!status)
        status = segment_list_sort_by_key(newer);
    struct segment_list merged = {0};
    size_t next = 0;
    for (size_t i = 0; !status && i < list->count; i++) {
        struct model_segment rest = list->items[i];
        while (next < newer->count && lies_before(&newer->items[next], &rest))
            next++;
        for (size_t cutter = next; !status && cutter < newer->count && !span_is_empty(rest.times) &&
                                   !lies_before(&rest, &newer->items[cutter]);
             cutter++)
            if (span_overlaps(rest.times, newer->items[cutter].times))
                status = cut_segment(&rest, newer->items[cutter].times, &merged);
        if (!status)
            status = keep_rest(&rest, &merged);
    }
    if (!status)
        status = segment_list_append(&merged, newer->items, newer->count);
    if (!status)
        status = segment_list_sort_by_start(&merged);
    return replace_list(list, &merged, status);
}
