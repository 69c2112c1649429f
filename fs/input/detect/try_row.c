#include "fs/input/detect/try_row.h"

#include "fs/input/detect/footer.h"
#include "fs/input/format/formats.h"
#include "fs/input/format/table.h"

#define UNITS_LINES 2
#define ID_LEAST 10000

/* Into context->row. 1 if the line has that separator and splits by it. */
static int split_by(struct row_candidate *candidate, char separator)
{
    struct slice line = candidate->line;
    bool is_there = memchr(line.text, separator, line.length) ||
                    (separator == SEPARATOR_BLANKS && memchr(line.text, '\t', line.length));
    int status =
        separator && is_there ? line_split(line, separator, &candidate->context->row) : READ_BAD;
    return status < 0 ? status : !status && candidate->context->row.count > 1;
}

static int try_start(struct row_candidate *candidate, struct section_start *start,
                     struct table_fit *fit)
{
    struct parse_context *context = candidate->context;
    struct slice header_line = {"", 0};
    if (start->header == HEADER_GIVEN)
        header_line = header_text(start_header_line(start, candidate->window).slice, &start->score);
    *fit = (struct table_fit){0};
    int status = line_split(candidate->line, start->separator, &context->row);
    if (!status)
        status = table_start(&context->probe, &context->info, start->header, header_line,
                             start->separator);
    context->probe.clues.is_file = context->is_finished_file;
    if (!status)
        status = table_try(&context->probe, context, fit);
    bool is_small = context->probe.plan.count && !fit->is_calendar && !fit->is_partial;
    start->has_words = fit->has_words;
    start->time_column = context->probe.plan.columns[0];
    start->has_number = fit->has_number;
    start->has_date = fit->is_calendar && context->probe.plan.count;

    /* A spreadsheet fills out a title with separators. */
    start->width = fit->has_words && start->header == HEADER_NONE ? tokens_filled(&context->row)
                                                                  : context->row.count;
    start->times = !fit->has_time ? TIMES_NONE : is_small ? TIMES_SMALL : TIMES_OTHER;
    return status;
}

static bool may_fit(const struct header_score *score, const struct tokens *row, char separator)
{
    size_t spare = separator == SEPARATOR_BLANKS ? 6 : 1;
    /* A spreadsheet fills out a short line with separators, until it is as wide as the table. */
    bool is_padded = !score->starts_time && tokens_filled(row) > 4u * score->filled;
    return !is_padded && score->filled <= row->count && tokens_filled(row) <= score->count + spare;
}

/* A line that only its shape speaks for must stand right above the rows, or above their units. */
static bool is_in_reach(const struct row_candidate *candidate,
                        const struct header_candidate *header, size_t index)
{
    const struct table_search *search = candidate->search;
    const struct header_score *score = &header->scores[index];
    const struct section_start *streak = &search->streak.start;
    bool has_width = score->count == candidate->context->row.count;
    bool may_join = search->separators[index] == SEPARATOR_BLANKS && score->has_mark &&
                    score->count + 1u == candidate->context->row.count;
    bool is_near = search->tried - header->line <= 2 ||
                   (streak->kind == START_TABLE && streak->header == HEADER_GIVEN &&
                    streak->header_offset == header->offset);
    if (score->is_doubtful)
        return is_near && (has_width || may_join) && !has_table(candidate->past);
    if (score->count == 1)
        return is_near;
    return is_near || header_is_strong(score) ||
           (has_width && search->separators[index] != SEPARATOR_BLANKS);
}

static int rank_of(const struct row_candidate *candidate, const struct header_candidate *header,
                   size_t index)
{
    const struct table_search *search = candidate->search;
    const struct header_score *score = &header->scores[index];
    const struct section_start *streak = &search->streak.start;
    const struct tokens *row = &candidate->context->row;
    bool has_rows =
        streak->times && streak->header == HEADER_GIVEN && streak->header_offset == header->offset;
    int total = score->total;
    /* Far above the rows, "Datum,sea level" is a key and its value. */
    if (score->names_time && header->line > 1 && !has_rows &&
        search->tried - header->line > UNITS_LINES + 1)
        total -= SCORE_NAMING_BONUS;
    /* Spare cells are the exception, so they count against a header. */
    return 2 * total - (score->count != row->count) -
           (tokens_filled(row) > 2u * score->filled ? SCORE_NAMING_BONUS : 0);
}

