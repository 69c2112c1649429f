/* What the files that judge a table's first rows share. */
#pragma once

#include "fs/input/section/first_rows.h"

#define ORDER_ROWS 6

static inline bool is_small(const struct written_time *time)
{
    return time->is_epoch && is_small_time(time->time);
}

static inline void doubt(struct time_plan *plan, enum plan_doubt kind, size_t column)
{
    plan->doubt = kind;
    plan->doubt_column = (uint16_t)column;
}

/* For a note on the table. */
static inline uint64_t first_rows_line(const struct first_rows *rows)
{
    return rows->section->top_line + rows->section->top_lines + !rows->section->top_line;
}

/* Each row after the first, before it becomes rows->previous. */
void small_times_add(struct first_rows *rows, const struct written_time *time);
/* Whether more rows would tell seconds from times of day with no colons. */
bool small_times_are_open(const struct first_rows *rows);
void small_times_judge(const struct first_rows *rows, struct time_plan *plan);

bool margin_may_number_columns(const struct tokens *row);
bool margin_may_be_scale(const struct tokens *row);
/* Takes the row in context->row. True once rows->margin counts lines that are no rows. */
bool margin_add(struct first_rows *rows, const struct written_time *time, bool had_moved);
