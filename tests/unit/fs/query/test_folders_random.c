/* Random folders, against a plain list of their rows and one series that has them all. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/query/folder/folder_source.h"
#include "fs/query/result.h"
#include "tests/support/home.h"
#include "tests/support/small_bands.h"

#define MOST_SERIES 40
#define NONE (-1)

struct row {
    int series, second, a, b, tag; /* the last three may be NONE */
    size_t arrival;
};

struct house {
    struct random random;
    int series_count, seconds;
    struct row *rows; /* by series, then arrival */
    size_t count;
    bool is_keyed; /* by tag, and laid out in small bands */
};

static int draw(struct house *house, int count)
{
    return (int)random_between(&house->random, 0, count - 1);
}

/* They sort as their numbers do. */
static const char *name_of(int series)
{
    static char name[32];
    snprintf(name, sizeof name, "%s%02d", series < 2 ? "r" : series < 5 ? "s/" : "s/t/", series);
    return name;
}

static void put_cell(const char *prefix, int value, struct buffer *out)
{
    if (value == NONE)
        buffer_put_text(out, ",");
    else
        buffer_printf(out, ",%s%d", prefix, value);
}

static void put_time(int second, struct buffer *out)
{
    buffer_printf(out, "2024-01-01T%02d:%02d:%02dZ", second / 3600, second / 60 % 60, second % 60);
}

static void put_row(const struct row *row, struct buffer *out)
{
    put_time(row->second, out);
    buffer_printf(out, ",%s", name_of(row->series));
    put_cell("", row->a, out);
    put_cell("", row->b, out);
    put_cell("t", row->tag, out);
    buffer_printf(out, "\n");
}

/* The first has all fields. Others lack some, or have them in another order. */
static void store_rows(const struct row *rows, size_t count, int shape, struct series *series)
{
    static const char *const HEADERS[] = {"time,a,b,tag\n", "time,tag,a,b\n", "time,a\n"};
    struct buffer text = {0};
    buffer_printf(&text, "%s", HEADERS[shape]);
    for (const struct row *row = rows; row < rows + count; row++) {
        put_time(row->second, &text);
        if (shape == 1)
            put_cell("t", row->tag, &text);
        put_cell("", row->a, &text);
        if (shape < 2)
            put_cell("", row->b, &text);
        if (shape == 0)
            put_cell("t", row->tag, &text);
        buffer_printf(&text, "\n");
    }
    append_text(series, text.data);
    buffer_release(&text);
}

static void add_series(struct house *house, int place, int most_rows)
{
    char path[64];
    snprintf(path, sizeof path, "home/%s", name_of(place));
    struct series *series = home_series(path);
    int shape = place ? draw(house, 3) : 0, second = draw(house, house->seconds);
    scratch_set(series, "key", house->is_keyed && shape < 2 ? "tag" : "single");
    for (int batches = 1 + draw(house, 3); batches--;) {
        struct row *rows = house->rows + house->count;
        size_t count = 1 + (size_t)draw(house, most_rows / 3);
        for (size_t i = 0; i < count; i++) {
            second = (second + draw(house, 3)) % house->seconds;
            rows[i] = (struct row){place,          second,         draw(house, 50),
                                   draw(house, 9), draw(house, 3), house->count++};
            if (i > 0 && shape < 2 && !draw(house, 4))
                *(draw(house, 2) ? &rows[i].a : &rows[i].tag) = NONE;
            if (shape == 2)
                rows[i].b = rows[i].tag = NONE;
        }
        store_rows(rows, count, shape, series);
        if (draw(house, 3))
            scratch_seal(series);
    }
}

static int compare_rows(const void *a, const void *b)
{
    const struct row *left = a, *right = b;
    return left->second != right->second ? left->second - right->second
                                         : (left->arrival > right->arrival ? 1 : -1);
}

/* One of some conditions, with two numbers in it. */
struct choice {
    int kind, series, low;
    int first, last; /* seconds */
    char where[96], span[48];
};

static struct choice draw_choice(struct house *house)
{
    struct choice choice = {draw(house, 7), draw(house, house->series_count), draw(house, 50),
                            draw(house, 2) ? 0 : draw(house, house->seconds / 2), .last = 0};
    choice.last = draw(house, 2) ? house->seconds : choice.first + draw(house, house->seconds / 2);
    char name[32] = "";
    for (const char *at = name_of(choice.series); *at; at++)
        snprintf(name + strlen(name), 4, *at == '/' ? "%%2F" : "%c", *at);
    const char *const starts[] = {"",
                                  "where/",
                                  "where/not,b:3..5,",
                                  "where/tag:t1,or,series:",
                                  "where/not,series:",
                                  "where/series:",
                                  "where/b:..4,series:"};
    const char *const joins[] = {"", "", "", ",", "/where/", ",", ",or,"};
    if (choice.kind)
        snprintf(choice.where, sizeof choice.where, "%s%s%sa:%d../", starts[choice.kind],
                 choice.kind > 2 ? name : "", joins[choice.kind], choice.low);
    snprintf(choice.span, sizeof choice.span, "@%" PRId64 "..%" PRId64, START + choice.first,
             START + choice.last);
    return choice;
}

static bool is_chosen(const struct choice *choice, const struct row *row)
{
    bool is_high = row->a >= choice->low, is_named = row->series == choice->series;
    const bool passes[] = {true,
                           is_high,
                           row->b != NONE && (row->b < 3 || row->b > 5) && is_high,
                           row->tag == 1 || (is_named && is_high),
                           !is_named && is_high,
                           is_named && is_high,
                           (row->b != NONE && row->b <= 4 && is_named) || is_high};
    return passes[choice->kind] && row->second >= choice->first && row->second <= choice->last;
}

