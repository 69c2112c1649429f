#include "store/derived/rollup/writer.h"

#include <stdlib.h>
#include <string.h>

#include "store/derived/rollup/table.h"
#include "store/disk/frame.h"
#include "store/rows/missing_zone.h"
#include "store/rows/sensors.h"
#include "store/segment/packed.h"
#include "store/series/edit.h"
#include "store/series/rewrite.h"

enum { PAGE_CELLS = 1024, PAGE_BYTES = 2 << 20 /* in memory */ };
/* A file is built in memory, so at this size the remaining rows go to another file. */
#define FILE_BYTES ((size_t)16 << 20)

struct writer {
    const struct view *view;
    int64_t shape;
    struct rollup_head head;
    struct sensors sensors;
    struct cell_table tables[POLICY_MAX_ROLLUPS];
    struct buffer image;
    struct extent extent; /* of the cells written; `rows` counts each row once per level */
};

/* Takes the key, the fields and the widths from `like`. Release it whatever this returns. */
static int writer_start(struct writer *writer, const struct view *view, int64_t shape,
                        const struct rollup_head *like, bool keeps_courses)
{
    uint64_t max_gap = keeps_courses ? policy_max_gap(view_policy(view)) : 0;
    *writer = (struct writer){.view = view, .shape = shape, .extent = EXTENT_EMPTY};
    struct rollup_head *head = &writer->head;
    if (!(head->fields = calloc(like->field_count + 1, sizeof *head->fields)))
        return -ENOMEM;
    memcpy(head->fields, like->fields, like->field_count * sizeof *head->fields);
    head->field_count = like->field_count;
    head->key = writer->sensors.key = like->key;
    head->level_count = like->level_count;
    for (size_t i = 0; i < head->level_count; i++) {
        head->levels[i].width = like->levels[i].width;
        writer->tables[i] = (struct cell_table){like->field_count, max_gap, .bucket = SPAN_EMPTY};
    }
    file_header_put(&writer->image, ROLLUP_KIND);
    return 0;
}

static void writer_release(struct writer *writer)
{
    for (size_t i = 0; i < writer->head.level_count; i++)
        cell_table_release(&writer->tables[i]);
    sensors_release(&writer->sensors);
    rollup_head_release(&writer->head);
    buffer_release(&writer->image);
}

static int write_extents(const struct cell_table *table, const struct block *keys, size_t first,
                         size_t end, struct buffer *image)
{
    struct block block = {0};
    int status = block_reserve(&block, end - first);
    for (size_t cell = first; !status && cell < end; cell++)
        status = cell_put_extent(&block, &table->extents[cell], keys, table->sensors[cell]);
    if (!status)
        status = packed_encode(&block, CODEC_SMALL, image);
    block_release(&block);
    return status;
}

static bool has_values(const struct cell_table *table, size_t field, size_t first, size_t end)
{
    while (first < end && !cell_table_tally(table, first, field).summary.count)
        first++;
    return first < end;
}

static int write_tallies(const struct cell_table *table, size_t field, size_t first, size_t end,
                         struct buffer *image)
{
    if (!has_values(table, field, first, end))
        return 0;
    struct block block = {0};
    int status = block_reserve(&block, end - first);
    for (size_t cell = first; !status && cell < end; cell++) {
        struct cell_tally tally = cell_table_tally(table, cell, field);
        status = cell_put_tally(&block, &table->extents[cell], &tally,
                                cell_table_course(table, cell, field));
    }
    if (!status)
        status = packed_encode(&block, CODEC_SMALL, image);
    block_release(&block);
    return status;
}

static int write_page(struct writer *writer, size_t level, size_t first, size_t end)
{
    const struct cell_table *table = &writer->tables[level];
    struct extent extent = EXTENT_EMPTY;
    for (size_t cell = first; cell < end; cell++)
        extent_merge(&extent, &table->extents[cell]);
    extent_merge(&writer->extent, &extent);
    struct rollup_page *page = rollup_add_page(&writer->head, level, extent.times);
    if (!page)
        return -ENOMEM;
    int status = 0;
    page->offsets[0] = writer->image.size;
    for (size_t i = 0; !status && i <= table->field_count; i++) {
        status = i ? write_tallies(table, i - 1, first, end, &writer->image)
                   : write_extents(table, &writer->sensors.cells, first, end, &writer->image);
        page->offsets[i + 1] = writer->image.size;
    }
    return status;
}

