/* A folder as a source: against a plain list of its rows, and against one series that has them all.
 */
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/files/tree.h"
#include "fs/query/folder/folder_source.h"
#include "fs/query/live.h"
#include "fs/query/result.h"
#include "tests/support/answers.h"
#include "tests/support/scratch.h"
#include "tests/support/small_bands.h"

#define START INT64_C(1704067200)
#define MOST_SERIES 40
#define NONE (-1)

static struct scratch scratch;

static int set_up(void **state)
{
    (void)state;
    scratch_open(&scratch);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    scratch_close(&scratch);
    return 0;
}

static struct series *series_at(const char *path)
{
    struct series *series;
    assert_ok(tree_make_series(scratch.archive, path, &(struct entry){.mode = 0755}, &series));
    return series;
}

static struct series *make(const char *path, const char *text)
{
    append_text(series_at(path), text);
    return series_at(path);
}

static struct origin home_for(const struct rights *rights)
{
    struct entry entry;
    assert_ok(archive_lookup(scratch.archive, ROOT_ID, "home", &entry));
    return (struct origin){.archive = scratch.archive, .entry = entry.id, .rights = rights};
}

static char *ask_as(const struct rights *rights, const char *path)
{
    const struct origin origin = home_for(rights);
    struct folder *folder;
    assert_ok(folder_open(&origin, NULL, &folder));
    char *text = answer_of_source(folder_source(folder), path);
    folder_close(folder);
    return text;
}

static void assert_as(const struct rights *rights, const char *path, const char *expected)
{
    char *text = ask_as(rights, path);
    if (strcmp(text, expected) != 0)
        fail_msg("%s gave\n%.900s\nand not\n%.900s", path, text, expected);
    free(text);
}

static void assert_home(const char *path, const char *expected)
{
    assert_as(NULL, path, expected);
}

static void assert_refused(const char *path, const char *words)
{
    const struct origin origin = home_for(NULL);
    struct result *result = NULL;
    uint64_t size;
    int status = result_open_at(&origin, path, &result);
    status = status ? status : result_size(result, &size);
    const char *message = status ? failure_text(status) : "it was answered";
    if (status != -ENOENT || !strstr(message, words))
        fail_msg("%s: expected '%s', but got %d: %s", path, words, status, message);
    result_close(result);
}

static uint64_t cost_of(const char *path, const char *name)
{
    char *text = ask_as(NULL, path);
    uint64_t cost = strtoull(strstr(text, name) + strlen(name), NULL, 10);
    free(text);
    return cost;
}

/* ---- Random folders ---- */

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
    struct series *series = series_at(path);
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
    char *expected = answer_text(scratch.series, path);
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
    scratch_open(&scratch);
    if (house.is_keyed)
        small_bands_begin(&house.random, (size_t)most_rows / 30 + 2);
    for (int i = 0; i < series_count; i++)
        add_series(&house, i, most_rows);
    buffer_printf(&all, "time,series,a,b,tag\n");
    for (size_t i = 0; i < house.count; i++)
        put_row(&house.rows[i], &all);
    append_text(scratch.series, all.data);
    scratch_set(scratch.series, "key", house.is_keyed ? "series,tag" : "series");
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
    scratch_close(&scratch);
}

static void random_folders(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(8); seed++)
        try_house(seed, seed % 4 ? 1 + (int)seed % 7 : MOST_SERIES, seed % 2 ? 300 : 30, 6);
    for (uint64_t seed = 0; seed < test_rounds(1); seed++)
        try_house(1000 + seed, 3, 18000, 2);
}

/* ---- Fields and settings ---- */

