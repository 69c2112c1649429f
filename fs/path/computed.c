#include "fs/path/computed.h"

#include <stdlib.h>
#include <string.h>

#include "fs/config/defines.h"
#include "fs/text/field_name.h"
#include "fs/text/time_fields.h"
#include "store/base/failure.h"
#include "store/scan.h"
#include "store/series.h"

struct computed_fields {
    const struct schema *schema;
    const struct properties *settings;
    struct defined_field **defined; /* by id, in the order in which they were found */
    size_t defined_count, defined_capacity;
    struct join *joins[MAX_SIBLINGS + 1];
    size_t join_count, sibling_count;
    bool is_in_ago; /* while finding what follows "ago." */
};

int computed_fields_open(const struct schema *schema, const struct properties *settings,
                         struct computed_fields **out)
{
    if (!(*out = calloc(1, sizeof **out)))
        return -ENOMEM;
    **out = (struct computed_fields){.schema = schema, .settings = settings};
    return 0;
}

static void free_defined(struct defined_field *defined)
{
    formula_release(&defined->formula);
    free(defined);
}

void computed_fields_close(struct computed_fields *computed)
{
    if (!computed)
        return;
    for (size_t i = 0; i < computed->defined_count; i++)
        free_defined(computed->defined[i]);
    for (size_t i = 0; i < computed->join_count; i++) {
        if (computed->joins[i]->computed != computed)
            computed_fields_close(computed->joins[i]->computed);
        join_close(computed->joins[i]);
    }
    free(computed->defined);
    free(computed);
}

int computed_add_join(struct computed_fields *computed, const char *name, struct view *view,
                      int64_t delay)
{
    for (size_t i = 0; i < computed->join_count; i++)
        if (!strcmp(computed->joins[i]->name, name))
            return fail(ENOENT, "the fields %.100s.FIELD would be there twice: leave one out",
                        name);
    if (view && computed->sibling_count == MAX_SIBLINGS)
        return fail(ENOENT, "with/ may be given at most %d times", MAX_SIBLINGS);
    uint32_t mark = view ? (uint32_t)FIRST_JOIN_MARK << computed->sibling_count++ : AGO_MARK;
    struct join *join;
    int status = join_open(name, mark, view ? view_schema(view) : computed->schema, &join);
    if (!join)
        return status;
    computed->joins[computed->join_count++] = join;
    join->view = view;
    join->series_id = view ? series_id(view_series(view)) : 0;
    join->delay = delay;
    join->computed = view ? NULL : computed;
    return status || !view
               ? status
               : computed_fields_open(view_schema(view), view_properties(view), &join->computed);
}

struct join *computed_join(const struct computed_fields *computed, size_t index)
{
    return computed && index < computed->join_count ? computed->joins[index] : NULL;
}

size_t computed_list_joined(const struct computed_fields *computed, uint32_t *fields)
{
    size_t count = 0;
    for (size_t i = 0; i < computed->join_count; i++) {
        const struct join *join = computed->joins[i];
        for (uint32_t field = join->mark; field < join->mark + join->stored_count; field++) {
            if (schema_find(computed->schema, join_field(join, field)->name) != NO_FIELD)
                continue;
            if (fields)
                fields[count] = field;
            count++;
        }
    }
    return count;
}

const struct defined_field *defined_field(const struct computed_fields *computed, uint32_t field)
{
    return computed->defined[field - FIRST_DEFINED_FIELD];
}

const struct field *computed_field(const struct computed_fields *computed, uint32_t field)
{
    for (size_t i = 0; field_is_joined(field) && i < computed->join_count; i++)
        if (join_has(computed->joins[i], field))
            return join_field(computed->joins[i], field);
    return field_is_time_part(field) ? &TIME_FIELDS[time_part_of(field)]
                                     : &defined_field(computed, field)->field;
}

