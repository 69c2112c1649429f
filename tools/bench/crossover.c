/* crossover ARCHIVE SERIES FIELD FIRST LAST LOW HIGH: counts the rows from second FIRST to LAST
 * with FIELD from LOW to HIGH, once for each way of finding blocks. Prints a line for each: its
 * name, the rows, blocks and bytes read, whether the interval index was used, and the seconds
 * taken. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "fs/config/settings.h"
#include "store/base/failure.h"
#include "store/scan.h"
#include "store/series.h"

enum { TRIALS = 25 };

static const char *const LOOKUP_NAMES[] = {
    [LOOKUP_CHEAPEST] = "planner", [LOOKUP_DESCENT] = "descent", [LOOKUP_INTERVALS] = "intervals"};

static double processor_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static enum node_choice take_node(void *context, const struct node *node)
{
    (void)context;
    (void)node;
    return NODE_TAKE;
}

static int count_rows(struct view *view, const struct selection *selection, struct scan_cost *cost,
                      uint64_t *rows)
{
    struct scan_options options = {.unordered = true, .choose = take_node};
    struct scan *scan = NULL;
    struct scan_step step;
    int status = scan_open(view, selection, &options, cost, &scan);
    while (status >= 0 && (status = scan_next(scan, &step)) > 0)
        *rows += step.rows ? step.rows->rows : step.node->extent.rows;
    scan_close(scan);
    return status;
}

/* Gives the quickest trial, and the costs of the last, by which the heads are in memory. */
static int measure(struct view *view, const struct selection *selection)
{
    double best = INFINITY;
    for (int trial = 1;; trial++) {
        struct scan_cost cost = {0};
        uint64_t rows = 0;
        double start = processor_seconds();
        int status = count_rows(view, selection, &cost, &rows);
        best = fmin(best, processor_seconds() - start);
        if (!status && trial == TRIALS)
            printf("%s %" PRIu64 " %" PRIu64 " %" PRIu64 " %d %.9f\n",
                   LOOKUP_NAMES[selection->lookup], rows, (uint64_t)cost.blocks_read,
                   (uint64_t)cost.bytes_read, (cost.indexes & USED_INTERVALS) != 0, best);
        if (status || trial == TRIALS)
            return status;
    }
}

static int compare(struct archive *archive, char **words)
{
    struct entry entry;
    struct series *series;
    struct view *view;
    int status = archive_lookup(archive, ROOT_ID, words[0], &entry);
    if (status || (status = archive_series(archive, entry.id, &series)) ||
        (status = series_view(series, &view)))
        return status;
    struct term term = {.field = schema_find(view_schema(view), words[1]),
                        .low = strtod(words[4], NULL),
                        .high = strtod(words[5], NULL)};
    struct selection selection = selection_all();
    selection.times = (struct span){strtoll(words[2], NULL, 10) * NANOS_PER_SECOND,
                                    strtoll(words[3], NULL, 10) * NANOS_PER_SECOND};
    selection.conditions = &(struct condition){&term, 1};
    selection.condition_count = 1;
    for (; !status && selection.lookup <= LOOKUP_INTERVALS; selection.lookup++)
        status = measure(view, &selection);
    view_release(view);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 8) {
        fputs("usage: crossover ARCHIVE SERIES FIELD FIRST LAST LOW HIGH\n", stderr);
        return 2;
    }
    struct archive *archive;
    struct archive_options options = {.rules = &TEXT_RULES, .read_only = true};
    int status = archive_open(argv[1], &options, &archive);
    if (!status) {
        status = compare(archive, argv + 2);
        archive_close(archive);
    }
    if (status)
        fprintf(stderr, "crossover: %s\n", failure_text(status));
    return status != 0;
}
