/* Which sensors of a run can meet a selection's conditions, going by their labels alone. */
#pragma once

#include "store/read/scan.h"
#include "store/rows/key.h"

struct sensor_choice {
    uint32_t *sensors; /* rising; the caller frees it */
    size_t count;
    uint64_t settled; /* a bit for each of the first conditions that they all meet in every row */
};

/* Whether the choice could be any other than all sensors. */
bool selection_tests_labels(const struct selection *selection, const struct key *labels);
bool selection_tests_only_labels(const struct selection *selection, const struct key *labels);
int choose_sensors(const struct selection *selection, const struct block *directory,
                   struct sensor_choice *out);
