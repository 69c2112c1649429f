/* sample/ and sampled/ against a plain scan, on every layout and with every policy. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/files/delete.h"
#include "fs/query/evaluate.h"
#include "fs/query/plan/sampler.h"
#include "fs/query/result.h"
#include "fs/query/source/series_source.h"
#include "store/base/load.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"
#include "tests/support/question.h"

static const char *const LAYOUTS[] = {"lazy", "eager", "hybrid"};

static int64_t rank_of(const struct world_row *row)
{
    return sample_rank((struct row_key){row->time, row->arrival});
}

static bool is_above(const void *last_rank, const struct world_row *row)
{
    return rank_of(row) > *(const int64_t *)last_rank;
}

static int compare_ranks(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

/* Of the `count` lowest among the selected rows. */
static int64_t last_rank_of(const struct world *world, const struct question *question,
                            size_t count)
{
    int64_t *ranks = calloc(world->count + 1, sizeof *ranks);
    size_t selected = 0;
    assert_non_null(ranks);
    for (size_t i = 0; i < world->count; i++)
        if (question_selects(question, &world->rows[i]))
            ranks[selected++] = rank_of(&world->rows[i]);
    qsort(ranks, selected, sizeof *ranks, compare_ranks);
    int64_t last = count < selected ? ranks[count - 1] : RANK_COUNT;
    free(ranks);
    return last;
}

/* Asks for a sample of some rows, and expects those of them that have the lowest ranks. */
static void ask_for_sample(struct world *world)
{
    static const double PERCENTS[] = {0.1, 1, 7, 10, 30, 55, 100};
    struct question question;
    do
        question_draw(world, &question);
    while (question.verb != ASK_DATA);
    double percent = PERCENTS[random_between(&world->random, 0, COUNT_OF(PERCENTS) - 1)];
    size_t count = (size_t)1 << random_between(&world->random, 0, 13);
    bool by_count = random_chance(&world->random, 0.4);
    char *verb = strstr(question.path, "data"), rest[256];
    snprintf(rest, sizeof rest, "%s", verb + strlen("data"));
    snprintf(verb, 300, "sample/%g%s%s", by_count ? (double)count : percent, by_count ? "" : "%",
             rest);

    struct world sample = world_copy(world);
    int64_t last =
        by_count ? last_rank_of(world, &question, count) : sample_ranks(percent / 100).last;
    world_drop(&sample, is_above, &last);
    question_check(&sample, &question);
    free(sample.rows);
}

static void disturb(struct world *world)
{
    struct random *random = &world->random;
    struct question question;
    if (random_chance(random, 0.4)) {
        question_draw_deletion(world, &question);
        assert_ok(path_delete(world->scratch.series, question.path));
        world_drop(world, question_selects, &question);
    }
    if (random_chance(random, 0.4))
        scratch_set(world->scratch.series, "sampling", LAYOUTS[random_between(random, 0, 2)]);
    if (random_chance(random, 0.7))
        assert_ok(archive_maintain(world->scratch.archive));
    if (random_chance(random, 0.2))
        assert_ok(archive_compact(world->scratch.archive, true));
    if (random_chance(random, 0.2))
        scratch_reopen(&world->scratch);
}

static void samples_are_the_same_on_every_layout(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(6); seed++) {
        struct world world;
        struct question exact;
        world_open(&world, seed);
        if (seed / 3 % 2)
            world_use_small_bands(&world, 5000);
        scratch_set(world.scratch.series, "sampling", LAYOUTS[seed % 3]);
        if (seed % 2)
            world_set_lifetimes(&world);
        for (int stage = 0; stage < 3; stage++) {
            world_grow(&world, 5000);
            disturb(&world);
            for (int i = 0; i < 4; i++) {
                if (seed % 2 && i == 2)
                    world_pass_time(&world);
                ask_for_sample(&world);
            }
            question_draw(&world, &exact);
            question_check(&world, &exact);
        }
        world_close(&world);
    }
}

/* ---- One series of a row a second ---- */

