#include "fs/input/format/fast_path.h"

#include "fs/input/bulk/stencil.h"
#include "fs/input/format/fast_rows.h"
#include "fs/input/section/type_guess.h"
#include "fs/text/digits.h"
#include "fs/text/utf8.h"

enum step_kind {
    STEP_DECIMAL,
    STEP_TIME,
    STEP_REAL,  /* a column that holds doubles */
    STEP_OTHER, /* text, a field with no type yet, or numbers that need more checks */
};

struct fast_step {
    enum step_kind kind;
    int point;      /* the decimal mark, if the field may have fractions */
    unsigned scale; /* the column's */
    union cell *cells;
    uint8_t *states;
    size_t index;          /* among the section's columns */
    struct column *column; /* NULL while the field has had no row */
    enum field_type type;
    bool needs_checks, is_id;
    /* The last cell that was text or missing, since the next is often the same. */
    struct slice recent;
    size_t recent_row;
};

struct fast_pass {
    const struct section *section;
    const struct series_info *info;
    const struct text_window *window;
    char separator;
    char point; /* NUL while it is in doubt */
};

/* A short decimal with no more fraction digits than the column has. */
ALWAYS_INLINE const char *take_decimal(const struct fast_step *step, const char *next, size_t row)
{
    struct short_decimal value;
    next = scan_short_decimal(next, step->point, &value);
    if (!next || value.whole + step->scale > DECIMAL_MAX_DIGITS)
        return NULL;
    if (!LIKELY(value.scale == step->scale)) {
        if (value.scale > step->scale)
            return NULL;
        value.scaled *= POWERS_OF_TEN[step->scale - value.scale];
    }
    step->cells[row].scaled = value.scaled;
    step->states[row] = CELL_PRESENT;
    return next;
}

static void step_refresh(struct fast_step *step)
{
    if (!step->column || step->needs_checks || step->type == FIELD_TEXT || !step->type)
        step->kind = STEP_OTHER;
    else
        step->kind = step->column->form == COLUMN_REAL ? STEP_REAL : STEP_DECIMAL;
    if (step->kind == STEP_DECIMAL)
        step->scale = step->column->scale;
}

static const char *skip_padding(const struct fast_pass *pass, const char *next)
{
    while (*next == ' ' || (*next == '\t' && pass->separator != '\t'))
        next++;
    return next;
}

/* Cuts off a cell that needs no unescaping. Returns its end, or NULL. */
static const char *cut_cell(const struct fast_pass *pass, const char *next, struct token *token)
{
    if (*next == '"') {
        const char *quote = find_line_end_or(next + 1, '"', '"');
        *token = (struct token){{next + 1, (size_t)(quote - next) - 1}, TOKEN_QUOTED};
        return *quote == '"' ? quote + 1 : NULL;
    }
    const char *end = find_line_end_or(next, pass->separator, pass->separator == ' ' ? '\t' : '\n');
    *token = (struct token){{next, (size_t)(end - next)}, TOKEN_BARE};
    while (token->slice.length && is_blank(next[token->slice.length - 1]))
        token->slice.length--;
    return end;
}

static bool is_plain_text(struct slice text)
{
    bool is_odd = false;
    for (size_t i = 0; i < text.length; i++)
        is_odd |= (signed char)text.text[i] < ' ';
    if (text.length > INPUT_MAX_CELL || slice_starts_with(text, "#"))
        return false;
    /* It might start with a byte-order mark. */
    return !is_odd || (!memchr(text.text, '\0', text.length) && text.text[0] != '\xef' &&
                       utf8_is_valid(text.text, text.length));
}

static bool store_number(const struct fast_pass *pass, struct fast_step *step,
                         const struct numeral *numeral, size_t row)
{
    if (numeral->kind != NUMERAL_INTEGER && (step->type != FIELD_NUMBER || !pass->point))
        return false;
    if (series_info_marks_missing(pass->info, numeral))
        column_set_missing(step->column, row);
    else
        numeral_store(numeral, step->column, row);
    step_refresh(step);
    return true;
}

