#include "fs/input/detect/open_table.h"

#include <inttypes.h>

#include "fs/input/detect/names_above.h"
#include "fs/input/detect/names_in_titles.h"
#include "fs/input/format/table.h"

/* Fewer lines above rows with no header are more likely faults than a title. */
#define PREAMBLE_MIN_LINES 3

struct table_top {
    struct parse_context *context;
    const struct section_start *start;
    const struct text_window *window;
    struct time_clues clues;
    struct slice last_line; /* the one just above the header or the first row */
    size_t plain_lines;     /* those that are no comments */
    bool ends_in_gap;
    struct buffer names; /* a header made of several lines */
};

static const char *text_at(const struct text_window *window, uint64_t offset)
{
    return window->text + (offset - window->offset);
}

static void read_preamble(struct table_top *top, const char *end)
{
    const struct zone *home = top->context->info.settings.zone;
    struct slice pending = {"", 0};
    for (const char *text = top->window->text; text < end;) {
        struct text_line line = line_at(top->window, text, SEPARATOR_NONE);
        text = line.next;
        if ((top->ends_in_gap = line_is_filler(line.slice)))
            continue;
        time_clues_add_line(&top->clues, pending, line.slice, home);
        top->plain_lines += !line_is_comment(line.slice);
        top->last_line = pending = line.slice;
    }
    if (pending.length)
        time_clues_add_line(&top->clues, pending, slice_before(pending, 0), home);
}

/* Under no header, a date in any of the first rows speaks against small numbers in all of them. */
static int read_first_rows(struct table_top *top)
{
    struct parse_context *context = top->context;
    const struct section_start *start = top->start;
    const struct text_window *window = top->window;
    const char *text = text_at(window, start->row_offset);
    while (start->times == TIMES_SMALL && text < text_at(window, start->until) &&
           text < window->end) {
        struct text_line line = line_at(window, text, start->separator);
        int status = line_split(line.slice, start->separator, &context->row);
        if (status < 0)
            return status;
        time_clues_add_cells(&top->clues, &context->row, context->info.now);
        text = line.next;
    }
    return 0;
}

/* A series that already has these columns under other names keeps those. */
static int keep_known_names(struct table_top *top)
{
    struct parse_context *context = top->context;
    if (!top->names.size || !series_info_schema(&context->info)->count)
        return 0;
    int status = line_split(slice_over(&top->names), top->start->separator, &context->row);
    uint32_t field = NO_FIELD;
    for (size_t i = 0; !status && field == NO_FIELD && i < context->row.count; i++)
        status = series_info_find_like(&context->info, context->row.items[i].slice, &field);
    if (field == NO_FIELD)
        buffer_clear(&top->names);
    return status < 0 ? status : 0;
}

static int find_listed_names(struct table_top *top, struct slice preamble)
{
    struct parse_context *context = top->context;
    char separator = top->start->separator;
    struct slice row = line_at(top->window, preamble.text + preamble.length, separator).slice;
    struct table_fit fit;
    int status = line_split(row, separator, &context->row);
    if (!status)
        status = table_start(&context->probe, &context->info, HEADER_NONE, slice_of(""), separator);
    if (!status && !(status = table_try(&context->probe, context, &fit)))
        status = names_from_list(context, preamble, &context->probe.plan, context->row.count,
                                 separator, &top->names);
    if (!status && !top->names.size && context->probe.plan.has_dates)
        status = names_from_any_line(context, preamble, context->row.count,
                                     context->probe.plan.columns[0], separator, &top->names);
    if (!status && !top->names.size && separator == SEPARATOR_BLANKS)
        status = names_over_cells(context, top->last_line, row, &top->names);
    return status < 0 ? status : keep_known_names(top);
}

/* Whether the lines above rows with no header are passed over. Otherwise they are bad lines. */
static bool is_preamble(struct table_top *top)
{
    const struct section_start *start = top->start;
    const struct series_info *info = &top->context->info;
    if (top->names.size || top->plain_lines >= PREAMBLE_MIN_LINES || !top->plain_lines ||
        info->is_muted || !time_clues_are_empty(&top->clues))
        return true;
    /* Rows that need no time would take a line of words for one of them. */
    if (start->header == HEADER_LEARNED && info->settings.time_column &&
        !strcmp(info->settings.time_column, "none"))
        return true;
    /* A line of another width is no broken row. */
    struct tokens *cells = &top->context->row;
    size_t width = line_split(top->last_line, start->separator, cells) ? 0 : cells->count;
    bool is_unlike = width > start->width + 2 && is_letter(top->last_line.text[0]);
    if (start->is_under_count && top->plain_lines == 1 && width != start->width)
        return true;
    return !series_info_schema(info)->count &&
           (top->plain_lines > 1 || is_unlike || top->ends_in_gap || start->rows_above ||
            start->is_under_count);
}

