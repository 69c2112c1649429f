/* InfluxDB's line protocol. A line's cells are `measurement`, the tags, the fields and, if it has
 * one, `time`. */
#include "fs/input/cells/short_decimal.h"
#include "fs/input/format/formats.h"
#include "fs/input/format/influx_fast.h"
#include "fs/input/format/influx_tags.h"
#include "fs/input/format/keyed.h"
#include "fs/input/format/line_record.h"
#include "fs/input/time/datetime.h"
#include "fs/text/digits.h"
#include "fs/text/written_number.h"

#define BYTE_BIT(byte) (UINT64_C(1) << (byte))
/* Sets of bytes below 64. */
#define NAME_ENDS (BYTE_BIT(',') | BYTE_BIT(' '))
#define KEY_ENDS (NAME_ENDS | BYTE_BIT('='))
#define STRING_ENDS BYTE_BIT('"')

/* A line ended within a string, which the next lines may go on with. It has words. */
#define STRING_OPEN READ_WAIT

static bool is_in(uint64_t set, char byte)
{
    return (uint8_t)byte < 64 && set >> byte & 1;
}

/* Takes text up to one of `ends`. A backslash escapes those, and in a string itself too. */
static struct slice take_escaped(struct slice *text, uint64_t ends, struct tokens *out)
{
    size_t length = 0;
    while (length < text->length && !is_in(ends, text->text[length]) && text->text[length] != '\\')
        length++;
    struct slice taken = slice_before(*text, length);
    if (length < text->length && text->text[length] == '\\') {
        char *copy = memcpy(out->unescaped.data + out->unescaped.size, text->text, length);
        for (taken.text = copy; length < text->length && !is_in(ends, text->text[length]);) {
            char after = (char)(length + 1 < text->length ? text->text[length + 1] : '\0');
            length += text->text[length] == '\\' && (after == '\\' || is_in(ends, after));
            copy[taken.length++] = text->text[length++];
        }
        copy[taken.length] = '\0';
        out->unescaped.size += taken.length + 1;
    }
    *text = slice_from(*text, length);
    return taken;
}

static int refuse_shape(void)
{
    (void)refuse("not line protocol; write measurement[,tag=value...] field=value[,...] [time]");
    return READ_FOREIGN;
}

static bool take_key(struct slice *text, struct tokens *out, struct slice *key)
{
    *key = take_escaped(text, KEY_ENDS, out);
    return key->length && take_byte(text, "=") && !memchr(key->text, '\0', key->length);
}

static bool is_numeral(struct slice word)
{
    struct short_decimal quick;
    struct numeral numeral;
    return (word.length && scan_short_decimal(word.text, '.', &quick) == word.text + word.length) ||
           numeral_parse(word.text, word.length, '.', &numeral);
}

/* Takes the i or u off an integer. */
static int read_literal(struct token *token)
{
    struct slice word = token->slice;
    char last = (char)(word.length ? word.text[word.length - 1] : '\0');
    struct numeral numeral;
    token->kind = TOKEN_FLOAT;
    if (last == 'i' || last == 'u') {
        *token = (struct token){slice_before(word, word.length - 1), TOKEN_NUMBER};
        bool is_number = numeral_parse(word.text, word.length - 1, '.', &numeral);
        if (is_number && numeral.kind == NUMERAL_INTEGER && (last == 'i' || numeral.scaled >= 0))
            return 0;
        return refuse("'%.*s' is not an integer that 64 bits with a sign can hold",
                      SLICE_SHOWN(word));
    }
    if (is_numeral(word))
        return 0;
    if (word_is_in(word, "t f true false ")) {
        *token = (struct token){slice_of((word.text[0] | 0x20) == 't' ? "true" : "false"),
                                TOKEN_BOOLEAN};
        return 0;
    }
    *token = (struct token){slice_before(word, 0), TOKEN_BARE};
    if (word_is_in(word, "nan "))
        return 0;
    return refuse("'%.*s' is no value of line protocol; put text in double quotes",
                  SLICE_SHOWN(word));
}

static int take_field(struct slice *text, struct tokens *out)
{
    struct slice key;
    if (!take_key(text, out, &key))
        return refuse_shape();
    struct token token = {.kind = TOKEN_STRING};
    int status = 0;
    if (take_byte(text, "\"")) {
        token.slice = take_escaped(text, STRING_ENDS, out);
        if (!take_byte(text, "\"")) {
            (void)refuse("the string of '%.*s' is not closed", SLICE_SHOWN(key));
            return STRING_OPEN;
        }
    } else {
        token.slice = take_escaped(text, NAME_ENDS, out);
        status = read_literal(&token);
    }
    return status ? status : tokens_add_named(out, key, token);
}

static int take_tags(struct slice *text, struct tokens *out)
{
    int status = 0;
    for (struct slice key; !status && take_byte(text, ",");) {
        if (!take_key(text, out, &key))
            return refuse_shape();
        struct slice value = take_escaped(text, KEY_ENDS, out);
        if (!value.length || (text->length && text->text[0] == '='))
            return refuse_shape();
        status = tokens_add_named(out, key, (struct token){value, TOKEN_STRING});
    }
    return status;
}