static void assert_chosen(const struct choice *choice, const char *query, struct buffer *expected)
{
    char path[256];
    snprintf(path, sizeof path, "%s%s%s", choice->where, query, choice->span);
    assert_home(path, expected->data);
    buffer_release(expected);
}

static void check_plainly(const struct house *house, const struct choice *choice)
{
    struct buffer rows = {0}, last_rows = {0}, totals = {0};
    struct {
        const struct row *last;
        int rows, values, sum, last_a;
    } each[MOST_SERIES] = {{0}};
    buffer_printf(&rows, "time,series,a,b,tag\n");
    buffer_printf(&last_rows, "time,series,a,b,tag\n");
    buffer_printf(&totals, "series,count,sum,last\n");
    for (const struct row *row = house->rows; row < house->rows + house->count; row++) {
        if (!is_chosen(choice, row))
            continue;
        put_row(row, &rows);
        each[row->series].last = row;
        each[row->series].rows++;
        if (row->a == NONE)
            continue;
        each[row->series].values++;
        each[row->series].sum += each[row->series].last_a = row->a;
    }
    for (int i = 0; i < house->series_count; i++) {
        if (!each[i].last)
            continue;
        put_row(each[i].last, &last_rows);
        buffer_printf(&totals, "%s,%d", name_of(i), each[i].rows);
        put_cell("", each[i].values ? each[i].sum : NONE, &totals);
        put_cell("", each[i].values ? each[i].last_a : NONE, &totals);
        buffer_printf(&totals, "\n");
    }
    assert_chosen(choice, "data", &rows);
    assert_chosen(choice, "by/series/at/2025", &last_rows);
    assert_chosen(choice, "by/series/agg/count,sum,last", &totals);
}

static void check_against_twin(struct house *house, const struct choice *choice)
{
    static const char *const QUERIES[] = {
        "agg/first,last,argmax,first:tag,last:series,min:b,count:tag",
        "every/1m/by/tag/agg/count,max,last:series",
        "every/2s/agg/first,last:b",
        "by/series,tag/agg/median,last",
        "by/b/agg/p90,distinct:series",
        "fill/hold/every/5m/by/series/agg/max",
        "by/series/every/10m/agg/integral,duration,changes,increase",
        "by/tag/agg/twmean,delta",
        "by/series/tail/2",
        "by/tag/head/2",
        "tail/7",
        "top/5",
        "by/series,tag/bottom/2:b",
        "by/series/reduce/max,last:b/top/3",
        "every/10s/by/tag/reduce/sum/by/tag/agg/max",
        "rolling/3s/agg/max",
        "at/2025",
        "by/tag/at/2025",
        "tail/7",
        "top/9",
        "by/series/tail/2",
        "by/tag,series/bottom/3:b",
        "by/series/reduce/max,integral/top/2",
        "when/25..",
        "by/series/when/b:..4",
        "by/series/gaps/1s",
        "by/series/hist/10",
        "by/time.minute/agg/sum",
        "fields/tag,a/range/tag:t0",
    };
    const char *query = QUERIES[draw(house, COUNT_OF(QUERIES))];
    if (!draw(house, 20))
        query = house->is_keyed ? "by/series,tag/rolling/10s/agg/sum,integral"
                                : "by/series/rolling/10s/agg/sum,integral";
    char path[256];
    snprintf(path, sizeof path, "%s%s%s%s", choice->where, query, choice->span,
             draw(house, 2) ? ".json" : "");
    char *expected = answer_text(home_scratch.series, path);
    assert_home(path, expected);
    free(expected);
}

static void try_house(uint64_t seed, int series_count, int most_rows, int questions)
{
    struct house house = {
        .random = {seed},
        .series_count = series_count,
        .seconds = 4 * most_rows,
        .rows = calloc((size_t)series_count * (size_t)most_rows, sizeof *house.rows),
        .is_keyed = seed % 3 == 1,
    };
    struct buffer all = {0};
    scratch_open(&home_scratch);
    if (house.is_keyed)
        small_bands_begin(&house.random, (size_t)most_rows / 30 + 2);
    for (int i = 0; i < series_count; i++)
        add_series(&house, i, most_rows);
    buffer_printf(&all, "time,series,a,b,tag\n");
    for (size_t i = 0; i < house.count; i++)
        put_row(&house.rows[i], &all);
    append_text(home_scratch.series, all.data);
    scratch_set(home_scratch.series, "key", house.is_keyed ? "series,tag" : "series");
    qsort(house.rows, house.count, sizeof *house.rows, compare_rows);
    const size_t usual_limit = scan_byte_limit;
    for (int i = 0; i < questions; i++) {
        const struct choice choice = draw_choice(&house);
        scan_byte_limit = i % 2 ? usual_limit : house.count * 8;
        check_plainly(&house, &choice);
        for (int k = 0; k < 4; k++)
            check_against_twin(&house, &choice);
    }
    scan_byte_limit = usual_limit;
    small_bands_end();
    buffer_release(&all);
    free(house.rows);
    scratch_close(&home_scratch);
}

static void random_folders(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(8); seed++)
        try_house(seed, seed % 4 ? 1 + (int)seed % 7 : MOST_SERIES, seed % 2 ? 300 : 30, 6);
    for (uint64_t seed = 0; seed < test_rounds(1); seed++)
        try_house(1000 + seed, 3, 18000, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_folders),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