enum { ROWS = 100000, SENSORS = 3 };
#define START (INT64_C(1700006400) * NANOS_PER_SECOND) /* 2023-11-15 */

static int open_series(void **state)
{
    static struct plain_row batch[ROWS / 20];
    struct random random = {1};
    fixture_set_up(state);
    for (size_t row = 0; row < ROWS;) {
        for (size_t i = 0; i < COUNT_OF(batch); i++, row++)
            batch[i] = (struct plain_row){.time = START + (int64_t)row * NANOS_PER_SECOND,
                                          .value = (double)random_between(&random, 0, 9999),
                                          .sensor = (int)(row % SENSORS)};
        assert_ok(plain_append(scratch.series, &appended, batch, COUNT_OF(batch)));
    }
    scratch_seal(scratch.series);
    return 0;
}

static bool is_sampled(const struct plain_row *row, double rate)
{
    return span_holds(sample_ranks(rate), sample_rank((struct row_key){row->time, row->arrival}));
}

static double rate_by_age(const struct plain_row *row)
{
    return ldexp(1, -(int)((ROWS - 1 - row->arrival) / 21600));
}

static void assert_explains(const char *path, const char *line)
{
    char *text = answer_text(scratch.series, path);
    if (!strstr(text, line))
        fail_msg("%s lacks %s", text, line);
    free(text);
}

/* Checks lines of time, value and weight, where `weight_at` says which rows are due. */
static void assert_weighted_rows(const char *text, double (*weight_at)(size_t row))
{
    assert_memory_equal(text, "time,value,weight\n", strlen("time,value,weight\n"));
    text = strchr(text, '\n') + 1;
    for (size_t i = 0; i < ROWS; i++) {
        if (!is_sampled(&appended.items[i], 1 / weight_at(i)))
            continue;
        char *end = strchr(text, ',');
        assert_non_null(end);
        assert_true(strtod(end + 1, &end) == appended.items[i].value);
        assert_true(strtod(end + 1, &end) == weight_at(i));
        text = end + 1;
    }
    assert_string_equal(text, "");
}

static double weight_by_age(size_t row)
{
    return 1 / rate_by_age(&appended.items[row]);
}

static void age_halves_the_rate_with_each_period(void **state)
{
    (void)state;
    char *text = answer_text(scratch.series, "fields/value/sample/age:6h");
    assert_weighted_rows(text, weight_by_age);
    free(text);
    assert_explains("explain/sample/age:6h", "rates = 6.25%,12.5%,25%,50%,100%\n");
    assert_explains("explain/sample/age:6h@..2023-11-15T05:00", "rates = 6.25%,12.5%\n");
    assert_explains("explain/sample/age:1000y", "rates = 100%\n");
    assert_explains("explain/sample/2.5%", "rates = 2.5%\n");
    assert_path_refused(scratch.series, "sampled/age:1h/agg/median", ENOENT, "one rate");
}

static double weight_under_load(size_t row)
{
    (void)row;
    return 10;
}

static void auto_follows_the_load_and_keeps_its_answer(void **state)
{
    (void)state;
    assert_explains("explain/sample/auto", "rates = 100%\n");
    struct result *result;
    uint64_t size;
    for (int i = 0; i < 4; i++)
        load_query_begin();
    assert_ok(result_open(scratch.series, "fields/value/sample/auto", &result));
    assert_ok(result_size(result, &size));
    assert_explains("explain/sampled/auto/agg/median", "rates = 10%\n");
    for (int i = 0; i < 4; i++)
        load_query_end();

    char *text = calloc(size + 1, 1);
    assert_int_equal(result_read(result, 0, text, size + 1), size);
    assert_weighted_rows(text, weight_under_load);
    free(text);
    result_close(result);
}

