#include "store/rows/courses.h"

#include <math.h>
#include <stdlib.h>
#include <xxhash.h>

#include "store/rows/unscale.h"

enum { BATCH_ROWS = 1024 };

number text_point_value(const char *text, size_t length)
{
    return (number)(XXH3_64bits(text, length) >> 12);
}

static number point_value(const struct column *column, size_t row)
{
    if (column->form != COLUMN_TEXT)
        return column_number(column, row);
    size_t length;
    const char *text = column_text(column, row, &length);
    return text_point_value(text, length);
}

static void add_picked(struct course *course, const struct block *rows, const struct column *column,
                       struct picks picks)
{
    int64_t times[BATCH_ROWS], arrivals[BATCH_ROWS];
    double values[BATCH_ROWS];
    size_t count = 0;
    for (size_t i = 0; i < picks.count; i++) {
        size_t row = pick(picks, i);
        if (!column_has(column, row))
            continue;
        number value = point_value(column, row);
        times[count] = rows->times[row];
        arrivals[count] = rows->arrivals[row];
        values[count] = (double)value;
        if (values[count] == value && isfinite(values[count])) {
            count++;
            continue;
        }
        course_add_doubles(course, times, arrivals, values, count);
        course_add(course, (struct point){block_key(rows, row), value});
        count = 0;
    }
    course_add_doubles(course, times, arrivals, values, count);
}

void course_add_rows(struct course *course, const struct block *rows, const struct column *column,
                     struct picks picks)
{
    bool is_dense = !picks.list && column->form == COLUMN_DECIMAL && !column->irregular;
    for (size_t done = 0; done < picks.count; done += BATCH_ROWS) {
        struct picks batch = {picks.list ? picks.list + done : NULL, picks.first + done,
                              picks.count - done < BATCH_ROWS ? picks.count - done : BATCH_ROWS};
        double values[BATCH_ROWS];
        if (is_dense && unscale(column->cells + batch.first, batch.count,
                                (double)POWERS_OF_TEN[column->scale], values))
            course_add_doubles(course, rows->times + batch.first, rows->arrivals + batch.first,
                               values, batch.count);
        else
            add_picked(course, rows, column, batch);
    }
}

struct open_course {
    struct course course;
    uint32_t label;
    uint32_t place; /* among the rows being added; 0 between calls */
    bool is_waiting;
};

struct course_workspace {
    uint32_t ids[BLOCK_ROWS];     /* the sensor of each row of the block */
    uint32_t present[BLOCK_ROWS]; /* the sensors of the rows being added */
    uint32_t order[BLOCK_ROWS];   /* those rows, sensor by sensor */
};

int course_maker_enter(struct course_maker *maker, const struct block *rows)
{
    if (!maker->space && !(maker->space = malloc(sizeof *maker->space)))
        return -ENOMEM;
    struct block identified = *rows;
    if (!maker->sensors.key.count)
        identified.rows = 1;
    int status = sensors_identify(&maker->sensors, &identified, maker->space->ids);
    size_t count = sensors_count(&maker->sensors);
    if (status ||
        (status = array_reserve(&maker->open, &maker->capacity, count, sizeof *maker->open)) ||
        (status = array_reserve(&maker->waiting, &maker->waiting_capacity, count,
                                sizeof *maker->waiting)))
        return status;
    while (maker->known < count)
        maker->open[maker->known++] = (struct open_course){.course = course_empty(maker->max_gap)};
    return 0;
}

static int finish_course(struct course_maker *maker, uint32_t sensor)
{
    struct open_course *open = &maker->open[sensor];
    int status =
        open->course.count ? maker->finish(maker->context, sensor, open->label, &open->course) : 0;
    open->course = course_empty(maker->max_gap);
    return status;
}

static int add_to_sensor(struct course_maker *maker, uint32_t sensor, const struct block *rows,
                         const struct column *column, const uint32_t *labels, struct picks picks)
{
    struct open_course *open = &maker->open[sensor];
    if (!open->is_waiting)
        maker->waiting[maker->waiting_count++] = sensor;
    open->is_waiting = true;
    for (size_t start = 0, end; start < picks.count; start = end) {
        for (end = labels ? start : picks.count; end < picks.count; end++)
            if (labels[pick(picks, end)] != open->label && column_has(column, pick(picks, end)))
                break;
        course_add_rows(&open->course, rows, column,
                        (struct picks){picks.list ? picks.list + start : NULL, picks.first + start,
                                       end - start});
        if (end == picks.count)
            break;
        int status = finish_course(maker, sensor);
        if (status)
            return status;
        open->label = labels[pick(picks, end)];
    }
    return 0;
}

/* A counting sort. Leaves in each present sensor's `place` where its rows end. */
static size_t sort_by_sensor(struct course_maker *maker, size_t first, size_t end)
{
    struct course_workspace *space = maker->space;
    size_t count = 0;
    for (size_t row = first; row < end; row++)
        if (maker->open[space->ids[row]].place++ == 0)
            space->present[count++] = space->ids[row];
    for (uint32_t i = 0, start = 0; i < count; i++) {
        uint32_t *place = &maker->open[space->present[i]].place, size = *place;
        *place = start;
        start += size;
    }
    for (size_t row = first; row < end; row++)
        space->order[maker->open[space->ids[row]].place++] = (uint32_t)row;
    return count;
}

int course_maker_add(struct course_maker *maker, const struct block *rows,
                     const struct column *column, const uint32_t *labels, size_t first, size_t end)
{
    if (maker->known == 1)
        return add_to_sensor(maker, 0, rows, column, labels,
                             (struct picks){NULL, first, end - first});
    const struct course_workspace *space = maker->space;
    size_t count = sort_by_sensor(maker, first, end), start = 0;
    int status = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t sensor = space->present[i], stop = maker->open[sensor].place;
        maker->open[sensor].place = 0;
        if (!status)
            status = add_to_sensor(maker, sensor, rows, column, labels,
                                   (struct picks){space->order + start, 0, stop - start});
        start = stop;
    }
    return status;
}

int course_maker_flush(struct course_maker *maker)
{
    int status = 0;
    for (size_t i = 0; !status && i < maker->waiting_count; i++) {
        maker->open[maker->waiting[i]].is_waiting = false;
        status = finish_course(maker, maker->waiting[i]);
    }
    maker->waiting_count = 0;
    return status;
}

void course_maker_forget(struct course_maker *maker)
{
    sensors_clear(&maker->sensors);
    maker->known = 0;
}

void course_maker_release(struct course_maker *maker)
{
    sensors_release(&maker->sensors);
    free(maker->open);
    free(maker->waiting);
    free(maker->space);
}
