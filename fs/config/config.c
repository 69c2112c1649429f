#include "fs/config/config.h"

#include <stdlib.h>
#include <string.h>

#include "fs/config/draft.h"
#include "store/base/failure.h"
#include "store/rows/missing_zone.h"

static void warn_of_copies(const struct policy *policy, const struct series_counts *counts,
                           struct buffer *out)
{
    static const char *const WARNING = "# Warning: a copy of this directory lacks %s.\n"
                                       "# Only 'seriesfs snapshot' keeps them.\n";
    bool expires = policy->lifetime.count || policy->lifetime_field != NO_FIELD || counts->expired;
    if (expires && (policy->rollup_count || policy->model_count))
        buffer_printf(out, WARNING, "the rollups and models of expired rows");
    if (counts->rejected_bytes)
        buffer_printf(out, WARNING, "the lines in 'rejected'");
}

int config_render(const struct view *view, struct buffer *out)
{
    struct series_counts counts;
    int status = series_counts(view_series(view), &counts);
    if (status)
        return status;
    const struct zone *zone = view_policy(view)->zone;
    if (zone_require(zone, EINVAL, "local time"))
        buffer_printf(out, "# Warning: %s.\n", failure_text(-EINVAL));
    warn_of_copies(view_policy(view), &counts, out);
    config_print(view_properties(view), view_schema(view), out);
    return buffer_status(out);
}

static int edit_copy(const struct view *view, const char *text, size_t size, bool partial,
                     struct draft *draft)
{
    if (size > CONFIG_MAX_BYTES)
        return fail(EINVAL, "a config may have at most %d MiB", CONFIG_MAX_BYTES >> 20);
    int status = properties_copy(&draft->properties, view_properties(view));
    if (!status)
        status = schema_copy(&draft->schema, view_schema(view));
    return status ? status : draft_edit(draft, text, size, partial);
}

/* `changes` has room for the properties of both. */
static size_t list_changes(const struct properties *old, const struct properties *new,
                           struct property *changes)
{
    size_t count = 0;
    for (size_t i = 0; i < old->count; i++)
        if (!properties_get(new, old->items[i].name))
            changes[count++] = (struct property){old->items[i].name, NULL};
    for (size_t i = 0; i < new->count; i++) {
        const char *value = properties_get(old, new->items[i].name);
        if (!value || strcmp(value, new->items[i].value) != 0)
            changes[count++] = new->items[i];
    }
    return count;
}

static bool changes_fields(const struct schema *old, const struct schema *new)
{
    for (uint32_t i = 0; i < old->count; i++)
        if (old->fields[i].type != new->fields[i].type)
            return true;
    return old->count != new->count;
}

/* Passes on only the differences, so that what another writer changed meanwhile stays. */
static int commit(const struct view *view, const struct draft *draft)
{
    const struct properties *old = view_properties(view);
    struct property *changes = calloc(old->count + draft->properties.count + 1, sizeof *changes);
    if (!changes)
        return -ENOMEM;
    size_t count = list_changes(old, &draft->properties, changes);
    size_t fields = changes_fields(view_schema(view), &draft->schema) ? draft->schema.count : 0;
    int status = 0;
    if (count || fields)
        status = series_configure(view_series(view), changes, count, draft->schema.fields, fields);
    free(changes);
    return status;
}

static int edit_series(struct series *series, const char *text, size_t size, bool partial,
                       int (*finish)(const struct view *view, const struct draft *draft))
{
    struct view *view;
    int status = series_view(series, &view);
    if (status)
        return status;
    struct draft draft = {0};
    status = edit_copy(view, text, size, partial, &draft);
    if (!status && finish)
        status = finish(view, &draft);
    draft_release(&draft);
    view_release(view);
    return status;
}

int config_write(struct series *series, const char *text, size_t size)
{
    return edit_series(series, text, size, false, commit);
}

int config_check(struct series *series, const char *text, size_t size, bool partial)
{
    return edit_series(series, text, size, partial, NULL);
}
