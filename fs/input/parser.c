#include "fs/input/parser.h"

#include "fs/input/format/record.h"
#include "fs/input/format/table.h"
#include "fs/input/section/values.h"

#define MISSES_MAX 4
#define RETRY_ROWS 61

struct reading_pass {
    struct parser *parser;
    struct desk *desk;
    struct window window;
};

static struct section *section_in_force(struct parser *parser)
{
    return parser->has_keys ? &parser->keyed : &parser->table;
}

static struct seek_past past_of(const struct parser *parser)
{
    return (struct seek_past){&parser->table, parser->has_keys};
}

static void advance(struct reading_pass *pass, const char *next, uint64_t lines)
{
    struct parser *parser = pass->parser;
    struct window *window = &pass->window;
    if (next == window->text)
        return;
    parser->lines += lines;
    parser->after_return = next == window->end && next[-1] == '\r';
    parser->after_bad_line = false;
    parser->offset = window->offset += (uint64_t)(next - window->text);
    window->text = next;
}

static void consume(struct reading_pass *pass, const char *next)
{
    advance(pass, next, count_line_ends(pass->window.text, next));
}

static int keep_heading(struct section *section, struct desk *desk)
{
    struct refusals *refusals = &desk->refusals;
    if (!section->keeps_heading || refusals->is_trial)
        return 0;
    int status = section->is_settled ? 0 : table_teach_header(section, desk, false);
    if (status < 0 || !section->keeps_heading)
        return status;
    section->keeps_heading = false;
    if ((status = refusals_keep(refusals, slice_over(&section->heading), 0)) ||
        (status = refusals_keep(refusals, slice_of("\n"), 0)))
        return status;
    return refusals_keep(refusals, slice_over(&section->units), 0);
}

static int reject(struct reading_pass *pass, const struct record *record)
{
    struct parser *parser = pass->parser;
    struct refusals *refusals = &pass->desk->refusals;
    struct slice bytes = {pass->window.text, (size_t)(record->next - pass->window.text)};
    refusals_note(refusals, parser->lines + 1, refusal_words(), pass->desk->target.now);
    int status = keep_heading(section_in_force(parser), pass->desk);
    if (!status)
        status = refusals_keep(refusals, bytes, 1);
    if (!status && !is_line_end(record->next[-1]))
        status = refusals_keep(refusals, slice_of("\n"), 0);
    consume(pass, record->next);
    parser->after_bad_line = true;
    parser->is_skipping = record->kind == RECORD_TOO_LONG && !is_line_end(record->next[-1]);
    return status;
}

static int skip_long_line(struct reading_pass *pass)
{
    const struct window *window = &pass->window;
    const char *end = find_line_end_or(window->text, '\n', '\n');
    pass->parser->is_skipping = end == window->end;
    advance(pass, end == window->end ? end : skip_line_end(window, end), end < window->end);
    return 0;
}

/* The LF of a CRLF that two writes parted. */
static int finish_line_end(struct reading_pass *pass)
{
    struct parser *parser = pass->parser;
    parser->after_return = false;
    if (*pass->window.text != '\n')
        return 0;
    int status =
        parser->after_bad_line ? refusals_keep(&pass->desk->refusals, slice_of("\n"), 0) : 0;
    advance(pass, pass->window.text + 1, 0);
    return status;
}

static int start_table(struct reading_pass *pass, const struct start *start)
{
    struct section *table = &pass->parser->table;
    struct window *window = &pass->window;
    struct slice heading = {"", 0};
    const char *next = window->text;
    if (start->header == HEADER_GIVEN) {
        struct line line =
            line_at(window, window->text + (start->heading_offset - window->offset), SEPARATOR_ANY);
        heading = heading_text(line.slice, &start->view);
        next = line.next;
    }
    /* Files that are joined end to end may run on through a repeated hour. */
    struct timeline timeline = table->timeline;
    timeline.ruled_out = timeline.order = 0;
    int status = table_start(table, &pass->desk->target, start->header, heading, start->separator);
    table->timeline = timeline;
    if (!status && start->kind == START_HEADER)
        status = table_teach_header(table, pass->desk, true);
    if (status == READ_BAD) {
        table->keeps_heading = false;
        refusals_note(&pass->desk->refusals, pass->parser->lines + 1, refusal_words(),
                      pass->desk->target.now);
        status = refusals_keep(&pass->desk->refusals,
                               (struct slice){window->text, (size_t)(next - window->text)}, 1);
    }
    consume(pass, next);
    return status;
}

