#include "fs/query/live.h"

#include <stdlib.h>
#include <string.h>

#include "fs/path/joins.h"
#include "fs/query/evaluate.h"
#include "fs/query/live/state.h"

/* Each step seeks afresh, so even for a small read it prints this much. */
#define LEAST_STEP_BYTES (32 << 10)

static size_t bytes_held(const struct live *live)
{
    return parkable_bytes(&live->lines.text) + parkable_bytes(&live->last);
}

static size_t shed(struct holding *holding)
{
    struct live *live = (struct live *)holding;
    park(&live->lines.text, &live->parked_lines);
    park(&live->last, &live->parked_last);
    return bytes_held(live);
}

void live_rest(struct live *live)
{
    if (live->is_resting)
        return;
    live->is_resting = true;
    buffer_release(&live->returned);
    holding_put_down(&live->holding, bytes_held(live));
}

static void wake(struct live *live)
{
    if (live->is_resting)
        holding_take(&live->holding);
    live->is_resting = false;
}

static const struct live_feed *choose_feed(const struct query *query)
{
    enum verb_id verb = verb_id_of(query->verb);
    if (verb == VERB_AGG)
        return query_has(query, MODIFIER_ROLLING) ? &LIVE_ROLLING : &LIVE_BUCKETS;
    return verb == VERB_WHEN || verb == VERB_GAPS ? &LIVE_ALARMS : &LIVE_ROWS;
}

/* No feed looks again at arrival numbers between the history and its batch. */
static int open_subject(struct live *live, const struct origin *origin)
{
    int64_t *marks = live->ledger.marks, batch_end = live->rows.batch.last + 1;
    marks[0] = live->first_new_arrival;
    marks[1] = live->rows.batch.first > marks[0] ? live->rows.batch.first : marks[0];
    marks[2] =
        live->buckets.checked_arrivals > batch_end ? live->buckets.checked_arrivals : batch_end;
    return subject_open(origin, &live->ledger, &live->subject);
}

int live_open_at(const struct origin *origin, const char *path, struct live **out)
{
    struct live *live = calloc(1, sizeof *live);
    if (!live)
        return -ENOMEM;
    live->holding.shed = shed;
    live->rows.batch = (struct span){0, -1};
    origin_keep(origin, &live->kept);
    live->path = strdup(path);
    int status = live->path ? open_subject(live, origin) : -ENOMEM;
    if (!status) {
        live->context = live->subject.context;
        live->first_new_arrival = live_next_arrival(live);
        live->rows.batch.last = live->first_new_arrival - 1;
        subject_note_left_out(&live->subject, path);
        status = query_parse(&live->context, path, &live->query);
        live->config_version = live_config_version(live);
    }
    subject_close(&live->subject);
    if (status) {
        live_close(live);
        return status;
    }
    live->feed = choose_feed(&live->query);
    *out = live;
    return 0;
}

int live_open(struct series *series, const char *path, struct live **out)
{
    const struct origin origin = origin_of_series(series);
    return live_open_at(&origin, path, out);
}

static void drop_lines(struct live *live)
{
    spill_release(&live->lines);
    buffer_release(&live->returned);
    live->offset = 0;
}

void live_close(struct live *live)
{
    if (!live)
        return;
    wake(live);
    holding_put_down(&live->holding, 0);
    parked_release(&live->parked_lines);
    parked_release(&live->parked_last);
    buffer_release(&live->last);
    if (live->feed && live->feed->release)
        live->feed->release(live);
    table_release(&live->table);
    drop_lines(live);
    plan_release(&live->plan);
    query_release(&live->query);
    ledger_release(&live->ledger);
    free(live->path);
    free(live);
}

/* The plan is made once, since a sample of a row count would get another rate each time. */
static int make_plan(struct live *live)
{
    plan_release(&live->plan);
    int status = plan_make(live->subject.source, &live->query, &live->cost, &live->plan);
    live->is_planned = status == 0;
    return status;
}

void live_end(struct live *live)
{
    live->must_end = true;
}

