#include "fs/input/cut_line.h"

#include <strings.h>

#include "fs/input/cells/unfinished.h"
#include "fs/input/repeat/time_start.h"

/* Two rows of one logger are taken to lie no further apart than this. */
#define NEAR (400 * NANOS_PER_SECOND * SECONDS_PER_DAY)

static bool separates(const struct last_line *line, char byte)
{
    if (line->separator == SEPARATOR_BLANKS && !line->is_lone)
        return is_blank(byte);
    return line->separator && !line->is_lone ? byte == line->separator
                                             : is_one_of(byte, USUAL_SEPARATORS);
}

static struct slice last_cell(const struct last_line *line, struct slice text)
{
    size_t start = text.length;
    while (start && !separates(line, text.text[start - 1]))
        start--;
    return slice_trim(slice_from(text, start));
}

static size_t count_cells(const struct last_line *line, struct slice text)
{
    size_t count = 1;
    bool in_quotes = false;
    for (size_t i = 0; i < text.length; i++) {
        in_quotes ^= text.text[i] == '"';
        bool is_padding = i && line->separator == SEPARATOR_BLANKS && is_blank(text.text[i - 1]);
        count += !in_quotes && !is_padding && separates(line, text.text[i]);
    }
    return count;
}

static bool starts_number(char byte)
{
    return is_digit(byte) || is_one_of(byte, "+-.");
}

static bool starts_alike(struct slice text, struct slice sample)
{
    return starts_number(text.text[0]) == starts_number(sample.text[0]);
}

static bool ends_in_mid_number(const struct last_line *line, struct slice text, struct slice sample)
{
    struct slice cell = last_cell(line, text), whole = last_cell(line, sample);
    if (!cell.length || line->is_lone || (whole.length && !is_written_number(whole)))
        return false;
    if (cell.length == 1)
        return line->outcome == OUTCOME_BAD && is_one_of(cell.text[0], "+-");
    return (lacks_exponent(cell) && (line->outcome == OUTCOME_BAD || !sample.length)) ||
           (cell.text[cell.length - 1] == '.' && whole.length &&
            whole.text[whole.length - 1] != '.' && is_digit(cell.text[cell.length - 2]));
}

/* With the row before it to compare with. */
static bool stops_short_of(const struct last_line *line, struct slice text, struct slice sample)
{
    if (line->outcome == OUTCOME_HEADER)
        return true;
    if (!starts_alike(text, sample) || is_one_of(sample.text[0], "{[]"))
        return false;
    if (line->is_lone)
        return !is_written_number(slice_trim(sample));
    if (line->ends_with_time && time_is_shorter(last_cell(line, text), last_cell(line, sample)))
        return true;
    bool is_shorter = count_cells(line, text) < count_cells(line, sample);
    if (line->outcome == OUTCOME_ROW && line->has_keys)
        return !line->has_time && is_written_number(last_cell(line, sample));
    if (line->outcome == OUTCOME_ROW)
        return is_shorter && line->lacks_cells;
    return is_shorter || line->has_keys;
}

static bool may_start_header(struct slice text)
{
    static const char *const NAMES[] = {"timestamp", "datetime", "date_time"};
    if (slice_starts_with(text, "\xef\xbb\xbf"))
        text = slice_from(text, 3);
    take_byte(&text, "\"");
    for (size_t i = 0; i < sizeof NAMES / sizeof *NAMES; i++)
        if (text.length <= strlen(NAMES[i]) && !strncasecmp(text.text, NAMES[i], text.length))
            return true;
    return false;
}

/* A date by itself may be all that a file has. */
static bool is_part_of_time(struct slice cell)
{
    return (time_is_shorter(cell, slice_of("2024-03-05T10:30")) &&
            cell.length != strlen("2024-03-05")) ||
           time_is_shorter(cell, slice_of("1709634600"));
}

/* With no row before it. */
static bool stops_short(const struct last_line *line, struct slice text, bool is_transfer)
{
    bool starts_row = is_digit(text.text[0]);
    bool awaits_cell =
        separates(line, text.text[text.length - 1]) && !is_blank(text.text[text.length - 1]);
    if (line->ends_with_time && is_transfer && (!line->is_first || line->has_keys) &&
        is_part_of_time(last_cell(line, text)))
        return true;
    if (line->outcome == OUTCOME_ROW) {
        bool is_only_time = line->has_time && count_cells(line, text) <= 1u + awaits_cell;
        return (line->has_keys && is_blank(text.text[text.length - 1])) || line->lacks_cells ||
               is_only_time || (awaits_cell && line->is_first && !is_transfer) ||
               (line->follows_names && !has_any_of(text, USUAL_SEPARATORS) &&
                (line->is_lone || has_look_of_time(text)));
    }
    if (line->outcome == OUTCOME_HEADER)
        return is_transfer;
    if (has_look_of_time(text) || (starts_row && (line->lacks_cells || awaits_cell)))
        return true;
    bool is_full_row = line->separator && !line->lacks_cells && !line->has_keys;
    return is_transfer && (line->is_first ? may_start_header(text) : !is_full_row);
}

