/* What a course holds beyond its count and its first and last value, as columns of an entry. Files
 * of courses and rollups both store it so. The order of the columns is part of the format. */
#pragma once

#include "index/course.h"
#include "store/derived/entries.h"

#define COURSE_COLUMNS 29

/* Fills the columns from `base` on. Of a text, only its changes and how long it lasts are kept. */
void course_put_inside(struct block *block, size_t base, const struct course *course, bool is_text);

/* Given the count, `first` and `trail.last`, sets the rest. False if the entry lacks the rest. */
bool course_take_inside(const struct entry_cells *entry, size_t base, struct course *course);
