/* The argument of agg/. */
#include <stdio.h>

#include "fs/path/aggregates.h"
#include "fs/path/arguments.h"
#include "fs/path/respell.h"
#include "store/base/failure.h"
#include "store/rows/block.h"

#define MAX_PERCENT_DECIMALS 15

const struct measure LAST_ROW_TIME = {
    .aggregate = &AGGREGATES[AGG_LAST_TIME], .name = "", .field = NO_FIELD, .counts_rows = true};

static const struct aggregate *find_aggregate(struct slice name)
{
    for (size_t i = 0; i < AGGREGATE_ID_COUNT; i++)
        if (slice_is(name, AGGREGATES[i].name))
            return &AGGREGATES[i];
    return NULL;
}

static const struct aggregate_table *find_table(struct slice name)
{
    for (size_t i = 0; i < AGGREGATE_TABLE_COUNT; i++)
        if (slice_is(name, AGGREGATE_TABLES[i].name))
            return &AGGREGATE_TABLES[i];
    return NULL;
}

/* Keeps p99.9 as 999/1000, so that a rank that should be whole is. */
static bool read_percentile(struct slice name, struct ratio *out)
{
    struct slice whole, decimals;
    uint64_t percent, fraction = 0;
    if (!slice_starts_with(name, "p"))
        return false;
    if (slice_cut(slice_from(name, 1), '.', &whole, &decimals) &&
        (decimals.length > MAX_PERCENT_DECIMALS || !read_whole_number(decimals, &fraction)))
        return false;
    if (!read_whole_number(whole, &percent) || percent > 100)
        return false;
    uint64_t unit = (uint64_t)POWERS_OF_TEN[decimals.length];
    *out = (struct ratio){percent * unit + fraction, 100 * unit};
    return out->numerator <= out->denominator;
}

static int parse_function(struct slice name, struct measure *measure)
{
    measure->quantile = (struct ratio){1, 2};
    bool is_percentile = read_percentile(name, &measure->quantile);
    measure->aggregate = is_percentile ? &AGGREGATES[AGG_MEDIAN] : find_aggregate(name);
    if (measure->aggregate)
        return 0;
    if (find_table(name))
        return fail(ENOENT, "%.*s stands alone. To choose its fields write fields/A,B/agg/%.*s",
                    SLICE_SHOWN(name), SLICE_SHOWN(name));
    struct buffer choices = {0};
    aggregates_describe(&choices);
    return refuse_with_choices(&choices,
                               "unknown aggregate '%.*s'. The valid ones are: ", SLICE_SHOWN(name));
}

/* `field` may be NULL. */
static int name_column(struct query *query, struct slice function, const char *field,
                       struct measure *measure)
{
    size_t size = function.length + (field ? 1 + strlen(field) : 0) + 1;
    char *name = query_allocate(query, size, 1);
    if (!name)
        return -ENOMEM;
    snprintf(name, size, "%.*s%s%s", (int)function.length, function.text, field ? "_" : "",
             field ? field : "");
    measure->name = name;
    return 0;
}

/* Refuses an aggregate that the field's kind or the way of filling gives no meaning. */
static int check_measure(const struct query *query, struct slice function,
                         const struct measure *measure)
{
    unsigned traits = measure->aggregate->traits;
    bool is_text = query_field_is_text(query, measure->field);
    if (is_text && !(traits & AGGREGATE_TAKES_TEXT))
        return fail(ENOENT,
                    "%.*s needs numbers, and '%s' holds text. Text has count, first and last, "
                    "and also duration, changes and distinct",
                    SLICE_SHOWN(function), query_field(query, measure->field)->name);
    if (traits & AGGREGATE_IN_PARTS && query_has(query, MODIFIER_SAMPLED))
        return fail(ENOENT,
                    "%s needs every row, and a sample gives no estimate of it. Leave out "
                    "sampled/",
                    measure->name);
    if (traits & AGGREGATE_FOLLOWS && query_has(query, MODIFIER_PART))
        return fail(ENOENT,
                    "%s needs each row's neighbours, which part/ shares out. Split it by "
                    "@SPAN instead, since spans add up",
                    measure->name);
    bool gives_number = (traits & AGGREGATE_COUNTS) || !(is_text || traits & AGGREGATE_GIVES_TIME);
    if (!gives_number && (query->fill == FILL_LINEAR || query->fill == FILL_NUMBER))
        return fail(ENOENT,
                    "%s is not a number, so it takes only fill/empty or fill/previous or fill/hold",
                    measure->name);
    return 0;
}

static int parse_measure(struct query *query, struct slice text, struct measure *measure)
{
    struct slice function, field;
    bool names_field = slice_cut(text, ':', &function, &field);
    int status = parse_function(function, measure);
    if (status)
        return status;
    enum aggregate_id id = aggregate_id_of(measure->aggregate);
    measure->counts_rows = !query->per_field && !names_field && (id == AGG_COUNT || id == AGG_ROWS);
    if (measure->counts_rows)
        measure->aggregate = &AGGREGATES[AGG_ROWS];
    measure->field = NO_FIELD;
    if (names_field)
        status = parse_shown_field(query, field, &measure->field);
    else if (!measure->counts_rows && !query->per_field)
        status = take_main_field(query, &measure->field);
    if (status)
        return status;
    const char *name = names_field ? query_field(query, measure->field)->name : NULL;
    status = name_column(query, function, name, measure);
    return status ? status : check_measure(query, function, measure);
}

bool query_wants(const struct query *query, unsigned traits)
{
    for (size_t i = 0; i < query->measure_count; i++)
        if (query->measures[i].aggregate->traits & traits)
            return true;
    return false;
}

bool query_measures(const struct query *query, const char *name)
{
    for (size_t i = 0; i < query->measure_count; i++)
        if (strcmp(name, query->measures[i].name) == 0)
            return true;
    return false;
}

int parse_measures(struct query *query, struct slice text)
{
    int status = respell(query, &text);
    if (status)
        return status;
    const struct aggregate_table *table = find_table(text);
    if (table && query_has(query, MODIFIER_FILL))
        return fail(ENOENT, "fill/ has no meaning with agg/%s: name the aggregates", table->name);
    if (table)
        text = slice_of(table->columns);
    query->per_field = table != NULL;
    query->measure_count = slice_item_count(text);
    query->measures = query_allocate(query, query->measure_count, sizeof *query->measures);
    status = query->measures ? 0 : -ENOMEM;
    for (size_t i = 0; !status && i < query->measure_count; i++)
        status = parse_measure(query, slice_next_item(&text), &query->measures[i]);
    return status;
}
