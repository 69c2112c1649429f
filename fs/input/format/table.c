#include "fs/input/format/table.h"

#include <stdio.h>

#include "fs/input/format/formats.h"
#include "fs/input/time/time_units.h"
#include "fs/text/digits.h"
#include "fs/text/missing.h"
#include "fs/text/written_number.h"

/* The most cells between blanks that a time may take, as in "Fri Jan 5 10:30:00 PM UTC 2024". */
#define JOIN_MAX 7
#define UNITS_MAX_BYTES (256 << 10)
/* More lines under a header are those of something else. */
#define UNITS_MAX_LINES 24
#define SCRAP_SHARE 3
#define VALUE_NAME "value"

int table_start(struct section *section, const struct series_info *info, enum header_source header,
                struct slice header_line, char separator)
{
    section_reset(section, &INPUT_DELIMITED);
    section->header = header;
    section->separator = separator;
    section->keeps_header = header == HEADER_GIVEN;
    if (header == HEADER_LEARNED)
        header_line = slice_of(info->columns ? info->columns : "");
    if (header_line.length)
        buffer_put(&section->header_line, header_line.text, header_line.length);
    return buffer_status(&section->header_line);
}

/* Into context->header. */
static int split_header(const struct section *section, struct parse_context *context)
{
    struct slice header_line = slice_over(&section->header_line);
    char separator = section->separator;
    if (section->header == HEADER_LEARNED) {
        const char *found = ",;\t| ";
        while (found[1] && !memchr(header_line.text, *found, header_line.length))
            found++;
        separator = *found;
    }
    int status = code_page_convert(&context->header_page, context->info.encoding, &header_line);
    return status ? status : line_split(header_line, separator, &context->header);
}

static struct slice span_of(const struct tokens *row, size_t first, size_t more)
{
    const struct token *from = &row->items[first], *to = from + more;
    for (const struct token *token = from; token <= to; token++)
        if (token->kind != TOKEN_BARE)
            return slice_before(from->slice, 0);
    return (struct slice){from->slice.text,
                          (size_t)(to->slice.text - from->slice.text) + to->slice.length};
}

void table_join(const struct section *section, struct tokens *row)
{
    size_t at = section->join_at, more = section->join_count;
    if (!more || at + more >= row->count)
        return;
    row->items[at].slice = span_of(row, at, more);
    row->count -= more;
    memmove(row->items + at + 1, row->items + at + 1 + more,
            (row->count - at - 1) * sizeof *row->items);
}

/* With "Mar 5 10:30:00", which has no year. */
static bool is_time(const struct series_info *info, struct slice cells)
{
    struct datetime datetime;
    return time_cell_parse(info, cells, &datetime) ||
           (datetime_parse_partial(cells, NULL, &datetime) && datetime.has_date &&
            datetime.has_clock);
}

/* With a header, the surplus of cells tells how many the time takes. */
static void find_join(struct section *section, struct parse_context *context, size_t more)
{
    for (size_t at = 0; more < JOIN_MAX && at + more < context->row.count; at++) {
        if (is_time(&context->info, span_of(&context->row, at, more))) {
            section->join_at = at;
            section->join_count = more;
            return;
        }
    }
}

/* With no header, the time takes all the cells it can, but never a reading such as -10 as its
 * zone's offset. */
static void find_first_join(struct section *section, struct parse_context *context)
{
    const struct tokens *row = &context->row;
    for (size_t more = 1; more < JOIN_MAX && more + 1 < row->count; more++) {
        struct slice last = row->items[more].slice;
        bool is_reading = is_written_number(last) && is_one_of(last.text[0], "+-") &&
                          (last.length != 5 || (last.text[0] == '-' && last.text[1] != '0'));
        bool is_packed = whole_number(last) >= 0 && whole_number(row->items[0].slice) >= 10000;
        if (!is_reading && !is_packed && is_time(&context->info, span_of(row, 0, more))) {
            section->join_at = 0;
            section->join_count = more;
        }
    }
}

bool is_calendar_cell(const struct series_info *info, struct slice cell)
{
    struct datetime datetime;
    return time_cell_parse(info, cell, &datetime) || whole_number(cell) >= 1000000000;
}