/* "date,mm,kPa,m/s" names the time, but the names are on the line above. */
static bool is_under_names(const struct table_search *search, size_t at, size_t index)
{
    const struct header_candidate *header = &search->headers[at];
    if (!at || !header->scores[index].is_units || header[-1].line + 1 != header->line)
        return false;
    const struct header_score *above = &header[-1].scores[index];
    return above->count && above->filled == header->scores[index].filled && !above->is_units &&
           !above->has_numbers && !above->is_doubtful;
}

/* A header may name a column or two, such as "Comment", that no row has a cell for. */
static bool names_spare_columns(const struct row_candidate *candidate,
                                const struct header_candidate *header,
                                const struct header_score *score)
{
    const struct table_search *search = candidate->search;
    size_t count = candidate->context->row.count;
    bool has_rows = search->streak.start.header == HEADER_GIVEN && search->streak.weight &&
                    search->streak.start.header_offset == header->offset;
    return search->is_new && (search->tried == header->line + 1 || has_rows) &&
           (score->hints_time ? count > 1 : header->line == 1 && count > 2) && !score->has_mark &&
           !score->has_numbers && score->count > count && score->count <= count + 2;
}

/* The best header for the row in context->row; of equals, the nearest. One that has had its own
 * rows gives way to any later one, unless it starts the input and names the time. */
static bool choose_header(const struct row_candidate *candidate, size_t index, bool any_width,
                          struct section_start *start)
{
    const struct table_search *search = candidate->search;
    const struct tokens *row = &candidate->context->row;
    char separator = search->separators[index];
    const struct header_candidate *chosen = NULL;
    int best = INT_MIN;
    for (size_t i = 0; i < search->header_count; i++) {
        const struct header_score *score = &search->headers[i].scores[index];
        bool fits = any_width ? score->names_time && score->count > 1 && !score->has_mark
                              : may_fit(score, row, separator);
        const struct header_candidate *header = &search->headers[i];
        fits |= any_width && names_spare_columns(candidate, header, score);
        /* Far above wider rows, two cells are a key and its value. */
        fits &= !any_width || score->count > 2 || header->line <= 2 ||
                search->tried - header->line <= UNITS_LINES + 1;
        if (!fits || !is_in_reach(candidate, header, index) || is_under_names(search, i, index) ||
            !header_is_eligible(score, candidate->past))
            continue;
        int rank = rank_of(candidate, header, index);
        bool is_later = chosen && header->values > chosen->values && !score->is_doubtful &&
                        score->count == row->count &&
                        !(chosen->line == 1 && header_is_strong(&chosen->scores[index]));
        if (rank >= best || is_later) {
            chosen = header;
            best = rank;
            *start =
                (struct section_start){START_TABLE, .header = HEADER_GIVEN, .separator = separator,
                                       .header_offset = search->headers[i].offset, .score = *score};
        }
    }
    return best > INT_MIN;
}

/* 1 for a line such as "hello, world" above a row that `columns` reads. */
static int is_banner(struct row_candidate *candidate, const struct section_start *start)
{
    struct slice line = start_header_line(start, candidate->window).slice;
    if (!candidate->context->info.columns || !start->score.is_strange || line.text[0] == '"' ||
        (!memchr(line.text, ' ', line.length) &&
         start->score.count == candidate->context->row.count))
        return 0;
    struct section_start learned = {.header = HEADER_LEARNED, .separator = start->separator};
    struct table_fit fit;
    int status = try_start(candidate, &learned, &fit);
    return status < 0 ? status : !status && fit.has_width && fit.has_time;
}

