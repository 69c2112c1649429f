/* Changing a series' fields and settings. */
#include <string.h>

#include "store/series/undo_private.h"

int series_config(struct series *series, struct config **out)
{
    int status = series_lock(series);
    if (status)
        return status;
    *out = series->state.manifest->config;
    (*out)->references++;
    series_unlock(series);
    return 0;
}

static bool are_declared(const struct schema *schema, const struct field *fields, size_t count,
                         uint32_t *indexes)
{
    for (size_t i = 0; i < count; i++) {
        bool in_place = i < schema->count && !strcmp(schema->fields[i].name, fields[i].name);
        uint32_t index = in_place ? (uint32_t)i : schema_find(schema, fields[i].name);
        if (index == NO_FIELD || !field_type_holds(schema->fields[index].type, fields[i].type))
            return false;
        if (indexes)
            indexes[i] = index;
    }
    return true;
}

struct change {
    const struct property *properties;
    size_t property_count;
    const struct field *fields;
    size_t field_count;
};

static int change_config(struct series *series, struct manifest *draft, struct change change)
{
    struct config *config;
    int status = config_draft(draft->config, &config);
    if (status)
        return status;
    manifest_set_config(draft, config);
    for (size_t i = 0; !status && i < change.field_count; i++) {
        uint32_t index;
        status = schema_declare(&config->schema, change.fields[i], &index);
    }
    for (size_t i = 0; !status && i < change.property_count; i++)
        status = properties_set(&config->properties, change.properties[i].name,
                                change.properties[i].value);
    return status ? status : config_settle(config, series->archive->options.rules);
}

/* New fields go to the log, so that the append that brings them need not wait for a commit. */
static int log_fields(struct series *series, const struct field *fields, size_t count)
{
    struct loaded *state = &series->state;
    struct manifest *draft;
    int status = manifest_draft(state->manifest, &draft);
    if (status)
        return status;
    status = change_config(series, draft, (struct change){.fields = fields, .field_count = count});
    if (!status)
        status = series_log_fields(series, &draft->config->schema);
    manifest_release(status ? draft : state->manifest);
    if (!status) {
        state->manifest = draft;
        series_changed(series, true);
    }
    return status;
}

int series_declare(struct series *series, const struct field *fields, size_t count,
                   uint32_t *indexes)
{
    int status = series_lock(series);
    if (status)
        return status;
    bool known = are_declared(&series->state.manifest->config->schema, fields, count, indexes);
    series_unlock(series);
    if (known)
        return 0;
    if ((status = series_claim(series)) || (status = series_settle_doubt(series)))
        return status;
    pthread_mutex_lock(&series->commit_lock);
    if (!(status = series_lock(series))) {
        if (!(status = log_fields(series, fields, count)))
            are_declared(&series->state.manifest->config->schema, fields, count, indexes);
        series_unlock(series);
    }
    pthread_mutex_unlock(&series->commit_lock);
    return status;
}

static bool changes_nothing(const struct config *config, struct change change)
{
    for (size_t i = 0; i < change.property_count; i++) {
        const char *old = properties_get(&config->properties, change.properties[i].name);
        const char *value = change.properties[i].value;
        if (old && value ? strcmp(old, value) != 0 : old != value)
            return false;
    }
    return are_declared(&config->schema, change.fields, change.field_count, NULL);
}

int series_configure(struct series *series, const struct property *changes, size_t change_count,
                     const struct field *fields, size_t field_count)
{
    struct change change = {changes, change_count, fields, field_count};
    struct manifest *draft;
    int status = series_claim(series);
    if (status || (status = series_rewrite_unsynced_now(series)) ||
        (status = series_edit(series, &draft)))
        return status;
    if (changes_nothing(draft->config, change)) {
        series_commit(series, draft, -EALREADY, false);
        return 0;
    }
    struct view *view = NULL;
    draft->changed = archive_now(series->archive);
    if (!(status = series_view(series, &view)) &&
        !(status = change_config(series, draft, change)) &&
        !(status = derived_check_settings(view, draft)))
        status = guard_lifetimes(view, draft);
    view_release(view);
    /* Counts as freeing, since shortening a lifetime is one way out of a full disk. */
    return series_commit(series, draft, status, true);
}
