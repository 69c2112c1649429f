#include "fs/query/result.h"

#include <pthread.h>
#include <stdlib.h>

#include "fs/output/table.h"
#include "fs/path/aggregates.h"
#include "fs/query/evaluate.h"
#include "fs/query/explain.h"
#include "fs/query/rows/rows.h"
#include "fs/query/rows/typed_rows.h"
#include "fs/query/source/scope.h"
#include "store/base/budget.h"
#include "store/base/failure.h"
#include "store/base/load.h"

struct result {
    struct holding holding; /* first, so that its callback finds the result */
    struct row_source source;
    struct subject subject; /* behind the source, unless the caller gave that */
    struct query query;
    struct scan_cost cost;

    pthread_mutex_t lock; /* guards the rest, and takes the holding with it */
    bool is_evaluated;
    struct plan plan;
    struct answer answer;      /* has the bytes, unless the map has a printer */
    struct parked parked_text; /* in place of the spill's text */
    struct row_map map;
    struct row_cursor cursor;

    char path[];
};

static size_t bytes_held(const struct result *result)
{
    return parallel_scan_bytes(result->cursor.scan) + row_map_parkable_bytes(&result->map) +
           parkable_bytes(&result->answer.spill.text);
}

/* A computed answer is parked and not forgotten, since it might not come out the same again. */
static size_t shed(struct holding *holding)
{
    struct result *result = (struct result *)holding;
    result->cursor.was_shed = true;
    row_cursor_rest(&result->cursor);
    row_map_park(&result->map);
    park(&result->answer.spill.text, &result->parked_text);
    return bytes_held(result);
}

static void lock(struct result *result)
{
    pthread_mutex_lock(&result->lock);
    holding_take(&result->holding);
}

static void unlock(struct result *result)
{
    holding_put_down(&result->holding, bytes_held(result));
    pthread_mutex_unlock(&result->lock);
}

static int open_over(struct row_source source, const struct path_context *context, const char *path,
                     struct result **out)
{
    size_t path_size = strlen(path) + 1;
    struct result *result = calloc(1, sizeof *result + path_size);
    if (!result)
        return -ENOMEM;
    memcpy(result->path, path, path_size);
    pthread_mutex_init(&result->lock, NULL);
    result->holding.shed = shed;
    result->source = source;
    int status = query_parse(context, path, &result->query);
    if (status == -EISDIR)
        status = fail(EISDIR, "this is only the start of a query, which is "
                              "[MODIFIER/...]VERB/ARGUMENT. The file help has examples");
    if (status)
        result_close(result);
    else
        *out = result;
    return status;
}

int result_open_source(struct row_source source, const char *path, struct result **out)
{
    const struct path_context context = source_context(source);
    return open_over(source, &context, path, out);
}

int result_open_at(const struct origin *origin, const char *path, struct result **out)
{
    struct subject subject;
    int status = subject_open_for(origin, path, &subject);
    if (status || (status = open_over(subject.source, &subject.context, path, out)))
        subject_close(&subject);
    else
        (*out)->subject = subject;
    return status;
}

int result_open(struct series *series, const char *path, struct result **out)
{
    const struct origin origin = origin_of_series(series);
    return result_open_at(&origin, path, out);
}

static void forget_answer(struct result *result)
{
    row_cursor_rest(&result->cursor);
    row_map_release(&result->map);
    spill_release(&result->answer.spill);
    parked_release(&result->parked_text);
    buffer_release(&result->answer.notes);
    result->answer.rows = 0;
    plan_release(&result->plan);
}

static int answer_plan(struct result *result)
{
    const struct plan *plan = &result->plan;
    if (query_has(plan->query, MODIFIER_EXPLAIN))
        return explain_render(plan, result->source, &result->answer);
    render_function *render = query_renderer(plan->query);
    if (!render)
        return plan->format->typed ? typed_rows_render(plan, &result->answer)
                                   : row_map_make(plan, &result->answer, &result->map);
    int status = render(plan, &result->answer);
    return status ? status
                  : table_seal(plan->format, plan->zone, &plan->cost->cancelled,
                               &result->answer.spill);
}

/* range/site:north.parquet asks for all that text. If no row has it, a format was likely meant. */
static void note_kept_suffix(const struct result *result)
{
    const struct query *query = &result->query;
    struct scope *scope = query_first_stage(query)->context.scope;
    enum verb_id verb = verb_id_of(query->verb);
    if (query->kept_suffix && scope && (verb == VERB_RANGE || verb == VERB_WHEN))
        origin_note(scope_origin(scope), result->path,
                    "no row matches. Here .%s is part of the text, and the answer is CSV. For that "
                    "format, put a span before it, or @.. for all time: @...%s",
                    query->kept_suffix->name, query->kept_suffix->name);
}

static int evaluate(struct result *result)
{
    struct plan *plan = &result->plan;
    struct scan_cost *cost = &result->cost;
    cost->blocks_read = 0;
    cost->nodes_read = 0;
    cost->bytes_read = 0;
    cost->indexes = 0;
    int status = plan_make(result->source, &result->query, cost, plan);
    if (!status)
        status = answer_plan(result);
    if (!status)
        status = buffer_status(&result->answer.spill.text);
    if (status)
        forget_answer(result);
    else if (!result->answer.rows)
        note_kept_suffix(result);
    return status;
}

