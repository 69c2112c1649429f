#include "fs/input/fast.h"

#include "fs/input/typing.h"
#include "fs/text/digits.h"
#include "fs/text/timestamp.h"
#include "fs/text/utf8.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)

#define DAY_NANOS (SECONDS_PER_DAY * NANOS_PER_SECOND)
/* Matches no byte. */
#define NO_MARK 256
#define DECIMAL_MAX_DIGITS 15

enum step_kind {
    STEP_DECIMAL,
    STEP_TIME,
    STEP_REAL,  /* a column that holds doubles */
    STEP_OTHER, /* text, a field with no type yet, or numbers that need more checks */
};

struct step {
    enum step_kind kind;
    int point;      /* the decimal mark, if the field may have fractions */
    unsigned scale; /* the column's */
    union cell *cells;
    uint8_t *states;
    struct column *column; /* NULL while the field has had no row */
    enum field_type type;
    bool needs_checks, is_id;
};

struct pass {
    const struct section *section;
    const struct target *target;
    const struct window *window;
    char separator;
    char point; /* NUL while it is in doubt */
};

ALWAYS_INLINE uint64_t load_word(const char *text)
{
    uint64_t word;
    memcpy(&word, text, sizeof word);
    return word;
}

static bool literal_set(struct literal *literal, const char *text, const char *end)
{
    size_t length = (size_t)(end - text);
    if (length > LITERAL_MAX)
        return false;
    *literal = (struct literal){.length = length};
    memcpy(literal->text, text, length);
    memcpy(literal->words, literal->text, sizeof literal->words);
    memset(literal->masks, 0xff, length < sizeof literal->masks ? length : sizeof literal->masks);
    return !memchr(text, '\n', length) && !memchr(text, '\r', length);
}

ALWAYS_INLINE bool literal_matches(const struct literal *literal, const char *text)
{
    uint64_t differences = ((load_word(text) ^ literal->words[0]) & literal->masks[0]) |
                           ((load_word(text + 8) ^ literal->words[1]) & literal->masks[1]);
    return !differences &&
           (LIKELY(literal->length <= 16) || !memcmp(text, literal->text, literal->length));
}

ALWAYS_INLINE const char *scan_digits(const char *next, uint64_t *value)
{
    for (unsigned digit; (digit = (uint8_t)*next - (unsigned)'0') < 10; next++)
        *value = *value * 10 + digit;
    return next;
}

/* A point and up to nine digits, or nothing. NULL for more. */
ALWAYS_INLINE const char *scan_nanos(const char *next, int64_t *nanos)
{
    if (*next != '.')
        return next;
    uint64_t fraction = 0;
    const char *end = scan_digits(next + 1, &fraction);
    size_t digits = (size_t)(end - next) - 1;
    if (digits - 1 >= 9)
        return NULL;
    *nanos += (int64_t)fraction * POWERS_OF_TEN[9 - digits];
    return end;
}

/* Reads hh:mm[:ss[.fraction]] as nanoseconds since midnight, all digits at once. */
ALWAYS_INLINE const char *scan_clock(const struct time_shape *shape, const char *text,
                                     int64_t *nanos)
{
    /* Added to each byte, these carry into its top bit if it is too large for its place. */
    const uint64_t limits = UINT64_C(0x767a7f767a7f767d);
    uint64_t digits = load_word(text) ^ shape->pattern;
    if (!shape->has_seconds)
        digits &= UINT64_C(0xffffffffff);
    uint64_t pairs = digits * 10 + (digits >> 8);
    if (((digits + limits) | digits) & EVERY_BYTE(0x80) || (pairs & 0xff) > 23)
        return NULL;
    *nanos = (int64_t)((pairs & 0xff) * 3600 + (pairs >> 24 & 0xff) * 60 + (pairs >> 48 & 0xff)) *
             NANOS_PER_SECOND;
    return shape->has_seconds ? scan_nanos(text + 8, nanos) : text + 5;
}

ALWAYS_INLINE const char *scan_epoch(const struct time_shape *shape, const char *text,
                                     int64_t *time)
{
    uint64_t count = 0;
    const char *next = scan_digits(text, &count);
    if ((size_t)(next - text) - 1 >= 19 || __builtin_mul_overflow(count, shape->unit, time))
        return NULL;
    return shape->unit == NANOS_PER_SECOND && *time <= shape->valid.last ? scan_nanos(next, time)
                                                                         : next;
}

