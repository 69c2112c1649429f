/* reduce/. A stage's lines are worked out by a plain calculation and stored as a series of their
 * own. Whatever follows reduce/ must then answer as it does there. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/query/result.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"
#include "tests/support/question.h"

enum { MEASURES = 3, MOST_FIELDS = 2 + MEASURES };

/* Its first two fields are numbers, and all three are exact. */
static const struct {
    const char *path;
    const char *names[MEASURES];
    struct plain_measure measures[MEASURES];
} STAGES[] = {
    {"max,count,last:s",
     {"max", "count", "last_s"},
     {{"max", WORLD_V, false, 0}, {"count", WORLD_V, false, 0}, {"last", WORLD_S, true, 0}}},
    {"first,count:n,min:n",
     {"first", "count_n", "min_n"},
     {{"first", WORLD_V, false, 0}, {"count", WORLD_N, true, 0}, {"min", WORLD_N, true, 0}}},
    {"sum:k,last:n,first:s",
     {"sum_k", "last_n", "first_s"},
     {{"sum", WORLD_K, true, 0}, {"last", WORLD_N, true, 0}, {"first", WORLD_S, true, 0}}},
};

/* '#' stands for the stage's second measure. */
static const char *const RESTS[] = {
    "data",
    "fields/#/data.jsonl",
    "range/0..,or,not,#:2..",
    "time/2024-03-09T12..2024-11-02T20",
    "at/now",
    "agg/summary",
    "agg/count,median,argmax,last:#",
    "agg/twmean,delta,duration:#,changes",
    "every/10m/fill/hold/agg/max,integral",
    "by/#/agg/count,sum",
    "by/time.hour,#/hist/5",
    "lasting/1s/when/1..",
    "gaps/90s",
    "rolling/5m/agg/count,min",
    "part/1-of-2/agg/count",
    "sample/50%",
    "sampled/50%/agg/count",
    "plot/#.svg",
    "head/5",
    "tail/3",
    "tail/40",
    "top/4",
    "by/#/bottom/2",
    "every/1h/reduce/min,count/where/count:2../reduce/max/data",
};

struct trial {
    struct world *world;
    struct question question; /* of the stage; its verb is not used */
    size_t stage;
    int by[2], by_count;
    struct block lines;
};

static size_t lines_seen;

static int64_t draw(struct trial *trial, int64_t low, int64_t high)
{
    return random_between(&trial->world->random, low, high);
}

static void draw_stage(struct trial *trial)
{
    static const int BY[] = {-1, -1, WORLD_K, WORLD_S, PLAIN_MINUTE};
    static const char *const WIDTHS[] = {NULL, NULL, "1s", "1m", "20m"};
    static const int64_t SECONDS[] = {0, 0, 1, 60, 1200};
    struct question *question = &trial->question;
    do
        question_draw(trial->world, question);
    while (question->verb != ASK_DATA || question->names_fields);
    int64_t width = draw(trial, 0, 4);
    question->format = CHECK_BARE;
    question->every = WIDTHS[width];
    question->width = SECONDS[width] * NANOS_PER_SECOND;
    question->by = BY[draw(trial, 0, 4)];
    question->then_by = draw(trial, 0, 1) ? BY[draw(trial, 2, 3)] : 0;
    question_spell(trial->world, question);
    trial->by_count = question_by_fields(question, trial->by);
    trial->stage = (size_t)draw(trial, 0, COUNT_OF(STAGES) - 1);
}

static int64_t bucket_of_row(const struct question *question, const struct world_row *row)
{
    return question->every ? floor_divide(row->time, question->width) * question->width : 0;
}

static int compare_lines(const struct question *question, const struct world_row *a,
                         const struct world_row *b)
{
    number left = plain_group(question, a), right = plain_group(question, b);
    if (bucket_of_row(question, a) != bucket_of_row(question, b))
        return bucket_of_row(question, a) < bucket_of_row(question, b) ? -1 : 1;
    return isnan(left) || isnan(right) ? !!isnan(left) - !!isnan(right)
                                       : (left > right) - (left < right);
}

static int compare_rows(const void *a, const void *b, void *question)
{
    const struct world_row *left = *(const struct world_row *const *)a;
    const struct world_row *right = *(const struct world_row *const *)b;
    int order = compare_lines(question, left, right);
    return order ? order : (left > right) - (left < right);
}

