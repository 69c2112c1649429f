/* Random histories of a modelled series, against a plain list of its rows. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "store/derived/model/source.h"
#include "store/meta/manifest.h"
#include "tests/support/answers.h"
#include "tests/support/models.h"
#include "tests/support/plain_rows.h"
#include "tests/support/scratch.h"
#include "tests/support/testing.h"

#define SECOND NANOS_PER_SECOND
#define SPIKE 1000
enum { MOST_ROWS = 200, STEPS = 60, MOST_SENSORS = 4 };

struct past_deletion {
    uint32_t id;
    struct span times;
    bool of_spikes, in_force, undoable;
    size_t rows; /* those that had arrived */
    int64_t when, undone_at;
};

struct history {
    struct random random;
    struct scratch scratch;
    struct plain_rows rows;
    struct model_shape shape;
    int sensors;
    int64_t start, lifetime; /* 0 for none */
    bool own_lifetimes;
    double levels[MOST_SENSORS], slopes[MOST_SENSORS];
    struct past_deletion deletions[STEPS];
    size_t deletion_count;
    struct segment_list all;
};

static bool expires(const struct history *history)
{
    return history->lifetime || history->own_lifetimes;
}

static int64_t some_time(struct history *history)
{
    return random_between(&history->random, history->start - 50 * SECOND, scratch_now);
}

static struct span some_span(struct history *history)
{
    int64_t first = some_time(history);
    return (struct span){first, first + random_between(&history->random, 0, 400 * SECOND)};
}

static double next_value(struct history *history, int sensor)
{
    struct random *random = &history->random;
    if (random_chance(random, 0.02))
        return random_chance(random, 0.5) ? NAN : SPIKE + 100 * random_unit(random);
    if (random_chance(random, 0.1))
        history->slopes[sensor] = random_unit(random) - 0.5 - history->levels[sensor] / 100;
    history->levels[sensor] += history->slopes[sensor];
    return round(history->levels[sensor] * 100 + random_unit(random) * 10) / 100;
}

/* A reading that has expired gives way to a later one of its instant, so there none are made. */
static void append_some(struct history *history)
{
    struct plain_row rows[MOST_ROWS];
    struct random *random = &history->random;
    size_t count = (size_t)random_between(random, 1, random_chance(random, 0.3) ? 5 : MOST_ROWS);
    double late_share = random_chance(random, 0.6) ? 0 : pow(random_unit(random), 4);
    for (size_t i = 0; i < count; i++) {
        if (expires(history) || random_chance(random, 0.95))
            scratch_now += random_chance(random, 0.01) ? 200 * SECOND : SECOND;
        int sensor = (int)random_between(random, 0, history->sensors - 1);
        rows[i] = (struct plain_row){.time = random_chance(random, late_share) ? some_time(history)
                                                                               : scratch_now,
                                     .value = next_value(history, sensor),
                                     .sensor = sensor,
                                     .ttl = random_between(random, 0, 900)};
    }
    assert_ok(plain_append(history->scratch.series, &history->rows, rows, count));
}

static void delete_some(struct history *history)
{
    struct random *random = &history->random;
    struct past_deletion deletion = {.times = random_chance(random, 0.15) ? SPAN_ALL
                                                                          : some_span(history),
                                     .of_spikes = random_chance(random, 0.5),
                                     .in_force = true,
                                     .undoable = true,
                                     .rows = history->rows.count,
                                     .when = ++scratch_now};
    struct term spike = {.field = PLAIN_VALUE, .low = SPIKE, .high = INFINITY};
    assert_ok(series_delete(history->scratch.series, deletion.times,
                            deletion.of_spikes ? &(struct condition){&spike, 1} : NULL, "some"));
    struct undo_record *records;
    size_t count;
    assert_ok(archive_deletions(history->scratch.archive, &records, &count));
    if (count && records[count - 1].when == deletion.when) {
        deletion.id = records[count - 1].id;
        history->deletions[history->deletion_count++] = deletion;
    }
    free(records);
}