ALWAYS_INLINE const char *take_time(const struct time_shape *shape, const char *next, int64_t *out)
{
    int64_t time;
    if (LIKELY(shape->kind == SHAPE_CLOCK)) {
        if (!literal_matches(&shape->before, next) ||
            !(next = scan_clock(shape, next + shape->before.length, &time)) ||
            !literal_matches(&shape->after, next))
            return NULL;
        time += shape->midnight;
        next += shape->after.length;
    } else if (!(next = scan_epoch(shape, next, &time))) {
        return NULL;
    }
    *out = time;
    return span_holds(shape->valid, time) ? next : NULL;
}

/* A short decimal with no more fraction digits than the column has. */
ALWAYS_INLINE const char *take_decimal(const struct step *step, const char *next, size_t row)
{
    bool is_negative = *next == '-';
    const char *start = next + is_negative;
    uint64_t value = 0;
    next = scan_digits(start, &value);
    size_t whole = (size_t)(next - start), scale = 0;
    if ((uint8_t)*next == step->point) {
        start = next + 1;
        next = scan_digits(start, &value);
        scale = (size_t)(next - start);
    }
    if (!whole || whole + step->scale > DECIMAL_MAX_DIGITS || (is_negative && !value))
        return NULL;
    if (!LIKELY(scale == step->scale)) {
        if (scale > step->scale)
            return NULL;
        value *= (uint64_t)POWERS_OF_TEN[step->scale - scale];
    }
    step->cells[row].scaled = is_negative ? -(int64_t)value : (int64_t)value;
    step->states[row] = CELL_PRESENT;
    return next;
}

static void step_refresh(struct step *step)
{
    if (!step->column || step->needs_checks || step->type == FIELD_TEXT || !step->type)
        step->kind = STEP_OTHER;
    else
        step->kind = step->column->form == COLUMN_REAL ? STEP_REAL : STEP_DECIMAL;
    if (step->kind == STEP_DECIMAL)
        step->scale = step->column->scale;
}

static const char *skip_padding(const struct pass *pass, const char *next)
{
    while (*next == ' ' || (*next == '\t' && pass->separator != '\t'))
        next++;
    return next;
}

/* Cuts off a cell that needs no unescaping. Returns its end, or NULL. */
static const char *cut_cell(const struct pass *pass, const char *next, struct token *token)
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

static bool store_number(const struct pass *pass, struct step *step, const struct numeral *numeral,
                         size_t row)
{
    if (numeral->kind != NUMERAL_INTEGER && (step->type != FIELD_NUMBER || !pass->point))
        return false;
    if (target_lacks(pass->target, numeral))
        column_set_missing(step->column, row);
    else
        numeral_store(numeral, step->column, row);
    step_refresh(step);
    return true;
}