static void set_cell(struct column *column, size_t row, struct expected_cell cell)
{
    number value = cell.kind == EXPECT_INTEGER ? (number)cell.integer : cell.number;
    if (cell.kind == EXPECT_EMPTY)
        column_set_missing(column, row);
    else if (cell.kind == EXPECT_TEXT)
        assert_ok(column_set_text(column, row, cell.text, strlen(cell.text)));
    else if (number_is_integer(value))
        column_set_decimal(column, row, (int64_t)value, 0);
    else
        column_set_real(column, row, (double)value);
}

static void add_line(struct trial *trial, int64_t time, const struct world_row **rows, size_t count)
{
    struct block *lines = &trial->lines;
    assert_ok(block_reserve(lines, lines->rows + 1));
    struct column *column = lines->columns;
    for (int i = 0; i < trial->by_count; i++)
        set_cell(column++, lines->rows, world_cell(trial->by[i], plain_cell(*rows, trial->by[i])));
    for (size_t i = 0; i < MEASURES; i++)
        set_cell(column++, lines->rows,
                 plain_aggregate(&STAGES[trial->stage].measures[i], rows, count));
    lines->times[lines->rows++] = time;
}

static void work_out_lines(struct trial *trial)
{
    const struct world *world = trial->world;
    const struct question *question = &trial->question;
    const struct world_row **rows = calloc(world->count + 1, sizeof(const struct world_row *));
    size_t count = 0;
    assert_non_null(rows);
    for (size_t i = 0; i < world->count; i++)
        if (question_selects(question, &world->rows[i]))
            rows[count++] = &world->rows[i];
    qsort_r(rows, count, sizeof(const struct world_row *), compare_rows, (void *)question);
    if (count == 0 && !question->every && !trial->by_count)
        add_line(trial,
                 question->times.first > INT64_MIN ? question->times.first : world->rows->time,
                 rows, 0);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && !compare_lines(question, rows[first], rows[end]))
            end++;
        add_line(trial,
                 question->every ? bucket_of_row(question, rows[first]) : rows[end - 1]->time,
                 rows + first, end - first);
    }
    free(rows);
}

static void store_lines(struct trial *trial, struct series *series)
{
    struct field fields[MOST_FIELDS];
    uint32_t indexes[MOST_FIELDS], count = 0;
    char key[32] = "single";
    for (int i = 0; i < trial->by_count; i++)
        fields[count++] = (struct field){plain_field_name(trial->by[i]),
                                         trial->by[i] == WORLD_S ? FIELD_TEXT : FIELD_INTEGER};
    for (size_t i = 0; i < MEASURES; i++)
        fields[count++] = (struct field){
            STAGES[trial->stage].names[i],
            STAGES[trial->stage].measures[i].field == WORLD_S ? FIELD_TEXT : FIELD_NUMBER};
    assert_ok(series_declare(series, fields, count, indexes));
    if (trial->by_count)
        snprintf(key, sizeof key, "%s%s%s", fields[0].name, trial->by_count > 1 ? "," : "",
                 trial->by_count > 1 ? fields[1].name : "");
    scratch_set(series, "key", key);
    scratch_set(series, "field", STAGES[trial->stage].names[0]);
    scratch_set(series, "timezone", getenv("TZ"));
    for (uint32_t field = 0; field < count; field++)
        assert_int_equal(block_add_column(&trial->lines, field), field);
    work_out_lines(trial);
    lines_seen += trial->lines.rows;
    if (trial->lines.rows)
        assert_ok(series_append(series, &trial->lines, 0));
    block_release(&trial->lines);
}

static void check_rest(struct trial *trial, struct series *lines, const char *pattern)
{
    char rest[128], path[1400];
    int mark = (int)strcspn(pattern, "#");
    snprintf(rest, sizeof rest, "%.*s%s%s", mark, pattern,
             pattern[mark] ? STAGES[trial->stage].names[1] : "", pattern + mark + !!pattern[mark]);
    const char *stage = trial->question.path, *verb = strstr(stage, "data");
    const char *suffix = strstr(rest, ".svg") ? strstr(rest, ".svg") : strstr(rest, ".jsonl");
    snprintf(path, sizeof path, "%.*sreduce/%s/%.*s%s%s", (int)(verb - stage), stage,
             STAGES[trial->stage].path, suffix ? (int)(suffix - rest) : (int)sizeof rest, rest,
             verb + strlen("data"), suffix ? suffix : "");
    char *expected = answer_text(lines, rest);
    assert_answer(trial->world->scratch.series, path, expected);
    free(expected);
}

