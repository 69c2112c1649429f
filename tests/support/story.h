/* Short histories of an archive on the fault device, and what a user can see of it at any moment.
 * Sweeps tell a story once without faults, and hold every run with faults to what was seen then. */
#pragma once

#include "store/series.h"
#include "tests/support/fault_device.h"

enum action {
    CREATE,
    APPEND,  /* `text`, or else `amount` rows from the last minutes */
    TRICKLE, /* one row, whose line is held before it is whole */
    REJECT,
    CONFIGURE,
    RENAME,
    DELETE_SPAN, /* the newest `amount` seconds */
    DELETE_RANGE,
    REMOVE,
    UNDELETE, /* the newest deletion but `amount` */
    SYNC,
    SEAL,
    ASK, /* the path in `text`, which may store derived data */
    MAINTAIN,
    COMPACT,
    PURGE,
    WAIT, /* `amount` seconds, after a sync */
};

struct step {
    enum action action;
    unsigned series;
    int64_t amount;
    const char *text;
};

struct story {
    const char *name;
    const struct step *steps;
    size_t count;
};

extern const struct story STORIES[];
extern const size_t STORY_COUNT;

/* Ends with every kind of file. The queries, which end with NULL, try each way to read series 0. */
extern const struct story RICH_STORY;
extern const char *const RICH_QUERIES[];

#define STORY_SERIES 10
#define STORY_START (1735689600 * NANOS_PER_SECOND)

enum facet {
    FACET_NAME,
    FACET_SETTINGS,
    FACET_REJECTED,
    FACET_ROWS,
    FACET_ROLLUP,
    FACET_MODEL,
    FACETS
};

/* A hash of each answer; 0 where the series or the answer is not there. */
struct sight {
    uint64_t facets[STORY_SERIES][FACETS];
};

struct sights {
    struct sight *items;
    size_t count, capacity;
};

/* Without threads, on the scratch clock. */
int story_open(struct device *device, struct archive **out);
int story_series(struct archive *archive, unsigned tag, struct series **out);
/* Takes one step, at the scratch clock's time. Adds what can be seen midway to `seen`, if set. */
int story_step(struct archive *archive, const struct story *story, size_t index,
               struct sights *seen);
/* Opens an archive and takes all the steps. */
struct archive *story_tell(struct device *device, const struct story *story);
/* Sets the clock to when the step begins, and makes models fine enough to have several pieces. */
void story_set_clock(const struct story *story, size_t index);

/* Appends a result's text to `out`. */
int story_query(struct series *series, const char *path, struct buffer *out);
int story_look(struct archive *archive, struct sight *out);
/* These fail the test rather than return an error. */
struct sight sight_of(struct archive *archive);
struct sight sight_of_device(struct device *device);
void sights_add(struct sights *list, struct sight sight);
/* NULL if each facet is as in one of the sights; else words for one that is not. */
const char *sight_surprise(const struct sight *sight, const struct sight *allowed, size_t count);
