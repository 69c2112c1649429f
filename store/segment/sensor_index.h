/* The index of a run that is laid out by sensor.
 *
 * Each leaf of such a run is a band: all rows of a stretch of time, in order of sensor and then of
 * time, in as many blocks as they need. The run's forest sums up bands across their sensors. This
 * index adds the directory of sensors, the place of each block, and summaries of each sensor over
 * each era, which is some bands in a row.
 *
 *              |------ era ------|------ era ------|
 *              | band   | band   | band   | band   |
 *   sensor 0-3 | block  | block  | block  | block  |
 *   sensor 4-7 | block  | block  | block  | block  |
 */
#pragma once

#include "store/rows/key.h"
#include "store/segment/records.h"
#include "store/segment/segment.h"

/* A band's place is its first record in the table of blocks, and how many it has. */
enum { BAND_FIRST_BLOCK = PLACE_OFFSET, BAND_BLOCK_COUNT = PLACE_SIZE };
enum { BLOCK_FIRST_SENSOR = PLACE_MEMBERS, BLOCK_LAST_SENSOR, BAND_BLOCK_MEMBERS };

/* Stands for all eras together. */
#define WHOLE_RUN SIZE_MAX

struct sensor_column {
    uint32_t field;
    struct table summaries;
};

struct sensor_index {
    struct key labels; /* the fields whose values tell the sensors apart */
    uint32_t count;
    uint64_t directory_offset, directory_size;
    struct table blocks;
    uint64_t *era_ends; /* in bands. With no eras, sensors have no summaries. */
    size_t era_count;
    struct table extents;
    struct sensor_column *columns; /* by rising field; none for text labels */
    size_t column_count;
    struct cached_directory *directory;
};

/* Bad input is -EIO with no message. Free *out on failure too. */
int sensor_index_parse(struct reader in, uint64_t bands, struct sensor_index **out);
/* Accepts NULL. */
void sensor_index_free(struct sensor_index *index);

/* How many records each sensor has in a table of summaries, and which of them is an era's. */
static inline size_t era_slots(size_t era_count)
{
    return era_count + (era_count > 1);
}

static inline size_t era_slot(size_t era_count, size_t era)
{
    return era == WHOLE_RUN || era_count == 1 ? 0 : era + 1;
}

/* The era of a band. The run must have eras. */
size_t sensor_index_era(const struct sensor_index *index, uint64_t band);
static inline uint64_t era_start(const struct sensor_index *index, size_t era)
{
    return era ? index->era_ends[era - 1] : 0;
}

/* One sensor's rows in one era. */
struct sensor_spot {
    const struct text_rules *rules;
    const struct block *directory;
    uint32_t sensor;
    size_t era;
    struct sensor_extent rows;
};

/* Fills in spot->rows. */
int sensor_spot_read(const struct run *run, struct page_cache *pages, struct sensor_spot *spot);
int sensor_spot_summary(const struct run *run, struct page_cache *pages,
                        const struct sensor_spot *spot, uint32_t field, struct summary *out);
