#include "fs/query/page/facts.h"

#include "fs/query/folder/folder_source.h"
#include "fs/query/page/data.h"
#include "fs/query/page/latest.h"
#include "fs/query/page/rhythm.h"
#include "fs/query/run/extent.h"
#include "fs/query/source/series_source.h"
#include "fs/text/printable.h"
#include "store/base/failure.h"

#define ERROR_BYTES 400
#define REFUSED_BYTES 4096
#define LISTED_SENSORS 1000
#define LISTED_SENSOR_BYTES (1 << 20)
/* Each sensor's latest values are given for so many sensors, fields, and values to read. */
#define FEW_SENSORS 10
#define FEW_FIELDS 256
#define FEW_VALUES 20000000
/* The rows to read for the spacings of a series' sensors, and for all series of a folder. */
#define RECENT_ROWS 200000
#define FOLDER_RECENT_ROWS 1000000
#define LEAST_RECENT_ROWS 1000

/* ---- Sensors ---- */

static void put_sensor(const struct rhythms *rhythms, uint32_t id, struct buffer *out)
{
    struct value key = by_values_at(&rhythms->values, id);
    data_open(out, NULL, '{');
    data_key(out, "values", &key);
    data_time(out, "last", rhythms->items[id].last);
    data_number(out, "spacing", rhythms->items[id].spacing);
    data_flag(out, "isSilent", rhythms->items[id].is_silent);
    data_close(out, '}');
}

/* The silent ones go first, since the list may be cut. */
static void list_sensors(const struct query *query, const struct rhythms *rhythms,
                         struct buffer *out)
{
    data_open(out, "key", '[');
    for (uint32_t i = 0; i < rhythms->key.count; i++) {
        data_open(out, NULL, '{');
        put_field_names(query, rhythms->key.fields[i], out);
        data_close(out, '}');
    }
    data_close(out, ']');
    data_flag(out, "keyIsGuessed", rhythms->is_guessed);
    data_open(out, "sensors", '[');
    size_t listed = 0, full = out->size + LISTED_SENSOR_BYTES;
    for (int silent = 1; rhythms->key.count && silent >= 0; silent--) {
        for (uint32_t id = 0; id < rhythms->count && listed < LISTED_SENSORS && out->size < full;
             id++) {
            if (rhythms->items[id].is_silent == silent) {
                put_sensor(rhythms, id, out);
                listed++;
            }
        }
    }
    data_close(out, ']');
}

/* ---- A series ---- */

/* Damage and limits are told on the page, which is where people look for them. */
static int put_problem(int status, struct buffer *out)
{
    if (status != -EIO && status != -EFBIG && status != -ENOENT && status != -ENOSPC)
        return status;
    data_text(out, "problem", slice_of(failure_text(status)));
    return 0;
}

static int put_rows(const struct plan *plan, uint64_t recent_rows, bool lists_sensors,
                    struct buffer *out)
{
    struct extent kept;
    struct rhythms rhythms = {0};
    data_flag(out, "hasSmallTimes", plan->query->context.small_times);
    int status = plan_extent(plan, &kept);
    if (!status && !(status = put_fields(plan, &kept, out)) &&
        !(status = rhythms_find(plan, &kept, recent_rows, &rhythms))) {
        data_number(out, "spacing", rhythms.spacing);
        data_number(out, "sensorCount", (double)rhythms.count);
        data_number(out, "silentCount", (double)rhythms.silent_count);
        if (rhythms.has_future)
            data_time(out, "lastPast", rhythms.last_past);
        if (lists_sensors)
            list_sensors(plan->query, &rhythms, out);
        size_t fields = plan->query->field_count;
        if (lists_sensors && rhythms.count > 1 && rhythms.count <= FEW_SENSORS &&
            fields <= FEW_FIELDS && kept.rows * fields <= FEW_VALUES)
            status = put_fields_by(plan, &rhythms.key, out);
    }
    rhythms_release(&rhythms);
    return put_problem(status, out);
}

/* The lines of `errors` that the reader may see, or only the last. */
static int put_errors(const struct origin *origin, bool only_last, struct buffer *out)
{
    struct buffer notes = {0};
    int status = origin_notes(origin, &notes);
    if (!status && notes.size > 0) {
        printable_lines(notes.data, notes.size);
        const char *cut = only_last ? memrchr(notes.data, '\n', notes.size - 1) : NULL;
        struct slice lines = slice_from((struct slice){notes.data, notes.size},
                                        cut ? (size_t)(cut + 1 - notes.data) : 0);
        data_excerpt(out, "errors", lines, only_last ? ERROR_BYTES : SIZE_MAX);
    }
    buffer_release(&notes);
    return status;
}

