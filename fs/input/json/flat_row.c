#include "fs/input/json/flat_row.h"

#include "fs/input/json/json_object.h"
#include "fs/input/time/unnamed_epoch.h"
#include "fs/text/written_number.h"

#define EPOCH_OF_2040 INT64_C(2208988800)

void key_path_print(const struct key_path *path, struct buffer *out)
{
    if (path && path->outer) {
        key_path_print(path->outer, out);
        buffer_put_u8(out, '.');
    }
    if (path)
        buffer_put(out, path->key.text, path->key.length);
}

/* A device may have sent its line end along. */
static struct slice without_line_end(struct slice text)
{
    while (text.length > 2 && text.text[text.length - 2] == '\\' &&
           is_one_of(text.text[text.length - 1], "rn"))
        text.length -= 2;
    return text;
}

static bool is_quoted_reading(struct slice key, struct slice text)
{
    struct slice digits = text;
    struct numeral numeral;
    take_byte(&digits, "-");
    return digits.length && digits.length <= 20 && is_digit(digits.text[0]) &&
           (digits.text[0] != '0' || digits.length == 1 || !is_digit(digits.text[1])) &&
           numeral_parse(text.text, text.length, '.', &numeral) && !name_label_kind(key);
}

static void put_without_spaces(struct buffer *row, struct slice value)
{
    for (const char *next = value.text, *end; next < value.text + value.length; next = end) {
        end = json_token_end(next);
        if ((uint8_t)*next > ' ')
            buffer_put(row, next, (size_t)(end - next));
    }
}

void flat_row_put(struct buffer *row, const struct key_path *name, struct slice value)
{
    /* The reader will refuse it. Long keys over many values could make it far longer still. */
    if (row->size > INPUT_MAX_LINE)
        return;
    if (json_is_object(value)) {
        for (struct json_items items = json_items_of(value); json_next(&items);)
            flat_row_put(row, &(struct key_path){name, items.key}, items.value);
        return;
    }
    buffer_put(row, ",\"", 2);
    key_path_print(name, row);
    buffer_put(row, "\":", 2);
    if (json_is_string(value) && name &&
        is_quoted_reading(name->key, without_line_end(json_unquoted(value))))
        value = without_line_end(json_unquoted(value));
    if (json_is_array(value))
        put_without_spaces(row, value);
    else
        buffer_put(row, value.text, value.length);
}

void flat_row_put_text(struct buffer *row, const char *name, struct slice text)
{
    buffer_printf(row, ",\"%s\":\"", name);
    buffer_put(row, text.text, text.length);
    buffer_put_u8(row, '"');
}

static const char *find_key(const struct buffer *row, struct slice key)
{
    struct slice rest = slice_over(row);
    for (const char *found;
         key.length && (found = memmem(rest.text, rest.length, key.text, key.length));) {
        rest = slice_from(rest, (size_t)(found - rest.text) + 1);
        if (found >= row->data + 2 && !memcmp(found - 2, ",\"", 2) &&
            slice_starts_with(slice_from(rest, key.length - 1), "\":"))
            return found;
    }
    return NULL;
}

bool flat_row_has(const struct buffer *row, struct slice key)
{
    return find_key(row, key);
}

void flat_row_name_time(struct buffer *row, const char *time_column)
{
    const char *found = NULL, *dot = time_column ? strchr(time_column, '.') : NULL;
    if (!dot || strpbrk(time_column, "\"\\") || flat_row_has(row, slice_of(time_column)))
        return;
    while (dot && !(found = find_key(row, slice_of(dot + 1))))
        dot = strchr(dot + 1, '.');
    if (!found)
        return;
    size_t at = (size_t)(found - row->data), length = (size_t)(dot + 1 - time_column);
    if (!buffer_reserve(row, length))
        return;
    memmove(row->data + at + length, row->data + at, row->size - at);
    memcpy(row->data + at, time_column, length);
    row->size += length;
}

int flat_row_close(struct buffer *row)
{
    buffer_put_text(row, row->size ? "}" : "{}");
    if (!row->failed)
        row->data[0] = '{';
    return pad_window(row);
}

/* Such a row takes its day from around it. HR is more often a heart rate. */
static bool has_hour(const struct parse_context *context, const struct interner *names,
                     size_t column)
{
    if (column >= names->count || tokens_at(&context->row, column).length > 2 ||
        word_is_in(interner_at(names, column), "hr "))
        return false;
    struct name_traits traits = name_traits_of(interner_at(names, column), NULL);
    bool has_reading = false;
    for (size_t i = 0; i < names->count; i++)
        has_reading |= !name_traits_of(interner_at(names, i), NULL).part;
    return has_reading && is_hour_of_day(&traits, tokens_at(&context->row, column));
}

