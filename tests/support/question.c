/* Drawing questions and spelling their paths. */
#include "tests/support/question.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define MOST_FILLED_BUCKETS 3000

static int draw(struct world *world, int count)
{
    return (int)random_between(&world->random, 0, count - 1);
}

static const struct world_row *draw_row(struct world *world)
{
    static const struct world_row none = {.cells = {NAN, NAN, NAN, NAN, NAN}};
    return world->count ? &world->rows[draw(world, (int)world->count)] : &none;
}

/* Ends often fall on a row, or just beside it. */
static int64_t draw_time(struct world *world)
{
    int64_t time = world->count ? draw_row(world)->time : world->start;
    return time + (draw(world, 3) - 1) * (draw(world, 2) ? 1 : 40 * world->step);
}

static struct span draw_span(struct world *world)
{
    int64_t a = draw_time(world), b = draw_time(world);
    struct span span = {a < b ? a : b, a < b ? b : a};
    return (struct span){draw(world, 5) ? span.first : INT64_MIN,
                         draw(world, 5) ? span.last : INT64_MAX};
}

static number draw_value(struct world *world, int field)
{
    number value = plain_cell(draw_row(world), field);
    return isnan(value) ? 1 : value;
}

static int draw_time_part(struct world *world)
{
    return PLAIN_MINUTE + draw(world, draw(world, 2) ? 2 : PLAIN_YEAR + 1 - PLAIN_MINUTE);
}

static void draw_condition(struct world *world, bool has_time_parts,
                           struct plain_condition *condition)
{
    condition->count = draw(world, 2) ? 1 : 1 + draw(world, QUESTION_MAX_TERMS);
    for (int i = 0; i < condition->count; i++) {
        int field = draw(world, 2) ? WORLD_V : draw(world, WORLD_TTL);
        field = has_time_parts && !draw(world, 6) ? draw_time_part(world) : field;
        number a = draw_value(world, field), b = draw_value(world, field);
        struct plain_term *term = &condition->terms[i];
        *term = (struct plain_term){field, i > 0 && draw(world, 2), fminl(a, b), fmaxl(a, b),
                                    !draw(world, 5)};
        int shape = field == WORLD_S ? 0 : draw(world, 7);
        term->high = shape == 0 ? term->low : shape == 1 ? INFINITY : term->high;
        term->low = shape == 2 ? -INFINITY : term->low;
        if (!draw(world, 10)) {
            term->low = -INFINITY;
            term->high = INFINITY;
        }
    }
}

static void draw_fields(struct world *world, struct question *question)
{
    question->names_fields = draw(world, 2);
    question->field_count = question->names_fields ? 1 + draw(world, 3) : WORLD_FIELDS;
    int first = question->names_fields ? draw(world, WORLD_FIELDS) : 0;
    int stride = question->names_fields ? 1 + draw(world, WORLD_FIELDS - 1) : 1;
    for (int i = 0; i < question->field_count; i++)
        question->fields[i] = (first + i * stride) % WORLD_FIELDS;
}

static void draw_measure(struct world *world, const struct question *question,
                         struct plain_measure *measure)
{
    static const char *const FUNCTIONS[] = {"count", "first", "last",   "sum",    "min",
                                            "max",   "mean",  "var",    "stddev", "avg",
                                            "p",     "p",     "median", "argmin", "argmax"};
    static const int PERMILLES[] = {0, 1, 10, 250, 500, 900, 999, 1000};
    measure->names_field = draw(world, 2);
    measure->field =
        question->fields[measure->names_field ? draw(world, question->field_count) : 0];
    measure->permille = PERMILLES[draw(world, COUNT_OF(PERMILLES))];
    bool needs_number = question->fill && !strchr("ep", question->fill[0]);
    int choices = (int)COUNT_OF(FUNCTIONS) - 2 * needs_number;
    if (measure->field == WORLD_S)
        choices = needs_number ? 1 : 3;
    measure->function = FUNCTIONS[draw(world, choices)];
}

