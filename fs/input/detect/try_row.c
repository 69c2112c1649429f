#include "fs/input/detect/try_row.h"

#include "fs/input/format/influx.h"
#include "fs/input/format/table.h"

/* Into desk->row. 1 if the line has that separator and splits by it. */
static int split_by(struct attempt *attempt, char separator)
{
    struct slice line = attempt->line;
    bool is_there = memchr(line.text, separator, line.length) ||
                    (separator == SEPARATOR_BLANKS && memchr(line.text, '\t', line.length));
    int status =
        separator && is_there ? line_split(line, separator, &attempt->desk->row) : READ_BAD;
    return status < 0 ? status : !status && attempt->desk->row.count > 1;
}

static int try_start(struct attempt *attempt, const struct start *start, struct table_fit *fit)
{
    struct desk *desk = attempt->desk;
    const struct window *window = attempt->window;
    struct slice heading = {"", 0};
    if (start->header == HEADER_GIVEN) {
        const char *text = window->text + (start->heading_offset - window->offset);
        heading = heading_text(line_at(window, text, SEPARATOR_ANY).slice, &start->view);
    }
    *fit = (struct table_fit){0};
    int status = line_split(attempt->line, start->separator, &desk->row);
    if (!status)
        status = table_start(&desk->probe, &desk->target, start->header, heading, start->separator);
    return status ? status : table_try(&desk->probe, desk, fit);
}

static bool may_fit(const struct heading_view *view, const struct tokens *row, char separator)
{
    size_t spare = separator == SEPARATOR_BLANKS ? 6 : 1;
    return view->filled <= row->count && tokens_filled(row) <= view->count + spare;
}

/* The best header for the row in desk->row; of equals, the nearest. */
static bool choose_heading(const struct attempt *attempt, size_t index, bool any_width,
                           struct start *start)
{
    const struct seek *seek = attempt->seek;
    const struct tokens *row = &attempt->desk->row;
    char separator = seek->separators[index];
    int best = INT_MIN;
    for (size_t i = 0; i < seek->heading_count; i++) {
        const struct heading_view *view = &seek->headings[i].views[index];
        bool fits = any_width ? view->names_time && view->count > 1 && !view->has_mark
                              : may_fit(view, row, separator);
        /* Spare cells are the exception, so they count against a header. */
        int score = 2 * view->score - (view->count != row->count);
        if (fits && heading_is_eligible(view, attempt->past) && score >= best) {
            best = score;
            *start = (struct start){
                START_TABLE, 0, HEADER_GIVEN, separator, seek->headings[i].offset, *view};
        }
    }
    return best > INT_MIN;
}

static int try_heading(struct attempt *attempt, size_t index, bool any_width)
{
    struct start start;
    struct table_fit fit;
    if (!choose_heading(attempt, index, any_width, &start))
        return 0;
    int status = try_start(attempt, &start, &fit);
    if (status < 0 || (!status && !fit.has_width && !any_width))
        return status;
    const struct heading_view *view = &start.view;
    bool is_named = heading_is_strong(view) || view->hints_time;
    /* Any title has one cell, and some number of words. */
    bool is_wordy = start.separator == SEPARATOR_BLANKS || attempt->desk->row.count == 1;
    bool is_new = !target_schema(&attempt->desk->target)->count;
    if (!is_named && is_wordy && (attempt->desk->row.count == 1 ? !is_new : !fit.has_number))
        return 0;
    if (fit.has_time && (is_named || (fit.has_number && !fit.has_dates &&
                                      (!is_wordy || attempt->seek->lines == 1))))
        attempt_offer(attempt, WEIGHT_SURE, start);
    else
        attempt_offer(attempt, fit.has_time ? WEIGHT_LIKELY : WEIGHT_SHAPE, start);
    attempt->has_header |= fit.has_time || !is_wordy;
    return 0;
}

