#include "fs/input/detect/header_score.h"

#include "fs/input/cells/lines.h"
#include "fs/text/digits.h"
#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"

enum {
    SCORE_HINTS_TIME = 6,
    SCORE_NAMES_TIME = SCORE_HINTS_TIME + SCORE_NAMING_BONUS,
    SCORE_NAMES_FIELDS = 8,
    SCORE_MOSTLY_NAMED = 4,
    PENALTY_COMMENT = 1,
    PENALTY_MAX = 8, /* for cells like units or numbers, 1 each */
};

/* So many rising numbers are unlikely in a row of readings. */
#define RISING_LEAST 6
#define KEY_LINE_CELLS 4
#define NAME_USUAL_BYTES 48
#define COMMENT_MARKS "#%!*/ \t"

struct slice header_text(struct slice line, const struct header_score *score)
{
    if (score->has_mark)
        take_byte(&line, ";");
    while (score->has_mark && take_byte(&line, COMMENT_MARKS))
        ;
    struct slice key, names;
    bool has_key = score->has_mark && slice_cut(line, ':', &key, &names) &&
                   word_is_in(key, "fields data_fields columns format ") &&
                   slice_trim(names).length;
    if (score->has_mark && slice_starts_with(line, "Headers,"))
        return slice_trim(slice_from(line, strlen("Headers,")));
    line = has_key ? slice_trim(names) : line;
    line.length -= score->has_frame && line.length;
    return line;
}

struct cell_counts {
    size_t named, known, odd, dates, clocks, pairs; /* pairs: name=value */
    size_t numbers, rising, listed;                 /* listed: in the `columns` setting */
    size_t long_names, units, with_units, times;
    bool describes_file;
    bool is_setting; /* a colon or an equals sign stands alone, or "Time" follows "Time" */
    number last_number;
    struct slice last;
};

static bool ends_in_colon(struct slice cell)
{
    return cell.length > 1 && cell.text[cell.length - 1] == ':';
}

static int count_cell(struct parse_context *context, const struct section *table, struct slice cell,
                      struct header_score *score, struct cell_counts *counts)
{
    struct datetime datetime = {0};
    bool is_number = is_written_number(cell);
    struct name_traits traits = is_number ? (struct name_traits){0} : name_traits_of(cell, NULL);
    uint32_t field;
    int status = series_info_find_like(&context->info, cell, &field);
    /* In "Unit Time Time", it is what each channel measures. */
    counts->is_setting |= traits.naming == NAMING_EXACT && slice_equals(cell, counts->last);
    bool is_time = traits.naming == NAMING_EXACT || traits.part == PART_YEAR;
    const char *listed = context->info.settings.time_column;
    is_time |= listed && !is_number && slice_is(cell, listed);
    score->starts_time |= is_time && !counts->named;
    score->names_time |= is_time;
    counts->times += slice_is(cell, "Time");
    score->hints_time |= traits.naming || (score->has_mark && name_has_word(cell, "year "));
    score->hints_time |= word_is_in(cell, "increment ") && word_is_in(counts->last, "start ");
    score->has_numbers |= is_number;
    counts->named++;
    counts->known += field != NO_FIELD || interner_find(&table->names, cell) != NOT_INTERNED;
    counts->units += name_is_unit(cell);
    counts->with_units +=
        name_stem(cell).length < cell.length && is_one_of(cell.text[cell.length - 1], ")]");
    /* As in a line of a log: "Humidity: 49 %". */
    counts->is_setting |= ends_in_colon(counts->last) && is_digit(cell.text[0]);
    counts->odd += is_number || name_is_unit(cell) || slice_equals(cell, counts->last);
    bool is_clock = !is_number && datetime_add_clock(&datetime, cell, NULL);
    counts->dates += is_clock && slice_equals(cell, counts->last);
    counts->last = cell;
    counts->pairs += memchr(cell.text, '=', cell.length) || has_key_and_number(name_stem(cell));
    counts->is_setting |= cell.length == 1 && is_one_of(cell.text[0], ":=");
    counts->clocks += is_clock;
    counts->dates += !is_number && datetime_parse(cell, NULL, &datetime);
    const char *columns = context->info.columns;
    counts->listed += columns && memmem(columns, strlen(columns), cell.text, cell.length);
    counts->describes_file |= !is_number && cell.length >= sizeof "version" - 1 &&
                              name_has_word(cell, "version firmware ");
    counts->long_names += cell.length > NAME_USUAL_BYTES;
    number value;
    if (is_number && number_parse(cell.text, cell.length, &value)) {
        counts->rising += !counts->numbers || value > counts->last_number;
        counts->last_number = value;
    }
    counts->numbers += is_number;
    return status;
}

/* As "5 Minutes" does, over the times of a report. No date or broken row starts so. */
static bool starts_with_period(const struct tokens *cells)
{
    struct slice first = cells->items[0].slice;
    bool has_count = take_digits(&first, 4).length;
    take_byte(&first, " -");
    struct slice word = take_word(&first);
    for (size_t i = 0; i < first.length; i++)
        has_count &= !is_digit(first.text[i]);
    for (size_t i = 1; i < cells->count; i++)
        has_count &= cells->items[i].slice.length > 0;
    return has_count && word.length && !month_of_name(word) && cells->count > 1;
}

