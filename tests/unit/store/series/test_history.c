/* Random histories of a series, against a plain list of its rows. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "store/meta/deletion.h"
#include "tests/support/plain_rows.h"
#include "tests/support/scratch.h"
#include "tests/support/testing.h"

#define SECOND NANOS_PER_SECOND

struct history {
    struct random random;
    struct scratch scratch;
    struct plain_rows rows;
    int64_t lifetime; /* seconds; 0 for none */
    bool own_lifetimes;
    int64_t most_rows;
};

static int64_t some_time(struct history *history)
{
    return scratch_now - random_between(&history->random, 0, 4000) * SECOND;
}

static void append_some(struct history *history)
{
    static struct plain_row rows[BLOCK_ROWS];
    struct random *random = &history->random;
    size_t count =
        (size_t)random_between(random, 1, random_chance(random, 0.5) ? 9 : history->most_rows);
    double late_share = random_chance(random, 0.5) ? 0 : pow(random_unit(random), 4);
    double level = (double)random_between(random, -100, 100);
    for (size_t i = 0; i < count; i++) {
        scratch_now += random_between(random, 0, 2) * SECOND / 10;
        rows[i] = (struct plain_row){
            .time = random_chance(random, late_share) ? some_time(history) : scratch_now,
            .value = level + (double)random_between(random, 0, 40) / 4,
            .sensor = (int)random_between(random, 0, 20),
            .ttl = random_chance(random, 0.1) ? 0 : random_between(random, 1, 3000)};
        if (random_chance(random, 0.01))
            rows[i].value = random_chance(random, 0.9) ? NAN : 1e300 * random_unit(random);
    }
    assert_ok(plain_append(history->scratch.series, &history->rows, rows, count));
}

static void mark_expired(struct history *history)
{
    for (size_t i = 0; i < history->rows.count; i++) {
        struct plain_row *row = &history->rows.items[i];
        row->gone |= history->lifetime && row->time + history->lifetime * SECOND <= scratch_now;
        row->gone |=
            history->own_lifetimes && row->ttl && row->time + row->ttl * SECOND <= scratch_now;
    }
}

static void delete_some(struct history *history)
{
    struct random *random = &history->random;
    struct span times = {some_time(history), 0};
    times.last = times.first + random_between(random, 0, 1500) * SECOND;
    double low = (double)random_between(random, -100, 100), high = low + 30;
    bool by_value = random_chance(random, 0.5), undone = random_chance(random, 0.3), any = false;
    struct condition range = {&(struct term){.field = PLAIN_VALUE, .low = low, .high = high}, 1};
    scratch_now++;
    mark_expired(history);
    assert_ok(series_delete(history->scratch.series, times, by_value ? &range : NULL, "some"));
    for (size_t i = 0; i < history->rows.count; i++) {
        struct plain_row *row = &history->rows.items[i];
        if (!row->gone && span_holds(times, row->time) &&
            (!by_value || (low <= row->value && row->value <= high))) {
            any = true;
            row->gone = !undone;
        }
    }
    if (any && undone) {
        assert_ok(archive_compact(history->scratch.archive, false));
        assert_ok(
            archive_undelete(history->scratch.archive, newest_deletion(history->scratch.archive)));
    }
}

static void change_setting(struct history *history)
{
    struct random *random = &history->random;
    struct series *series = history->scratch.series;
    bool on = random_chance(random, 0.6);
    char text[32];
    switch (random_between(random, 0, 5)) {
    case 0:
        scratch_set(series, "sampling", on ? "hybrid" : NULL);
        break;
    case 1:
        scratch_set(series, "key", on ? "sensor" : NULL);
        break;
    case 2:
        history->lifetime = on ? random_between(random, 500, 9000) : 0;
        snprintf(text, sizeof text, "%ds", (int)history->lifetime);
        scratch_set(series, "lifetime", on ? text : NULL);
        break;
    case 3:
        scratch_set(series, "lifetime_column", (history->own_lifetimes = on) ? "ttl" : NULL);
        break;
    case 4:
        scratch_set(series, "partition_update", on ? "rebuild" : NULL);
        break;
    default:
        scratch_set(series, "partitions", on ? "2x3" : NULL);
    }
}

static void take_step(struct history *history)
{
    struct scratch *scratch = &history->scratch;
    int64_t choice = random_between(&history->random, 0, 99);
    if (choice < 45)
        append_some(history);
    else if (choice < 62)
        scratch_seal(scratch->series);
    else if (choice < 75)
        assert_ok(archive_maintain(scratch->archive));
    else if (choice < 78)
        assert_ok(archive_compact(scratch->archive, choice % 2));
    else if (choice < 83)
        scratch_reopen(scratch);
    else if (choice < 89)
        delete_some(history);
    else if (choice < 99)
        change_setting(history);
    else
        scratch_now += UNDO_PERIOD;
    mark_expired(history);
}

static void run_history(uint64_t seed, int steps, int64_t most_rows)
{
    struct history history = {.random = {seed}, .most_rows = most_rows};
    scratch_open(&history.scratch);
    append_some(&history);
    for (int step = 0; step < steps; step++) {
        take_step(&history);
        struct span times = {some_time(&history), 0};
        times.last = times.first + random_between(&history.random, 0, 2000) * SECOND;
        double low = step % 2 ? NAN : (double)random_between(&history.random, -100, 100);
        assert_series_matches(history.scratch.series, &history.rows, times, low, low + 25);
    }
    assert_series_is(history.scratch.series, &history.rows);
    assert_ok(archive_compact(history.scratch.archive, true));
    scratch_reopen(&history.scratch);
    assert_series_is(history.scratch.series, &history.rows);
    plain_release(&history.rows);
    scratch_close(&history.scratch);
}

static void test_long_histories_of_small_writes(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= test_rounds(12); seed++)
        run_history(seed, 150, 300);
}

static void test_histories_of_whole_blocks(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= test_rounds(3); seed++)
        run_history(seed << 32, 60, BLOCK_ROWS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_long_histories_of_small_writes),
        cmocka_unit_test(test_histories_of_whole_blocks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
