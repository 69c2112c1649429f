/* The grammar of the verbs. */
#include "fs/output/chart.h"
#include "fs/path/arguments.h"
#include "fs/path/chart_size.h"
#include "fs/path/respell.h"
#include "fs/path/words.h"
#include "fs/text/numeral.h"
#include "store/base/failure.h"

static int parse_test(struct query *query, struct slice text)
{
    return parse_condition(query, text, &query->test);
}

static int parse_model_range(struct query *query, struct slice text)
{
    int status = parse_test(query, text);
    if (!status &&
        (query->test.count != 1 || query->test.terms[0].text || query->test.terms[0].is_negated))
        return fail(ENOENT, "model/when takes one range of numbers, or one level");
    return status;
}

static int parse_step(struct query *query, struct slice text)
{
    return parse_duration(query, text, &query->step);
}

static int parse_silence(struct query *query, struct slice text)
{
    return parse_length(query, text, &query->silence);
}

static int parse_bin_field(struct query *query, struct slice name)
{
    int status = parse_field(query, name, &query->bin_field);
    return status || field_is_computed(query->bin_field)
               ? status
               : parse_shown_field(query, name, &query->bin_field);
}

/* [FIELD:]WIDTH */
static int parse_bins(struct query *query, struct slice text)
{
    struct slice name, width;
    int status = respell(query, &text);
    bool names_field = slice_cut(text, ':', &name, &width);
    if (!status)
        status =
            names_field ? parse_bin_field(query, name) : take_main_field(query, &query->bin_field);
    if (status)
        return status;
    if (query_field_is_text(query, query->bin_field))
        return fail(ENOENT,
                    "'%s' is text, and bins hold numbers. To count each of its values, write "
                    "by/FIELD/agg/count",
                    query_field(query, query->bin_field)->name);
    width = names_field ? width : text;
    struct numeral numeral;
    if (!numeral_parse(width.text, width.length, '.', &numeral) || numeral.kind == NUMERAL_REAL ||
        numeral.scaled <= 0)
        return fail(ENOENT,
                    "'%.*s' is not the width of a bin. Write WIDTH or FIELD:WIDTH, with a number "
                    "above 0 of at most 15 digits, such as 5 or 0.1",
                    SLICE_SHOWN(width));
    query->bin_width = (struct bin_width){numeral.scaled, POWERS_OF_TEN[numeral.scale]};
    return 0;
}

static int parse_row_count(struct query *query, struct slice text)
{
    if (read_whole_number(text, &query->row_count))
        return 0;
    return fail(ENOENT, "'%.*s' is not a count of rows: write a whole number, as in %s/10",
                SLICE_SHOWN(text), query->verb->name);
}

/* N[:FIELD] */
static int parse_ranking(struct query *query, struct slice text)
{
    struct slice count, name;
    int status = respell(query, &text);
    bool names_field = slice_cut(text, ':', &count, &name);
    if (!status)
        status = parse_row_count(query, count);
    if (!status)
        status = names_field ? parse_shown_field(query, name, &query->ranked_field)
                             : take_main_field(query, &query->ranked_field);
    if (!status && query_field_is_text(query, query->ranked_field))
        return fail(ENOENT, "'%s' is text, and %s/ ranks numbers. Name a field, as in %s/3:FIELD",
                    query_field(query, query->ranked_field)->name, query->verb->name,
                    query->verb->name);
    return status;
}

/* For verbs that look for the last row of each value. */
static int check_by_is_stored(const struct query *query)
{
    for (uint32_t i = 0; i < query->by.count; i++)
        if (field_is_time_part(query->by.fields[i]))
            return fail(ENOENT, "by/%s/ has no meaning with %s. Choose times with where/ or a span",
                        query_field(query, query->by.fields[i])->name, query->verb->name);
    return 0;
}