static enum weight weigh_under_header(const struct row_candidate *candidate,
                                      const struct header_score *score, const struct table_fit *fit,
                                      bool is_wordy)
{
    const struct time_plan *plan = &candidate->context->probe.plan;
    if (!fit->has_time || fit->is_partial)
        return fit->has_time ? WEIGHT_LIKELY : WEIGHT_SHAPE;
    /* Among keys and values, "Signal,Time" is no header for a later "Date,2024-03-05". */
    if (score->count == 2 && !fit->has_number && candidate->search->lines > 2 &&
        !has_table(candidate->past) &&
        name_traits_of(tokens_at(&candidate->context->row, 0), NULL).naming == NAMING_EXACT)
        return WEIGHT_SHAPE;
    if (header_is_strong(score))
        return WEIGHT_SURE;
    if (!score->hints_time &&
        !(fit->has_number && !fit->has_dates && (!is_wordy || candidate->search->lines == 1)))
        return WEIGHT_LIKELY;
    /* Metadata may be a table of one row, with a date somewhere in it. */
    return plan->count && plan->columns[0] ? WEIGHT_HALF : WEIGHT_SURE;
}

/* As "Flow 0.4 m3/h" does, in a log that gives each record several lines. */
static bool states_reading(struct slice line)
{
    for (struct slice word; slice_cut(line, ' ', &word, &line);)
        if (word.length && is_written_number(word) && slice_trim(line).length)
            return true;
    return false;
}

static int try_header(struct row_candidate *candidate, size_t index, bool any_width)
{
    struct section_start start;
    struct table_fit fit;
    if (is_key_and_value(&candidate->context->row) ||
        !choose_header(candidate, index, any_width, &start))
        return 0;
    int status = is_banner(candidate, &start);
    if (status)
        return status < 0 ? status : 0;
    status = try_start(candidate, &start, &fit);
    if (status < 0 || (!status && !fit.has_width && !any_width))
        return status;
    const struct header_score *score = &start.score;
    bool is_named = header_is_strong(score) || score->hints_time;
    /* Any title splits into one cell, or into words at its blanks, so such a fit proves little. */
    bool is_wordy = start.separator == SEPARATOR_BLANKS || candidate->context->row.count == 1;
    bool is_new = candidate->search->is_new;
    if (!is_named && is_wordy && (candidate->context->row.count == 1 ? !is_new : !fit.has_number))
        return 0;
    if (!is_named && fit.is_calendar && candidate->context->row.count == 1 &&
        states_reading(start_header_line(&start, candidate->window).slice))
        return 0;
    if (score->is_doubtful && !fit.has_time && !score->has_mark)
        return 0;
    candidate_offer(candidate, weigh_under_header(candidate, score, &fit, is_wordy), start);
    candidate->has_header |= fit.has_time || !is_wordy;
    return 0;
}

static int try_headers(struct row_candidate *candidate)
{
    const char *separators = candidate->search->separators;
    int status = 0;
    for (int any_width = 0; any_width < 2; any_width++) {
        for (size_t i = 0; i < SEPARATOR_COUNT && candidate->weight < WEIGHT_SURE; i++) {
            if (separators[i] == SEPARATOR_BLANKS && (any_width || candidate->has_header))
                continue;
            if ((status = split_by(candidate, separators[i])) > 0)
                status = try_header(candidate, i, any_width);
            if (status < 0)
                return status;
        }
        if (candidate->has_header)
            return 0;
    }
    /* A single column. */
    struct datetime datetime;
    size_t index = (size_t)((char *)memrchr(separators, ';', SEPARATOR_COUNT) - separators);
    if ((status = line_split(candidate->line, ';', &candidate->context->row)) ||
        candidate->context->row.count > 1)
        return status < 0 ? status : 0;
    struct slice cell = candidate->context->row.items[0].slice;
    bool is_value = is_written_number(cell) || datetime_parse(cell, NULL, &datetime);
    return is_value ? try_header(candidate, index, false) : 0;
}

