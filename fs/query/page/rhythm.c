/* The latest rows tell each sensor's spacing, since a sensor may have changed its rate. Summaries
 * then add the sensors that have no recent rows, which are the likeliest to be silent. */
#include "fs/query/page/rhythm.h"

#include <math.h>
#include <stdlib.h>

#include "fs/query/page/asking.h"
#include "fs/query/run/extent.h"
#include "index/basics.h"
#include "store/base/failure.h"

/* A sensor is silent after this many of its spacings, and this many of its regular pauses. */
#define SILENT_SPACINGS 3
#define SILENT_PAUSES 2
#define SILENT_SECONDS_LEAST 60

#define ROWS_OF_ONE_SENSOR 2000
#define ROWS_FOR_A_GUESS 20000
#define GUESSES 4

struct listening {
    const struct plan *plan;
    const struct extent *kept;
    struct rhythms *rhythms;
    uint64_t rows, turns; /* a turn is a row of another sensor than the one before */
    uint32_t previous;
    size_t known; /* so many sensors are settled already */
};

static double seconds_between(int64_t from, int64_t to)
{
    return (double)((number)to - (number)from) / NANOS_PER_SECOND;
}

static int make_room(struct rhythms *rhythms)
{
    size_t count = by_values_count(&rhythms->values);
    if (array_reserve(&rhythms->items, &rhythms->capacity, count, sizeof *rhythms->items))
        return -ENOMEM;
    while (rhythms->count < count)
        rhythms->items[rhythms->count++] = (struct rhythm){.last = INT64_MIN};
    return 0;
}

/* ---- The latest rows ---- */

/* Narrows the plan to `wanted` of its last rows, or a few times as many. */
static int choose_recent(const struct extent *kept, uint64_t wanted, struct plan *plan)
{
    if (kept->rows <= 2 * wanted)
        return 0;
    uint64_t too_short = 0, too_long = span_width(kept->times);
    uint64_t reach = (uint64_t)((double)too_long * 1.5 * (double)wanted / (double)kept->rows);
    for (;;) {
        bool is_last_try = too_long - too_short <= 1;
        struct extent extent;
        plan->selection.times.first =
            (int64_t)((uint64_t)kept->times.last - (is_last_try ? too_short : reach));
        int status = is_last_try ? 0 : plan_extent(plan, &extent);
        if (status || is_last_try || (extent.rows >= wanted && extent.rows <= 4 * wanted))
            return status;
        *(extent.rows < wanted ? &too_short : &too_long) = reach;
        uint64_t half = (too_long - too_short) / 2;
        reach = too_short + (too_short && too_short < half ? too_short : half);
    }
}

static void add_time(struct rhythm *rhythm, int64_t time)
{
    float gap = rhythm->has_rows ? (float)seconds_between(rhythm->last, time) : 0;
    rhythm->has_rows = true;
    rhythm->last = time;
    if (gap <= 0)
        return;
    rhythm->recent[rhythm->gap_count++ % RECENT_GAPS] = gap;
    for (size_t i = 0; i < LONGEST_GAPS; i++) {
        float shorter = fminf(rhythm->longest[i], gap);
        rhythm->longest[i] = fmaxf(rhythm->longest[i], gap);
        gap = shorter;
    }
}

static int add_rows(struct listening *listening, const struct block *rows)
{
    struct rhythms *rhythms = listening->rhythms;
    uint32_t ids[BLOCK_ROWS];
    int status = by_values_identify(&rhythms->values, rows, ids);
    if (status || (status = make_room(rhythms)))
        return status;
    for (size_t row = 0; row < rows->rows; row++) {
        add_time(&rhythms->items[ids[row]], rows->times[row]);
        listening->turns += ids[row] != listening->previous;
        listening->previous = ids[row];
    }
    listening->rows += rows->rows;
    return 0;
}

/* Starts afresh, with that key. */
static int listen_by(struct listening *listening, struct key key, uint64_t wanted)
{
    struct rhythms *rhythms = listening->rhythms;
    rhythms_release(rhythms);
    rhythms->key = rhythms->values.sensors.key = key;
    listening->rows = listening->turns = listening->previous = 0;
    struct plan recent = *listening->plan;
    recent.selection.fields = key.fields;
    recent.selection.field_count = key.count;
    struct source_scan scan = {0};
    struct scan_step step;
    int status = choose_recent(listening->kept, wanted, &recent);
    if (!status)
        status = source_scan_open(recent.source, &recent.selection, NULL, recent.cost, &scan);
    while (!status && (status = source_scan_next(&scan, &step)) > 0)
        status = add_rows(listening, step.rows);
    source_scan_close(&scan);
    return status;
}

/* Returns 1 if the values of some text field take turns, as the names of sensors do. */
static int guess_key(struct listening *listening, uint64_t wanted)
{
    const struct schema *schema = listening->plan->query->context.schema;
    uint32_t texts[GUESSES], count = 0, numbers = 0;
    for (uint32_t field = 0; field < schema->count; field++) {
        if (schema->fields[field].type != FIELD_TEXT)
            numbers++;
        else if (count < GUESSES)
            texts[count++] = field;
    }
    for (uint32_t i = 0; numbers && i < count; i++) {
        int status = listen_by(listening, key_of_field(texts[i]), wanted);
        if (status == -EFBIG)
            failure_text(status);
        else if (status)
            return status;
        else if (listening->turns > listening->rows / 2 &&
                 listening->rhythms->count <= listening->rows / 2)
            return listening->rhythms->is_guessed = true;
    }
    return 0;
}

