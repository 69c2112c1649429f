#include "store/segment/band_writer.h"

#include <stdlib.h>
#include <string.h>

#include "index/basics.h"
#include "store/rows/sensors.h"
#include "store/rows/wide.h"
#include "store/segment/directory.h"
#include "store/segment/sensor_draft.h"
#include "store/segment/sensor_index.h"

#define CROWDED_SENSORS (DIRECTORY_MAX_SENSORS / 4)
#define SIDE_BY_SIDE_BYTES ((size_t)88 << 10)
#define CROWDED_BYTES ((size_t)32 << 20)

struct block_record {
    int64_t members[BAND_BLOCK_MEMBERS];
};

struct band_writer {
    const struct writer_options *options;
    struct run_draft *draft;
    struct sensors sensors;
    struct sensor_draft summaries;
    struct buffer blocks; /* until they go to the file, their offsets count from here */
    struct block_record *records;
    size_t record_count, record_capacity;

    /* The band that is filling. */
    struct block staged; /* without the text labels */
    uint32_t *ids;       /* the sensor of each row */
    size_t id_capacity;
    bool has_end;
    int64_t end; /* the first time that is not for it */

    /* While the band is written. */
    uint32_t *order; /* its rows, sensor by sensor */
    size_t order_capacity;
    struct summary label_summaries[KEY_MAX_FIELDS];
    struct extent extent;
    struct block block, labels;
    uint32_t ends[BLOCK_ROWS], numbers[BLOCK_ROWS];

    struct block picked;
    struct column *borrowed; /* the columns of a block that owns none of its rows */
    size_t borrowed_capacity;
};

int band_writer_open(const struct writer_options *options, struct run_draft *draft,
                     struct band_writer **out)
{
    struct band_writer *writer = *out = calloc(1, sizeof *writer);
    if (!writer)
        return -ENOMEM;
    writer->options = options;
    writer->draft = draft;
    writer->sensors.key = options->layout.labels;
    writer->summaries.describer = options->describer;
    writer->summaries.likely_rows = options->layout.likely_rows;
    return 0;
}

static int borrow_columns(struct band_writer *writer, const struct block *rows, struct block *out)
{
    if (array_reserve(&writer->borrowed, &writer->borrowed_capacity, rows->column_count + 1,
                      sizeof *writer->borrowed))
        return -ENOMEM;
    *out = (struct block){.columns = writer->borrowed, .column_count = rows->column_count};
    return 0;
}

/* ---- Writing a band ---- */

static int order_by_sensor(struct band_writer *writer)
{
    size_t rows = writer->staged.rows, sensors = sensors_count(&writer->sensors);
    uint32_t *next = calloc(sensors + 1, sizeof *next);
    if (!next ||
        array_reserve(&writer->order, &writer->order_capacity, rows, sizeof *writer->order)) {
        free(next);
        return -ENOMEM;
    }
    for (size_t row = 0; row < rows; row++)
        next[writer->ids[row] + 1]++;
    for (size_t sensor = 1; sensor < sensors; sensor++)
        next[sensor] += next[sensor - 1];
    for (uint32_t row = 0; row < rows; row++)
        writer->order[next[writer->ids[row]]++] = row;
    free(next);
    return 0;
}

/* Where in the order the sensor at `first` ends, or `limit` if that is sooner. */
static size_t strand_end(const struct band_writer *writer, size_t first, size_t limit)
{
    uint32_t sensor = writer->ids[writer->order[first]];
    size_t low = first + 1, step = 1;
    for (; low + step <= limit && writer->ids[writer->order[low + step - 1]] == sensor; step *= 2)
        low += step;
    while ((step /= 2))
        if (low + step <= limit && writer->ids[writer->order[low + step - 1]] == sensor)
            low += step;
    return low;
}

/* Fills a block from `first` in the order on, with about `usual` rows. It ends with a sensor's last
 * row if that leaves it within half of that. */
static struct strands choose_strands(struct band_writer *writer, size_t first, size_t usual)
{
    size_t rows = writer->staged.rows, count = 0, goal = first + usual;
    size_t limit = usual + usual / 2 < BLOCK_ROWS ? goal + usual / 2 : first + BLOCK_ROWS;
    for (size_t start = first, end; start < goal && start < rows; start = end) {
        end = strand_end(writer, start, limit < rows ? limit + 1 : rows);
        if (end > goal && end - goal > goal - start && 2 * (start - first) >= usual)
            break;
        end = end > limit ? goal : end;
        writer->numbers[count] = writer->ids[writer->order[start]];
        writer->ends[count++] = (uint32_t)(end - first);
    }
    return (struct strands){writer->ends, count};
}