static int try_table_so_far(struct row_candidate *candidate)
{
    const struct section *table = candidate->past.table;
    struct parse_context *context = candidate->context;
    struct written_time time;
    int status = line_split(candidate->line, table->separator, &context->row);
    if (status)
        return status < 0 ? status : 0;
    bool has_time = false;
    if (table->is_settled) {
        table_join(table, &context->row);
        /* One with spare cells is bad, and must not pass for the title of a later header. */
        bool is_wide = context->row.count > table->names.count && table->header == HEADER_GIVEN &&
                       table->plan.count;
        has_time = (is_wide || !table_check_width(table, &context->row)) &&
                   (table->plan.count
                        ? time_plan_read(&table->plan, &context->info, &context->row, &time) &&
                              !(is_wide && time.is_epoch && is_small_time(time.time))
                        : is_written_number(tokens_at(&context->row, 0)));
    }
    /* A bad row need not wait to be refused. */
    struct slice line = slice_trim(candidate->line);
    bool is_like_row = line.length && is_digit(line.text[0]);
    for (size_t i = 0; context->row.count == table->names.count && i < context->row.count; i++)
        is_like_row |= is_written_number(context->row.items[i].slice);
    if (has_time)
        candidate_offer(candidate, WEIGHT_SURE, (struct section_start){.kind = START_RESUMED});
    return is_like_row;
}

static int try_keyed(struct row_candidate *candidate)
{
    const struct input_format *format;
    const struct tokens *row = &candidate->context->row;
    int status = input_format_of_line(candidate->line, &candidate->context->row, &format);
    if (status)
        return status < 0 ? status : 0;
    /* "error code=5" in a table is no row, and "Logger id=5" may be a title. */
    bool has_time = tokens_have_name(row, "time");
    if (has_time || !has_table(candidate->past))
        candidate_offer(candidate,
                        has_time || !candidate->search->lines ? WEIGHT_SURE : WEIGHT_LIKELY,
                        (struct section_start){.kind = START_KEYED, .format = format});
    return 0;
}

/* As a title such as "Date: 2024-03-05" does, whose value stands where the readings should. */
static bool has_time_in_field(const struct section *section, const struct parse_context *context)
{
    const struct series_info *info = &context->info;
    for (size_t i = 0; !info->settings.time_column && i < section->plan.count; i++) {
        struct slice name = interner_at(&section->names, section->plan.columns[i]);
        uint32_t field = schema_find(series_info_schema(info), name.text);
        enum field_type type = series_info_type(info, field);
        /* An older series may have kept a clock or a second time as text. */
        bool is_reading = type != FIELD_TEXT || (!i && !name_traits_of(name, NULL).naming);
        if (type && is_reading &&
            !is_written_number(tokens_at(&context->row, section->plan.columns[i])))
            return true;
    }
    return false;
}

/* A row as the series prints it goes by position, even if it has as many cells as `columns`. */
static bool suits_columns_setting(const struct section *section, const struct tokens *row)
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

static enum weight weigh_by_position(const struct row_candidate *candidate,
                                     const struct table_fit *fit)
{
    const struct parse_context *context = candidate->context;
    const struct time_plan *plan = &context->probe.plan;
    bool is_first = !plan->count || plan->columns[0] == 0 || context->info.settings.time_column;
    bool is_new = !series_info_schema(&context->info)->count;
    if (context->probe.separator == SEPARATOR_BLANKS &&
        ((!fit->has_number && (is_new || !fit->is_calendar)) || has_other_separator(&context->row)))
        return WEIGHT_NONE;
    if (!fit->has_time)
        return is_digit(candidate->line.text[0]) && !has_table(candidate->past) ? WEIGHT_SHAPE
                                                                                : WEIGHT_NONE;
    if (candidate->past.has_keys && !fit->is_calendar)
        return WEIGHT_NONE;
    /* Under a title, "1,Copy the file." is a step of instructions. */
    if (!fit->is_calendar && !fit->is_partial && !fit->has_number && candidate->search->lines &&
        !has_table(candidate->past) && line_is_prose(tokens_at(&context->row, 1)))
        return WEIGHT_NONE;
    bool is_plain = fit->is_calendar ? fit->has_number || !is_new || context->probe.is_own_output
                                     : fit->has_number && (!candidate->search->lines ||
                                                           has_table(candidate->past));
    /* A station's number, with its name and place, looks the same as the first of such rows. */
    bool may_be_title = is_new && plan->count && !fit->is_calendar &&
                        (fit->has_words || whole_number(tokens_at(&context->row, 0)) >= ID_LEAST);
    may_be_title |= is_new && plan->is_partial && candidate->search->lines;
    if (is_first && is_plain && !fit->is_partial)
        return may_be_title ? WEIGHT_HALF : WEIGHT_SURE;
    const struct streak *streak = &candidate->search->streak;
    if (streak->weight == WEIGHT_HALF && streak->start.times == TIMES_SMALL && fit->has_number)
        return WEIGHT_HALF;
    return has_table(candidate->past) || candidate->past.has_keys ? WEIGHT_NONE : WEIGHT_LIKELY;
}

