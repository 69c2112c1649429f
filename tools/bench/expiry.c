/* expiry DIRECTORY GxE STRATEGY ROWS: runs a series whose rows live for random times, with ROWS new
 * rows for each update, and prints what an update, a probe and a scan cost. It uses the store
 * directly, because it must move the clock. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/config/settings.h"
#include "index/sampling.h"
#include "store/base/failure.h"
#include "store/base/thread.h"
#include "store/scan.h"
#include "store/series.h"

enum { SENSORS = 100, PERIOD = 3600, MEASURED_UPDATES = 8, TRIALS = 5 };
enum { VALUE, SENSOR, TTL, FIELD_COUNT };
#define LONGEST_LIFETIME (16 * PERIOD)

static int64_t clock_time = 1735689600 * NANOS_PER_SECOND;

static int64_t read_clock(void)
{
    return clock_time;
}

static void must(int status)
{
    if (status >= 0)
        return;
    fprintf(stderr, "expiry: %s\n", failure_text(status));
    exit(1);
}

static int64_t draw(int64_t count)
{
    static int64_t drawn;
    return sample_rank((struct row_key){0, drawn++}) % count;
}

static void append_period(struct series *series, struct block *block, int64_t rows)
{
    int64_t start = clock_time;
    clock_time += (PERIOD - 1) * NANOS_PER_SECOND;
    for (int64_t done = 0; done < rows;) {
        for (block_clear(block); block->rows < BLOCK_ROWS && done < rows; block->rows++) {
            char name[16];
            int length = snprintf(name, sizeof name, "s%d", (int)draw(SENSORS));
            block->times[block->rows] = start + (done++ * PERIOD / rows + 1) * NANOS_PER_SECOND;
            column_set_decimal(&block->columns[VALUE], block->rows, 2000 + draw(100), 2);
            must(column_set_text(&block->columns[SENSOR], block->rows, name, (size_t)length));
            column_set_decimal(&block->columns[TTL], block->rows, 1 + draw(LONGEST_LIFETIME), 0);
        }
        must(series_append(series, block, 0));
    }
    clock_time += NANOS_PER_SECOND;
}

/* All that this process has read and written. */
static uint64_t bytes_moved(void)
{
    char line[64];
    uint64_t total = 0;
    FILE *counters = fopen("/proc/self/io", "r");
    must(counters ? 0 : -errno);
    while (fgets(line, sizeof line, counters))
        if (!strncmp(line + 1, "char:", 5))
            total += strtoull(line + 6, NULL, 10);
    fclose(counters);
    return total;
}

static void measure_scan(struct series *series, const char *name, const struct condition *where)
{
    struct selection selection = selection_all();
    selection.fields = (const uint32_t[]){VALUE, SENSOR, TTL};
    selection.field_count = FIELD_COUNT;
    selection.conditions = where;
    selection.condition_count = where != NULL;
    struct view *view;
    must(series_view(series, &view));
    int64_t quickest = INT64_MAX;
    uint64_t bytes = 0, rows = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        struct scan_cost cost = {0};
        struct scan *scan;
        struct scan_step step;
        int64_t start = monotonic_now();
        must(scan_open(view, &selection, NULL, &cost, &scan));
        int status;
        for (rows = 0; (status = scan_next(scan, &step)) > 0;)
            rows += step.rows->rows;
        must(status);
        scan_close(scan);
        if (monotonic_now() - start < quickest)
            quickest = monotonic_now() - start;
        bytes = cost.bytes_read;
    }
    view_release(view);
    printf("%s_bytes %" PRIu64 "\n%s_seconds %g\n%s_rows %" PRIu64 "\n", name, bytes, name,
           (double)quickest / 1e9, name, rows);
}

static struct series *make_series(struct archive *archive, const char *parts, const char *strategy)
{
    struct entry entry = {.parent = ROOT_ID, .kind = ENTRY_SERIES, .name = "tickets"};
    const struct field fields[] = {
        {"value", FIELD_NUMBER}, {"sensor", FIELD_TEXT}, {"ttl", FIELD_INTEGER}};
    const struct property settings[] = {{"key", "sensor"},
                                        {"lifetime_column", "ttl"},
                                        {"lifetime_bound", "16h"},
                                        {"partitions", parts},
                                        {"partition_update", strategy}};
    struct series *series;
    must(archive_create(archive, &entry));
    must(archive_series(archive, entry.id, &series));
    must(series_configure(series, settings, sizeof settings / sizeof *settings, fields,
                          FIELD_COUNT));
    return series;
}

int main(int count, char **arguments)
{
    if (count != 5) {
        fputs("usage: expiry DIRECTORY GxE STRATEGY ROWS\n", stderr);
        return 2;
    }
    struct archive_options options = {.rules = &TEXT_RULES, .create = true, .now = read_clock};
    struct archive *archive;
    must(archive_open(arguments[1], &options, &archive));
    struct series *series = make_series(archive, arguments[2], arguments[3]);
    struct block block = {0};
    for (uint32_t field = 0; field < FIELD_COUNT; field++)
        must(block_add_column(&block, field));
    must(block_reserve(&block, BLOCK_ROWS));
    uint64_t bytes = 0;
    int64_t nanos = 0;
    for (int update = -LONGEST_LIFETIME / PERIOD; update < MEASURED_UPDATES; update++) {
        append_period(series, &block, strtoll(arguments[4], NULL, 10));
        uint64_t bytes_before = bytes_moved();
        int64_t start = monotonic_now();
        must(archive_maintain(archive));
        nanos += update < 0 ? 0 : monotonic_now() - start;
        bytes += update < 0 ? 0 : bytes_moved() - bytes_before;
    }
    printf("update_bytes %" PRIu64 "\nupdate_seconds %g\n", bytes / MEASURED_UPDATES,
           (double)nanos / 1e9 / MEASURED_UPDATES);
    struct term one_sensor = {SENSOR, .text = "s7", .text_length = 2};
    measure_scan(series, "probe", &(struct condition){&one_sensor, 1});
    measure_scan(series, "scan", NULL);
    block_release(&block);
    must(archive_close(archive));
    return 0;
}
