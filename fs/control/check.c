/* The requests behind `seriesfs check`: its findings in words. */
#include "store/archive.h"

#include <inttypes.h>

#include "fs/control/requests.h"
#include "fs/text/printable.h"
#include "fs/text/time_print.h"
#include "store/base/failure.h"

static void put_times(struct buffer *line, struct span times)
{
    char first[TIME_TEXT_MAX], last[TIME_TEXT_MAX];
    time_text(first, NULL, times.first);
    time_text(last, NULL, times.last);
    if (span_covers(times, SPAN_ALL))
        buffer_printf(line, "any time");
    else
        buffer_printf(line, "%s..%s", times.first == INT64_MIN ? "" : first,
                      times.last == INT64_MAX ? "" : last);
}

static int print_finding(void *context, const struct finding *finding)
{
    struct buffer lines = {0};
    buffer_printf(&lines, "%s%s%s: %s", finding->series, *finding->series ? ": " : "",
                  finding->file, finding->what);
    if (!lines.failed)
        printable(lines.data);
    if (!span_is_empty(finding->times)) {
        buffer_printf(&lines, "\n  span: ");
        put_times(&lines, finding->times);
    }
    if (finding->lost_rows)
        buffer_printf(&lines, "\n  rows lost: %" PRIu64, finding->lost_rows);
    else
        buffer_printf(&lines, "\n  rows lost: %s", finding->loses_rows ? "unknown" : "0");
    if (finding->outcome)
        buffer_printf(&lines, "\n  %s: %s", finding->mended ? "repaired" : "not repaired",
                      finding->outcome);
    int status = lines.failed ? -ENOMEM : call_printf(context, STREAM_OUTPUT, "%s\n", lines.data);
    buffer_release(&lines);
    return status;
}

static bool asker_has_left(void *context)
{
    return call_has_left(context);
}

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static int run_check(struct archive *archive, struct call *call, bool repair)
{
    struct check_totals totals;
    int status = archive_check(
        archive, &(struct check_options){repair, print_finding, asker_has_left, call}, &totals);
    if (!status)
        status = call_printf(
            call, STREAM_OUTPUT,
            "%" PRIu64 " series, %" PRIu64 " files, %" PRIu64 " bytes: %" PRIu64 " problem%s%s\n",
            totals.series, totals.files, totals.bytes, totals.problems, plural(totals.problems),
            totals.mended && totals.mended == totals.problems ? ", repaired" : "");
    uint64_t left = totals.problems - totals.mended;
    if (status || !left)
        return status;
    if (repair)
        return fail(EIO, "%" PRIu64 " problem%s could not be repaired", left, plural(left));
    return fail(EIO,
                "the archive is damaged; restore it from a backup, or run check with --repair");
}

int request_check(struct archive *archive, struct call *call)
{
    return run_check(archive, call, false);
}

int request_repair(struct archive *archive, struct call *call)
{
    return run_check(archive, call, true);
}
