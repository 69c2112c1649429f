#include "fs/config/setting_table.h"

#include <iconv.h>
#include <math.h>
#include <stdlib.h>

#include "fs/text/digits.h"
#include "fs/text/duration.h"
#include "fs/text/numeral.h"
#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"
#include "fs/text/zone.h"
#include "index/basics.h"
#include "index/partitions.h"
#include "store/base/failure.h"

#define TIME_DIRECTIVES "YymdejHIMSfpbBaAzZsTFRD%"
#define HEADER_MAX_LINE 10000

bool list_next(const char **list, const char **item, size_t *length)
{
    if (!*list)
        return false;
    *item = *list + strspn(*list, " \t");
    const char *end = strchrnul(*item, ',');
    *list = *end ? end + 1 : NULL;
    while (end > *item && is_blank(end[-1]))
        end--;
    *length = (size_t)(end - *item);
    return true;
}

static int check_time_format(const char *value)
{
    const char *mark = strchr(value, '%');
    if (!mark)
        return fail(EINVAL, "'%.100s' has no %% directive; write the likes of %%d/%%m/%%Y %%H:%%M",
                    value);
    for (; mark; mark = strchr(mark + 2, '%'))
        if (!mark[1] || !strchr(TIME_DIRECTIVES, mark[1]))
            return fail(EINVAL, "'%.2s' is no directive; after a %%, write one of %s", mark,
                        TIME_DIRECTIVES);
    return 0;
}

static int check_time_origin(const char *value)
{
    struct timestamp stamp;
    int64_t time;
    size_t length = strlen(value);
    if (length && timestamp_scan(value, length, &stamp) == length &&
        timestamp_resolve(&stamp, NULL, &time))
        return 0;
    return fail(EINVAL,
                "'%.100s' is not a time; write the likes of 2024-03-05 or 2024-03-05T10:30Z",
                value);
}

bool header_setting_read(const char *value, unsigned lines[2])
{
    struct slice upper, lower;
    bool has_two = slice_cut(slice_of(value), '+', &upper, &lower);
    int64_t first = whole_number(upper), last = has_two ? whole_number(lower) : first;
    bool is_good = first >= 1 && last >= first + has_two && last <= HEADER_MAX_LINE;
    lines[0] = is_good ? (unsigned)first : 0;
    lines[1] = is_good && has_two ? (unsigned)last : 0;
    return is_good;
}

static int check_header(const char *value)
{
    unsigned lines[2];
    if (header_setting_read(value, lines))
        return 0;
    return fail(EINVAL, "'%.100s' is not a line from 1 to %d; write the likes of 3, or 3+4 for two",
                value, HEADER_MAX_LINE);
}

/* Two numbers with no comma between would make one mark that never matches. */
static bool starts_with_two_numbers(const char *item, size_t length)
{
    struct numeral numeral;
    size_t first = numeral_scan(item, length, '.', &numeral);
    size_t second = first + strspn(item + first, " \t;|");
    return first && second > first && second < length &&
           numeral_scan(item + second, length - second, '.', &numeral);
}

static int check_missing(const char *value)
{
    const char *item;
    for (size_t length; list_next(&value, &item, &length);)
        if (starts_with_two_numbers(item, length))
            return fail(EINVAL, "put commas between the marks, as in -200,-999");
    return 0;
}

static int check_encoding(const char *value)
{
    iconv_t converter = iconv_open("UTF-8", value);
    if ((intptr_t)converter == -1)
        return fail(EINVAL,
                    "there is no encoding '%.100s'; write UTF-8, UTF-16LE, WINDOWS-1252 or another "
                    "name that 'iconv -l' lists",
                    value);
    iconv_close(converter);
    return 0;
}

static int check_timezone(const char *value)
{
    const struct zone *zone;
    return zone_find(value, &zone);
}

static int apply_timezone(const char *value, struct policy *policy)
{
    return zone_find_stored(value, &policy->zone);
}

static int apply_max_gap(const char *value, struct policy *policy)
{
    struct duration gap;
    int status = duration_read(value, strlen(value), &gap);
    if (!status)
        policy->max_gap = duration_typical_nanos(gap);
    return status;
}

