/* A slice's courses stand in for its rows, unless the reader will not take them, or the slice is
 * spoiled. All other time is scanned. */
#include "store/derived/course/read.h"

#include <stdlib.h>
#include <string.h>

#include "index/basics.h"
#include "store/derived/course/spoiled.h"
#include "store/disk/frame.h"
#include "store/rows/match.h"
#include "store/segment/packed.h"

struct chosen_slice {
    struct time_slice slice; /* first, so that these sort by their start */
    struct file *file;
    const struct course_level *level;
};

struct course_reader {
    struct view *view;
    const struct course_request *request;
    bool in_order;
    struct chosen_slice *chosen;
    size_t count, capacity;

    const struct course_page *page; /* the one in `rows` */
    struct course_rows rows;
    struct key_columns keys;
    uint8_t is_selected[PAGE_COURSES];
    struct buffer bytes;
};

static void select_sensors(struct course_reader *reader)
{
    const struct selection *selection = &reader->request->selection;
    const struct block *keys = &reader->rows.keys;
    key_find_columns(&view_policy(reader->view)->key, keys, &reader->keys);
    memset(reader->is_selected, true, sizeof reader->is_selected);
    for (size_t i = 0; i < selection->condition_count; i++) {
        uint8_t matches[BLOCK_ROWS];
        condition_match(&selection->conditions[i], keys, matches);
        for (size_t row = 0; row < keys->rows; row++)
            reader->is_selected[row] &= matches[row];
    }
}

static int turn_to(struct course_reader *reader, struct file *file, const struct course_page *page)
{
    if (page == reader->page)
        return 0;
    struct course_rows *rows = &reader->rows;
    int status = file_read_buffer(file, page->offset, page->keys_size + page->courses_size,
                                  &reader->bytes, reader->request->cost);
    if (status)
        return status;
    struct reader in = reader_over(reader->bytes.data, reader->bytes.size);
    bool has_key = view_policy(reader->view)->key.count;
    if (!(status = has_key ? packed_decode(&in, &rows->keys) : 0))
        status = packed_decode(&in, &rows->courses);
    if (!status &&
        (rows->courses.rows > PAGE_COURSES || (has_key && rows->keys.rows != rows->courses.rows)))
        status = -EIO;
    if (status)
        return name_damage(status, file->path, "a page of courses");
    select_sensors(reader);
    reader->page = page;
    return 0;
}

static int visit_slice(struct course_reader *reader, const struct chosen_slice *chosen)
{
    const struct course_request *request = reader->request;
    int status = request->cost->cancelled ? -EINTR : 0;
    request->cost->indexes |= USED_COURSES;
    request->cost->nodes_read++;
    for (uint64_t index = chosen->slice.first; !status && index < chosen->slice.end; index++) {
        size_t row = index % PAGE_COURSES;
        struct course course;
        if ((status = turn_to(reader, chosen->file, &chosen->level->pages[index / PAGE_COURSES])) ||
            !reader->is_selected[row])
            continue;
        status = course_rows_take(&reader->rows, row, &course)
                     ? request->course(request->context, &reader->keys, row, &course)
                     : fail_damaged(chosen->file->path, "a course");
    }
    return status;
}

static bool will_do(const struct course_reader *reader, struct span times)
{
    const struct course_request *request = reader->request;
    return (!reader->in_order || span_covers(request->selection.times, times)) &&
           request->takes(request->context, times);
}

static int choose(struct course_reader *reader, struct file *file, const struct course_level *level,
                  size_t slice)
{
    int status = array_reserve(&reader->chosen, &reader->capacity, reader->count + 1,
                               sizeof *reader->chosen);
    if (!status)
        reader->chosen[reader->count++] = (struct chosen_slice){level->slices[slice], file, level};
    return status;
}

static int choose_in_file(struct course_reader *reader, const struct segment *segment,
                          struct file *file, const struct course_head *head, bool *spoiled)
{
    const struct course_level *whole = &head->levels[LEVEL_WHOLE];
    const struct course_level *level = &head->levels[LEVEL_SLICES];
    struct selection selection = reader->request->selection;
    struct scan_cost *cost = reader->request->cost;
    bool tries_whole = whole->slice_count && will_do(reader, segment->extent.times);
    struct span wanted = selection.times;
    if (tries_whole)
        selection.times = segment->extent.times;
    int status = mark_hidden_rows(reader->view, segment, selection, level, cost, spoiled);
    if (!status && reader->in_order)
        status = mark_other_rows(reader->view, segment, selection, level, cost, spoiled);
    if (!status && tries_whole && !memchr(spoiled, true, level->slice_count))
        return choose(reader, file, whole, 0);
    for (size_t i = course_level_seek(level, wanted.first);
         !status && i < level->slice_count && level->slices[i].times.first <= wanted.last; i++)
        if (!spoiled[i] && will_do(reader, level->slices[i].times))
            status = choose(reader, file, level, i);
    return status;
}

