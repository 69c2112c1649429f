/* Delimited text: CSV and its kin, in any dialect. */
#include "fs/input/format/annotations.h"
#include "fs/input/format/fast_path.h"
#include "fs/input/format/formats.h"
#include "fs/input/format/line_record.h"
#include "fs/input/format/table.h"
#include "fs/text/missing.h"

/* "#12" may start a row, where the first column holds text. */
static bool may_be_row(const struct section *section, const struct parse_context *context,
                       struct slice line)
{
    return section->is_settled && !section->columns[0].is_time && line.length > 1 &&
           !is_blank(line.text[1]) &&
           series_info_type(&context->info, section->columns[0].field) == FIELD_TEXT;
}

static int next_line(const struct section *section, struct parse_context *context,
                     const struct text_window *window, struct input_record *record)
{
    int status = line_record_take(window, section->separator, record);
    if (status)
        return status;
    if (record->kind == RECORD_COMMENT && may_be_row(section, context, record->text))
        record->kind = RECORD_ROW;
    if (record->kind != RECORD_ROW || (status = line_record_convert(context, record)))
        return status;
    if (annotated_check_error(record->text))
        return READ_BAD;
    status = line_split(record->text, section->separator, &context->row);
    if (!status && section->has_defaults)
        status = annotated_fill(section, context);
    return status == READ_BAD ? READ_FOREIGN : status;
}

static bool is_of_another_kind(const struct section *section, const struct parse_context *context)
{
    struct written_time time;
    return !section->has_taught && !section->plan.has_dates &&
           time_plan_read(&section->plan, &context->info, &context->row, &time) && !time.is_epoch;
}

/* Under a title, a line with other cells than the rows needs a date to pass for one of them. */
static int check_under_title(struct section *section, const struct parse_context *context)
{
    const struct tokens *row = &context->row;
    if (!context->is_finished_file || !section->plan.count ||
        (section->plan.has_dates && !section->plan.is_partial))
        return 0;
    size_t width = tokens_filled(row);
    bool has_value = false;
    for (size_t i = 0; i < width && !has_value; i++)
        has_value = row->items[i].slice.length && !is_letter(row->items[i].slice.text[0]);
    bool is_like_rows = width == section->row_width || width == section->names.count ||
                        (row->count == section->names.count && !section->is_title_padded);
    if (!has_value)
        section->is_title_padded = row->count >= section->names.count;
    section->follows_title =
        section->has_taught && (!has_value || (section->follows_title && !is_like_rows));
    if (!section->follows_title)
        section->row_width = width;
    if (!section->follows_title || !has_value)
        return 0;
    (void)refuse("it stands under a title after the table, and has other cells than the rows; take "
                 "it out, or give it a cell for each column");
    return READ_FOREIGN;
}

static int find_columns(struct section *section, struct parse_context *context,
                        struct input_record *record)
{
    int status;
    if (section->margin_rows) {
        section->margin_rows--;
        record->kind = RECORD_FILLER;
        return 0;
    }
    /* Lines that were refused for their times are no model for the next ones. */
    if (section->plan.doubt && is_of_another_kind(section, context)) {
        section->is_settled = false;
        section->rows = 0;
    }
    if (section->is_settled) {
        table_join(section, &context->row);
    } else if ((status = annotated_start(section, context)) ||
               (status = table_take_units(section, context, record->text))) {
        record->kind = RECORD_FILLER;
        return status < 0 ? status : 0;
    } else if ((status = table_settle(section, context))) {
        return status == READ_BAD ? READ_FOREIGN : status;
    }
    if ((status = check_under_title(section, context)))
        return status;
    bool is_lone = section->plan.source == TIME_ARRIVAL && section->names.count == 1;
    struct slice first = tokens_at(&context->row, 0);
    if (is_lone && !is_written_number(first) && !is_missing_mark(first.text, first.length)) {
        (void)refuse("'%.*s' is neither a number nor a time with readings", SLICE_SHOWN(first));
        return READ_FOREIGN;
    }
    return section->plan.count || section->plan.source == TIME_ARRIVAL
               ? table_check_width(section, &context->row)
               : 0;
}

static bool fit_row(const struct section *section, struct tokens *row)
{
    table_join(section, row);
    return !table_check_width(section, row);
}

const struct input_format INPUT_DELIMITED = {
    .name = "delimited text",
    .next_record = next_line,
    .find_columns = find_columns,
    .fit_row = fit_row,
    .text_marking = TEXT_UNMARKED,
    .bad_time = READ_FOREIGN,
    .teach = table_teach,
    .keep_header = table_keep_header,
    .read_fast = fast_path_read,
};