int line_is_cut(const struct reading *reading, const struct last_line *line, bool is_transfer,
                bool *is_cut)
{
    struct slice text = slice_over(&line->text), sample = slice_over(&line->sample);
    *is_cut = false;
    if (!text.length || text.length > PREFACE_MAX_BYTES || line_is_filler(text) ||
        (line_is_comment(text) && line->outcome != OUTCOME_ROW && line->outcome != OUTCOME_HEADER))
        return 0;
    if (line->outcome != OUTCOME_ROW && (json_is_unfinished(text) || has_open_quote(text))) {
        *is_cut = true;
        return 0;
    }
    if (is_line_end(text.text[text.length - 1]))
        return 0;
    *is_cut =
        ends_in_mid_number(line, text, sample) ||
        (sample.length ? stops_short_of(line, text, sample) : stops_short(line, text, is_transfer));
    if (*is_cut || sample.length || !line->is_lone || line->outcome != OUTCOME_ROW)
        return 0;
    return number_starts_time(&reading->context.info, text, is_cut);
}

struct sequel {
    struct last_line start, alone, joined;
    bool start_is_cut, alone_is_cut, joined_is_cut;
    struct slice next;
    bool is_ended;
    enum line_break cause;
    int64_t latest, now;
};

static uint64_t distance(int64_t a, int64_t b)
{
    return a < b ? (uint64_t)b - (uint64_t)a : (uint64_t)a - (uint64_t)b;
}

/* Both ways of reading give a row with a time. */
static bool is_better_joined(const struct sequel *sequel)
{
    int64_t alone = sequel->alone.time, joined = sequel->joined.time;
    if (sequel->start.has_time && sequel->start.time == joined && alone != joined)
        return is_small_time(alone)
                   ? sequel->alone.lacks_cells || !is_small_time(joined)
                   : distance(alone, joined) > NEAR && distance(alone, sequel->now) > NEAR;
    if (alone != joined)
        return distance(joined, sequel->latest) < distance(alone, sequel->latest);
    struct slice start = slice_over(&sequel->start.text);
    bool starts_again = sequel->next.length >= start.length &&
                        slice_equals(start, slice_before(sequel->next, start.length));
    return sequel->cause != BREAK_OF_PROGRAM && !starts_again;
}

/* The rest of an array or a document ends several rows, and its last bracket is none. */
static bool closes_json(const struct sequel *sequel)
{
    const struct last_line *joined = &sequel->joined;
    return json_is_unfinished(slice_over(&sequel->start.text)) &&
           joined->rows_before > sequel->start.rows_before && !joined->bad_before &&
           (joined->outcome != OUTCOME_BAD || sequel->joined_is_cut);
}

static bool joins(const struct sequel *sequel)
{
    const struct last_line *alone = &sequel->alone, *joined = &sequel->joined;
    bool is_row = joined->outcome == OUTCOME_ROW;
    if (closes_json(sequel))
        return true;
    /* A line that was whole as it stood goes on only if that makes another row of it. */
    if (sequel->start.outcome == OUTCOME_ROW && !sequel->start_is_cut &&
        !(is_row && (joined->has_time || joined->has_keys || sequel->cause == BREAK_OF_TRANSFER)) &&
        !(sequel->joined_is_cut && sequel->start.has_time &&
          (!sequel->is_ended || has_open_quote(slice_over(&joined->text)))))
        return false;
    if (sequel->cause != BREAK_OF_PROGRAM && !alone->has_keys &&
        json_is_unfinished(slice_over(&sequel->start.text)))
        return true;
    if (alone->has_time && joined->has_time)
        return is_better_joined(sequel);
    if (alone->outcome == OUTCOME_ROW && (alone->has_time || alone->has_keys))
        return is_row && joined->has_keys;
    if (alone->outcome == OUTCOME_HEADER && joined->outcome == OUTCOME_BAD &&
        !sequel->joined_is_cut)
        return false;
    if (sequel->cause == BREAK_OF_TRANSFER)
        return true;
    /* A logger that died again, in the time of its next row. */
    if (!sequel->is_ended && sequel->alone_is_cut && sequel->next.length > 3 &&
        (has_look_of_time(sequel->next) || sequel->next.text[0] == '{'))
        return !sequel->start.has_time && !sequel->start.has_keys && joined->has_time;
    if (sequel->joined_is_cut)
        return !sequel->is_ended || (sequel->next.length && sequel->next.text[0] != '{' &&
                                     json_is_unfinished(slice_over(&joined->text)));
    return is_row && !joined->is_lone;
}

int line_goes_on(const struct reading *reading, const struct preface *preface, struct slice next,
                 bool is_ended, enum line_break cause, bool *goes_on)
{
    const struct series_info *info = &reading->context.info;
    struct slice rest = preface->rest,
                 above = slice_before(rest, rest.length - preface->open_length);
    struct sequel sequel = {.next = next, .is_ended = is_ended, .cause = cause, .now = info->now};
    bool is_transfer = cause != BREAK_OF_PROGRAM;
    int status = last_line_after(reading, preface, rest, slice_of(""), &sequel.start);
    if (!status && !(status = last_line_after(reading, preface, above, next, &sequel.alone)) &&
        !(status = last_line_after(reading, preface, rest, next, &sequel.joined)) &&
        !(status = line_is_cut(reading, &sequel.start, is_transfer, &sequel.start_is_cut)) &&
        !(status = line_is_cut(reading, &sequel.alone, is_transfer, &sequel.alone_is_cut)) &&
        !(status = line_is_cut(reading, &sequel.joined, is_transfer, &sequel.joined_is_cut)) &&
        !(status = latest_time(info, &sequel.latest)))
        *goes_on = joins(&sequel);
    last_line_release(&sequel.start);
    last_line_release(&sequel.alone);
    last_line_release(&sequel.joined);
    return status;
}
