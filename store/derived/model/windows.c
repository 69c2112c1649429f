#include "store/derived/model/windows.h"

#include <stdlib.h>
#include <string.h>

#include "store/rows/sensors.h"
#include "store/series/edit.h"
#include "store/series/series.h"

/* Each key takes at least one segment per window, so windows grow with the keys, up to a limit. */
enum { KEYS_PER_WINDOW = 16, MOST_GROWTH = 8 };

/* Readings, column by column. */
struct reading_buffer {
    int64_t *times;
    double *values;
    int16_t *remainders;
    uint32_t *keys;
    size_t count, capacity;
};

struct window_fitter {
    const struct model_source *source;
    const struct window_request *request;
    struct reading_buffer waiting, by_key;
    bool has_remainders;
    struct sensors sensors;
    uint32_t *sensor_keys; /* for each of those, its number among the source's keys */
    size_t sensor_capacity;
    size_t *key_ends, key_capacity;
    size_t target; /* rows for the window being filled */
    int64_t start; /* of that window */
    struct fitter fitter;
    struct segment_list segments;
};

static int grow(void *array_pointer, size_t count, size_t item_size)
{
    void *array;
    memcpy(&array, array_pointer, sizeof array);
    array = reallocarray(array, count, item_size);
    if (array)
        memcpy(array_pointer, &array, sizeof array);
    return array ? 0 : -ENOMEM;
}

static int readings_reserve(struct reading_buffer *readings, size_t count)
{
    if (count <= readings->capacity)
        return 0;
    count += count / 2;
    if (grow(&readings->times, count, sizeof *readings->times) ||
        grow(&readings->values, count, sizeof *readings->values) ||
        grow(&readings->remainders, count, sizeof *readings->remainders) ||
        grow(&readings->keys, count, sizeof *readings->keys))
        return -ENOMEM;
    readings->capacity = count;
    return 0;
}

static void readings_drop(struct reading_buffer *readings, size_t count)
{
    size_t left = readings->count -= count;
    memmove(readings->times, readings->times + count, left * sizeof *readings->times);
    memmove(readings->values, readings->values + count, left * sizeof *readings->values);
    memmove(readings->remainders, readings->remainders + count,
            left * sizeof *readings->remainders);
    memmove(readings->keys, readings->keys + count, left * sizeof *readings->keys);
}

static void readings_release(struct reading_buffer *readings)
{
    free(readings->times);
    free(readings->values);
    free(readings->remainders);
    free(readings->keys);
}

/* The fast path, for decimals with no missing value. Each is taken as its nearest double. */
static void take_decimals(struct reading_buffer *to, const struct block *rows)
{
    const struct column *column = &rows->columns[0];
    double divisor = (double)POWERS_OF_TEN[column->scale], *values = to->values + to->count;
    for (size_t row = 0; row < rows->rows; row++)
        values[row] = (double)column->cells[row].scaled / divisor;
    memcpy(to->times + to->count, rows->times, rows->rows * sizeof *to->times);
    memset(to->remainders + to->count, 0, rows->rows * sizeof *to->remainders);
    to->count += rows->rows;
}

static void take_numbers(struct window_fitter *fitter, const struct block *rows)
{
    struct reading_buffer *to = &fitter->waiting;
    const struct column *column = &rows->columns[0];
    const uint32_t *keys = to->keys + to->count;
    for (size_t row = 0; row < rows->rows; row++) {
        if (!column_has(column, row))
            continue;
        number value = column_number(column, row);
        double rounded = (double)value;
        to->times[to->count] = rows->times[row];
        to->values[to->count] = rounded;
        to->remainders[to->count] = (int16_t)(value == rounded ? 0 : (int)(value - rounded));
        to->keys[to->count++] = keys[row];
        fitter->has_remainders |= value != rounded;
    }
}

static bool is_keyed(const struct window_fitter *fitter)
{
    return fitter->source->key->count > 0;
}