static const char *take_other(const struct fast_pass *pass, struct fast_step *step,
                              const char *next, size_t row)
{
    struct token token;
    struct numeral numeral;
    const char *start = next;
    if (!(next = cut_cell(pass, next, &token)))
        return NULL;
    struct slice cell = token.slice;
    bool is_numeric = step->column && step->type && step->type != FIELD_TEXT;
    if (is_numeric && cell.length && !(step->is_id && cell.text[0] == '0') &&
        numeral_parse(cell.text, cell.length, (char)(pass->point ? pass->point : '.'), &numeral))
        return store_number(pass, step, &numeral, row) ? next : NULL;
    if (!is_plain_text(cell))
        return NULL;
    /* Safe to note already: if the cell is not taken after all, the pass ends. */
    step->recent = (struct slice){start, (size_t)(next - start)};
    step->recent_row = row;
    if (token_is_missing(pass->section, pass->info, token, step->type)) {
        /* Under `missing`, a number may still show the decimal mark. */
        if (!pass->section->plan.count ||
            (step->type != FIELD_TEXT && pass->info->settings.missing && is_written_number(cell)))
            return NULL;
        if (step->column)
            column_set_missing(step->column, row);
        return next;
    }
    bool is_stored = step->column && step->type == FIELD_TEXT && pass->section->plan.count &&
                     !column_set_text(step->column, row, cell.text, cell.length);
    return is_stored ? next : NULL;
}

/* Moves past what must follow a cell: the separator, or after the last one the line's end. */
static const char *end_cell(const struct fast_pass *pass, const char *next, bool is_last)
{
    if (!is_last && *next == pass->separator && *next != SEPARATOR_BLANKS)
        return next + 1;
    const char *after = skip_padding(pass, next);
    if (!is_last) {
        if (pass->separator == SEPARATOR_BLANKS)
            return after != next && !is_line_end(*after) ? after : NULL;
        return *after == pass->separator ? after + 1 : NULL;
    }
    while (*after == pass->separator)
        after = skip_padding(pass, after + 1);
    return is_line_end(*after) && after < pass->window->end ? skip_line_end(pass->window, after)
                                                            : NULL;
}

static const char *take_recent(const struct fast_pass *pass, const struct fast_step *step,
                               const char *start, size_t row, bool is_last)
{
    struct slice recent = step->recent;
    for (size_t i = 0; i < recent.length; i++)
        if (start[i] != recent.text[i])
            return NULL;
    const char *next = end_cell(pass, start + recent.length, is_last);
    if (next && step->column) {
        step->cells[row] = step->cells[step->recent_row];
        step->states[row] = step->states[step->recent_row];
    }
    return next;
}

/* Takes a cell that the loop in read_any_rows could not, and the separator after it. */
static const char *take_slowly(const struct fast_pass *pass, const struct time_shape *shape,
                               struct fast_step *step, const char *start, size_t row, int64_t *time,
                               bool is_last)
{
    const char *next = NULL;
    struct numeral numeral;
    if ((uint8_t)*start <= ' ')
        start = skip_padding(pass, start);
    if (pass->separator == SEPARATOR_BLANKS && is_line_end(*start))
        return NULL;
    if (step->kind == STEP_TIME)
        return (next = time_shape_read(shape, start, time)) ? end_cell(pass, next, is_last) : NULL;
    if (step->recent.text && (next = take_recent(pass, step, start, row, is_last)))
        return next;
    if (step->kind == STEP_DECIMAL) {
        bool is_quoted = *start == '"';
        next = take_decimal(step, start + is_quoted, row);
        if (next && is_quoted)
            next = *next == '"' ? next + 1 : NULL;
    } else if (step->kind == STEP_REAL && step->point != NO_MARK) {
        size_t used =
            numeral_scan(start, (size_t)(pass->window->end - start), pass->point, &numeral);
        next = used && store_number(pass, step, &numeral, row) ? start + used : NULL;
    }
    if (next && (next = end_cell(pass, next, is_last)))
        return next;
    return (next = take_other(pass, step, start, row)) ? end_cell(pass, next, is_last) : NULL;
}

/* Reads at most `room` rows from `line` on, and returns where it stopped. */
static const char *read_any_rows(const struct fast_pass *pass, const struct time_shape *given,
                                 struct fast_step *steps, size_t step_count, const char *line,
                                 struct block *block, size_t room)
{
    /* Copies, which the compiler knows that no stored cell can change. */
    const struct time_shape shape = *given;
    const char *const end = pass->window->end;
    const char separator = pass->separator;
    const struct fast_step *const last = steps + step_count - 1;
    int64_t *const times = block->times, time = pass->info->now;
    size_t row = block->rows;
    for (const size_t row_end = row + room; row < row_end; times[row++] = time) {
        const char *next = line;
        for (struct fast_step *step = steps;; step++) {
            const char *after = NULL;
            if (step->kind == STEP_DECIMAL)
                after = take_decimal(step, next, row);
            else if (step->kind == STEP_TIME)
                after = time_shape_read(&shape, next, &time);
            if (LIKELY(after &&
                       (step == last ? *after == '\n' && after < end : *after == separator))) {
                next = after + 1;
            } else {
                int64_t slow_time = time;
                next = step == last && after && *after == '\r'
                           ? skip_line_end(pass->window, after)
                           : take_slowly(pass, given, step, next, row, &slow_time, step == last);
                time = slow_time;
            }
            if (!next || step == last)
                break;
        }
        if (!next || (size_t)(next - line) > INPUT_MAX_LINE)
            break;
        line = next;
    }
    block->rows = row;
    return line;
}

