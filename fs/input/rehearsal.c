#include "fs/input/rehearsal.h"

#include "fs/input/parser.h"
#include "fs/text/utf8.h"
#include "store/base/checksum.h"

#define MOST_LINES 1000
#define MOST_BYTES (256 << 10)
#define LEAST_UNREAD 16
/* Where so many lines are not Western text, the others only pass for it. */
#define LEAST_FOREIGN 3
#define FOREIGN_SHARE 10
/* So many rows on end are a table, whatever stands around it. */
#define SURE_RUN 64
/* Fewer than a day has hours. */
#define SHORT_TABLE_ROWS 20
#define LONGER_BY 4
#define MANY_TITLES 8

/* A file that starts with the time's name, or with a time, is what it seems, unless its first
 * lines have no time that can be read. */
static bool is_plain(const struct parser *parser, const struct section_start *start,
                     const struct text_window *window)
{
    if (parser->has_keys)
        return start->row_offset == parser->file_start || start->format->starts_at;
    uint64_t first_time = start->times ? start->row_offset : start->until;
    if (first_time > window->offset &&
        count_line_ends(window->text, window->text + (first_time - window->offset) -
                                          !start->times) >= TABLE_MIN_ROWS)
        return false;
    return !parser->openings[0].is_mid_file && parser->table.top_lines <= 1 &&
           (start->score.names_time || start->header == HEADER_LONE ||
            (start->has_date && !start->time_column &&
             (start->header != HEADER_GIVEN || start->separator != SEPARATOR_BLANKS)));
}

/* Whether the first row's encoding has to be guessed. */
static bool starts_with_guess(const struct series_info *info, const struct text_window *window)
{
    size_t length = (size_t)(find_line_end_or(window->text, '\n', '\n') - window->text);
    return !info->encoding && !utf8_is_valid(window->text, length);
}

static uint32_t kind_of(const struct section *table, const struct section_start *start)
{
    struct slice header = slice_over(&table->header_line);
    return header.length ? (uint32_t)hash64(header.text, header.length, 0) : start->has_date;
}

/* Under no header, titles with the rows' cells and a number first are rows that were not read. */
static unsigned count_rows_in_top(const struct section *table, const struct text_window *window)
{
    unsigned count = 0;
    if (table->header == HEADER_GIVEN || table->separator == SEPARATOR_BLANKS)
        return 0;
    struct slice row = {window->text,
                        (size_t)(find_line_end_or(window->text, '\n', '\n') - window->text)};
    size_t marks = count_byte(row, table->separator);
    for (struct slice rest = slice_over(&table->top), line; slice_cut(rest, '\n', &line, &rest);) {
        take_byte(&line, "\"");
        count += marks && line.length && is_digit(line.text[0]) &&
                 count_byte(line, table->separator) == marks;
    }
    return count;
}

void rehearsal_start(struct parser *parser, const struct parse_context *context,
                     const struct section_start *start, const struct text_window *window)
{
    struct rehearsal *rehearsal = &parser->rehearsal;
    const struct series_info *info = &context->info;
    unsigned in_top = parser->has_keys ? 0 : count_rows_in_top(&parser->table, window);
    rehearsal->unread += in_top > start->rows_above ? in_top : start->rows_above;
    uint32_t kind = kind_of(section_in_force(parser), start);
    if (kind != rehearsal->kind)
        rehearsal->kind_rows = 0;
    rehearsal->kind = kind;
    if (!context->is_finished_file || info->is_muted || !info->settings.strict ||
        !context->was_new || !span_is_empty(info->read) ||
        (is_plain(parser, start, window) && (parser->has_keys || !starts_with_guess(info, window))))
        return;
    if (parser->offset < rehearsal->offset) {
        section_in_force(parser)->is_outnumbered = rehearsal->has_failed;
        return;
    }
    rehearsal->is_due = true;
    rehearsal->first_kind = kind;
    rehearsal->first_rows = rehearsal->most_other_rows = 0;
    rehearsal->offset = parser->offset;
    rehearsal->lines = 0;
}

static bool has_numbers(struct slice line)
{
    size_t count = 0;
    for (size_t i = 0; i < line.length && count < 2; i++)
        count += is_digit(line.text[i]) && (!i || !is_digit(line.text[i - 1]));
    return count == 2;
}

