#include "fs/input/detect/find_table.h"

#include <strings.h>

#include "fs/input/detect/binary.h"
#include "fs/input/detect/footer.h"
#include "fs/input/detect/listed_header.h"
#include "fs/input/detect/try_row.h"
#include "fs/input/format/formats.h"
#include "fs/input/section/lookahead.h"

#define COUNT_LINES 3
#define REPORT_LINES 8
#define REPORT_ROWS 64
#define BREAK_LINES 2
#define LIST_ROWS 16
#define BINARY_LINES 8
/* Binary input shorter than this is kept as bad lines, not dropped. */
#define BINARY_MIN_BYTES 256

static int best_score(const struct header_candidate *header)
{
    int best = INT_MIN;
    for (size_t i = 0; i < SEPARATOR_COUNT; i++)
        if (header->scores[i].count && header->scores[i].total > best)
            best = header->scores[i].total;
    return best;
}

/* As header_score_line. When the list is full, the weakest and then oldest makes way. */
static int note_header(struct row_candidate *candidate, struct slice line)
{
    struct table_search *search = candidate->search;
    struct header_candidate header = {.offset = search->offset,
                                      .values = search->values,
                                      .line = search->tried},
                            *list = search->headers;
    int status = header_score_line(candidate->context, candidate->past.table, line,
                                   search->separators, &header);
    if (status <= 0)
        return status;
    if (search->header_count == SEARCH_HEADERS) {
        size_t weakest = 0;
        for (size_t i = 1; i < SEARCH_HEADERS / 2; i++)
            weakest = best_score(&list[i]) < best_score(&list[weakest]) ? i : weakest;
        memmove(list + weakest, list + weakest + 1,
                (--search->header_count - weakest) * sizeof *list);
    }
    list[search->header_count++] = header;
    return status;
}

/* With no header, a line of metadata differs from the rows only in its width or its time. */
static bool is_same_shape(const struct section_start *a, const struct section_start *b)
{
    bool follows_words = a->header == HEADER_LEARNED && !a->times && a->has_words &&
                         !a->has_number && b->times && !b->has_words;
    return !follows_words && a->width <= 2 * b->width && b->width <= 2 * a->width &&
           (!a->times || !b->times || (a->times == b->times && a->time_column == b->time_column));
}

static bool is_same_start(const struct section_start *a, const struct section_start *b)
{
    return a->kind == b->kind && a->format == b->format && a->header == b->header &&
           a->separator == b->separator && a->header_offset == b->header_offset &&
           (a->header == HEADER_GIVEN || is_same_shape(a, b));
}

/* A header that comes again is no title, however few rows it had the first time. */
static bool repeats_best(const struct row_candidate *candidate)
{
    const struct streak *best = &candidate->search->best;
    const struct section_start *start = &candidate->start;
    return best->weight >= WEIGHT_LIKELY && best->start.kind == START_TABLE &&
           start->kind == START_TABLE && best->start.header == HEADER_GIVEN &&
           start->header == HEADER_GIVEN &&
           (start->header_offset != best->start.header_offset || start->times ||
            best->start.has_number) &&
           slice_equals(start_header_line(&best->start, candidate->window).slice,
                        start_header_line(start, candidate->window).slice);
}

static void add_to_streak(struct table_search *search, const struct row_candidate *candidate)
{
    if (!is_same_start(&search->streak.start, &candidate->start)) {
        if (repeats_best(candidate)) {
            search->streak = (struct streak){search->best.start, .weight = WEIGHT_AMPLE};
            return;
        }
        search->streak = (struct streak){candidate->start, .weight = 0};
        search->streak.start.row_offset = search->offset;
        search->streak.start.rows_above = search->best.rows;
    }
    struct section_start *start = &search->streak.start;
    start->rows += candidate->start.times != TIMES_NONE;
    if (!start->times && (start->times = candidate->start.times) && start->header == HEADER_GIVEN)
        start->row_offset = search->offset;
    search->streak.weight += candidate->weight;
    search->streak.rows += candidate->weight >= WEIGHT_LIKELY;
    search->streak.start.until = search->offset + 1;
    if (search->streak.weight + (search->streak.rows > 0) > search->best.weight)
        search->best = search->streak;
}

