#include "store/upkeep/compact.h"

#include <stdio.h>

#include "store/base/failure.h"
#include "store/series/series_private.h"
#include "store/upkeep/steps.h"

static int run_until_idle(struct upkeep *upkeep)
{
    int status;
    while ((status = upkeep_once(upkeep)) == UPKEEP_WORKED)
        continue;
    return status;
}

int archive_maintain(struct archive *archive)
{
    int status = archive_check_writable(archive);
    for (struct series *series = archive->all_series; !status && series; series = series->next)
        if (series->decided && series->last_used)
            status = run_until_idle(&(struct upkeep){series, .at_rest = true, .awaited = true});
    return status ? status : archive_purge(archive, false);
}

static int compact_series(struct series *series, bool purge)
{
    struct view *view;
    int status = series_view(series, &view);
    if (status)
        return status;
    struct upkeep upkeep = {series,
                            .at_rest = true,
                            .awaited = true,
                            .purge = purge,
                            .first_left_out = view->next_arrival,
                            .began = view->now};
    view_release(view);
    /* Space is freed first, since sealing and merging need some. */
    int freeing = run_until_idle(&upkeep);
    if (freeing && !lacks_space(freeing))
        return freeing;
    upkeep.thorough = true;
    status = series_seal_now(series);
    return status ? status : run_until_idle(&upkeep);
}

static int compact_all(struct archive *archive, bool purge)
{
    int status = 0;
    char reason[FAILURE_MAX] = "";
    /* One series that fails does not keep the others from being compacted. */
    for (struct series *series = archive->all_series; series; series = series->next) {
        archive_unload_idle(archive);
        int result = series->decided && !series->removed ? compact_series(series, purge) : 0;
        if (result && !status) {
            char path[FAILURE_MAX / 4];
            archive_path(archive, series->id, path, sizeof path);
            status = result;
            snprintf(reason, sizeof reason, "%s: %s", path, failure_text(result));
        }
    }
    return status ? fail(-status, "%s", reason) : 0;
}

int archive_compact(struct archive *archive, bool purge)
{
    int status = archive_check_writable(archive);
    if (status || (status = archive_purge(archive, purge)) ||
        (status = archive_list_all_series(archive)))
        return status;
    /* A later series may have freed the space that an earlier one lacked. */
    if (lacks_space(status = compact_all(archive, purge)))
        status = compact_all(archive, purge);
    if (lacks_space(status))
        return fail(
            -status,
            "%s; rewriting rows needs room for them, so free more of the disk or delete more",
            failure_text(status));
    return status ? status : catalog_sync(&archive->catalog);
}