static int gather_labels(struct band_writer *writer, size_t count)
{
    struct block texts = writer->sensors.cells;
    struct column columns[KEY_MAX_FIELDS];
    texts.columns = columns;
    texts.column_count = 0;
    for (size_t i = 0; i < writer->sensors.cells.column_count; i++)
        if (writer->sensors.cells.columns[i].form == COLUMN_TEXT)
            columns[texts.column_count++] = writer->sensors.cells.columns[i];
    block_clear(&writer->labels);
    return block_gather(&writer->labels, &texts, writer->numbers, count);
}

static int describe_strands(struct band_writer *writer, struct strands strands)
{
    struct describer describer = writer->options->describer;
    const struct block *labels = &writer->sensors.cells;
    struct block rows;
    int status = borrow_columns(writer, &writer->block, &rows);
    for (size_t i = 0; !status && i < strands.count; i++) {
        size_t start = strand_start(strands, i);
        block_slice(&writer->block, start, strands.ends[i] - start, &rows);
        struct sensor_extent extent = describe_strand(describer, &rows);
        extent_merge(&writer->extent, &extent.extent);
        for (size_t k = 0; k < labels->column_count; k++) {
            if (labels->columns[k].form != COLUMN_TEXT)
                continue;
            struct summary label =
                describe_label(describer.rules, &labels->columns[k], writer->numbers[i], &extent);
            summary_merge(&writer->label_summaries[k], &label);
        }
        status = sensor_draft_add(&writer->summaries, writer->numbers[i], &extent, &rows);
    }
    return status;
}

static int write_block(struct band_writer *writer, size_t first, struct strands strands)
{
    size_t offset = writer->blocks.size;
    block_clear(&writer->block);
    int status =
        block_gather(&writer->block, &writer->staged, writer->order + first, strands_rows(strands));
    if (status || (status = gather_labels(writer, strands.count)) ||
        (status = packed_encode_strands(
             &writer->block, &(struct sensor_strands){strands, writer->numbers, &writer->labels},
             writer->options->effort, &writer->blocks)))
        return status;
    if (array_reserve(&writer->records, &writer->record_capacity, writer->record_count + 1,
                      sizeof *writer->records))
        return -ENOMEM;
    writer->records[writer->record_count++] = (struct block_record){{
        [PLACE_OFFSET] = (int64_t)offset,
        [PLACE_SIZE] = (int64_t)(writer->blocks.size - offset),
        [BLOCK_FIRST_SENSOR] = writer->numbers[0],
        [BLOCK_LAST_SENSOR] = writer->numbers[strands.count - 1],
    }};
    return describe_strands(writer, strands);
}

static int summarize_band(struct band_writer *writer)
{
    const struct block *staged = &writer->staged, *labels = &writer->sensors.cells;
    struct block rows;
    int status = borrow_columns(writer, staged, &rows);
    for (size_t i = 0; !status && i < staged->column_count; i++) {
        struct summary whole = {0};
        for (size_t first = 0; first < staged->rows; first += rows.rows) {
            size_t left = staged->rows - first;
            block_slice(staged, first, left < BLOCK_ROWS ? left : BLOCK_ROWS, &rows);
            struct summary part =
                describe_column(writer->options->describer.rules, &rows, &rows.columns[i]);
            summary_merge(&whole, &part);
        }
        status = run_draft_set_summary(writer->draft, staged->columns[i].field, &whole);
    }
    for (size_t i = 0; !status && i < labels->column_count; i++)
        status = run_draft_set_summary(writer->draft, labels->columns[i].field,
                                       &writer->label_summaries[i]);
    return status;
}

/* How many rows like the staged ones take so many bytes, but at least one and at most `most`. */
static size_t rows_within(const struct block *staged, size_t bytes, size_t most)
{
    size_t rows = bytes / (staged->rows ? block_bytes(staged) / staged->rows : 1) + 1;
    return rows < most ? rows : most;
}

