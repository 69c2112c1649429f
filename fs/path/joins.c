#include "fs/path/joins.h"

#include <xxhash.h>

#include "fs/path/arguments.h"
#include "store/base/failure.h"
#include "store/scan.h"
#include "store/series.h"

int parse_with(struct query *query, struct slice text)
{
    const struct path_context *context = &query->context;
    struct view *view;
    struct slice name;
    int status = unescape(query, text, &name);
    if (status)
        return status;
    if (!context->find_sibling || strlen(name.text) != name.length)
        return fail(ENOENT, "there is no series '%.*s' beside this one", SLICE_SHOWN(text));
    status = context->find_sibling(context->scope, name.text, &view);
    return status ? status : computed_add_join(query->computed, name.text, view, 0);
}

int parse_ago(struct query *query, struct slice text)
{
    int64_t delay;
    int status = parse_length(query, text, &delay);
    return status ? status : computed_add_join(query->computed, "ago", NULL, delay);
}

int joins_renew(const struct query *query)
{
    const struct path_context *context = &query->context;
    struct join *join;
    for (size_t i = 0; (join = computed_join(query->computed, i)); i++) {
        silences_clear(&join->silences);
        int status =
            join->view ? context->find_sibling(context->scope, join->name, &join->view) : 0;
        if (status)
            return status;
        if (join->view && series_id(view_series(join->view)) != join->series_id)
            return fail(ENOENT, "another series has taken the name '%.300s'", join->name);
    }
    return 0;
}

uint64_t joins_config_version(const struct query *query)
{
    const struct join *join;
    uint64_t version = 0;
    for (size_t i = 0; (join = computed_join(query->computed, i)); i++)
        if (join->view)
            version =
                XXH3_64bits_withSeed(&version, sizeof version, view_config_version(join->view));
    return version;
}
