/* gaps/, lasting/, hist/, rolling/, head/, tail/, top/, bottom/, and by/ with when/ and at/, on
 * random series, against a plain calculation. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/files/delete.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"
#include "tests/support/question.h"

#define MAX_CELLS 9

struct line {
    number order[3];
    struct expected_cell cells[MAX_CELLS];
    size_t cell_count;
};

struct trial {
    struct world *world;
    struct question question;
    char path[1200];
    struct cell_checker checker;
    const struct world_row **rows; /* that pass where/ at any time, by value of by/ and by time */
    size_t count;
    struct buffer lines;
};

static size_t lines_seen;

static int64_t draw(struct trial *trial, int64_t low, int64_t high)
{
    return random_between(&trial->world->random, low, high);
}

/* NaN comes last. */
static int compare_numbers(number a, number b)
{
    return isnan(a) || isnan(b) ? !!isnan(a) - !!isnan(b) : (a > b) - (a < b);
}

static number by_of(const struct trial *trial, const struct world_row *row)
{
    return plain_group(&trial->question, row);
}

static int compare_rows(const void *a, const void *b, void *trial)
{
    const struct world_row *left = *(const struct world_row *const *)a;
    const struct world_row *right = *(const struct world_row *const *)b;
    int order = compare_numbers(by_of(trial, left), by_of(trial, right));
    return order ? order : (left > right) - (left < right);
}

static int compare_lines(const void *a, const void *b)
{
    const struct line *left = a, *right = b;
    int order = 0;
    for (size_t i = 0; !order && i < COUNT_OF(left->order); i++)
        order = compare_numbers(left->order[i], right->order[i]);
    return order;
}

static void draw_question(struct trial *trial, enum plain_verb verb, bool takes_time_part)
{
    static const int BY[] = {-1, -1, -1, WORLD_K, WORLD_S, WORLD_S, WORLD_N, PLAIN_MINUTE};
    struct question *question = &trial->question;
    do
        question_draw(trial->world, question);
    while (question->verb != verb);
    question->every = question->fill = NULL;
    question->shift = 0;
    question->by = BY[draw(trial, 0, (int64_t)COUNT_OF(BY) - 2 + takes_time_part)];
    question->then_by = draw(trial, 0, 1) ? BY[draw(trial, 3, 4)] : 0;
    if (takes_time_part && !draw(trial, 0, 5))
        question->then_by = PLAIN_HOUR;
}

/* `verb`, if given, takes the place of "data". */
static void spell(struct trial *trial, const char *modifier, const char *verb)
{
    struct question *question = &trial->question;
    question_spell(trial->world, question);
    const char *path = question->path, *data = verb ? strstr(path, "data") : path;
    snprintf(trial->path, sizeof trial->path, "%s%.*s%s%s", modifier, (int)(data - path), path,
             verb ? verb : "", data + (verb ? strlen("data") : 0));
    struct question timeless = *question;
    timeless.times = SPAN_ALL;
    for (size_t i = 0; i < trial->world->count; i++)
        if (question_selects(&timeless, &trial->world->rows[i]))
            trial->rows[trial->count++] = &trial->world->rows[i];
    qsort_r(trial->rows, trial->count, sizeof(const struct world_row *), compare_rows, trial);
}

static void add_columns(struct trial *trial, const char *before_by, const char *after_by)
{
    if (before_by)
        checker_add_column(&trial->checker, before_by);
    plain_add_by_columns(&trial->question, &trial->checker);
    char names[64], *rest = names;
    snprintf(names, sizeof names, "%s", after_by);
    while (rest && *rest)
        checker_add_column(&trial->checker, strsep(&rest, ","));
}

static void put_cell(struct line *line, struct expected_cell cell)
{
    line->cells[line->cell_count++] = cell;
}

static void put_time(struct line *line, int64_t time)
{
    put_cell(line, (struct expected_cell){EXPECT_TIME, .integer = time});
}

static void put_number(struct line *line, number value)
{
    put_cell(line, (struct expected_cell){EXPECT_NUMBER, .number = value});
}

