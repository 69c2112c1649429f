#include "fs/input/detect/listed_header.h"

#include "fs/input/format/table.h"
#include "fs/input/section/lookahead.h"

/* Counts lines as an editor does, whatever their quotes. */
static int find_line(const struct text_window *window, unsigned wanted, const char **start,
                     struct text_line *line)
{
    *line = (struct text_line){{"", 0}, .next = window->text};
    for (unsigned i = 0; i < wanted; i++) {
        *start = line->next;
        if ((uint64_t)(*start - window->text) > LOOKAHEAD_BYTES)
            return READ_FOREIGN;
        /* A quote may close in a later line, and the table is opened with regard to that. */
        *line = line_at(window, *start, SEPARATOR_ANY);
        if (i + 1 < wanted && line->state != LINE_PARTIAL)
            *line = line_at(window, *start, SEPARATOR_NONE);
        if (line->state == LINE_TOO_LONG)
            return READ_FOREIGN;
        if (line->state == LINE_PARTIAL)
            return window->patience == PATIENCE_NONE ? READ_FOREIGN : READ_WAIT;
    }
    /* `rejected` gets the header with all of its line end. */
    bool may_lack_feed = line->next == window->end && line->next[-1] == '\r';
    return may_lack_feed && window->patience == PATIENCE_FULL ? READ_WAIT : 0;
}

static bool is_row(const struct parse_context *context)
{
    size_t words = 0;
    for (size_t i = 0; i < context->header.count; i++) {
        struct slice cell = context->header.items[i].slice;
        if (i < 2 && is_calendar_cell(&context->info, cell))
            return true;
        words += cell.length && !is_written_number(cell);
    }
    return !words || is_written_number(tokens_at(&context->header, 0));
}

/* The one that gives the most cells, but blanks only if there is no other. */
static int choose_separator(struct parse_context *context, const char separators[SEPARATOR_COUNT],
                            struct slice line, char *out)
{
    size_t most = 1;
    *out = ';';
    for (size_t i = 0; i < SEPARATOR_COUNT; i++) {
        if (!separators[i] ||
            (most > 1 && (separators[i] == SEPARATOR_BLANKS || *out == *separators)))
            continue;
        int status = line_split(line, separators[i], &context->header);
        if (status < 0)
            return status;
        if (!status && context->header.count > most) {
            most = context->header.count;
            *out = separators[i];
        }
    }
    return line_split(line, *out, &context->header);
}

int find_listed_header(struct parse_context *context, const char separators[SEPARATOR_COUNT],
                       const struct text_window *window, struct section_start *out)
{
    const unsigned *numbers = context->info.settings.header_lines;
    *out = (struct section_start){START_TABLE, .header = HEADER_GIVEN, .is_listed = true};
    /* The upper line comes last, so that its comment mark is the one that is kept. */
    for (size_t i = numbers[1] ? 2 : 1; i-- > 0;) {
        const char *start = window->text;
        struct text_line line;
        int status = find_line(window, numbers[i], &start, &line);
        if (status || line_is_filler(line.slice))
            return status ? status : READ_FOREIGN;
        out->score.has_mark = line_is_comment(line.slice) && !is_one_of(line.slice.text[1], ",;");
        char separator;
        status =
            choose_separator(context, separators, header_text(line.slice, &out->score), &separator);
        if (status || is_row(context))
            return status < 0 ? status : READ_FOREIGN;
        if (!out->separator) {
            out->separator = separator;
            out->until = window->offset + (uint64_t)(line.next - window->text);
        }
        *(i ? &out->lower_offset : &out->header_offset) =
            window->offset + (uint64_t)(start - window->text);
    }
    return 0;
}

unsigned stated_title_lines(struct slice line)
{
    enum { LEAST_LINES = 15, ONE_AXIS_FORMAT = 1001 };
    line = slice_trim(line);
    int64_t count = whole_number(take_digits(&line, 3));
    while (take_byte(&line, ", \t"))
        continue;
    bool is_format = whole_number(take_digits(&line, 5)) == ONE_AXIS_FORMAT;
    bool has_version = take_byte(&line, ",") && slice_starts_with(slice_trim(line), "V");
    return count >= LEAST_LINES && is_format && (has_version || !line.length) ? (unsigned)count : 0;
}
