#include "fs/path/stages.h"

#include <stdio.h>
#include <stdlib.h>

#include "fs/path/aggregates.h"
#include "fs/path/arguments.h"
#include "fs/path/words.h"
#include "store/base/failure.h"

static int check_stage(const struct query *query, struct slice text)
{
    size_t earlier = 0;
    for (const struct query *stage = query->input; stage; stage = stage->input)
        earlier++;
    if (earlier == PATH_MAX_REDUCTIONS)
        return fail(ENOENT, "a path may have reduce/ at most %d times", PATH_MAX_REDUCTIONS);
    if (query_has(query, MODIFIER_LIVE))
        return fail(ENOENT, "live/ has no meaning with reduce/, which needs all its rows first. "
                            "Follow live/every/DURATION/agg/..., or leave out live/");
    if (query_has(query, MODIFIER_SAMPLED))
        return fail(ENOENT, "sampled/ has no meaning before reduce/, whose rows would pass "
                            "estimates off as exact. Write agg/, or leave out sampled/");
    if (memchr(text.text, '@', text.length))
        return fail(ENOENT,
                    "'%.*s': write @SPAN at the end of the path. From there it chooses "
                    "the rows of the first stage",
                    SLICE_SHOWN(text));
    return check_modifiers(query, "reduce");
}

static enum field_type type_of_measure(const struct query *query, const struct measure *measure)
{
    unsigned traits = measure->aggregate->traits;
    enum aggregate_id id = aggregate_id_of(measure->aggregate);
    if (traits & AGGREGATE_GIVES_TIME)
        return FIELD_TEXT;
    if (id != AGG_FIRST && id != AGG_LAST)
        return FIELD_NUMBER;
    enum field_type type =
        measure->field == NO_FIELD ? FIELD_UNKNOWN : query_field(query, measure->field)->type;
    return type == FIELD_INTEGER ? FIELD_NUMBER : type;
}

static int add_line_field(struct query *stage, const char *prefix, struct field field)
{
    struct schema *schema = &stage->line_fields;
    size_t size = strlen(prefix) + strlen(field.name) + 1;
    char *name = query_allocate(stage, size, 1);
    if (!name)
        return -ENOMEM;
    snprintf(name, size, "%s%s", prefix, field.name);
    if (schema_find(schema, name) != NO_FIELD)
        return fail(ENOENT, "reduce/ would give the field '%.100s' twice: leave one out", name);
    schema->fields[schema->count++] = (struct field){name, field.type};
    return 0;
}

/* They are named as the columns of agg/. */
static int list_line_fields(struct query *stage)
{
    size_t count = stage->by.count + stage->measure_count;
    if (count > SCHEMA_MAX_FIELDS)
        return fail(ENOENT, "reduce/ may give at most %d fields", SCHEMA_MAX_FIELDS);
    stage->line_fields.fields = query_allocate(stage, count, sizeof *stage->line_fields.fields);
    int status = stage->line_fields.fields ? 0 : -ENOMEM;
    for (uint32_t i = 0; !status && i < stage->by.count; i++) {
        const struct field *field = query_field(stage, stage->by.fields[i]);
        bool is_taken = strcmp(field->name, "time") == 0 || query_measures(stage, field->name);
        status = add_line_field(stage, is_taken ? "by_" : "", *field);
    }
    for (size_t i = 0; !status && i < stage->measure_count; i++) {
        const struct measure *measure = &stage->measures[i];
        status = add_line_field(stage, "",
                                (struct field){measure->name, type_of_measure(stage, measure)});
    }
    return status;
}

struct path_context context_after(const struct query *stage)
{
    struct path_context context = stage->context;
    context.schema = &stage->line_fields;
    context.is_unlisted = NULL;
    context.main_field = stage->by.count;
    return context;
}

int parse_reduction(struct query *query, struct slice text)
{
    query->verb = &VERBS[VERB_AGG];
    int status = check_stage(query, text);
    if (status || (status = parse_measures(query, text)))
        return status;
    if (query->per_field)
        return fail(ENOENT,
                    "reduce/%.*s would give a line for each field: name the aggregates, "
                    "as in reduce/min,max",
                    SLICE_SHOWN(text));
    if ((status = list_line_fields(query)))
        return status;
    struct query *stage = malloc(sizeof *stage);
    if (!stage)
        return -ENOMEM;
    *stage = *query;
    struct path_context context = context_after(stage);
    query_init(query, &context);
    query->input = stage;
    query->reads_clock = stage->reads_clock;
    /* explain/ is about the whole path, wherever it stands. */
    query->modifiers = WITH(REDUCE) | (stage->modifiers & WITH(EXPLAIN));
    stage->modifiers &= ~WITH(EXPLAIN);
    return 0;
}