static int read_above_rows(struct table_top *top, bool is_first, const char **next)
{
    const struct section_start *start = top->start;
    struct slice preamble = {top->window->text, start->row_offset - top->window->offset};
    int status = 0;
    if (is_first && preamble.length) {
        read_preamble(top, preamble.text + preamble.length);
        if (start->header != HEADER_LONE)
            status = find_listed_names(top, preamble);
        if (is_preamble(top))
            *next = preamble.text + preamble.length;
        else if (top->context->is_finished_file && start->header == HEADER_NONE)
            top->clues.lacks_names =
                memchr(top->last_line.text, start->separator, top->last_line.length) &&
                line_split(top->last_line, start->separator, &top->context->row) == READ_BAD;
    }
    return status ? status : read_first_rows(top);
}

static int read_above_header(struct table_top *top, struct slice *header, const char **next)
{
    const struct section_start *start = top->start;
    const char *text = text_at(top->window, start->header_offset);
    struct text_line line = start_header_line(start, top->window);
    *header = header_text(line.slice, &start->score);
    *next = line.next;
    read_preamble(top, text);
    const char *lower = start->lower_offset ? text_at(top->window, start->lower_offset) : NULL;
    if (!lower && !start->is_listed && !start->score.names_fields && start->times &&
        line.next < text_at(top->window, start->row_offset)) {
        int goes_on =
            names_go_on(top->context, *header, line_at(top->window, line.next, SEPARATOR_ANY).slice,
                        start->separator);
        if (goes_on < 0)
            return goes_on;
        lower = goes_on ? line.next : NULL;
    }
    if (lower) {
        line = line_at(top->window, lower, SEPARATOR_ANY);
        *next = line.next;
        return names_from_two_lines(top->context, *header, header_text(line.slice, &start->score),
                                    start->separator, &top->names);
    }
    /* Formats and units, such as "YYYY-MM-DD;Celsius;Hz", are no names if a line above has some. */
    if (!start->is_listed && !start->score.hints_time && !start->score.names_fields &&
        start->has_date && top->last_line.length) {
        int status = names_from_any_line(top->context, top->last_line, start->score.count,
                                         start->time_column, start->separator, &top->names);
        if (status || top->names.size)
            return status;
    }
    if (!top->last_line.length || start->score.names_fields || start->score.has_mark ||
        top->context->info.settings.header_lines[0])
        return 0;
    int status = top->ends_in_gap
                     ? 0
                     : names_continue(top->context, top->last_line, *header, start->separator);
    if (status)
        return status < 0 ? status
                          : names_from_two_lines(top->context, top->last_line, *header,
                                                 start->separator, &top->names);
    struct slice above = {top->window->text, (size_t)(text - top->window->text)};
    status = names_from_labelled_line(top->context, above, *header, start->separator, &top->names);
    return status ? status : keep_known_names(top);
}

static int start_section(struct section *table, struct table_top *top, struct slice header,
                         struct slice text)
{
    const struct section_start *start = top->start;
    struct series_info *info = &top->context->info;
    bool is_made = top->names.size > 0;
    header = is_made ? slice_over(&top->names) : header;
    /* Files that are joined end to end may run on through a repeated hour. */
    struct time_sequence sequence = table->sequence;
    sequence.ruled_out = sequence.order = 0;
    sequence.has_last &= !top->clues.role;
    int status =
        table_start(table, info, is_made ? HEADER_GIVEN : start->header, header, start->separator);
    table->sequence = sequence;
    table->clues = top->clues;
    table->clues.is_file = top->context->is_finished_file;
    table->is_listed = start->is_listed;
    table->needs_top = is_made || !is_one_of(start->separator, ",;\t| ") ||
                       (start->header == HEADER_GIVEN && info->settings.header_lines[0]);
    table->has_strange_names = start->header == HEADER_GIVEN && start->score.is_strange &&
                               (series_info_schema(info)->count || info->columns);
    if (text.length)
        buffer_put(&table->top, text.text, text.length);
    table->keeps_header |= text.length > 0;
    return status ? status : buffer_status(&table->top);
}

