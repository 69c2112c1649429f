/* The aggregates over time, on random series and against a plain calculation from their rules. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "fs/files/delete.h"
#include "store/scan.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

enum { HOUR = 3600, DAY = 24 * HOUR, SENSORS = 3, KEYS = 24 * SENSORS, NO_STATE = 2 };
/* In seconds. Paris goes back from summer time two days after the start, at 01:00 UTC. */
#define START INT64_C(1729807200)
#define WINTER (START + 2 * DAY + 3 * HOUR)
#define LENGTH (4 * DAY)
#define NO_GAP INT64_C(1000000000)

struct row {
    int64_t time, arrival;
    int sensor, state; /* a state is "off", "on" or missing */
    double value;      /* NaN for missing */
};

struct history {
    struct random random;
    uint64_t seed;
    struct row *rows;
    size_t count, capacity;
    int64_t arrivals, next_time, step, max_gap;
    int sensors;
    double levels[SENSORS], late_share, fall_share;
    bool is_linear, expires, rolls_up;
};

enum by { BY_NOTHING, BY_SENSOR, BY_STATE, BY_HOUR, BY_HOUR_SENSOR, BY_STATE_SENSOR };

struct inquiry {
    int64_t first, end; /* the span */
    bool ends_on_instant, counts, is_distinct;
    int64_t width; /* of the buckets: 0 for none, and DAY for local days */
    enum by by;
    int sensor; /* or -1 */
    bool only_on, only_peak;
    char path[256];
};

struct line {
    long double duration, area, delta, increases[SENSORS], elapsed[SENSORS], last_distinct;
    uint64_t rows, values, changes, distinct;
    bool has_step;
};

static int64_t offset_at(int64_t time)
{
    return time < WINTER ? 2 * HOUR : HOUR;
}

static int hour_at(int64_t time)
{
    return (int)((time + offset_at(time)) % DAY / HOUR);
}

static int64_t bucket_start(const struct inquiry *asked, int64_t time)
{
    if (asked->width != DAY)
        return asked->width ? time - time % asked->width : 0;
    int64_t midnight = (time + offset_at(time)) / DAY * DAY;
    return midnight - offset_at(midnight - 2 * HOUR);
}

/* ---- The plain calculation ---- */

/* Buckets are whole numbers of these, and all values last within this many from a day before. */
enum { SLOT = 1200, SLOTS = (LENGTH + 3 * DAY) / SLOT };
static struct line lines[SLOTS][KEYS];

static int64_t slot_start(size_t slot)
{
    return START - DAY + (int64_t)slot * SLOT;
}

/* The line that gets what this row does in the second that starts at `time`, or NULL. */
static struct line *line_of(const struct inquiry *asked, const struct row *row, int64_t time)
{
    if ((asked->only_on && row->state != 1) ||
        (asked->only_peak && (hour_at(time) < 2 || hour_at(time) > 18)))
        return NULL;
    int keys[] = {0,
                  row->sensor,
                  row->state,
                  hour_at(time),
                  hour_at(time) * SENSORS + row->sensor,
                  row->state * SENSORS + row->sensor};
    int64_t slot = asked->width ? (bucket_start(asked, time) - slot_start(0)) / SLOT : 0;
    return &lines[slot][keys[asked->by]];
}

/* From `row` to the time `until`, where the value has gone from `from` to `to`. */
static void add_stretch(const struct history *history, const struct inquiry *asked,
                        const struct row *row, int64_t until, double from, double to,
                        bool counts_up)
{
    int64_t length = until - row->time;
    struct line *line;
    if (history->is_linear && length > history->max_gap)
        return;
    if ((!history->is_linear || !length) && !isnan(to) && until > asked->first &&
        until <= asked->end && (line = line_of(asked, row, until - 1))) {
        *(counts_up ? &line->increases[row->sensor] : &line->delta) += to - from;
        line->has_step = true;
    }
    if (!counts_up && length > history->max_gap)
        until = row->time + history->max_gap;
    until = until < asked->end ? until : asked->end;
    for (int64_t a = row->time > asked->first ? row->time : asked->first, b; a < until; a = b) {
        b = a - a % SLOT + SLOT < until ? a - a % SLOT + SLOT : until;
        if (!(line = line_of(asked, row, a)))
            continue;
        long double slope = history->is_linear ? ((long double)to - from) / length : 0;
        if (counts_up) {
            line->increases[row->sensor] += slope * (b - a);
            line->elapsed[row->sensor] += b - a;
            line->has_step |= history->is_linear;
        } else {
            line->delta += slope * (b - a);
            line->area += (from + slope * ((a + b) / 2.0L - row->time)) * (b - a);
            line->duration += b - a;
        }
    }
}

