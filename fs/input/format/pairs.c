/* Lines of name=value pairs, which may follow a time: "T=21.5 H=40". */
#include <stdio.h>

#include "fs/input/format/formats.h"
#include "fs/input/format/keyed.h"
#include "fs/input/format/line_record.h"
#include "fs/input/time/unnamed_epoch.h"
#include "fs/text/written_number.h"

#define PAIR_SEPARATORS " \t,;"

static struct slice without_start(struct slice text, const char *set)
{
    while (take_byte(&text, set))
        continue;
    return text;
}

static struct slice without_end(struct slice text, const char *set)
{
    while (text.length && is_one_of(text.text[text.length - 1], set))
        text.length--;
    return text;
}

/* Takes "name=" if the text starts so. */
static bool take_name(struct slice *text, struct slice *name)
{
    size_t length = 0;
    while (length < text->length && (uint8_t)text->text[length] > ' ' &&
           !is_one_of(text->text[length], ",;=\""))
        length++;
    struct slice rest = without_start(slice_from(*text, length), " ");
    if (!length || !(is_letter(text->text[0]) || text->text[0] == '_' || text->text[0] & 0x80) ||
        !take_byte(&rest, "="))
        return false;
    *name = slice_before(*text, length);
    *text = rest;
    return true;
}

/* Takes all before the next pair, so that a time may have blanks in it and a number a comma. */
static struct slice take_until_pair(struct slice *text)
{
    struct slice all = *text, name;
    while (text->length) {
        if (!is_one_of(text->text[0], PAIR_SEPARATORS)) {
            take_bytes(text, 1);
            continue;
        }
        struct slice after = *text = without_start(*text, PAIR_SEPARATORS);
        if (take_name(&after, &name))
            break;
    }
    return slice_trim(without_end(slice_before(all, all.length - text->length), PAIR_SEPARATORS));
}

/* From after the opening quote. A backslash escapes a quote or itself. */
static int take_quoted(struct slice *text, struct tokens *out, struct slice *value)
{
    char *copy = out->unescaped.data + out->unescaped.size;
    *value = (struct slice){copy, 0};
    while (text->length && text->text[0] != '"') {
        if (slice_starts_with(*text, "\\\"") || slice_starts_with(*text, "\\\\"))
            take_bytes(text, 1);
        copy[value->length++] = take_bytes(text, 1).text[0];
    }
    copy[value->length] = '\0';
    out->unescaped.size += value->length + 1;
    if (!take_byte(text, "\""))
        return refuse("a quote is not closed; close it, and write a quote inside a value as \\\"");
    *text = without_start(*text, PAIR_SEPARATORS);
    return 0;
}

static int refuse_shape(void)
{
    (void)refuse("not a line of pairs; write [TIME] name=value name=value ...");
    return READ_FOREIGN;
}

static int take_leading_time(struct slice *line, struct tokens *out)
{
    struct datetime datetime;
    struct slice time = without_end(without_start(take_until_pair(line), "["), " ]:->");
    /* After a comma, the pair would be a cell of a table. */
    if (!line->length || !time.length || line->text[-1] != ' ' ||
        !(is_epoch_before(time, INT64_MAX) || datetime_parse(time, NULL, &datetime)))
        return refuse_shape();
    return tokens_add_named(out, slice_of("time"), (struct token){time, TOKEN_BARE});
}

/* As under a header, the name takes the unit of a value such as "17.1 C". */
static int add_bare_pair(struct tokens *out, struct slice name, struct slice value)
{
    struct slice reading = value;
    if (reading.length > 4 && slice_is(slice_from(reading, reading.length - 4), " and"))
        reading.length -= 4;
    struct quantity quantity;
    if (is_written_number(reading))
        return tokens_add_named(out, name, (struct token){reading, TOKEN_BARE});
    if (name.length > INPUT_MAX_NAME / 2 || !quantity_parse(reading, &quantity) ||
        is_one_of(quantity.unit.text[0], "-(") || name_label_kind(name) ||
        name_traits_of(name, NULL).naming)
        return tokens_add_named(out, name, (struct token){value, TOKEN_BARE});
    char joined[INPUT_MAX_NAME];
    snprintf(joined, sizeof joined, "%.*s (%.*s)", (int)name.length, name.text,
             (int)quantity.unit.length, quantity.unit.text);
    return tokens_add_named(out, slice_of(joined), (struct token){quantity.digits, TOKEN_BARE});
}

