#include "fs/input/parser.h"

#include <inttypes.h>

#include "fs/input/detect/open_table.h"
#include "fs/input/detect/stray_line.h"
#include "fs/input/section/account.h"
#include "fs/input/section/row.h"

#define FAST_MISSES_MAX 4
#define FAST_RETRY_ROWS 61
#define DOCUMENT_PIECE_BYTES (128 << 10)

struct parser_pass {
    struct parser *parser;
    struct parse_context *context;
    struct text_window window;
};

static struct search_past past_of(const struct parser *parser)
{
    return (struct search_past){&parser->table, parser->has_keys,
                                parser->offset == parser->file_start};
}

static void advance(struct parser_pass *pass, const char *next, uint64_t lines)
{
    struct parser *parser = pass->parser;
    struct text_window *window = &pass->window;
    if (next == window->text)
        return;
    parser->after_return = next == window->end && next[-1] == '\r';
    parser->after_bad_line = false;
    window->offset += (uint64_t)(next - window->text);
    window->text = next;
    if (!pass->context->is_in_document) {
        parser->lines += lines;
        uint64_t rows = row_batch_count(&pass->context->batch);
        if (rows > parser->rows) {
            parser->row_start = rows == parser->rows + 1 ? parser->offset : 0;
            parser->row_end = window->offset;
        }
        parser->offset = window->offset;
        parser->rows = rows;
    }
}

static void consume(struct parser_pass *pass, const char *next)
{
    advance(pass, next, count_line_ends(pass->window.text, next));
}

/* Notes the last refusal's words against the line at the window's start. */
static void note_refusal(struct parser_pass *pass)
{
    refusals_note(&pass->context->refusals, pass->parser->lines + 1, refusal_words(),
                  pass->context->info.now);
}

static int reject(struct parser_pass *pass, const struct input_record *record)
{
    struct parser *parser = pass->parser;
    struct refusals *refusals = &pass->context->refusals;
    struct slice bytes = {pass->window.text, (size_t)(record->next - pass->window.text)};
    note_refusal(pass);
    if ((parser->is_binary = record->kind == RECORD_ENDLESS))
        return 0;
    struct section *section = section_in_force(parser);
    const struct input_format *format = section->format;
    section->follows_bad_line = true;
    /* A preamble may be longer than a search, and its date still speaks against small times. */
    if (!format && !section->clues.role && parser->lines < SEARCH_MAX_LINES)
        time_clues_add_line(&section->clues, record->text, slice_of(""), NULL);
    int status = format && format->keep_header
                     ? format->keep_header(section, pass->context, pass->window.offset)
                     : 0;
    if (!status)
        status = refusals_keep(refusals, bytes, 1);
    if (!status && !is_line_end(record->next[-1]))
        status = refusals_keep(refusals, slice_of("\n"), 0);
    consume(pass, record->next);
    parser->after_bad_line = true;
    parser->is_skipping = record->kind == RECORD_TOO_LONG && !is_line_end(record->next[-1]);
    return status;
}

static int skip_long_line(struct parser_pass *pass)
{
    const struct text_window *window = &pass->window;
    const char *end = find_line_end_or(window->text, '\n', '\n');
    pass->parser->is_skipping = end == window->end;
    advance(pass, end == window->end ? end : skip_line_end(window, end), end < window->end);
    return 0;
}

/* The LF of a CRLF that two writes parted. */
static int finish_line_end(struct parser_pass *pass)
{
    struct parser *parser = pass->parser;
    parser->after_return = false;
    if (*pass->window.text != '\n')
        return 0;
    int status =
        parser->after_bad_line ? refusals_keep(&pass->context->refusals, slice_of("\n"), 0) : 0;
    advance(pass, pass->window.text + 1, 0);
    return status;
}

static int start_table(struct parser_pass *pass, const struct section_start *start)
{
    struct section *table = &pass->parser->table;
    struct text_window *window = &pass->window;
    const char *next;
    int status = open_table(table, pass->context, start, window, pass->parser->lines, &next);
    if (status == READ_BAD) {
        table->keeps_header = false;
        note_refusal(pass);
        status = refusals_keep(&pass->context->refusals,
                               (struct slice){window->text, (size_t)(next - window->text)}, 1);
    }
    consume(pass, next);
    return status;
}

static void pass_footer(struct parser_pass *pass, const struct section_start *start)
{
    const struct text_window *window = &pass->window;
    const char *end = window->text + (start->until - window->offset);
    uint64_t lines = count_line_ends(window->text, end);
    parse_context_note(pass->context, pass->parser->lines + 1,
                       "passed over a footer of %" PRIu64 " line%s: %.*s", lines,
                       lines > 1 ? "s" : "",
                       SLICE_SHOWN(line_at(window, window->text, SEPARATOR_NONE).slice));
    advance(pass, end, lines);
}

