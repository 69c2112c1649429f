#include "fs/query/live/state.h"

#include "fs/path/joins.h"
#include "fs/query/answer/result_table.h"
#include "fs/text/time_print.h"
#include "store/base/failure.h"

int64_t live_next_arrival(const struct live *live)
{
    return live->subject.view ? view_next_arrival(live->subject.view) : live->ledger.next_arrival;
}

int live_last_change(const struct live *live, int64_t *changed)
{
    const struct folder *folder = live->subject.folder;
    struct series_counts counts = {.changed = 0};
    int status = folder ? 0 : series_counts(live->kept.origin.series, &counts);
    *changed = counts.changed;
    for (size_t i = 0; !status && folder && i < folder->count; i++) {
        status = series_counts(view_series(folder->members[i].view), &counts);
        *changed = counts.changed > *changed ? counts.changed : *changed;
    }
    return status;
}

int64_t live_span_end_due(const struct live *live)
{
    return time_add(NULL, live->query.times.last, (struct duration){LIVE_GRACE, DURATION_NANOS});
}

bool live_span_is_over(const struct live *live)
{
    return live->now >= live_span_end_due(live);
}

uint64_t live_config_version(const struct live *live)
{
    return subject_config_version(&live->subject) + joins_config_version(&live->query);
}

int live_follow_fields(struct live *live)
{
    const struct subject *subject = &live->subject;
    if (live_config_version(live) == live->config_version)
        return 0;
    live->context.schema = subject->context.schema;
    live->context.is_unlisted = subject->context.is_unlisted;
    live->context.settings = subject->context.settings;
    if (live->context.main_field == NO_FIELD)
        live->context.main_field = subject->context.main_field;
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
    live->plan.source.computed = live->query.computed;
    live->plan.selection.fields = live->query.fields;
    live->plan.selection.field_count = live->query.field_count;
    live->config_version = live_config_version(live);
    return 0;
}

void live_open_table(struct live *live, int time_digits)
{
    table_init(&live->table, live->plan.format, live->plan.zone,
               time_digits == TIME_DIGITS_UNKNOWN ? ALL_TIME_DIGITS : (unsigned)time_digits,
               &live->lines.text);
}

int live_put_line(void *context, const struct value *line)
{
    struct live *live = context;
    values_print(line, &live->table);
    return spill_settle(&live->lines);
}

int live_settle_lines(struct live *live, int status)
{
    if (status) {
        spill_release(&live->lines);
        live->table.has_lines = live->has_lines;
    }
    live->has_lines = live->table.has_lines;
    return status;
}

void live_note_late_row(struct live *live, int64_t time, const char *what)
{
    char text[TIME_TEXT_MAX];
    if (!live->has_noted_late_row)
        origin_note(&live->kept.origin, live->path,
                    "a row of %s came after %s. Such rows are stored, but only the query "
                    "without live/ counts them",
                    time_text(text, live->plan.zone, time), what);
    live->has_noted_late_row = true;
}