static int write_band(struct band_writer *writer)
{
    struct block *staged = &writer->staged;
    if (!staged->rows)
        return 0;
    size_t first_record = writer->record_count;
    size_t block_rows = rows_within(staged, BLOCK_BYTES, writer->options->layout.band_block_rows);
    writer->extent = EXTENT_EMPTY;
    memset(writer->label_summaries, 0, sizeof writer->label_summaries);
    int status = order_by_sensor(writer);
    if (!status)
        status = sensor_draft_begin_band(&writer->summaries, sensors_count(&writer->sensors));
    for (size_t first = 0; !status && first < staged->rows;) {
        struct strands strands = choose_strands(writer, first, block_rows);
        status = write_block(writer, first, strands);
        first += strands_rows(strands);
    }
    struct draft_leaf leaf = {writer->extent, first_record, writer->record_count - first_record};
    if (!status && !(status = run_draft_add_leaf(writer->draft, &leaf)))
        status = summarize_band(writer);
    block_clear(staged);
    writer->has_end = false;
    return status;
}

/* ---- Filling a band ---- */

/* The roundest time after `earliest` and by `latest`, or INT64_MAX. A band that ends there lies
 * within the usual buckets of every/, which can then use its summaries. */
static int64_t round_time_between(int64_t earliest, int64_t latest)
{
    static const int64_t SECONDS[] = {86400, 43200, 21600, 10800, 7200, 3600, 1800,
                                      900,   600,   300,   60,    10,   1};
    for (size_t i = 0; i < COUNT_OF(SECONDS); i++) {
        struct duration width = {SECONDS[i] * NANOS_PER_SECOND, DURATION_NANOS};
        int64_t time = bucket_of(NULL, width, latest).first;
        if (time > earliest)
            return time;
    }
    return INT64_MAX;
}

static size_t most_band_rows(const struct band_writer *writer)
{
    const struct layout *layout = &writer->options->layout;
    size_t most = sensors_count(&writer->sensors) * band_sizes.sensor_rows;
    return rows_within(&writer->staged, layout->band_bytes,
                       most < band_sizes.most_rows ? most : band_sizes.most_rows);
}

/* A band that is half full shows about when it will be full. */
static void plan_end(struct band_writer *writer, size_t most)
{
    const struct block *staged = &writer->staged;
    if (writer->has_end || 2 * staged->rows < most)
        return;
    int64_t now = staged->times[staged->rows - 1], full;
    double pace = (double)span_width((struct span){staged->times[0], now}) / (double)staged->rows;
    double left = pace * ((double)most - (double)staged->rows);
    writer->has_end = true;
    writer->end = left > 0 && left < 0x1p62 && !__builtin_add_overflow(now, (int64_t)left, &full)
                      ? round_time_between(now, full)
                      : INT64_MAX;
}

static int stage(struct band_writer *writer, const struct block *rows, const uint32_t *ids,
                 size_t first, size_t count)
{
    struct block *staged = &writer->staged;
    if (array_reserve(&writer->ids, &writer->id_capacity, staged->rows + count, sizeof *ids))
        return -ENOMEM;
    memcpy(writer->ids + staged->rows, ids + first, count * sizeof *ids);
    struct block values;
    int status = borrow_columns(writer, rows, &values);
    if (status)
        return status;
    values = (struct block){rows->rows, rows->rows, rows->times, rows->arrivals, values.columns, 0};
    for (const struct column *at = rows->columns; at < rows->columns + rows->column_count; at++)
        if (at->form != COLUMN_TEXT || !key_has(&writer->sensors.key, at->field))
            values.columns[values.column_count++] = *at;
    /* Growing by steps would move the rows again and again. */
    size_t likely = writer->options->layout.band_bytes / row_bytes(values.column_count);
    likely = likely < band_sizes.most_rows ? likely : band_sizes.most_rows;
    likely =
        likely < writer->options->layout.likely_rows ? likely : writer->options->layout.likely_rows;
    return (status = block_reserve(staged, likely)) ? status
                                                    : block_append(staged, &values, first, count);
}