static int write_pages(struct writer *writer, size_t level)
{
    struct cell_table *table = &writer->tables[level];
    size_t pages = (table->count + PAGE_CELLS / 2) / PAGE_CELLS + (table->count < PAGE_CELLS / 2);
    int status = 0;
    for (size_t i = 0; !status && table->count && i < pages; i++)
        status =
            write_page(writer, level, table->count * i / pages, table->count * (i + 1) / pages);
    cell_table_clear(table);
    return status;
}

static int enter_bucket(struct writer *writer, size_t level, struct span bucket)
{
    struct cell_table *table = &writer->tables[level];
    bool is_full = table->count >= PAGE_CELLS || cell_table_bytes(table) >= PAGE_BYTES;
    int status = is_full ? write_pages(writer, level) : 0;
    cell_table_enter(table, bucket);
    return status;
}

static int enter_time(struct writer *writer, size_t level, int64_t time)
{
    const struct zone *zone = view_policy(writer->view)->zone;
    const struct cell_table *table = &writer->tables[level];
    /* To bound memory, a bucket with very many keys is closed early. A key may then get two
     * cells. */
    if (span_holds(table->bucket, time) && cell_table_bytes(table) < 2 * FILE_BYTES)
        return 0;
    int status = zone_require(zone, EINVAL, "a rollup");
    if (status)
        return status;
    return enter_bucket(writer, level, bucket_of(zone, writer->head.levels[level].width, time));
}

static int writer_finish(struct writer *writer, struct derived_files *out)
{
    int status = 0;
    for (size_t level = 0; !status && level < writer->head.level_count; level++)
        status = write_pages(writer, level);
    if (status || !writer->extent.rows)
        return status;
    rollup_head_encode(&writer->head, &writer->image);
    struct derived derived = {
        .kind = DERIVED_ROLLUP,
        .times = writer->extent.times,
        .next_arrival = writer->extent.arrivals.last + 1,
        .stale = SPAN_EMPTY,
        .facts = {[ROLLUP_SHAPE] = writer->shape,
                  [ROLLUP_FIRST_ARRIVAL] = writer->extent.arrivals.first,
                  [ROLLUP_MAX_GAP] = (int64_t)writer->tables[0].max_gap},
    };
    if (!(status = buffer_status(&writer->image)) &&
        !(status = series_write_derived(view_series(writer->view), &writer->image, &derived.file)))
        status = derived_files_add(out, &derived);
    file_release(derived.file);
    return status;
}

static int add_rows(struct writer *writer, const struct block *rows)
{
    uint32_t sensors[BLOCK_ROWS];
    int status = sensors_identify(&writer->sensors, rows, sensors);
    for (size_t level = 0; level < writer->head.level_count; level++) {
        struct cell_table *table = &writer->tables[level];
        for (size_t first = 0, end; !status && first < rows->rows; first = end) {
            status = enter_time(writer, level, rows->times[first]);
            bool ends_here = table->bucket.last < rows->times[rows->rows - 1];
            end = ends_here ? block_seek(rows, table->bucket.last + 1) : rows->rows;
            if (!status)
                status = cell_table_add_rows(table, rows, sensors, first, end - first);
        }
    }
    return status;
}

static size_t writer_bytes(const struct writer *writer)
{
    size_t bytes = writer->image.size + block_bytes(&writer->sensors.cells);
    for (size_t level = 0; level < writer->head.level_count; level++)
        bytes += cell_table_bytes(&writer->tables[level]);
    return bytes;
}

/* Returns 1 if the scan may have more for another file. */
static int write_one_file(struct view *view, const struct rollup_head *like, bool keeps_courses,
                          struct scan *scan, struct derived_files *out)
{
    struct writer writer;
    struct scan_step step;
    int more = 1,
        status = writer_start(&writer, view, rollup_shape(view_policy(view)), like, keeps_courses);
    while (!status && writer_bytes(&writer) < FILE_BYTES && (more = scan_next(scan, &step)) > 0)
        status =
            series_upkeep_is_stopping(view_series(view)) ? -EINTR : add_rows(&writer, step.rows);
    if (!status && more >= 0)
        status = writer_finish(&writer, out);
    writer_release(&writer);
    return status ? status : more;
}

int rollup_write_rows(struct view *view, bool keeps_courses, struct scan_cost *cost,
                      struct derived_files *out)
{
    const struct policy *policy = view_policy(view);
    uint32_t fields[SCHEMA_MAX_FIELDS];
    struct duration widths[POLICY_MAX_ROLLUPS];
    struct rollup_head like = {policy->key, fields, .level_count = policy->rollup_count};
    rollup_widths(policy, widths);
    for (size_t i = 0; i < like.level_count; i++)
        like.levels[i].width = widths[i];
    int status = view_list_fields(view, fields, &like.field_count);
    struct selection selection = selection_all();
    selection.fields = fields;
    selection.field_count = like.field_count;
    struct scan *scan;
    if (status || (status = scan_open(view, &selection, NULL, cost, &scan)))
        return status;
    while ((status = write_one_file(view, &like, keeps_courses, scan, out)) > 0)
        continue;
    scan_close(scan);
    return status;
}

