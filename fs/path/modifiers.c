/* The modifiers. Which verbs take each is in fs/path/verbs.c. */
#include "fs/path/arguments.h"
#include "fs/path/chart_size.h"
#include "fs/path/joins.h"
#include "fs/path/stages.h"
#include "fs/path/words.h"
#include "fs/text/duration.h"
#include "fs/text/numeral.h"
#include "store/base/failure.h"

#define MAX_SHARES 1000000

static int parse_fields(struct query *query, struct slice text)
{
    int status = parse_field_list(query, text);
    if (!status)
        query->context.main_field = query->field_count > 0 ? query->fields[0] : NO_FIELD;
    return status;
}

static int parse_every(struct query *query, struct slice text)
{
    struct slice width, shift;
    if (!slice_cut(text, '+', &width, &shift) ||
        duration_parse(text.text, text.length, &query->every))
        return parse_duration(query, text, &query->every);
    int status = parse_duration(query, width, &query->every);
    if (!status && !(duration_parse(shift.text, shift.length, &query->shift) &&
                     shift_fits(query->every, query->shift)))
        return fail(ENOENT,
                    "'%.*s': what follows + must be a duration that is shorter than every "
                    "bucket, as in 1d+9h, 1w+6d, 1mo+14d or 1y+3mo",
                    SLICE_SHOWN(text));
    return status;
}

static int parse_fill(struct query *query, struct slice text)
{
    if (slice_is(text, "empty"))
        query->fill = FILL_EMPTY;
    else if (slice_is(text, "previous"))
        query->fill = FILL_PREVIOUS;
    else if (slice_is(text, "hold"))
        query->fill = FILL_HOLD;
    else if (slice_is(text, "linear"))
        query->fill = FILL_LINEAR;
    else if (number_parse(text.text, text.length, &query->fill_value))
        query->fill = FILL_NUMBER;
    else
        return fail(ENOENT,
                    "unknown way to fill '%.*s'. The valid ones are: empty previous hold linear, "
                    "or a number",
                    SLICE_SHOWN(text));
    return 0;
}

/* A field whose name has commas wins over a list. */
static int parse_by(struct query *query, struct slice text)
{
    uint32_t field;
    size_t count = slice_item_count(text);
    int status = parse_field(query, text, &field);
    if (status != -ENOENT || count == 1) {
        query->by = key_of_field(status ? NO_FIELD : field);
        return status;
    }
    failure_text(status);
    if (count > BY_MAX_FIELDS)
        return fail(ENOENT, "by/ takes at most %d fields", BY_MAX_FIELDS);
    while (query->by.count < count) {
        struct slice name = slice_next_item(&text);
        if ((status = parse_field(query, name, &field)))
            return status;
        if (key_has(&query->by, field))
            return fail(ENOENT, "the field '%.*s' is named twice", SLICE_SHOWN(name));
        key_add(&query->by, field);
    }
    return 0;
}

static int parse_window(struct query *query, struct slice text)
{
    return parse_length(query, text, &query->window);
}

static int parse_lasting(struct query *query, struct slice text)
{
    return parse_length(query, text, &query->lasting);
}

static int parse_part(struct query *query, struct slice text)
{
    struct slice first, rest;
    uint64_t part, parts;
    if (!slice_cut(text, '-', &first, &rest) || !slice_starts_with(rest, "of-") ||
        !read_whole_number(first, &part) || !read_whole_number(slice_from(rest, 3), &parts) ||
        part < 1 || part > parts || parts > MAX_SHARES)
        return fail(ENOENT,
                    "'%.*s' is not a part: write I-of-N, from 1-of-4 to 4-of-4, with N up "
                    "to %d",
                    SLICE_SHOWN(text), MAX_SHARES);
    query->share = (uint32_t)part - 1;
    query->shares = (uint32_t)parts;
    return 0;
}