static void put_by(const struct trial *trial, struct line *line, const struct world_row *row)
{
    for (int i = 0; i < question_by_fields(&trial->question, (int[2]){0}); i++)
        put_cell(line, plain_group_cell(&trial->question, by_of(trial, row), i));
}

static void keep_line(struct trial *trial, const struct line *line)
{
    buffer_put(&trial->lines, line, sizeof *line);
}

/* Calls `visit` with the rows [first, end) of each value of by/ that lie within `times`. */
static void for_each_value(struct trial *trial, struct span times,
                           void (*visit)(struct trial *trial, size_t first, size_t end,
                                         int64_t with),
                           int64_t with)
{
    for (size_t start = 0, next = 0; start < trial->count; start = next) {
        while (next < trial->count &&
               !compare_numbers(by_of(trial, trial->rows[start]), by_of(trial, trial->rows[next])))
            next++;
        size_t first = start, end = next;
        while (first < end && trial->rows[first]->time < times.first)
            first++;
        while (first < end && trial->rows[end - 1]->time > times.last)
            end--;
        if (first < end)
            visit(trial, first, end, with);
    }
}

/* Lengths often equal some distance between rows. */
static int64_t draw_length(struct trial *trial, int64_t most_steps)
{
    int64_t steps = draw(trial, 1, draw(trial, 0, 1) ? 6 : most_steps);
    return steps * trial->world->step + (draw(trial, 0, 2) ? 0 : draw(trial, -1, 1));
}

/* ---- One plain calculation for each verb ---- */

static void find_runs(struct trial *trial, size_t first, size_t end, int64_t least)
{
    const struct world_row **rows = trial->rows;
    for (size_t next; first < end; first = next + 1) {
        for (next = first; next < end && plain_matches(&trial->question.test, rows[next]);)
            next++;
        if (next == first || rows[next - 1]->time - rows[first]->time < least)
            continue;
        struct line line = {
            .order = {(number)rows[first]->time, by_of(trial, rows[first]), (number)first}};
        put_by(trial, &line, rows[first]);
        put_time(&line, rows[first]->time);
        put_time(&line, rows[next - 1]->time);
        put_number(&line, (number)(next - first));
        keep_line(trial, &line);
    }
}

static void ask_when(struct trial *trial)
{
    char modifier[64] = "";
    draw_question(trial, ASK_WHEN, true);
    int64_t least = draw(trial, 0, 1) ? draw_length(trial, 100) : 0;
    if (least)
        snprintf(modifier, sizeof modifier, "lasting/%lldns/", (long long)least);
    spell(trial, modifier, NULL);
    add_columns(trial, NULL, "start,end,rows");
    for_each_value(trial, trial->question.times, find_runs, least);
}

static void find_gaps(struct trial *trial, size_t first, size_t end, int64_t longest)
{
    struct span times = trial->question.times;
    if (times.last == INT64_MAX)
        times.last = trial->rows[end - 1]->time;
    else if (times.last >= scratch_now)
        times.last = scratch_now;
    else if (time_digits(times.last + 1) < time_digits(times.last))
        times.last++;
    for (size_t i = first; i < end; i++) {
        int64_t start = trial->rows[i]->time;
        int64_t stop = i + 1 < end ? trial->rows[i + 1]->time : times.last;
        if (stop - start <= longest || (i + 1 < end && stop <= times.first))
            continue;
        struct line line = {.order = {(number)start, by_of(trial, trial->rows[i])}};
        put_by(trial, &line, trial->rows[i]);
        put_time(&line, start);
        put_time(&line, stop);
        put_number(&line, (double)(stop - start) / 1e9);
        keep_line(trial, &line);
    }
}

static void ask_gaps(struct trial *trial)
{
    char verb[64];
    draw_question(trial, ASK_DATA, false);
    trial->question.names_fields = false;
    trial->question.fields[0] = WORLD_V;
    int64_t longest = draw_length(trial, draw(trial, 0, 3) ? 300 : 20000);
    snprintf(verb, sizeof verb, "gaps/%lldns", (long long)longest);
    spell(trial, "", verb);
    add_columns(trial, NULL, "start,end,seconds");
    for_each_value(trial, (struct span){INT64_MIN, trial->question.times.last}, find_gaps, longest);
}

