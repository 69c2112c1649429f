/* Reads one field's values as courses, from stored ones where it can and else from rows. */
#pragma once

#include "fs/query/folder/stored.h"
#include "fs/query/lasting/row_courses.h"
#include "store/derived.h"

/* It must stay in place. */
struct field_reader {
    const struct lasting_plan *lasting;
    uint32_t field;
    struct lasting_rule rule;
    struct row_source source;
    struct view *view;    /* behind the source; NULL if that is no stored series */
    struct span history;  /* covers the times of the rollups that count */
    bool reads_narrowest; /* of a rollup's widths; else the widest that suits the buckets */
    struct buffer name;
    /* If set, `field` stands in for this line of it, to which the totals are still to be taken. */
    const struct linear *line;
    struct view *own_view; /* behind the source of a computed field, which has no `view` */
    /* For asking the view. */
    uint32_t own_field;
    struct own_selection sensors;
    struct lone_member room;
};

/* Stores the field's courses if they will be of use. Close it whatever this returns. */
int field_reader_open(const struct lasting_plan *lasting, uint32_t field, struct field_reader *out);
void field_reader_close(struct field_reader *reader);

/* Covers the times of all values. */
struct span field_reader_bounds(const struct field_reader *reader);

/* Visits the kept values within `times`: each sensor's in order, and CUT_AT_PERIODS. */
int read_in_order(struct field_reader *reader, struct span times, named_course_visitor *visit,
                  void *context);
/* Visits all values within `times`, expired ones too, in any order and with no labels. Courses may
 * reach outside `times`, but those that leave `limits` are left out if they have expired, and else
 * cut short. Of an expired course, only the ends may be known. */
int read_in_any_order(struct field_reader *reader, struct span times, struct span limits,
                      named_course_visitor *visit, void *context);

/* Visits the rollup's cells that overlap `times`. */
int read_cells(struct field_reader *reader, struct span times, expired_course_visitor *visit,
               void *context);
/* Sets reader->name. */
int name_sensor(struct field_reader *reader, const struct key_columns *keys, size_t row);

static inline struct slice named_sensor(const struct field_reader *reader)
{
    return (struct slice){reader->name.data, reader->name.size};
}