void rehearsal_count(struct rehearsal *rehearsal, const struct input_record *record, bool is_row)
{
    if (is_row) {
        rehearsal->rows++;
        if (rehearsal->kind == rehearsal->first_kind)
            rehearsal->first_rows++;
        else if (++rehearsal->kind_rows > rehearsal->most_other_rows)
            rehearsal->most_other_rows = rehearsal->kind_rows;
        if (++rehearsal->run > rehearsal->longest_run)
            rehearsal->longest_run = rehearsal->run;
    } else if (has_numbers(record->text)) {
        rehearsal->unread++;
        rehearsal->run = 0;
    }
}

/* False if more lines may come. */
static bool gather(struct rehearsal *rehearsal, const struct text_window *window)
{
    while (rehearsal->lines < MOST_LINES && rehearsal->offset - window->offset < MOST_BYTES) {
        const char *text = window->text + (rehearsal->offset - window->offset);
        const char *end = find_line_end_or(text, '\n', '\n');
        if (end >= window->end)
            return window->patience != PATIENCE_FULL || window->end - window->text > MOST_BYTES;
        if (end - window->text >= MOST_BYTES)
            break;
        rehearsal->lines += end > text;
        rehearsal->offset += (uint64_t)(end + 1 - text);
    }
    return true;
}

static int read_muted(const struct parser *parser, struct parse_context *real, struct slice lines,
                      struct rehearsal *out)
{
    struct parse_context context;
    struct parser trial;
    struct buffer text = {0};
    size_t used;
    parse_context_init(&context, real->info.series, real->refusals.source);
    parse_context_set_muted(&context, true);
    context.account = NULL;
    context.is_finished_file = context.was_new = true;
    context.has_doubted = real->has_doubted;
    if (lines.length)
        buffer_put(&text, lines.text, lines.length);
    int status = parser_copy(&trial, parser);
    if (!status && !(status = pad_window(&text)) && !(status = series_info_refresh(&context.info)))
        status = parser_read(&trial, &context, slice_over(&text), PATIENCE_NONE, &used);
    *out = trial.rehearsal;
    real->page.is_doubted |= context.page.refused >= LEAST_FOREIGN &&
                             context.page.refused * FOREIGN_SHARE >= context.page.guessed;
    parser_release(&trial);
    parse_context_release(&context);
    buffer_release(&text);
    return status;
}

/* Under many titles, one row is too little even beside lines that were refused. */
static bool is_minor(const struct rehearsal *seen, const struct section *table)
{
    if (seen->first_rows == 1 && table->top_lines >= MANY_TITLES &&
        seen->unread + seen->most_other_rows >= MANY_TITLES)
        return true;
    /* Joined logs start with a title at most, and a later one may have gained a column. */
    if (table->top_lines <= 2 && seen->first_rows >= TABLE_MIN_ROWS &&
        table->header == HEADER_GIVEN)
        return false;
    return seen->first_rows < SHORT_TABLE_ROWS && seen->most_other_rows >= LEAST_UNREAD &&
           seen->most_other_rows > LONGER_BY * seen->first_rows;
}

int rehearsal_run(struct parser *parser, struct parse_context *context,
                  const struct text_window *window)
{
    struct rehearsal *rehearsal = &parser->rehearsal, seen;
    if (window_ends_before(window, rehearsal->offset))
        rehearsal->offset = rehearsal->lines = 0;
    if (rehearsal->offset < window->offset)
        rehearsal->offset = window->offset;
    if (!gather(rehearsal, window))
        return READ_WAIT;
    rehearsal->is_due = false;
    int status = read_muted(
        parser, context, (struct slice){window->text, rehearsal->offset - window->offset}, &seen);
    section_in_force(parser)->is_outnumbered = rehearsal->has_failed =
        !status && seen.unread >= LEAST_UNREAD && seen.unread > 2 * seen.rows &&
        seen.longest_run < SURE_RUN;
    section_in_force(parser)->is_minor = !status && is_minor(&seen, section_in_force(parser));
    /* The next table may be as short. */
    if (section_in_force(parser)->is_minor)
        rehearsal->offset = 0;
    return status;
}