static int pairs_split(struct slice line, struct tokens *out)
{
    struct slice name, first = line = slice_trim(line);
    int status = tokens_start(out, line.length);
    if (!status && !take_name(&first, &name))
        status = take_leading_time(&line, out);
    while (!status && line.length) {
        if (!take_name(&line, &name))
            return refuse_shape();
        struct slice quoted = without_start(line, " ");
        struct token token = {.kind = TOKEN_QUOTED};
        if (!take_byte(&quoted, "\"")) {
            status = add_bare_pair(out, name, take_until_pair(&line));
            continue;
        }
        line = quoted;
        if (!(status = take_quoted(&line, out, &token.slice)))
            status = tokens_add_named(out, name, token);
    }
    return status;
}

/* What one line's pairs show of whether it is a row. */
struct pair_survey {
    bool has_time, has_number;
    bool has_new_name;      /* that is neither the time's nor a field's */
    bool describes_channel; /* as the lines above an instrument's table do */
};

static int survey_pairs(struct parse_context *context, struct pair_survey *out)
{
    const char *name = context->row.names.data;
    int status = 0;
    *out = (struct pair_survey){0};
    for (size_t i = 0; !status && i < context->row.count; i++, name += strlen(name) + 1) {
        struct slice value = context->row.items[i].slice;
        struct datetime datetime;
        uint32_t field;
        if (is_epoch_before(value, INT64_MAX) ||
            time_cell_parse(&context->info, value, &datetime)) {
            out->has_time = true;
            continue;
        }
        status = series_info_find_field(&context->info, slice_of(name), &field);
        out->has_new_name |= field == NO_FIELD;
        out->has_number |= is_written_number(value);
        out->describes_channel |= word_is_in(slice_of(name), "channel ch column col ");
    }
    return status;
}

/* Settings above a table look the same, but a line of those does not start with a name that the
 * line before has. */
static int try_lines(struct parse_context *context, const struct text_window *window,
                     struct text_line line, bool follows_rows)
{
    struct pair_survey survey;
    int status = INPUT_INFLUX.try_line(line.slice, &context->row);
    if (status <= 0)
        return status ? status : READ_FOREIGN;
    if ((status = pairs_split(line.slice, &context->row)) ||
        (status = survey_pairs(context, &survey)))
        return status < 0 ? status : READ_FOREIGN;
    if (!survey.has_time && (follows_rows || !survey.has_number))
        return READ_FOREIGN;
    if (!survey.has_new_name && survey.has_number)
        return 0;
    if (!survey.has_time && survey.describes_channel)
        return READ_FOREIGN;
    bool is_first = !follows_rows && line.slice.text <= skip_byte_order_mark(window->text);
    struct text_line next = line_at(window, line.next, SEPARATOR_NONE);
    if (next.state == LINE_WHOLE && !next.slice.length)
        next = line_at(window, next.next, SEPARATOR_NONE);
    if (next.state == LINE_PARTIAL) {
        bool may_come = window->patience == PATIENCE_FULL ||
                        (next.slice.length && window->patience == PATIENCE_LINES);
        return may_come                                           ? READ_WAIT
               : is_first && context->row.count > survey.has_time ? 0
                                                                  : READ_FOREIGN;
    }
    if ((status = pairs_split(next.slice, &context->header)))
        return status < 0 ? status : READ_FOREIGN;
    return tokens_have_name(&context->row, context->header.names.data) ? 0 : READ_FOREIGN;
}

static int next_line(const struct section *section, struct parse_context *context,
                     const struct text_window *window, struct input_record *record)
{
    bool is_title =
        window->offset + (uint64_t)(record->next - window->text) < section->expects_row_at;
    int status = line_record_read(context, window, pairs_split, record);
    if (is_title && !status && record->kind == RECORD_ROW)
        return refuse("it stands above the first row, and has other names; if it is a row, "
                      "append it again");
    return status;
}

static int plan_time(struct section *section, struct parse_context *context,
                     const char *last_time_key)
{
    int status = keyed_plan_time(section, context, last_time_key);
    return status || section->plan.source != TIME_LACKING
               ? status
               : keyed_plan_without_time(section, context);
}

static int find_columns(struct section *section, struct parse_context *context,
                        struct input_record *record)
{
    (void)record;
    return keyed_find_columns(section, context, plan_time);
}

const struct input_format INPUT_PAIRS = {
    .name = "lines of name=value",
    .try_lines = try_lines,
    .next_record = next_line,
    .find_columns = find_columns,
    .fit_row = keyed_fit_row,
    .text_marking = TEXT_UNMARKED,
    .bad_time = READ_BAD,
};
