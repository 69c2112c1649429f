/* rolling/: its queue, its exactness, and the aggregates over time, whose every line must be what
 * agg/ gave for that window when the row had just arrived. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/query/rolling/queue.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

#define START INT64_C(1700000000)

static void add_number(const struct queue_kind *kind, void *total, const void *other)
{
    (void)kind;
    *(uint64_t *)total += *(const uint64_t *)other;
}

/* The queue holds the numbers from `oldest` up to `next`. */
static void a_long_queue_keeps_its_total_in_little_memory(void **state)
{
    (void)state;
    const struct queue_kind kind = {sizeof(uint64_t), sizeof(uint64_t), add_number, add_number};
    struct page_store store = {.page_bytes = 1024};
    struct total_queue queue = {0};
    struct random random = {1};
    uint64_t oldest = 0, next = 0, longest = 0;
    for (int round = 0; round < 40; round++) {
        for (int64_t left = round == 9 ? 600000 : random_between(&random, 0, 900); left; left--) {
            assert_ok(queue_push(&store, &kind, &queue, &next));
            next++;
        }
        longest = queue.count > longest ? queue.count : longest;
        for (int64_t left = random_between(&random, 0, (int64_t)queue.count); left; left--) {
            const void *item;
            uint64_t total;
            assert_ok(queue_oldest(&store, &kind, &queue, &item));
            assert_int_equal(*(const uint64_t *)item, oldest);
            queue_total(&kind, &queue, &total);
            assert_int_equal(total, (oldest + next - 1) * (next - oldest) / 2);
            queue_pop(&kind, &queue);
            oldest++;
        }
    }
    assert_true(store.pages.has_file);
    assert_in_range(spill_size(&store.pages), 1, longest * sizeof next * 11 / 10);
    assert_in_range(queue.front.size + queue.back.size, 0, 5 * store.page_bytes);
    queue_release(&queue);
    page_store_release(&store);
}

static void a_huge_value_leaves_no_trace(void **state)
{
    append_text(*state, "1,0.1\n2,1e300\n3,inf\n4,0.5\n5,0.25\n6,0.25\n");
    assert_answer(*state, "rolling/2s/agg/sum,var@5..",
                  "time,sum,var\n1970-01-01T00:00:05Z,0.75,0.03125\n1970-01-01T00:00:06Z,0.5,0\n");
}

static void aggregates_over_time_need_one_sensor_in_a_line(void **state)
{
    append_text(*state, "time,site,on,v\n1,a,1,5\n2,b,1,6\n");
    assert_path_refused(*state, "by/site/rolling/1h/agg/twmean:v", ENOENT, "key = site");
    scratch_set(*state, "key", "site");
    assert_path_refused(*state, "rolling/1h/agg/twmean:v", ENOENT, "one sensor");
    assert_path_refused(*state, "where/site:a/by/on/rolling/1h/agg/delta:v", ENOENT,
                        "only on the key");
    assert_answer(*state, "rolling/1h/agg/distinct:site,circmean:v@2",
                  "time,distinct_site,circmean_v\n1970-01-01T00:00:02Z,2,5.5\n");
}

#define OVER_TIME "duration:v,integral:v,twmean:v,delta:v,increase:v,rate:v,duration:state"
#define OF_ROWS "count,changes:v,changes:state,distinct:v,distinct:state,circmean:v"
#define ROWS 60

/* Appends the cells of the answer's one line. */
static void put_cells(struct series *series, const char *path, struct buffer *out)
{
    char *text = answer_text(series, path), *line = strchr(text, '\n') + 1;
    buffer_printf(out, ",%.*s", (int)strcspn(line, "\n"), line);
    free(text);
}

static void assert_close(const char *path, const char *found, const char *wanted)
{
    for (const char *a = found, *b = wanted; *a || *b; a += *a != 0, b += *b != 0) {
        size_t a_length = strcspn(a, ","), b_length = strcspn(b, ",");
        double difference = a_length && b_length ? fabs(atof(a) - atof(b)) : 0;
        if (!a_length != !b_length || difference > 1e-9)
            fail_msg("%s: %s is not %s", path, found, wanted);
        a += a_length;
        b += b_length;
    }
}

/* Gives each row a value, and `wanted` its line, or "" if where/ does not choose it. */
static void append_rows(struct series *series, struct random *random, const char *where,
                        int64_t window, int64_t *times, struct buffer *wanted)
{
    int64_t time = START, levels[2] = {100, 100};
    append_text(series, "time,site,state,v\n");
    for (size_t row = 0; row < ROWS; row++) {
        int site = random_chance(random, 0.3);
        bool is_on = random_chance(random, 0.7), falls = random_chance(random, 0.15);
        char text[256];
        times[row] = time += random_between(random, 0, random_chance(random, 0.1) ? 60 : 6);
        levels[site] =
            random_chance(random, 0.05) ? 3 : levels[site] + random_between(random, 0, 3);
        snprintf(text, sizeof text, "time,site,state,v\n%lld,s%d,%s,%lld\n", (long long)time, site,
                 is_on ? "on" : "off", (long long)(falls ? 1 : levels[site]));
        scratch_now = time * NANOS_PER_SECOND;
        append_text(series, text);
        buffer_printf(&wanted[row], "%s", "");
        if (*where && !is_on)
            continue;
        snprintf(text, sizeof text, "where/site:s%d/%sagg/" OVER_TIME "@%lld..%lld", site, where,
                 (long long)(time - window), (long long)time);
        put_cells(series, text, &wanted[row]);
        snprintf(text, sizeof text, "where/site:s%d/%sagg/" OF_ROWS "@%lld.5..%lld", site, where,
                 (long long)(time - window), (long long)time);
        put_cells(series, text, &wanted[row]);
    }
}

static void aggregates_over_time_agree_with_agg(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(8); seed++) {
        struct random random = {seed};
        char name[32], path[256];
        snprintf(name, sizeof name, "seed%d", (int)seed);
        struct series *series = scratch_series(scratch.archive, name);
        scratch_set(series, "key", "site");
        scratch_set(series, "between", seed & 1 ? "linear" : "hold");
        if (seed & 2)
            scratch_set(series, "max_gap", "9s");
        const char *where = seed & 4 ? "where/state:on/" : "";
        int64_t window = random_between(&random, 1, 120), times[ROWS];
        struct buffer wanted[ROWS] = {0};
        append_rows(series, &random, where, window, times, wanted);
        int64_t first = times[random_between(&random, 0, ROWS / 2)];
        snprintf(path, sizeof path, "by/site/%srolling/%llds/agg/" OVER_TIME "," OF_ROWS "@%lld..",
                 where, (long long)window, (long long)first);
        char *text = answer_text(series, path), *rest = strchr(text, '\n') + 1;
        for (size_t row = 0; row < ROWS; row++) {
            if (times[row] >= first && wanted[row].size)
                assert_close(path, strchr(strstr(strsep(&rest, "\n"), ",s") + 1, ','),
                             wanted[row].data);
            buffer_release(&wanted[row]);
        }
        assert_string_equal(rest, "");
        free(text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_long_queue_keeps_its_total_in_little_memory),
        FIXTURE_TEST(a_huge_value_leaves_no_trace),
        FIXTURE_TEST(aggregates_over_time_need_one_sensor_in_a_line),
        FIXTURE_TEST(aggregates_over_time_agree_with_agg),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
