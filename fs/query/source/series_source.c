#include "fs/query/source/series_source.h"

#include "fs/config/settings.h"
#include "store/series.h"

struct path_context path_context_of(const struct view *view)
{
    return (struct path_context){
        .schema = view_schema(view),
        .zone = view_policy(view)->zone,
        .main_field = settings_main_field(view_properties(view), view_schema(view)),
        .now = archive_now(series_archive(view_series(view))),
        .small_times = times_are_small(view_time_bounds(view)),
    };
}
