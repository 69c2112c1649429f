#include "fs/files/delete.h"

#include "fs/path/words.h"
#include "fs/query/source/series_source.h"
#include "store/base/failure.h"

static int delete_selected(struct series *series, const struct query *query, const char *path)
{
    if (query->modifiers || !query->verb->deletes)
        return fail(EPERM, "rm deletes rows only as data.csv, time/SPAN or range/COND[@SPAN], "
                           "with no modifier");
    /* Such a name looks like an exported copy, and rm -f of it once did nothing. */
    if (query->format && query->format->typed)
        return fail(EPERM,
                    "a .%s file takes no room, and rm of it deletes no rows. To delete them, "
                    "name them as .csv",
                    query->format->name);
    /* A deletion outlasts the setting of the zone, and would then hide other rows. */
    if (query_finest_time_part(query) != NO_FIELD)
        return fail(EPERM, "rm cannot go by a part of the time. Name each span, as in "
                           "time/2024-03-05T02:00..2024-03-05T02:59:59.999999999");
    uint32_t computed = first_computed_field(query->conditions, query->condition_count);
    if (computed != NO_FIELD)
        return fail(EPERM, "rm cannot go by '%s', whose define may change. Name stored fields",
                    query_field(query, computed)->name);
    return series_delete(series, query->times, query->condition_count ? query->conditions : NULL,
                         path);
}

int path_delete(struct series *series, const char *path)
{
    struct view *view;
    int status = series_view(series, &view);
    if (status)
        return status;
    struct path_context words = path_context_of(view);
    struct query query;
    status = query_parse(&words, path, &query);
    if (!status)
        status = delete_selected(series, &query, path);
    query_release(&query);
    view_release(view);
    return status;
}