static int add_cell(struct writer *writer, size_t level, struct cell_cursor *from)
{
    uint32_t sensor;
    int status = sensors_add(&writer->sensors, &from->keys, from->row, &sensor);
    return status ? status
                  : cell_table_add_cell(&writer->tables[level], from, sensor, writer->head.fields);
}

/* Keeps each cell separate, since the file's buckets may be those of another zone. */
static int copy_kept(struct writer *writer, struct file *file, size_t level, cell_filter *filter,
                     const void *context)
{
    struct cell_cursor cursor;
    int status = cell_cursor_open(&cursor, file, level, SPAN_ALL, NULL);
    while (!status && (status = cell_cursor_next(&cursor)) > 0) {
        bool keeps;
        if (!(status = filter(context, &cursor, &keeps)) && keeps &&
            !(status = enter_bucket(writer, level, cursor.extent.times)))
            status = add_cell(writer, level, &cursor);
    }
    cell_cursor_close(&cursor);
    return status;
}

int rollup_write_kept(const struct view *view, const struct derived *from, cell_filter *filter,
                      const void *context, struct derived_files *out)
{
    const struct rollup_head *head;
    int status = rollup_head_of(from->file, NULL, &head);
    if (status)
        return status;
    struct writer writer;
    status = writer_start(&writer, view, from->facts[ROLLUP_SHAPE], head, true);
    for (size_t level = 0; !status && level < head->level_count; level++)
        status = copy_kept(&writer, from->file, level, filter, context);
    if (!status)
        status = writer_finish(&writer, out);
    writer_release(&writer);
    return status;
}

struct source {
    struct cell_cursor cursor;
    bool has_cell;
};

static int advance(struct source *source)
{
    int status = cell_cursor_next(&source->cursor);
    source->has_cell = status > 0;
    return status < 0 ? status : 0;
}

/* Each source is in bucket order, so taking the earliest cell finishes a bucket before the next. */
static struct source *earliest_source(struct source *sources, size_t count)
{
    struct source *earliest = NULL;
    for (struct source *at = sources; at < sources + count; at++)
        if (at->has_cell &&
            (!earliest || at->cursor.extent.times.first < earliest->cursor.extent.times.first))
            earliest = at;
    return earliest;
}

static int merge_level(struct writer *writer, size_t level, const struct derived *from,
                       size_t count)
{
    struct source *sources = calloc(count, sizeof *sources), *next;
    if (!sources)
        return -ENOMEM;
    int status = 0;
    for (size_t i = 0; !status && i < count; i++)
        if (!(status = cell_cursor_open(&sources[i].cursor, from[i].file, level, SPAN_ALL, NULL)))
            status = advance(&sources[i]);
    while (!status && (next = earliest_source(sources, count)))
        if (!(status = enter_time(writer, level, next->cursor.extent.times.first)) &&
            !(status = add_cell(writer, level, &next->cursor)))
            status = advance(next);
    for (size_t i = 0; i < count; i++)
        cell_cursor_close(&sources[i].cursor);
    free(sources);
    return status;
}

int rollup_write_merged(const struct view *view, const struct derived *from, size_t count,
                        struct derived_files *out)
{
    bool present[SCHEMA_MAX_FIELDS] = {0};
    uint32_t fields[SCHEMA_MAX_FIELDS];
    struct rollup_head like = {0};
    for (size_t i = 0; i < count; i++) {
        const struct rollup_head *head;
        int status = rollup_head_of(from[i].file, NULL, &head);
        if (status)
            return status;
        like = *head;
        for (size_t k = 0; k < head->field_count; k++)
            present[head->fields[k]] = true;
    }
    like.fields = fields;
    like.field_count = 0;
    for (uint32_t field = 0; field < SCHEMA_MAX_FIELDS; field++)
        if (present[field])
            fields[like.field_count++] = field;
    struct writer writer;
    int status = writer_start(&writer, view, from->facts[ROLLUP_SHAPE], &like, true);
    for (size_t level = 0; !status && level < like.level_count; level++)
        status = merge_level(&writer, level, from, count);
    if (!status)
        status = writer_finish(&writer, out);
    writer_release(&writer);
    return status;
}