static const struct field *any_field(const struct computed_fields *computed, uint32_t field)
{
    return field_is_computed(field) ? computed_field(computed, field)
                                    : &computed->schema->fields[field];
}

/* Appends what else than stored fields a path may name. */
static void describe_others(const struct computed_fields *computed, const char *unknown,
                            struct buffer *out)
{
    const char *lead = ". The defined ones are: ", *dot = strchr(unknown, '.');
    for (size_t i = 0; computed->settings && i < computed->settings->count; i++) {
        const char *name = define_name(&computed->settings->items[i]);
        if (name && field_lookup(computed->schema, name) == NO_FIELD) {
            buffer_put_text(out, lead);
            percent_encode(name, strlen(name), out);
            lead = " ";
        }
    }
    for (size_t i = 0; i < computed->join_count; i++)
        buffer_printf(out, "%s %s.FIELD",
                      i ? "" : ". The joined ones are:", computed->joins[i]->name);
    if (!strncmp(unknown, "time", strlen("time"))) {
        buffer_put_text(out, ". The parts of the time are: ");
        time_fields_describe(out);
    } else if (!strncmp(unknown, AGO_PREFIX, strlen(AGO_PREFIX))) {
        buffer_put_text(out, ". For earlier values, put ago/DURATION/ in the path");
    } else if (dot) {
        buffer_printf(out, ". For those of another series, put with/%.*s/ in the path",
                      (int)(dot - unknown), unknown);
    }
}

int computed_refuse_name(const struct computed_fields *computed, const char *name)
{
    struct buffer more = {0};
    describe_others(computed, name, &more);
    int status = field_refuse(computed->schema, name, ENOENT);
    if (status == -ENOENT && more.size && !more.failed)
        status = fail(ENOENT, "%s%.*s", failure_text(status), (int)more.size, more.data);
    status = more.failed ? -ENOMEM : status;
    buffer_release(&more);
    return status;
}

static int resolve(void *context, const char *name, struct formula_name *out)
{
    struct computed_fields *computed = context;
    out->field = field_lookup(computed->schema, name);
    const struct property *define =
        out->field == NO_FIELD ? define_find(computed->settings, name) : NULL;
    if (define) {
        out->expression = define->value;
        return 0;
    }
    int status = out->field == NO_FIELD ? computed_find(computed, name, &out->field) : 0;
    if (!status && out->field == NO_FIELD)
        status = computed_refuse_name(computed, name);
    out->is_text = !status && any_field(computed, out->field)->type == FIELD_TEXT;
    return status;
}

static int compile(struct computed_fields *computed, const struct property *define,
                   struct defined_field *out)
{
    size_t place;
    const struct formula *formula = &out->formula;
    int status = formula_parse(define->value, resolve, computed, &out->formula, &place);
    if (status == -EINVAL)
        return fail(ENOENT, "%.100s = %.200s cannot be worked out here: %s", define->name,
                    define->value, failure_text(status));
    if (status)
        return status;
    out->field.type =
        formula_is_alias(formula) ? any_field(computed, formula->inputs[0])->type : FIELD_NUMBER;
    bool is_line =
        formula_is_linear(formula, &out->linear) && !field_is_computed(formula->inputs[0]);
    out->summarized_by = is_line ? formula->inputs[0] : NO_FIELD;
    return 0;
}

static int find_defined(struct computed_fields *computed, const struct property *define,
                        uint32_t *field)
{
    const char *name = define_name(define);
    for (uint32_t i = 0; i < computed->defined_count; i++) {
        if (!strcmp(computed->defined[i]->field.name, name)) {
            *field = FIRST_DEFINED_FIELD + i;
            return 0;
        }
    }
    struct defined_field *defined = calloc(1, sizeof *defined + strlen(name) + 1);
    if (!defined)
        return -ENOMEM;
    defined->field.name = memcpy(defined + 1, name, strlen(name) + 1);
    int status = compile(computed, define, defined);
    if (status || (status = array_reserve(&computed->defined, &computed->defined_capacity,
                                          computed->defined_count + 1, sizeof(void *)))) {
        free_defined(defined);
        return status;
    }
    *field = FIRST_DEFINED_FIELD + (uint32_t)computed->defined_count;
    computed->defined[computed->defined_count++] = defined;
    return 0;
}

