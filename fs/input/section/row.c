#include "fs/input/section/row.h"

#include <stdlib.h>

#include "fs/config/lifetime.h"
#include "fs/input/section/first_rows.h"
#include "fs/input/section/input_format.h"
#include "fs/input/section/main_field.h"
#include "fs/input/section/mixed_column.h"
#include "fs/input/section/values.h"
#include "fs/text/field_name.h"
#include "fs/text/number_print.h"
#include "store/rows/key.h"

/* Puts the column into the last refusal's words, before its mend. */
static int name_column(int status, const char *label)
{
    if (status != READ_BAD && status != READ_FOREIGN)
        return status;
    const char *words = refusal_words(), *quote = words[0] == '\'' ? strstr(words, "' ") : NULL;
    const char *mend = strstr(quote ? quote : words, "; ");
    int length = mend ? (int)(mend - words) : (int)strlen(words);
    if (strstr(words, "the field '") || strstr(words, "the cell of '"))
        (void)refuse("%s", words);
    else
        (void)refuse("%.*s (column %.120s)%s", length, words, label, words + length);
    return status;
}

/* An origin that the user gave for a file's table need not hold for a later one, whose rows would
 * fall among the first one's, in the same fields. */
static bool counts_again(const struct section *section, const struct series_info *info,
                         int64_t time)
{
    return (section->follows_run || (section->follows_other && info->settings.has_origin)) &&
           !section->has_taught && section->plan.has_counts && section->sequence.has_last &&
           time < section->sequence.last && section_has_field(section);
}

/* A clock that steps far back after other lines may be that of another table, and not of the next
 * day. */
static bool starts_day_again(const struct section *section, const struct parse_context *context,
                             const struct row_time *time)
{
    return section->follows_bad_line && context->is_finished_file && !time->written.is_epoch &&
           !time->written.datetime.has_date && !section->plan.is_elapsed &&
           section->sequence.has_last && time->time > section->sequence.last &&
           (uint64_t)time->time - (uint64_t)section->sequence.last >
               SECONDS_PER_DAY / 2 * NANOS_PER_SECOND;
}

static int refuse_outnumbered(const struct section *section)
{
    if (section->is_minor)
        return refuse("a much longer table follows, so this one may only describe it; take it out, "
                      "or append `rejected` to store its rows too");
    return refuse("most of the file's lines with numbers cannot be read, so this one may be no row "
                  "either; mend those as their reasons say, or take them out");
}

static int read_time(struct section *section, struct parse_context *context, unsigned asked,
                     struct row_time *out)
{
    const struct time_plan *plan = &section->plan;
    struct series_info *info = &context->info;
    bool is_due = first_rows_are_due(section, context) && !(asked & DOUBT_BIT(DOUBT_PLAN));
    if (plan->source == TIME_ARRIVAL) {
        *out = (struct row_time){.time = info->now};
        if (is_due)
            return DOUBT_PLAN;
        if (plan->doubt && time_plan_check(plan, info, &section->names, &out->written))
            return READ_BAD;
        if (section->is_outnumbered || section->is_minor)
            return refuse_outnumbered(section);
        if (context->is_finished_file && context->has_own_times && !info->settings.time_column)
            return refuse("it has no time, though the file's earlier rows have; add one, or append "
                          "`rejected` to give it the time of arrival");
        info->has_stamped = true;
        return series_info_check_clock(info);
    }
    if (section->format->read_exact_time) {
        section->is_settled = section->has_times = true;
        return section->format->read_exact_time(context, tokens_at(&context->row, plan->columns[0]),
                                                out);
    }
    const struct interner *names = section->header == HEADER_NONE ? NULL : &section->names;
    if (!time_plan_read(plan, info, &context->row, &out->written)) {
        time_plan_refuse(plan, info, names, &context->row);
        return (int)section->format->bad_time;
    }
    section->is_settled = section->has_times = true;
    if (is_due)
        return DOUBT_PLAN;
    int status = time_plan_check(plan, info, names, &out->written);
    if (status)
        return (int)section->format->bad_time;
    if (section->is_outnumbered || section->is_minor)
        return refuse_outnumbered(section);
    section->sequence.has_zero_am |= out->written.datetime.is_zero_am;
    if (section->sequence.has_zero_am && out->written.datetime.is_twelve_am)
        return refuse(
            "12 AM may be noon here, since other rows have 0 AM for midnight; write it as "
            "12 PM or 0 AM");
    status = time_sequence_place(&section->sequence, plan, info, &context->row, &out->written,
                                 asked & DOUBT_BIT(DOUBT_DATE), &out->time);
    bool is_again = !status && starts_day_again(section, context, out);
    if (is_again || (!status && counts_again(section, info, out->time))) {
        section->plan.doubt = is_again ? PLAN_SECOND_DAY : PLAN_SECOND_COUNT;
        return time_plan_check(plan, info, names, &out->written);
    }
    char label[TIME_CELLS_MAX];
    context->has_own_times |= !status && section->separator && context->was_new;
    return status ? name_column(status, time_plan_label(plan, names, label)) : 0;
}