static int find_section(struct parser_pass *pass)
{
    struct parser *parser = pass->parser;
    struct section_start start;
    int status = find_table(&parser->search, pass->context, past_of(parser), &pass->window, &start);
    if (status == READ_BAD) {
        note_refusal(pass);
        parser->is_binary = true;
        return 0;
    }
    if (status)
        return status;
    parser->search.is_begun = false;
    parser->settled_until = start.until;
    if (start.kind == START_FOOTER)
        pass_footer(pass, &start);
    if (start.kind == START_NOTHING || start.kind == START_FOOTER)
        return 0;
    bool had_keys = parser->has_keys;
    parser->has_keys = start.kind == START_KEYED;
    if (start.kind == START_RESUMED ||
        (parser->has_keys && had_keys && parser->keyed.format == start.format))
        return 0;
    parser->lookahead = (struct lookahead){0};
    struct opening opening = {.from = parser->offset,
                              .is_mid_file = parser->offset != parser->file_start};
    status = parser->has_keys ? 0 : start_table(pass, &start);
    /* To be read again, a table needs the lines that give its zone. */
    if (parser->has_keys || !parser->table.inherits_zone)
        parser->openings[parser->has_keys] = opening;
    if (parser->has_keys) {
        section_reset(&parser->keyed, start.format);
        parser->keyed.expects_row_at = start.row_offset;
    }
    rehearsal_start(parser, pass->context, &start, &pass->window);
    return status;
}

/* Reads the record at the window's start, and the ones after it if it is in doubt. */
static int read_record(struct parser_pass *pass, struct input_record *record, struct row_time *time)
{
    struct section *section = section_in_force(pass->parser);
    const struct input_format *format = section->format;
    struct parse_context *context = pass->context;
    for (unsigned asked = 0;;) {
        *record = (struct input_record){.next = pass->window.text, .in_array = section->in_array};
        if (!format)
            return stray_line_next(context, &pass->window, record);
        int status = format->next_record(section, context, &pass->window, record);
        if (!status && record->kind == RECORD_ROW)
            status = format->find_columns(section, context, record);
        if (status || record->kind != RECORD_ROW)
            return status;
        if ((status = row_read(section, context, asked, time)) < DOUBT_DATE)
            return status;
        asked |= DOUBT_BIT(status);
        if ((status = look_ahead(&pass->parser->lookahead, section, context, &pass->window,
                                 (enum outcome)status, &time->written.datetime)))
            return status;
    }
}

static int read_window(struct parser_pass *pass);

/* The rows of a document are read as if they were lines of the input, all at its first line. */
struct document_pass {
    struct row_lines lines; /* first, so that its function can cast it to this struct */
    struct parser_pass pass;
    struct buffer text; /* that waits */
};

static int read_document_text(struct document_pass *document, enum patience patience)
{
    struct buffer *text = &document->text;
    struct text_window *window = &document->pass.window;
    int status = pad_window(text);
    if (status)
        return status;
    *window = (struct text_window){text->data, text->data + text->size, window->offset, patience};
    status = read_window(&document->pass);
    memmove(text->data, window->text, text->size = (size_t)(window->end - window->text));
    return status;
}

static int take_document_line(struct row_lines *lines, struct slice line)
{
    struct document_pass *document = (struct document_pass *)lines;
    size_t pieces = document->text.size / DOCUMENT_PIECE_BYTES;
    buffer_put(&document->text, line.text, line.length);
    buffer_put_u8(&document->text, '\n');
    return document->text.size / DOCUMENT_PIECE_BYTES > pieces
               ? read_document_text(document, PATIENCE_FULL)
               : buffer_status(&document->text);
}

static int read_document(struct parser_pass *pass, const struct input_record *record)
{
    struct parser *parser = pass->parser;
    struct parse_context *context = pass->context;
    struct document_pass document = {{take_document_line}, .pass = {parser, .context = context}};
    struct lookahead lookahead = parser->lookahead;
    parser->lookahead = (struct lookahead){0};
    context->is_in_document = true;
    int status = section_in_force(parser)->format->give_rows(context, record, &document.lines);
    if (!status)
        status = read_document_text(&document, PATIENCE_NONE);
    context->is_in_document = false;
    parser->lookahead = lookahead;
    buffer_release(&document.text);
    return status;
}