static int find_keys(struct window_fitter *fitter, const struct block *rows, uint32_t *keys)
{
    struct sensors *sensors = &fitter->sensors;
    size_t known = sensors_count(sensors);
    int status = sensors_identify(sensors, rows, keys);
    if (!status)
        status = array_reserve(&fitter->sensor_keys, &fitter->sensor_capacity,
                               sensors_count(sensors), sizeof *fitter->sensor_keys);
    struct key_columns cells = {sensors->key.count, {0}};
    for (size_t i = 0; i < sensors->cells.column_count; i++)
        cells.columns[i] = &sensors->cells.columns[i];
    for (size_t id = known; !status && id < sensors_count(sensors); id++)
        status = key_set_add_row(fitter->source->keys, &cells, id, &fitter->sensor_keys[id]);
    for (size_t row = 0; !status && row < rows->rows; row++)
        keys[row] = fitter->sensor_keys[keys[row]];
    return status;
}

static int take_rows(struct window_fitter *fitter, const struct block *rows)
{
    struct reading_buffer *waiting = &fitter->waiting;
    const struct column *column = &rows->columns[0];
    int status = readings_reserve(waiting, waiting->count + rows->rows);
    if (status || column->form == COLUMN_TEXT)
        return status;
    uint32_t *keys = waiting->keys + waiting->count;
    if (is_keyed(fitter))
        status = find_keys(fitter, rows, keys);
    else
        memset(keys, 0, rows->rows * sizeof *keys);
    if (!status && column->form == COLUMN_DECIMAL && column->scale > 0 && !column->irregular)
        take_decimals(waiting, rows);
    else if (!status)
        take_numbers(fitter, rows);
    return status;
}

static int fit_key(struct window_fitter *fitter, const struct reading_buffer *from, size_t first,
                   size_t end, uint32_t key)
{
    struct readings readings = {
        .timeline = {from->times + first, end - first, linker_reach(fitter->request->linker, key)},
        .values = from->values + first,
        .remainders = fitter->has_remainders ? from->remainders + first : NULL,
        .key = key,
    };
    const struct window_request *request = fitter->request;
    if (request->fit)
        return request->fit(request->context, &fitter->fitter, &readings, &fitter->segments);
    return fit_readings(&fitter->fitter, &fitter->source->shape, &readings, &fitter->segments);
}

/* Sets key_ends to where each key would start, were the first `count` readings sorted by key. */
static int count_keys(struct window_fitter *fitter, size_t count, size_t *distinct)
{
    size_t keys = key_set_count(fitter->source->keys);
    if (array_reserve(&fitter->key_ends, &fitter->key_capacity, keys, sizeof *fitter->key_ends))
        return -ENOMEM;
    memset(fitter->key_ends, 0, keys * sizeof *fitter->key_ends);
    for (size_t i = 0; i < count; i++)
        fitter->key_ends[fitter->waiting.keys[i]]++;
    *distinct = 0;
    for (size_t key = 0, start = 0; key < keys; key++) {
        size_t own = fitter->key_ends[key];
        fitter->key_ends[key] = start;
        start += own;
        *distinct += own > 0;
    }
    return 0;
}

static int fit_each_key(struct window_fitter *fitter, size_t count)
{
    struct reading_buffer *from = &fitter->waiting, *to = &fitter->by_key;
    size_t distinct;
    if (readings_reserve(to, count) || count_keys(fitter, count, &distinct))
        return -ENOMEM;
    for (size_t i = 0; i < count; i++) {
        size_t at = fitter->key_ends[from->keys[i]]++;
        to->times[at] = from->times[i];
        to->values[at] = from->values[i];
        to->remainders[at] = from->remainders[i];
    }
    int status = 0;
    for (uint32_t key = 0; !status && key < key_set_count(fitter->source->keys); key++)
        status =
            fit_key(fitter, to, key ? fitter->key_ends[key - 1] : 0, fitter->key_ends[key], key);
    return status;
}

