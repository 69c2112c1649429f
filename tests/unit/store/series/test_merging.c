/* `duplicates = merge`, against a plain table with a line for each time and sensor. */
#include <stdio.h>
#include <stdlib.h>

#include "store/base/interner.h"
#include "store/series/series_private.h"
#include "tests/support/answers.h"
#include "tests/support/feeding.h"
#include "tests/support/fixture.h"

enum { TIMES = 150, SITES = 2, PROBES = 3, POINTS = TIMES * SITES * PROBES, FIELDS = 3 };

#define HEADER "time,site,probe,whole,real,word\n"
#define START "2024-12-31T00:"

/* The first of each is missing. Together they take every form of column. */
static const char *const SITE_NAMES[SITES] = {"", "north"}, *const PROBE_NAMES[] = {"", "1", "2.5"};
static const char *const VALUES[FIELDS][4] = {{"", "0", "-7", "9007199254740993"},
                                              {"", "0.25", "3", "0.30000000000000004"},
                                              {"", "x", "yy", "z z"}};

struct point {
    bool exists;
    uint8_t values[FIELDS];
};

static struct plain_table {
    struct point points[POINTS];
} table;

static void put_line(size_t index, const struct point *point, struct buffer *out)
{
    size_t second = index / SITES / PROBES;
    buffer_printf(out, START "%02zu:%02zuZ,%s,%s,%s,%s,%s\n", second / 60, second % 60,
                  SITE_NAMES[index / PROBES % SITES], PROBE_NAMES[index % PROBES],
                  VALUES[0][point->values[0]], VALUES[1][point->values[1]],
                  VALUES[2][point->values[2]]);
}

static void assert_table(void)
{
    char *text = answer_text(scratch.series, "data.csv");
    struct interner found = {0};
    size_t lines = 0, expected = 0;
    for (const char *line = text + strlen(HEADER), *end; (end = strchr(line, '\n')); line = end + 1)
        assert_ok(interner_add(&found, (struct slice){line, (size_t)(end + 1 - line)}, NULL));
    for (const char *at = text + strlen(HEADER); *at; at++)
        lines += *at == '\n';
    struct buffer line = {0};
    for (size_t i = 0; i < POINTS; i++) {
        buffer_clear(&line);
        put_line(i, &table.points[i], &line);
        expected += table.points[i].exists;
        if (table.points[i].exists && interner_find(&found, slice_of(line.data)) == NOT_INTERNED)
            fail_msg("the series lacks %s", line.data);
    }
    assert_int_equal(lines, expected);
    buffer_release(&line);
    interner_release(&found);
    free(text);
}

static size_t undo_count(void)
{
    struct undo_record *records;
    size_t count;
    assert_ok(archive_deletions(scratch.archive, &records, &count));
    free(records);
    return count;
}

/* One batch. Unless it `changes`, its lines only repeat values and add some. */
static void send_at_random(struct random *random, bool changes)
{
    struct buffer text = {0};
    size_t index = 0;
    buffer_printf(&text, HEADER);
    for (int64_t left = random_between(random, 1, 60); left; left--) {
        if (!random_chance(random, 0.3))
            index = (size_t)random_between(random, 0, POINTS - 1);
        struct point sent = {0}, *point = &table.points[index];
        point->exists = true;
        for (size_t i = 0; i < FIELDS; i++) {
            if (random_chance(random, 0.6))
                continue;
            if (changes || !point->values[i])
                point->values[i] = (uint8_t)random_between(random, 1, 3);
            sent.values[i] = point->values[i];
        }
        put_line(index, &sent, &text);
    }
    append_text(scratch.series, text.data);
    buffer_release(&text);
}

static void delete_a_second(struct random *random)
{
    int64_t second = random_between(random, 0, TIMES - 1);
    int64_t time = (1735603200 + second) * NANOS_PER_SECOND;
    assert_ok(series_delete(scratch.series, (struct span){time, time}, NULL, "a second"));
    memset(&table.points[second * SITES * PROBES], 0, sizeof(struct point[SITES * PROBES]));
}