/* Takes the `sep=;` that spreadsheets write. */
static bool take_separator(struct table_search *search, struct slice line)
{
    take_byte(&line, "\"");
    if (line.length < 5 || strncasecmp(line.text, "sep=", 4) != 0 || line.text[4] == '"' ||
        line.text[4] < '\t' || !line_is_filler(slice_from(line, 5)))
        return false;
    search->separators[0] = line.text[4];
    return true;
}

static int follow_footer(struct row_candidate *candidate, struct text_line line)
{
    struct table_search *search = candidate->search;
    if (!has_table(candidate->past) || candidate->past.has_keys ||
        (search->lines && !search->is_footer))
        return 0;
    int fit = footer_fit_of(candidate->past.table, line.slice, &candidate->context->row);
    search->is_footer =
        fit >= (search->lines ? FOOTER_GOES_ON : FOOTER_STARTS) && !binary_line(line.slice);
    return fit < 0 ? fit : 0;
}

/* Under many titles in a finished file, rows with no sure header or no readings may be a list among
 * them. */
static bool may_be_list(const struct row_candidate *candidate)
{
    const struct table_search *search = candidate->search;
    const struct streak *streak = &search->streak;
    const struct section_start *start = &streak->start;
    bool is_unsure =
        search->rows < LIST_ROWS && !header_is_strong(&start->score) && !start->score.hints_time;
    bool are_notes = streak->rows < LIST_ROWS && start->has_words && !start->has_number;
    return candidate->context->is_finished_file && !has_table(candidate->past) && streak->rows &&
           search->titles >= REPORT_LINES && start->kind == START_TABLE &&
           start->header != HEADER_LEARNED && (is_unsure || are_notes);
}

/* More titles end such a list, and the reach of its header. */
static void end_list(struct table_search *search)
{
    size_t kept = 0;
    for (size_t i = 0; i < search->header_count; i++)
        if (search->headers[i].offset >= search->streak.start.until ||
            best_score(&search->headers[i]) >= SCORE_NAMING_BONUS)
            search->headers[kept++] = search->headers[i];
    search->header_count = kept;
    search->streak = (struct streak){0};
}

/* The line after such a count is a person's name, which tells the count from a row. */
static void count_line(const struct row_candidate *candidate, struct slice line)
{
    struct table_search *search = candidate->search;
    if (++search->all_lines == 1 && candidate->past.starts_file && search->is_new &&
        candidate->context->is_finished_file)
        search->stated_lines = stated_title_lines(line);
    if (search->all_lines != 2 || !search->stated_lines)
        return;
    if (line.length && is_letter(line.text[0])) {
        search->streak = search->best = (struct streak){0};
        search->first = (struct section_start){0};
    } else {
        search->stated_lines = 0;
    }
}

static int examine(struct row_candidate *candidate, struct text_line line)
{
    struct table_search *search = candidate->search;
    count_line(candidate, line.slice);
    if (line_is_filler(line.slice) || take_separator(search, line.slice))
        return 0;
    search->tried++;
    search->has_headings |= !has_table(candidate->past) && line.slice.text[0] == '[' &&
                            is_letter(line.slice.text[1]) &&
                            line.slice.text[line.slice.length - 1] == ']';
    if (line_is_comment(line.slice))
        return line.slice.length > 1 ? note_header(candidate, line.slice) : 0;
    bool is_binary = binary_line(line.slice), is_first = !search->lines && !search->header_count;
    candidate->line = line.slice;
    bool is_stated_title = search->all_lines > 1 && search->all_lines <= search->stated_lines;
    int is_like_row = line.state == LINE_WHOLE && !is_stated_title ? try_row(candidate) : 0,
        is_header = 0;
    if (is_like_row < 0)
        return is_like_row;
    if (candidate->weight < WEIGHT_LIKELY && line.state == LINE_WHOLE && !is_binary &&
        (is_header = note_header(candidate, line.slice)) < 0)
        return is_header;
    is_header = is_header == HEADER_POSSIBLE;
    int status = candidate->weight < WEIGHT_SURE ? follow_footer(candidate, line) : 0;
    if (status)
        return status;
    search->values += !is_header && candidate->weight;
    if (!is_header && is_digit(line.slice.text[0]))
        search->digits_until = search->offset + 1;
    if (is_like_row && is_first && !is_header && !search->is_footer)
        candidate_offer(candidate, WEIGHT_SURE, (struct section_start){.kind = START_RESUMED});
    bool is_title = candidate->weight < WEIGHT_LIKELY && !is_digit(line.slice.text[0]);
    search->rows += !is_title;
    search->titles += is_title;
    search->title_run = is_title ? search->title_run + 1 : 0;
    if (search->title_run >= BREAK_LINES && may_be_list(candidate))
        end_list(search);
    else if (candidate->weight > (is_header ? WEIGHT_SHAPE : WEIGHT_NONE))
        add_to_streak(search, candidate);
    search->lines++;
    search->binary_lines += is_binary;
    return 0;
}