static bool falls_far(double before, double after)
{
    return after < before && after < before * 7 / 8;
}

static void add_sensor(const struct history *history, const struct inquiry *asked,
                       const struct row **values, size_t count)
{
    for (size_t i = 0; i + 1 < count; i++)
        add_stretch(history, asked, values[i], values[i + 1]->time, values[i]->value,
                    values[i + 1]->value, false);
    if (count && history->max_gap != NO_GAP && !history->is_linear)
        add_stretch(history, asked, values[count - 1], values[count - 1]->time + history->max_gap,
                    values[count - 1]->value, NAN, false);
    for (size_t kept = 0, i = 1; i < count; i++) {
        double before = values[kept]->value, value = values[i]->value;
        if (falls_far(before, value) && i + 1 < count && values[i + 1]->value >= before)
            continue;
        add_stretch(history, asked, values[kept], values[i]->time,
                    falls_far(before, value) ? 0 : before, value, true);
        kept = i;
    }
}

static int by_time(const void *a, const void *b)
{
    const struct row *left = a, *right = b;
    return left->time != right->time ? compare_int64(&left->time, &right->time)
                                     : compare_int64(&left->arrival, &right->arrival);
}

static int by_value(const void *a, const void *b)
{
    double left = (*(const struct row *const *)a)->value;
    double right = (*(const struct row *const *)b)->value;
    return (left > right) - (left < right);
}

static struct line *line_of_row(const struct inquiry *asked, const struct row *row)
{
    bool is_within = row->time >= asked->first && row->time < asked->end + asked->ends_on_instant;
    return is_within ? line_of(asked, row, row->time) : NULL;
}

static void count_distinct(const struct inquiry *asked, const struct row **values, size_t count)
{
    qsort(values, count, sizeof(const struct row *), by_value);
    for (size_t i = 0; i < count; i++) {
        struct line *line = line_of_row(asked, values[i]);
        if (line && (!line->distinct || line->last_distinct != values[i]->value)) {
            line->distinct++;
            line->last_distinct = values[i]->value;
        }
    }
}

static void calculate(const struct history *history, const struct inquiry *asked)
{
    const struct row **values = calloc(history->count + 1, sizeof(const struct row *));
    size_t count = 0;
    memset(lines, 0, sizeof lines);
    for (int sensor = 0; sensor < SENSORS; sensor++) {
        size_t start = count;
        for (const struct row *row = history->rows; row < history->rows + history->count; row++) {
            if (row->sensor != sensor || (asked->sensor >= 0 && asked->sensor != sensor))
                continue;
            struct line ignored = {0}, *line = line_of_row(asked, row);
            line = line ? line : &ignored;
            line->rows++;
            if (isnan(row->value))
                continue;
            line->values++;
            line->changes += count > start && values[count - 1]->value != row->value;
            values[count++] = row;
        }
        add_sensor(history, asked, values + start, count - start);
    }
    if (asked->is_distinct)
        count_distinct(asked, values, count);
    free(values);
}

/* ---- Comparing ---- */

struct comparison {
    const struct history *history;
    const struct inquiry *asked;
    const char *next, *line;
};

static void complain(const struct comparison *at, const char *what, long double wanted)
{
    fail_msg("seed %d, %s, %s, max_gap %d: %s should be %.12Lg in: %.200s", (int)at->history->seed,
             at->asked->path, at->history->is_linear ? "linear" : "hold", (int)at->history->max_gap,
             what, wanted, at->line);
}

/* NaN stands for an empty cell. */
static double take_number(struct comparison *at)
{
    double found = strchr(",\n", *at->next) ? NAN : strtod(at->next, NULL);
    at->next += strcspn(at->next, ",\n");
    at->next += *at->next != 0;
    return found;
}

static void expect_cell(struct comparison *at, const char *what, long double wanted)
{
    double found = take_number(at);
    if (isnan(found) != isnan((double)wanted) ||
        fabsl(found - wanted) > 1e-11L * fabsl(wanted) + 1e-7L)
        complain(at, what, wanted);
}

static void expect_text(struct comparison *at, const char *text)
{
    if (strncmp(at->next, text, strlen(text)) != 0)
        complain(at, text, 0);
    at->next += strlen(text);
}

