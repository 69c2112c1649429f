#include "fs/input/section/row.h"

#include <stdlib.h>

#include "fs/config/lifetime.h"
#include "fs/input/format/table.h"
#include "fs/input/section/values.h"
#include "fs/text/field_name.h"
#include "fs/text/missing.h"
#include "fs/text/number_print.h"
#include "store/rows/key.h"

static int find_columns(struct section *section, struct desk *desk)
{
    if (section->format != INPUT_DELIMITED)
        return section_take_keys(section, desk);
    if (section->is_settled) {
        table_join(section, &desk->row);
    } else {
        int status = table_settle(section, desk);
        if (status)
            return status == READ_BAD ? READ_FOREIGN : status;
    }
    bool is_lone = section->plan.source == TIME_ARRIVAL && section->names.count == 1;
    struct slice first = tokens_at(&desk->row, 0);
    if (is_lone && !is_written_number(first) && !is_missing_mark(first.text, first.length)) {
        (void)refuse("'%.*s' is neither a number nor a time with readings", SLICE_SHOWN(first));
        return READ_FOREIGN;
    }
    return section->plan.count || section->plan.source == TIME_ARRIVAL
               ? table_check_width(section, &desk->row)
               : 0;
}

static int read_time(struct section *section, struct desk *desk, unsigned given_up,
                     struct row_time *out)
{
    const struct time_plan *plan = &section->plan;
    struct target *target = &desk->target;
    if (plan->source == TIME_ARRIVAL) {
        *out = (struct row_time){.time = target->now};
        section->is_settled |= section->format != INPUT_DELIMITED;
        return 0;
    }
    if (!time_plan_read(plan, target, &desk->row, &out->written)) {
        int status = time_plan_refuse(plan, target, &desk->row);
        return section->format == INPUT_DELIMITED ? status : READ_BAD;
    }
    section->is_settled = section->has_times = true;
    return timeline_place(&section->timeline, plan, target, &desk->row, &out->written,
                          given_up & DOUBT_BIT(DOUBT_DATE), &out->time);
}

/* Gives each column but the time's a reading. *widens: some field must be added or widened. */
static int read_values(struct section *section, struct desk *desk, unsigned given_up, bool *widens)
{
    size_t count = section->names.count;
    struct target *target = &desk->target;
    if (count >= desk->reading_capacity &&
        array_reserve(&desk->readings, &desk->reading_capacity, count + 1, sizeof *desk->readings))
        return -ENOMEM;
    int status = 0;
    for (size_t i = 0; !status && i < count; i++) {
        struct section_column *column = &section->columns[i];
        struct reading *reading = &desk->readings[i];
        if (column->is_time)
            continue;
        struct token token =
            i < desk->row.count ? desk->row.items[i] : (struct token){{"", 0}, TOKEN_BARE};
        if (column->field == NO_FIELD &&
            (status = target_find(target, section_field_name(section, i), &column->field)))
            break;
        status = value_read(section, target, i, token, given_up, reading);
        enum field_type type = target_type(target, column->field);
        if (column->field == NO_FIELD)
            *widens |= reading->type || !column->is_unnamed;
        else if (type != reading->type)
            *widens |= !field_type_holds(type, reading->type);
    }
    return status;
}

static int declare_fields(struct section *section, struct desk *desk)
{
    struct field *fields = calloc(section->names.count, sizeof *fields);
    if (!fields)
        return -ENOMEM;
    size_t count = 0, new_count = 0;
    for (size_t i = 0; i < section->names.count; i++) {
        const struct section_column *column = &section->columns[i];
        const struct reading *reading = &desk->readings[i];
        bool is_new = column->field == NO_FIELD;
        if (column->is_time ||
            (is_new ? column->is_unnamed && !reading->type
                    : field_type_holds(target_type(&desk->target, column->field), reading->type)))
            continue;
        fields[count++] = (struct field){section_field_name(section, i).text, reading->type};
        new_count += is_new;
    }
    int status = target_declare(&desk->target, fields, count, new_count);
    free(fields);
    return status ? status : section_bind(section, &desk->target);
}

