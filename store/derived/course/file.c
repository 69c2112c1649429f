#include "store/derived/course/file.h"

#include <stdlib.h>

#include "store/codec/bits.h"
#include "store/derived/course/columns.h"
#include "store/derived/head.h"
#include "store/disk/frame.h"

enum { END_COUNT, END_LAST_TIME, END_LAST_ARRIVAL, END_FIRST, END_LAST, END_COLUMNS };

static uint64_t course_count(const struct course_level *level)
{
    return level->slice_count ? level->slices[level->slice_count - 1].end : 0;
}

int course_level_add_slice(struct course_level *level, struct span times, uint64_t courses)
{
    uint64_t first = course_count(level);
    int status = array_reserve(&level->slices, &level->slice_capacity, level->slice_count + 1,
                               sizeof *level->slices);
    if (!status)
        level->slices[level->slice_count++] = (struct time_slice){times, first, first + courses};
    return status;
}

int course_level_add_page(struct course_level *level, struct course_page page)
{
    int status = array_reserve(&level->pages, &level->page_capacity, level->page_count + 1,
                               sizeof *level->pages);
    if (!status)
        level->pages[level->page_count++] = page;
    return status;
}

size_t course_level_seek(const struct course_level *level, int64_t time)
{
    size_t low = 0, high = level->slice_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (level->slices[middle].times.last < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void course_head_release(struct course_head *head)
{
    for (size_t i = 0; i < COURSE_LEVELS; i++) {
        free(head->levels[i].slices);
        free(head->levels[i].pages);
    }
    *head = (struct course_head){0};
}

static void encode_level(const struct course_level *level, struct buffer *out)
{
    buffer_put_signed(out, level->slice_count ? level->slices[0].times.first : 0);
    buffer_put_varint(out, level->slice_count);
    for (size_t i = 0; i < level->slice_count; i++) {
        buffer_put_varint(out, span_width(level->slices[i].times));
        buffer_put_varint(out, level->slices[i].end - level->slices[i].first);
    }
    buffer_put_varint(out, level->page_count);
    for (size_t i = 0; i < level->page_count; i++) {
        buffer_put_varint(out, level->pages[i].offset);
        buffer_put_varint(out, level->pages[i].keys_size);
        buffer_put_varint(out, level->pages[i].courses_size);
    }
}

void course_head_encode(const struct course_head *head, struct buffer *image)
{
    size_t start = frame_begin(image);
    for (size_t i = 0; i < COURSE_LEVELS; i++)
        encode_level(&head->levels[i], image);
    frame_end(image, start, 0);
    buffer_put_u32(image, (uint32_t)(image->size - start));
}

static int decode_level(struct reader *in, uint64_t file_size, struct course_level *level)
{
    int64_t start = reader_signed(in);
    int status = 0;
    for (size_t left = reader_count(in); !status && left; left--) {
        struct span times = {start, wrapping_add(start, (int64_t)reader_varint(in))};
        uint64_t courses = reader_varint(in);
        in->failed |= span_is_empty(times) || courses > UINT32_MAX;
        status = course_level_add_slice(level, times, courses);
        start = wrapping_add(times.last, 1);
    }
    for (size_t left = reader_count(in); !status && left; left--) {
        struct course_page page = {.offset = reader_varint(in)};
        page.keys_size = reader_varint(in);
        page.courses_size = reader_varint(in);
        in->failed |= page.keys_size > file_size || page.courses_size > file_size;
        status = course_level_add_page(level, page);
    }
    in->failed |= (course_count(level) + PAGE_COURSES - 1) / PAGE_COURSES != level->page_count;
    return status ? status : reader_status(in);
}

static int decode_head(struct reader in, uint64_t file_size, void *out)
{
    struct course_head *head = out;
    int status = 0;
    for (size_t i = 0; !status && i < COURSE_LEVELS; i++)
        status = decode_level(&in, file_size, &head->levels[i]);
    return status;
}

static void release_head(void *head)
{
    course_head_release(head);
}

static const struct head_type HEAD = {COURSE_KIND, "the head of its courses",
                                      sizeof(struct course_head), decode_head, release_head};

int course_head_of(struct file *file, struct scan_cost *cost, const struct course_head **out)
{
    return head_of(file, &HEAD, cost, (const void **)out);
}

int course_rows_add(struct course_rows *rows, const struct sensors *sensors, uint32_t sensor,
                    const struct course *course, bool is_text)
{
    struct block *block = &rows->courses;
    struct point first = course->first, last = course->trail.last;
    int status = sensors->key.count ? block_append(&rows->keys, &sensors->cells, sensor, 1) : 0;
    if (status || (status = entry_start(block, END_COLUMNS + COURSE_COLUMNS)))
        return status;
    block->times[block->rows] = first.at.time;
    block->arrivals[block->rows] = first.at.arrival;
    entry_put_integer(block, END_COUNT, (int64_t)course->count);
    entry_put_integer(block, END_LAST_TIME, wrapping_subtract(last.at.time, first.at.time));
    entry_put_integer(block, END_LAST_ARRIVAL,
                      wrapping_subtract(last.at.arrival, first.at.arrival));
    entry_put_number(block, END_FIRST, first.value);
    entry_put_number(block, END_LAST, last.value);
    course_put_inside(block, END_COLUMNS, course, is_text);
    block->rows++;
    return 0;
}

bool course_rows_take(const struct course_rows *rows, size_t row, struct course *out)
{
    if (row >= rows->courses.rows)
        return false;
    struct entry_cells entry;
    struct row_key at = block_key(&rows->courses, row);
    entry_find(&rows->courses, row, &entry);
    out->count = (uint64_t)entry_integer(&entry, END_COUNT);
    out->first = (struct point){at, entry_number(&entry, END_FIRST, 0)};
    out->trail.last =
        (struct point){{wrapping_add(at.time, entry_integer(&entry, END_LAST_TIME)),
                        wrapping_add(at.arrival, entry_integer(&entry, END_LAST_ARRIVAL))},
                       entry_number(&entry, END_LAST, 0)};
    return out->count && course_take_inside(&entry, END_COLUMNS, out);
}

void course_rows_release(struct course_rows *rows)
{
    block_release(&rows->keys);
    block_release(&rows->courses);
}

bool is_current_course_file(const struct derived *derived, const struct policy *policy)
{
    return derived->kind == DERIVED_COURSES &&
           derived->facts[COURSE_KEY] == (int64_t)key_stamp(&policy->key) &&
           derived->facts[COURSE_MAX_GAP] == (int64_t)policy_max_gap(policy);
}

struct file *course_file_of(const struct manifest *manifest, const struct segment *segment,
                            uint32_t field)
{
    for (size_t i = 0; segment->file->io && i < manifest->derived_count; i++) {
        const struct derived *derived = &manifest->derived[i];
        if (derived->owner == segment->file->id && derived->facts[COURSE_FIELD] == field &&
            is_current_course_file(derived, &manifest->config->policy))
            return derived->file;
    }
    return NULL;
}