static void expect_labels(struct comparison *at, size_t slot, int key)
{
    static const char *const STATES[] = {"off,", "on,", ","};
    char text[64];
    time_t local = slot_start(slot) + offset_at(slot_start(slot));
    strftime(text, sizeof text, slot_start(slot) < WINTER ? "%FT%T+02:00," : "%FT%T+01:00,",
             gmtime(&local));
    if (at->asked->width)
        expect_text(at, text);
    enum by by = at->asked->by;
    int first = by >= BY_HOUR_SENSOR ? key / SENSORS : key;
    snprintf(text, sizeof text, "%d,", first);
    if (by == BY_HOUR || by == BY_HOUR_SENSOR)
        expect_text(at, text);
    if ((by == BY_STATE || by == BY_STATE_SENSOR) && first <= NO_STATE)
        expect_text(at, STATES[first]);
    snprintf(text, sizeof text, "s%d,", key % SENSORS);
    if (by == BY_SENSOR || by >= BY_HOUR_SENSOR)
        expect_text(at, text);
}

static void expect_rate(struct comparison *at, const struct line *line, bool has_line)
{
    long double rate = 0, elapsed = 0;
    for (int sensor = 0; sensor < SENSORS; sensor++) {
        rate += line->elapsed[sensor] ? line->increases[sensor] / line->elapsed[sensor] : 0;
        elapsed += line->elapsed[sensor];
    }
    /* A sensor that is out for a whole bucket adds nothing to its rate, not even a 0. */
    bool may_be_empty = rate == 0 && at->history->max_gap != NO_GAP && strchr(",\n", *at->next);
    expect_cell(at, "rate", has_line && elapsed && !may_be_empty ? rate : NAN);
}

static void expect_line(struct comparison *at, size_t slot, int key)
{
    const struct inquiry *asked = at->asked;
    const struct line *line = &lines[slot][key];
    bool has_area = line->values || line->duration, has_line = has_area || line->has_step;
    bool is_only = !asked->width && asked->by == BY_NOTHING && !slot && !key;
    if (!has_line && !is_only && !(asked->counts && line->rows))
        return;
    at->line = at->next;
    expect_labels(at, slot, key);
    expect_cell(at, "duration", line->duration);
    if (asked->counts)
        expect_cell(at, "count", line->rows);
    expect_cell(at, "integral", has_area ? line->area : NAN);
    expect_cell(at, "twmean", line->duration ? line->area / line->duration : NAN);
    expect_cell(at, "delta", has_line ? line->delta : NAN);
    expect_cell(at, "increase",
                has_line ? line->increases[0] + line->increases[1] + line->increases[2] : NAN);
    expect_rate(at, line, has_line);
    expect_cell(at, "changes", line->changes);
    if (asked->is_distinct)
        expect_cell(at, "distinct", line->distinct);
}

static void spell(struct inquiry *asked, bool has_span)
{
    static const char *const BY[] = {
        "", "by/sensor/", "by/state/", "by/time.hour/", "by/time.hour,sensor/", "by/state,sensor/"};
    FILE *out = fmemopen(asked->path, sizeof asked->path, "w");
    if (asked->width)
        fprintf(out, asked->width == DAY ? "every/1d/" : "every/%ds/", (int)asked->width);
    if (asked->sensor >= 0)
        fprintf(out, "where/sensor:s%d/", asked->sensor);
    fprintf(out, "%s%s%sagg/duration,%sintegral,twmean,delta,increase,rate,changes%s",
            BY[asked->by], asked->only_on ? "where/state:on/" : "",
            asked->only_peak ? "where/time.hour:2..18/" : "", asked->counts ? "count," : "",
            asked->is_distinct ? ",distinct" : "");
    if (has_span)
        fprintf(out, "@%lld..%lld%s", (long long)asked->first,
                (long long)asked->end - !asked->ends_on_instant,
                asked->ends_on_instant ? "" : "999999999");
    fclose(out);
}