/* The load rises as soon as the first stretch has its rate. */
static void auto_changes_within_a_scan(void **state)
{
    (void)state;
    struct view *view;
    struct query query;
    struct scan_cost cost = {0};
    struct plan plan;
    struct span steady;
    struct answer answer = {0};
    assert_ok(series_view(scratch.series, &view));
    struct path_context context = path_context_of(view);
    assert_ok(query_parse(&context, "sampled/auto/agg/count", &query));
    assert_ok(plan_make(series_source(view), &query, &cost, &plan));
    assert_true(sampler_rate(plan.sampler, START, &steady) == 1);
    for (int i = 0; i < 5; i++)
        load_query_begin();
    assert_ok(query_renderer(&query)(&plan, &answer));
    for (int i = 0; i < 5; i++)
        load_query_end();

    size_t count = 0;
    for (size_t i = 0; i < ROWS; i++)
        count += span_holds(steady, appended.items[i].time)
                     ? 1
                     : 10 * is_sampled(&appended.items[i], 0.1);
    char expected[64];
    snprintf(expected, sizeof expected, "\ncount,%zu,", count);
    sampler_explain(plan.sampler, &answer.spill.text);
    buffer_put_u8(&answer.spill.text, 0);
    assert_non_null(strstr(answer.spill.text.data, expected));
    assert_non_null(strstr(answer.spill.text.data, "rates = 100%,10%\n"));
    spill_release(&answer.spill);
    plan_release(&plan);
    query_release(&query);
    view_release(view);
}

/* The estimate, low and high after the first line that starts so. */
static void read_estimate(const char *text, const char *start, double *cells)
{
    char *at = strstr(text, start);
    if (!at)
        fail_msg("%s lacks %s", text, start);
    at += strlen(start) - 1;
    for (int i = 0; i < 3; i++)
        cells[i] = strtod(at + 1, &at);
    assert_true(cells[1] <= cells[0] && cells[0] <= cells[2] && cells[1] < cells[2]);
}

static void estimates_weigh_each_row_by_its_rate(void **state)
{
    (void)state;
    double weight = 0, sum = 0, cells[3];
    for (const struct plain_row *row = appended.items; row < appended.items + 86400; row++) {
        if (row->sensor == 1 && row->value >= 5000 && is_sampled(row, rate_by_age(row))) {
            weight += 1 / rate_by_age(row);
            sum += row->value / rate_by_age(row);
        }
    }
    char *text = answer_text(
        scratch.series, "where/value:5000../every/1d/by/sensor/sampled/age:6h/agg/count,sum,mean");
    assert_non_null(strstr(text, "time,sensor,name,estimate,low,high\n"));
    read_estimate(text, "2023-11-15T00:00:00Z,s1,count,", cells);
    assert_true(cells[0] == weight);
    read_estimate(text, "2023-11-15T00:00:00Z,s1,sum,", cells);
    assert_true(fabs(cells[0] / sum - 1) < 1e-12);
    read_estimate(text, "2023-11-15T00:00:00Z,s1,mean,", cells);
    assert_true(fabs(cells[0] / (sum / weight) - 1) < 1e-12);
    free(text);
}

/* Each bucket is a data set of its own. */
static void intervals_of_buckets_cover_the_truth(void **state)
{
    (void)state;
    enum { BUCKET = 100 };
    char *text = answer_text(scratch.series, "every/100s/sampled/60%/agg/count,sum,mean");
    static const char *const NAMES[] = {",count,", ",sum,", ",mean,"};
    int held[3] = {0};
    const char *line = text;
    for (size_t first = 0; first < ROWS; first += BUCKET) {
        double sum = 0, cells[3];
        for (size_t i = first; i < first + BUCKET; i++)
            sum += appended.items[i].value;
        const double truths[] = {BUCKET, sum, sum / BUCKET};
        for (size_t i = 0; i < COUNT_OF(truths); i++) {
            read_estimate(line = strchr(line, '\n') + 1, NAMES[i], cells);
            held[i] += cells[1] <= truths[i] && truths[i] <= cells[2];
        }
    }
    for (size_t i = 0; i < COUNT_OF(held); i++)
        assert_in_range(held[i], 930, 970);
    free(text);
}