static int probe_cells(struct parse_context *context, const struct interner *names,
                       struct row_probe *out)
{
    struct time_plan plan;
    struct written_time time;
    int status = time_plan_find(&context->info, names, &context->row, &plan);
    out->column = plan.columns[0];
    if (!status && plan.count <= 1 && !context->info.settings.time_column &&
        has_hour(context, names, out->column)) {
        *out =
            (struct row_probe){STRENGTH_UNREAD, out->column, .is_named = true, .lacks_zone = true};
        return 0;
    }
    if (status || plan.source != TIME_COLUMNS)
        return status;
    out->is_named = context->info.settings.time_column || plan.count > 1 ||
                    name_traits_of(interner_at(names, out->column), NULL).naming != NAMING_NONE;
    bool is_read = time_plan_read(&plan, &context->info, &context->row, &time);
    if (is_read && time.is_epoch)
        out->strength = is_small_time(time.time) ? STRENGTH_SMALL : STRENGTH_CALENDAR;
    else
        out->strength = is_read && time.datetime.has_date ? STRENGTH_CALENDAR : STRENGTH_UNREAD;
    const struct datetime *date = &time.datetime;
    if (is_read)
        out->seconds = time.is_epoch ? (number)time.time / NANOS_PER_SECOND
                                     : date->days[date->orders ? __builtin_ctz(date->orders) : 0] *
                                               SECONDS_PER_DAY +
                                           date->seconds + (number)date->nanos / NANOS_PER_SECOND;
    for (size_t i = 0; i < context->row.count; i++)
        out->has_words |= context->row.items[i].kind == TOKEN_STRING && !time_plan_uses(&plan, i);
    out->lacks_zone = !is_read || (!time.is_epoch && !time.datetime.zone.is_named);
    return 0;
}

int flat_row_probe(struct buffer *row, struct parse_context *context, struct row_probe *out)
{
    *out = (struct row_probe){0};
    const char *ignored;
    int status = flat_row_close(row);
    if (status || row->size > INPUT_MAX_LINE ||
        (status = json_split(slice_over(row), false, &context->row, &ignored)))
        return status < 0 ? status : 0;
    section_reset(&context->probe, NULL);
    const char *name = context->row.names.data;
    for (size_t i = 0; !status && i < context->row.count; i++, name += strlen(name) + 1)
        status = section_add_column(&context->probe, slice_of(name));
    if (status)
        return status < 0 ? status : 0;
    if ((status = probe_cells(context, &context->probe.names, out)) || out->strength)
        return status;
    /* The reader takes such a number for the time, or asks about it. */
    if (!context->info.settings.time_column &&
        (out->column = unnamed_epoch_find(&context->info, &context->probe.names, &context->row)) !=
            NO_EPOCH)
        out->strength = STRENGTH_SMALL;
    return 0;
}

bool is_calendar_text(struct slice text)
{
    struct datetime datetime = {0};
    if (!text.length || !is_written_number(text))
        return text.length && datetime_parse(text, NULL, &datetime);
    bool is_of_our_years = slice_starts_with(text, "19") || slice_starts_with(text, "20");
    return is_epoch_before(text, EPOCH_OF_2040) ||
           (is_of_our_years && datetime_add_digits(&datetime, text));
}

bool is_indexed_object(struct slice value)
{
    if (!json_is_object(value))
        return false;
    const char *quote = value.text + 1 + strspn(value.text + 1, " \t\r\n");
    struct slice key =
        json_unquoted((struct slice){quote, (size_t)(json_token_end(quote) - quote)});
    return key.length && is_digit(key.text[0]) && (slice_is(key, "0") || is_calendar_text(key));
}

bool is_made_id(struct slice key)
{
    enum { LEAST_BYTES = 16, FIREBASE_BYTES = 20 };
    struct slice rest = key;
    while (key.length >= LEAST_BYTES && take_byte(&rest, "0123456789abcdefABCDEF-"))
        continue;
    return key.length >= LEAST_BYTES &&
           (!rest.length || (key.length == FIREBASE_BYTES && key.text[0] == '-'));
}

bool key_describes_rows(struct slice key)
{
    return word_is_in(key, "meta metadata sources position ");
}