static const char *take_other(const struct pass *pass, struct step *step, const char *next,
                              size_t row)
{
    struct token token;
    struct numeral numeral;
    if (!(next = cut_cell(pass, next, &token)))
        return NULL;
    struct slice cell = token.slice;
    bool is_numeric = step->column && step->type && step->type != FIELD_TEXT;
    if (is_numeric && cell.length && !(step->is_id && cell.text[0] == '0') &&
        numeral_parse(cell.text, cell.length, (char)(pass->point ? pass->point : '.'), &numeral))
        return store_number(pass, step, &numeral, row) ? next : NULL;
    if (!is_plain_text(cell))
        return NULL;
    if (token_is_missing(pass->section, pass->target, token, step->type)) {
        /* Under `missing`, a number may still show the decimal mark. */
        if (!pass->section->plan.count ||
            (step->type != FIELD_TEXT && pass->target->settings.missing && is_written_number(cell)))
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
static const char *end_cell(const struct pass *pass, const char *next, bool is_last)
{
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

/* The cell that the quick way left, with what follows it. */
static const char *take_slowly(const struct pass *pass, const struct time_shape *shape,
                               struct step *step, const char *start, size_t row, int64_t *time,
                               bool is_last)
{
    const char *next = NULL;
    struct numeral numeral;
    start = skip_padding(pass, start);
    if (pass->separator == SEPARATOR_BLANKS && is_line_end(*start))
        return NULL;
    if (step->kind == STEP_TIME)
        return (next = take_time(shape, start, time)) ? end_cell(pass, next, is_last) : NULL;
    if (step->kind == STEP_DECIMAL) {
        next = take_decimal(step, start, row);
    } else if (step->kind == STEP_REAL && step->point != NO_MARK) {
        size_t used =
            numeral_scan(start, (size_t)(pass->window->end - start), pass->point, &numeral);
        next = used && store_number(pass, step, &numeral, row) ? start + used : NULL;
    }
    if (next && (next = end_cell(pass, next, is_last)))
        return next;
    return (next = take_other(pass, step, start, row)) ? end_cell(pass, next, is_last) : NULL;
}

static const char *read_rows(const struct pass *pass, const struct time_shape *given,
                             struct step *steps, size_t step_count, struct block *block,
                             size_t room)
{
    /* Copies, which the compiler knows that no stored cell can change. */
    const struct time_shape shape = *given;
    const char *line = pass->window->text, *const end = pass->window->end;
    const char separator = pass->separator;
    const struct step *const last = steps + step_count - 1;
    int64_t *const times = block->times, time = pass->target->now;
    size_t row = block->rows;
    for (const size_t row_end = row + room; row < row_end; times[row++] = time) {
        const char *next = line;
        for (struct step *step = steps;; step++) {
            const char *after = NULL;
            if (step->kind == STEP_DECIMAL)
                after = take_decimal(step, next, row);
            else if (step->kind == STEP_TIME)
                after = take_time(&shape, next, &time);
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

static size_t plan_steps(const struct pass *pass, const struct time_shape *shape, struct desk *desk)
{
    const struct section *section = pass->section;
    size_t count = 0;
    for (size_t i = 0; i < section->names.count; i++) {
        const struct section_column *column = &section->columns[i];
        if (column->is_time && i != shape->first_column)
            continue;
        struct step *step = &desk->steps[count++];
        *step = (struct step){.kind = STEP_TIME};
        if (column->is_time)
            continue;
        step->type = target_type(pass->target, column->field);
        step->column = intake_column(&desk->intake, column->field);
        bool has_point =
            step->type == FIELD_NUMBER && pass->point && pass->point != pass->separator;
        step->point = has_point ? pass->point : NO_MARK;
        step->is_id = step->type == FIELD_INTEGER && section_labelling(section, i) == LABEL_ID;
        step->needs_checks = step->is_id || pass->target->missing_number_count;
        if (step->column) {
            step->cells = step->column->cells;
            step->states = step->column->states;
        }
        step_refresh(step);
    }
    return count;
}

/* The intake may have columns from an earlier section. */
static void fill_other_columns(struct desk *desk, size_t step_count, size_t first)
{
    struct block *block = &desk->intake.rows;
    size_t covered = 0;
    for (size_t i = 0; i < step_count; i++)
        covered += desk->steps[i].column != NULL;
    for (size_t i = 0; covered < block->column_count && i < block->column_count; i++) {
        size_t step = 0;
        while (step < step_count && desk->steps[step].column != &block->columns[i])
            step++;
        for (size_t row = first; step == step_count && row < block->rows; row++)
            column_set_missing(&block->columns[i], row);
    }
}

static char decimal_point(const struct section *section)
{
    unsigned mark = section->marks ? section->marks : section->assumed_mark;
    if (mark == MARK_POINT)
        return '.';
    return mark == MARK_COMMA ? ',' : '\0';
}

int fast_read(const struct time_shape *shape, struct section *section, struct desk *desk,
              const struct window *window, const char **stop, size_t *count)
{
    struct block *block = &desk->intake.rows;
    size_t room, columns = section->names.count;
    int status =
        intake_reserve(&desk->intake, (size_t)(window->end - window->text) / 16 + 1, &room);
    if (status || (columns > desk->step_capacity &&
                   (status = array_reserve(&desk->steps, &desk->step_capacity, columns,
                                           sizeof *desk->steps))))
        return status;
    struct pass pass = {section, &desk->target, window, section->separator, decimal_point(section)};
    size_t step_count = plan_steps(&pass, shape, desk), first = block->rows;
    *stop = read_rows(&pass, shape, desk->steps, step_count, block, room);
    *count = block->rows - first;
    section->rows += *count;
    if (*count)
        fill_other_columns(desk, step_count, first);
    for (size_t row = first; shape->has_rules && row < block->rows; row++)
        timeline_advance(&section->timeline, block->times[row]);
    return 0;
}

static bool find_time_columns(struct time_shape *shape, const struct time_plan *plan)
{
    shape->first_column = SIZE_MAX;
    shape->last_column = 0;
    for (size_t i = 0; i < plan->count; i++) {
        if (plan->parts[i] != PART_STAMP && plan->parts[i] != PART_CLOCK &&
            plan->parts[i] != PART_ZONE)
            return false;
        shape->first_column =
            plan->columns[i] < shape->first_column ? plan->columns[i] : shape->first_column;
        shape->last_column =
            plan->columns[i] > shape->last_column ? plan->columns[i] : shape->last_column;
    }
    return shape->last_column - shape->first_column + 1 == plan->count;
}

static bool learn_clock(struct time_shape *shape, const struct tokens *row, struct slice line,
                        const struct row_time *time)
{
    const char *clock = time->written.moment.plain_clock;
    if (!clock || shape->last_column >= row->count)
        return false;
    const struct token *first = &row->items[shape->first_column],
                       *last = &row->items[shape->last_column];
    uintptr_t first_at = (uintptr_t)first->slice.text - (uintptr_t)line.text;
    uintptr_t last_at = (uintptr_t)last->slice.text - (uintptr_t)line.text;
    if (first_at >= line.length || last_at >= line.length ||
        (uintptr_t)clock - (uintptr_t)line.text >= line.length)
        return false;
    const char *start = first->slice.text - (first->kind == TOKEN_QUOTED);
    const char *end = last->slice.text + last->slice.length + (last->kind == TOKEN_QUOTED);
    char pattern[] = {'0', '0', clock[2], '0', '0', clock[2], '0', '0'};
    shape->pattern = load_word(pattern);
    shape->has_seconds = clock + 5 < end && clock[5] == clock[2];
    int64_t nanos;
    const char *after = scan_clock(shape, clock, &nanos);
    /* Such as the ",250" of a fraction, which would not stay the same. */
    if (!after || after > end ||
        (after < end && (is_digit(after[0]) || is_one_of(after[0], ".,:")) && is_digit(after[1])))
        return false;
    shape->midnight = time->time - nanos;
    return literal_set(&shape->before, start, clock) && literal_set(&shape->after, after, end);
}

/* The numbers that get the same unit, and are small or not alike. */
static struct span epoch_span(const struct written_time *written, struct slice cell, int64_t *unit)
{
    bool is_small = is_small_time(written->time);
    struct span span = {is_small ? 0 : SMALL_TIME_END, is_small ? SMALL_TIME_END - 1 : INT64_MAX};
    struct slice digits = take_digits(&cell, SIZE_MAX);
    *unit = written->unit;
    if (!*unit) {
        number count;
        if (!number_parse(digits.text, digits.length, &count))
            return SPAN_EMPTY;
        /* Each unit is for numbers that make at least 1e8 seconds, up to the end of time. */
        *unit = epoch_unit(count);
    }
    return span;
}

void fast_learn(struct time_shape *shape, const struct section *section, const struct desk *desk,
                struct slice line, const struct row_time *time)
{
    const struct time_plan *plan = &section->plan;
    const struct target *target = &desk->target;
    /* Far enough from the ends of time that adding a day cannot overflow. */
    const struct span safe = {INT64_MIN + 4 * DAY_NANOS, INT64_MAX - 4 * DAY_NANOS};
    shape->kind = SHAPE_NONE;
    shape->has_rules = false;
    if (section->format != INPUT_DELIMITED || target->lifetime_column ||
        !span_holds(safe, time->time))
        return;
    if (!plan->count) {
        shape->kind = SHAPE_ARRIVAL;
        return;
    }
    if (!find_time_columns(shape, plan))
        return;
    shape->valid = span_intersect(safe, (struct span){target->expired_until + 1, INT64_MAX});
    if (span_overlaps(shape->valid, target->history.times))
        shape->valid.first =
            time_add(NULL, target->history.times.last, (struct duration){1, DURATION_NANOS});
    if (time->written.is_epoch) {
        shape->valid = span_intersect(
            shape->valid,
            epoch_span(&time->written, tokens_at(&desk->row, shape->first_column), &shape->unit));
        if (!plan->hints.has_origin && !target->settings.time_format &&
            !target->settings.has_serial_dates && span_holds(shape->valid, time->time))
            shape->kind = SHAPE_EPOCH;
        return;
    }
    const struct zone *rules = timeline_zone(plan, target, &time->written.moment).rules;
    if (rules) {
        /* Clocks repeat or skip up to a day around a change of offset. */
        struct span steady;
        zone_offset(rules, time->time, &steady);
        steady = span_intersect(steady, safe);
        shape->valid = span_intersect(
            shape->valid, (struct span){steady.first + DAY_NANOS, steady.last - DAY_NANOS});
        shape->has_rules = true;
    }
    if (span_holds(shape->valid, time->time) && learn_clock(shape, &desk->row, line, time))
        shape->kind = SHAPE_CLOCK;
}