static bool uses_ago(const struct computed_fields *computed, uint32_t field)
{
    const struct formula *formula =
        field_is_defined(field) ? &defined_field(computed, field)->formula : &(struct formula){0};
    for (size_t i = 0; i < formula->input_count; i++)
        if (formula->inputs[i] >= AGO_MARK)
            return true;
    return false;
}

static int refuse_ago_twice(const char *name)
{
    return fail(ENOENT, "'%.100s' would go back twice, and ago/ goes back once", name);
}

static int find_joined(struct computed_fields *computed, struct join *join, const char *name,
                       uint32_t *field)
{
    struct computed_fields *inner = join->computed;
    const char *inner_name = join_inner_name(join, name);
    bool was_in_ago = computed->is_in_ago;
    if (was_in_ago && !join->view)
        return refuse_ago_twice(name);
    computed->is_in_ago |= !join->view;
    *field = field_lookup(inner->schema, inner_name);
    int status = *field == NO_FIELD ? computed_find(inner, inner_name, field) : 0;
    computed->is_in_ago = was_in_ago;
    if (!status && (*field == NO_FIELD || field_is_time_part(*field)))
        status = computed_refuse_name(inner, inner_name);
    if (status == -ENOENT && join->view)
        return fail(ENOENT, "in '%.100s', %s", join->name, failure_text(status));
    if (status || uses_ago(inner, *field))
        return status ? status : refuse_ago_twice(name);
    status = join_add_field(join, *field, any_field(inner, *field));
    join->is_named = true;
    *field += join->mark;
    return status;
}

int computed_find(struct computed_fields *computed, const char *name, uint32_t *field)
{
    enum local_part part = time_field_find(name);
    *field = part == LOCAL_PART_COUNT ? NO_FIELD : FIRST_COMPUTED_FIELD + part;
    if (*field != NO_FIELD)
        return 0;
    const struct property *define = define_find(computed->settings, name);
    if (define)
        return find_defined(computed, define, field);
    /* Of the series "a" and "a.b", the second has "a.b.c". */
    struct join *longest = NULL;
    for (size_t i = 0; i < computed->join_count; i++) {
        struct join *join = computed->joins[i];
        if (join_inner_name(join, name) && (!longest || strlen(join->name) > strlen(longest->name)))
            longest = join;
    }
    return longest ? find_joined(computed, longest, name, field) : 0;
}

uint32_t field_summarized_by(const struct computed_fields *computed, uint32_t field)
{
    if (field_is_defined(field))
        return defined_field(computed, field)->summarized_by;
    return field_is_computed(field) ? NO_FIELD : field;
}

bool computed_fields_use_time(const struct computed_fields *computed)
{
    for (size_t i = 0; i < computed->defined_count; i++)
        for (size_t k = 0; k < computed->defined[i]->formula.input_count; k++)
            if (field_is_time_part(computed->defined[i]->formula.inputs[k]))
                return true;
    return false;
}

uint32_t first_computed_field(const struct condition *conditions, size_t count)
{
    uint32_t first = NO_FIELD;
    for (const struct condition *condition = conditions; count--; condition++)
        for (size_t i = 0; i < condition->count; i++)
            if (field_is_computed(condition->terms[i].field) && condition->terms[i].field < first)
                first = condition->terms[i].field;
    return first;
}

uint32_t first_time_part(const struct condition *conditions, size_t count)
{
    uint32_t first = first_computed_field(conditions, count);
    return field_is_time_part(first) ? first : NO_FIELD;
}