static int seek(struct reading_pass *pass)
{
    struct parser *parser = pass->parser;
    struct start start;
    int status = seek_start(&parser->seek, pass->desk, past_of(parser), &pass->window, &start);
    if (status == READ_BAD) {
        refusals_note(&pass->desk->refusals, parser->lines + 1, refusal_words(),
                      pass->desk->target.now);
        parser->is_binary = true;
        return 0;
    }
    if (status)
        return status;
    parser->seek.is_begun = false;
    parser->settled_until = start.until;
    if (start.kind == START_NOTHING)
        return 0;
    bool had_keys = parser->has_keys;
    parser->has_keys = start.kind == START_JSON || start.kind == START_INFLUX;
    enum input_format format = start.kind == START_JSON ? INPUT_JSON : INPUT_INFLUX;
    if (start.kind == START_RESUMED ||
        (parser->has_keys && had_keys && parser->keyed.format == format))
        return 0;
    parser->lookahead = (struct lookahead){0};
    if (!parser->has_keys)
        return start_table(pass, &start);
    section_reset(&parser->keyed, format);
    return 0;
}

/* Reads the record at the window's start, and the ones after it if it is in doubt. */
static int read_record(struct reading_pass *pass, struct record *record, struct row_time *time)
{
    struct section *section = section_in_force(pass->parser);
    struct desk *desk = pass->desk;
    for (unsigned given_up = 0;;) {
        *record = (struct record){.next = pass->window.text, .in_array = section->in_array};
        int status = record_next(section, desk, &pass->window, record);
        if (status || record->kind != RECORD_ROW)
            return status;
        if (!section->is_settled && section->format == INPUT_DELIMITED &&
            (status = table_take_units(section, desk, record->text))) {
            record->kind = RECORD_FILLER;
            return status < 0 ? status : 0;
        }
        if ((status = row_read(section, desk, given_up, time)) < DOUBT_DATE)
            return status;
        given_up |= DOUBT_BIT(status);
        if ((status = look_ahead(&pass->parser->lookahead, section, desk, &pass->window,
                                 (enum outcome)status, &time->written.moment)))
            return status;
    }
}

static int read_slowly(struct reading_pass *pass)
{
    struct parser *parser = pass->parser;
    struct section *section = section_in_force(parser);
    struct record record;
    struct row_time time;
    bool may_seek = pass->window.offset >= parser->settled_until;
    parser->shape.kind = SHAPE_NONE;
    if (may_seek && (parser->seek.is_begun || section->format == INPUT_NONE))
        return seek(pass);
    int status = read_record(pass, &record, &time);
    if (status < 0 || status == READ_WAIT)
        return status;
    if (may_seek && (status == READ_FOREIGN || record.kind == RECORD_COMMENT))
        return seek(pass);
    section->in_array = record.in_array;
    section->rows += record.kind == RECORD_ROW && section->is_settled;
    if (status)
        return reject(pass, &record);
    /* Where the fast path keeps failing, it is tried only now and then. */
    if (record.kind == RECORD_ROW &&
        (parser->misses < MISSES_MAX || section->rows % RETRY_ROWS == 0))
        time_shape_learn(&parser->shape, section, pass->desk, record.text, &time);
    consume(pass, record.next);
    return 0;
}

static int read_rows(struct reading_pass *pass)
{
    struct parser *parser = pass->parser;
    for (size_t count = 1; count && parser->shape.kind && pass->window.text < pass->window.end;) {
        const char *stop;
        int status =
            fast_read(&parser->shape, &parser->table, pass->desk, &pass->window, &stop, &count);
        if (status)
            return status;
        advance(pass, stop, count);
        parser->misses = count ? 0 : parser->misses + 1;
        /* It stopped for a row of another kind, unless the block was full. */
        if (pass->desk->intake.rows.rows < pass->desk->intake.rows.capacity)
            break;
    }
    return pass->window.text < pass->window.end ? read_slowly(pass) : 0;
}

int parser_read(struct parser *parser, struct desk *desk, struct slice text, enum patience patience,
                size_t *used)
{
    struct reading_pass pass = {
        parser, desk, {text.text, text.text + text.length, parser->offset, patience}};
    int status = 0;
    while (!status && pass.window.text < pass.window.end) {
        if (parser->is_binary)
            advance(&pass, pass.window.end, 0);
        else if (parser->after_return)
            status = finish_line_end(&pass);
        else if (parser->is_skipping)
            status = skip_long_line(&pass);
        else
            status = read_rows(&pass);
    }
    *used = (size_t)(pass.window.text - text.text);
    return status < 0 ? status : 0;
}

bool parser_is_stuck(const struct parser *parser, const struct desk *desk)
{
    return parser->seek.is_begun && !seek_has_hope(&parser->seek, &desk->target, past_of(parser));
}

int parser_copy(struct parser *to, const struct parser *from)
{
    *to = *from;
    int status = section_copy(&to->table, &from->table);
    return section_copy(&to->keyed, &from->keyed) ? -ENOMEM : status;
}

void parser_release(struct parser *parser)
{
    section_release(&parser->table);
    section_release(&parser->keyed);
}
