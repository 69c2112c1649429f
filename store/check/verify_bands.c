/* Checking a run's directory, its table of blocks and the summaries of its sensors. */
#include <stdlib.h>

#include "store/check/verifier_private.h"
#include "store/segment/directory.h"

struct band_verifier {
    const struct block *directory;
    /* Of each sensor, if they have summaries: in the era so far, and then in the eras before. */
    struct description *sensors;
    struct summary *summaries;
    uint64_t next_block;
    int64_t last_sensor; /* in the band so far */
    struct row_key last_row;
};

int verify_bands_begin(struct verifier *verifier)
{
    const struct run *run = verifier->run;
    size_t count = run->sensors->era_count ? 2 * (size_t)run->sensors->count : 0;
    struct band_verifier *bands = verifier->bands = calloc(1, sizeof *bands);
    if (!bands || !(bands->sensors = calloc(count + 1, sizeof *bands->sensors)) ||
        !(bands->summaries = calloc(count * run->column_count + 1, sizeof *bands->summaries)))
        return -ENOMEM;
    for (size_t i = 0; i < count; i++)
        bands->sensors[i].summaries = bands->summaries + i * run->column_count;
    return directory_pin(run, NULL, &bands->directory);
}

static bool has_labels_of(const struct block *rows, const struct block *directory, uint32_t sensor)
{
    for (const struct column *label = directory->columns;
         label < directory->columns + directory->column_count; label++) {
        const struct column *column = block_find(rows, label->field);
        for (size_t row = 0; row < rows->rows; row++)
            if (!column_cells_equal(column, row, label, sensor))
                return false;
    }
    return true;
}

static int verify_strand(struct verifier *verifier, const struct block *rows, uint32_t sensor)
{
    struct band_verifier *bands = verifier->bands;
    const struct sensor_index *index = verifier->run->sensors;
    bool follows =
        sensor > bands->last_sensor ||
        (sensor == bands->last_sensor && row_key_before(bands->last_row, block_key(rows, 0)));
    if (!follows || sensor >= index->count || !has_labels_of(rows, bands->directory, sensor))
        return -EIO;
    bands->last_sensor = sensor;
    bands->last_row = block_key(rows, rows->rows - 1);
    return verifier_add_rows(verifier, rows, index->era_count ? &bands->sensors[sensor] : NULL);
}

static int verify_block(struct verifier *verifier, uint64_t number_in_run)
{
    const struct run *run = verifier->run;
    const struct packed *packed = &verifier->packed;
    int64_t record[BAND_BLOCK_MEMBERS];
    int status =
        table_get(&run->sensors->blocks, run->file, &verifier->pages, number_in_run, record);
    if (status || (status = verifier_decode(verifier, record)))
        return status;
    struct strands strands = packed->strands.all;
    if (!strands.count || packed->sensors[0] != record[BLOCK_FIRST_SENSOR] ||
        packed->sensors[strands.count - 1] != record[BLOCK_LAST_SENSOR])
        return -EIO;
    struct block rows = {.column_count = verifier->block.column_count};
    if (!(rows.columns = calloc(rows.column_count + 1, sizeof *rows.columns)))
        return -ENOMEM;
    for (size_t i = 0; !status && i < strands.count; i++) {
        size_t start = strand_start(strands, i);
        block_slice(&verifier->block, start, strands.ends[i] - start, &rows);
        status = verify_strand(verifier, &rows, packed->sensors[i]);
    }
    free(rows.columns);
    return status;
}

static int verify_sensor(struct verifier *verifier, uint32_t sensor, size_t era,
                         const struct description *wanted)
{
    const struct run *run = verifier->run;
    struct sensor_spot spot = {verifier->describer.rules, verifier->bands->directory, sensor,
                               .era = era};
    int status = sensor_spot_read(run, &verifier->pages, &spot);
    if (status || (!spot.rows.extent.rows && !wanted->rows.extent.rows))
        return status;
    if (spot.rows.first_arrival != wanted->rows.first_arrival ||
        spot.rows.last_arrival != wanted->rows.last_arrival)
        return -EIO;
    status = compare_extents(&spot.rows.extent, &wanted->rows.extent, verifier->knows_expiries);
    for (size_t i = 0; !status && i < run->column_count; i++) {
        struct summary stored;
        if (!(status = sensor_spot_summary(run, &verifier->pages, &spot, run->columns[i].field,
                                           &stored)))
            status = compare_summaries(&wanted->summaries[i], &stored);
    }
    return status;
}

static int end_era(struct verifier *verifier, size_t era)
{
    const struct run *run = verifier->run;
    int status = 0;
    for (uint32_t sensor = 0; !status && sensor < run->sensors->count; sensor++) {
        struct description *part = &verifier->bands->sensors[sensor],
                           *whole = part + run->sensors->count;
        status = verify_sensor(verifier, sensor, era, part);
        sensor_extent_merge(&whole->rows, &part->rows);
        for (size_t i = 0; i < run->column_count; i++)
            summary_merge(&whole->summaries[i], &part->summaries[i]);
        description_clear(part, run);
        if (!status && era + 1 == run->sensors->era_count)
            status = verify_sensor(verifier, sensor, WHOLE_RUN, whole);
    }
    return status;
}

int verify_band(struct verifier *verifier, uint64_t leaf, const int64_t *place)
{
    struct band_verifier *bands = verifier->bands;
    const struct sensor_index *index = verifier->run->sensors;
    int status = (uint64_t)place[BAND_FIRST_BLOCK] == bands->next_block ? 0 : -EIO;
    bands->last_sensor = -1;
    for (int64_t i = 0; !status && i < place[BAND_BLOCK_COUNT]; i++)
        status = verify_block(verifier, bands->next_block++);
    if (status || !index->era_count)
        return status;
    size_t era = sensor_index_era(index, leaf);
    return leaf + 1 == index->era_ends[era] ? end_era(verifier, era) : 0;
}

void verify_bands_end(struct verifier *verifier)
{
    struct band_verifier *bands = verifier->bands;
    if (!bands)
        return;
    if (bands->directory)
        directory_unpin(verifier->run);
    free(bands->sensors);
    free(bands->summaries);
    free(bands);
    verifier->bands = NULL;
}