static int apply_duplicates(const char *value, struct policy *policy)
{
    policy->merge_duplicates = !strcmp(value, "merge");
    policy->replace_duplicates = policy->merge_duplicates || !strcmp(value, "last");
    return 0;
}

static int apply_sampling(const char *value, struct policy *policy)
{
    if (!strcmp(value, "eager"))
        policy->sampling = SAMPLING_EAGER;
    else if (!strcmp(value, "hybrid"))
        policy->sampling = SAMPLING_HYBRID;
    return 0;
}

static bool has_rollup(const struct policy *policy, struct duration width)
{
    for (size_t i = 0; i < policy->rollup_count; i++)
        if (policy->rollups[i].count == width.count && policy->rollups[i].unit == width.unit)
            return true;
    return false;
}

static int apply_rollup(const char *value, struct policy *policy)
{
    const char *item;
    for (size_t length; list_next(&value, &item, &length);) {
        struct duration width;
        int status = duration_read(item, length, &width);
        if (status)
            return status;
        if (has_rollup(policy, width))
            continue;
        if (policy->rollup_count == POLICY_MAX_ROLLUPS)
            return fail(EINVAL, "a series may have at most %d rollups", POLICY_MAX_ROLLUPS);
        policy->rollups[policy->rollup_count++] = width;
    }
    return 0;
}

static int apply_lifetime(const char *value, struct policy *policy)
{
    return duration_read(value, strlen(value), &policy->lifetime);
}

static int apply_lifetime_bound(const char *value, struct policy *policy)
{
    return duration_read(value, strlen(value), &policy->lifetime_bound);
}

/* Returns the text after the count, or NULL. */
static const char *scan_parts(const char *text, unsigned *parts)
{
    char *end;
    unsigned long count = strtoul(text, &end, 10);
    *parts = (unsigned)count;
    return is_digit(*text) && count >= 1 && count <= PARTITION_MAX_SLOTS ? end : NULL;
}

static int apply_partitions(const char *value, struct policy *policy)
{
    const char *next = scan_parts(value, &policy->insertion_parts);
    next = next && *next == 'x' ? scan_parts(next + 1, &policy->expiry_parts) : NULL;
    if (next && !*next)
        return 0;
    return fail(EINVAL, "'%.100s' is not two counts from 1 to %d; write the likes of 4x4", value,
                PARTITION_MAX_SLOTS);
}

static int apply_partition_update(const char *value, struct policy *policy)
{
    policy->rebuild_parts = !strcmp(value, "rebuild");
    return 0;
}

const struct setting SETTINGS[] = {
    {"field", "auto", "the main field", .heading = "Queries", .names_field = true},
    {"key", "none", "the fields that name the sensor, such as site,probe; or single",
     .lists_fields = true},
    {"tags", "none", "line protocol's measurement and tags: the key, if none is set",
     .lists_fields = true},
    {"between", "hold", "the value between two rows", .choices = "linear"},
    {"max_gap", "none", "the longest that a value lasts, such as 10m", .apply = apply_max_gap},
    {"timezone", "UTC", "such as Europe/Paris or +02:00", .check = check_timezone,
     .apply = apply_timezone},

    {"time_column", "auto", "a name or a position; join several with +", .heading = "Input"},
    {"time_format", "auto", "such as %d/%m/%Y %H:%M", .check = check_time_format},
    {"time_unit", "auto", "of epoch numbers",
     .choices = "s ms us ns min 5min 10min 15min 30min h d years hhmm spreadsheet julian"},
    {"time_origin", "auto", "what small numbers and times with no date count from",
     .check = check_time_origin},
    {"date_order", "auto", "of dates such as 01/02/2024", .choices = "dmy mdy ymd"},
    {"decimal", "auto", "the decimal mark", .choices = "point comma"},
    {"separator", "auto", "between cells", .choices = "comma semicolon tab pipe blanks"},
    {"encoding", "auto", "such as WINDOWS-1252", .check = check_encoding},
    {"header", "auto", "the line with the names, or two: 3+4", .check = check_header},
    {"columns", "auto", "the header for lines that come without one", .check = NULL},
    {"missing", "none", "more marks for a missing value, such as -200,-999",
     .check = check_missing},
    {"strict", "yes", "whether a bad line makes the write fail", .choices = "no"},
    {"duplicates", "keep", "rows with the same time and key", .choices = "last merge",
     .apply = apply_duplicates},

    {"sampling", "lazy", "how samples are laid out", .heading = "Storage",
     .choices = "eager hybrid", .apply = apply_sampling},
    {"rollup", "none", "stored bucket aggregates, such as 1m,1h", .apply = apply_rollup},
    {"lifetime", "forever", "how long rows are kept, such as 90d", .apply = apply_lifetime},
    {"lifetime_column", "none", "the field with each row's lifetime or expiry",
     .names_field = true},
    {"lifetime_bound", "auto", "the longest lifetime to plan for", .apply = apply_lifetime_bound},
    {"partitions", "auto", "by insertion and by expiry, such as 4x4", .apply = apply_partitions},
    {"partition_update", "append", "how a partition takes new rows", .choices = "rebuild",
     .apply = apply_partition_update},
};
const size_t SETTING_COUNT = COUNT_OF(SETTINGS);