int band_writer_add(struct band_writer *writer, const struct block *rows, struct picks picks)
{
    uint32_t ids[BLOCK_ROWS];
    int status = 0;
    if (picks.count < rows->rows) {
        block_clear(&writer->picked);
        status = block_append_present(&writer->picked, rows, picks);
        rows = &writer->picked;
    }
    if (!status)
        status = sensors_identify(&writer->sensors, rows, ids);
    for (size_t first = 0, end; !status && first < rows->rows; first = end) {
        size_t most = most_band_rows(writer), staged = writer->staged.rows;
        plan_end(writer, most);
        end =
            writer->has_end && writer->end < INT64_MAX ? block_seek(rows, writer->end) : rows->rows;
        size_t room = most > staged ? most - staged : 0;
        end = end - first < room ? end : first + room;
        status = end > first ? stage(writer, rows, ids, first, end - first) : write_band(writer);
    }
    return status;
}

uint64_t band_writer_bytes(const struct band_writer *writer)
{
    return writer->blocks.size;
}

bool band_writer_is_crowded(const struct band_writer *writer)
{
    return sensors_count(&writer->sensors) >= CROWDED_SENSORS ||
           block_bytes(&writer->sensors.cells) >= CROWDED_BYTES;
}

/* ---- Ending the run ---- */

static int compare_places(const void *a, const void *b)
{
    const int64_t *left = (*(struct block_record *const *)a)->members;
    const int64_t *right = (*(struct block_record *const *)b)->members;
    int member =
        left[BLOCK_FIRST_SENSOR] != right[BLOCK_FIRST_SENSOR] ? BLOCK_FIRST_SENSOR : PLACE_OFFSET;
    return compare_int64(&left[member], &right[member]);
}

/* Object storage fetches what lies close together in one request. So a sensor's blocks of some
 * bands go side by side, but of so few that each band's own blocks stay close too. */
static void order_for_file(const struct band_writer *writer, struct block_record **places)
{
    const struct run_draft *draft = writer->draft;
    size_t bands = SIDE_BY_SIDE_BYTES * writer->record_count / writer->blocks.size + 1;
    for (size_t i = 0; i < writer->record_count; i++)
        places[i] = &writer->records[i];
    for (size_t band = 0; band < draft->leaf_count; band += bands) {
        size_t first = draft->leaves[band].offset;
        size_t end = band + bands < draft->leaf_count ? draft->leaves[band + bands].offset
                                                      : writer->record_count;
        qsort(places + first, end - first, sizeof(struct block_record *), compare_places);
    }
}

int band_writer_put_blocks(struct band_writer *writer, struct buffer *image, uint64_t *count)
{
    int status = write_band(writer);
    block_release(&writer->staged);
    struct block_record **places = calloc(writer->record_count + 1, sizeof(struct block_record *));
    if (status || !places) {
        free(places);
        return status ? status : -ENOMEM;
    }
    order_for_file(writer, places);
    buffer_reserve(image, writer->blocks.size);
    for (size_t i = 0; i < writer->record_count; i++) {
        int64_t *place = places[i]->members;
        const char *bytes = writer->blocks.data + place[PLACE_OFFSET];
        place[PLACE_OFFSET] = (int64_t)image->size;
        buffer_put(image, bytes, (size_t)place[PLACE_SIZE]);
    }
    free(places);
    buffer_release(&writer->blocks);
    *count = writer->record_count;
    return buffer_status(image);
}

int band_writer_put_index(struct band_writer *writer, struct buffer *image)
{
    struct buffer *section = &writer->draft->sensors;
    const struct key *labels = &writer->sensors.key;
    size_t offset = image->size;
    int status =
        directory_write(&writer->sensors.cells, effort_for_labels(writer->options->effort), image);
    buffer_put_varint(section, labels->count);
    for (size_t i = 0; i < labels->count; i++)
        buffer_put_varint(section, labels->fields[i]);
    buffer_put_varint(section, sensors_count(&writer->sensors));
    buffer_put_varint(section, offset);
    buffer_put_varint(section, image->size - offset);
    struct table table;
    table_write((const int64_t *)writer->records, writer->record_count, BAND_BLOCK_MEMBERS, image,
                &table);
    table_encode(&table, section);
    return status ? status : sensor_draft_write(&writer->summaries, image, section);
}

void band_writer_close(struct band_writer *writer)
{
    if (!writer)
        return;
    sensors_release(&writer->sensors);
    sensor_draft_release(&writer->summaries);
    buffer_release(&writer->blocks);
    block_release(&writer->staged);
    block_release(&writer->block);
    block_release(&writer->labels);
    block_release(&writer->picked);
    free(writer->records);
    free(writer->ids);
    free(writer->order);
    free(writer->borrowed);
    free(writer);
}