static void undelete_one(struct history *history)
{
    if (!history->deletion_count)
        return;
    struct past_deletion *deletion =
        &history->deletions[random_bits(&history->random) % history->deletion_count];
    if (deletion->in_force && deletion->undoable) {
        assert_ok(archive_undelete(history->scratch.archive, deletion->id));
        deletion->in_force = false;
        deletion->undone_at = scratch_now;
    }
}

static bool had_expired(const struct history *history, const struct plain_row *row, int64_t when)
{
    return (history->lifetime && row->time + history->lifetime <= when) ||
           (history->own_lifetimes && row->ttl && row->time + row->ttl * SECOND <= when);
}

/* An expired reading is unsure if it may have shared a segment with a deleted spike, or come late
 * to times whose older segments were then brought back. */
enum fate { KEPT, UNSURE, DELETED };

static enum fate fate_of(const struct history *history, size_t index)
{
    const struct plain_row *row = &history->rows.items[index];
    enum fate fate = isnan(row->value) ? DELETED : KEPT;
    for (size_t i = 0; i < history->deletion_count && fate != DELETED; i++) {
        const struct past_deletion *deletion = &history->deletions[i];
        if (!deletion->in_force && index >= deletion->rows && row->time <= deletion->when &&
            had_expired(history, row, deletion->undone_at))
            fate = UNSURE;
        if (!deletion->in_force || index >= deletion->rows)
            continue;
        if (deletion->of_spikes && had_expired(history, row, deletion->when))
            fate = UNSURE;
        else if (span_holds(deletion->times, row->time) &&
                 (!deletion->of_spikes || row->value >= SPIKE))
            fate = DELETED;
    }
    return fate;
}

static bool is_modelled(const struct history *history, const struct plain_row *row)
{
    const struct model_segment *all = history->all.items;
    uint32_t key = (uint32_t)row->sensor;
    size_t low = 0;
    for (size_t high = history->all.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (all[middle].key < key || (all[middle].key == key && all[middle].times.last < row->time))
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < history->all.count && all[low].key == key && all[low].times.first <= row->time;
         low++)
        if (fabsl(segment_value_at(&history->shape, &all[low], row->time) - row->value) <=
            history->shape.bound)
            return true;
    return false;
}

static bool has_twin(const struct history *history, const struct plain_row *row)
{
    for (size_t i = 0; i < history->rows.count; i++)
        if (history->rows.items[i].time == row->time && fate_of(history, i) != DELETED)
            return true;
    return false;
}

static void check_readings(const struct history *history)
{
    for (size_t i = 0; i < history->rows.count; i++) {
        const struct plain_row *row = &history->rows.items[i];
        enum fate fate = fate_of(history, i);
        if (fate == KEPT && !is_modelled(history, row))
            fail_msg("row %zu is not within the bound", i);
        if (fate == DELETED && row->value >= SPIKE && is_modelled(history, row) &&
            !has_twin(history, row) && history->shape.bound < 0.1)
            fail_msg("row %zu was deleted, but is in the model", i);
    }
}

static void check_deleted_spans(const struct history *history)
{
    for (size_t i = 0; i < history->deletion_count; i++) {
        const struct past_deletion *deletion = &history->deletions[i];
        bool is_empty = deletion->in_force && !deletion->of_spikes;
        for (size_t row = deletion->rows; row < history->rows.count; row++)
            is_empty &= !span_holds(deletion->times, history->rows.items[row].time);
        for (size_t k = 0; is_empty && k < history->all.count; k++)
            assert_false(span_covers(deletion->times, history->all.items[k].times));
    }
}

static void check_order(const struct segment_list *all)
{
    for (size_t i = 0; i < all->count; i++) {
        const struct model_segment *segment = &all->items[i];
        if (i && segment[-1].key == segment->key) {
            assert_true(segment[-1].times.last <= segment->times.first);
            assert_true(!segment->lead || segment[-1].times.first == segment->times.first ||
                        segment[-1].times.last == segment_extent(segment).first);
        } else {
            assert_int_equal(segment->lead, 0);
        }
    }
}

