/* Cells of different files, and rows that are still on disk, may lie among each other. So all of
 * them are sorted by their first value. */
#include "fs/query/lasting/expired.h"

#include "fs/query/answer/label.h"
#include "fs/text/time_print.h"
#include "store/base/failure.h"

struct gathering {
    struct field_reader *reader;
    struct tracks *tracks;
    struct span followed;
    struct sorter sorter;
    struct buffer record;
};

static int refuse(const struct gathering *gathering, struct span times, const char *reason)
{
    const struct plan *plan = gathering->reader->lasting->plan;
    char first[TIME_TEXT_MAX], last[TIME_TEXT_MAX], end[TIME_TEXT_MAX];
    return fail(ENOENT,
                "the values of '%s' from %s to %s have expired, and %s. Leave them out of the "
                "span, or all expired rows, which end at %s. Or put raw/ in front to count only "
                "rows that are still kept",
                query_field(plan->query, gathering->reader->field)->name,
                time_text(first, plan->zone, times.first), time_text(last, plan->zone, times.last),
                reason, time_text(end, plan->zone, gathering->reader->history.last));
}

static int add_course(void *context, struct slice sensor, struct slice label,
                      const struct course *course)
{
    struct gathering *gathering = context;
    struct buffer *record = &gathering->record;
    record->size = 0;
    buffer_put_varint(record, 2 * sizeof(int64_t));
    label_put_time(course->first.at.time, record);
    label_put_time(course->first.at.arrival, record);
    buffer_put_slice(record, sensor);
    buffer_put_slice(record, label);
    buffer_put(record, course, sizeof *course);
    return record->failed ? -ENOMEM
                          : sorter_add(&gathering->sorter, reader_over(record->data, record->size));
}

static int follow_course(void *context, struct reader record)
{
    reader_sized(&record);
    struct slice sensor = reader_slice(&record), label = reader_slice(&record);
    struct course course;
    take_struct(&record, &course, sizeof course);
    return tracks_add_course(context, sensor, label, &course);
}

static int add_singly(struct gathering *gathering, struct slice sensor, const struct course *course)
{
    struct point ends[COURSE_ENDS];
    int status = 0;
    for (size_t i = 0, count = course_ends(course, ends); !status && i < count; i++) {
        struct course single = course_empty(course->max_gap);
        course_add(&single, ends[i]);
        status = span_holds(gathering->followed, ends[i].at.time)
                     ? add_course(gathering, sensor, slice_of(""), &single)
                     : tracks_add_neighbour(gathering->tracks, sensor, ends[i],
                                            ends[i].at.time < gathering->followed.first);
    }
    return status;
}

static const char IS_CUT[] =
    "their rollup knows them only together, so buckets and parts of the time may not cut them";

/* Why the cell cannot stand for its values, or NULL. May make the course follow the settings. */
static const char *find_objection(const struct field_reader *reader, struct expired_course *cell)
{
    const struct lasting_plan *lasting = reader->lasting;
    struct span times = course_times(&cell->course);
    if (cell->has_other_key)
        return "their rollup was made for another key";
    if (has_row_labels(lasting))
        return "their rollup has no field but the key for where/ and by/ to go by";
    if (!cell->is_whole)
        return "their rollup lacks their order, since they expired at different times or under "
               "release 1.0";
    if (cell->course.count > COURSE_ENDS &&
        !span_covers(period_at(lasting, times.first).times, times))
        return IS_CUT;
    if (!course_convert(&cell->course, reader->rule.max_gap))
        return "their rollup was made for another max_gap, which changes how long they last";
    return NULL;
}

static int add_cell(void *context, const struct expired_course *found)
{
    struct gathering *gathering = context;
    struct field_reader *reader = gathering->reader;
    struct expired_course cell = *found;
    struct span times = course_times(&cell.course);
    if (!span_overlaps(times, gathering->followed))
        return 0;
    const char *objection = find_objection(reader, &cell);
    /* Of a cell that starts as the span ends, the first values are enough. */
    bool is_next = times.first > reader->lasting->plan->selection.times.last;
    struct span span = reader->lasting->plan->selection.times;
    if (objection == IS_CUT && !is_next && !span_covers(span, times))
        return rollup_refuse_span(reader->view, span, cell.width, times);
    if (objection && !is_next)
        return refuse(gathering, times, objection);
    int status = cell.has_other_key ? 0 : name_sensor(reader, cell.keys, cell.row);
    if (status || cell.has_other_key)
        return status;
    return objection || cell.course.count <= COURSE_ENDS
               ? add_singly(gathering, named_sensor(reader), &cell.course)
               : add_course(gathering, named_sensor(reader), slice_of(""), &cell.course);
}

int follow_expired(struct field_reader *reader, struct tracks *tracks, struct span times,
                   struct span followed)
{
    const struct lasting_plan *lasting = reader->lasting;
    struct gathering gathering = {.reader = reader, .tracks = tracks, .followed = followed};
    struct course_scan scan = {lasting, reader->field, CUT_AT_ROWS, add_course, &gathering};
    int status = read_cells(reader, times, add_cell, &gathering);
    if (!status)
        status = scan_courses(&scan, reader->source, times);
    if (!status)
        status = sorter_drain(&gathering.sorter, lasting->plan, follow_course, tracks);
    if (status == -EDOM)
        status = refuse(&gathering, tracks->tangled,
                        "other values came among them later, whose place their rollup cannot tell");
    sorter_release(&gathering.sorter);
    buffer_release(&gathering.record);
    return status;
}