const struct setting *setting_find(const char *name)
{
    for (size_t i = 0; i < SETTING_COUNT; i++)
        if (!strcmp(SETTINGS[i].name, name))
            return &SETTINGS[i];
    return NULL;
}

static bool is_word_of(const char *words, const char *word, size_t length)
{
    while (*words) {
        size_t span = strcspn(words, " ");
        if (span == length && !memcmp(words, word, length))
            return true;
        words += span + (words[span] == ' ');
    }
    return false;
}

int setting_check(const struct setting *setting, const char *value)
{
    if (setting->choices && !is_word_of(setting->choices, value, strlen(value)))
        return fail(EINVAL, "'%.100s' is not a choice; write one of: %s %s", value, setting->unset,
                    setting->choices);
    if (setting->check)
        return setting->check(value);
    struct policy scratch = {0};
    return setting->apply ? setting->apply(value, &scratch) : 0;
}

static int check_between(const char *value, bool is_text)
{
    if (!is_word_of(is_text ? "hold" : "hold linear", value, strlen(value)))
        return fail(EINVAL, "'%.100s' is not a choice; write auto or hold, or for numbers linear",
                    value);
    return 0;
}

static int check_model(const char *value, bool is_text)
{
    struct model_policy model;
    return is_text ? fail(EINVAL, "that field holds text, and only numbers can be modelled")
                   : model_setting_read(value, &model);
}

const struct field_setting FIELD_SETTINGS[FIELD_SETTING_COUNT] = {
    [SETTING_BETWEEN] = {"between.", "auto", "one field's value between rows", "hold, linear",
                         SCHEMA_MAX_FIELDS, check_between},
    [SETTING_MODEL] = {"model.", "none", "a model of a field, within an error bound",
                       "linear BOUND, constant BOUND", POLICY_MAX_MODELS, check_model},
};

const char *field_setting_field(const struct field_setting *setting, const char *name)
{
    size_t length = strlen(setting->prefix);
    return strncmp(name, setting->prefix, length) ? NULL : name + length;
}

const struct field_setting *field_setting_find(const char *name)
{
    for (size_t i = 0; i < FIELD_SETTING_COUNT; i++)
        if (field_setting_field(&FIELD_SETTINGS[i], name))
            return &FIELD_SETTINGS[i];
    return NULL;
}

int model_setting_read(const char *value, struct model_policy *model)
{
    size_t kind_length = strcspn(value, " \t");
    const char *bound_text = value + kind_length + strspn(value + kind_length, " \t");
    number bound;
    if (!is_word_of("linear constant", value, kind_length) ||
        !number_parse(bound_text, strlen(bound_text), &bound) || bound < 0 || isinf(bound))
        return fail(EINVAL,
                    "'%.100s' is not a model; write linear BOUND, constant BOUND or none, where "
                    "BOUND is the largest error allowed, such as 0.05",
                    value);
    model->linear = is_word_of("linear", value, kind_length);
    model->bound = (double)bound;
    return 0;
}