static void draw_grouping(struct world *world, struct question *question)
{
    static const struct {
        const char *name;
        int64_t millis; /* negative for about so many */
        int shift;
    } WIDTHS[] = {{"1s", 1000, 0},
                  {"10s", 10000, 7},
                  {"5m", 300000, 90},
                  {"1h", 3600000, 900},
                  {"1d", -86400000, 9 * 3600},
                  {"1w", -604800000, 6 * 86400},
                  {"1mo", -2592000000, 9 * 86400 + 4 * 3600}};
    static const char *const FILLS[] = {"empty", "previous", "linear", "-7.5"};
    if (!draw(world, 3))
        question->by = draw(world, 2) ? WORLD_K + draw(world, 2) : draw(world, WORLD_FIELDS);
    if (question->by >= 0 && !draw(world, 4))
        question->by = draw_time_part(world);
    if (question->by >= 0 && draw(world, 2))
        question->then_by = draw(world, 4) ? WORLD_K + draw(world, 2) : draw_time_part(world);
    if (draw(world, 5) < 2)
        return;
    int width = draw(world, COUNT_OF(WIDTHS));
    question->every = WIDTHS[width].name;
    question->shift = draw(world, 3) ? 0 : WIDTHS[width].shift;
    question->width = WIDTHS[width].millis > 0 ? WIDTHS[width].millis * 1000000 : 0;
    int64_t buckets = (world->next_time - world->start) / imaxabs(WIDTHS[width].millis * 1000000);
    bool has_many_keys = question->by == WORLD_V || question->by == WORLD_N ||
                         question->by >= WORLD_FIELDS || question->then_by >= WORLD_FIELDS;
    if (question->verb == ASK_AGG && buckets < MOST_FILLED_BUCKETS && !has_many_keys &&
        draw(world, 2))
        question->fill = FILLS[draw(world, COUNT_OF(FILLS))];
}

static void put_value(int field, number value, struct buffer *out)
{
    if (isinf(value))
        return;
    if (field != WORLD_S) {
        buffer_printf(out, field == WORLD_V ? "%.17Lg" : "%.0Lf", value);
        return;
    }
    for (const char *byte = WORLD_TEXTS[(int)value]; *byte; byte++)
        buffer_printf(out, isalnum((unsigned char)*byte) ? "%c" : "%%%02X", (unsigned char)*byte);
}

static void put_condition(const struct question *question, const struct plain_condition *condition,
                          struct buffer *out)
{
    for (int i = 0; i < condition->count; i++) {
        const struct plain_term *term = &condition->terms[i];
        buffer_put_text(out, term->follows_or ? ",or," : i ? "," : "");
        buffer_put_text(out, term->is_negated ? "not," : "");
        if (term->field != question->fields[0])
            buffer_printf(out, "%s:", plain_field_name(term->field));
        put_value(term->field, term->low, out);
        if (term->low == term->high)
            continue;
        buffer_put_text(out, "..");
        put_value(term->field, term->high, out);
    }
}

static void put_span(struct span span, struct buffer *out)
{
    if (span.first != INT64_MIN)
        buffer_printf(out, "%lld", (long long)span.first);
    buffer_put_text(out, "..");
    if (span.last != INT64_MAX)
        buffer_printf(out, "%lld", (long long)span.last);
}