static void each_series_has_its_own_main_field(void **state)
{
    (void)state;
    make("home/meter", "time,watts,temp\n1704067200,500,40\n");
    make("home/room", "time,temp\n1704067201,21.5\n");
    series_at("home/unwritten");
    assert_home("by/series/agg/last", "series,last\nmeter,500\nroom,21.5\n");
    assert_home("by/series/agg/last,max:temp",
                "series,last,max_temp\nmeter,500,40\nroom,21.5,21.5\n");
    assert_home("range/..100", "time,series,watts,temp\n2024-01-01T00:00:01Z,room,,21.5\n");
    assert_home("bottom/1", "time,series,watts,temp\n2024-01-01T00:00:01Z,room,,21.5\n");
    assert_refused("model/at/2024", "only a stored series has models");
}

static void a_clash_stops_only_queries_of_its_field(void **state)
{
    (void)state;
    make("home/door", "time,temp,state\n1704067200,19,open\n");
    make("home/up/fan", "time,temp,state\n1704067200,21,3\n");
    const char *const paths[] = {
        "data.csv",           "agg/max:state",      "where/state:3/agg/count",
        "by/state/agg/count", "agg/duration:state", "agg/summary"};
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        assert_refused(paths[i], "'state' holds text in door and numbers in up/fan");
    assert_home("agg/mean", "20\n");
    make("home/log", "time,words\n1704067200,hello\n");
    assert_refused("agg/last", "the main field holds text in log and numbers in door");
}

static void a_stored_field_called_series_keeps_its_name(void **state)
{
    (void)state;
    make("home/a", "time,series\n1704067200,7\n");
    assert_home("data.csv", "time,series_path,series\n2024-01-01T00:00:00Z,a,7\n");
}

static void buckets_use_the_shared_zone_or_else_utc(void **state)
{
    (void)state;
    scratch_set(make("home/a", "1704065400,1\n"), "timezone", "Europe/Paris");
    scratch_set(make("home/b", "1704060000,2\n"), "timezone", "Europe/Paris");
    series_at("home/unwritten");
    assert_home("every/1d/agg/sum",
                "time,sum\n2023-12-31T00:00:00+01:00,2\n2024-01-01T00:00:00+01:00,1\n");
    scratch_set(series_at("home/b"), "timezone", "Asia/Tokyo");
    assert_home("every/1d/agg/sum", "time,sum\n2023-12-31T00:00:00Z,3\n");
}

static void values_last_by_each_series_own_settings(void **state)
{
    (void)state;
    const char *rows = "time,w\n1704067200,0\n1704067210,10\n1704067310,10\n";
    make("home/held", rows);
    scratch_set(make("home/line", rows), "between", "linear");
    scratch_set(make("home/short", rows), "max_gap", "5s");
    struct series *keyed = make("home/two", "time,id,w\n1704067200,x,1\n1704067201,y,2\n"
                                            "1704067210,x,3\n1704067221,y,6\n");
    assert_refused("agg/integral", "in two: the text of 'id' varies");
    assert_home("where/series:line/agg/integral", "1050\n");
    scratch_set(keyed, "key", "id");
    scratch_seal(keyed);
    scratch_seal(series_at("home/line"));
    assert_home("by/series/agg/integral",
                "series,integral\nheld,1000\nline,1050\nshort,100\ntwo,50\n");
    assert_home("by/id/agg/integral", "id,integral\nx,10\ny,40\n,2150\n");
    assert_home("where/series:held,or,series:two/by/series/agg/rate@..1704067221",
                "series,rate\nheld,0.47619047619047616\ntwo,0.4\n");
    assert_home("where/not,series:two/by/series,id/rolling/1h/agg/integral@1704067310..",
                "time,series,id,integral\n2024-01-01T00:01:50Z,held,,1000\n"
                "2024-01-01T00:01:50Z,line,,1050\n2024-01-01T00:01:50Z,short,,50\n");
}

