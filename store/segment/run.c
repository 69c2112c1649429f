/* Reading a segment's head, and the nodes of its runs. */
#include <stdlib.h>

#include "store/disk/frame.h"
#include "store/segment/memory.h"
#include "store/segment/records.h"
#include "store/segment/rescue.h"
#include "store/segment/sensor_index.h"

static size_t root_count(const struct run *run)
{
    return (size_t)__builtin_popcountll(run->leaves);
}

static int parse_sparse_leaves(struct reader *in, const struct run *run, struct run_column *column)
{
    if (column->nodes.count > in->left)
        return -EIO;
    if (!(column->leaves = calloc(column->nodes.count + 1, sizeof *column->leaves)))
        return -ENOMEM;
    for (uint64_t i = 0, next = 0; !in->failed && i < column->nodes.count; i++) {
        uint64_t skipped = reader_varint(in);
        in->failed |= skipped >= run->leaves - next;
        column->leaves[i] = (uint32_t)(next + skipped);
        next += skipped + 1;
    }
    return reader_status(in);
}

static int parse_column(struct reader *in, const struct run *run, struct run_column *column)
{
    column->field = (uint32_t)reader_varint(in);
    table_decode(in, SUMMARY_MEMBERS, &column->nodes);
    if (column->nodes.count < forest_node_count(run->leaves))
        return parse_sparse_leaves(in, run, column);
    column->roots = calloc(root_count(run), sizeof *column->roots);
    if (!column->roots)
        return -ENOMEM;
    for (size_t i = 0; i < root_count(run); i++) {
        int64_t record[SUMMARY_MEMBERS];
        table_take_record(&column->nodes, in, record);
        summary_from_record(record, &column->roots[i]);
    }
    return reader_status(in);
}

static int parse_columns(struct reader *in, struct run *run)
{
    size_t count = reader_count(in);
    run->columns = calloc(count + 1, sizeof *run->columns);
    int status = run->columns ? 0 : -ENOMEM;
    while (!status && run->column_count < count)
        status = parse_column(in, run, &run->columns[run->column_count++]);
    return status;
}

static int parse_sections(struct reader *in, struct run *run)
{
    size_t count = reader_count(in);
    if (count && !(run->sections = calloc(count, sizeof *run->sections)))
        return -ENOMEM;
    for (; run->section_count < count; run->section_count++) {
        run->sections[run->section_count].tag = (uint32_t)reader_varint(in);
        run->sections[run->section_count].bytes = reader_sized(in);
    }
    return reader_status(in);
}

static int parse_run(struct reader *in, struct run *run)
{
    run->ranks = reader_span(in);
    run->hashed_field = (uint32_t)reader_varint(in);
    run->hashes = reader_span(in);
    table_decode(in, PLACE_MEMBERS, &run->places);
    table_decode(in, EXTENT_MEMBERS, &run->extents);
    run->leaves = run->places.count;
    if (in->failed || !run->leaves)
        return -EIO;
    run->roots = calloc(root_count(run), sizeof *run->roots);
    if (!run->roots)
        return -ENOMEM;
    for (size_t i = 0; i < root_count(run); i++) {
        int64_t record[EXTENT_MEMBERS];
        table_take_record(&run->extents, in, record);
        extent_from_record(record, &run->roots[i]);
    }
    int status = parse_columns(in, run);
    if (status || (status = parse_sections(in, run)))
        return status;
    const struct reader *sensors = run_section(run, SECTION_SENSORS);
    return sensors ? sensor_index_parse(*sensors, run->leaves, &run->sensors) : 0;
}

void runs_free(void *parsed)
{
    struct runs *runs = parsed;
    for (size_t i = 0; i < runs->count; i++) {
        struct run *run = &runs->items[i];
        for (size_t k = 0; k < run->column_count; k++) {
            free(run->columns[k].roots);
            free(run->columns[k].leaves);
        }
        free(run->columns);
        free(run->roots);
        free(run->sections);
        sensor_index_free(run->sensors);
        memory_rows_free(run->memory);
    }
    free(runs->items);
    if (runs->rescued)
        runs_free(runs->rescued);
    buffer_release(&runs->head);
    free(runs);
}

int runs_parse(struct file *file, struct runs *runs)
{
    struct reader whole = reader_over(runs->head.data, runs->head.size);
    struct reader in = frame_take(&whole, 0);
    size_t count = reader_count(&in);
    if (!count)
        return -EIO;
    runs->items = calloc(count, sizeof *runs->items);
    int status = runs->items ? 0 : -ENOMEM;
    while (!status && runs->count < count) {
        struct run *run = &runs->items[runs->count++];
        run->file = file;
        status = parse_run(&in, run);
    }
    return status;
}

struct opening {
    const struct segment *segment;
    struct scan_cost *cost;
};

static int parse_head(struct file *file, void *context)
{
    const struct opening *opening = context;
    if (!opening->segment->head_size)
        return fail_damaged(file->path, "where it may have held rows of these times");
    struct runs *runs = calloc(1, sizeof *runs);
    if (!runs)
        return -ENOMEM;
    uint64_t size = opening->segment->head_size;
    int status = file_read_buffer(file, file->size - sizeof(uint32_t) - size, size, &runs->head,
                                  opening->cost);
    if (!status)
        status = name_damage(runs_parse(file, runs), file->path, "its head");
    if (status) {
        runs_free(runs);
        if (status != -EIO || !file->rules)
            return status;
        if ((status = rescue_runs(opening->segment, &runs)))
            return status == -ENOENT ? fail_gone(file)
                                     : name_damage(status, file->path, "its head");
    } else {
        runs->segment = *opening->segment;
    }
    file->free_parsed = runs_free;
    file->parsed = runs;
    return 0;
}