static int try_headings(struct attempt *attempt)
{
    const char *separators = attempt->seek->separators;
    int status = 0, cuts = 0;
    for (int any_width = 0; any_width < 2; any_width++) {
        for (size_t i = 0; i < SEPARATOR_COUNT && attempt->weight < WEIGHT_SURE; i++) {
            if (separators[i] == SEPARATOR_BLANKS && (any_width || attempt->has_header))
                continue;
            if ((status = split_by(attempt, separators[i])) > 0) {
                cuts++;
                status = try_heading(attempt, i, any_width);
            }
            if (status < 0)
                return status;
        }
        if (attempt->has_header)
            return 0;
    }
    /* A single column. */
    struct moment moment;
    size_t index = (size_t)((char *)memrchr(separators, ';', SEPARATOR_COUNT) - separators);
    if ((status = line_split(attempt->line, ';', &attempt->desk->row)) ||
        attempt->desk->row.count > 1)
        return status < 0 ? status : 0;
    struct slice cell = attempt->desk->row.items[0].slice;
    bool is_value = is_written_number(cell) || moment_parse(cell, NULL, &moment);
    return is_value ? try_heading(attempt, index, false) : 0;
}

static int try_table_so_far(struct attempt *attempt)
{
    const struct section *table = attempt->past.table;
    struct desk *desk = attempt->desk;
    struct written_time time;
    int status = line_split(attempt->line, table->separator, &desk->row);
    if (status)
        return status < 0 ? status : 0;
    bool has_time = false;
    if (table->is_settled) {
        table_join(table, &desk->row);
        has_time =
            !table_check_width(table, &desk->row) &&
            (table->plan.count ? time_plan_read(&table->plan, &desk->target, &desk->row, &time)
                               : is_written_number(tokens_at(&desk->row, 0)));
    }
    /* A bad row need not wait to be refused. */
    bool is_like_row = is_digit(attempt->line.text[0]);
    for (size_t i = 0; desk->row.count == table->names.count && i < desk->row.count; i++)
        is_like_row |= is_written_number(desk->row.items[i].slice);
    if (has_time)
        attempt_offer(attempt, WEIGHT_SURE, (struct start){.kind = START_RESUMED});
    return is_like_row;
}

static int try_influx(struct attempt *attempt)
{
    if (!memchr(attempt->line.text, '=', attempt->line.length))
        return 0;
    const struct tokens *row = &attempt->desk->row;
    int status = influx_split(attempt->line, &attempt->desk->row);
    if (status)
        return status < 0 ? status : 0;
    /* "error code=5" in a table is no row, and "Logger id=5" may be a title. */
    bool has_time = memmem(row->names.data, row->names.size, "time", sizeof "time") != NULL;
    if (has_time || !has_table(attempt->past))
        attempt_offer(attempt, has_time || !attempt->seek->lines ? WEIGHT_SURE : WEIGHT_LIKELY,
                      (struct start){.kind = START_INFLUX});
    return 0;
}

/* A row as the series prints it goes by position, even if it has as many cells as `columns`. */
static bool suits_learned(const struct section *section, const struct tokens *row)
{
    if (!time_cell_is_printed(tokens_at(row, 0)))
        return true;
    return section->plan.count == 1 && section->plan.columns[0] == 0 &&
           name_traits_of(interner_at(&section->names, 0), NULL).naming != NAMING_NONE;
}

static bool has_other_separator(const struct tokens *row)
{
    for (size_t i = 1; i < row->count; i++) {
        struct slice cell = row->items[i].slice;
        for (size_t at = 0; row->items[i].kind == TOKEN_BARE && at < cell.length; at++)
            if (is_one_of(cell.text[at], ",;|") && !is_written_number(cell))
                return true;
    }
    return false;
}