/* Whether a comment or a line of numbers could name columns: "# depth;salt;heat", "x-axis,1,2". */
static bool may_name_columns(const struct tokens *cells, char separator,
                             const struct header_score *score, const struct cell_counts *counts)
{
    if (separator == SEPARATOR_BLANKS && !score->hints_time &&
        2 * counts->with_units < cells->count)
        return false;
    struct slice first = cells->items[0].slice;
    bool is_axis = counts->numbers == cells->count - 1 &&
                   (score->hints_time || score->names_fields || !first.length);
    if (counts->numbers)
        return !score->has_mark && counts->rising == counts->numbers &&
               (!first.length || !is_digit(first.text[0])) &&
               counts->numbers >= (is_axis ? 2 : RISING_LEAST);
    if (!score->has_mark)
        return !counts->pairs && starts_with_period(cells);
    return !counts->long_names && !counts->pairs &&
           (cells->count > 2 || (cells->count == 2 && (score->hints_time || score->names_fields)));
}

static int total_of(const struct header_score *score, const struct cell_counts *counts)
{
    int total = score->hints_time ? SCORE_HINTS_TIME : 0;
    if (score->names_time)
        total = SCORE_NAMES_TIME;
    return total + (score->names_fields ? SCORE_NAMES_FIELDS : 0) +
           (4 * counts->named >= 3 * (size_t)score->filled ? SCORE_MOSTLY_NAMED : 0) -
           (score->has_mark ? PENALTY_COMMENT : 0) -
           (int)(counts->odd < PENALTY_MAX ? counts->odd : PENALTY_MAX);
}

bool is_key_and_value(const struct tokens *cells)
{
    size_t count = tokens_filled(cells);
    return count > 1 && count <= KEY_LINE_CELLS && ends_in_colon(cells->items[0].slice) &&
           !is_digit(cells->items[0].slice.text[0]) && !ends_in_colon(cells->items[1].slice);
}

static bool has_separator(struct slice line)
{
    return memchr(line.text, ',', line.length) || memchr(line.text, '\t', line.length) ||
           memchr(line.text, '|', line.length);
}

static int score_cells(struct parse_context *context, const struct section *table,
                       struct slice line, char separator, struct header_score *score)
{
    const struct tokens *cells = &context->header;
    /* In "#,Date,Temp" the mark is the name of a column. */
    bool has_mark =
        is_one_of(line.text[0], "#%!") || slice_starts_with(line, "//") || line_is_comment(line);
    score->has_mark =
        has_mark && (line.length < 2 || line.text[1] != separator || separator == ' ');
    score->has_mark |= line.text[0] == ';' && separator == ',';
    score->has_frame = separator == SEPARATOR_BLANKS && line.length > 2 &&
                       memchr(line.text, '|', line.length) == line.text + line.length - 1 &&
                       is_blank(line.text[line.length - 2]) && is_letter(line.text[0]);
    int status = line_split(header_text(line, score), separator, &context->header);
    if (status || (cells->count == 1 && cells->items[0].kind == TOKEN_BARE && has_separator(line)))
        return status < 0 ? status : 0;
    struct cell_counts counts = {.last = {"", 0}};
    for (size_t i = 0; !status && i < cells->count; i++)
        if (cells->items[i].slice.length)
            status = count_cell(context, table, slice_trim(cells->items[i].slice), score, &counts);
    score->filled = (uint16_t)tokens_filled(cells);
    score->names_fields = counts.known && 2 * counts.known >= counts.named;
    /* Beside a version, a date is likely that of the file. */
    score->names_time &= score->starts_time || score->names_fields || !counts.describes_file;
    score->total = total_of(score, &counts);
    score->is_units = counts.units > 2 && 2 * counts.units >= counts.named && !score->names_fields;
    /* A spreadsheet fills out a title's line with separators. */
    bool is_title = cells->count > 1 ? score->filled == 1 && !score->names_time
                                     : line.text[line.length - 1] == ':';
    is_title |= counts.times > 1 && counts.times + 1 == counts.named && !score->starts_time;
    is_title |= is_key_and_value(cells) || (counts.is_setting && separator == SEPARATOR_BLANKS);
    /* A series prints its fields' names, whatever they are. */
    bool is_printed = slice_is(cells->items[0].slice, "time") && !score->has_mark;
    /* Several clock times head the columns of a day's readings. One is a value. */
    if (counts.clocks == 1 || counts.numbers || is_digit(line.text[0]))
        counts.dates += counts.clocks;
    score->has_numbers |= counts.dates > 0;
    score->is_strange = !score->hints_time && !score->names_time && !counts.known &&
                        !counts.listed && cells->items[0].slice.length;
    bool is_odd = (score->has_mark || score->has_numbers ||
                   (is_digit(line.text[0]) && !score->names_fields)) &&
                  !score->names_time;
    score->is_doubtful = is_odd && may_name_columns(cells, separator, score, &counts) &&
                         (score->names_fields || !series_info_schema(&context->info)->count);
    bool is_excluded = (counts.dates && !is_printed) || is_title || counts.named == counts.pairs ||
                       (is_odd && !score->is_doubtful);
    score->count = is_excluded ? 0 : (uint16_t)cells->count;
    return status;
}

int header_score_line(struct parse_context *context, const struct section *table, struct slice line,
                      const char separators[SEPARATOR_COUNT], struct header_candidate *out)
{
    /* Text in an unknown encoding may still be the header, and must not pass for a title. */
    int status = code_page_convert(&context->header_page, context->info.encoding, &line), found = 0;
    for (size_t i = 0; status >= 0 && i < SEPARATOR_COUNT; i++) {
        /* A header of one name goes with the semicolon, which leaves its numbers their commas. */
        char separator = separators[i];
        if (separator && (separator == ';' || memchr(line.text, separator, line.length)))
            status = score_cells(context, table, line, separator, &out->scores[i]);
        if (out->scores[i].count && found != HEADER_POSSIBLE)
            found = out->scores[i].is_doubtful ? HEADER_DOUBTFUL : HEADER_POSSIBLE;
    }
    return status < 0 ? status : found;
}
