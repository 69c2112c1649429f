#include "tests/support/findings.h"

#include <stdio.h>

#include "tests/support/testing.h"

static int keep(void *context, const struct finding *finding)
{
    struct findings *findings = context;
    if (findings->count == COUNT_OF(findings->items) || (finding->outcome && !finding->mended))
        return fail(EUCLEAN, "%s: %s: %s", finding->file, finding->what, finding->outcome);
    struct kept_finding *kept = &findings->items[findings->count++];
    *kept = (struct kept_finding){.times = finding->times,
                                  .loses_rows = finding->loses_rows,
                                  .mended = finding->mended,
                                  .lost_rows = finding->lost_rows};
    snprintf(kept->series, sizeof kept->series, "%s", finding->series);
    snprintf(kept->file, sizeof kept->file, "%s", finding->file);
    snprintf(kept->what, sizeof kept->what, "%s", finding->what);
    return 0;
}

struct findings findings_of(struct archive *archive, bool repair)
{
    struct findings findings = {0};
    struct check_totals totals;
    assert_ok(
        archive_check(archive, &(struct check_options){repair, keep, NULL, &findings}, &totals));
    assert_int_equal(totals.problems, findings.count);
    return findings;
}

bool findings_cover(const struct findings *findings, int64_t time, bool lost)
{
    for (size_t i = 0; i < findings->count; i++)
        if (span_holds(findings->items[i].times, time) && (!lost || findings->items[i].loses_rows))
            return true;
    return false;
}

void assert_sound(struct archive *archive)
{
    struct findings findings = findings_of(archive, false);
    if (findings.count)
        fail_msg("%s: %s", findings.items[0].file, findings.items[0].what);
}

int rows_within(struct series *series, struct span times, struct plain_rows *out)
{
    struct view *view;
    struct selection selection = selection_all();
    selection.times = times;
    out->count = 0;
    int status = series_view(series, &view);
    if (status)
        return status;
    status = plain_scan(view, selection, NULL, out);
    view_release(view);
    return status;
}

size_t assert_rows_kept(struct series *series, const struct plain_rows *before,
                        const struct findings *findings)
{
    struct plain_rows now = {0};
    assert_ok(rows_within(series, SPAN_ALL, &now));
    size_t kept = 0;
    for (const struct plain_row *row = before->items; row < before->items + before->count; row++) {
        const struct plain_row *next = kept < now.count ? &now.items[kept] : NULL;
        if (next && next->time == row->time && next->arrival == row->arrival &&
            next->value == row->value && next->sensor == row->sensor && next->ttl == row->ttl)
            kept++;
        else if (!findings_cover(findings, row->time, true))
            fail_msg("row %lld is gone, and no finding says so", (long long)row->arrival);
    }
    assert_int_equal(kept, now.count);
    plain_release(&now);
    return before->count - kept;
}