static struct value_range some_range(struct history *history)
{
    double low = (double)random_between(&history->random, -120, 120) / 4;
    return (struct value_range){low, low + (double)random_between(&history->random, 0, 3) * 2.5};
}

static void check_search(struct history *history)
{
    struct random *random = &history->random;
    struct span times = random_chance(random, 0.3) ? SPAN_ALL : some_span(history);
    if (random_chance(random, 0.2))
        times.last = times.first;
    struct value_range values = random_chance(random, 0.3) ? VALUES_ALL : some_range(history);
    struct segment_list found = {0}, scanned = {0};
    find_segments(history->scratch.series, times, values, &found);
    for (size_t i = 0; i < history->all.count; i++)
        if (segment_meets(&history->all.items[i], times, values))
            assert_ok(segment_list_append(&scanned, &history->all.items[i], 1));
    assert_same_segments(&found, &scanned);
    segment_list_release(&found);
    segment_list_release(&scanned);
}

/* Reads a time, and steps over the character after it. */
static int64_t take_time(char **text)
{
    struct tm parts = {0};
    *text = strptime(*text, "%Y-%m-%dT%H:%M:%S", &parts);
    assert_non_null(*text);
    int64_t time = timegm(&parts) * SECOND;
    if (**text == '.')
        time += llround(strtod(*text, text) * 1e9);
    *text += 2;
    return time;
}

static uint32_t take_key(const struct history *history, char **text)
{
    if (history->sensors == 1)
        return 0;
    uint32_t key = (uint32_t)strtoul(*text + 1, text, 10);
    ++*text;
    return key;
}

static void check_stretches(struct history *history)
{
    struct value_range range = some_range(history);
    char path[64];
    snprintf(path, sizeof path, "model/when/%Lg..%Lg", range.low, range.high);
    char *text = answer_text(history->scratch.series, path);
    struct segment_list stretches = {0};
    for (char *next = strchr(text, '\n') + 1; *next;) {
        struct model_segment stretch = {.times.first = take_time(&next)};
        stretch.times.last = take_time(&next);
        stretch.key = take_key(history, &next);
        assert_ok(segment_list_append(&stretches, &stretch, 1));
    }
    for (size_t i = 0; i < history->rows.count; i++) {
        const struct plain_row *row = &history->rows.items[i];
        bool is_due = row->value - history->shape.bound > range.low &&
                      row->value + history->shape.bound < range.high && fate_of(history, i) == KEPT;
        for (size_t k = 0; is_due && k < stretches.count; k++)
            is_due = stretches.items[k].key != (uint32_t)row->sensor ||
                     !span_holds(stretches.items[k].times, row->time);
        if (is_due)
            fail_msg("row %zu is in no stretch of %s", i, path);
    }
    segment_list_release(&stretches);
    free(text);
}

static const struct model_segment *find_cover(const struct history *history, uint32_t key,
                                              int64_t time)
{
    const struct model_segment *found = NULL;
    for (size_t i = 0; i < history->all.count; i++)
        if (history->all.items[i].key == key &&
            span_holds(segment_cover(&history->all.items[i]), time))
            found = &history->all.items[i];
    return found;
}

static void check_grid(struct history *history)
{
    struct span times = some_span(history);
    int64_t first = times.first / SECOND, last = times.last / SECOND, step = 7;
    char path[80];
    snprintf(path, sizeof path, "model/grid/7s@%lld..%lld", (long long)first, (long long)last);
    char *text = answer_text(history->scratch.series, path), *next = strchr(text, '\n') + 1;
    for (int64_t time = (first + step - 1) / step * step; time <= last; time += step) {
        for (uint32_t key = 0; key < (uint32_t)history->sensors; key++) {
            const struct model_segment *cover = find_cover(history, key, time * SECOND);
            if (!cover)
                continue;
            assert_int_equal(take_time(&next), time * SECOND);
            assert_int_equal(take_key(history, &next), key);
            double value = strtod(next, &next);
            next++;
            assert_true(cover->times.first == time * SECOND ||
                        value == segment_value_at(&history->shape, cover, time * SECOND));
        }
    }
    assert_string_equal(next, "");
    free(text);
}

