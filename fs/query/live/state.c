#include "fs/query/live/state.h"

#include "fs/query/source/series_source.h"
#include "store/base/failure.h"

int64_t live_span_end_due(const struct live *live)
{
    return time_add(NULL, live->query.times.last, (struct duration){LIVE_GRACE, DURATION_NANOS});
}

bool live_span_is_over(const struct live *live)
{
    return live->now >= live_span_end_due(live);
}

int live_follow_fields(struct live *live)
{
    struct view *view = live->view;
    if (view_config_version(view) == live->config_version)
        return 0;
    live->context.schema = view_schema(view);
    if (live->context.main_field == NO_FIELD)
        live->context.main_field = path_context_of(view).main_field;
    struct query old = live->query;
    int status = query_parse(&live->context, live->path, &live->query);
    if (status == -ENOENT)
        status = fail(EINVAL, "the series' fields have changed: %s", failure_text(status));
    if (status) {
        query_release(&live->query);
        live->query = old;
        return status;
    }
    query_release(&old);
    live->plan.selection.fields = live->query.fields;
    live->plan.selection.field_count = live->query.field_count;
    live->config_version = view_config_version(view);
    return 0;
}