/* The fields of a table of whole rows. */
static int list_shown(const struct question *question, int *shown)
{
    int by[2], count = 0;
    for (int i = 0; i < question_by_fields(question, by); i++) {
        shown[count++] = by[i];
        for (int k = 0; k < question->field_count; k++)
            count -= question->fields[k] == by[i];
    }
    for (int i = 0; i < question->field_count; i++)
        shown[count++] = question->fields[i];
    return count;
}

static void add_row_columns(struct trial *trial)
{
    int shown[MAX_CELLS];
    checker_add_column(&trial->checker, "time");
    for (int i = 0; i < list_shown(&trial->question, shown); i++)
        checker_add_column(&trial->checker, plain_field_name(shown[i]));
}

/* Such lines stay in the order in which they are kept. */
static void keep_row(struct trial *trial, const struct world_row *row)
{
    int shown[MAX_CELLS];
    struct line line = {.order = {(number)trial->lines.size}};
    put_time(&line, row->time);
    for (int i = 0; i < list_shown(&trial->question, shown); i++)
        put_cell(&line, world_cell(shown[i], plain_cell(row, shown[i])));
    keep_line(trial, &line);
}

static void find_head(struct trial *trial, size_t first, size_t end, int64_t count)
{
    for (; first < end && count > 0; count--)
        keep_row(trial, trial->rows[first++]);
}

static void find_tail(struct trial *trial, size_t first, size_t end, int64_t count)
{
    find_head(trial, end - first > (size_t)count ? end - (size_t)count : first, end, count);
}

static void ask_at(struct trial *trial)
{
    const struct question *question = &trial->question;
    draw_question(trial, ASK_AT, false);
    spell(trial, "", NULL);
    add_row_columns(trial);
    for_each_value(trial,
                   span_intersect(question->times, (struct span){INT64_MIN, question->instant}),
                   find_tail, 1);
}

struct ranking {
    int field, sign;
};

static int compare_ranks(const void *a, const void *b, void *context)
{
    const struct ranking *by = context;
    const struct world_row *left = *(const struct world_row *const *)a;
    const struct world_row *right = *(const struct world_row *const *)b;
    int order =
        compare_numbers(by->sign * left->cells[by->field], by->sign * right->cells[by->field]);
    return order ? order : (left > right) - (left < right);
}

/* A negative count stands for top/. */
static void find_ranked(struct trial *trial, size_t first, size_t end, int64_t count)
{
    struct ranking by = {trial->question.fields[0], count < 0 ? -1 : 1};
    qsort_r(trial->rows + first, end - first, sizeof(const struct world_row *), compare_ranks, &by);
    while (end > first && isnan(trial->rows[end - 1]->cells[by.field]))
        end--;
    find_head(trial, first, end, count * by.sign);
}

static void ask_best(struct trial *trial)
{
    static const char *const VERBS[] = {"head", "tail", "top", "bottom"};
    static const int64_t COUNTS[] = {1, 3, 40, 9000};
    int64_t which = draw(trial, 0, 3), count = draw(trial, 1, COUNTS[draw(trial, 0, 3)]);
    char verb[64];
    do
        draw_question(trial, ASK_DATA, true);
    while (which >= 2 && trial->question.fields[0] == WORLD_S);
    snprintf(verb, sizeof verb, "%s/%lld", VERBS[which], (long long)count);
    spell(trial, "", verb);
    add_row_columns(trial);
    for_each_value(trial, trial->question.times,
                   which == 0   ? find_head
                   : which == 1 ? find_tail
                                : find_ranked,
                   which == 2 ? -count : count);
}

/* As a path would have it written. */
static number edge_of(int64_t tenths)
{
    char text[32];
    snprintf(text, sizeof text, "%llde-1", (long long)tenths);
    return strtod(text, NULL);
}