static void expired_rows_count_as_in_their_series(void **state)
{
    (void)state;
    struct series *old = series_at("home/old");
    scratch_set(old, "rollup", "1h");
    scratch_set(old, "key", "id");
    append_text(old, "time,id,x,w\n2024-01-01T00:00:00Z,p,0,1\n2024-01-01T00:30:00Z,p,0,3\n"
                     "2024-12-31T00:00:00Z,q,0,5\n");
    make("home/new", "time,w\n2024-01-01T00:30:00Z,100\n");
    scratch_set(old, "lifetime", "30d");
    for (int has_left_disk = 0; has_left_disk < 2; has_left_disk++) {
        assert_home("by/series,id/agg/count,sum:w,last:id",
                    "series,id,count,sum_w,last_id\nnew,,1,100,\nold,p,2,4,p\nold,q,1,5,q\n");
        assert_home("every/1d/agg/last:w,last:series,count:series@2024-01",
                    "time,last_w,last_series,count_series\n2024-01-01T00:00:00Z,3,old,3\n");
        assert_home("by/series/agg/integral:w", "series,integral_w\nnew,0\nold,1800\n");
        assert_home("raw/agg/sum:w", "105\n");
        assert_int_equal(cost_of("explain/by/series/plot/w", "rows = "), 4);
        assert_refused("agg/median:w", "in old: ");
        assert_home("where/series:new/agg/median:w", "100\n");
        assert_home("where/series:new/ago/1h/agg/count:ago.w", "0\n");
        assert_ok(archive_compact(scratch.archive, true));
    }
    scratch_set(series_at("home/new"), "timezone", "Asia/Tokyo");
    assert_home("every/1d/agg/sum:w@2024-01", "time,sum_w\n2024-01-01T00:00:00Z,104\n");
    scratch_set(series_at("home/far"), "timezone", "Asia/Kolkata");
    scratch_set(series_at("home/far"), "rollup", "1d");
    scratch_set(make("home/far", "time,w\n2024-01-01T00:00:00Z,7\n"), "lifetime", "30d");
    assert_refused("every/1d/agg/sum:w", "in far: its expired rows are summed up in its own time");
    assert_home("agg/sum:w", "116\n");
}

static void summaries_answer_and_conditions_prune(void **state)
{
    (void)state;
    for (int i = 0; i < 20; i++) {
        char path[32];
        snprintf(path, sizeof path, "home/s%d", i);
        scratch_seal(make(path, "1704067200,1\n1704067201,2\n1704067202,3\n"));
    }
    assert_int_equal(cost_of("explain/by/series/agg/last,count", "blocks_read = "), 0);
    assert_int_equal(cost_of("explain/by/series/agg/count", "blocks_read = "), 0);
    assert_int_equal(cost_of("explain/where/series:s7/data", "blocks_read = "), 1);
    assert_int_equal(cost_of("explain/data", "blocks_read = "), 20);
    assert_int_equal(cost_of("explain/sample/7", "rows = "), 7);
    assert_int_equal(cost_of("explain/part/1-of-2/data", "rows = ") +
                         cost_of("explain/part/2-of-2/data", "rows = "),
                     60);
}

static void long_tails_are_sealed_once_they_hold_too_much(void **state)
{
    (void)state;
    struct buffer text = {0};
    for (int i = 0; i < 500; i++)
        buffer_printf(&text, "%d,1\n", i);
    const char *const names[] = {"home/a", "home/b", "home/c"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        make(names[i], i == 2 ? "1,1\n" : text.data);
    const uint64_t usual_limit = many_tails_limit;
    many_tails_limit = 1000;
    assert_home("agg/sum", "1001\n");
    many_tails_limit = usual_limit;
    const uint64_t unsealed[] = {500, 0, 1};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct series_counts counts;
        assert_ok(series_counts(series_at(names[i]), &counts));
        assert_int_equal(counts.unsealed_rows, unsealed[i]);
    }
    buffer_release(&text);
}

/* ---- Rights ---- */

static void own(const char *parent, const char *name, uint32_t uid, uint32_t gid, uint32_t mode)
{
    struct entry entry = {.id = home_for(NULL).entry};
    if (parent)
        assert_ok(archive_lookup(scratch.archive, entry.id, parent, &entry));
    assert_ok(archive_lookup(scratch.archive, entry.id, name, &entry));
    entry.uid = uid;
    entry.gid = gid;
    entry.mode = mode;
    assert_ok(archive_update(scratch.archive, &entry));
}

