#include "store/segment/sensor_draft.h"

#include <stdlib.h>
#include <string.h>

#include "store/segment/layout.h"
#include "store/segment/sensor_index.h"

#define MOST_BYTES ((size_t)32 << 20)

struct draft_era {
    uint64_t bands, rows;
    size_t first_slot, sensors;
};

struct slot_column {
    uint32_t field;
    struct summary *summaries; /* with the draft's slot_capacity */
};

static void abandon(struct sensor_draft *draft)
{
    sensor_draft_release(draft);
    *draft = (struct sensor_draft){.is_abandoned = true};
}

static bool takes_too_much(size_t slots, size_t columns)
{
    return slots * (columns + 1) * sizeof(struct summary) > MOST_BYTES;
}

static int grow_with_zeros(void *array_pointer, size_t old_count, size_t count, size_t item_size)
{
    char **array = array_pointer, *grown = realloc(*array, count * item_size);
    if (!grown)
        return -ENOMEM;
    memset(grown + old_count * item_size, 0, (count - old_count) * item_size);
    *array = grown;
    return 0;
}

static int reserve_slots(struct sensor_draft *draft, size_t count)
{
    size_t old = draft->slot_capacity;
    if (count <= old)
        return 0;
    count += old / 4;
    int status = grow_with_zeros(&draft->extents, old, count, sizeof *draft->extents);
    for (size_t i = 0; !status && i < draft->column_count; i++)
        status = grow_with_zeros(&draft->columns[i].summaries, old, count, sizeof(struct summary));
    draft->slot_capacity = status ? old : count;
    return status;
}

static bool is_long_enough(const struct draft_era *era)
{
    return era->rows >= era->sensors * band_sizes.era_rows;
}

int sensor_draft_begin_band(struct sensor_draft *draft, size_t sensors)
{
    if (draft->is_abandoned)
        return 0;
    if (!draft->era_count || is_long_enough(&draft->eras[draft->era_count - 1])) {
        if (array_reserve(&draft->eras, &draft->era_capacity, draft->era_count + 1,
                          sizeof *draft->eras))
            return -ENOMEM;
        draft->eras[draft->era_count++] = (struct draft_era){.first_slot = draft->slot_count};
    }
    struct draft_era *era = &draft->eras[draft->era_count - 1];
    era->bands++;
    era->sensors = sensors;
    draft->slot_count = era->first_slot + sensors;
    if (sensors * band_sizes.least_summarized > draft->likely_rows ||
        takes_too_much(draft->slot_count, draft->column_count))
        abandon(draft);
    return reserve_slots(draft, draft->slot_count);
}

static struct slot_column *column_for(struct sensor_draft *draft, uint32_t field)
{
    size_t at = 0;
    while (at < draft->column_count && draft->columns[at].field < field)
        at++;
    if (at < draft->column_count && draft->columns[at].field == field)
        return &draft->columns[at];
    struct summary *summaries = calloc(draft->slot_capacity, sizeof *summaries);
    if (!summaries || array_reserve(&draft->columns, &draft->column_capacity,
                                    draft->column_count + 1, sizeof *draft->columns)) {
        free(summaries);
        return NULL;
    }
    struct slot_column *column = &draft->columns[at];
    memmove(column + 1, column, (draft->column_count++ - at) * sizeof *column);
    *column = (struct slot_column){field, summaries};
    return column;
}

int sensor_draft_add(struct sensor_draft *draft, uint32_t sensor,
                     const struct sensor_extent *extent, const struct block *rows)
{
    if (draft->is_abandoned || takes_too_much(draft->slot_count, rows->column_count)) {
        abandon(draft);
        return 0;
    }
    struct draft_era *era = &draft->eras[draft->era_count - 1];
    size_t slot = era->first_slot + sensor;
    era->rows += rows->rows;
    sensor_extent_merge(&draft->extents[slot], extent);
    for (const struct column *at = rows->columns; at < rows->columns + rows->column_count; at++) {
        struct summary summary = describe_column(draft->describer.rules, rows, at);
        if (!summary.count)
            continue;
        struct slot_column *column = column_for(draft, at->field);
        if (!column)
            return -ENOMEM;
        summary_merge(&column->summaries[slot], &summary);
    }
    return 0;
}