static void try_world(uint64_t seed, size_t rows, int stages)
{
    struct world world;
    world_open(&world, seed);
    if (seed % 3 == 1)
        world_use_small_bands(&world, rows);
    world_grow(&world, rows);
    while (stages-- > 0) {
        struct trial trial = {.world = &world};
        struct scratch lines;
        draw_stage(&trial);
        scratch_open(&lines);
        store_lines(&trial, lines.series);
        for (int i = 0; i < 6; i++)
            check_rest(&trial, lines.series, RESTS[draw(&trial, 0, COUNT_OF(RESTS) - 1)]);
        scratch_close(&lines);
    }
    world_close(&world);
}

static void the_rest_of_a_path_reads_the_lines(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(8); seed++)
        try_world(seed, seed % 4 ? 500 : 6, 3);
    for (uint64_t seed = 0; seed < test_rounds(1); seed++)
        try_world(1000 + seed, 30000, 2);
    assert_true(lines_seen > 1000);
}

#define DAY "2024-03-05T"

static struct series *pumps(void **state)
{
    scratch_set(*state, "key", "site");
    append_text(*state,
                "time,site,\"a,b\",count\n" DAY "10:00:00Z,x,1,5\n" DAY "10:30:00Z,y,2,5\n" DAY
                "11:00:00.5Z,x,4,6\n" DAY "13:00:00Z,y,8,\n" DAY "14:00:00Z,z,,7\n");
    return *state;
}

static void lines_have_times_and_names(void **state)
{
    struct series *series = pumps(state);
    assert_answer(series, "by/count/reduce/count,argmax/data",
                  "time,by_count,count,argmax\n" DAY "10:30:00.000Z,5,2," DAY "10:30:00.000Z\n" DAY
                  "11:00:00.500Z,6,1," DAY "11:00:00.500Z\n" DAY "13:00:00.000Z,,1," DAY
                  "13:00:00.000Z\n" DAY "14:00:00.000Z,7,1,\n");
    /* z has a row but no value, and so no line under agg/ either. */
    assert_answer(series, "by/site/reduce/twmean/fields/site,twmean/top/5:twmean",
                  "time,site,twmean\n" DAY "13:00:00.000Z,y,2\n" DAY "11:00:00.500Z,x,1\n");
    assert_answer(series, "by/site/reduce/duration/data@" DAY "12:00.." DAY "12:30",
                  "time,site,duration\n" DAY "12:00:00Z,y,1800\n");
    assert_answer(series, "where/site:w/reduce/count/data", "time,count\n" DAY "10:00:00Z,0\n");
    assert_answer(series, "every/1h/fill/0/reduce/sum/agg/count,min", "count,min\n5,0\n");
    assert_answer(series, "rolling/1h/reduce/sum/agg/max,sum", "max,sum\n8,18\n");
    assert_int_equal(answer_cost(series, "by/site/reduce/max/top/2", "rows"), 2);
}

static void a_stage_counts_expired_rows_by_their_rollups(void **state)
{
    scratch_now = INT64_C(1709647200) * NANOS_PER_SECOND;
    scratch_set(*state, "rollup", "1h");
    scratch_set(*state, "lifetime", "1d");
    struct series *series = pumps(state);
    scratch_seal(series);
    scratch_now += 3 * 86400 * NANOS_PER_SECOND;
    assert_ok(archive_compact(scratch.archive, false));
    assert_answer(series, "by/site,time.day/reduce/sum/tail/2",
                  "time,site,time.day,sum\n" DAY "13:00:00Z,y,5,10\n" DAY "14:00:00Z,z,5,\n");
    assert_answer(series, "every/1h/reduce/sum/tail/1", "time,sum\n" DAY "14:00:00Z,\n");
    assert_answer(series, "raw/by/site/reduce/sum/data", "time,site,sum\n");
}

static void a_field_with_a_comma_is_one_field(void **state)
{
    struct series *series = pumps(state);
    assert_answer(series, "where/site:x/by/a,b/agg/count", "\"a,b\",count\n1,1\n4,1\n");
    assert_answer(series, "where/site:x/by/a%2Cb,count/agg/count",
                  "\"a,b\",by_count,count\n1,5,1\n4,6,1\n");
    char *chart = answer_text(series, "by/site,count/plot/a_b.svg");
    assert_non_null(strstr(chart, "a,b (y, none)"));
    free(chart);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rest_of_a_path_reads_the_lines),
        FIXTURE_TEST(lines_have_times_and_names),
        FIXTURE_TEST(a_stage_counts_expired_rows_by_their_rollups),
        FIXTURE_TEST(a_field_with_a_comma_is_one_field),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
