/* An example may hold {field}, {value}, {key}, {series}, {time}, {day} and {month}, which
 * are filled in from the series' last row so that it can be pasted. */
#include <limits.h>

#include "fs/files/help.h"

#include <math.h>
#include <stdio.h>

#include "fs/path/aggregates.h"
#include "fs/path/words.h"
#include "fs/query/folder/folder_source.h"
#include "fs/text/field_name.h"
#include "fs/text/number_print.h"
#include "fs/text/time_print.h"
#include "store/scan.h"

#define EXAMPLE_WIDTH 46

struct example_values {
    struct path_context context;
    uint32_t key;
    int64_t time;
    number value;
    char sibling[NAME_MAX + 1]; /* a series is the one that is sure to be beside it */
};

static uint32_t choose_key(struct row_source source, const struct schema *schema,
                           uint32_t main_field)
{
    uint32_t key = source_key(source) ? key_first_field(source_key(source)) : NO_FIELD;
    for (uint32_t i = 0; key == NO_FIELD && i < schema->count; i++)
        if (schema->fields[i].type == FIELD_TEXT)
            key = i;
    return key == NO_FIELD ? main_field : key;
}

static uint32_t first_main_field(const struct folder *folder)
{
    for (const struct member *at = folder->members; at < folder->members + folder->count; at++)
        if (at->main_field != NO_FIELD)
            return at->fields[at->main_field];
    return NO_FIELD;
}

/* Help is most needed when something is wrong, so a failure to read the last row is passed over. */
static struct example_values find_example_values(struct row_source source)
{
    struct example_values values = {.context = source_context(source)};
    const struct folder *folder = source_folder(source);
    strcpy(values.sibling, "SERIES");
    if (!folder)
        source_name(source, values.sibling, sizeof values.sibling);
    if (folder && values.context.main_field == EACH_MAIN_FIELD)
        values.context.main_field = first_main_field(folder);
    uint32_t field = values.context.main_field;
    struct span bounds = source_time_bounds(source);
    values.key = choose_key(source, values.context.schema, field);
    values.time = span_is_empty(bounds) ? values.context.now : bounds.last;
    if (field == NO_FIELD || values.context.schema->fields[field].type == FIELD_TEXT)
        return values;
    struct selection selection = selection_all();
    selection.times.first = values.time;
    selection.fields = &field;
    selection.field_count = 1;
    struct extent extent;
    struct summary summary = {0};
    if (source_summarize(source, &selection, SUMMARY_ENDS, NULL, &extent, &summary) == 0 &&
        summary.count > 0)
        values.value = floorl(summary.last);
    return values;
}

static void put_field(const struct example_values *values, uint32_t field, struct buffer *out)
{
    if (field == NO_FIELD)
        buffer_put_text(out, "value");
    else
        field_spelling(values->context.schema, field, out);
}

static void put_time(const struct example_values *values, struct slice name, struct buffer *out)
{
    char text[TIME_TEXT_MAX];
    if (values->context.small_times) {
        buffer_printf(out, "%s%lld", slice_is(name, "time") ? "" : "..",
                      (long long)(values->time / NANOS_PER_SECOND));
        return;
    }
    const char *shape = slice_is(name, "month") ? "YYYY-MM"
                        : slice_is(name, "day") ? "YYYY-MM-DD"
                                                : "YYYY-MM-DDThh:mm";
    buffer_put(out, time_text(text, values->context.zone, values->time), strlen(shape));
}

static void put_placeholder(const struct example_values *values, struct slice name,
                            struct buffer *out)
{
    char text[NUMBER_TEXT_MAX];
    if (slice_is(name, "field"))
        put_field(values, values->context.main_field, out);
    else if (slice_is(name, "key"))
        put_field(values, values->key, out);
    else if (slice_is(name, "series"))
        percent_encode(values->sibling, strlen(values->sibling), out);
    else if (slice_is(name, "value"))
        buffer_put_text(out, number_text(text, values->value));
    else
        put_time(values, name, out);
}

static void put_example(const struct example_values *values, const char *word, const char *gap,
                        const char *example, const char *purpose, struct buffer *out)
{
    size_t start = out->size;
    buffer_printf(out, "  %s%s", word, gap);
    struct slice rest = slice_of(example), plain, name;
    while (slice_cut(rest, '{', &plain, &rest)) {
        buffer_put(out, plain.text, plain.length);
        slice_cut(rest, '}', &name, &rest);
        put_placeholder(values, name, out);
    }
    buffer_put(out, plain.text, plain.length);
    size_t width = out->size - start;
    buffer_printf(out, "%*s  %s\n", width < EXAMPLE_WIDTH ? (int)(EXAMPLE_WIDTH - width) : 0, "",
                  purpose);
}

static const char OF_SERIES[] =
    "Append: cat FILE >> data.csv, or cp FILE inbox/. Settings are in config.\n"
    "To see how a file would be read: seriesfs preview FILE\n";
static const char OF_FOLDER[] =
    "This folder answers as one series, with the rows of all beneath it that you may read.\n"
    "The field series holds each row's path: by/series/agg/last is the latest value of each.\n"
    "These names are not listed. Rows, settings and models belong to the series themselves.\n";

int path_help(struct row_source source, struct buffer *out)
{
    struct example_values values = find_example_values(source);
    buffer_put_text(out, source_folder(source) ? OF_FOLDER : OF_SERIES);
    buffer_put_text(out, "Read: cat [MODIFIER/...]VERB/ARGUMENT[@SPAN][.FORMAT]. "
                         "If that fails: cat errors\n\nVerbs\n");
    for (const struct verb *verb = VERBS; verb < VERBS + VERB_COUNT; verb++)
        if (source_view(source) || !slice_starts_with(slice_of(verb->name), "model/"))
            put_example(&values, verb->name, verb->argument ? "/" : "", verb->example,
                        verb->purpose, out);
    buffer_put_text(out, "Modifiers, in any order\n");
    for (const struct modifier *word = MODIFIERS; word < MODIFIERS + MODIFIER_COUNT; word++)
        put_example(&values, word->name, "/", word->example, word->purpose, out);
    buffer_put_text(out, "\nAggregates: ");
    aggregates_describe(out);
    buffer_put_text(
        out, "\nintegral_h makes watt-hours of watts, increase is a meter's use, and "
             "duration is the time in a state.\n"
             "The settings between and max_gap say how values last, and key tells sensors apart.\n"
             "Parts of the time: time.minute time.hour time.weekday time.day time.month time.year\n"
             "Also: where/not,time.hour:7..21/ for nights, every/1d+9h/ for days from 09:00, "
             "fill/hold/ for the last value.\n"
             "On Windows, write ,, for each : and a comma after a last dot: range/time.hour,,9..,\n"
             "Formats: ");
    formats_describe(out);
    buffer_put_text(out, "\nUse .xlsx for spreadsheets, and .parquet for DuckDB and pandas.\n");
    return buffer_status(out);
}
