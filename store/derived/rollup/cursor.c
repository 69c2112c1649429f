#include "store/derived/rollup/cursor.h"

#include <stdlib.h>
#include <string.h>

#include "store/disk/frame.h"
#include "store/segment/packed.h"

int cell_cursor_open(struct cell_cursor *cursor, struct file *file, size_t level, struct span times,
                     struct scan_cost *cost)
{
    *cursor = (struct cell_cursor){.file = file, .times = times, .cost = cost};
    int status = rollup_head_of(file, cost, &cursor->head);
    if (status)
        return status;
    if (level >= cursor->head->level_count)
        return fail_damaged(file->path, "the levels of a rollup");
    cursor->level = &cursor->head->levels[level];
    cursor->tallies = calloc(cursor->head->field_count + 1, sizeof *cursor->tallies);
    return cursor->tallies ? 0 : -ENOMEM;
}

void cell_cursor_close(struct cell_cursor *cursor)
{
    for (size_t i = 0; cursor->tallies && i < cursor->head->field_count; i++)
        block_release(&cursor->tallies[i]);
    free(cursor->tallies);
    block_release(&cursor->extents);
    buffer_release(&cursor->bytes);
}

/* Reads a block of the current page: 0 for the extents, and 1 on for the fields. */
static int read_block(struct cell_cursor *cursor, size_t index, struct block *block)
{
    const uint64_t *offsets = cursor->level->pages[cursor->next_page - 1].offsets + index;
    int status = file_read_buffer(cursor->file, offsets[0], offsets[1] - offsets[0], &cursor->bytes,
                                  cursor->cost);
    if (status)
        return status;
    struct reader in = reader_over(cursor->bytes.data, cursor->bytes.size);
    status = packed_decode(&in, block);
    if (!status && block->rows != cursor->extents.rows)
        status = -EIO;
    return name_damage(status, cursor->file->path, "a page of a rollup");
}

static int turn_page(struct cell_cursor *cursor)
{
    const struct rollup_level *level = cursor->level;
    do {
        if (cursor->next_page == level->page_count)
            return 0;
    } while (!span_overlaps(level->pages[cursor->next_page++].times, cursor->times));
    if (cursor->cost && cursor->cost->cancelled)
        return -EINTR;
    for (size_t i = 0; i < cursor->head->field_count; i++)
        cursor->tallies[i].rows = 0;
    int status = read_block(cursor, 0, &cursor->extents);
    cell_find_keys(&cursor->extents, cursor->head->key.count, &cursor->keys);
    cursor->row = 0;
    return status ? status : 1;
}

int cell_cursor_next(struct cell_cursor *cursor)
{
    do {
        int status = ++cursor->row < cursor->extents.rows ? 1 : turn_page(cursor);
        if (status <= 0)
            return status;
        cursor->extent = cell_take_extent(&cursor->extents, cursor->row);
    } while (!span_overlaps(cursor->extent.times, cursor->times));
    return 1;
}

const struct extent *cell_cursor_extent(const struct cell_cursor *cursor)
{
    return &cursor->extent;
}

const struct column *cell_cursor_key(const struct cell_cursor *cursor, uint32_t field, size_t *row)
{
    int position = key_position(&cursor->head->key, field);
    *row = cursor->row;
    return position < 0 ? NULL : cursor->keys.columns[position];
}

int cell_cursor_tally(struct cell_cursor *cursor, uint32_t field, struct cell_tally *out)
{
    int found = rollup_find_field(cursor->head, field);
    size_t index = found < 0 ? 0 : (size_t)found;
    const uint64_t *offsets = cursor->level->pages[cursor->next_page - 1].offsets + 1 + index;
    *out = (struct cell_tally){0};
    if (found < 0 || offsets[0] == offsets[1])
        return 0;
    struct block *tallies = &cursor->tallies[index];
    int status = tallies->rows ? 0 : read_block(cursor, 1 + index, tallies);
    if (!status)
        *out = cell_take_tally(tallies, cursor->row, &cursor->extent);
    return status;
}

int cell_cursor_course(struct cell_cursor *cursor, uint32_t field, struct course *out,
                       bool *is_whole)
{
    struct cell_tally tally;
    int status = cell_cursor_tally(cursor, field, &tally);
    *out = course_empty(NO_MAX_GAP);
    *is_whole = status || !tally.summary.count ||
                cell_take_course(&cursor->tallies[rollup_find_field(cursor->head, field)],
                                 cursor->row, &tally, out);
    return status;
}

struct term_context {
    struct cell_cursor *cursor;
    int status;
};

static bool key_matches(const struct cell_cursor *cursor, const struct term *term)
{
    size_t row;
    const struct column *keys = cell_cursor_key(cursor, term->field, &row);
    bool has_key = keys && column_has(keys, row);
    if (!has_key || term_takes_any(term))
        return has_key;
    if ((keys->form == COLUMN_TEXT) != !!term->text)
        return false;
    if (!term->text) {
        number key = column_number(keys, row);
        return term->low <= key && key <= term->high;
    }
    size_t length;
    const char *text = column_text(keys, row, &length);
    return length == term->text_length && memcmp(text, term->text, length) == 0;
}

static enum verdict judge_term(void *context, const struct term *term)
{
    struct term_context *judging = context;
    struct cell_cursor *cursor = judging->cursor;
    struct cell_tally tally;
    if (key_has(&cursor->head->key, term->field))
        return key_matches(cursor, term) ? VERDICT_ALL : VERDICT_NONE;
    if (judging->status || (judging->status = cell_cursor_tally(cursor, term->field, &tally)))
        return VERDICT_SOME;
    return term_judge(term, &tally.summary, cursor->extent.rows);
}

int cell_cursor_judge(struct cell_cursor *cursor, const struct condition *condition,
                      enum verdict *out)
{
    struct term_context judging = {cursor, 0};
    *out = condition_judge(condition, judge_term, &judging);
    return judging.status;
}

static int verify_level(struct file *file, size_t level)
{
    struct cell_cursor cursor;
    struct cell_tally tally;
    int status = cell_cursor_open(&cursor, file, level, SPAN_ALL, NULL);
    while (!status && (status = turn_page(&cursor)) > 0) {
        status = 0;
        for (size_t i = 0; !status && i < cursor.head->field_count; i++)
            status = cell_cursor_tally(&cursor, cursor.head->fields[i], &tally);
    }
    cell_cursor_close(&cursor);
    return status;
}

int rollup_file_verify(struct file *file)
{
    const struct rollup_head *head;
    int status = rollup_head_of(file, NULL, &head);
    for (size_t level = 0; !status && level < head->level_count; level++)
        status = verify_level(file, level);
    return status;
}