/* With rollups, it draws only what they can answer. */
static struct inquiry draw_inquiry(struct history *history)
{
    static const int64_t WIDTHS[] = {0, 0, HOUR, DAY, SLOT};
    struct random *random = &history->random;
    bool has_rows = !history->rolls_up, has_span = random_chance(random, 0.7);
    struct inquiry asked = {
        .first = slot_start(0),
        .end = slot_start(SLOTS),
        .ends_on_instant = has_span && has_rows && random_chance(random, 0.5),
        .counts = random_chance(random, 0.4),
        .is_distinct = has_rows && random_chance(random, 0.2),
        .width = WIDTHS[random_between(random, 0, has_rows ? 4 : 3)],
        .by =
            (enum by)(random_chance(random, 0.5) ? 0 : random_between(random, 1, BY_STATE_SENSOR)),
        .sensor = random_chance(random, 0.3) ? (int)random_between(random, 0, SENSORS - 1) : -1,
        .only_on = has_rows && random_chance(random, 0.2),
        .only_peak = random_chance(random, 0.15),
    };
    if (history->sensors == 1)
        asked.sensor = -1;
    bool is_by_state = asked.by == BY_STATE || asked.by == BY_STATE_SENSOR;
    bool is_by_sensor = asked.by == BY_SENSOR || asked.by >= BY_HOUR_SENSOR;
    if ((is_by_state && !has_rows) || (is_by_sensor && history->sensors == 1))
        asked.by = BY_NOTHING;
    if (has_span) {
        int64_t unit = has_rows && random_chance(random, 0.5) ? 1 : HOUR;
        asked.first = START + random_between(random, -HOUR, LENGTH) / unit * unit;
        asked.end = asked.first + unit * random_between(random, 1, (DAY + HOUR) / unit);
    }
    spell(&asked, has_span);
    return asked;
}

static void ask(struct history *history)
{
    struct inquiry asked = draw_inquiry(history);
    calculate(history, &asked);
    char *answer = answer_text(scratch.series, asked.path);
    struct comparison at = {history, &asked, strchr(answer, '\n') + 1, answer};
    for (size_t slot = 0; slot < SLOTS; slot++)
        for (int key = 0; key < KEYS; key++)
            expect_line(&at, slot, key);
    at.line = at.next;
    if (*at.next)
        complain(&at, "the count of further lines", 0);
    free(answer);
}

/* ---- Histories ---- */

static int64_t last_expired(void)
{
    struct view *view;
    assert_ok(series_view(scratch.series, &view));
    int64_t last = policy_last_expired(view_policy(view), scratch_now);
    view_release(view);
    return last / NANOS_PER_SECOND;
}

static struct row draw_row(struct history *history, const struct row *previous)
{
    struct random *random = &history->random;
    struct row row = {.arrival = history->arrivals++,
                      .sensor = (int)random_between(random, 0, history->sensors - 1)};
    /* The last sensor is mostly silent. Times are often equal, and often on the hour. */
    if (row.sensor == SENSORS - 1 && history->next_time / (9 * HOUR) % 4)
        row.sensor = 0;
    history->next_time += history->step * random_between(random, 0, 2);
    row.time =
        history->next_time - (random_chance(random, 0.2) ? history->next_time % history->step : 0);
    if (random_chance(random, history->late_share))
        row.time -= random_between(random, 0, 5 * HOUR / history->step) * history->step;
    if (history->rolls_up && row.time < history->next_time && row.time <= last_expired())
        row.time = history->next_time;
    row.state = previous && random_chance(random, 0.8) ? previous->state
                                                       : (int)random_between(random, 0, NO_STATE);
    double *level = &history->levels[row.sensor];
    *level += (double)random_between(random, -1, 6) / 4;
    row.value = *level;
    if (random_chance(random, history->fall_share))
        row.value = (double)random_between(random, 0, 2);
    if (random_chance(random, 0.5))
        *level = row.value;
    if (random_chance(random, 0.05) && history->seed % 2)
        row.value = NAN;
    return row;
}

static void grow(struct history *history, int64_t until)
{
    static const char *const STATES[] = {"off", "on", ""};
    struct buffer text = {0};
    buffer_printf(&text, "time,value,sensor,state\n");
    while (history->next_time < until) {
        assert_ok(array_reserve(&history->rows, &history->capacity, history->count + 1,
                                sizeof *history->rows));
        struct row *row = &history->rows[history->count];
        *row = draw_row(history, history->count++ ? row - 1 : NULL);
        buffer_printf(&text, isnan(row->value) ? "%lld," : "%lld,%.2f", (long long)row->time,
                      row->value);
        buffer_printf(&text, ",s%d,%s\n", row->sensor, STATES[row->state]);
    }
    append_text(scratch.series, text.data);
    buffer_release(&text);
    qsort(history->rows, history->count, sizeof *history->rows, by_time);
}

static void drop_rows(struct history *history, struct span times, int sensor)
{
    size_t kept = 0;
    for (size_t i = 0; i < history->count; i++)
        if (!span_holds(times, history->rows[i].time) ||
            (sensor >= 0 && history->rows[i].sensor != sensor))
            history->rows[kept++] = history->rows[i];
    history->count = kept;
}