static void end_lines(struct live *live)
{
    if (live->has_ended)
        return;
    live->has_ended = true;
    if (live->query.format)
        format_put_tail(live->query.format, live->has_lines, &live->lines.text);
}

static bool is_removed(const struct live *live)
{
    struct entry entry;
    int status = archive_entry(live->kept.origin.archive, live->kept.origin.entry, &entry);
    return status == -ENOENT;
}

/* Returns as a feed's step does. */
static int step(struct live *live, size_t wanted)
{
    live->now = archive_now(live->kept.origin.archive);
    live->due = live_span_end_due(live);
    if (is_removed(live))
        return LIVE_ENDS;
    int status = open_subject(live, &live->kept.origin);
    if (status)
        return status;
    live->query.context.schema = live->subject.context.schema;
    live->query.context.scope = live->context.scope = live->subject.scope;
    live->plan.source = source_computing(live->subject.source, live->query.computed);
    if (!(status = joins_renew(&live->query)) && !live->is_planned)
        status = make_plan(live);
    if (!status)
        status = live->feed->step(live, wanted > LEAST_STEP_BYTES ? wanted : LEAST_STEP_BYTES);
    subject_close(&live->subject);
    return status;
}

static bool has_unread(const struct live *live)
{
    return live->offset < spill_size(&live->lines);
}

static int add_lines(struct live *live, size_t wanted)
{
    int progress = live->cost.cancelled ? -EINTR : step(live, wanted);
    if (progress == LIVE_ENDS)
        end_lines(live);
    int status = progress < 0 ? progress : buffer_status(&live->lines.text);
    if (status != -EINTR)
        live->failure = status;
    return !status && progress == LIVE_WAITS && !has_unread(live) ? -EAGAIN : status;
}

/* A poll makes only a few lines. The read that follows adds to them, or a poller would pay for
 * decoding a block with every few lines. */
static bool has_few_lines(const struct live *live, size_t wanted)
{
    return live->feed == &LIVE_ROWS && live->offset == 0 && has_unread(live) &&
           spill_size(&live->lines) < wanted / 2;
}

static int refill(struct live *live, size_t wanted)
{
    wake(live);
    int status = live->failure ? live->failure : unpark(&live->lines.text, &live->parked_lines);
    if (!status && live->must_end)
        end_lines(live);
    if (!status && !live->has_ended && has_few_lines(live, wanted))
        status = add_lines(live, wanted);
    while (!status && !has_unread(live) && !live->has_ended) {
        drop_lines(live);
        status = add_lines(live, wanted);
    }
    return status;
}

ssize_t live_peek(struct live *live, size_t size, const char **bytes)
{
    int status = refill(live, size);
    if (status || !has_unread(live))
        return status;
    const struct spill *lines = &live->lines;
    if (size > spill_size(lines) - live->offset)
        size = spill_size(lines) - live->offset;
    if (live->offset >= lines->spilled) {
        *bytes = lines->text.data + (live->offset - lines->spilled);
        return (ssize_t)size;
    }
    char *room = buffer_reserve(&live->returned, size);
    *bytes = room;
    status = room ? spill_read(lines, live->offset, room, size) : -ENOMEM;
    return status ? status : (ssize_t)size;
}

void live_skip(struct live *live, size_t count)
{
    const struct spill *lines = &live->lines;
    parked_release(&live->parked_last);
    buffer_release(&live->last);
    buffer_put(&live->last,
               live->offset < lines->spilled ? live->returned.data
                                             : lines->text.data + (live->offset - lines->spilled),
               count);
    live->offset += count;
    if (!has_unread(live))
        drop_lines(live);
}

ssize_t live_recall(struct live *live, const char **bytes)
{
    wake(live);
    int status = unpark(&live->last, &live->parked_last);
    *bytes = live->last.data;
    return status ? status : (ssize_t)live->last.size;
}

int64_t live_due(const struct live *live)
{
    return live->due;
}

void live_cancel(struct live *live, bool cancelled)
{
    atomic_store(&live->cost.cancelled, cancelled);
}
