#include "store/derived/course/writer.h"

#include <stdlib.h>

#include "store/derived/course/file.h"
#include "store/disk/frame.h"
#include "store/segment/packed.h"
#include "store/series/edit.h"

/* A slice ends with the first block that gives it this many rows for each sensor. So few sensors
 * get a slice for each block, and many get a file that is still small beside their rows. */
#define SLICE_ROWS_PER_SENSOR 256
/* A segment with more sensors has too few rows of each to be worth it. Its file has no slices. */
#define MOST_SENSORS 65536

struct writer {
    struct course_maker maker;
    bool is_text;
    struct course_head head;
    struct course_rows pages[COURSE_LEVELS]; /* being filled */
    struct buffer image;
    struct course *wholes; /* for each sensor, all its finished slices */
    size_t whole_count, whole_capacity;
    /* The open slice. */
    struct span times; /* up to its latest row */
    uint64_t rows, courses;
};

static int write_page(struct writer *writer, size_t level)
{
    struct course_rows *rows = &writer->pages[level];
    struct course_page page = {.offset = writer->image.size};
    if (!rows->courses.rows)
        return 0;
    int status = rows->keys.rows ? packed_encode(&rows->keys, CODEC_SMALL, &writer->image) : 0;
    page.keys_size = writer->image.size - page.offset;
    if (status || (status = packed_encode(&rows->courses, CODEC_SMALL, &writer->image)))
        return status;
    page.courses_size = writer->image.size - page.offset - page.keys_size;
    block_clear(&rows->keys);
    block_clear(&rows->courses);
    return course_level_add_page(&writer->head.levels[level], page);
}

static int put_course(struct writer *writer, size_t level, uint32_t sensor,
                      const struct course *course)
{
    struct course_rows *rows = &writer->pages[level];
    int status = course_rows_add(rows, &writer->maker.sensors, sensor, course, writer->is_text);
    writer->courses++;
    return status || rows->courses.rows < PAGE_COURSES ? status : write_page(writer, level);
}

static int finish_course(void *context, uint32_t sensor, uint32_t label,
                         const struct course *course)
{
    (void)label;
    struct writer *writer = context;
    if (array_reserve(&writer->wholes, &writer->whole_capacity, sensor + 1, sizeof *writer->wholes))
        return -ENOMEM;
    while (writer->whole_count <= sensor)
        writer->wholes[writer->whole_count++] = course_empty(writer->maker.max_gap);
    course_join(&writer->wholes[sensor], course);
    return put_course(writer, LEVEL_SLICES, sensor, course);
}

static int end_slice(struct writer *writer, int64_t last)
{
    int status = course_maker_flush(&writer->maker);
    if (!status)
        status = course_level_add_slice(&writer->head.levels[LEVEL_SLICES],
                                        (struct span){writer->times.first, last}, writer->courses);
    writer->rows = writer->courses = 0;
    return status;
}

/* Rows of one time stay in one slice. */
static int add_rows(struct writer *writer, const struct block *rows)
{
    struct course_maker *maker = &writer->maker;
    int64_t last = rows->times[rows->rows - 1];
    bool ends_slice = writer->rows && last > writer->times.last &&
                      writer->rows >= SLICE_ROWS_PER_SENSOR * maker->waiting_count;
    size_t cut = ends_slice ? block_seek(rows, writer->times.last + 1) : 0;
    int status = course_maker_enter(maker, rows);
    if (!status && cut)
        status = course_maker_add(maker, rows, rows->columns, NULL, 0, cut);
    if (!status && ends_slice && !(status = end_slice(writer, rows->times[cut] - 1)))
        writer->times.first = rows->times[cut];
    writer->times.last = last;
    writer->rows += rows->rows - cut;
    return status ? status : course_maker_add(maker, rows, rows->columns, NULL, cut, rows->rows);
}

static int write_whole(struct writer *writer, struct span times)
{
    int status = 0;
    for (uint32_t sensor = 0; !status && sensor < writer->whole_count; sensor++)
        if (writer->wholes[sensor].count)
            status = put_course(writer, LEVEL_WHOLE, sensor, &writer->wholes[sensor]);
    if (!status)
        status = course_level_add_slice(&writer->head.levels[LEVEL_WHOLE], times, writer->courses);
    return status ? status : write_page(writer, LEVEL_WHOLE);
}

static int write_levels(struct writer *writer, struct view *alone, struct scan *scan)
{
    struct span times = alone->segments.items->extent.times;
    struct scan_step step;
    int status;
    writer->times = (struct span){times.first, times.first};
    while ((status = scan_next(scan, &step)) > 0) {
        if (series_upkeep_is_stopping(view_series(alone)))
            return -EINTR;
        if ((status = add_rows(writer, step.rows)))
            return status;
        if (writer->maker.known > MOST_SENSORS) {
            course_head_release(&writer->head);
            writer->image.size = writer->image.failed ? 0 : FILE_HEADER_SIZE;
            return 0;
        }
    }
    if (status || (status = end_slice(writer, times.last)) ||
        (status = write_page(writer, LEVEL_SLICES)))
        return status;
    return writer->head.levels[LEVEL_SLICES].slice_count > 1 ? write_whole(writer, times) : 0;
}

static int make_image(struct writer *writer, struct view *alone, uint32_t field,
                      struct scan_cost *cost)
{
    const struct key *key = &view_policy(alone)->key;
    uint32_t fields[1 + KEY_MAX_FIELDS] = {field};
    struct selection selection = selection_all();
    selection.fields = fields;
    selection.field_count = 1;
    for (uint32_t i = 0; i < key->count; i++)
        if (key->fields[i] != field)
            fields[selection.field_count++] = key->fields[i];
    struct scan *scan;
    int status = scan_open(alone, &selection, NULL, cost, &scan);
    if (status)
        return status;
    file_header_put(&writer->image, COURSE_KIND);
    status = write_levels(writer, alone, scan);
    scan_close(scan);
    course_head_encode(&writer->head, &writer->image);
    return status ? status : buffer_status(&writer->image);
}

int course_file_write(struct view *alone, uint32_t field, struct scan_cost *cost,
                      struct derived *out)
{
    const struct policy *policy = view_policy(alone);
    const struct segment *segment = alone->segments.items;
    struct writer writer = {
        .maker = {{.key = policy->key}, policy_max_gap(policy), finish_course, &writer},
        .is_text = view_schema(alone)->fields[field].type == FIELD_TEXT,
    };
    *out = (struct derived){
        .kind = DERIVED_COURSES,
        .owner = segment->file->id,
        .times = segment->extent.times,
        .next_arrival = segment->extent.arrivals.last + 1,
        .stale = SPAN_EMPTY,
        .facts = {[COURSE_FIELD] = field,
                  [COURSE_KEY] = (int64_t)key_stamp(&policy->key),
                  [COURSE_MAX_GAP] = (int64_t)policy_max_gap(policy)},
    };
    int status = make_image(&writer, alone, field, cost);
    if (!status)
        status = series_write_derived(view_series(alone), &writer.image, &out->file);
    course_maker_release(&writer.maker);
    course_head_release(&writer.head);
    for (size_t i = 0; i < COURSE_LEVELS; i++)
        course_rows_release(&writer.pages[i]);
    buffer_release(&writer.image);
    free(writer.wholes);
    return status;
}