static void compact(struct history *history, bool purge)
{
    assert_ok(archive_compact(history->scratch.archive, purge));
    for (size_t i = 0; purge && i < history->deletion_count; i++)
        history->deletions[i].undoable = false;
}

/* Returns whether the rows are as they were. */
static bool take_step(struct history *history)
{
    struct scratch *scratch = &history->scratch;
    int64_t choice = random_between(&history->random, 0, 99);
    if (choice < 38)
        append_some(history);
    else if (choice < 46)
        delete_some(history);
    else if (choice < 53)
        undelete_one(history);
    else if (choice < 58)
        scratch_reopen(scratch);
    else if (choice < 66)
        compact(history, choice < 60);
    else if (choice < 92)
        scratch_seal(scratch->series);
    if (choice >= 70)
        assert_ok(archive_maintain(scratch->archive));
    return choice >= 53;
}

static void set_up(struct history *history, bool with_expiry)
{
    static const double bounds[] = {0, 0.05, 0.08, 0.5, 3};
    struct random *random = &history->random;
    struct series *series = history->scratch.series;
    model_grain = (struct model_grain){(size_t)random_between(random, 20, 150),
                                       (size_t)random_between(random, 10, 300)};
    history->start = scratch_now;
    history->shape =
        model_shape_of(random_chance(random, 0.7), bounds[random_bits(random) % COUNT_OF(bounds)]);
    history->sensors = (int)random_between(random, 1, MOST_SENSORS);
    char text[32];
    snprintf(text, sizeof text, "%s %g", history->shape.linear ? "linear" : "constant",
             history->shape.bound);
    scratch_set(series, "model.value", text);
    scratch_set(series, "key", history->sensors > 1 ? "sensor" : NULL);
    history->own_lifetimes = with_expiry && random_chance(random, 0.4);
    scratch_set(series, "lifetime_column", history->own_lifetimes ? "ttl" : NULL);
    history->lifetime = with_expiry && !history->own_lifetimes ? 300 * SECOND : 0;
    scratch_set(series, "lifetime", history->lifetime ? "300s" : NULL);
}

static void run_history(uint64_t seed, bool with_expiry)
{
    struct history history = {.random = {seed}};
    struct segment_list before = {0};
    scratch_open(&history.scratch);
    set_up(&history, with_expiry);
    append_some(&history);
    for (int step = 0; step < STEPS; step++) {
        bool unchanged = take_step(&history) && step;
        find_segments(history.scratch.series, SPAN_ALL, VALUES_ALL, &history.all);
        if (unchanged)
            assert_same_segments(&before, &history.all);
        check_order(&history.all);
        check_readings(&history);
        check_deleted_spans(&history);
        check_search(&history);
        check_stretches(&history);
        check_grid(&history);
        before.count = 0;
        assert_ok(segment_list_append(&before, history.all.items, history.all.count));
    }
    compact(&history, true);
    assert_int_equal(count_derived(history.scratch.series, DERIVED_WITHDRAWN), 0);
    segment_list_release(&before);
    segment_list_release(&history.all);
    plain_release(&history.rows);
    scratch_close(&history.scratch);
}

static void test_histories_of_rows_that_stay(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= test_rounds(6); seed++)
        run_history(seed, false);
}

static void test_histories_of_rows_that_expire(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= test_rounds(8); seed++)
        run_history(seed << 32, true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_histories_of_rows_that_stay),
        cmocka_unit_test(test_histories_of_rows_that_expire),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