/* R writes no name above its row names. They are the time, or else stand before it. */
static bool has_row_names(const struct parse_context *context)
{
    const struct tokens *header = &context->header, *row = &context->row;
    if (row->count != header->count + 1 || tokens_filled(row) != row->count ||
        (header->count < 2 && header->items[0].kind != TOKEN_QUOTED))
        return false;
    for (size_t i = 0; i < header->count; i++)
        if (name_traits_of(header->items[i].slice, NULL).naming == NAMING_EXACT)
            return !is_calendar_cell(&context->info, tokens_at(row, i)) &&
                   is_calendar_cell(&context->info, tokens_at(row, i + 1));
    return row->items[0].kind == TOKEN_QUOTED ||
           is_calendar_cell(&context->info, tokens_at(row, 0));
}

/* This may use context->header. */
static int find_plan(struct section *section, struct parse_context *context,
                     const struct interner *names)
{
    struct table_margin margin = {&section->clues, slice_over(&section->units), section->separator,
                                  &context->header};
    return time_plan_find_in(&context->info, names, &context->row, &margin, &section->plan);
}

/* Where the cells carry a unit, as "21.5 °C" does, the name takes it, and they are numbers. */
static int add_named_column(struct section *section, struct parse_context *context,
                            struct slice name)
{
    size_t column = section->names.count;
    struct slice cell = slice_trim(tokens_at(&context->row, column));
    struct quantity quantity;
    struct datetime time;
    uint32_t field = 0;
    int status = 0;
    if (name.length && name.length < INPUT_MAX_NAME / 2 && quantity_parse(cell, &quantity) &&
        !is_written_number(cell) && !is_one_of(quantity.unit.text[0], "-(") &&
        !name_ends_in_unit(name, quantity.unit) && !name_label_kind(name) &&
        !datetime_parse_partial(cell, NULL, &time) && !datetime_parse(cell, NULL, &time))
        status = series_info_find_like(&context->info, name, &field);
    char joined[INPUT_MAX_NAME];
    if (status || field != NO_FIELD)
        return status ? status : section_add_column(section, name);
    snprintf(joined, sizeof joined, "%.*s (%.*s)", (int)name.length, name.text,
             (int)quantity.unit.length, quantity.unit.text);
    return section_add_column(section, slice_of(joined));
}

static int name_by_header(struct section *section, struct parse_context *context)
{
    const struct tokens *header = &context->header;
    int status = split_header(section, context);
    if (status)
        return status;
    if (section->separator == SEPARATOR_BLANKS && context->row.count > header->count)
        find_join(section, context, context->row.count - header->count);
    table_join(section, &context->row);
    if (section->header == HEADER_GIVEN && has_row_names(context))
        status = section_add_column(section, slice_of(""));
    section->least_cells = section->names.count + tokens_filled(header);
    /* In a series' own output, quotes keep the blanks that belong to a name. */
    bool is_verbatim =
        header->items[0].kind == TOKEN_BARE && time_cell_is_printed(tokens_at(&context->row, 0));
    for (size_t i = 0; !status && i < header->count; i++) {
        struct slice name = header->items[i].slice;
        status = is_verbatim ? section_add_column(section, name)
                             : add_named_column(section, context, slice_trim(name));
    }
    while (!status && section->is_listed && section->names.count < tokens_filled(&context->row))
        status = section_add_column(section, slice_of(""));
    if (status || (status = find_plan(section, context, &section->names)))
        return status;
    return section_bind(section, &context->info);
}

/* 1 for "value", 2 for "value2" and so on; 0 for another name. */
static int64_t value_number(struct slice name)
{
    if (!slice_starts_with(name, VALUE_NAME))
        return 0;
    struct slice digits = slice_from(name, strlen(VALUE_NAME));
    return !digits.length ? 1 : whole_number(digits) > 1 ? whole_number(digits) : 0;
}

/* Whether so many readings go to `value`, `value2` and so on, even if config has declared one of
 * those first. */
static bool numbers_cells(const struct schema *schema, size_t cells)
{
    bool has_first = false;
    for (uint32_t i = 0; i < schema->count; i++) {
        int64_t place = value_number(slice_of(schema->fields[i].name));
        if (!place)
            return false;
        has_first |= place == 1;
    }
    return has_first || cells > schema->count;
}

bool table_shuffles_values(const struct section *section)
{
    bool is_shuffled = false;
    for (size_t i = 1; i < section->names.count; i++) {
        int64_t place = value_number(interner_at(&section->names, i));
        if (!place)
            return false;
        is_shuffled |= place != (int64_t)i;
    }
    return is_shuffled;
}

static int add_numbered_column(struct section *section, uint32_t place)
{
    char name[32] = VALUE_NAME;
    if (place)
        snprintf(name, sizeof name, VALUE_NAME "%u", place + 1);
    return section_add_column(section, slice_of(name));
}

