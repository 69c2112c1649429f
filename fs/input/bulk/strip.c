/* Reading one strip of lines, a slot at a time. Each step may find a line that does not fit, and
 * the later steps stop before that. */
#include "fs/input/bulk/marks.h"
#include "fs/input/bulk/stencil_private.h"

_Static_assert(STRIP_MAX_BYTES < MARKS_MAX_TEXT, "a strip's marks fit their type");

struct marked_strip {
    const struct stencil *stencil;
    const char *text;
    size_t first_row, lines;
    const uint16_t *marks;
};

static bool ends_line(const struct marked_strip *strip, size_t mark)
{
    return strip->text[strip->marks[mark] - 1] == '\n';
}

/* How many of the first lines have as many marks as the stencil. */
static size_t count_even_lines(const struct marked_strip *strip, struct mark_counts counts)
{
    size_t each = strip->stencil->marks_per_line, line = 0;
    if (counts.marks == counts.newlines * each) {
        while (line < counts.newlines && ends_line(strip, (line + 1) * each))
            line++;
        if (line == counts.newlines)
            return line;
    }
    size_t mark = 1;
    while (mark <= counts.marks && ends_line(strip, mark) == (mark % each == 0))
        mark++;
    return (mark - 1) / each;
}

static struct slot_cells cells_of(const struct marked_strip *strip, const struct stencil_slot *slot)
{
    return (struct slot_cells){strip->text,
                               strip->marks + slot->start.mark,
                               strip->marks + slot->end.mark,
                               slot->start.distance,
                               slot->end.distance,
                               strip->stencil->marks_per_line,
                               strip->lines,
                               strip->first_row};
}

ALWAYS_INLINE uint64_t first_bytes(size_t count)
{
    return count < sizeof(uint64_t) ? (UINT64_C(1) << 8 * count) - 1 : UINT64_MAX;
}

/* It reads on only while the glue matches, which is at most to the line's end. */
static size_t match_glue(const struct marked_strip *strip, const struct stencil_slot *slot)
{
    const struct slice glue = slot->glue;
    const uint16_t *marks = strip->marks + slot->start.mark;
    const ptrdiff_t distance = slot->start.distance - (ptrdiff_t)glue.length;
    const size_t stride = strip->stencil->marks_per_line;
    size_t lines = strip->lines;
    for (size_t at = 0; at < glue.length; at += sizeof(uint64_t)) {
        const uint64_t word = load_word(glue.text + at), mask = first_bytes(glue.length - at);
        size_t line = 0;
        for (; line < lines; line++) {
            ptrdiff_t start = marks[line * stride] + distance;
            if (start < 0 || (load_word(strip->text + start + at) ^ word) & mask)
                break;
        }
        lines = line;
    }
    return lines;
}

static size_t place_texts(const struct stencil *stencil, const struct stencil_slot *slot,
                          const struct slot_cells *given)
{
    const struct slot_cells cells = *given;
    const char *const origin = stencil->line;
    union cell *const out = slot->column->cells + cells.first_row;
    for (size_t line = 0; line < cells.count; line++) {
        struct slice cell = slot_cell(&cells, line);
        if (cell.length > STRIP_MAX_BYTES)
            return line;
        out[line].scaled = (int64_t)((uint64_t)(cell.text - origin) | cell.length << 32);
    }
    return cells.count;
}

static size_t read_slot(const struct marked_strip *strip, struct stencil_slot *slot)
{
    const struct stencil *stencil = strip->stencil;
    const struct slot_cells cells = cells_of(strip, slot);
    if (slot->kind == SLOT_TIME)
        return times_read(stencil->shape, &cells,
                          stencil->context->batch.rows.times + strip->first_row);
    if (slot->kind == SLOT_NUMBER)
        return numbers_read(stencil, slot, &cells);
    if (slot->kind == SLOT_TEXT)
        return place_texts(stencil, slot, &cells);
    if (slot->column) {
        memset(slot->column->cells + cells.first_row, 0, cells.count * sizeof(union cell));
        memset(slot->column->states + cells.first_row, CELL_MISSING, cells.count);
        atomic_store_explicit(&slot->is_irregular, true, memory_order_relaxed);
    }
    return cells.count;
}

void strip_read(const struct stencil *stencil, struct stencil_stretch *stretch)
{
    uint16_t marks[1 + STRIP_MAX_BYTES + MARKS_SLACK];
    struct mark_counts counts =
        (*mark_finders())
            ->find(stretch->text, stencil->separators[0], stencil->separators[1], marks + 1);
    marks[0] = 0;
    struct marked_strip strip = {stencil, stretch->text.text, .first_row = stretch->first_row,
                                 .marks = marks};
    strip.lines = count_even_lines(&strip, counts);
    if (strip.lines > stretch->rows)
        strip.lines = stretch->rows;
    struct stencil_slot *const slots = stencil_slots(stencil), *end = slots + stencil->slot_count;
    /* Only once all glue is in place is each slot known to start within its line. */
    for (const struct stencil_slot *slot = slots; slot < end; slot++)
        strip.lines = match_glue(&strip, slot);
    /* The time goes first, since a new date is the commonest reason to stop. */
    for (int is_time = 1; is_time >= 0; is_time--)
        for (struct stencil_slot *slot = slots; strip.lines && slot < end; slot++)
            if ((slot->kind == SLOT_TIME) == is_time)
                strip.lines = read_slot(&strip, slot);
    stretch->rows = strip.lines;
    stretch->text.length = marks[strip.lines * stencil->marks_per_line];
}
