#include "fs/output/parquet/chunk.h"

#include <stdlib.h>

#include "fs/text/number_print.h"
#include "fs/text/utf8.h"
#include "index/vector.h"
#include "store/rows/recent_cells.h"

#define MOST_NUMBERED_WORDS 16384
/* An entry of `recent` is a decimal, above an id of this many bits. */
#define ID_BITS 16
#define RECENT_DECIMALS 2048

static uint64_t hash_of_word(const void *chunk, size_t id)
{
    return (uint64_t)chunk_words(chunk)[id];
}

/* Returns the id, a negative errno, or MOST_NUMBERED_WORDS if there is none left. */
static int number_word(struct chunk *chunk, int64_t word)
{
    size_t count = chunk_word_count(chunk);
    if (hash_slots_make_room(&chunk->slots, 0, count, hash_of_word, chunk))
        return -ENOMEM;
    uint32_t *slot = hash_slots_first(&chunk->slots, (uint64_t)word);
    while (*slot && chunk_words(chunk)[*slot - 1] != word)
        slot = hash_slots_next(&chunk->slots, slot);
    if (*slot || count == MOST_NUMBERED_WORDS)
        return *slot ? (int)*slot - 1 : MOST_NUMBERED_WORDS;
    buffer_put(&chunk->words, &word, sizeof word);
    if (chunk->words.failed)
        return -ENOMEM;
    *slot = (uint32_t)count + 1;
    return (int)count;
}

int chunk_list_words(struct chunk *chunk)
{
    struct buffer list = {0};
    size_t count = chunk->ids.size / sizeof(uint32_t);
    int64_t *words = (int64_t *)buffer_reserve(&list, count * sizeof *words);
    if (!words)
        return -ENOMEM;
    for (size_t i = 0; i < count; i++)
        words[i] = chunk_words(chunk)[chunk_ids(chunk)[i]];
    list.size = count * sizeof *words;
    buffer_release(&chunk->ids);
    buffer_release(&chunk->words);
    hash_slots_release(&chunk->slots);
    chunk->words = list;
    chunk->is_listed = true;
    return 0;
}

ALWAYS_INLINE int64_t word_of(const struct column *column, size_t row, enum column_type type)
{
    union cell cell = column->cells[row];
    bool is_whole =
        column->form == COLUMN_DECIMAL ? !column->scale : column->states[row] == CELL_INTEGER;
    if (is_whole && type == TYPE_INTEGER)
        return cell.scaled;
    if (is_whole || column->form == COLUMN_DECIMAL)
        cell.real = (double)cell.scaled / (double)POWERS_OF_TEN[is_whole ? 0 : column->scale];
    return type == TYPE_INTEGER ? (int64_t)cell.real : cell.scaled;
}

/* Only for a chunk of some length, so that a wide group does not take much more than it weighs. */
static int prepare_recent(struct chunk *chunk, const struct column *column, size_t count)
{
    if (column->form != COLUMN_DECIMAL || chunk->count + count < RECENT_DECIMALS)
        return 0;
    if (chunk->recent && chunk->recent_scale == column->scale)
        return 1;
    free(chunk->recent);
    if (!(chunk->recent = calloc(RECENT_DECIMALS, sizeof *chunk->recent)))
        return -ENOMEM;
    chunk->recent[0] = 1 << ID_BITS; /* as 0 belongs here, and 1 does not */
    chunk->recent_scale = column->scale;
    return 1;
}

/* Stops at the first cell that is not among the recent ones, and returns how many came before. */
static size_t recall_ids(const int64_t *recent, const union cell *cells, size_t count,
                         uint32_t *ids)
{
    size_t i = 0;
    for (; i < count; i++) {
        int64_t entry = recent[(uint64_t)cells[i].scaled % RECENT_DECIMALS];
        if (entry >> ID_BITS != cells[i].scaled)
            break;
        ids[i] = (uint16_t)entry;
    }
    return i;
}