/* A header with no row under it has only its names to go by. */
static bool find_bare_header(const struct table_search *search, const struct series_info *info,
                             struct search_past past, struct section_start *out)
{
    bool is_new = !series_info_schema(info)->count;
    int best = INT_MIN;
    for (size_t i = 0; i < search->header_count; i++) {
        for (size_t index = SEPARATOR_COUNT; index-- > 0;) {
            const struct header_score *score = &search->headers[i].scores[index];
            char separator = search->separators[index];
            bool is_plain =
                separator == SEPARATOR_BLANKS || score->has_mark
                    ? score->starts_time && (is_new || score->names_fields)
                    : score->names_time && (is_new || score->starts_time || score->names_fields);
            int rank = 2 * score->total + (score->count > 1);
            if (is_plain && header_is_eligible(score, past) && rank >= best &&
                (!score->has_numbers || is_new || score->names_fields)) {
                best = rank;
                *out = (struct section_start){START_HEADER,
                                              search->offset,
                                              HEADER_GIVEN,
                                              separator,
                                              search->headers[i].offset,
                                              .score = *score};
            }
        }
    }
    return best > INT_MIN;
}

/* Whether some line names the time among its cells, though it is not plainly a header. */
static bool may_have_header(const struct table_search *search)
{
    for (size_t i = 0; i < search->header_count; i++)
        for (size_t index = 0; index < SEPARATOR_COUNT; index++) {
            const struct header_score *score = &search->headers[i].scores[index];
            if (score->count > 1 && score->names_time && !score->has_numbers && !score->has_mark &&
                search->separators[index] != SEPARATOR_BLANKS)
                return true;
        }
    return false;
}

static bool names_lone_field(const struct table_search *search)
{
    for (size_t index = 0; search->header_count && index < SEPARATOR_COUNT; index++) {
        const struct header_score *score = &search->headers[0].scores[index];
        if (score->count == 1 && score->names_fields)
            return true;
    }
    return false;
}

bool table_search_may_succeed(const struct table_search *search, const struct series_info *info,
                              struct search_past past)
{
    struct section_start start;
    return !search->lines || search->first.kind || search->best.weight >= WEIGHT_LIKELY ||
           may_have_header(search) || names_lone_field(search) ||
           find_bare_header(search, info, past, &start);
}

static bool is_binary(const struct table_search *search, const struct text_window *window,
                      struct search_past past)
{
    return !has_table(past) && !past.has_keys && 2 * search->binary_lines > search->lines &&
           search->offset - window->offset >= BINARY_MIN_BYTES;
}

/* With no more lines to go by, takes the best there is. */
static int conclude(const struct row_candidate *candidate, bool has_ended,
                    struct section_start *out)
{
    const struct table_search *search = candidate->search;
    if (is_binary(search, candidate->window, candidate->past))
        return binary_refuse();
    /* Text that is read again to carry on a file ends with the table's first row. */
    bool is_replay = has_ended && candidate->context->info.is_muted && search->streak.weight;
    *out = is_replay ? search->streak.start : search->best.start;
    struct section_start bare;
    bool has_bare = find_bare_header(search, &candidate->context->info, candidate->past, &bare);
    /* What stands above a header is its title, however much it looks like a short table. */
    if (has_bare && (!search->best.weight || bare.header_offset >= out->until))
        *out = bare;
    /* A header above lines that it cannot read teaches nothing. */
    if (out->kind == START_HEADER && search->digits_until > out->header_offset)
        out->kind = START_TABLE;
    if (has_ended && search->is_footer && !has_bare && search->best.weight < WEIGHT_LIKELY &&
        !out->score.names_time)
        out->kind = START_FOOTER;
    out->until = search->offset;
    return 0;
}

