/* Going through the sensors of a run, for the whole run and then for each era. A sensor whose
 * summaries rule it out, or are taken in place of its rows, need not be decoded. */
#pragma once

#include "store/read/filter.h"
#include "store/read/sensor_choice.h"

/* To start, set the first member and zero the rest. */
struct sensor_walk {
    const struct run *run;
    const struct block *directory; /* NULL until sensor_walk_prepare */
    struct sensor_choice choice;   /* less those that the whole run's summaries have dealt with */
    /* Whether the scan goes by sensors. If so it is offered their summaries, and else the bands'.
     */
    bool is_by_sensor;
    const struct column *groups; /* the directory's column of `grouped_by`, if it has one */
    /* The sensors whose rows are to be decoded, once sensor_walk_to has returned 0. */
    uint32_t *open;
    size_t open_count;

    bool is_past_whole;
    size_t era, next;
    uint64_t era_end; /* the first band that `open` is not for */
};

/* Whether the walk has any bearing on the nodes above the bands. */
bool sensor_walk_comes_first(const struct run *run, const struct selection *selection);
/* Reads the directory and chooses sensors, unless that is done. */
int sensor_walk_prepare(struct sensor_walk *walk, struct filter *filter);

struct sensor_offer {
    /* NULL if no summaries are wanted. */
    int (*offer)(void *context, const struct spot *spot, enum node_choice *choice);
    void *context;
};

/* Judges the sensors for the whole run, and then for the spot's era if it is a band. Returns 1 each
 * time an offer is taken, and at last 0 or a negative errno. */
int sensor_walk_to(struct sensor_walk *walk, struct filter *filter, const struct spot *spot,
                   struct sensor_offer offer);
void sensor_walk_release(struct sensor_walk *walk);

/* The times of an era, or of WHOLE_RUN. */
int era_times(const struct run *run, struct page_cache *pages, size_t era, struct span *out);
/* Whether a caller might take one summary for all these times. */
bool selection_takes_whole(const struct selection *selection, struct span times);