static void remember_id(int64_t *recent, int64_t scaled, int id)
{
    int64_t entry = (int64_t)((uint64_t)scaled << ID_BITS) | id;
    if (entry >> ID_BITS == scaled)
        recent[(uint64_t)scaled % RECENT_DECIMALS] = entry;
}

/* Moves *row on, up to `end` unless too many words differ. */
static int number_words(struct chunk *chunk, const struct column *column, size_t *row, size_t end,
                        enum column_type type)
{
    size_t first = *row, count = end - first, i = 0;
    int has_recent = prepare_recent(chunk, column, count), id = 0;
    uint32_t *ids = (uint32_t *)buffer_reserve(&chunk->ids, count * sizeof *ids);
    if (has_recent < 0 || !ids)
        return -ENOMEM;
    for (; i < count; i++) {
        if (has_recent && (i += recall_ids(chunk->recent, column->cells + first + i, count - i,
                                           ids + i)) == count)
            break;
        id = number_word(chunk, word_of(column, first + i, type));
        if (id < 0 || id == MOST_NUMBERED_WORDS)
            break;
        ids[i] = (uint32_t)id;
        if (has_recent)
            remember_id(chunk->recent, column->cells[first + i].scaled, id);
    }
    chunk->ids.size += i * sizeof *ids;
    *row += i;
    return id < 0 ? id : i < count ? chunk_list_words(chunk) : 0;
}

static int64_t *more_words(struct chunk *chunk, size_t count)
{
    int64_t *words = (int64_t *)buffer_reserve(&chunk->words, count * sizeof *words);
    chunk->words.size += words ? count * sizeof *words : 0;
    return words;
}

static int add_numbers(struct chunk *chunk, const struct column *column, size_t row, size_t end,
                       enum column_type type)
{
    int status = chunk->is_listed ? 0 : number_words(chunk, column, &row, end, type);
    if (status || row == end)
        return status;
    int64_t *words = more_words(chunk, end - row);
    while (words && row < end)
        *words++ = word_of(column, row++, type);
    return buffer_status(&chunk->words);
}

static int add_times(struct chunk *chunk, const union cell *times, size_t count, bool as_nanos)
{
    chunk->is_listed = true;
    int64_t *words = more_words(chunk, count);
    if (!words)
        return -ENOMEM;
    if (as_nanos)
        memcpy(words, times, count * sizeof *words);
    for (size_t i = 0; !as_nanos && i < count; i++)
        words[i] = times[i].scaled / 1000;
    return 0;
}

static int number_text_of(struct chunk *chunk, struct slice text, uint32_t *id)
{
    if ((*id = interner_find(&chunk->texts, text)) != NOT_INTERNED)
        return 0;
    if (utf8_is_valid(text.text, text.length))
        return interner_add(&chunk->texts, text, id);
    struct buffer valid = {0};
    put_valid_utf8(text, &valid);
    int status = valid.failed
                     ? -ENOMEM
                     : interner_add(&chunk->texts, (struct slice){valid.data, valid.size}, id);
    buffer_release(&valid);
    return status;
}

/* Equal texts in a column mostly share their bytes, and so have equal cells. */
struct recent_text {
    int64_t cell;
    uint32_t id_after; /* the id plus 1, or 0 */
};

static int add_texts(struct chunk *chunk, const struct column *column, size_t row, size_t end,
                     struct recent_text *recent)
{
    uint32_t *ids = (uint32_t *)buffer_reserve(&chunk->ids, (end - row) * sizeof *ids);
    if (!ids)
        return -ENOMEM;
    chunk->ids.size += (end - row) * sizeof *ids;
    for (; row < end; row++, ids++) {
        int64_t cell = column->cells[row].scaled;
        struct recent_text *known = &recent[hash_to_bits((uint64_t)cell, RECENT_CELL_BITS)];
        if (known->id_after && known->cell == cell) {
            *ids = known->id_after - 1;
            continue;
        }
        struct slice text;
        text.text = column_text(column, row, &text.length);
        if (number_text_of(chunk, text, ids))
            return -ENOMEM;
        *known = (struct recent_text){cell, *ids + 1};
    }
    return 0;
}