static int put_refused(struct series *series, bool with_lines, struct buffer *out)
{
    struct series_counts counts;
    int status = series_counts(series, &counts);
    if (status || !counts.rejected_bytes)
        return status;
    data_number(out, "refusedCount", (double)counts.rejected);
    char tail[REFUSED_BYTES];
    size_t size = counts.rejected_bytes < sizeof tail ? counts.rejected_bytes : sizeof tail;
    status =
        with_lines ? series_read_rejected(series, counts.rejected_bytes - size, tail, size) : 0;
    if (!status && with_lines) {
        data_text(out, "refused", (struct slice){tail, size});
        data_flag(out, "refusedIsCut", size < counts.rejected_bytes);
    }
    return status == -ESTALE ? 0 : put_problem(status, out); /* stale if it was just emptied */
}

int facts_of_series(const struct plan *plan, const struct origin *origin, struct buffer *out)
{
    int status = put_rows(plan, RECENT_ROWS, true, out);
    if (!status)
        status = put_errors(origin, false, out);
    return status ? status : put_refused(origin->series, true, out);
}

/* ---- A folder ---- */

/* By the series' own settings, and with its main field alone. */
static int put_member(const struct plan *plan, const struct origin *folder,
                      const struct member *member, uint64_t recent_rows, struct buffer *out)
{
    struct path_context context = path_context_of(member->view);
    context.now = plan->query->context.now;
    struct query query;
    query_init(&query, &context);
    query.fields = &query.context.main_field;
    query.field_count = context.main_field != NO_FIELD;
    struct plan own;
    plan_init(series_source(member->view), &query, plan->cost, &own);
    struct origin origin = origin_of_series(view_series(member->view));
    origin.rights = folder->rights;

    data_open(out, NULL, '{');
    data_text(out, "path", member->path);
    int status = put_rows(&own, recent_rows, false, out);
    if (!status && !(status = put_errors(&origin, true, out)))
        status = put_refused(origin.series, false, out);
    data_close(out, '}');
    return status ? status : plan_status(plan);
}

static bool chooses_only_series(const struct query *query)
{
    for (size_t i = 0; i < query->condition_count; i++)
        for (size_t k = 0; k < query->conditions[i].count; k++)
            if (query->conditions[i].terms[k].field != SERIES_FIELD)
                return false;
    return !query_has(query, MODIFIER_FIELDS);
}

/* What the list lacks, and what keeps the folder's rows from being read as one. */
static void put_shortcomings(const struct folder *folder, struct buffer *out)
{
    const struct buffer *damaged = &folder->damaged;
    data_number(out, "leftOut", (double)folder->left_out);
    data_open(out, "damaged", '[');
    for (size_t at = 0; at < damaged->size; at += strlen(damaged->data + at) + 1)
        data_text(out, NULL, slice_of(damaged->data + at));
    data_close(out, ']');
    data_flag(out, "hasTooManyFields", folder->has_too_many_fields);
    for (uint32_t field = 0; field < folder->schema.count; field++) {
        if (folder->clashes[field].of_text && folder->clashes[field].of_numbers) {
            data_text(out, "clash", slice_of(folder->schema.fields[field].name));
            return;
        }
    }
}

int facts_of_folder(const struct plan *plan, const struct origin *origin, struct buffer *out)
{
    const struct folder *folder = source_folder(plan->source);
    if (!chooses_only_series(plan->query))
        return fail(ENOENT, "a folder's page lists series, so it takes only where/%s:.../",
                    folder->schema.fields[SERIES_FIELD].name);
    data_flag(out, "hasSmallTimes", folder->context.small_times);
    put_shortcomings(folder, out);
    uint64_t share = FOLDER_RECENT_ROWS / (folder->count + 1);
    share = share < LEAST_RECENT_ROWS ? LEAST_RECENT_ROWS
            : share < RECENT_ROWS     ? share
                                      : RECENT_ROWS;
    int status = 0;
    data_open(out, "series", '[');
    for (size_t i = 0; !status && i < folder->count; i++)
        if (member_is_chosen(&folder->members[i], &plan->selection))
            status = put_member(plan, origin, &folder->members[i], share, out);
    data_close(out, ']');
    return status ? status : put_errors(origin, false, out);
}
