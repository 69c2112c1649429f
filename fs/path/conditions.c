/* COND. */
#include "fs/path/arguments.h"
#include "fs/path/range.h"
#include "fs/path/respell.h"
#include "fs/text/numeral.h"
#include "store/base/failure.h"

static bool read_number(void *context, struct slice text, struct range *out)
{
    (void)context;
    if (!number_parse(text.text, text.length, &out->low))
        return false;
    out->high = out->low;
    return true;
}

static const struct range_grammar NUMBER_GRAMMAR = {
    "a number or a range, like 5, 2-6.5, -5..-2, 100.. or ..0. Name a field as FIELD:RANGE",
    read_number,
};

/* Others count weekdays and months from 0, so such a range would quietly choose the wrong days. */
static int parse_part_range(const struct query *query, struct slice text, struct term *term)
{
    enum local_part part = time_part_of(term->field);
    struct span values = time_part_values(part);
    struct range range;
    int status = range_parse(&NUMBER_GRAMMAR, NULL, text, &range);
    term->low = range.low;
    term->high = range.high;
    if (!status && range.low <= (number)values.last && range.high >= (number)values.first &&
        (range.low >= (number)values.first || range.low == -INFINITY))
        return 0;
    return fail(ENOENT,
                "'%.*s' is not a value or a rising range of %s, which runs from %d%s to %d. To go "
                "round the end, leave the rest out, as in not,time.hour:7..21",
                SLICE_SHOWN(text), query_field(query, term->field)->name, (int)values.first,
                part == LOCAL_WEEKDAY ? " for Monday" : "", (int)values.last);
}

static int parse_term(struct query *query, struct slice text, struct term *term)
{
    struct slice name, value;
    bool names_field = slice_cut(text, ':', &name, &value);
    int status =
        names_field ? parse_field(query, name, &term->field) : take_main_field(query, &term->field);
    value = names_field ? value : text;
    if (!status && slice_is(text, "not") && !query_field_is_text(query, term->field) &&
        (term->field == NO_FIELD || query_field(query, term->field)->type != FIELD_UNKNOWN))
        status = fail(ENOENT, "'not' needs one term after it, as in not,5..10 or not,site:a");
    if (!status && value.length == 0)
        status = fail(ENOENT, "a condition lacks its value: write RANGE, FIELD:RANGE or "
                              "FIELD:VALUE, joined by , or by ,or,");
    /* Asked before unescaping, so that %2E%2E is still the text of two dots. */
    bool takes_any = slice_is(value, "..");
    if (!status)
        status = unescape(query, value, &value);
    if (status)
        return status;

    if (field_is_time_part(term->field))
        return parse_part_range(query, value, term);
    if (takes_any || !query_field_is_text(query, term->field)) {
        struct range range;
        status = range_parse(&NUMBER_GRAMMAR, NULL, value, &range);
        term->low = range.low;
        term->high = range.high;
        /* A field with no values yet may still turn out to hold text. */
        if (!status || term->field == NO_FIELD ||
            query_field(query, term->field)->type != FIELD_UNKNOWN)
            return status;
        failure_text(status);
    }
    term->text = value.text;
    term->text_length = value.length;
    return 0;
}

/* A "not" with no term after it is a text, as the main field may hold. */
static bool is_negation(struct slice item, struct slice rest, bool is_last)
{
    return slice_is(item, "not") && !is_last && !slice_is(slice_next_item(&rest), "or");
}

int parse_condition(struct query *query, struct slice text, struct condition *out)
{
    int status = respell(query, &text);
    if (status)
        return status;
    size_t items = slice_item_count(text), count = 0;
    struct term *terms = query_allocate(query, items, sizeof *terms);
    if (!terms)
        return -ENOMEM;
    for (size_t i = 0; i < items; i++) {
        struct slice item = slice_next_item(&text);
        if (!terms[count].is_negated && is_negation(item, text, i + 1 == items)) {
            terms[count].is_negated = true;
        } else if (!slice_is(item, "or")) {
            if ((status = parse_term(query, item, &terms[count++])))
                return status;
        } else if (count == 0 || i + 1 == items || terms[count].opens_alternative) {
            return fail(ENOENT, "'or' needs a condition on each side, as in ..0,or,100..");
        } else {
            terms[count].opens_alternative = true;
        }
    }
    *out = (struct condition){terms, count};
    return 0;
}

int parse_filter(struct query *query, struct slice text)
{
    return parse_condition(query, text, &query->conditions[query->condition_count++]);
}