/* Returns with the lock held, whatever the outcome. */
static int lock_evaluated(struct result *result)
{
    lock(result);
    if (atomic_load(&result->cost.cancelled)) {
        row_cursor_rest(&result->cursor);
        atomic_store(&result->cost.cancelled, false);
    }
    load_query_begin();
    int status = result->is_evaluated ? 0 : evaluate(result);
    result->is_evaluated = status == 0;
    return status;
}

static void unlock_evaluated(struct result *result)
{
    load_query_end();
    unlock(result);
}

static uint64_t size_of(const struct result *result)
{
    return result->map.printer ? row_map_size(&result->map)
                               : spill_size(&result->answer.spill) + result->parked_text.size;
}

int result_size(struct result *result, uint64_t *size)
{
    int status = lock_evaluated(result);
    if (!status)
        *size = size_of(result);
    unlock_evaluated(result);
    return status;
}

static int read_rows(struct result *result, uint64_t offset, char *bytes, size_t size)
{
    int status = row_map_unpark(&result->map);
    return status
               ? status
               : row_cursor_read(&result->cursor, &result->plan, &result->map, offset, bytes, size);
}

static int read_text(const struct result *result, uint64_t offset, char *bytes, size_t size)
{
    const struct spill *spill = &result->answer.spill;
    uint64_t end = spill_size(spill);
    size_t early = offset >= end ? 0 : end - offset < size ? (size_t)(end - offset) : size;
    int status = early ? spill_read(spill, offset, bytes, early) : 0;
    if (status || early == size)
        return status;
    return parked_read(&result->parked_text, (size_t)(offset + early - end), bytes + early,
                       size - early);
}

static ssize_t read_evaluated(struct result *result, uint64_t offset, char *bytes, size_t size)
{
    if (offset >= size_of(result))
        return 0;
    if (size > size_of(result) - offset)
        size = (size_t)(size_of(result) - offset);
    int status = result->map.printer ? read_rows(result, offset, bytes, size)
                                     : read_text(result, offset, bytes, size);
    return status ? status : (ssize_t)size;
}

ssize_t result_read(struct result *result, uint64_t offset, char *bytes, size_t size)
{
    ssize_t count = lock_evaluated(result);
    if (count == 0)
        count = read_evaluated(result, offset, bytes, size);
    unlock_evaluated(result);
    return count;
}

void result_cancel(struct result *result)
{
    atomic_store(&result->cost.cancelled, true);
}

void result_close(struct result *result)
{
    if (!result)
        return;
    result_cancel(result); /* so that read-ahead ends soon */
    holding_take(&result->holding);
    forget_answer(result);
    holding_put_down(&result->holding, 0);
    query_release(&result->query);
    subject_close(&result->subject);
    pthread_mutex_destroy(&result->lock);
    free(result);
}

struct view *result_view(const struct result *result)
{
    return source_view(result->source);
}

const struct subject *result_subject(const struct result *result)
{
    return &result->subject;
}

bool result_is_volatile(const struct result *result)
{
    /* With a max_gap, a last value lasts up to now. */
    bool lasts_to_now = query_wants(query_first_stage(&result->query), AGGREGATE_FOLLOWS) &&
                        subject_has_max_gap(&result->subject);
    bool tells_ages = result->query.verb == &VERBS[VERB_PAGE];
    return lasts_to_now || tells_ages || result->query.reads_clock ||
           query_has(&result->query, MODIFIER_EXPLAIN);
}

bool result_has_index(const struct result *result)
{
    return result->query.format && result->query.format->typed;
}

uint64_t result_arrivals(const struct result *result)
{
    const struct subject *subject = &result->subject;
    uint64_t count = subject->view ? (uint64_t)view_next_arrival(subject->view) : 0;
    for (size_t i = 0; subject->folder && i < subject->folder->count; i++)
        count += (uint64_t)view_next_arrival(subject->folder->members[i].view);
    return count;
}

const struct query *result_query(const struct result *result)
{
    return &result->query;
}

bool result_is_quick(const struct result *result)
{
    const struct query *query = &result->query;
    return !result->subject.folder && query->measure_count && !query->modifiers &&
           !query->per_field && !query_wants(query, AGGREGATE_RANKS | AGGREGATE_IN_PARTS);
}

const struct buffer *result_borrow_text(struct result *result)
{
    if (pthread_mutex_trylock(&result->lock))
        return NULL;
    holding_take(&result->holding);
    if (result->is_evaluated && !result->map.printer && !result->answer.spill.spilled &&
        !result->parked_text.size)
        return &result->answer.spill.text;
    unlock(result);
    return NULL;
}

void result_give_back_text(struct result *result)
{
    unlock(result);
}

void result_rest(struct result *result)
{
    lock(result);
    row_cursor_rest(&result->cursor);
    unlock(result);
}