int segment_runs(const struct segment *segment, struct scan_cost *cost, const struct runs **out)
{
    void *parsed;
    int status = file_parsed(segment->file, parse_head, &(struct opening){segment, cost}, &parsed);
    *out = parsed;
    return status;
}

static int compare_field(const void *field, const void *column)
{
    uint32_t a = *(const uint32_t *)field, b = ((const struct run_column *)column)->field;
    return (a > b) - (a < b);
}

const struct run_column *run_column(const struct run *run, uint32_t field)
{
    if (!run->column_count)
        return NULL;
    return bsearch(&field, run->columns, run->column_count, sizeof *run->columns, compare_field);
}

const struct reader *run_section(const struct run *run, enum section_tag tag)
{
    for (size_t i = 0; i < run->section_count; i++)
        if (run->sections[i].tag == tag)
            return &run->sections[i].bytes;
    return NULL;
}

struct span run_times(const struct run *run)
{
    return (struct span){run->roots[0].times.first, run->roots[root_count(run) - 1].times.last};
}

/* How many leaves end before `time` if `by_end`, and else how many start by it. */
static int count_leaves(const struct run *run, struct page_cache *pages, int64_t time, bool by_end,
                        uint64_t *count)
{
    uint64_t low = 0, high = run->leaves;
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        struct extent extent;
        int status = run_extent(run, pages, (struct forest_node){middle, 0}, &extent);
        if (status)
            return status;
        if (by_end ? extent.times.last < time : extent.times.first <= time)
            low = middle + 1;
        else
            high = middle;
    }
    *count = low;
    return 0;
}

int run_find_leaves(const struct run *run, struct page_cache *pages, struct span times,
                    uint64_t *first, uint64_t *end)
{
    int status = 0;
    *first = 0;
    *end = run->leaves;
    if (times.first > run_times(run).first)
        status = count_leaves(run, pages, times.first, true, first);
    if (!status && times.last < run_times(run).last)
        status = count_leaves(run, pages, times.last, false, end);
    if (*end < *first)
        *end = *first;
    return status;
}

/* After a damaged index page, replaces *run with the same run indexed anew in memory. Works only
 * for a segment of one run, in order of time and with no lost rows, and otherwise fails. */
static int find_stand_in(const struct run **run, int status)
{
    struct file *file = (*run)->file;
    struct runs *runs = file->parsed, *rescued = NULL;
    if (status != -EIO || !file->rules || !runs->segment.file || *run != runs->items ||
        runs->count > 1 || (*run)->sensors)
        return status;
    pthread_mutex_lock(&file->lock);
    if (!runs->rescued && !(status = rescue_runs(&runs->segment, &rescued)))
        runs->rescued = rescued;
    pthread_mutex_unlock(&file->lock);
    if (status == -ENOENT)
        return fail_gone(file);
    if (!(rescued = runs->rescued) || rescued->count > 1 || rescued->items->lost)
        return status == -ENOMEM ? status : fail_damaged(file->path, "an index page");
    *run = rescued->items;
    return 0;
}

int fail_lost(const struct run *run)
{
    return fail_damaged(run->file->path, "where it held rows of these times");
}

int run_place(const struct run *run, struct page_cache *pages, uint64_t leaf, int64_t *place)
{
    int status = table_get(&run->places, run->file, pages, leaf, place);
    return !status || (status = find_stand_in(&run, status)) ? status
                                                             : run_place(run, pages, leaf, place);
}

int run_extent(const struct run *run, struct page_cache *pages, struct forest_node node,
               struct extent *out)
{
    int root = forest_root_index(node, run->leaves);
    if (root >= 0) {
        *out = run->roots[root];
        return 0;
    }
    int64_t record[EXTENT_MEMBERS];
    int status = table_get(&run->extents, run->file, pages, forest_code(node) - 1, record);
    if (status)
        return (status = find_stand_in(&run, status)) ? status : run_extent(run, pages, node, out);
    extent_from_record(record, out);
    return 0;
}

static int read_summary(const struct run *run, const struct run_column *column,
                        struct page_cache *pages, uint64_t index, struct summary *out)
{
    int64_t record[SUMMARY_MEMBERS];
    int status = table_get(&column->nodes, run->file, pages, index, record);
    if (!status)
        summary_from_record(record, out);
    return status;
}

static int merge_sparse_leaves(const struct run *run, const struct run_column *column,
                               struct page_cache *pages, struct forest_node node,
                               struct summary *out)
{
    uint64_t at = 0, count = column->nodes.count;
    for (uint64_t end = count; at < end;) {
        uint64_t middle = at + (end - at) / 2;
        if (column->leaves[middle] < node.first)
            at = middle + 1;
        else
            end = middle;
    }
    *out = (struct summary){0};
    int status = 0;
    for (; !status && at < count && column->leaves[at] < forest_node_end(node); at++) {
        struct summary summary;
        if (!(status = read_summary(run, column, pages, at, &summary)))
            summary_merge(out, &summary);
    }
    return status;
}

int run_summary(const struct run *run, struct page_cache *pages, struct forest_node node,
                uint32_t field, struct summary *out)
{
    if (run->memory)
        return memory_summary(run, field, out);
    if (run->lost)
        return fail_lost(run);
    const struct run_column *column = run_column(run, field);
    int root = forest_root_index(node, run->leaves);
    if (!column || (root >= 0 && column->roots)) {
        *out = column ? column->roots[root] : (struct summary){0};
        return 0;
    }
    int status = column->leaves ? merge_sparse_leaves(run, column, pages, node, out)
                                : read_summary(run, column, pages, forest_code(node) - 1, out);
    return !status || (status = find_stand_in(&run, status))
               ? status
               : run_summary(run, pages, node, field, out);
}