static int meet_long_line(struct row_candidate *candidate, const char *text,
                          struct section_start *out)
{
    struct table_search *search = candidate->search;
    search->lines++;
    search->binary_lines += binary_line((struct slice){text, INPUT_MAX_LINE});
    search->offset += INPUT_MAX_LINE;
    return conclude(candidate, false, out);
}

static int meet_window_end(const struct row_candidate *candidate, bool has_partial_line,
                           struct section_start *out)
{
    enum patience patience = candidate->window->patience;
    const struct table_search *search = candidate->search;
    /* The rest of that line, or the next one, may yet be the first row. */
    bool is_open = has_partial_line && search->best.weight < WEIGHT_LIKELY &&
                   (search->header_count || !search->lines || !has_table(candidate->past));
    struct section_start bare;
    is_open |= has_partial_line && search->is_footer;
    is_open |= !search->best.weight && may_have_header(search) &&
               !find_bare_header(search, &candidate->context->info, candidate->past, &bare);
    is_open &= !search->first.kind || may_have_header(search);
    /* With no whole line, such as the bracket before a cut record, an answer would pass nothing. */
    if (patience == PATIENCE_FULL || (patience == PATIENCE_LINES && is_open) ||
        search->offset == candidate->window->offset)
        return READ_WAIT;
    return conclude(candidate, true, out);
}

static int meet_format(const struct row_candidate *candidate, const struct input_format *format,
                       struct section_start *out)
{
    const struct table_search *search = candidate->search;
    if (search->best.weight >= WEIGHT_LIKELY && search->best.start.format != format)
        return conclude(candidate, false, out);
    *out = (struct section_start){START_KEYED, .until = search->offset + 1, .format = format,
                                  .row_offset = search->offset};
    return 0;
}

static bool is_whole_record(const struct input_format *format, struct slice line)
{
    return format->record_ends && !binary_line(line) && memchr(line.text, ':', line.length) &&
           is_one_of(line.text[line.length - 1], format->record_ends);
}

/* Under a heading such as "[Protocol]", one record may be a part of a table's preamble. It starts
 * a section if another follows it, or no table does. */
static bool may_be_setting(struct table_search *search, const struct input_format *format)
{
    if (!search->has_headings || search->best.weight >= WEIGHT_LIKELY)
        return search->has_headings && search->best.start.format == format &&
               search->best.start.row_offset == search->offset;
    search->best = (struct streak){
        {START_KEYED, .until = search->offset + 1, .format = format, .row_offset = search->offset},
        .weight = WEIGHT_LIKELY};
    return true;
}

/* A long preamble may hold tables of its own, so rows with no sure sign must go on for longer. */
static bool is_decided(const struct row_candidate *candidate)
{
    const struct table_search *search = candidate->search;
    const struct streak *streak = &search->streak;
    bool is_report = !has_table(candidate->past) &&
                     (streak->start.header == HEADER_GIVEN ||
                      (streak->start.has_words && streak->start.times == TIMES_SMALL)) &&
                     search->lines - streak->rows >= REPORT_LINES && streak->rows;
    bool is_open = candidate->weight < WEIGHT_SURE || streak->start.rows_above >= TABLE_MIN_ROWS ||
                   (streak->start.separator == SEPARATOR_BLANKS && streak->start.has_words &&
                    streak->start.times == TIMES_SMALL);
    /* A line or two of settings may look like small times under a header. */
    if ((candidate->context->is_finished_file || streak->start.has_words) &&
        !has_table(candidate->past) && streak->start.times == TIMES_SMALL &&
        search->titles > TABLE_MIN_ROWS && streak->rows < TABLE_MIN_ROWS &&
        streak->weight < WEIGHT_AMPLE)
        return false;
    if (is_report && is_open && streak->weight < WEIGHT_AMPLE)
        return streak->rows >= REPORT_ROWS;
    return candidate->weight && streak->weight >= WEIGHT_SURE &&
           (streak->weight >= WEIGHT_AMPLE || !may_be_list(candidate));
}

static void begin(struct table_search *search, const struct series_info *info,
                  const struct text_window *window)
{
    *search = (struct table_search){
        .is_begun = true,
        .is_new = !series_info_schema(info)->count,
        .offset = window->offset,
        .separators = {info->separator, '\t', ';', '|', ',', SEPARATOR_BLANKS}};
    /* Blanks are in every date, so they come last whatever the setting. */
    if (info->separator == SEPARATOR_BLANKS)
        search->separators[0] = '\0';
}