static void delete_some(struct history *history)
{
    struct random *random = &history->random;
    int64_t unit = history->rolls_up ? DAY : 1, first = START;
    if (!history->rolls_up)
        first = random_between(random, START, history->next_time);
    struct span times = {first, first + unit * random_between(random, 1, DAY / unit) - 1};
    int sensor = (int)random_between(random, 0, history->sensors - 1);
    char path[128];
    snprintf(path, sizeof path, "range/sensor:s%d@%lld..%lld999999999", sensor,
             (long long)times.first, (long long)times.last);
    if (history->sensors == 1 && history->rolls_up)
        snprintf(path, sizeof path, "time/%lld..%lld999999999", (long long)times.first,
                 (long long)times.last);
    assert_ok(path_delete(scratch.series, path));
    drop_rows(history, times, sensor);
}

static void draw_settings(struct history *history, bool changes_gap)
{
    struct random *random = &history->random;
    char text[32];
    if (changes_gap)
        history->max_gap =
            random_chance(random, 0.5)
                ? NO_GAP
                : random_between(random, history->step, 4 * history->step + HOUR / 100);
    snprintf(text, sizeof text, "%ds", (int)history->max_gap);
    scratch_set(scratch.series, "max_gap", history->max_gap == NO_GAP ? NULL : text);
    history->is_linear = random_chance(random, 0.5);
    scratch_set(scratch.series, "between.value", history->is_linear ? "linear" : NULL);
}

static void disturb(struct history *history)
{
    struct random *random = &history->random;
    if (random_chance(random, 0.6))
        scratch_seal(scratch.series);
    if (random_chance(random, 0.25))
        delete_some(history);
    if (random_chance(random, 0.3))
        draw_settings(history, !history->rolls_up);
    if (history->expires)
        scratch_now += random_between(random, 12, 26) * HOUR * NANOS_PER_SECOND;
    if (history->expires && !history->rolls_up)
        drop_rows(history, (struct span){INT64_MIN, last_expired()}, -1);
    if (random_chance(random, 0.2))
        assert_ok(archive_compact(scratch.archive, true));
    else if (random_chance(random, 0.5))
        assert_ok(archive_maintain(scratch.archive));
    if (random_chance(random, 0.15))
        scratch_reopen(&scratch);
}

static void try_history(uint64_t seed, int64_t step, int inquiries, bool expires, bool rolls_up)
{
    enum { STAGES = 5 };
    struct history history = {
        {seed}, seed, .next_time = START, .step = step, .expires = expires, .rolls_up = rolls_up};
    history.sensors = seed % 3 ? SENSORS : 1;
    history.late_share = (double[]){0, 0.0005, 0.05}[random_between(&history.random, 0, 2)];
    history.fall_share = (double[]){0.001, 0.05, 0.4}[random_between(&history.random, 0, 2)];
    scratch_open(&scratch);
    append_text(scratch.series, "time,value,sensor,state\n1729807200,1.5,s0,on\n");
    assert_ok(path_delete(scratch.series, "data.csv"));
    assert_ok(archive_compact(scratch.archive, true));
    scratch_set(scratch.series, "key", history.sensors > 1 ? "sensor" : "single");
    scratch_set(scratch.series, "timezone", "Europe/Paris");
    scratch_set(scratch.series, "lifetime", expires ? "69d" : NULL);
    scratch_set(scratch.series, "rollup", rolls_up ? "1h,1d" : NULL);
    draw_settings(&history, true);
    for (int stage = 1; stage <= STAGES + 2 * expires; stage++) {
        if (stage <= STAGES)
            grow(&history, START + LENGTH * stage / STAGES);
        disturb(&history);
        for (int i = 0; i < inquiries; i++)
            ask(&history);
    }
    if (expires) {
        struct series_counts counts;
        assert_ok(archive_compact(scratch.archive, true));
        assert_ok(series_counts(scratch.series, &counts));
        assert_true(counts.expired > 0);
        ask(&history);
    }
    free(history.rows);
    scratch_close(&scratch);
}

static void series_of_a_few_rows(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(6); seed++)
        try_history(seed, seed % 2 ? HOUR : 300, 6, false, false);
}

static void series_of_many_blocks(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(2); seed++)
        try_history(1000001 + seed, 4, 4, false, false);
}

static void rows_expire_and_leave_nothing(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(2); seed++)
        try_history(2000000 + seed, 100, 3, true, false);
}

static void rows_expire_and_leave_rollups(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(6); seed++)
        try_history(3000000 + seed, seed % 2 ? 100 : 600, 4, true, true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(series_of_a_few_rows),
        cmocka_unit_test(series_of_many_blocks),
        cmocka_unit_test(rows_expire_and_leave_nothing),
        cmocka_unit_test(rows_expire_and_leave_rollups),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
