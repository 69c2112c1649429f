/* A folder as a source: which series it takes in, and what their settings mean there. */
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/query/folder/folder_source.h"
#include "fs/query/result.h"
#include "store/base/failure.h"
#include "tests/support/home.h"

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

/* ---- Fields and settings ---- */

static void each_series_has_its_own_main_field(void **state)
{
    (void)state;
    make_series("home/meter", "time,watts,temp\n1704067200,500,40\n");
    make_series("home/room", "time,temp\n1704067201,21.5\n");
    home_series("home/unwritten");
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
    make_series("home/door", "time,temp,state\n1704067200,19,open\n");
    make_series("home/up/fan", "time,temp,state\n1704067200,21,3\n");
    const char *const paths[] = {
        "data.csv",           "agg/max:state",      "where/state:3/agg/count",
        "by/state/agg/count", "agg/duration:state", "agg/summary"};
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        assert_refused(paths[i], "'state' holds text in door and numbers in up/fan");
    assert_home("agg/mean", "20\n");
    make_series("home/log", "time,words\n1704067200,hello\n");
    assert_refused("agg/last", "the main field holds text in log and numbers in door");
}

static void a_stored_field_called_series_keeps_its_name(void **state)
{
    (void)state;
    make_series("home/a", "time,series\n1704067200,7\n");
    assert_home("data.csv", "time,series_path,series\n2024-01-01T00:00:00Z,a,7\n");
}

static void buckets_use_the_shared_zone_or_else_utc(void **state)
{
    (void)state;
    scratch_set(make_series("home/a", "1704065400,1\n"), "timezone", "Europe/Paris");
    scratch_set(make_series("home/b", "1704060000,2\n"), "timezone", "Europe/Paris");
    home_series("home/unwritten");
    assert_home("every/1d/agg/sum",
                "time,sum\n2023-12-31T00:00:00+01:00,2\n2024-01-01T00:00:00+01:00,1\n");
    scratch_set(home_series("home/b"), "timezone", "Asia/Tokyo");
    assert_home("every/1d/agg/sum", "time,sum\n2023-12-31T00:00:00Z,3\n");
}

static void values_last_by_each_series_own_settings(void **state)
{
    (void)state;
    const char *rows = "time,w\n1704067200,0\n1704067210,10\n1704067310,10\n";
    make_series("home/held", rows);
    scratch_set(make_series("home/line", rows), "between", "linear");
    scratch_set(make_series("home/short", rows), "max_gap", "5s");
    struct series *keyed = make_series("home/two", "time,id,w\n1704067200,x,1\n1704067201,y,2\n"
                                                   "1704067210,x,3\n1704067221,y,6\n");
    assert_refused("agg/integral", "in two: the text of 'id' varies");
    assert_home("where/series:line/agg/integral", "1050\n");
    scratch_set(keyed, "key", "id");
    scratch_seal(keyed);
    scratch_seal(home_series("home/line"));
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
    struct series *old = home_series("home/old");
    scratch_set(old, "rollup", "1h");
    scratch_set(old, "key", "id");
    append_text(old, "time,id,x,w\n2024-01-01T00:00:00Z,p,0,1\n2024-01-01T00:30:00Z,p,0,3\n"
                     "2024-12-31T00:00:00Z,q,0,5\n");
    make_series("home/new", "time,w\n2024-01-01T00:30:00Z,100\n");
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
        assert_ok(archive_compact(home_scratch.archive, true));
    }
    scratch_set(home_series("home/new"), "timezone", "Asia/Tokyo");
    assert_home("every/1d/agg/sum:w@2024-01", "time,sum_w\n2024-01-01T00:00:00Z,104\n");
    scratch_set(home_series("home/far"), "timezone", "Asia/Kolkata");
    scratch_set(home_series("home/far"), "rollup", "1d");
    scratch_set(make_series("home/far", "time,w\n2024-01-01T00:00:00Z,7\n"), "lifetime", "30d");
    assert_refused("every/1d/agg/sum:w", "in far: its expired rows are summed up in its own time");
    assert_home("agg/sum:w", "116\n");
}

