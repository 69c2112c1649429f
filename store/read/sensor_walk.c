#include "store/read/sensor_walk.h"

#include <stdlib.h>
#include <string.h>

#include "store/segment/directory.h"

bool sensor_walk_comes_first(const struct run *run, const struct selection *selection)
{
    const struct key *labels = &run->sensors->labels;
    return key_has(labels, selection->grouped_by) || selection_tests_labels(selection, labels);
}

int sensor_walk_prepare(struct sensor_walk *walk, struct filter *filter)
{
    if (walk->directory)
        return 0;
    int status = directory_pin(walk->run, filter->pages.cost, &walk->directory);
    if (status || (status = choose_sensors(&filter->selection, walk->directory, &walk->choice)))
        return status;
    walk->groups = block_find(walk->directory, filter->selection.grouped_by);
    walk->is_by_sensor = walk->groups || walk->choice.count < walk->directory->rows;
    if (walk->is_by_sensor)
        filter->indexes |= USED_KEYS;
    walk->era = WHOLE_RUN;
    walk->open = malloc((walk->choice.count + 1) * sizeof *walk->open);
    return walk->open ? 0 : -ENOMEM;
}

int era_times(const struct run *run, struct page_cache *pages, size_t era, struct span *out)
{
    *out = run_times(run);
    if (era == WHOLE_RUN)
        return 0;
    struct extent first, last;
    int status =
        run_extent(run, pages, (struct forest_node){era_start(run->sensors, era), 0}, &first);
    if (status ||
        (status = run_extent(run, pages, (struct forest_node){run->sensors->era_ends[era] - 1, 0},
                             &last)))
        return status;
    *out = (struct span){first.times.first, last.times.last};
    return 0;
}

bool selection_takes_whole(const struct selection *selection, struct span times)
{
    return span_covers(selection->times, times) &&
           (!selection->bucket_width || span_width(times) < selection->bucket_width);
}

static int judge_sensor(const struct sensor_walk *walk, struct filter *filter, struct spot spot,
                        uint32_t sensor, struct sensor_offer offer, enum node_choice *choice)
{
    struct sensor_spot at = {filter->view->host->rules, walk->directory, sensor, .era = walk->era};
    int status = sensor_spot_read(walk->run, &filter->pages, &at);
    *choice = NODE_SKIP;
    if (status || !at.rows.extent.rows)
        return status;
    spot.sensor = &at;
    spot.extent = at.rows.extent;
    spot.settled = walk->choice.settled;
    enum verdict verdict = VERDICT_NONE,
                 by_time = span_judge(filter->selection.times, spot.extent.times);
    if (by_time != VERDICT_NONE && (status = filter_judge(filter, &spot, &verdict)))
        return status;
    if (verdict == VERDICT_NONE && by_time != VERDICT_NONE)
        filter->indexes |= USED_KEYS;
    *choice = verdict == VERDICT_NONE ? NODE_SKIP : NODE_OPEN;
    if (offer.offer && verdict_and(verdict, by_time) == VERDICT_ALL)
        status = offer.offer(offer.context, &spot, choice);
    return status;
}

static bool may_rule_out(const struct sensor_walk *walk, const struct filter *filter)
{
    return (size_t)__builtin_popcountll(walk->choice.settled) < filter->selection.condition_count ||
           !span_covers(filter->selection.arrivals, SPAN_ALL) || filter->hidden.count ||
           filter->view->required.count;
}

/* Starts on walk->era. Where its summaries could do nothing, all the sensors are open at once. */
static int begin(struct sensor_walk *walk, struct filter *filter, struct sensor_offer offer)
{
    size_t eras = walk->run->sensors->era_count;
    bool is_of_use = walk->era == WHOLE_RUN ? eras > 0 : eras > 1;
    int status = 0;
    if (is_of_use && !may_rule_out(walk, filter)) {
        struct span times;
        status = offer.offer ? era_times(walk->run, &filter->pages, walk->era, &times) : 0;
        is_of_use = offer.offer && !status && selection_takes_whole(&filter->selection, times);
    }
    walk->next = walk->open_count = is_of_use ? 0 : walk->choice.count;
    memcpy(walk->open, walk->choice.sensors, walk->open_count * sizeof *walk->open);
    return status;
}

static int go_on(struct sensor_walk *walk, struct filter *filter, const struct spot *spot,
                 struct sensor_offer offer)
{
    while (walk->next < walk->choice.count) {
        uint32_t sensor = walk->choice.sensors[walk->next++];
        enum node_choice choice;
        int status = judge_sensor(walk, filter, *spot, sensor, offer, &choice);
        if (status || choice == NODE_TAKE)
            return status ? status : 1;
        if (choice == NODE_OPEN)
            walk->open[walk->open_count++] = sensor;
    }
    return 0;
}

int sensor_walk_to(struct sensor_walk *walk, struct filter *filter, const struct spot *spot,
                   struct sensor_offer offer)
{
    const struct sensor_index *index = walk->run->sensors;
    int status = 0;
    if (!walk->is_by_sensor)
        offer.offer = NULL;
    if (!walk->is_past_whole) {
        if ((!walk->next && (status = begin(walk, filter, offer))) ||
            (status = go_on(walk, filter, spot, offer)))
            return status;
        memcpy(walk->choice.sensors, walk->open, walk->open_count * sizeof *walk->open);
        walk->next = walk->choice.count = walk->open_count;
        walk->era_end = index->era_count > 1 ? 0 : walk->run->leaves;
        walk->is_past_whole = true;
    }
    if (!spot->node.height && spot->node.first >= walk->era_end) {
        walk->era = sensor_index_era(index, spot->node.first);
        walk->era_end = index->era_ends[walk->era];
        status = begin(walk, filter, offer);
    }
    return status ? status : go_on(walk, filter, spot, offer);
}

void sensor_walk_release(struct sensor_walk *walk)
{
    if (walk->directory)
        directory_unpin(walk->run);
    free(walk->choice.sensors);
    free(walk->open);
}