/* Changes one field of some points. */
static void change_and_undo(struct random *random)
{
    struct plain_table before = table;
    size_t listed = undo_count();
    scratch_now += 10 * NANOS_PER_SECOND;
    struct buffer text = {0};
    buffer_printf(&text, HEADER);
    for (size_t i = 0; i < POINTS; i++) {
        uint8_t *values = table.points[i].values;
        if (!values[0] || !random_chance(random, 0.2))
            continue;
        values[0] = (uint8_t)(values[0] % 3 + 1);
        put_line(i, &(struct point){true, {values[0]}}, &text);
    }
    append_text(scratch.series, text.data);
    assert_table();
    assert_int_equal(undo_count(), listed + (text.size > strlen(HEADER)));
    if (text.size > strlen(HEADER))
        assert_ok(archive_undelete(scratch.archive, newest_deletion(scratch.archive)));
    buffer_release(&text);
    table = before;
}

/* Returns the number of steps that had the row index. */
static size_t run_history(uint64_t seed, bool changes)
{
    struct random random = {seed};
    size_t indexed_steps = 0;
    table = (struct plain_table){0};
    scratch_set(scratch.series, "key", "site,probe");
    scratch_set(scratch.series, "duplicates", "merge");
    append_text(scratch.series, HEADER START "00:00Z,north,2.5,0,0.25,x\n");
    table.points[SITES * PROBES - 1] = (struct point){true, {1, 1, 1}};
    for (int step = 0; step < 90; step++) {
        int64_t choice = random_between(&random, 0, 99);
        send_at_random(&random, changes);
        indexed_steps += row_index_is_built(scratch.series->row_index);
        if (step < 8 || choice < 10)
            scratch_seal(scratch.series);
        else if (choice < 12)
            scratch_reopen(&scratch);
        else if (step > 50 && choice < 17)
            assert_ok(archive_maintain(scratch.archive));
        else if (changes && choice < 20)
            delete_a_second(&random);
        else if (changes && choice < 24)
            change_and_undo(&random);
        if (step % 6 == 5)
            assert_table();
    }
    assert_ok(archive_compact(scratch.archive, false));
    assert_table();
    return indexed_steps;
}

static void try_seeds(void **state, bool changes)
{
    size_t indexed_steps = 0, usual_limit = row_index_limit;
    for (uint64_t seed = 1; seed <= test_rounds(2); seed++) {
        row_index_limit = seed % 2 ? usual_limit : 500;
        fixture_tear_down(state);
        fixture_set_up(state);
        indexed_steps += run_history(seed, changes);
        assert_int_equal(undo_count() > 0, changes);
    }
    row_index_limit = usual_limit;
    assert_true(indexed_steps > 20);
}

static void each_field_has_its_last_value(void **state)
{
    try_seeds(state, true);
}

static void adding_fields_leaves_nothing_to_undo(void **state)
{
    try_seeds(state, false);
}

static void points_sent_in_parts_cause_no_upkeep(void **state)
{
    struct series *series = *state;
    scratch_set(series, "duplicates", "merge");
    char line[64];
    for (int i = 0; i < 60; i++) {
        snprintf(line, sizeof line, "cpu,host=a f%d=1 %d\n", i % 3, 1735603200 + i / 3);
        append_text(series, line);
        scratch_now += 10 * NANOS_PER_SECOND;
        assert_ok(archive_maintain(scratch.archive));
    }
    assert_answer(series, "agg/count:f0,count:f1,count:f2",
                  "count_f0,count_f1,count_f2\n20,20,20\n");
    char *errors = errors_text(series);
    assert_string_equal(errors, "");
    free(errors);
    assert_int_equal(series->state.manifest->segments.count, 0);
    assert_int_equal(series->state.manifest->deletions.count, 1);

    scratch_seal(series);
    assert_ok(archive_maintain(scratch.archive));
    assert_int_equal(series->state.manifest->deletions.count, 0);
    append_text(series, "cpu,host=a f3=1 1735603200\n");
    scratch_seal(series);
    assert_ok(archive_maintain(scratch.archive));
    assert_int_equal(series->state.manifest->segments.items[0].extent.rows, 20);
    scratch_now += 3600 * NANOS_PER_SECOND;
    assert_ok(archive_maintain(scratch.archive));
    assert_int_equal(series->state.manifest->deletions.count, 0);
    assert_answer(series, "agg/count:f0", "20\n");
}