static void summaries_answer_and_conditions_prune(void **state)
{
    (void)state;
    for (int i = 0; i < 20; i++) {
        char path[32];
        snprintf(path, sizeof path, "home/s%d", i);
        scratch_seal(make_series(path, "1704067200,1\n1704067201,2\n1704067202,3\n"));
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
        make_series(names[i], i == 2 ? "1,1\n" : text.data);
    const uint64_t usual_limit = many_tails_limit;
    many_tails_limit = 1000;
    assert_home("agg/sum", "1001\n");
    many_tails_limit = usual_limit;
    const uint64_t unsealed[] = {500, 0, 1};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct series_counts counts;
        assert_ok(series_counts(home_series(names[i]), &counts));
        assert_int_equal(counts.unsealed_rows, unsealed[i]);
    }
    buffer_release(&text);
}

/* ---- Rights ---- */

static void own(const char *parent, const char *name, uint32_t uid, uint32_t gid, uint32_t mode)
{
    struct entry entry = {.id = home_for(NULL).entry};
    if (parent)
        assert_ok(archive_lookup(home_scratch.archive, entry.id, parent, &entry));
    assert_ok(archive_lookup(home_scratch.archive, entry.id, name, &entry));
    entry.uid = uid;
    entry.gid = gid;
    entry.mode = mode;
    assert_ok(archive_update(home_scratch.archive, &entry));
}

static void rights_are_those_that_the_kernel_would_give(void **state)
{
    (void)state;
    make_series("home/open", "1,1\n");
    make_series("home/team", "1,10\n");
    make_series("home/not_team", "1,100\n");
    make_series("home/dark/inner", "1,1000\n");
    own(NULL, "team", 1, 50, 0750);
    own(NULL, "not_team", 1, 50, 0705);
    own(NULL, "dark", 2, 0, 0711);
    assert_as(&(struct rights){1, false, true, 1, {1}}, "agg/sum", "111\n");
    assert_as(&(struct rights){2, false, true, 1, {2}}, "agg/sum", "1101\n");
    assert_as(&(struct rights){3, false, true, 2, {3, 50}}, "agg/sum", "11\n");
    assert_as(&(struct rights){3, false, false, 1, {3}}, "agg/sum", "1\n");
    assert_as(&(struct rights){0, true, true, 1, {0}}, "agg/sum", "1111\n");

    const struct rights stranger = {3, false, true, 1, {3}};
    struct origin origin = origin_of_series(home_series("home/open"));
    struct scope *scope;
    struct view *view;
    origin.rights = &stranger;
    assert_ok(scope_open(&origin, &scope));
    assert_int_equal(scope_sibling(scope, "team", &view), -ENOENT);
    assert_int_equal(scope_sibling(scope, "../s", &view), -ENOENT);
    assert_ok(scope_sibling(scope, "dark/inner", &view));
    assert_ptr_equal(view_series(view), home_series("home/dark/inner"));
    scope_close(scope);
}

/* ---- Moves ---- */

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
        mover->status |= archive_update(home_scratch.archive, &mover->entry);
    }
    return NULL;
}

static void a_series_that_is_being_moved_counts_once(void **state)
{
    (void)state;
    struct mover mover = {0};
    struct entry last;
    assert_ok(archive_entry(home_scratch.archive, series_id(make_series("home/a/moved", "1,1\n")),
                            &mover.entry));
    assert_ok(archive_entry(home_scratch.archive, series_id(make_series("home/z/still", "1,2\n")),
                            &last));
    mover.other_parent = last.parent;
    for (int i = 0; i < 300; i++) {
        struct entry between = {.parent = home_for(NULL).entry, .kind = ENTRY_FOLDER};
        snprintf(between.name, sizeof between.name, "m%d", i);
        assert_ok(archive_create(home_scratch.archive, &between));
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

int main(void)
{
    const struct CMUnitTest tests[] = {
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
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
