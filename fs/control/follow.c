/* The request behind `seriesfs follow`: one look at one file. */
#include <inttypes.h>
#include <stdlib.h>

#include "fs/control/append.h"
#include "fs/files/tree.h"
#include "fs/follow/follow.h"

static int tell_progress(void *call, uint64_t done, uint64_t total)
{
    return done < total
               ? call_printf(call, STREAM_OUTPUT, "read %" PRIu64 " %" PRIu64 "\n", done, total)
               : 0;
}

int request_follow(struct archive *archive, struct call *call)
{
    struct series *series;
    if (!call->has_file)
        return call_make_series(archive, call->words[1], call->words[3], &series);
    /* One that was renamed or removed must not be made and filled again. */
    const char *rest;
    int status = tree_find_series(archive, call->words[1], &series, &rest);
    if (status)
        return status;
    struct followed_file file = {call->file, call->words[2], .on_progress = tell_progress, call};
    char *next;
    file.size = strtoull(call->words[4], &next, 10);
    file.start.length = (uint32_t)strtoul(next, &next, 10);
    file.start.sum = (uint32_t)strtoul(next, NULL, 10);
    struct follow_totals totals;
    if ((status = follow_file(series, &file, &totals)))
        return status;
    if (totals.bad_lines)
        call_show_reasons(call, series, totals.bad_lines);
    return call_printf(call, STREAM_OUTPUT, "done %" PRIu64 " %" PRIu64 " %" PRIu64 " %d %s\n",
                       totals.rows, totals.bad_lines, totals.waiting_bytes, totals.is_refused,
                       totals.doubt);
}
