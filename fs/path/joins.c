#include "fs/path/joins.h"

#include <xxhash.h>

#include "fs/path/arguments.h"
#include "fs/text/duration.h"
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

/* Whether its rows are the lines of buckets that follow the calendar. */
static bool has_calendar_rows(const struct query *query)
{
    const struct query *stage = query->input;
    while (stage && !stage->every.count)
        stage = stage->input;
    return stage && stage->every.unit != DURATION_NANOS;
}

int parse_ago(struct query *query, struct slice text)
{
    int64_t delay, day = duration_typical_nanos((struct duration){1, DURATION_DAYS});
    int status = parse_length(query, text, &delay);
    /* 24 hours before the end of a day of 23 lie before its start. Its middle finds its line. */
    if (!status && has_calendar_rows(query) && delay % day == 0)
        delay -= day / 2;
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
