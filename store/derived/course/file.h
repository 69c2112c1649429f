/* A file of courses sums up one field of one segment, sensor by sensor, at two levels: all of the
 * segment's time, and slices that tile it. Each slice has a course for each sensor with values
 * there. So it does not depend on how the segment's rows are laid out.
 *
 *   file header | pages | frame(head) | u32 size of that frame
 *
 * docs/format.md has the details. */
#pragma once

#include "store/meta/manifest.h"
#include "store/rows/courses.h"

#define COURSE_KIND "CRSE"
#define PAGE_COURSES 1024

/* The members of struct derived's facts. */
enum { COURSE_FIELD, COURSE_KEY, COURSE_MAX_GAP };

enum { LEVEL_WHOLE, LEVEL_SLICES, COURSE_LEVELS };

struct time_slice {
    struct span times;
    uint64_t first, end; /* its courses, among those of the level */
};

struct course_page {
    uint64_t offset, keys_size, courses_size;
};

/* A level may have no slices. */
struct course_level {
    struct time_slice *slices;
    size_t slice_count, slice_capacity;
    struct course_page *pages; /* all but the last have PAGE_COURSES */
    size_t page_count, page_capacity;
};

/* All zeros is an empty head. */
struct course_head {
    struct course_level levels[COURSE_LEVELS];
};

/* Reads and caches the head, which lives as long as the file. */
int course_head_of(struct file *file, struct scan_cost *cost, const struct course_head **out);
/* Appends what follows the pages. */
void course_head_encode(const struct course_head *head, struct buffer *image);
void course_head_release(struct course_head *head);

int course_level_add_slice(struct course_level *level, struct span times, uint64_t courses);
int course_level_add_page(struct course_level *level, struct course_page page);
/* The first slice that ends at or after `time`, or the count. */
size_t course_level_seek(const struct course_level *level, int64_t time);

/* A page's rows. The columns of `keys` are the key's fields. All zeros is empty. */
struct course_rows {
    struct block keys, courses;
};

int course_rows_add(struct course_rows *rows, const struct sensors *sensors, uint32_t sensor,
                    const struct course *course, bool is_text);
/* False if the row is not sound. */
bool course_rows_take(const struct course_rows *rows, size_t row, struct course *out);
void course_rows_release(struct course_rows *rows);

/* Whether it is a file of courses that follows the policy. */
bool is_current_course_file(const struct derived *derived, const struct policy *policy);
/* The segment's file for this field under the manifest's settings, or NULL. */
struct file *course_file_of(const struct manifest *manifest, const struct segment *segment,
                            uint32_t field);