static void rights_are_those_that_the_kernel_would_give(void **state)
{
    (void)state;
    make("home/open", "1,1\n");
    make("home/team", "1,10\n");
    make("home/not_team", "1,100\n");
    make("home/dark/inner", "1,1000\n");
    own(NULL, "team", 1, 50, 0750);
    own(NULL, "not_team", 1, 50, 0705);
    own(NULL, "dark", 2, 0, 0711);
    assert_as(&(struct rights){1, false, true, 1, {1}}, "agg/sum", "111\n");
    assert_as(&(struct rights){2, false, true, 1, {2}}, "agg/sum", "1101\n");
    assert_as(&(struct rights){3, false, true, 2, {3, 50}}, "agg/sum", "11\n");
    assert_as(&(struct rights){3, false, false, 1, {3}}, "agg/sum", "1\n");
    assert_as(&(struct rights){0, true, true, 1, {0}}, "agg/sum", "1111\n");

    const struct rights stranger = {3, false, true, 1, {3}};
    struct origin origin = origin_of_series(series_at("home/open"));
    struct scope *scope;
    struct view *view;
    origin.rights = &stranger;
    assert_ok(scope_open(&origin, &scope));
    assert_int_equal(scope_sibling(scope, "team", &view), -ENOENT);
    assert_int_equal(scope_sibling(scope, "../s", &view), -ENOENT);
    assert_ok(scope_sibling(scope, "dark/inner", &view));
    assert_ptr_equal(view_series(view), series_at("home/dark/inner"));
    scope_close(scope);
}

/* ---- live/ ---- */

/* Returns whether there was anything. */
static bool read_live(struct live *live, size_t size, struct buffer *out)
{
    const char *bytes;
    ssize_t count = live_peek(live, size, &bytes);
    if (count < 0 && count != -EAGAIN)
        fail_msg("%s", failure_text((int)count));
    if (count > 0) {
        buffer_printf(out, "%.*s", (int)count, bytes);
        live_skip(live, (size_t)count);
    }
    return count > 0;
}

static void append_numbered(struct random *random, int series_count, int *next)
{
    char path[32];
    struct buffer text = {0};
    snprintf(path, sizeof path, "home/%d", (int)random_between(random, 1, series_count));
    buffer_printf(&text, "time,n\n");
    for (int64_t rows = random_chance(random, 0.3) ? 1500 : 2; rows--;)
        buffer_printf(&text, "%" PRId64 ",%d\n", START + random_between(random, 0, 9), (*next)++);
    make(path, text.data);
    buffer_release(&text);
}

struct mover {
    struct entry entry;
    uint64_t other_parent;
    atomic_uint moves;
    atomic_bool must_stop;
    int status;
};

static void *move_to_and_fro(void *context)
{
    struct mover *mover = context;
    for (; !mover->must_stop; mover->moves++) {
        uint64_t parent = mover->entry.parent;
        mover->entry.parent = mover->other_parent;
        mover->other_parent = parent;
        mover->status |= archive_update(scratch.archive, &mover->entry);
    }
    return NULL;
}

static void a_series_that_is_being_moved_counts_once(void **state)
{
    (void)state;
    struct mover mover = {0};
    struct entry last;
    assert_ok(
        archive_entry(scratch.archive, series_id(make("home/a/moved", "1,1\n")), &mover.entry));
    assert_ok(archive_entry(scratch.archive, series_id(make("home/z/still", "1,2\n")), &last));
    mover.other_parent = last.parent;
    for (int i = 0; i < 300; i++) {
        struct entry between = {.parent = home_for(NULL).entry, .kind = ENTRY_FOLDER};
        snprintf(between.name, sizeof between.name, "m%d", i);
        assert_ok(archive_create(scratch.archive, &between));
    }
    const struct origin origin = home_for(NULL);
    pthread_t thread;
    size_t wrong = 0;
    assert_int_equal(pthread_create(&thread, NULL, move_to_and_fro, &mover), 0);
    for (int overlaps = 0; overlaps < 40;) {
        struct folder *folder = NULL;
        unsigned moves = mover.moves;
        wrong += folder_open(&origin, NULL, &folder) || folder->count != 2;
        folder_close(folder);
        overlaps += moves != mover.moves;
    }
    mover.must_stop = true;
    pthread_join(thread, NULL);
    assert_ok(mover.status);
    assert_int_equal(wrong, 0);
}