static bool heads_summary(struct slice title)
{
    enum { HEADING_MAX_BYTES = 32 };
    return title.length <= HEADING_MAX_BYTES &&
           name_has_word(title, "summary totals statistics averages monthly yearly annual ");
}

int open_table(struct section *table, struct parse_context *context,
               const struct section_start *start, const struct text_window *window, uint64_t lines,
               const char **next)
{
    struct table_top top = {context, start, .window = window, .last_line = {"", 0}};
    struct slice header = {"", 0};
    *next = window->text;
    int status = start->header == HEADER_GIVEN ? read_above_header(&top, &header, next)
                                               : read_above_rows(&top, !table->format, next);
    struct slice text = {window->text, (size_t)(*next - window->text)};
    uint64_t top_lines = count_line_ends(window->text, *next);
    /* A header that comes again, as on each page, is still under the first one's preamble. */
    bool is_repeated = header.length && slice_equals(header, slice_over(&table->header_line));
    bool inherits = is_repeated && time_clues_are_empty(&top.clues) && table->clues.zone_text[0];
    if (inherits) {
        top.clues.zone = table->clues.zone;
        memcpy(top.clues.zone_text, table->clues.zone_text, CLUE_TEXT_MAX);
    }
    top.clues.had_clocks =
        is_repeated && (table->plan.doubt == PLAN_CLOCK_LIKE || table->clues.had_clocks);
    /* A date that had one table refused speaks against the next one's small numbers too. */
    bool was_heading = table->format && table->plan.doubt == PLAN_FEW_ROWS &&
                       table->plan.has_dates && table->header == HEADER_GIVEN;
    if (was_heading) {
        table->clues.role = DATE_MENTIONED;
        memcpy(table->clues.date_text, table->plan.doubt_text, CLUE_TEXT_MAX);
    }
    bool keeps_date = table->format ? was_heading || table->plan.doubt == PLAN_DATE_ABOVE
                                    : lines >= SEARCH_MAX_LINES;
    if (keeps_date && !top.clues.role && table->clues.role) {
        top.clues.role = DATE_MENTIONED;
        memcpy(top.clues.date_text, table->clues.date_text, CLUE_TEXT_MAX);
    }
    bool follows_other =
        context->is_finished_file && table->has_taught && header.length && !is_repeated;
    bool follows_run = context->is_finished_file && (table->has_taught || table->follows_run) &&
                       is_repeated && top.plain_lines >= PREAMBLE_MIN_LINES;
    top.clues.is_summary = follows_other && heads_summary(top.last_line);
    top.clues.follows_rows = context->is_finished_file && !span_is_empty(context->info.read);
    bool is_bare = top_lines == (start->header == HEADER_GIVEN);
    if (status >= 0)
        status = start_section(table, &top, header, slice_before(text, is_bare ? 0 : text.length));
    table->inherits_zone = inherits;
    table->follows_other = follows_other;
    table->follows_run = follows_run;
    table->has_rows_in_sight = start->rows >= TABLE_MIN_ROWS;
    table->top_line = lines + 1;
    table->top_lines = top_lines;
    table->expects_row_at = start->times ? start->row_offset : 0;
    if (!status && text.length && table->header != HEADER_GIVEN && top.plain_lines)
        parse_context_note(context, lines + 1, "passed over %" PRIu64 " line%s above the first row",
                           top_lines, top_lines > 1 ? "s" : "");
    else if (!status && text.length && start->is_under_count)
        parse_context_note(context, lines + 1, "passed over the numbers above the header");
    else if (!status && text.length && start->rows_above >= TABLE_MIN_ROWS)
        parse_context_note(context, lines + 1,
                           "passed over %" PRIu64
                           " lines above the header, of which %u may be rows "
                           "of another table; to read that one, set header in config",
                           top_lines - 1, start->rows_above);
    buffer_release(&top.names);
    return !status && start->kind == START_HEADER ? table_teach_header(table, context) : status;
}