/* The eras that are stored. A short one at the end is stored as part of the one before. */
static size_t stored_eras(const struct sensor_draft *draft)
{
    size_t count = draft->era_count;
    return count - (count > 1 && !is_long_enough(&draft->eras[count - 1]));
}

/* The draft's eras [first, end) make up one of a sensor's records. */
struct record_place {
    size_t sensor, first, end;
};

static struct record_place place_of_record(const struct sensor_draft *draft, size_t index)
{
    size_t eras = stored_eras(draft), slots = era_slots(eras), slot = index % slots;
    return (struct record_place){index / slots, slot ? slot - 1 : 0,
                                 slot && slot < eras ? slot : draft->era_count};
}

/* With no column, it is the record of the extent. Returns whether it is of any rows or values. */
static bool make_record(const struct sensor_draft *draft, const struct slot_column *column,
                        size_t index, int64_t *record)
{
    struct record_place place = place_of_record(draft, index);
    struct sensor_extent rows = {0};
    struct summary summary = {0};
    for (const struct draft_era *era = &draft->eras[place.first]; era < &draft->eras[place.end];
         era++) {
        if (place.sensor >= era->sensors)
            continue;
        sensor_extent_merge(&rows, &draft->extents[era->first_slot + place.sensor]);
        if (column)
            summary_merge(&summary, &column->summaries[era->first_slot + place.sensor]);
    }
    if (column)
        sensor_summary_to_record(&summary, &rows, record);
    else
        sensor_extent_to_record(&rows, record);
    return column ? summary.count : rows.extent.rows;
}

static void write_table(const struct sensor_draft *draft, const struct slot_column *column,
                        size_t count, int64_t *records, struct buffer *image,
                        struct buffer *section)
{
    unsigned members = column ? SUMMARY_MEMBERS : SENSOR_EXTENT_MEMBERS;
    int64_t record[SUMMARY_MEMBERS] = {0};
    /* An empty record keeps the members of the one before, so the first needs some too. */
    for (size_t i = 0; i < count && !make_record(draft, column, i, record);)
        i++;
    for (size_t i = 0; i < count; i++) {
        make_record(draft, column, i, record);
        memcpy(records + i * members, record, members * sizeof *record);
    }
    struct table table;
    table_write(records, count, members, image, &table);
    table_encode(&table, section);
}

/* Each sensor has a record for every era, also for those before it appeared. */
static size_t count_records(const struct sensor_draft *draft)
{
    uint64_t rows = 0;
    for (size_t i = 0; i < draft->era_count; i++)
        rows += draft->eras[i].rows;
    size_t sensors = rows ? draft->eras[draft->era_count - 1].sensors : 0;
    size_t eras = stored_eras(draft);
    return sensors * eras * band_sizes.least_summarized <= rows ? sensors * era_slots(eras) : 0;
}

int sensor_draft_write(struct sensor_draft *draft, struct buffer *image, struct buffer *section)
{
    size_t count = count_records(draft), eras = count ? stored_eras(draft) : 0;
    buffer_put_varint(section, eras);
    if (!eras)
        return 0;
    for (size_t i = 0; i < eras; i++) {
        bool takes_next = i + 1 == eras && eras < draft->era_count;
        buffer_put_varint(section,
                          draft->eras[i].bands + (takes_next ? draft->eras[eras].bands : 0));
    }
    int64_t *records = calloc(count, SUMMARY_MEMBERS * sizeof *records);
    if (!records)
        return -ENOMEM;
    write_table(draft, NULL, count, records, image, section);
    buffer_put_varint(section, draft->column_count);
    for (size_t i = 0; i < draft->column_count; i++) {
        buffer_put_varint(section, draft->columns[i].field);
        write_table(draft, &draft->columns[i], count, records, image, section);
    }
    free(records);
    return 0;
}

void sensor_draft_release(struct sensor_draft *draft)
{
    for (size_t i = 0; i < draft->column_count; i++)
        free(draft->columns[i].summaries);
    free(draft->columns);
    free(draft->extents);
    free(draft->eras);
}