static int fit_waiting(struct window_fitter *fitter, size_t count)
{
    if (!count)
        return 0;
    int status = is_keyed(fitter) ? fit_each_key(fitter, count)
                                  : fit_key(fitter, &fitter->waiting, 0, count, 0);
    readings_drop(&fitter->waiting, count);
    return status;
}

static int close_window(struct window_fitter *fitter, int64_t last)
{
    struct span window = {fitter->start, last};
    const struct window_request *request = fitter->request;
    int status =
        request->receive ? request->receive(request->context, window, &fitter->segments) : 0;
    fitter->segments.count = 0;
    fitter->target = model_grain.window_rows;
    return status;
}

/* Called only when 1.5 windows of rows are waiting. That slack keeps a few late rows from splitting
 * a refitted window, and leaves the last window enough rows to estimate their spacing. */
static int split_window(struct window_fitter *fitter)
{
    const struct reading_buffer *waiting = &fitter->waiting;
    size_t cut = fitter->target, growth = cut / model_grain.window_rows, distinct = 1;
    if (is_keyed(fitter) && count_keys(fitter, cut, &distinct))
        return -ENOMEM;
    if (distinct > growth * KEYS_PER_WINDOW && growth < MOST_GROWTH) {
        fitter->target *= 2;
        return 0;
    }
    size_t limit = cut + cut / 2;
    while (cut < limit && waiting->times[cut] == waiting->times[cut - 1])
        cut++;
    /* Rows of one instant stay in one window, so fit these and keep the window open. */
    if (cut == limit)
        return fit_waiting(fitter, cut);
    int64_t next = waiting->times[cut];
    int status = fit_waiting(fitter, cut);
    if (!status)
        status = close_window(fitter, next - 1);
    fitter->start = next;
    return status;
}

static int fit_scan(struct window_fitter *fitter, struct scan *scan)
{
    struct scan_step step;
    int status;
    const struct series *series = view_series(fitter->source->view);
    while ((status = scan_next(scan, &step)) > 0) {
        if (fitter->source->may_stop && series_upkeep_is_stopping(series))
            return -EINTR;
        status = take_rows(fitter, step.rows);
        while (!status && fitter->waiting.count >= fitter->target + fitter->target / 2)
            status = split_window(fitter);
        if (status)
            return status;
    }
    if (!status)
        status = fit_waiting(fitter, fitter->waiting.count);
    return status ? status : close_window(fitter, fitter->request->span.last);
}

int windows_fit(struct window_fitter **kept, const struct model_source *source,
                const struct window_request *request)
{
    if (!*kept && !(*kept = calloc(1, sizeof **kept)))
        return -ENOMEM;
    struct window_fitter *fitter = *kept;
    fitter->source = source;
    fitter->request = request;
    fitter->start = request->span.first;
    fitter->target = model_grain.window_rows;
    fitter->waiting.count = fitter->segments.count = 0;
    sensors_release(&fitter->sensors);
    fitter->sensors.key = *source->key;

    uint32_t fields[1 + KEY_MAX_FIELDS] = {source->field};
    struct selection selection = source->rows;
    selection.times = request->rows;
    selection.fields = fields;
    selection.field_count = 1;
    for (uint32_t i = 0; i < source->key->count; i++)
        if (source->key->fields[i] != source->field && source->key->fields[i] != NO_FIELD)
            fields[selection.field_count++] = source->key->fields[i];
    struct scan *scan = NULL;
    int status = scan_open(source->view, &selection, NULL, source->cost, &scan);
    if (!status)
        status = fit_scan(fitter, scan);
    scan_close(scan);
    return status;
}

void window_fitter_free(struct window_fitter *fitter)
{
    if (!fitter)
        return;
    readings_release(&fitter->waiting);
    readings_release(&fitter->by_key);
    sensors_release(&fitter->sensors);
    free(fitter->sensor_keys);
    free(fitter->key_ends);
    fitter_release(&fitter->fitter);
    segment_list_release(&fitter->segments);
    free(fitter);
}
