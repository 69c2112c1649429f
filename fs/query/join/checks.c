#include "fs/query/join/checks.h"

#include "fs/path/words.h"
#include "fs/query/folder/folder_source.h"
#include "fs/query/lasting/folder_key.h"
#include "fs/query/lasting/one_sensor.h"
#include "fs/query/plan/each_series.h"
#include "fs/query/source/joined_rows.h"
#include "fs/query/source/series_source.h"
#include "store/base/failure.h"
#include "store/derived.h"

#define JUDGED_ROWS 1000

static bool kinds_differ(enum field_type a, enum field_type b)
{
    return a != FIELD_UNKNOWN && b != FIELD_UNKNOWN && (a == FIELD_TEXT) != (b == FIELD_TEXT);
}

static int check_keys(const struct plan *plan, const struct join *join,
                      const struct join_sides *sides)
{
    const struct field *fields = view_schema(join->view)->fields;
    for (uint32_t i = 0; i < sides->key.count; i++) {
        const struct field *field = &fields[sides->key.fields[i]];
        if (kinds_differ(field->type, query_field(plan->query, sides->own_key.fields[i])->type))
            return fail(ENOENT,
                        "with/ matches sensors by '%.100s', which is text in one of this series "
                        "and '%.100s', and numbers in the other",
                        field->name, join->name);
    }
    const struct key *key = source_key(sides->rows);
    for (uint32_t i = 0; key && i < key->count; i++) {
        int status = key_has(&sides->key, key->fields[i])
                         ? 0
                         : field_varies(sides->rows, key->fields[i], plan->cost);
        if (status > 0)
            return fail(ENOENT,
                        "'%.100s' has several sensors, and these rows have no field '%.100s' to "
                        "choose one by. Ask that series, and put this one after with/",
                        join->name, fields[key->fields[i]].name);
        if (status)
            return status;
    }
    return 0;
}

/* A folder's rows go by the keys of all its series at once, unless the joined series has a key.
 * That must give each series its own sensors. */
static int check_folder_key(const struct plan *plan, const struct join *join,
                            const struct join_sides *sides)
{
    return join->view && source_key(sides->rows) ? 0 : require_whole_sensors(plan, sides->own_key);
}

/* Only aggregates and charts ever count expired rows. */
static bool counts_expired(const struct query *query, const struct join *join)
{
    enum verb_id verb = verb_id_of(query->verb);
    return (verb == VERB_AGG || verb == VERB_PLOT) && (join->is_named || query->per_field) &&
           !(query->modifiers & (WITH(RAW) | WITH(LIVE) | WITH(SAMPLED) | WITH(ROLLING)));
}

/* The joined rows that matter are those of the span, and the last before it. */
static int check_view(const struct plan *plan, const struct join *join, struct view *view)
{
    struct span times = span_intersect(plan->selection.times, source_time_bounds(plan->source));
    if (!view_policy(view)->rollup_count || span_is_empty(times))
        return 0;
    struct rollup_request request = {.selection = selection_all(), .needs_rows = true};
    struct span *wanted = &request.selection.times;
    wanted->last = time_before(times.first, (uint64_t)join->delay);
    wanted->first = time_before(wanted->last, policy_max_gap(view_policy(view)));
    struct extent kept;
    int status = scan_summarize(view, &request.selection, 0, plan->cost, &kept, NULL);
    if (status)
        return status;
    *wanted = (struct span){kept.rows ? kept.times.last : wanted->first,
                            time_before(times.last, (uint64_t)join->delay)};
    struct view *unused;
    status = rollup_plan(view, &request, plan->cost, &unused);
    return status == -ENOENT
               ? fail(ENOENT, "for %.100s.FIELD, %s", join->name, failure_text(status))
               : status;
}

static int check_kept(const struct plan *plan, const struct join *join, struct row_source rows)
{
    if (!counts_expired(plan->query, join))
        return 0;
    const struct folder *folder = source_folder(rows);
    int status = source_view(rows) ? check_view(plan, join, source_view(rows)) : 0;
    for (size_t i = 0; !status && folder && i < folder->count; i++)
        if (member_is_chosen(&folder->members[i], &plan->selection))
            status =
                member_blame(&folder->members[i], check_view(plan, join, folder->members[i].view));
    return status;
}

static int check_joins(const struct plan *plan, bool of_siblings)
{
    const struct join *join;
    int status = 0;
    for (size_t i = 0; !status && (join = computed_join(plan->query->computed, i)); i++) {
        struct join_sides sides;
        if (of_siblings != (join->view != NULL))
            continue;
        join_find_sides(plan->source, join, &sides);
        status = of_siblings ? check_keys(plan, join, &sides) : 0;
        status = status ? status : check_folder_key(plan, join, &sides);
        status = status ? status : check_kept(plan, join, sides.rows);
    }
    return status;
}

int with_check(struct plan *plan)
{
    return check_joins(plan, true);
}

/* Also under another name, but not that of a joined row. */
static bool is_own_text(const struct query *query, uint32_t field)
{
    return field_summarized_by(query->computed, field) != NO_FIELD &&
           query_field_is_text(query, field);
}

static bool has_text(const struct schema *schema)
{
    for (uint32_t field = 0; field < schema->count; field++)
        if (schema->fields[field].type == FIELD_TEXT)
            return true;
    return false;
}

/* Sensors that report in step share their times, which shows in the first rows. */
static int check_shared_times(void *context, const struct plan *plan)
{
    (void)context;
    struct view *view = stored_view(plan->source);
    if (!view || source_key(series_source(view)) || !has_text(view_schema(view)))
        return 0;
    const struct selection all = selection_all();
    struct source_scan scan = {0};
    struct scan_step step;
    size_t rows = 0, shared = 0;
    int64_t last = 0;
    int status = source_scan_open(series_source(view), &all, NULL, plan->cost, &scan);
    while (status >= 0 && rows < JUDGED_ROWS && (status = source_scan_next(&scan, &step)) > 0)
        for (size_t i = 0; i < step.rows->rows && rows < JUDGED_ROWS; i++, rows++) {
            shared += rows > 0 && step.rows->times[i] == last;
            last = step.rows->times[i];
        }
    source_scan_close(&scan);
    if (status < 0)
        return status;
    return shared > 0 && 3 * shared >= rows ? require_known_sensors(plan) : 0;
}

/* A path that tells rows apart by a text likely takes them for several sensors. */
int ago_check(struct plan *plan)
{
    const struct query *query = plan->query;
    bool goes_by_text = false;
    for (uint32_t i = 0; i < query->by.count; i++)
        goes_by_text |= is_own_text(query, query->by.fields[i]);
    for (size_t i = 0; i < query->condition_count; i++)
        for (size_t k = 0; k < query->conditions[i].count; k++)
            goes_by_text |= is_own_text(query, query->conditions[i].terms[k].field);
    int status = goes_by_text ? require_known_sensors(plan)
                              : plan_each_series(plan, OWN_NUMBERS, check_shared_times, NULL);
    return status ? status : check_joins(plan, false);
}