/* Gives each column but the time's a value. Sets *widens if some field must be added or widened. */
static int read_values(struct section *section, struct parse_context *context, unsigned asked,
                       bool *widens)
{
    size_t count = section->names.count;
    struct series_info *info = &context->info;
    if (count >= context->value_capacity &&
        array_reserve(&context->values, &context->value_capacity, count + 1,
                      sizeof *context->values))
        return -ENOMEM;
    int status = 0;
    for (size_t i = 0; !status && i < count; i++) {
        struct section_column *column = &section->columns[i];
        struct cell_value *value = &context->values[i];
        if (column->is_time)
            continue;
        struct token token =
            i < context->row.count ? context->row.items[i] : (struct token){{"", 0}, TOKEN_BARE};
        if (column->field == NO_FIELD &&
            (status = series_info_find_field(info, section_field_name(section, i), &column->field)))
            break;
        if ((status = value_read(section, info, i, token, asked, value)))
            return name_column(status, section_field_name(section, i).text);
        enum field_type type = series_info_type(info, column->field);
        if (column->field == NO_FIELD)
            *widens |= value->type || !column->is_unnamed;
        else if (type != value->type)
            *widens |= !field_type_holds(type, value->type);
    }
    return status;
}

static int declare_fields(struct section *section, struct parse_context *context)
{
    struct field *fields = calloc(section->names.count, sizeof *fields);
    if (!fields)
        return -ENOMEM;
    size_t count = 0, new_count = 0;
    for (size_t i = 0; i < section->names.count; i++) {
        const struct section_column *column = &section->columns[i];
        const struct cell_value *value = &context->values[i];
        bool is_new = column->field == NO_FIELD;
        if (column->is_time ||
            (is_new
                 ? column->is_unnamed && !value->type
                 : field_type_holds(series_info_type(&context->info, column->field), value->type)))
            continue;
        fields[count++] = (struct field){section_field_name(section, i).text, value->type};
        new_count += is_new;
    }
    bool had_numbers = has_numeric_field(series_info_schema(&context->info));
    int status = count ? series_info_declare(&context->info, fields, count, new_count) : 0;
    free(fields);
    if (status || (status = section_bind(section, &context->info)) || had_numbers)
        return status;
    return main_field_choose(section, context);
}

static size_t find_lifetime_column(const struct section *section, const struct series_info *info)
{
    uint32_t field = info->config->policy.lifetime_field;
    for (size_t i = 0; i < section->names.count; i++) {
        const char *name = section_field_name(section, i).text;
        if (field != NO_FIELD ? section->columns[i].field == field
                              : !strcmp(name, info->lifetime_column) ||
                                    field_has_slug(name, info->lifetime_column))
            return section->columns[i].is_time ? SIZE_MAX : i;
    }
    return SIZE_MAX;
}

static int check_lifetime(const struct section *section, const struct parse_context *context,
                          int64_t time)
{
    const struct series_info *info = &context->info;
    if (span_holds(info->sent, time))
        return 0;
    if (time <= info->expired_until && info->expired_until != INT64_MIN) {
        if (time > policy_last_expired(&info->config->policy, info->clock.trusted))
            return series_info_blame_leap(info);
        return refuse("the row is already past the series' lifetime; lengthen `lifetime` in "
                      "config, or set a rollup or a model for such rows to feed");
    }
    size_t column = info->lifetime_column ? find_lifetime_column(section, info) : SIZE_MAX;
    if (column == SIZE_MAX || !context->values[column].type)
        return 0;
    const struct cell_value *value = &context->values[column];
    char printed[NUMBER_TEXT_MAX];
    struct slice cell = value->type == FIELD_TEXT
                            ? value->text
                            : slice_of(number_text(printed, numeral_value(&value->numeral)));
    int64_t expiry;
    if (lifetime_check(cell.text, cell.length, info->settings.zone, time, &expiry))
        return READ_BAD;
    if (expiry > info->now || !info->refuses_expired)
        return 0;
    if (expiry > info->clock.trusted)
        return series_info_blame_leap(info);
    return refuse("the row is already past its own lifetime; lengthen it, or set a rollup or "
                  "a model in config for such rows to feed");
}