static int check_agg(const struct query *query)
{
    bool rolls = query_has(query, MODIFIER_ROLLING);
    if (rolls && query->per_field)
        return fail(ENOENT, "rolling/ has no meaning with a line for each field: name the "
                            "aggregates");
    if (query_has(query, MODIFIER_LIVE) && !query_has(query, MODIFIER_EVERY) && !rolls)
        return fail(ENOENT, "live/ prints an aggregate when its bucket closes, so it needs "
                            "every/DURATION/, or rolling/DURATION/ for a line with each row");
    if (query_has(query, MODIFIER_LIVE) && query->fill == FILL_LINEAR)
        return fail(ENOENT, "live/ prints a bucket before the next value is known, so it cannot "
                            "fill by a line. Write fill/previous/");
    return 0;
}

static int check_plot(const struct query *query)
{
    if (query->field_count == 0 || query->field_count > CHART_MAX_TRACES)
        return fail(ENOENT, "a chart shows 1 to %d fields against time", CHART_MAX_TRACES);
    for (size_t i = 0; i < query->field_count; i++)
        if (query_field_is_text(query, query->fields[i]))
            return fail(ENOENT,
                        "'%s' is text, and a chart shows numbers. For a line for each of its "
                        "values, write by/FIELD/plot/...",
                        query_field(query, query->fields[i])->name);
    return check_chart_size(query);
}

static int check_page(const struct query *query)
{
    if (query->format || !span_covers(query->times, SPAN_ALL))
        return fail(ENOENT, PAGE_NAME " takes no span or format. Choose the span on the page");
    return 0;
}

#define STORED_ROWS (WITH(WHERE) | WITH(FIELDS) | WITH(EXPLAIN))
#define ANY_VERB (STORED_ROWS | WITH(REDUCE) | WITH(WITH) | WITH(AGO))
#define ROW_BY_ROW (ANY_VERB | WITH(LIVE) | WITH(PART))