static void find_bin(int field, number value, int64_t tenths, number *from, number *to)
{
    if (field != WORLD_V) {
        int64_t width = tenths / 10;
        *from = (number)floor_divide((int64_t)value, width) * (number)width;
        *to = *from + (number)width;
    } else if (value == 1e30) {
        *from = *to = value;
    } else {
        int64_t index = (int64_t)(value * 10 / (number)tenths) - 2;
        while (edge_of((index + 1) * tenths) <= value)
            index++;
        *from = edge_of(index * tenths);
        *to = edge_of((index + 1) * tenths);
    }
}

/* A line for each value, until merge_bins. */
static void find_bins(struct trial *trial, size_t first, size_t end, int64_t tenths)
{
    const struct question *question = &trial->question;
    for (const struct world_row **row = trial->rows + first; row < trial->rows + end; row++) {
        number value = (*row)->cells[question->fields[0]], from, to;
        if (isnan(value))
            continue;
        find_bin(question->fields[0], value, tenths, &from, &to);
        int64_t bucket = question->every ? floor_divide((*row)->time, question->width) : 0;
        struct line line = {.order = {(number)bucket, by_of(trial, *row), from}};
        if (question->every)
            put_time(&line, bucket * question->width);
        put_by(trial, &line, *row);
        put_number(&line, from);
        put_number(&line, to);
        put_number(&line, 1);
        keep_line(trial, &line);
    }
}

static size_t sort_lines(struct trial *trial, struct line **lines)
{
    size_t count = trial->lines.size / sizeof **lines;
    *lines = (struct line *)(void *)trial->lines.data;
    if (count)
        qsort(*lines, count, sizeof **lines, compare_lines);
    return count;
}

static void merge_bins(struct trial *trial)
{
    struct line *lines;
    size_t count = sort_lines(trial, &lines), kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept && !compare_lines(&lines[kept - 1], &lines[i]))
            lines[kept - 1].cells[lines[i].cell_count - 1].number++;
        else
            lines[kept++] = lines[i];
    }
    trial->lines.size = kept * sizeof *lines;
}

static void ask_hist(struct trial *trial)
{
    static const int64_t TENTHS[] = {10, 70, 1000, 1, 3, 25};
    struct question *question = &trial->question;
    char verb[64];
    do
        draw_question(trial, ASK_DATA, true);
    while (question->fields[0] == WORLD_S);
    int64_t tenths = TENTHS[draw(trial, 0, question->fields[0] == WORLD_V ? 5 : 2)];
    question->every = draw(trial, 0, 2) ? NULL : "1h";
    question->width = 3600 * NANOS_PER_SECOND;
    snprintf(verb, sizeof verb, "hist/%g", (double)tenths / 10);
    spell(trial, "", verb);
    add_columns(trial, question->every ? "time" : NULL, "from,to,count");
    for_each_value(trial, question->times, find_bins, tenths);
    merge_bins(trial);
}

static void find_windows(struct trial *trial, size_t first, size_t end, int64_t window)
{
    for (size_t last = first; last < end; last++) {
        const struct world_row *row = trial->rows[last];
        while (trial->rows[first]->time <= row->time - window)
            first++;
        if (row->time < trial->question.times.first)
            continue;
        struct line line = {.order = {(number)row->time, (number)row->arrival}};
        put_time(&line, row->time);
        put_by(trial, &line, row);
        for (int i = 0; i < trial->question.measure_count; i++)
            put_cell(&line, plain_aggregate(&trial->question.measures[i], trial->rows + first,
                                            last + 1 - first));
        keep_line(trial, &line);
    }
}

static void ask_rolling(struct trial *trial)
{
    char modifier[64];
    draw_question(trial, ASK_AGG, true);
    int64_t window = draw_length(trial, 2000);
    snprintf(modifier, sizeof modifier, "rolling/%lldns/", (long long)window);
    spell(trial, modifier, NULL);
    add_columns(trial, "time", "");
    plain_add_measure_columns(&trial->question, &trial->checker);
    for_each_value(trial, (struct span){INT64_MIN, trial->question.times.last}, find_windows,
                   window);
}