static int try_no_header(struct row_candidate *candidate, char separator)
{
    struct parse_context *context = candidate->context;
    struct section_start start = {START_TABLE, .header = HEADER_LEARNED, .separator = separator};
    struct table_fit fit;
    int status = context->info.columns ? try_start(candidate, &start, &fit) : READ_BAD;
    if (!status && fit.has_width && suits_columns_setting(&context->probe, &context->row)) {
        fit.has_time &=
            !has_time_in_field(&context->probe, context) && (!fit.is_partial || fit.has_number);
        candidate_offer(candidate, fit.has_time ? WEIGHT_SURE : WEIGHT_SHAPE, start);
        if (fit.has_time || context->probe.plan.source != TIME_COLUMNS ||
            context->probe.plan.count > 1)
            return 0;
    }
    start.header = HEADER_NONE;
    if (status >= 0 && !(status = try_start(candidate, &start, &fit)))
        candidate_offer(candidate, weigh_by_position(candidate, &fit), start);
    return status < 0 ? status : 0;
}

static int try_lone_number(struct row_candidate *candidate)
{
    struct series_info *info = &candidate->context->info;
    struct slice line = slice_trim(candidate->line);
    struct numeral numeral;
    struct section_start start = {START_TABLE, .header = HEADER_LONE, .separator = ','};
    bool is_lone = numeral_parse(line.text, line.length, '.', &numeral) || word_is_in(line, "nan ");
    if (!is_lone && info->decimal_marks == MARK_COMMA &&
        numeral_parse(line.text, line.length, ',', &numeral)) {
        enum time_scale scale;
        int status = series_info_time_scale(info, &scale);
        if (status)
            return status;
        is_lone = scale != SCALE_SMALL;
        start.separator = ';';
    }
    /* Padded, it may be the first of a file's settings, each on its own line. */
    bool may_be_title = is_blank(candidate->line.text[0]) && !info->settings.time_column &&
                        !series_info_schema(info)->count;
    bool is_plain = (!candidate->search->lines && !may_be_title) || has_table(candidate->past);
    /* Under a file's table, or one whose rows start with a code, it is a count or a code. */
    const struct section *table = candidate->past.table;
    bool has_codes = table->header == HEADER_NONE && table->plan.columns[0];
    is_lone &= !(candidate->context->is_finished_file || has_codes) ||
               !has_table(candidate->past) || table->header == HEADER_LONE;
    if (is_lone && !candidate->past.has_keys)
        candidate_offer(candidate, is_plain ? WEIGHT_SURE : WEIGHT_LIKELY, start);
    return 0;
}

static int try_no_headers(struct row_candidate *candidate)
{
    /* The header that a series prints may have any names, even dates and numbers. */
    if (slice_starts_with(candidate->line, "time,") || slice_starts_with(candidate->line, "time\t"))
        return 0;
    int status = try_lone_number(candidate);
    for (size_t i = 0; status >= 0 && i < SEPARATOR_COUNT && candidate->weight < WEIGHT_LIKELY; i++)
        if ((status = split_by(candidate, candidate->search->separators[i])) > 0)
            status = try_no_header(candidate, candidate->search->separators[i]);
    return status < 0 ? status : 0;
}

int try_row(struct row_candidate *candidate)
{
    struct parse_context *context = candidate->context;
    const struct section *table = candidate->past.table;
    int status = code_page_convert(&context->page, context->info.encoding, &candidate->line);
    if (status >= 0)
        status = candidate->search->header_count ? try_headers(candidate) : 0;
    if (status || candidate->has_header || (status = try_keyed(candidate)))
        return status;
    int is_like_row = has_table(candidate->past) ? try_table_so_far(candidate) : 0;
    if (is_like_row >= 0 && candidate->weight < WEIGHT_LIKELY &&
        (!has_table(candidate->past) || table->header != HEADER_GIVEN))
        status = try_no_headers(candidate);
    return status ? status : is_like_row;
}