static void live_rows_come_once_however_the_reader_lags(void **state)
{
    (void)state;
    for (struct random seeds = {0}; seeds.state < test_rounds(3); seeds.state++) {
        struct random random = seeds;
        struct buffer got = {0};
        struct live *live;
        int next = 0;
        scratch_open(&scratch);
        for (int i = 0; i < 4; i++)
            append_numbered(&random, 3, &next);
        const struct origin origin = home_for(NULL);
        assert_ok(live_open_at(&origin, "live/fields/n/data.csv", &live));
        for (int round = 0; round < 30; round++) {
            append_numbered(&random, 3 + round / 3, &next);
            for (int64_t reads = random_between(&random, 0, 2); reads--;)
                read_live(live, 20000, &got);
        }
        while (read_live(live, 20000, &got))
            continue;
        char *counts = calloc((size_t)next, 1);
        for (const char *at = got.data; (at = strstr(at, "Z,")); at++)
            counts[strtol(at + 2, NULL, 10)]++;
        for (int i = 0; i < next; i++)
            assert_int_equal(counts[i], 1);
        free(counts);
        buffer_release(&got);
        live_close(live);
        scratch_close(&scratch);
    }
}

static void assert_live_gives(struct live *live, const char *expected)
{
    struct buffer got = {0};
    buffer_printf(&got, "%s", "");
    while (read_live(live, 1000, &got))
        continue;
    assert_string_equal(got.data, expected);
    buffer_release(&got);
}

static void live_takes_in_later_series_and_fields(void **state)
{
    (void)state;
    struct live *rows, *buckets;
    make("home/z", "time,temp\n1735689590,20\n");
    const struct origin origin = home_for(NULL);
    assert_ok(live_open_at(&origin, "live/range/5..", &rows));
    assert_ok(live_open_at(&origin, "live/every/1m/by/series/agg/max", &buckets));
    assert_live_gives(rows, "time,series,temp\n2024-12-31T23:59:50.000000000Z,z,20\n");
    assert_live_gives(buckets, "time,series,max\n");
    make("home/a", "time,watts\n1735689595,7\n1735689596,1\n");
    assert_live_gives(rows, "time,series,temp,watts\n2024-12-31T23:59:55.000000000Z,a,,7\n");
    for (int i = 0; i < 2; i++, scratch_now += 30 * NANOS_PER_SECOND)
        assert_live_gives(buckets, "");
    assert_live_gives(buckets, "2024-12-31T23:59:00Z,a,7\n2024-12-31T23:59:00Z,z,20\n");
    live_close(rows);
    live_close(buckets);
}

#define in_scratch(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_folders),
        in_scratch(each_series_has_its_own_main_field),
        in_scratch(a_clash_stops_only_queries_of_its_field),
        in_scratch(a_stored_field_called_series_keeps_its_name),
        in_scratch(buckets_use_the_shared_zone_or_else_utc),
        in_scratch(values_last_by_each_series_own_settings),
        in_scratch(expired_rows_count_as_in_their_series),
        in_scratch(summaries_answer_and_conditions_prune),
        in_scratch(long_tails_are_sealed_once_they_hold_too_much),
        in_scratch(rights_are_those_that_the_kernel_would_give),
        in_scratch(a_series_that_is_being_moved_counts_once),
        cmocka_unit_test(live_rows_come_once_however_the_reader_lags),
        in_scratch(live_takes_in_later_series_and_fields),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