static void put_modifier(const struct question *question, int which, struct buffer *out)
{
    if (which < 2 && question->where[which].count) {
        buffer_put_text(out, "where/");
        put_condition(question, &question->where[which], out);
        buffer_put_text(out, "/");
    }
    for (int i = 0; which == 2 && question->names_fields && i < question->field_count; i++)
        buffer_printf(out, "%s%s%s", i ? "" : "fields/", WORLD_SCHEMA[question->fields[i]].name,
                      i + 1 < question->field_count ? "," : "/");
    if (which == 3 && question->shift)
        buffer_printf(out, "every/%s+%ds/", question->every, question->shift);
    else if (which == 3 && question->every)
        buffer_printf(out, "every/%s/", question->every);
    if (which == 4 && question->fill)
        buffer_printf(out, "fill/%s/", question->fill);
    int by[2], count = which == 5 ? question_by_fields(question, by) : 0;
    for (int i = 0; i < count; i++)
        buffer_printf(out, "%s%s%s", i ? "" : "by/", plain_field_name(by[i]),
                      i + 1 < count ? "," : "/");
}

static void put_verb(const struct question *question, struct buffer *out)
{
    static const char *const VERBS[] = {"data",  "time/", "range/",     "at/",
                                        "when/", "agg/",  "agg/summary"};
    buffer_put_text(out, VERBS[question->verb]);
    put_condition(question, &question->test, out);
    if (question->verb == ASK_AT)
        buffer_printf(out, "%lld", (long long)question->instant);
    for (int i = 0; i < question->measure_count; i++) {
        const struct plain_measure *measure = &question->measures[i];
        buffer_printf(out, "%s%s", i ? "," : "", measure->function);
        if (strcmp(measure->function, "p") == 0)
            buffer_printf(out, "%g", measure->permille / 10.0);
        if (measure->names_field)
            buffer_printf(out, ":%s", WORLD_SCHEMA[measure->field].name);
    }
    if (question->verb == ASK_TIME || !span_covers(question->times, SPAN_ALL)) {
        buffer_put_text(out, question->verb == ASK_TIME ? "" : "@");
        put_span(question->times, out);
    }
}

void question_spell(struct world *world, struct question *question)
{
    static const char *const SUFFIXES[] = {"", ".csv", ".tsv", ".json", ".jsonl"};
    enum { PLACES = 7 }; /* a prime, so that any stride meets every modifier */
    struct buffer path = {0};
    int first = draw(world, PLACES), stride = 1 + draw(world, PLACES - 1);
    for (int i = 0; i < PLACES; i++)
        put_modifier(question, (first + i * stride) % PLACES, &path);
    put_verb(question, &path);
    buffer_printf(&path, "%s", SUFFIXES[question->format]);
    assert_true(!path.failed && path.size < sizeof question->path);
    memcpy(question->path, path.data, path.size + 1);
    buffer_release(&path);
}

void question_draw(struct world *world, struct question *question)
{
    *question = (struct question){.by = -1, .instant = draw_time(world)};
    question->verb = draw(world, 2) ? ASK_AGG : (enum plain_verb)draw(world, ASK_SUMMARY + 1);
    question->format = draw(world, 2) ? CHECK_BARE : (enum checked_format)(1 + draw(world, 4));
    question->times = draw(world, 3) ? draw_span(world) : SPAN_ALL;
    draw_fields(world, question);
    for (int i = 0; i < 2 && !draw(world, 3); i++)
        draw_condition(world, true, &question->where[i]);
    if (question->verb == ASK_RANGE || question->verb == ASK_WHEN)
        draw_condition(world, true, &question->test);
    if (question->verb >= ASK_AGG)
        draw_grouping(world, question);
    if (question->verb == ASK_AGG)
        question->measure_count = 1 + draw(world, QUESTION_MAX_MEASURES);
    for (int i = 0; i < question->measure_count; i++)
        draw_measure(world, question, &question->measures[i]);
    question_spell(world, question);
}

void question_draw_deletion(struct world *world, struct question *question)
{
    int64_t first = draw_time(world), length = (world->next_time - world->start) / 4;
    *question = (struct question){.verb = ASK_TIME, .by = -1, .times = {first, first + length}};
    if (draw(world, 2)) {
        question->verb = ASK_RANGE;
        draw_condition(world, false, &question->test);
    }
    question_spell(world, question);
}
