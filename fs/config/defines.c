#include "fs/config/defines.h"

#include <ctype.h>
#include <string.h>

#include "fs/formula/formula.h"
#include "fs/text/digits.h"
#include "fs/text/field_name.h"
#include "fs/text/time_fields.h"
#include "store/base/failure.h"
#include "store/base/slice.h"

/* What the columns of reduce/ are named after. A test holds this against fs/path/aggregates.c. */
static const char AGGREGATE_NAMES[] =
    "count sum min max mean avg var stddev first last first_time last_time argmin argmax median "
    "duration integral integral_h twmean delta increase rate changes distinct circmean rows "
    "sum_rest m2 first_arrival last_arrival";

const char *define_name(const struct property *property)
{
    size_t length = strlen(DEFINE_PREFIX);
    return strncmp(property->name, DEFINE_PREFIX, length) ? NULL : property->name + length;
}

const struct property *define_find(const struct properties *settings, const char *name)
{
    const struct property *by_slug = NULL;
    size_t slugs = 0;
    for (size_t i = 0; settings && i < settings->count; i++) {
        const char *defined = define_name(&settings->items[i]);
        if (defined && !strcmp(defined, name))
            return &settings->items[i];
        if (defined && field_has_slug(defined, name)) {
            by_slug = &settings->items[i];
            slugs++;
        }
    }
    return slugs == 1 ? by_slug : NULL;
}

/* ---- Names, as far as a config can know them ---- */

struct names {
    const struct properties *settings;
    const struct schema *schema;
    coming_field_check *check; /* NULL to take any name */
    const void *context;
};

static bool is_known(const struct names *names, const char *name)
{
    return field_lookup(names->schema, name) != NO_FIELD || define_find(names->settings, name);
}

static bool may_be_given(const struct names *names, const char *name, unsigned depth);

/* Of what follows an aggregate's name. */
static bool may_end_column(const struct names *names, const char *rest, unsigned depth)
{
    return !*rest || (*rest == '_' && may_be_given(names, rest + 1, depth + 1));
}

/* Whether a field, with/, reduce/ or the time could give it. */
static bool may_be_given(const struct names *names, const char *name, unsigned depth)
{
    if (is_known(names, name))
        return true;
    if (!strncmp(name, "time.", strlen("time.")))
        return time_field_find(name) != LOCAL_PART_COUNT;
    if (depth == FORMULA_MAX_DEPTH)
        return false;
    if (!strncmp(name, AGO_PREFIX, strlen(AGO_PREFIX)))
        return may_be_given(names, name + strlen(AGO_PREFIX), depth + 1);
    if (name[0] == 'p' && is_digit(name[1]) &&
        may_end_column(names, name + 1 + strspn(name + 1, "0123456789."), depth))
        return true;
    for (struct slice rest = slice_of(AGGREGATE_NAMES), word; rest.length;) {
        slice_cut(rest, ' ', &word, &rest);
        if (!strncmp(name, word.text, word.length) &&
            may_end_column(names, name + word.length, depth))
            return true;
    }
    const char *dot = strchr(name, '.');
    return dot && dot > name && dot[1];
}

static int resolve(void *context, const char *name, struct formula_name *out)
{
    const struct names *names = context;
    while (!is_known(names, name) && !strncmp(name, AGO_PREFIX, strlen(AGO_PREFIX)))
        name += strlen(AGO_PREFIX);
    out->field = field_lookup(names->schema, name);
    if (out->field != NO_FIELD) {
        out->is_text = names->schema->fields[out->field].type == FIELD_TEXT;
        return 0;
    }
    const struct property *define = define_find(names->settings, name);
    out->expression = define ? define->value : NULL;
    out->field = SCHEMA_MAX_FIELDS;
    int status =
        !names->check || may_be_given(names, name, 0) ? 0 : names->check(names->context, name);
    return status == -EINVAL ? fail(ENOENT, "%s", failure_text(status)) : status;
}

