/* JSON: each object is a row, on a line of its own or in an array, unless it is a document that
 * holds a table. */
#include "fs/input/format/formats.h"
#include "fs/input/format/json_record.h"
#include "fs/input/format/keyed.h"
#include "fs/input/json/document.h"
#include "fs/input/json/flat_row.h"
#include "fs/input/json/json_extent.h"
#include "fs/input/json/json_items.h"

/* A shorter list may well be one value of a row. */
#define LEAST_ITEMS 16
#define START_WORDS "start begin beg from "

/* Columns that did not pass for a document's, such as {"time": {"7": ..., "9": ...}, ...}. */
static bool holds_columns(const struct section *section)
{
    bool has_time = section->plan.count > 0;
    if (!section->names.count)
        return false;
    struct slice name = interner_at(&section->names, has_time ? section->plan.columns[0] : 0);
    const char *dot = memrchr(name.text, '.', name.length);
    return dot && whole_number(slice_from(name, (size_t)(dot - name.text) + 1)) >=
                      (has_time ? 0 : 1000000000);
}

static bool is_timed_by_start(const struct section *section)
{
    return section->plan.count &&
           name_has_word(interner_at(&section->names, section->plan.columns[0]), START_WORDS);
}

static bool lists_numbers(struct token cell, size_t least)
{
    if (cell.kind != TOKEN_LIST)
        return false;
    size_t first = strspn(cell.slice.text, "[ \t\r\n");
    return is_one_of(cell.slice.text[first], "-0123456789n") &&
           count_byte(cell.slice, ',') + 1 >= least;
}

/* {"start": ..., "interval": ..., "values": [...]} would be one row, with its readings as text. */
static bool counts_from_start(const struct section *section, const struct tokens *row, size_t least)
{
    bool has_start = false, has_step = false, has_values = false, has_many = false;
    for (size_t i = 0; i < row->count; i++) {
        struct slice key = interner_at(&section->names, i), cell = row->items[i].slice;
        has_start |= name_has_word(key, START_WORDS) && is_calendar_text(cell);
        has_step |= name_has_word(key, "step period interval ") && is_written_number(cell);
        if (name_has_word(key, "coordinates bbox "))
            continue;
        has_values |= lists_numbers(row->items[i], least);
        has_many |= lists_numbers(row->items[i], LEAST_ITEMS);
    }
    return has_start ? has_many || (has_values && (has_step || is_timed_by_start(section)))
                     : has_step && has_values && section->plan.count;
}

/* Beside a date, {"timestamp": [0, 1, ...], "co2": [...]} is a whole table that counts from it. */
static int check_lists(const struct section *section, const struct tokens *row)
{
    for (size_t i = 0; i < row->count; i++) {
        struct slice key = interner_at(&section->names, i), list = row->items[i].slice;
        const char *dot = memrchr(key.text, '.', key.length);
        struct slice last = dot ? slice_from(key, (size_t)(dot - key.text) + 1) : key;
        if (row->items[i].kind == TOKEN_LIST && is_digit(list.text[1]) && last.length > 1 &&
            name_traits_of(last, NULL).naming == NAMING_EXACT)
            return refuse("'%.*s' is a list of times with no date; take out the object that holds "
                          "it with jq, and set time_origin in config to what they count from",
                          SLICE_SHOWN(key));
    }
    return 0;
}

static size_t count_times(struct slice text)
{
    size_t count = 0;
    while (text.length && count < 2) {
        const char *ends = take_byte(&text, "\"") ? "\"" : "\",:[]{} ";
        size_t length = 0;
        while (length < text.length && !is_one_of(text.text[length], ends))
            length++;
        count += is_calendar_text(take_bytes(&text, length));
        take_byte(&text, ends[1] ? ends + 1 : ends);
    }
    return count;
}

/* {"d": "[{\"time\": ..., ...}]"} would be one row. Beside a time and a reading, it is a value. So
 * it is under a field's name, as in the series' own output. */
static int check_strings(const struct section *section, const struct schema *schema,
                         const struct tokens *row)
{
    const struct time_plan *plan = &section->plan;
    for (size_t i = 0; plan->count && i < row->count; i++)
        if (!time_plan_uses(plan, i) && is_written_number(row->items[i].slice))
            return 0;
    for (size_t i = 0; i < row->count; i++) {
        struct slice text = slice_trim(row->items[i].slice);
        if (row->items[i].kind == TOKEN_LIST || text.length < 2 || !is_one_of(text.text[0], "[{") ||
            !is_one_of(text.text[text.length - 1], "]}") || !memchr(text.text, '"', text.length) ||
            (count_times(text) <= (plan->count > 0) &&
             (row->count > 1 || !slice_starts_with(text, "[{"))))
            continue;
        struct slice key = interner_at(&section->names, i);
        if (schema_find(schema, section_field_name(section, i).text) != NO_FIELD)
            continue;
        return refuse(
            "the string under '%.*s' is JSON with times or rows of its own; take it out, as "
            "jq -r .%.*s does, or set time_column in config to keep it as text",
            SLICE_SHOWN(key), SLICE_SHOWN(key));
    }
    return 0;
}