/* Cuts the values out of the stencil's line as take_slowly would find them. */
static bool make_stencil(const struct fast_pass *pass, const struct fast_step *steps,
                         size_t step_count, struct stencil *stencil)
{
    const char *next = stencil->line;
    for (const struct fast_step *step = steps; next && step < steps + step_count; step++) {
        const char *start = skip_padding(pass, next);
        int64_t time;
        struct token token;
        if (pass->separator == SEPARATOR_BLANKS && is_line_end(*start))
            return false;
        bool is_cut =
            step->kind == STEP_TIME
                ? (next = time_shape_read(stencil->shape, start, &time)) &&
                      stencil_cut_time(stencil, (struct slice){start, (size_t)(next - start)})
                : (next = cut_cell(pass, start, &token)) &&
                      stencil_cut_value(stencil, step->index, token);
        next = is_cut ? end_cell(pass, next, step == steps + step_count - 1) : NULL;
    }
    return next && stencil_end(stencil, next);
}

/* Most loggers print each row as they did the last. Each time that proves false, a stencil is made
 * again only after twice as many rows. The next call starts with that wait, since a new date ends
 * each call, and a day may have too few rows for a stencil. */
static const char *read_rows(const struct fast_pass *pass, const struct time_shape *shape,
                             struct parse_context *context, size_t step_count, size_t room)
{
    enum { LEAST_STRETCH = 8, WORTH_A_STENCIL = 64, MOST_KEPT_MISSES = 4 };
    struct block *block = &context->batch.rows;
    const char *line = pass->window->text;
    const size_t end = block->rows + room;
    for (unsigned misses = context->stencil_misses;;) {
        size_t stretch = (size_t)LEAST_STRETCH << misses;
        size_t wanted = end - block->rows > stretch ? block->rows + stretch : end;
        line = read_any_rows(pass, shape, context->steps, step_count, line, block,
                             wanted - block->rows);
        if (block->rows < wanted || wanted == end)
            return line;
        struct stencil stencil = {
            pass->section, context, shape, {pass->separator, pass->separator}, .line = line};
        if (make_stencil(pass, context->steps, step_count, &stencil))
            line = stencil_read(&stencil, pass->window->end, end - wanted);
        misses = block->rows - wanted < WORTH_A_STENCIL ? misses + 1 : 0;
        context->stencil_misses = misses < MOST_KEPT_MISSES ? misses : MOST_KEPT_MISSES;
    }
}

static size_t plan_steps(const struct fast_pass *pass, const struct time_shape *shape,
                         struct parse_context *context)
{
    const struct section *section = pass->section;
    size_t count = 0;
    for (size_t i = 0; i < section->names.count; i++) {
        const struct section_column *column = &section->columns[i];
        if (column->is_time && i != shape->first_column)
            continue;
        struct fast_step *step = &context->steps[count++];
        *step = (struct fast_step){.kind = STEP_TIME, .index = i};
        if (column->is_time)
            continue;
        step->type = series_info_type(pass->info, column->field);
        step->column = row_batch_column(&context->batch, column->field);
        bool has_point =
            step->type == FIELD_NUMBER && pass->point && pass->point != pass->separator;
        step->point = has_point ? pass->point : NO_MARK;
        step->is_id = step->type == FIELD_INTEGER && section_label_kind(section, i) != LABEL_NONE;
        step->needs_checks = step->is_id || pass->info->missing_number_count;
        if (step->column) {
            step->cells = step->column->cells;
            step->states = step->column->states;
        }
        step_refresh(step);
    }
    return count;
}

static const char *read_delimited(const struct time_shape *shape, const struct section *section,
                                  struct parse_context *context, const struct text_window *window,
                                  size_t room)
{
    /* For want of memory, it is left to the general path to fail. */
    if (section->names.count > context->step_capacity &&
        array_reserve(&context->steps, &context->step_capacity, section->names.count,
                      sizeof *context->steps))
        return window->text;
    struct fast_pass pass = {section, &context->info, window, section->separator,
                             section_point(section)};
    return read_rows(&pass, shape, context, plan_steps(&pass, shape, context), room);
}

int fast_path_read(const struct time_shape *shape, struct section *section,
                   struct parse_context *context, const struct text_window *window,
                   const char **stop, size_t *count)
{
    return fast_rows_read(read_delimited, shape, section, context, window, stop, count);
}