static uint32_t hash_key(const struct section *section, const struct parse_context *context)
{
    const struct key *key = &context->info.config->policy.key;
    uint32_t hash = 0, cell_hash;
    for (size_t i = 0; key->count && i < section->names.count; i++) {
        const struct cell_value *value = &context->values[i];
        int position = key_position(key, section->columns[i].field);
        if (section->columns[i].is_time || position < 0 || !value->type)
            continue;
        struct term term = {.text = value->text.text, .text_length = value->text.length};
        if (value->type != FIELD_TEXT) {
            number amount = numeral_value(&value->numeral);
            term = (struct term){.low = amount, .high = amount};
        }
        term_key_hash(&term, &cell_hash);
        hash += key_hash_share((uint32_t)position, cell_hash);
    }
    return hash;
}

static int check_repeat(const struct section *section, struct parse_context *context, int64_t time)
{
    struct history_probe *history = &context->info.history;
    if (!span_holds(history->times, time) || span_holds(context->info.sent, time))
        return 0;
    int status = history_probe_row(history, time, hash_key(section, context));
    return status <= 0 ? status
                       : refuse("the rows of this time have expired into a rollup, so duplicates = "
                                "%s cannot tell whether this one is a repeat; set duplicates = "
                                "keep to add it anyway",
                                policy_duplicates_word(&context->info.config->policy));
}

/* What this file has proved serves later ones, which may not prove it themselves. */
static int teach_dialect(const struct section *section, struct series_info *info)
{
    int status = 0;
    if (section->sequence.order && !info->date_orders)
        status = series_info_learn(info, "date_order",
                                   DATE_ORDER_NAMES[__builtin_ctz(section->sequence.order)]);
    if (!status && section->marks == MARK_COMMA && !info->decimal_marks)
        status = series_info_learn(info, "decimal", "comma");
    return status;
}

static int teach_names(struct section *section, struct parse_context *context,
                       const struct row_time *time)
{
    int status = section->format->teach ? section->format->teach(section, context, time) : 0;
    section->has_taught = !status;
    return status;
}

/* A logger that opens the file for each row gets this note only with its first. */
static void note_assumed_mark(struct section *section, struct parse_context *context, bool widens)
{
    section->has_noted_mark = true;
    if (section->separator == ';' && section->names.count > 1 && !context->info.decimal_marks &&
        (widens || section->header == HEADER_GIVEN))
        parse_context_note(
            context, section->top_line + section->top_lines + section->rows,
            "numbers such as 1.234 were read with a decimal point; if the dot stands "
            "for thousands, delete these rows and set decimal = comma in config");
}

static int add_row(struct section *section, struct parse_context *context, int64_t time,
                   const struct cell_value *other)
{
    size_t count = 0;
    for (size_t i = 0; i < section->names.count; i++) {
        const struct section_column *column = &section->columns[i];
        if (!column->is_time && column->field != NO_FIELD) {
            context->values[count] = context->values[i];
            context->values[count++].field = column->field;
        }
    }
    if (other->type)
        context->values[count++] = *other;
    time_sequence_advance(&section->sequence, time);
    section->follows_bad_line = false;
    context->info.read = span_join(context->info.read, (struct span){time, time});
    return row_batch_add(&context->batch, time, context->values, count);
}

int row_read(struct section *section, struct parse_context *context, unsigned asked,
             struct row_time *out)
{
    bool widens = false;
    struct cell_value other;
    other.type = FIELD_UNKNOWN;
    int status = read_time(section, context, asked, out);
    if (!status && section->mixed_column)
        mixed_column_divide(section, context, &other);
    if (status || (status = read_values(section, context, asked, &widens)) ||
        (status = check_lifetime(section, context, out->time)) ||
        (status = check_repeat(section, context, out->time)) ||
        (!section->has_taught && (status = teach_names(section, context, out))) ||
        (widens && (status = declare_fields(section, context))) ||
        (other.type && (status = mixed_column_declare(section, &context->info, &other))) ||
        (status = teach_dialect(section, &context->info)))
        return status;
    if (section->assumed_mark && !section->has_noted_mark)
        note_assumed_mark(section, context, widens);
    return add_row(section, context, out->time, &other);
}