static enum weight weigh_by_position(const struct attempt *attempt, const struct table_fit *fit)
{
    const struct desk *desk = attempt->desk;
    const struct time_plan *plan = &desk->probe.plan;
    bool is_first = !plan->count || plan->columns[0] == 0 || desk->target.settings.time_column;
    bool is_new = !target_schema(&desk->target)->count;
    if (desk->probe.separator == SEPARATOR_BLANKS &&
        ((!fit->has_number && (is_new || !fit->is_calendar)) || has_other_separator(&desk->row)))
        return WEIGHT_NONE;
    if (!fit->has_time)
        return is_digit(attempt->line.text[0]) && !has_table(attempt->past) ? WEIGHT_SHAPE
                                                                            : WEIGHT_NONE;
    if (attempt->past.has_keys && !fit->is_calendar)
        return WEIGHT_NONE;
    bool is_plain = fit->is_calendar
                        ? fit->has_number || !is_new || desk->probe.is_printed
                        : fit->has_number && (!attempt->seek->lines || has_table(attempt->past));
    if (is_first && is_plain)
        return WEIGHT_SURE;
    return has_table(attempt->past) || attempt->past.has_keys ? WEIGHT_NONE : WEIGHT_LIKELY;
}

static int try_no_header(struct attempt *attempt, char separator)
{
    struct desk *desk = attempt->desk;
    struct start start = {START_TABLE, .header = HEADER_LEARNED, .separator = separator};
    struct table_fit fit;
    int status = desk->target.columns ? try_start(attempt, &start, &fit) : READ_BAD;
    if (!status && fit.has_width && suits_learned(&desk->probe, &desk->row)) {
        attempt_offer(attempt, fit.has_time ? WEIGHT_SURE : WEIGHT_SHAPE, start);
        if (fit.has_time || desk->probe.plan.source != TIME_COLUMNS || desk->probe.plan.count > 1)
            return 0;
    }
    start.header = HEADER_NONE;
    if (status >= 0 && !(status = try_start(attempt, &start, &fit)))
        attempt_offer(attempt, weigh_by_position(attempt, &fit), start);
    return status < 0 ? status : 0;
}

static int try_lone_number(struct attempt *attempt)
{
    struct target *target = &attempt->desk->target;
    struct slice line = slice_trim(attempt->line);
    struct numeral numeral;
    struct start start = {START_TABLE, .header = HEADER_LONE, .separator = ','};
    bool is_lone = numeral_parse(line.text, line.length, '.', &numeral) || word_is_in(line, "nan ");
    if (!is_lone && target->decimal_marks == MARK_COMMA &&
        numeral_parse(line.text, line.length, ',', &numeral)) {
        enum time_scale scale;
        int status = target_scale(target, &scale);
        if (status)
            return status;
        is_lone = scale != SCALE_SMALL;
        start.separator = ';';
    }
    bool is_plain = !attempt->seek->lines || has_table(attempt->past);
    if (is_lone && !attempt->past.has_keys)
        attempt_offer(attempt, is_plain ? WEIGHT_SURE : WEIGHT_LIKELY, start);
    return 0;
}

static int try_no_headers(struct attempt *attempt)
{
    /* The header that a series prints may have any names, even dates and numbers. */
    if (slice_starts_with(attempt->line, "time,") || slice_starts_with(attempt->line, "time\t"))
        return 0;
    int status = try_lone_number(attempt);
    for (size_t i = 0; status >= 0 && i < SEPARATOR_COUNT && attempt->weight < WEIGHT_LIKELY; i++)
        if ((status = split_by(attempt, attempt->seek->separators[i])) > 0)
            status = try_no_header(attempt, attempt->seek->separators[i]);
    return status < 0 ? status : 0;
}

int attempt_line(struct attempt *attempt)
{
    struct desk *desk = attempt->desk;
    const struct section *table = attempt->past.table;
    int status = code_page_convert(&desk->page, desk->target.encoding, &attempt->line);
    if (status >= 0)
        status = attempt->seek->heading_count ? try_headings(attempt) : 0;
    if (status || attempt->has_header || (status = try_influx(attempt)))
        return status;
    int is_like_row = has_table(attempt->past) ? try_table_so_far(attempt) : 0;
    if (is_like_row >= 0 && attempt->weight < WEIGHT_LIKELY &&
        (!has_table(attempt->past) || table->header != HEADER_GIVEN))
        status = try_no_headers(attempt);
    return status ? status : is_like_row;
}