static int add_field_column(struct section *section, const struct schema *schema, uint32_t field)
{
    if (field >= schema->count)
        return add_numbered_column(section, field == NO_FIELD ? 0 : field);
    int status = section_add_column(section, slice_of(schema->fields[field].name));
    if (!status)
        section->columns[section->names.count - 1].field = field;
    return status;
}

static int name_by_position(struct section *section, struct parse_context *context)
{
    const struct schema *schema = series_info_schema(&context->info);
    const struct time_plan *plan = &section->plan;
    if (section->separator == SEPARATOR_BLANKS)
        find_first_join(section, context);
    table_join(section, &context->row);
    int status = find_plan(section, context, NULL);
    size_t known = plan->count + schema->count, filled = tokens_filled(&context->row);
    size_t count = context->row.count < known ? context->row.count : known;
    bool is_numbered = numbers_cells(schema, filled > plan->count ? filled - plan->count : 0);
    if (filled > known && is_numbered)
        count = filled;
    for (uint32_t i = 0, field = 0;
         !status && (i < count || section->names.count - field < plan->count); i++) {
        /* No field can have a name that is not UTF-8. */
        char placeholder[] = {'\xff', (char)('0' + i - field), '\0'};
        status = time_plan_uses(plan, i) ? section_add_column(section, slice_of(placeholder))
                 : is_numbered           ? add_numbered_column(section, field++)
                                         : add_field_column(section, schema, field++);
    }
    section->least_cells = section->separator == SEPARATOR_BLANKS ? count : 1 + (count > 1);
    return status ? status : section_bind(section, &context->info);
}

static int name_lone_number(struct section *section, struct series_info *info)
{
    uint32_t field = settings_main_field(&info->config->properties, series_info_schema(info));
    if (series_info_type(info, field) == FIELD_TEXT)
        field = NO_FIELD;
    section->plan = (struct time_plan){.source = TIME_ARRIVAL};
    section->least_cells = 1;
    int status = add_field_column(section, series_info_schema(info), field);
    return status ? status : section_bind(section, info);
}

static int refuse_width(const struct section *section, const struct tokens *row)
{
    size_t count = section->names.count;
    if (section->header == HEADER_GIVEN)
        (void)refuse(
            "it has %zu cell%s where the header has %zu; give each row a cell for each "
            "name and the header a name for each cell, and quote cells that hold the separator%s",
            row->count, row->count > 1 ? "s" : "", count,
            row->count > count && !section->has_taught
                ? "; if the last cells just lack names, set header in config to its line's number"
                : "");
    else
        (void)refuse("it has %zu cell%s where the series takes %zu; to add fields, write a header "
                     "line first",
                     row->count, row->count > 1 ? "s" : "", count);
    return READ_FOREIGN;
}

int table_check_width(const struct section *section, const struct tokens *row)
{
    size_t count = section->names.count;
    if (row->count == count)
        return 0;
    /* Writers leave out empty cells at the end. Between blanks, any cell might be the one. */
    bool may_be_short = section->header == HEADER_GIVEN && section->separator != SEPARATOR_BLANKS;
    if (row->count < count ? row->count >= (may_be_short ? 2 : section->least_cells)
                           : tokens_filled(row) <= count)
        return 0;
    return refuse_width(section, row);
}

static void survey_cells(const struct section *section, const struct tokens *row,
                         struct table_fit *fit)
{
    struct datetime datetime;
    for (size_t i = 0; i < row->count; i++) {
        struct slice cell = row->items[i].slice;
        if (time_plan_uses(&section->plan, i) || !cell.length)
            continue;
        bool is_word = !is_written_number(cell) && !is_missing_mark(cell.text, cell.length);
        fit->has_number |= !is_word;
        fit->has_words |= is_word;
        fit->has_dates |= is_word
                              ? datetime_parse(cell, NULL, &datetime)
                              : section->plan.numbers == NUMBERS_DIGITS &&
                                    slice_equals(cell, tokens_at(row, section->plan.columns[0]));
    }
}