/* A finished file's first lines, such as "3" or "1,2", wait for the lines under them. */
static bool may_be_counts(const struct row_candidate *candidate)
{
    const struct table_search *search = candidate->search;
    const struct section_start *start = &search->streak.start;
    if (!candidate->context->is_finished_file || !candidate->past.starts_file ||
        search->lines > COUNT_LINES || start->kind != START_TABLE)
        return false;
    /* So does a key with its value on the next line. */
    if (start->header == HEADER_GIVEN)
        return search->is_new && start->width == 1 && !start->has_date;
    return (start->times == TIMES_SMALL || start->header == HEADER_LONE ||
            (search->is_new && start->header == HEADER_NONE && start->has_words));
}

/* Whether the table that was found under such lines shows that they are no rows. */
static bool outranks_first(const struct table_search *search, const struct section_start *start)
{
    const struct section_start *first = &search->first;
    if (start->header == HEADER_NONE && start->rows > COUNT_LINES &&
        start->width > 2 * first->width)
        return true;
    if (first->times == TIMES_OTHER && first->width > 1)
        return false;
    return start->has_date || (start->kind == START_KEYED && start->format->starts_at) ||
           (start->score.names_time && (search->first_lines == 1 || start->width != first->width));
}

static int search_lines(struct table_search *search, struct parse_context *context,
                        struct search_past past, const struct text_window *window,
                        struct section_start *out)
{
    if (!search->is_begun || window_ends_before(window, search->offset))
        begin(search, &context->info, window);
    if (past.starts_file && context->info.settings.header_lines[0] && !search->has_tried_setting &&
        !input_format_at(window, window->text)) {
        int status = find_listed_header(context, search->separators, window, out);
        if (status != READ_FOREIGN)
            return status;
        search->has_tried_setting = true;
    }
    for (;;) {
        struct row_candidate candidate = {search, context, past, .window = window};
        const char *text = window->text + (search->offset - window->offset);
        const struct input_format *format =
            text < window->end ? input_format_at(window, text) : NULL;
        if (format && !search->binary_lines && !may_be_setting(search, format))
            return meet_format(&candidate, format, out);
        struct text_line line = line_at(window, text, SEPARATOR_ANY);
        if (line.state == LINE_PARTIAL)
            return meet_window_end(&candidate, text < window->end, out);
        const char *first = skip_byte_order_mark(text);
        if (!search->offset &&
            binary_check_start((struct slice){first, (size_t)(line.next - first)}))
            return READ_BAD;
        if (line.state == LINE_TOO_LONG)
            return meet_long_line(&candidate, text, out);
        /* After noise, as a serial port gives at a reset, only a whole record shows its format. */
        if (format && search->binary_lines && is_whole_record(format, line.slice))
            return meet_format(&candidate, format, out);
        int status =
            input_format_of_lines(context, window, line, has_table(past) || past.has_keys, &format);
        if (status || (format && !may_be_setting(search, format)))
            return status ? status : meet_format(&candidate, format, out);
        if ((status = examine(&candidate, line)) < 0)
            return status;
        search->offset += (uint64_t)(line.next - text);
        if (search->binary_lines >= BINARY_LINES && is_binary(search, window, past))
            return binary_refuse();
        bool is_first = search->first.kind ? candidate.weight >= WEIGHT_LIKELY &&
                                                 is_same_start(&search->first, &candidate.start)
                                           : is_decided(&candidate) && may_be_counts(&candidate);
        if (is_first) {
            if (!search->first_lines++)
                search->first = search->streak.start;
            search->streak = search->best = (struct streak){0};
        }
        if (is_first ? search->lines > COUNT_LINES : is_decided(&candidate)) {
            *out = search->streak.start;
            return 0;
        }
        /* Long after a header, lines that are not rows are bad ones. */
        if (search->lines >= SEARCH_MAX_LINES || (uint64_t)(text - window->text) > LOOKAHEAD_BYTES)
            return conclude(&candidate, false, out);
    }
}

int find_table(struct table_search *search, struct parse_context *context, struct search_past past,
               const struct text_window *window, struct section_start *out)
{
    int status = search_lines(search, context, past, window, out);
    if (!status && search->is_new && !context->info.columns)
        out->score.is_strange = false;
    if (status || !search->first.kind)
        return status;
    if (outranks_first(search, out))
        out->is_under_count = true;
    else
        *out = search->first;
    return 0;
}
