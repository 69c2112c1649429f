/* The small arguments: fields, durations and rates. */
#include "fs/path/arguments.h"

#include <stdarg.h>
#include <stdio.h>

#include "fs/path/respell.h"
#include "fs/text/duration.h"
#include "fs/text/field_name.h"
#include "fs/text/numeral.h"
#include "store/base/failure.h"

int unescape(struct query *query, struct slice text, struct slice *out)
{
    struct buffer decoded = {0};
    percent_decode(text.text, text.length, &decoded);
    char *copy = decoded.failed ? NULL : query_allocate(query, decoded.size + 1, 1);
    if (copy && decoded.size > 0)
        memcpy(copy, decoded.data, decoded.size);
    *out = (struct slice){copy, decoded.size};
    buffer_release(&decoded);
    return copy ? 0 : -ENOMEM;
}

int refuse_with_choices(struct buffer *choices, const char *format, ...)
{
    char words[FAILURE_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words, sizeof words, format, arguments);
    va_end(arguments);
    int status = buffer_status(choices);
    if (!status)
        status = fail(ENOENT, "%s%.*s", words, (int)choices->size, choices->data);
    buffer_release(choices);
    return status;
}

int parse_duration(struct query *query, struct slice text, struct duration *out)
{
    int status = unescape(query, text, &text);
    if (!status)
        status = duration_read(text.text, text.length, out);
    return status == -EINVAL ? fail(ENOENT, "%s", failure_text(status)) : status;
}

int parse_length(struct query *query, struct slice text, int64_t *nanos)
{
    struct duration duration;
    int status = parse_duration(query, text, &duration);
    if (status)
        return status;
    if (duration.unit == DURATION_MONTHS)
        return fail(ENOENT, "'%.*s' has no fixed length. Write it in days, as in 30d or 365d",
                    SLICE_SHOWN(text));
    *nanos = duration_typical_nanos(duration);
    return 0;
}

int parse_field(const struct query *query, struct slice text, uint32_t *field)
{
    const struct schema *schema = query->context.schema;
    int status = field_resolve(schema, text.text, text.length, field);
    if (status != -ENOENT)
        return status;
    failure_text(status);
    struct buffer name = {0};
    percent_decode(text.text, text.length, &name);
    *field = NO_FIELD;
    if (!(status = buffer_status(&name)) && strlen(name.data) == name.size)
        status = computed_find(query->computed, name.data, field);
    if (!status && *field == NO_FIELD)
        status = computed_refuse_name(query->computed, name.data);
    buffer_release(&name);
    return status;
}

int take_main_field(const struct query *query, uint32_t *field)
{
    *field = query->context.main_field;
    if (*field != NO_FIELD || query->context.schema->count == 0)
        return 0;
    return fail(ENOENT, "there is no main field here. Name a field, as in agg/last:FIELD or "
                        "range/FIELD:VALUE, or set field in config");
}

int parse_shown_field(const struct query *query, struct slice text, uint32_t *field)
{
    int status = parse_field(query, text, field);
    if (!status && field_is_time_part(*field))
        return fail(ENOENT, "%s is not stored, and goes only with by/, hist/ and conditions",
                    query_field(query, *field)->name);
    if (status || field_is_computed(*field) ||
        (query->context.is_unlisted && query->context.is_unlisted[*field]))
        return status;
    if (!query_shows(query, *field))
        return fail(ENOENT, "fields/ leaves out '%.*s': add it there", SLICE_SHOWN(text));
    return status;
}

/* Every row prints its time, so naming it among the fields is allowed and changes nothing. */
static bool names_time_column(const struct query *query, struct slice name)
{
    return slice_is(name, "time") && field_lookup(query->context.schema, "time") == NO_FIELD;
}

int parse_field_list(struct query *query, struct slice text)
{
    size_t items = slice_item_count(text), count = 0;
    uint32_t *fields = query_allocate(query, items, sizeof *fields);
    if (!fields)
        return -ENOMEM;
    for (size_t i = 0; i < items; i++) {
        struct slice name = slice_next_item(&text);
        if (names_time_column(query, name))
            continue;
        int status = parse_shown_field(query, name, &fields[count]);
        if (status)
            return status;
        for (size_t earlier = 0; earlier < count; earlier++)
            if (fields[earlier] == fields[count])
                return fail(ENOENT, "the field '%.*s' is named twice", SLICE_SHOWN(name));
        count++;
    }
    query->fields = fields;
    query->field_count = count;
    return 0;
}

bool read_whole_number(struct slice text, uint64_t *out)
{
    *out = 0;
    for (size_t i = 0; i < text.length; i++) {
        unsigned digit = (unsigned)(text.text[i] - '0');
        if (digit > 9 || __builtin_mul_overflow(*out, 10, out) ||
            __builtin_add_overflow(*out, digit, out))
            return false;
    }
    return text.length > 0;
}

static bool read_percentage(struct slice text, double *fraction)
{
    number percent;
    if (text.length < 2 || text.text[text.length - 1] != '%' ||
        !number_parse(text.text, text.length - 1, &percent))
        return false;
    *fraction = (double)(percent / 100);
    return *fraction > 0 && percent <= 100;
}

static bool read_age(struct slice text, struct duration *age)
{
    struct slice word, duration;
    return slice_cut(text, ':', &word, &duration) && slice_is(word, "age") &&
           duration_parse(duration.text, duration.length, age) && age->count > 0;
}

int parse_rate(struct query *query, struct slice text)
{
    struct rate *rate = &query->rate;
    int status = respell(query, &text);
    if (status)
        return status;
    if (slice_is(text, "auto"))
        rate->kind = RATE_AUTO;
    else if (read_percentage(text, &rate->fraction))
        rate->kind = RATE_FRACTION;
    else if (read_whole_number(text, &rate->rows) && rate->rows > 0)
        rate->kind = RATE_ROWS;
    else if (read_age(text, &rate->age))
        rate->kind = RATE_AGE;
    else
        return fail(ENOENT,
                    "'%.*s' is not a rate. Give a share above 0 and up to 100%% (10%%), a count "
                    "of rows (1000), age:DURATION (age:1d) or auto",
                    SLICE_SHOWN(text));
    query->reads_clock |= rate->kind == RATE_AGE || rate->kind == RATE_AUTO;
    return 0;
}