static bool has_time_key(struct slice object)
{
    for (struct json_items items = json_items_of(object); json_next(&items);)
        if (name_traits_of(items.key, NULL).naming)
            return true;
    return false;
}

/* Many objects with a key such as "secs" are a table whose time was not found. Others, such as a
 * host's cores, are a value of one row. */
static int check_tables(const struct section *section, const struct tokens *row)
{
    for (size_t i = 0; i < row->count; i++) {
        struct slice list = row->items[i].slice;
        if (row->items[i].kind == TOKEN_LIST && json_is_whole(list) &&
            json_is_object(json_first(list).value) && has_time_key(json_first(list).value) &&
            json_count(list) >= LEAST_ITEMS)
            return refuse("'%.*s' is a list of many objects in which no time was found; set "
                          "time_column in config to the key of their time%s",
                          SLICE_SHOWN(interner_at(&section->names, i)),
                          list.length > INPUT_MAX_CELL
                              ? ", with time_origin if it counts from a start"
                              : ", or to this object's to keep the list as text");
    }
    return 0;
}

/* The zone that a document states holds for its days too, though no clock stands beside them. */
static void add_stated_zone(struct section *section, const struct parse_context *context)
{
    struct time_plan *plan = &section->plan;
    uint32_t column = interner_find(&section->names, slice_of("timezone"));
    struct written_time time;
    if (column != NOT_INTERNED && plan->count == 1 && !time_plan_uses(plan, column) &&
        time_plan_read(plan, &context->info, &context->row, &time) && !time.is_epoch &&
        !time.datetime.zone.is_named) {
        plan->columns[plan->count] = (uint16_t)column;
        plan->parts[plan->count++] = PART_ZONE;
    }
}

/* Beside timeUnixNano, OpenTelemetry's startTimeUnixNano tells only when a counter began. */
static void pass_over_start(struct section *section, const struct tokens *row)
{
    struct time_plan *plan = &section->plan;
    struct slice name =
        plan->count == 1 ? interner_at(&section->names, plan->columns[0]) : slice_of("");
    if (!word_is_in(take_name_word(&name), "start "))
        return;
    take_byte(&name, "_");
    for (size_t i = 0; i < row->count; i++)
        if (differ_only_in_case(interner_at(&section->names, i), name) &&
            row->items[i].slice.length == tokens_at(row, plan->columns[0]).length &&
            is_calendar_text(row->items[i].slice))
            plan->columns[0] = (uint16_t)i;
}

static int plan_time(struct section *section, struct parse_context *context,
                     const char *last_time_key)
{
    struct time_plan *plan = &section->plan;
    int status = keyed_plan_time(section, context, last_time_key);
    if (!status && context->is_in_document && !context->info.settings.time_column)
        pass_over_start(section, &context->row);
    if (!status && !context->info.settings.time_column)
        status = check_strings(section, series_info_schema(&context->info), &context->row);
    bool is_first_file = context->is_finished_file && !series_info_schema(&context->info)->count;
    if (!status && plan->count && is_first_file && !context->is_in_document &&
        !context->info.settings.time_column)
        status = check_tables(section, &context->row);
    if (!status && context->is_in_document && plan->count && !context->info.settings.time_column &&
        name_is_upkeep(interner_at(&section->names, plan->columns[0])))
        return refuse("its only time is '%.*s', which is not that of a reading; set time_column in "
                      "config to take it anyway",
                      SLICE_SHOWN(interner_at(&section->names, plan->columns[0])));
    if (!status && !context->info.settings.time_column &&
        (context->is_in_document || is_first_file) &&
        counts_from_start(section, &context->row, context->is_in_document ? 2 : LEAST_ITEMS))
        return refuse(
            "this object has a list of values and only the time of their start; give each "
            "value its own time, or set time_column in config to keep the list as text");
    if (!status && context->is_in_document && !(status = check_lists(section, &context->row)))
        add_stated_zone(section, context);
    if (!status && holds_columns(section))
        return refuse("this object holds whole columns; give one object for each row, as pandas' "
                      "reset_index().to_json(orient='records', date_format='iso') does");
    if (status || plan->source != TIME_LACKING)
        return status;
    if ((status = keyed_plan_without_time(section, context)) || plan->source != TIME_ARRIVAL ||
        !json_has_list(&context->row))
        return status;
    return refuse(
        "this object has no time, and holds a list in which none was found; set "
        "time_column in config, or give one object for each row, as jq -c '.data[]' does");
}

static int find_columns(struct section *section, struct parse_context *context,
                        struct input_record *record)
{
    (void)record;
    return keyed_find_columns(section, context, plan_time);
}

static int give_rows(struct parse_context *context, const struct input_record *record,
                     struct row_lines *out)
{
    return document_give_rows(context, record->text, record->in_array, out);
}

const struct input_format INPUT_JSON = {
    .name = "JSON",
    .starts_at = json_starts_at,
    .next_record = json_next_record,
    .find_columns = find_columns,
    .fit_row = keyed_fit_row,
    .text_marking = TEXT_LIKELY,
    .bad_time = READ_BAD,
    .record_ends = "{}]",
    .give_rows = give_rows,
};