const struct modifier MODIFIERS[MODIFIER_COUNT] = {
    [MODIFIER_REDUCE] =
        {
            .name = "reduce",
            .argument = "FN[:FIELD],...",
            .purpose = "aggregates as rows, as in every/1d/reduce/mean/top/3",
            .example = "min,max/data.json",
            .excludes = WITH(RAW) | WITH(LIVE),
            .shares_name = true,
            .parse = parse_reduction,
        },
    [MODIFIER_WHERE] =
        {
            .name = "where",
            .argument = "COND",
            .purpose = "only matching rows",
            .example = "{field}:{value}../agg/count",
            .repeats = true,
            .parse = parse_filter,
        },
    [MODIFIER_FIELDS] =
        {
            .name = "fields",
            .argument = "A,B",
            .purpose = "only these fields",
            .example = "{field}/time/{day}.jsonl",
            .parse = parse_fields,
        },
    [MODIFIER_EVERY] =
        {
            .name = "every",
            .argument = "DURATION",
            .purpose = "a line for each time bucket",
            .example = "1d/agg/min,mean,max@{month}",
            .parse = parse_every,
        },
    [MODIFIER_FILL] =
        {
            .name = "fill",
            .argument = "HOW",
            .purpose = "empty buckets too",
            .example = "linear/every/1h/agg/mean@{day}",
            .needs = WITH(EVERY),
            .parse = parse_fill,
        },
    [MODIFIER_BY] =
        {
            .name = "by",
            .argument = "A,B",
            .purpose = "a line for each value or combination",
            .example = "{key}/agg/count",
            .parse = parse_by,
        },
    [MODIFIER_WITH] =
        {
            .name = "with",
            .argument = "SERIES",
            .purpose = "also the fields of a series beside it, as SERIES.FIELD",
            .example = "{series}/time/{day}",
            .repeats = true,
            .shares_name = true,
            .adds_fields = true,
            .parse = parse_with,
        },
    [MODIFIER_AGO] =
        {
            .name = "ago",
            .argument = "DURATION",
            .purpose = "also its fields so long before, as ago.FIELD",
            .example = "1d/time/{day}",
            .shares_name = true,
            .adds_fields = true,
            .parse = parse_ago,
        },
    [MODIFIER_ROLLING] =
        {
            .name = "rolling",
            .argument = "DURATION",
            .purpose = "a moving window, for each row",
            .example = "1h/agg/mean@{day}",
            .excludes = WITH(EVERY) | WITH(FILL) | WITH(SAMPLED) | WITH(RAW) | WITH(PART),
            .shares_name = true,
            .parse = parse_window,
        },
    [MODIFIER_LASTING] =
        {
            .name = "lasting",
            .argument = "DURATION",
            .purpose = "only runs at least so long",
            .example = "10m/when/{field}:..",
            .shares_name = true,
            .parse = parse_lasting,
        },
    [MODIFIER_SIZE] =
        {
            .name = "size",
            .argument = "WIDTHxHEIGHT",
            .purpose = "a chart's size; also dark, band, plain, bare",
            .example = "800x300,dark/plot/{field}.svg",
            .shares_name = true,
            .parse = parse_chart_size,
        },
    [MODIFIER_SAMPLED] =
        {
            .name = "sampled",
            .argument = "RATE",
            .purpose = "estimates from a sample",
            .example = "10%/agg/mean",
            .excludes = WITH(FILL),
            .parse = parse_rate,
        },
    [MODIFIER_RAW] =
        {
            .name = "raw",
            .purpose = "without rollups or expired rows",
            .example = "agg/median",
        },
    [MODIFIER_LIVE] =
        {
            .name = "live",
            .purpose = "rows as they arrive",
            .example = "time/now..",
        },
    [MODIFIER_PART] =
        {
            .name = "part",
            .argument = "I-of-N",
            .purpose = "one share of the rows",
            .example = "1-of-4/agg/state",
            .excludes = WITH(FILL) | WITH(LIVE),
            .parse = parse_part,
        },
    [MODIFIER_EXPLAIN] =
        {
            .name = "explain",
            .purpose = "what a query reads",
            .example = "agg/max@{day}",
            .excludes = WITH(LIVE),
        },
};

void modifiers_describe(unsigned modifiers, struct buffer *out)
{
    const char *gap = "";
    for (size_t i = 0; i < MODIFIER_COUNT; i++) {
        if (modifiers >> i & 1) {
            buffer_printf(out, "%s%s", gap, MODIFIERS[i].name);
            gap = " ";
        }
    }
}