static size_t find_lifetime_column(const struct section *section, const struct target *target)
{
    uint32_t field = target->config->policy.lifetime_field;
    for (size_t i = 0; i < section->names.count; i++) {
        const char *name = section_field_name(section, i).text;
        if (field != NO_FIELD ? section->columns[i].field == field
                              : !strcmp(name, target->lifetime_column) ||
                                    field_has_slug(name, target->lifetime_column))
            return section->columns[i].is_time ? SIZE_MAX : i;
    }
    return SIZE_MAX;
}

static int check_lifetime(const struct section *section, const struct desk *desk, int64_t time)
{
    const struct target *target = &desk->target;
    if (time <= target->expired_until && target->expired_until != INT64_MIN)
        return refuse("the row is already past the series' lifetime; lengthen `lifetime` in "
                      "config, or set a rollup or a model for such rows to feed");
    size_t column = target->lifetime_column ? find_lifetime_column(section, target) : SIZE_MAX;
    if (column == SIZE_MAX || !desk->readings[column].type)
        return 0;
    const struct reading *reading = &desk->readings[column];
    char printed[NUMBER_TEXT_MAX];
    struct slice cell = reading->type == FIELD_TEXT
                            ? reading->text
                            : slice_of(number_text(printed, numeral_value(&reading->numeral)));
    int64_t expiry;
    if (lifetime_check(cell.text, cell.length, target->settings.zone, time, &expiry))
        return READ_BAD;
    if (expiry <= target->now && target->refuses_expired)
        return refuse("the row is already past its own lifetime; lengthen it, or set a rollup or "
                      "a model in config for such rows to feed");
    return 0;
}

static uint32_t hash_key(const struct section *section, const struct desk *desk)
{
    uint32_t key = desk->target.config->policy.key, hash = key_hash(NULL, 0);
    for (size_t i = 0; key != NO_FIELD && i < section->names.count; i++) {
        const struct reading *reading = &desk->readings[i];
        if (section->columns[i].is_time || section->columns[i].field != key || !reading->type)
            continue;
        struct term term = {.text = reading->text.text, .text_length = reading->text.length};
        if (reading->type != FIELD_TEXT) {
            number value = numeral_value(&reading->numeral);
            term = (struct term){.low = value, .high = value};
        }
        term_key_hash(&term, &hash);
    }
    return hash;
}

static int check_repeat(const struct section *section, struct desk *desk, int64_t time)
{
    struct history_probe *history = &desk->target.history;
    if (!span_holds(history->times, time))
        return 0;
    int status = history_probe_row(history, time, hash_key(section, desk));
    return status <= 0 ? status
                       : refuse("the rows of this time have expired into a rollup, so duplicates = "
                                "last cannot tell whether this one is a repeat; set duplicates = "
                                "keep to add it anyway");
}

/* What this file has proved serves later ones, which may not prove it themselves. */
static int teach_dialect(const struct section *section, struct target *target)
{
    int status = 0;
    if (section->timeline.order && !target->date_orders)
        status = target_learn(target, "date_order",
                              DATE_ORDER_NAMES[__builtin_ctz(section->timeline.order)]);
    if (!status && section->marks == MARK_COMMA && !target->decimal_marks)
        status = target_learn(target, "decimal", "comma");
    return status;
}

static int add_row(struct section *section, struct desk *desk, int64_t time)
{
    size_t count = 0;
    for (size_t i = 0; i < section->names.count; i++) {
        const struct section_column *column = &section->columns[i];
        if (!column->is_time && column->field != NO_FIELD) {
            desk->readings[count] = desk->readings[i];
            desk->readings[count++].field = column->field;
        }
    }
    timeline_advance(&section->timeline, time);
    desk->target.read = span_join(desk->target.read, (struct span){time, time});
    return intake_add(&desk->intake, time, desk->readings, count);
}

int row_read(struct section *section, struct desk *desk, unsigned given_up, struct row_time *out)
{
    bool widens = false;
    int status = find_columns(section, desk);
    if (status || (status = read_time(section, desk, given_up, out)) ||
        (status = read_values(section, desk, given_up, &widens)) ||
        (status = check_lifetime(section, desk, out->time)) ||
        (status = check_repeat(section, desk, out->time)) ||
        (widens && (status = declare_fields(section, desk))) ||
        (status = teach_dialect(section, &desk->target)))
        return status;
    return add_row(section, desk, out->time);
}