static void add_gap(struct chunk *chunk, size_t count)
{
    uint32_t *end = chunk->gaps.size ? (uint32_t *)(chunk->gaps.data + chunk->gaps.size) : NULL;
    if (end && end[-2] + end[-1] == chunk->rows)
        end[-1] += (uint32_t)count;
    else if (count)
        buffer_put(&chunk->gaps, (uint32_t[]){(uint32_t)chunk->rows, (uint32_t)count},
                   2 * sizeof *end);
    chunk->rows += count;
}

/* For a column that only text holds exactly. Numbers and times are spelled as in CSV. */
static int add_spelled(struct chunk *chunk, const struct typed_layout *layout,
                       struct cell_run cells, size_t row, size_t end)
{
    char room[NUMBER_TEXT_MAX + TIME_TEXT_MAX];
    struct time_printer times;
    time_printer_init(&times, layout->zone, layout->time_digits);
    for (; row < end; row++) {
        struct slice text = {room, 0};
        if (cell_is_in(cells.numbers, row)) {
            text.length = number_print(room, column_number(cells.numbers, row));
        } else if (cell_is_in(cells.times, row)) {
            text.length = time_print(&times, room, cells.times->cells[row].scaled);
        } else if (cell_is_in(cells.texts, row)) {
            text.text = column_text(cells.texts, row, &text.length);
        } else {
            add_gap(chunk, 1);
            continue;
        }
        uint32_t id;
        if (number_text_of(chunk, text, &id))
            return -ENOMEM;
        buffer_put_u32(&chunk->ids, id);
        chunk->rows++;
        chunk->count++;
    }
    return buffer_status(&chunk->ids);
}

/* A NULL column has no values. */
static int add_column(struct chunk *chunk, const struct typed_layout *layout, enum column_type type,
                      const struct column *column, size_t row, size_t end)
{
    struct recent_text recent[1 << RECENT_CELL_BITS];
    if (type == TYPE_TEXT)
        memset(recent, 0, sizeof recent);
    int status = 0;
    while (!status && row < end) {
        size_t first = column ? cells_next_present(column, row, end) : end;
        add_gap(chunk, first - row);
        if (first == end)
            break;
        row = cells_next_missing(column, first, end);
        if (type == TYPE_TEXT)
            status = add_texts(chunk, column, first, row, recent);
        else if (type == TYPE_TIME)
            status = add_times(chunk, column->cells + first, row - first, counts_nanos(layout));
        else
            status = add_numbers(chunk, column, first, row, type);
        chunk->rows += row - first;
        chunk->count += row - first;
    }
    return status;
}

int chunk_add(struct chunk *chunk, const struct typed_layout *layout, enum column_type type,
              struct cell_run cells, size_t first, size_t end)
{
    const struct column *column = type == TYPE_TEXT   ? cells.texts
                                  : type == TYPE_TIME ? cells.times
                                                      : cells.numbers;
    bool is_mixed =
        type == TYPE_TEXT &&
        (cells.times || (cells.numbers && cells_next_present(cells.numbers, first, end) < end));
    int status = is_mixed ? add_spelled(chunk, layout, cells, first, end)
                          : add_column(chunk, layout, type, column, first, end);
    return status ? status : buffer_status(&chunk->gaps);
}

void chunk_release(struct chunk *chunk)
{
    buffer_release(&chunk->gaps);
    buffer_release(&chunk->ids);
    buffer_release(&chunk->words);
    hash_slots_release(&chunk->slots);
    interner_release(&chunk->texts);
    free(chunk->recent);
    *chunk = (struct chunk){0};
}