static int choose_slices(struct course_reader *reader, const struct segment *segment)
{
    const struct course_request *request = reader->request;
    if (!span_overlaps(segment->extent.times, request->selection.times) ||
        !span_covers(request->selection.arrivals, segment->extent.arrivals))
        return 0;
    struct file *file = course_file_of(reader->view->manifest, segment, request->field);
    const struct course_head *head;
    int status = file ? course_head_of(file, request->cost, &head) : 0;
    if (status || !file)
        return status;
    bool *spoiled = calloc(head->levels[LEVEL_SLICES].slice_count + 1, sizeof *spoiled);
    status = spoiled ? choose_in_file(reader, segment, file, head, spoiled) : -ENOMEM;
    free(spoiled);
    return status;
}

static int visit_rows(const struct course_reader *reader, const struct segment *only,
                      struct span times)
{
    const struct course_request *request = reader->request;
    const struct segments *all = &reader->view->segments;
    if (!only) {
        for (size_t i = 0; i < all->count; i++)
            if (span_overlaps(all->items[i].extent.times, times))
                return request->rows(request->context, reader->view, times);
        return 0;
    }
    if (!span_overlaps(only->extent.times, times))
        return 0;
    struct segment copy = *only;
    struct view *alone;
    int status = view_narrow(reader->view, &(struct segments){&copy, 1, 1},
                             HIDE_UNDOABLE | HIDE_EXPIRED, &alone);
    if (status)
        return status;
    status = request->rows(request->context, alone, times);
    view_release(alone);
    return status;
}

/* Visits the chosen slices, which must rise, and between them the rows of one segment or of all. */
static int visit_chosen(struct course_reader *reader, const struct segment *only)
{
    struct span rest = reader->request->selection.times;
    int status = 0;
    for (size_t i = 0; !status && i < reader->count; i++) {
        struct span times = reader->chosen[i].slice.times;
        /* Slices of two segments can both be unspoiled where neither has a selected row. */
        if (reader->in_order && times.first < rest.first)
            continue;
        if (times.first > rest.first)
            status = visit_rows(reader, only, (struct span){rest.first, times.first - 1});
        if (status || (status = visit_slice(reader, &reader->chosen[i])) || times.last >= rest.last)
            return status;
        rest.first = times.last + 1;
    }
    return status ? status : visit_rows(reader, only, rest);
}

static void reader_release(struct course_reader *reader)
{
    free(reader->chosen);
    course_rows_release(&reader->rows);
    buffer_release(&reader->bytes);
}

int courses_read_in_order(struct view *view, const struct course_request *request)
{
    struct course_reader reader = {.view = view, .request = request, .in_order = true};
    int status = 0;
    for (size_t i = 0; !status && i < view->segments.count; i++)
        status = choose_slices(&reader, &view->segments.items[i]);
    if (!status && reader.count > 1)
        qsort(reader.chosen, reader.count, sizeof *reader.chosen, compare_int64);
    if (!status)
        status = visit_chosen(&reader, NULL);
    reader_release(&reader);
    return status;
}

int courses_read(struct view *view, const struct course_request *request)
{
    struct course_reader reader = {.view = view, .request = request};
    int status = 0;
    for (size_t i = 0; !status && i < view->segments.count; i++) {
        reader.count = 0;
        if (!(status = choose_slices(&reader, &view->segments.items[i])))
            status = visit_chosen(&reader, &view->segments.items[i]);
    }
    reader_release(&reader);
    return status;
}

/* The shortest slice that holds the time, or else just that time. */
static int find_slice(struct view *view, uint32_t field, struct scan_cost *cost, int64_t time,
                      struct span *out)
{
    struct span best = SPAN_ALL;
    for (size_t i = 0; i < view->segments.count; i++) {
        const struct segment *segment = &view->segments.items[i];
        struct file *file = span_holds(segment->extent.times, time)
                                ? course_file_of(view->manifest, segment, field)
                                : NULL;
        const struct course_head *head;
        int status = file ? course_head_of(file, cost, &head) : 0;
        if (status)
            return status;
        const struct course_level *level = file ? &head->levels[LEVEL_SLICES] : NULL;
        size_t slice = level ? course_level_seek(level, time) : 0;
        if (level && slice < level->slice_count &&
            span_width(level->slices[slice].times) < span_width(best))
            best = level->slices[slice].times;
    }
    *out = span_covers(best, SPAN_ALL) ? (struct span){time, time} : best;
    return 0;
}

int courses_widen(struct view *view, uint32_t field, struct scan_cost *cost, struct span *times)
{
    struct span first, last;
    int status = find_slice(view, field, cost, times->first, &first);
    if (!status && !(status = find_slice(view, field, cost, times->last, &last)))
        *times = (struct span){first.first, last.last};
    return status;
}