static int listen_to_recent(struct listening *listening, uint64_t most_rows)
{
    const struct key *known = source_key(listening->plan->source);
    struct key key = known ? *known : (struct key){0};
    key.count = key.count < BY_MAX_FIELDS ? key.count : BY_MAX_FIELDS;
    int found =
        known ? 0
              : guess_key(listening, most_rows < ROWS_FOR_A_GUESS ? most_rows : ROWS_FOR_A_GUESS);
    if (found)
        return found < 0 ? found : 0;
    return listen_by(listening, key, key.count ? most_rows : ROWS_OF_ONE_SENSOR);
}

/* ---- All rows ---- */

static int compare_floats(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static double median(float *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_floats);
    return count ? values[(count - 1) / 2] : 0;
}

/* The line has the key, if any; the rows, the last time, and a first time. */
static int add_sensor(void *context, const struct value *line)
{
    struct listening *listening = context;
    struct rhythms *rhythms = listening->rhythms;
    const struct value *cells = line + (rhythms->key.count > 0);
    uint32_t id;
    if (cells[1].kind != VALUE_TIME)
        return 0;
    int status = by_values_add(&rhythms->values, line, &id);
    if (status || (status = make_room(rhythms)) || id < listening->known)
        return status;
    struct rhythm *rhythm = &rhythms->items[id];
    rhythm->last = cells[1].time;
    rhythm->spacing =
        median(rhythm->recent, rhythm->gap_count < RECENT_GAPS ? rhythm->gap_count : RECENT_GAPS);
    const struct value *first = &cells[2];
    if (!rhythm->gap_count && first->kind == VALUE_TIME && cells[0].integer > 1)
        rhythm->spacing =
            seconds_between(first->time, rhythm->last) / (double)(cells[0].integer - 1);
    return 0;
}

static int find_usual_spacing(struct rhythms *rhythms)
{
    float *known = malloc((rhythms->count + 1) * sizeof *known);
    if (!known)
        return -ENOMEM;
    size_t count = 0;
    for (size_t i = 0; i < rhythms->count; i++)
        if (rhythms->items[i].spacing > 0)
            known[count++] = (float)rhythms->items[i].spacing;
    rhythms->spacing = median(known, count);
    free(known);
    return 0;
}

/* A pause that has come several times of late, such as a night or the rest between two bursts, is
 * regular. One or two outages are not. A sensor with a single row is judged by its fellows. */
static void judge(struct rhythms *rhythms, int64_t now)
{
    for (struct rhythm *at = rhythms->items; at < rhythms->items + rhythms->count; at++) {
        double spacing = at->spacing > 0 ? at->spacing : rhythms->spacing;
        double limit =
            fmax(SILENT_SPACINGS * spacing, SILENT_PAUSES * at->longest[LONGEST_GAPS - 1]);
        at->is_silent =
            spacing > 0 && seconds_between(at->last, now) > fmax(limit, SILENT_SECONDS_LEAST);
        rhythms->silent_count += at->is_silent;
    }
}

static int add_sensors(struct listening *listening, const struct plan *plan)
{
    const struct key *key = &listening->rhythms->key;
    uint32_t timed = key->count ? key->fields[0] : plan->query->context.main_field;
    struct measure measures[] = {measure_of(AGG_ROWS, NO_FIELD), LAST_ROW_TIME,
                                 measure_of(AGG_FIRST_TIME, timed)};
    return ask_agg(plan, key, measures, COUNT_OF(measures), add_sensor, listening);
}

static int listen_to_all(const struct plan *plan, const struct extent *kept, uint64_t most_rows,
                         struct rhythms *out)
{
    struct listening listening = {.plan = plan, .kept = kept, .rhythms = out};
    int status = listen_to_recent(&listening, most_rows);
    return status ? status : add_sensors(&listening, plan);
}

/* Else one row from a wrong clock would hide its sensor's silence for years. */
static int listen_to_past(const struct plan *plan, const struct extent *kept, int64_t present,
                          uint64_t most_rows, struct rhythms *out)
{
    struct query query = *plan->query;
    query.times.last = present;
    struct plan past;
    struct extent extent = EXTENT_EMPTY;
    plan_init(plan->source, &query, plan->cost, &past);
    int status = plan_extent(&past, &extent);
    if (!status && !extent.rows)
        status = listen_to_all(plan, kept, most_rows, out);
    else if (!status && !(status = listen_to_all(&past, &extent, most_rows, out)))
        status = add_sensors(&(struct listening){.rhythms = out, .known = out->count}, plan);
    plan_release(&past);
    out->has_future = true;
    out->last_past = extent.rows ? extent.times.last : kept->times.last;
    return status;
}

int rhythms_find(const struct plan *plan, const struct extent *kept, uint64_t most_rows,
                 struct rhythms *out)
{
    const struct path_context *context = &plan->query->context;
    int64_t present = context->now + SILENT_SECONDS_LEAST * NANOS_PER_SECOND;
    *out = (struct rhythms){0};
    int status = kept->rows && kept->times.last > present
                     ? listen_to_past(plan, kept, present, most_rows, out)
                     : listen_to_all(plan, kept, most_rows, out);
    if (!status)
        status = find_usual_spacing(out);
    if (!status && !context->small_times)
        judge(out, context->now);
    return status;
}

void rhythms_release(struct rhythms *rhythms)
{
    by_values_release(&rhythms->values);
    free(rhythms->items);
    *rhythms = (struct rhythms){0};
}