static int try_expression(struct names names, const char *expression, size_t *place)
{
    struct formula formula;
    int status = formula_parse(expression, resolve, &names, &formula, place);
    formula_release(&formula);
    return status;
}

/* ---- Checking ---- */

static int check_name(const struct properties *settings, const char *name)
{
    size_t count = 0;
    for (size_t i = 0; i < settings->count; i++)
        count += define_name(&settings->items[i]) != NULL;
    if (count > MAX_DEFINES)
        return fail(EINVAL, "a series may have at most %d defines", MAX_DEFINES);
    if (!*name || !strcmp(name, "time") || time_field_find(name) != LOCAL_PART_COUNT)
        return fail(EINVAL, "a define needs a name, and one other than the time's and its parts'");
    return 0;
}

static int check_bytes(const char *expression, size_t *place)
{
    for (*place = 0; expression[*place]; ++*place)
        if (iscntrl((uint8_t)expression[*place]) && !is_blank(expression[*place]))
            return fail(EINVAL, "this is a control character; name such a field by its slug");
    return 0;
}

int define_check(const struct properties *settings, const struct schema *schema,
                 const struct config_line *line, coming_field_check *check, const void *context)
{
    const char *expression = properties_get(settings, line->name);
    size_t place = 0;
    int status = check_name(settings, line->name + strlen(DEFINE_PREFIX));
    if (status)
        return status;
    if (!(status = check_bytes(expression, &place)))
        status =
            try_expression((struct names){settings, schema, check, context}, expression, &place);
    if (status != -EINVAL)
        return status;
    return fail(EINVAL, "column %zu: %s", line->value_column + config_columns(expression, place),
                failure_text(status));
}

static int refuse_if_removed(const void *old_settings, const char *name)
{
    return define_find(old_settings, name)
               ? fail(EINVAL, "it uses '%.100s'; change or remove both defines at once", name)
               : 0;
}

int defines_check_change(const struct properties *old, const struct properties *settings,
                         const struct schema *schema)
{
    const struct names before = {old, schema, NULL, NULL};
    const struct names after = {settings, schema, refuse_if_removed, old};
    for (size_t i = 0, place; i < settings->count; i++) {
        const struct property *define = &settings->items[i];
        const char *was = define_name(define) ? properties_get(old, define->name) : NULL;
        int status = was ? try_expression(before, was, &place) : 0;
        if (status == -EINVAL)
            failure_text(status); /* a field that came as text broke it, and not this change */
        else if (was && !status &&
                 (status = try_expression(after, define->value, &place)) == -EINVAL)
            return fail(EINVAL, "that would break %.100s: %s", define->name, failure_text(status));
        if (status && status != -EINVAL)
            return status;
    }
    return 0;
}

/* ---- Printing ---- */

void defines_print(const struct properties *settings, const struct schema *schema,
                   struct buffer *out)
{
    buffer_printf(out, "# a computed field, such as temp * 1.8 + 32: %sNAME = EXPR or %s\n",
                  DEFINE_PREFIX, DEFINE_UNSET);
    for (size_t i = 0; i < settings->count; i++) {
        const char *name = define_name(&settings->items[i]);
        if (!name)
            continue;
        if (field_lookup(schema, name) != NO_FIELD)
            buffer_put_text(out, "# not in use, since a stored field has its name:\n");
        buffer_put_text(out, DEFINE_PREFIX);
        config_put_word(name, NULL, out);
        buffer_printf(out, " = %s\n", settings->items[i].value);
    }
}

static int note_awaited(const void *context, const char *name)
{
    return properties_set((struct properties *)context, name, FIELD_EXPECTED);
}

int defines_list_awaited(const struct properties *settings, const struct schema *schema,
                         struct properties *out)
{
    const struct names names = {settings, schema, note_awaited, out};
    for (size_t i = 0, place; i < settings->count; i++) {
        const struct property *define = &settings->items[i];
        int status = define_name(define) ? try_expression(names, define->value, &place) : 0;
        if (status == -EINVAL)
            failure_text(status);
        else if (status)
            return status;
    }
    return 0;
}