/* For the batch's last rows. `time` is that of a lone one, whose cells are still at hand. */
static void account_for(struct parser_pass *pass, size_t count, const struct row_time *time)
{
    struct parse_context *context = pass->context;
    if (!context->account || context->info.is_trial)
        return;
    struct section *section = section_in_force(pass->parser);
    if (time && !section->is_accounted)
        account_add_section(context->account, section, context, time, pass->parser->lines + 1);
    section->is_accounted = true;
    account_add_rows(context->account, &context->batch.rows, count);
}

static int read_slowly(struct parser_pass *pass)
{
    struct parser *parser = pass->parser;
    struct section *section = section_in_force(parser);
    struct input_record record;
    struct row_time time;
    bool may_search =
        pass->window.offset >= parser->settled_until && !pass->context->is_in_document;
    parser->shape.kind = SHAPE_NONE;
    if (may_search && (parser->search.is_begun || !section->format))
        return find_section(pass);
    int status = parser->rehearsal.is_due ? rehearsal_run(parser, pass->context, &pass->window) : 0;
    if (status)
        return status;
    status = read_record(pass, &record, &time);
    if (!status && record.kind == RECORD_DOCUMENT)
        status = read_document(pass, &record);
    if (status < 0 || status == READ_WAIT)
        return status;
    if (may_search && (status == READ_FOREIGN || record.kind == RECORD_COMMENT))
        return find_section(pass);
    if (record.kind == RECORD_ROW && pass->context->was_new)
        rehearsal_count(&parser->rehearsal, &record, section->format && status != READ_FOREIGN);
    section->in_array = record.in_array;
    section->follows_gap = record.kind == RECORD_FILLER;
    section->rows += record.kind == RECORD_ROW && section->is_settled;
    struct opening *opening = &parser->openings[parser->has_keys];
    if (!opening->end && section->rows && !pass->context->is_in_document) {
        opening->row = parser->offset;
        opening->end = parser->offset + (uint64_t)(record.next - pass->window.text);
    }
    if (status)
        return reject(pass, &record);
    if (!*pass->window.text)
        parse_context_note(pass->context, parser->lines + 1,
                           "passed over NUL bytes, where a power cut may have lost rows");
    if (record.kind == RECORD_ROW)
        account_for(pass, 1, &time);
    /* Where the fast path keeps failing, it is tried only now and then. */
    if (record.kind == RECORD_ROW && section->format && section->format->read_fast &&
        !section->mixed_column && !section->has_defaults && !section->plan.confirmed_count &&
        !pass->context->info.is_muted &&
        (parser->fast_misses < FAST_MISSES_MAX || section->rows % FAST_RETRY_ROWS == 0))
        time_shape_learn(&parser->shape, &section->plan, &pass->context->info, &pass->context->row,
                         record.text, &time);
    consume(pass, record.next);
    return 0;
}

static int read_rows(struct parser_pass *pass)
{
    struct parser *parser = pass->parser;
    for (size_t count = 1; count && parser->shape.kind && pass->window.text < pass->window.end;) {
        const char *stop;
        struct section *section = section_in_force(parser);
        int status = section->format->read_fast(&parser->shape, section, pass->context,
                                                &pass->window, &stop, &count);
        if (status)
            return status;
        account_for(pass, count, NULL);
        advance(pass, stop, count);
        parser->fast_misses = count ? 0 : parser->fast_misses + 1;
        /* It stopped for a row of another kind, unless the block was full. */
        if (pass->context->batch.rows.rows < pass->context->batch.rows.capacity)
            break;
    }
    return pass->window.text < pass->window.end ? read_slowly(pass) : 0;
}

static int read_window(struct parser_pass *pass)
{
    const struct parser *parser = pass->parser;
    int status = 0;
    while (!status && pass->window.text < pass->window.end) {
        if (parser->is_binary)
            advance(pass, pass->window.end, 0);
        else if (parser->after_return)
            status = finish_line_end(pass);
        else if (parser->is_skipping)
            status = skip_long_line(pass);
        else
            status = read_rows(pass);
    }
    return status < 0 ? status : 0;
}

int parser_read(struct parser *parser, struct parse_context *context, struct slice text,
                enum patience patience, size_t *used)
{
    struct parser_pass pass = {
        parser, context, {text.text, text.text + text.length, parser->offset, patience}};
    int status = read_window(&pass);
    *used = (size_t)(pass.window.text - text.text);
    return status;
}

bool parser_waits_in_vain(const struct parser *parser, const struct parse_context *context)
{
    return parser->search.is_begun &&
           !table_search_may_succeed(&parser->search, &context->info, past_of(parser));
}

bool parser_has_only_header(const struct parser *parser)
{
    const struct table_search *search = &parser->search;
    return search->is_begun && search->lines <= 1 && search->header_count && !search->best.weight;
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
