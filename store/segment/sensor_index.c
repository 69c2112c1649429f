#include "store/segment/sensor_index.h"

#include <stdlib.h>

#include "store/segment/describe.h"
#include "store/segment/directory.h"

static int parse_eras(struct reader *in, uint64_t bands, struct sensor_index *index)
{
    size_t count = reader_count(in);
    if (!(index->era_ends = calloc(count + 1, sizeof *index->era_ends)))
        return -ENOMEM;
    for (uint64_t end = 0; !in->failed && index->era_count < count;) {
        uint64_t length = reader_varint(in);
        in->failed |= !length || length > bands - end;
        index->era_ends[index->era_count++] = end += length;
    }
    in->failed |= count && index->era_ends[count - 1] != bands;
    return reader_status(in);
}

static int parse_summaries(struct reader *in, struct sensor_index *index)
{
    table_decode(in, SENSOR_EXTENT_MEMBERS, &index->extents);
    size_t count = reader_count(in);
    if (!(index->columns = calloc(count + 1, sizeof *index->columns)))
        return -ENOMEM;
    for (; index->column_count < count; index->column_count++) {
        index->columns[index->column_count].field = (uint32_t)reader_varint(in);
        table_decode(in, SUMMARY_MEMBERS, &index->columns[index->column_count].summaries);
    }
    return reader_status(in);
}

int sensor_index_parse(struct reader in, uint64_t bands, struct sensor_index **out)
{
    struct sensor_index *index = *out = calloc(1, sizeof *index);
    if (!index || !(index->directory = cached_directory_new()))
        return -ENOMEM;
    for (size_t left = reader_count(&in); left; left--) {
        uint64_t field = reader_varint(&in);
        in.failed |= field >= SCHEMA_MAX_FIELDS || !key_add(&index->labels, (uint32_t)field);
    }
    uint64_t count = reader_varint(&in);
    in.failed |= !count || count > DIRECTORY_MAX_SENSORS;
    index->count = (uint32_t)count;
    index->directory_offset = reader_varint(&in);
    index->directory_size = reader_varint(&in);
    table_decode(&in, BAND_BLOCK_MEMBERS, &index->blocks);
    int status = parse_eras(&in, bands, index);
    return status || !index->era_count ? status : parse_summaries(&in, index);
}

void sensor_index_free(struct sensor_index *index)
{
    if (!index)
        return;
    cached_directory_free(index->directory);
    free(index->era_ends);
    free(index->columns);
    free(index);
}

size_t sensor_index_era(const struct sensor_index *index, uint64_t band)
{
    size_t low = 0, high = index->era_count - 1;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (index->era_ends[middle] <= band)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static uint64_t record_number(const struct sensor_index *index, const struct sensor_spot *spot)
{
    return (uint64_t)spot->sensor * era_slots(index->era_count) +
           era_slot(index->era_count, spot->era);
}

int sensor_spot_read(const struct run *run, struct page_cache *pages, struct sensor_spot *spot)
{
    int64_t record[SENSOR_EXTENT_MEMBERS];
    int status = table_get(&run->sensors->extents, run->file, pages,
                           record_number(run->sensors, spot), record);
    if (!status)
        sensor_extent_from_record(record, &spot->rows);
    return status;
}

static int compare_field(const void *field, const void *column)
{
    uint32_t a = *(const uint32_t *)field, b = ((const struct sensor_column *)column)->field;
    return (a > b) - (a < b);
}

int sensor_spot_summary(const struct run *run, struct page_cache *pages,
                        const struct sensor_spot *spot, uint32_t field, struct summary *out)
{
    const struct sensor_index *index = run->sensors;
    const struct column *label = directory_text(spot->directory, field);
    if (label) {
        *out = describe_label(spot->rules, label, spot->sensor, &spot->rows);
        return 0;
    }
    const struct sensor_column *column =
        bsearch(&field, index->columns, index->column_count, sizeof *column, compare_field);
    int64_t record[SUMMARY_MEMBERS];
    *out = (struct summary){0};
    int status =
        column ? table_get(&column->summaries, run->file, pages, record_number(index, spot), record)
               : 0;
    if (column && !status)
        sensor_summary_from_record(record, &spot->rows, out);
    return status;
}