static void other_aggregates_are_those_of_the_sample(void **state)
{
    (void)state;
    double cells[3];
    char *text = answer_text(scratch.series, "sampled/2000/agg/p90,max,first:sensor");
    read_estimate(text, "\np90,", cells);
    assert_true(cells[1] > 8700 && cells[2] < 9300);
    assert_non_null(strstr(text, ",,\nfirst_sensor,s"));
    free(text);
    assert_answer(scratch.series, "sampled/100%/agg/count,last:sensor",
                  "name,estimate,low,high\ncount,100000,100000,100000\nlast_sensor,s0,s0,s0\n");
    assert_answer(scratch.series, "where/value:-1/sampled/10%/agg/count,mean.jsonl",
                  "{\"name\":\"count\",\"estimate\":0,\"low\":0,\"high\":34}\n"
                  "{\"name\":\"mean\",\"estimate\":null,\"low\":null,\"high\":null}\n");
    assert_answer(scratch.series, "sampled/1%/agg/count@1999",
                  "name,estimate,low,high\ncount,0,0,0\n");
    assert_explains("fields/value/sampled/10%/agg/summary", "field,name,estimate,low,high\nvalue,");
    assert_path_refused(scratch.series, "sampled/10%/agg/state", ENOENT, "no estimate");
}

static void parts_add_up_to_one_sample(void **state)
{
    (void)state;
    assert_int_equal(answer_cost(scratch.series, "part/1-of-2/sample/777", "rows") +
                         answer_cost(scratch.series, "part/2-of-2/sample/777", "rows"),
                     777);
}

static void a_count_is_met_where_ranks_tie(void **state)
{
    (void)state;
    /* These two times give the first two arrivals one rank, since the hash adds before it mixes. */
    struct plain_row pair[] = {{.time = 0, .value = 1},
                               {.time = (int64_t)(0 - 0x9e3779b97f4a7c15u), .value = 2}};
    assert_int_equal(sample_rank((struct row_key){pair[0].time, 0}),
                     sample_rank((struct row_key){pair[1].time, 1}));
    struct plain_rows list = {0};
    struct series *series = scratch_series(scratch.archive, "ties");
    assert_ok(plain_append(series, &list, pair, 2));
    assert_answer(series, "fields/value/sample/1", "time,value\n1970-01-01T00:00:00Z,1\n");
    plain_release(&list);
}

static void the_weight_gives_way_to_a_field_of_its_name(void **state)
{
    (void)state;
    struct series *series = scratch_series(scratch.archive, "scales");
    append_text(series, "time,weight\n2024-01-01T00:00:00Z,70\n");
    assert_answer(series, "sample/age:1d",
                  "time,weight,sample_weight\n2024-01-01T00:00:00Z,70,1\n");
}

static void writers_raise_the_load_and_scans_give_way(void **state)
{
    (void)state;
    const int64_t used = NANOS_PER_SECOND / 100;
    atomic_bool cancelled = false;
    load_write_end(load_write_begin() - 10 * NANOS_PER_SECOND);
    assert_true(load_allowed_rate() < 1);
    int64_t began = load_write_begin();
    load_yield_end(load_yield_begin() - used, &cancelled);
    assert_true(load_write_begin() - began >= used);
}

int main(void)
{
    /* Those that need an idle process come before any that write text. */
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(auto_follows_the_load_and_keeps_its_answer),
        cmocka_unit_test(auto_changes_within_a_scan),
        cmocka_unit_test(age_halves_the_rate_with_each_period),
        cmocka_unit_test(estimates_weigh_each_row_by_its_rate),
        cmocka_unit_test(intervals_of_buckets_cover_the_truth),
        cmocka_unit_test(other_aggregates_are_those_of_the_sample),
        cmocka_unit_test(parts_add_up_to_one_sample),
        cmocka_unit_test(a_count_is_met_where_ranks_tie),
        cmocka_unit_test(the_weight_gives_way_to_a_field_of_its_name),
        cmocka_unit_test(writers_raise_the_load_and_scans_give_way),
    };
    const struct CMUnitTest random_tests[] = {
        cmocka_unit_test(samples_are_the_same_on_every_layout)};
    return cmocka_run_group_tests(tests, open_series, fixture_tear_down) +
           cmocka_run_group_tests(random_tests, NULL, NULL);
}