static void an_overwritten_value_of_the_same_write_can_come_back(void **state)
{
    scratch_set(*state, "duplicates", "merge");
    append_text(*state, "time,a,b\n" START "00:00Z,1,\n" START "00:00Z,,2\n" START "00:00Z,3,\n");
    assert_answer(*state, "data.csv", "time,a,b\n" START "00:00Z,3,2\n");
    assert_errors_hold(*state, "duplicates = merge replaced");
    assert_ok(archive_undelete(scratch.archive, newest_deletion(scratch.archive)));
    assert_answer(*state, "data.csv", "time,a,b\n" START "00:00Z,1,2\n");
}

static void rows_from_before_the_setting_merge_too(void **state)
{
    append_text(*state, "time,a,b,c\n" START "00:00Z,1,5,\n" START "00:00Z,2,,\n");
    scratch_set(*state, "duplicates", "merge");
    append_text(*state, "time,c\n" START "00:00Z,3\n");
    assert_answer(*state, "data.csv", "time,a,b,c\n" START "00:00Z,2,5,3\n");
    assert_int_equal(undo_count(), 1);
}

/* Later segments start earlier, so that the order of time is not that of arrival. */
static void very_many_rows_of_one_point_merge_in_order_of_arrival(void **state)
{
    enum { SEGMENTS = 4, ROWS = 50 };
    struct buffer text = {0};
    for (int segment = 0; segment < SEGMENTS; segment++) {
        buffer_clear(&text);
        buffer_printf(&text, "time,each,early,word\n" START "00:0%dZ,0,,\n", SEGMENTS - segment);
        for (int row = segment * ROWS; row < (segment + 1) * ROWS; row++)
            if (row < 70)
                buffer_printf(&text, START "01:0%dZ,%d,%d.5,w%d\n", row % 2, row, row, row);
            else
                buffer_printf(&text, START "01:0%dZ,%d,,\n", row % 2, row);
        append_text(*state, text.data);
        scratch_seal(*state);
    }
    char *before = answer_text(*state, "data.csv");
    scratch_set(*state, "duplicates", "merge");
    append_text(*state, "time,each\n" START "01:00Z,198\n" START "01:01Z,-1\n");
    assert_answer(*state, "time/" START "01..",
                  "time,each,early,word\n" START "01:00Z,198,68.5,w68\n" START
                  "01:01Z,-1,69.5,w69\n");
    scratch_set(*state, "duplicates", "keep");
    assert_ok(archive_undelete(scratch.archive, newest_deletion(scratch.archive)));
    assert_answer(*state, "data.csv", before);
    buffer_release(&text);
    free(before);
}

static void a_row_keeps_its_lifetime_but_does_not_hand_on_one_that_has_ended(void **state)
{
    scratch_set(*state, "duplicates", "merge");
    scratch_set(*state, "lifetime_column", "ttl");
    append_text(*state, "time,a,b,ttl\n" START "00:00Z,1,,2d\n" START "00:01Z,1,,9d\n");
    scratch_now += 3 * 86400 * NANOS_PER_SECOND;
    append_text(*state, "time,b\n" START "00:00Z,2\n" START "00:01Z,2\n");
    assert_answer(*state, "data.csv",
                  "time,a,b,ttl\n" START "00:00Z,,2,\n" START "00:01Z,1,2,9d\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(each_field_has_its_last_value),
        FIXTURE_TEST(adding_fields_leaves_nothing_to_undo),
        FIXTURE_TEST(points_sent_in_parts_cause_no_upkeep),
        FIXTURE_TEST(an_overwritten_value_of_the_same_write_can_come_back),
        FIXTURE_TEST(rows_from_before_the_setting_merge_too),
        FIXTURE_TEST(very_many_rows_of_one_point_merge_in_order_of_arrival),
        FIXTURE_TEST(a_row_keeps_its_lifetime_but_does_not_hand_on_one_that_has_ended),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