/* READ_FOREIGN if the line does not even have the protocol's shape. */
static int influx_split(struct slice line, struct tokens *out)
{
    line = slice_trim(line);
    int status = tokens_start(out, line.length);
    if (status)
        return status;
    struct slice name = take_escaped(&line, NAME_ENDS, out);
    /* "T=21.5 H=40" has the shape, but its first reading is no measurement. */
    if (memchr(name.text, '=', name.length))
        return refuse_shape();
    /* "2024-03-05T10:30:00Z temp=21" has it too, and its time must not be lost. */
    struct datetime datetime;
    bool is_time = name.length && is_digit(name.text[0]) &&
                   (whole_number(name) >= 1000000000 || datetime_parse(name, NULL, &datetime));
    if ((status = tokens_add_named(out, slice_of(is_time ? "time" : "measurement"),
                                   (struct token){name, TOKEN_STRING})) ||
        (status = take_tags(&line, out)))
        return status;
    out->tag_count = out->count;
    if (!name.length || !take_byte(&line, " "))
        return refuse_shape();
    line = slice_trim(line);
    do
        status = take_field(&line, out);
    while (!status && take_byte(&line, ","));
    if (status || !line.length)
        return status;
    bool is_parted = take_byte(&line, " ");
    line = slice_trim(line);
    if (is_time && memchr(line.text, '=', line.length))
        return refuse_shape();
    if (!is_parted || !is_numeral(line))
        return refuse("'%.*s' follows the fields, where only an epoch time may", SLICE_SHOWN(line));
    return tokens_add_named(out, slice_of("time"), (struct token){line, TOKEN_NUMBER});
}

static int try_line(struct slice line, struct tokens *out)
{
    int status = memchr(line.text, '=', line.length) ? influx_split(line, out) : READ_FOREIGN;
    return status == STRING_OPEN ? READ_BAD : status;
}

/* The next quote that no backslash escapes, or `end`. */
static const char *find_quote(const char *next, const char *end)
{
    while (next < end && *next != '"')
        next += 1 + (*next == '\\');
    return next < end ? next : end;
}

/* For a line that ends within a string: moves on to the line in which the point's strings are all
 * closed. READ_BAD if there is none, or if the next quote rather opens another point's string. */
static int prolong(const struct text_window *window, struct text_line *line)
{
    const char *start = line->slice.text, *next = start + line->slice.length;
    bool is_bounded = (size_t)(window->end - start) > INPUT_MAX_LINE;
    const char *end = is_bounded ? start + INPUT_MAX_LINE : window->end;
    for (;;) {
        const char *closing = find_quote(next, end);
        if (closing < end)
            next = find_line_end_or(closing + 1, '"', '"');
        if (closing == end || next >= end)
            return is_bounded || window->patience == PATIENCE_NONE ? READ_BAD : READ_WAIT;
        if (closing[-1] == '=' && !is_one_of(closing[1], ", \r\n"))
            return READ_BAD;
        if (*next++ != '"') {
            line->slice.length = (size_t)(next - 1 - start);
            line->next = skip_line_end(window, next - 1);
            return 0;
        }
    }
}

static int try_lines(struct parse_context *context, const struct text_window *window,
                     struct text_line line, bool follows_rows)
{
    (void)follows_rows;
    int status = influx_split(line.slice, &context->row);
    if (status != STRING_OPEN)
        return status < 0 ? status : READ_FOREIGN;
    if ((status = prolong(window, &line)))
        return status == READ_WAIT ? status : READ_FOREIGN;
    /* Even if it is bad, no line of it may be taken for a row. */
    return 0;
}

static int next_line(const struct section *section, struct parse_context *context,
                     const struct text_window *window, struct input_record *record)
{
    (void)section;
    struct input_record before = *record;
    int status = line_record_read(context, window, influx_split, record);
    if (status != STRING_OPEN || record->next == before.next)
        return status;
    struct text_line line = line_at(window, before.next, SEPARATOR_NONE);
    if ((status = prolong(window, &line)) == READ_WAIT)
        *record = before;
    if (status)
        return status;
    record->text = line.slice;
    record->next = line.next;
    if (!(status = line_record_convert(context, record)))
        status = influx_split(record->text, &context->row);
    return status > 0 ? READ_BAD : status;
}

static int plan_time(struct section *section, struct parse_context *context,
                     const char *last_time_key)
{
    (void)context;
    (void)last_time_key;
    uint32_t column = interner_find(&section->names, slice_of("time"));
    if (column == NOT_INTERNED)
        section->plan = (struct time_plan){.source = TIME_ARRIVAL};
    else
        section->plan =
            (struct time_plan){TIME_COLUMNS, 1, {(uint16_t)column}, .parts = {PART_STAMP}};
    return 0;
}

static int find_columns(struct section *section, struct parse_context *context,
                        struct input_record *record)
{
    (void)record;
    int status = keyed_find_columns(section, context, plan_time);
    if (!status && influx_has_new_tags(section, context))
        section->has_taught = false;
    return status;
}

const struct input_format INPUT_INFLUX = {
    .name = "InfluxDB line protocol",
    .try_line = try_line,
    .try_lines = try_lines,
    .next_record = next_line,
    .find_columns = find_columns,
    .fit_row = keyed_fit_row,
    .text_marking = TEXT_CERTAIN,
    .bad_time = READ_BAD,
    .read_fast = influx_fast_read,
    .teach = influx_teach_tags,
};
