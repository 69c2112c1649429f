/* Making a stencil from a line. */
#include "fs/input/bulk/stencil_private.h"
#include "fs/input/section/type_guess.h"
#include "fs/text/missing.h"

static bool is_mark(const struct stencil *stencil, char byte)
{
    return byte == '\n' || byte == stencil->separators[0] || byte == stencil->separators[1];
}

/* Counts the marks in some text. Gives the place of its start by the first of them, if any. */
static bool pass_marks(struct stencil *stencil, struct slice text, struct line_place *start)
{
    size_t before = stencil->marks_per_line;
    for (size_t i = 0; i < text.length; i++)
        if (is_mark(stencil, text.text[i]) && stencil->marks_per_line++ == before)
            *start = (struct line_place){(uint32_t)before + 1, -1 - (int32_t)i};
    return stencil->marks_per_line > before;
}

static struct stencil_slot *add_slot(struct stencil *stencil, enum slot_kind kind)
{
    struct parse_context *context = stencil->context;
    if (array_reserve(&context->slots, &context->slot_capacity, stencil->slot_count + 1,
                      sizeof *context->slots))
        return NULL;
    struct stencil_slot *slot = &context->slots[stencil->slot_count++];
    *slot = (struct stencil_slot){.kind = kind};
    return slot;
}

static struct stencil_slot *last_cut(const struct stencil *stencil)
{
    for (size_t i = stencil->slot_count; i > 0; i--)
        if (stencil_slots(stencil)[i - 1].kind != SLOT_FIXED)
            return &stencil_slots(stencil)[i - 1];
    return NULL;
}

/* The glue before the value ends the slot before it. */
static struct stencil_slot *cut(struct stencil *stencil, enum slot_kind kind, struct slice value)
{
    const char *from = stencil->glue ? stencil->glue : stencil->line;
    if ((uintptr_t)value.text < (uintptr_t)from ||
        (uintptr_t)value.text + value.length - (uintptr_t)stencil->line > STENCIL_MAX_LINE)
        return NULL;
    struct slice glue = {from, (size_t)(value.text - from)};
    struct stencil_slot *before = last_cut(stencil);
    struct line_place start = {0}, unused;
    bool has_marks = pass_marks(stencil, glue, before ? &start : &unused);
    if (before && !has_marks)
        return NULL;
    if (before)
        before->end = start;
    struct stencil_slot *slot = add_slot(stencil, kind);
    if (!slot)
        return NULL;
    start.distance += (int32_t)glue.length;
    slot->start = start;
    bool is_one_mark = has_marks && glue.length == 1 && stencil->glue &&
                       (stencil->separators[0] == stencil->separators[1] || *from == '\n');
    slot->glue = is_one_mark ? slice_before(glue, 0) : glue;
    slot->starts_line = !stencil->glue;
    pass_marks(stencil, value, &unused);
    stencil->glue = value.text + value.length;
    return slot;
}

bool stencil_cut_time(struct stencil *stencil, struct slice cells)
{
    return cut(stencil, SLOT_TIME, cells) != NULL;
}

static bool is_delimited(enum token_kind kind)
{
    return kind == TOKEN_BARE || kind == TOKEN_QUOTED;
}

/* Whether any plain value of this kind leaves the field's type as it is. */
static bool suits(enum token_kind kind, enum field_type type, bool has_time)
{
    if (type == FIELD_TEXT)
        return kind == TOKEN_STRING || (is_delimited(kind) && has_time);
    return is_delimited(kind) || kind == TOKEN_NUMBER ||
           (kind == TOKEN_FLOAT && type == FIELD_NUMBER);
}

static bool fix_missing(struct stencil *stencil, struct token token, enum field_type type,
                        struct column *column)
{
    struct slice cell = token.slice;
    if (!is_delimited(token.kind) || !stencil->section->plan.count ||
        slice_starts_with(cell, "#") || !is_missing_mark(cell.text, cell.length) ||
        !token_is_missing(stencil->section, &stencil->context->info, token, type))
        return false;
    struct stencil_slot *slot = add_slot(stencil, SLOT_FIXED);
    if (slot)
        slot->column = column;
    return slot != NULL;
}

bool stencil_cut_value(struct stencil *stencil, size_t column, struct token token)
{
    const struct section *section = stencil->section;
    uint32_t field = section->columns[column].field;
    enum field_type type = series_info_type(&stencil->context->info, field);
    struct column *cells = row_batch_column(&stencil->context->batch, field);
    if (!cells || !type)
        return fix_missing(stencil, token, type, cells);
    struct stencil_slot *slot =
        suits(token.kind, type, section->plan.count)
            ? cut(stencil, type == FIELD_TEXT ? SLOT_TEXT : SLOT_NUMBER, token.slice)
            : NULL;
    if (!slot)
        return false;
    char point = section_point(section);
    bool has_point = type == FIELD_NUMBER && token.kind != TOKEN_NUMBER && point &&
                     point != stencil->separators[0];
    slot->token_kind = token.kind;
    slot->starts_line &= token.kind != TOKEN_STRING || token.slice.text == stencil->line;
    slot->column = cells;
    slot->type = type;
    slot->point = has_point ? point : NO_MARK;
    slot->is_unsigned = token.kind == TOKEN_NUMBER && *stencil->glue == 'u';
    slot->keeps_zeros = type == FIELD_INTEGER && section_label_kind(section, column) != LABEL_NONE;
    slot->may_be_missing = is_delimited(token.kind) && section->plan.count;
    return true;
}

/* The last glue gets an empty slot of its own, which stands for the next line's start. */
bool stencil_end(struct stencil *stencil, const char *next)
{
    if (!stencil->glue || next[-1] != '\n' || !cut(stencil, SLOT_FIXED, (struct slice){next, 0}))
        return false;
    stencil->line_length = (size_t)(next - stencil->line);
    return memchr(stencil->line, '\n', stencil->line_length) == next - 1;
}