const struct verb VERBS[VERB_COUNT] =
    {
        [VERB_DATA] =
            {
                .name = "data",
                .purpose = "every row",
                .example = ".csv",
                .modifiers = ROW_BY_ROW,
                .deletes = true,
            },
        [VERB_TIME] =
            {
                .name = "time",
                .argument = "SPAN",
                .purpose = "the rows in a span",
                .example = "{day}",
                .modifiers = ROW_BY_ROW,
                .deletes = true,
                .parse = parse_span,
            },
        [VERB_RANGE] =
            {
                .name = "range",
                .argument = "COND",
                .purpose = "the rows that match",
                .example = "{field}:{value}..@{month}",
                .modifiers = ROW_BY_ROW,
                .deletes = true,
                .parse = parse_filter,
            },
        [VERB_AGG] =
            {
                .name = "agg",
                .argument = "FN[:FIELD],...",
                .purpose = "aggregates",
                .example = "min,max:{field},p99@{month}",
                .lists_aggregates = true,
                .listed = "p1,p5,p25,p75,p95,p99",
                .modifiers = ROW_BY_ROW | WITH(EVERY) | WITH(FILL) | WITH(BY) | WITH(ROLLING) |
                             WITH(SAMPLED) | WITH(RAW),
                .parse = parse_measures,
                .check = check_agg,
            },
        [VERB_HIST] =
            {
                .name = "hist",
                .argument = "[FIELD:]WIDTH",
                .purpose = "how many values lie in each bin",
                .example = "{field}:10@{month}",
                .modifiers = ANY_VERB | WITH(EVERY) | WITH(BY) | WITH(PART),
                .shares_name = true,
                .parse = parse_bins,
            },
        [VERB_AT] =
            {
                .name = "at",
                .argument = "TIME",
                .purpose = "the last row by then",
                .example = "{time}",
                .listed = "now",
                .modifiers = ANY_VERB | WITH(BY),
                .parse = parse_instant,
                .check = check_by_is_stored,
            },
        [VERB_HEAD] =
            {
                .name = "head",
                .argument = "N",
                .purpose = "the first rows",
                .example = "10",
                .modifiers = ANY_VERB | WITH(BY) | WITH(PART),
                .shares_name = true,
                .parse = parse_row_count,
            },
        [VERB_TAIL] =
            {
                .name = "tail",
                .argument = "N",
                .purpose = "the last rows",
                .example = "10",
                .modifiers = ANY_VERB | WITH(BY) | WITH(PART),
                .shares_name = true,
                .parse = parse_row_count,
            },
        [VERB_TOP] =
            {
                .name = "top",
                .argument = "N[:FIELD]",
                .purpose = "the rows with the greatest values",
                .example = "3:{field}@{month}",
                .modifiers = ANY_VERB | WITH(BY) | WITH(PART),
                .shares_name = true,
                .parse = parse_ranking,
            },
        [VERB_BOTTOM] =
            {
                .name = "bottom",
                .argument = "N[:FIELD]",
                .purpose = "the rows with the least values",
                .example = "3:{field}@{month}",
                .modifiers = ANY_VERB | WITH(BY) | WITH(PART),
                .shares_name = true,
                .parse = parse_ranking,
            },
        [VERB_WHEN] =
            {
                .name = "when",
                .argument = "COND",
                .purpose = "each run of matching rows",
                .example = "{field}:{value}..",
                .modifiers = ANY_VERB | WITH(BY) | WITH(LASTING) | WITH(LIVE),
                .parse = parse_test,
            },
        [VERB_GAPS] =
            {
                .name = "gaps",
                .argument = "DURATION",
                .purpose = "each longer silence",
                .example = "1h@..now",
                .modifiers = (ANY_VERB & ~WITH(FIELDS)) | WITH(BY) | WITH(LIVE),
                .shares_name = true,
                .parse = parse_silence,
                .check = check_by_is_stored,
                .stops_at_now = true,
            },
        [VERB_SAMPLE] =
            {
                .name = "sample",
                .argument = "RATE",
                .purpose = "a random sample",
                .example = "1%",
                .listed = "1%,10%,1000,auto",
                .modifiers = ROW_BY_ROW,
                .parse = parse_rate,
            },
        [VERB_PLOT] =
            {
                .name = "plot",
                .argument = "FIELD,...",
                .purpose = "a chart; as text without .svg",
                .example = "{field}.svg",
                .modifiers = ANY_VERB | WITH(BY) | WITH(RAW) | WITH(SIZE),
                .draws = true,
                .parse = parse_field_list,
                .check = check_plot,
            },
        [VERB_PAGE] =
            {
                .name = PAGE_NAME,
                .purpose = "a page of charts, to open in a browser",
                .example = "",
                .modifiers = STORED_ROWS,
                .check = check_page,
            },
        [VERB_MODEL_AT] =
            {
                .name = "model/at",
                .argument = "TIME",
                .purpose = "the modelled value then",
                .example = "{time}",
                .modifiers = STORED_ROWS,
                .parse = parse_start,
            },
        [VERB_MODEL_GRID] =
            {
                .name = "model/grid",
                .argument = "STEP",
                .purpose = "modelled values on a grid",
                .example = "1h@{day}",
                .modifiers = STORED_ROWS,
                .parse = parse_step,
            },
        [VERB_MODEL_WHEN] =
            {
                .name = "model/when",
                .argument = "RANGE",
                .purpose = "when the model is in a range",
                .example = "{value}..",
                .modifiers = STORED_ROWS,
                .parse = parse_model_range,
            },
        [VERB_MODEL_SEGMENTS] =
            {
                .name = "model/segments",
                .purpose = "the model itself",
                .example = "@{day}",
                .modifiers = STORED_ROWS,
            },
};

struct slice verb_head(const struct verb *verb)
{
    return (struct slice){verb->name, strcspn(verb->name, "/")};
}

void verbs_describe(unsigned modifiers, struct buffer *out)
{
    const char *gap = "";
    for (size_t i = 0; i < VERB_COUNT; i++) {
        if (verb_takes(&VERBS[i], modifiers)) {
            buffer_printf(out, "%s%s", gap, VERBS[i].name);
            gap = " ";
        }
    }
}