/* ---- Trials ---- */

static void check(struct world *world, void (*ask)(struct trial *trial))
{
    struct trial trial = {.world = world,
                          .rows = calloc(world->count + 1, sizeof(const struct world_row *))};
    assert_non_null(trial.rows);
    ask(&trial);
    char *text = answer_text(world->scratch.series, trial.path), title[sizeof trial.path + 32];
    snprintf(title, sizeof title, "seed %llu, %s", (unsigned long long)world->seed, trial.path);
    trial.checker.path = title;
    trial.checker.next = text;
    trial.checker.format = trial.question.format == CHECK_BARE ? CHECK_CSV : trial.question.format;
    checker_begin(&trial.checker);
    struct line *lines;
    size_t count = sort_lines(&trial, &lines);
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < lines[i].cell_count; k++)
            checker_expect(&trial.checker, lines[i].cells[k]);
    checker_end(&trial.checker);
    lines_seen += count;
    free(text);
    free(trial.rows);
    buffer_release(&trial.lines);
}

static void try_world(uint64_t seed, int64_t rows, int questions, void (*ask)(struct trial *trial))
{
    struct world world;
    world_open(&world, seed);
    if (seed % 3 == 1)
        world_use_small_bands(&world, (size_t)rows / 2);
    for (int stage = 0; stage < 2; stage++) {
        world_grow(&world, (size_t)random_between(&world.random, rows / 4, rows / 2));
        if (random_chance(&world.random, 0.3)) {
            struct question deletion;
            question_draw_deletion(&world, &deletion);
            assert_ok(path_delete(world.scratch.series, deletion.path));
            world_drop(&world, question_selects, &deletion);
        }
        if (random_chance(&world.random, 0.3))
            assert_ok(archive_compact(world.scratch.archive, false));
        for (int i = 0; i < questions; i++)
            check(&world, ask);
    }
    world_close(&world);
}

static void try_worlds(void (*ask)(struct trial *trial), int64_t most_rows)
{
    lines_seen = 0;
    for (uint64_t seed = 0; seed < test_rounds(8); seed++)
        try_world(seed, seed % 4 ? 400 : 8, 5, ask);
    for (uint64_t seed = 0; seed < test_rounds(1); seed++)
        try_world(1000001 + seed + (uint64_t)most_rows, most_rows, 3, ask);
    assert_true(lines_seen > 100);
}

static void runs_of_each_value_and_length(void **state)
{
    (void)state;
    try_worlds(ask_when, 120000);
}

static void gaps_within_and_at_the_ends_of_spans(void **state)
{
    (void)state;
    try_worlds(ask_gaps, 110000);
}

static void a_silence_has_the_digits_of_its_times(void **state)
{
    append_text(*state, "2024-03-05T10:00:00Z,1\n2024-03-05T10:00:56.790122985Z,2\n");
    assert_answer(*state, "gaps/1s",
                  "start,end,seconds\n2024-03-05T10:00:00.000000000Z,"
                  "2024-03-05T10:00:56.790122985Z,56.790122985\n");
}

static void last_rows_of_each_value(void **state)
{
    (void)state;
    try_worlds(ask_at, 60000);
}

static void first_last_and_best_rows(void **state)
{
    (void)state;
    try_worlds(ask_best, 70000);
    for (uint64_t seed = 100; seed < 100 + test_rounds(4); seed++)
        try_world(3 * seed + 1, 600, 20, ask_best);
}

static void histograms(void **state)
{
    (void)state;
    try_worlds(ask_hist, 40000);
}

static void rolling_windows(void **state)
{
    (void)state;
    try_worlds(ask_rolling, 1600);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(runs_of_each_value_and_length),
        cmocka_unit_test(gaps_within_and_at_the_ends_of_spans),
        FIXTURE_TEST(a_silence_has_the_digits_of_its_times),
        cmocka_unit_test(last_rows_of_each_value),
        cmocka_unit_test(first_last_and_best_rows),
        cmocka_unit_test(histograms),
        cmocka_unit_test(rolling_windows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
