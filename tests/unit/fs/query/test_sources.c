/* The verbs over a source that is no series, against the same rows in a series. */
#include <stdlib.h>
#include <string.h>

#include "fs/query/result.h"
#include "fs/query/source/series_source.h"
#include "tests/support/answers.h"
#include "tests/support/block_source.h"
#include "tests/support/question.h"

struct twins {
    struct world world;
    struct view *view;
    struct block_source memory;
};

static void twins_open(struct twins *twins, uint64_t seed, size_t rows)
{
    static const uint32_t FIELDS[] = {WORLD_V, WORLD_N, WORLD_K, WORLD_S, WORLD_TTL};
    world_open(&twins->world, seed);
    world_grow(&twins->world, rows);
    assert_ok(series_view(twins->world.scratch.series, &twins->view));
    twins->memory = (struct block_source){"s", path_context_of(twins->view), {0}};
    struct selection all = selection_all();
    all.fields = FIELDS;
    all.field_count = COUNT_OF(FIELDS);
    struct scan *scan;
    assert_ok(scan_open(twins->view, &all, NULL, NULL, &scan));
    for (struct scan_step step; scan_next(scan, &step) > 0;)
        assert_ok(block_append(&twins->memory.rows, step.rows, 0, step.rows->rows));
    scan_close(scan);
    assert_int_equal(twins->memory.rows.rows, rows);
}

static void twins_close(struct twins *twins)
{
    block_release(&twins->memory.rows);
    view_release(twins->view);
    world_close(&twins->world);
}

static void assert_same(struct twins *twins, const char *path)
{
    char *stored = answer_text(twins->world.scratch.series, path);
    for (int can_cut = 0; can_cut < 2; can_cut++) {
        char *text = answer_of_source(block_source(&twins->memory, can_cut), path);
        if (strcmp(text, stored) != 0)
            fail_msg("%s gave\n%.600s\nand not\n%.600s", path, text, stored);
        free(text);
    }
    free(stored);
}

static void each_verb_gives_what_a_series_gives(void **state)
{
    (void)state;
    static const char *const PATHS[] = {
        "data.csv",
        "fields/s,v/data.json",
        "range/k:1..2,or,s:a.jsonl",
        "part/2-of-3/time/1950..",
        "at/now",
        "when/k:..1",
        "by/s/at/now",
        "by/s,k/top/3",
        "tail/1500",
        "by/k/reduce/max,count/bottom/2",
        "by/k/gaps/1m@2024-03-10..",
        "by/time.hour/hist/5",
        "rolling/1m/agg/max@..2024-03-09T08",
        "agg/count,min,max,argmax,first:s,last:s,sum:n,median,p99.9",
        "by/s/agg/count,p25,last",
        "where/k:1/every/1h/fill/previous/agg/count,max",
        "sample/1%",
        "sample/100",
        "sample/age:1h",
        "sample/auto",
        "sampled/10%/by/k/agg/count,median",
        "by/s/plot/v",
    };
    for (uint64_t seed = 0; seed < test_rounds(2); seed++) {
        struct twins twins;
        twins_open(&twins, seed, 40000);
        for (size_t i = 0; i < COUNT_OF(PATHS); i++)
            assert_same(&twins, PATHS[i]);
        twins_close(&twins);
    }
}

/* A spread's last digits depend on where blocks end, which is a source's own affair. */
static bool has_spread(const char *path)
{
    return strstr(path, "var") || strstr(path, "stddev") || strstr(path, "summary");
}

static void random_queries_give_what_a_series_gives(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(6); seed++) {
        struct twins twins;
        twins_open(&twins, 100 + seed, seed % 2 ? 12000 : 300);
        for (int asked = 0; asked < 15;) {
            struct question question;
            question_draw(&twins.world, &question);
            if (has_spread(question.path))
                continue;
            assert_same(&twins, question.path);
            asked++;
        }
        twins_close(&twins);
    }
}

static void what_a_series_stores_is_not_assumed(void **state)
{
    (void)state;
    struct twins twins;
    twins_open(&twins, 1, 2500);
    struct row_source source = block_source(&twins.memory, true);
    char *text = answer_of_source(source, "explain/every/1h/agg/count");
    assert_non_null(strstr(text, "index = scan\nrows = 2500\nblocks_total = 3\n"));
    free(text);

    struct result *result;
    uint64_t size;
    assert_ok(result_open_source(source, "model/segments", &result));
    assert_null(result_view(result));
    assert_int_equal(result_size(result, &size), -ENOENT);
    assert_non_null(strstr(failure_text(-ENOENT), "only a stored series has models"));
    result_close(result);
    twins_close(&twins);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_verb_gives_what_a_series_gives),
        cmocka_unit_test(random_queries_give_what_a_series_gives),
        cmocka_unit_test(what_a_series_stores_is_not_assumed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