int table_try(struct section *section, struct parse_context *context, struct table_fit *fit)
{
    *fit = (struct table_fit){0};
    section_clear_columns(section);
    int status;
    if (section->header == HEADER_LONE)
        status = name_lone_number(section, &context->info);
    else
        status =
            (section->header == HEADER_NONE ? name_by_position : name_by_header)(section, context);
    if (status)
        return status;
    const struct tokens *row = &context->row;
    struct time_plan *plan = &section->plan;
    if (section->names.count == 1 && section->header == HEADER_GIVEN && !plan->is_named &&
        is_written_number(tokens_at(row, 0))) {
        *plan = (struct time_plan){.source = TIME_ARRIVAL};
        section->columns[0].is_time = false;
        status = section_bind(section, &context->info);
    }
    struct written_time time = {.is_epoch = true};
    fit->has_width =
        tokens_filled(row) <= section->names.count && row->count >= section->least_cells;
    survey_cells(section, row, fit);
    fit->has_time = plan->source == TIME_ARRIVAL ? fit->has_number
                                                 : time_plan_read(plan, &context->info, row, &time);

    fit->is_partial = fit->has_time && !time.is_epoch && datetime_is_partial(&time.datetime) &&
                      !context->info.settings.has_origin;
    fit->is_calendar =
        fit->has_time && !fit->is_partial && (!time.is_epoch || !is_small_time(time.time));
    /* A small number in a few cells of a wide table is a setting, such as "Interval,60". */
    fit->is_scrap = fit->has_time && plan->count && time.is_epoch && !fit->is_calendar &&
                    section->header == HEADER_GIVEN &&
                    row->count * SCRAP_SHARE < section->least_cells;
    fit->has_time &= !fit->is_scrap;
    section->quotes_only_text = !plan->count || plan->columns[0] >= row->count ||
                                row->items[plan->columns[0]].kind == TOKEN_BARE;
    section->is_own_output = plan->count == 1 && plan->columns[0] == 0 &&
                             section->quotes_only_text && time_cell_is_printed(tokens_at(row, 0));
    return status;
}

int table_settle(struct section *section, struct parse_context *context)
{
    struct table_fit fit;
    int status = table_try(section, context, &fit);
    section->is_settled = !status && fit.has_time && !table_check_width(section, &context->row);
    return !status && fit.is_scrap ? refuse_width(section, &context->row) : status;
}

static bool describes_time(struct slice cell)
{
    struct time_hints hints = {0};
    time_hints_add(&hints, cell, NULL);
    bool is_width = cell.length <= 4 && cell.length && is_digit(cell.text[0]);
    return cell.length <= 2 || is_width || unit_of_text(cell) || !time_hints_are_empty(&hints) ||
           slice_starts_with(cell, "hh:") || slice_starts_with(cell, "ISO");
}

static int keep_units(struct section *section, struct slice line)
{
    buffer_put(&section->units, line.text, line.length);
    buffer_put_u8(&section->units, '\n');
    return section->units.failed ? -ENOMEM : 1;
}

int table_take_units(struct section *section, struct parse_context *context, struct slice line)
{
    const struct tokens *header = &context->header, *row = &context->row;
    if (section->is_settled || section->header != HEADER_GIVEN || row->count < 2 ||
        section->has_times || section->units.size + line.length > UNITS_MAX_BYTES)
        return 0;
    size_t lines = 0;
    for (struct slice rest = slice_over(&section->units), one; slice_cut(rest, '\n', &one, &rest);)
        lines++;
    if (lines == UNITS_MAX_LINES)
        return 0;
    struct datetime datetime;
    size_t units = 0, time_column = 0;
    struct time_hints scale;
    if (sample_scale_read(row, &scale)) {
        int status = split_header(section, context);
        bool has_step = !status && word_is_in(slice_trim(tokens_at(header, tokens_filled(row) - 1)),
                                              "increment ");
        return has_step ? keep_units(section, line) : status < 0 ? status : 0;
    }
    for (size_t i = 0; i < row->count; i++) {
        struct slice cell = row->items[i].slice;
        /* 1 is the unit of a ratio. */
        bool is_ratio = i && slice_is(cell, "1") && row->count > 2;
        if ((!is_ratio && is_written_number(cell)) ||
            time_cell_parse(&context->info, cell, &datetime))
            return 0;
        units += name_is_unit(cell);
    }
    int status = split_header(section, context);
    if (status || tokens_filled(row) > header->count + 1)
        return status < 0 ? status : 0;
    for (size_t i = header->count; i-- > 0;)
        if (name_traits_of(header->items[i].slice, NULL).naming == NAMING_EXACT)
            time_column = i;
    struct slice cell = tokens_at(row, time_column);
    bool is_header = cell.length > 2 && name_traits_of(cell, NULL).naming == NAMING_EXACT &&
                     units < row->count / 2 && row->count != header->count;
    bool is_bad_time = cell.length > 4 && is_digit(cell.text[0]);
    if (is_bad_time || (!section->is_listed && (is_header || (!units && !describes_time(cell)))))
        return 0;
    return keep_units(section, line);
}
