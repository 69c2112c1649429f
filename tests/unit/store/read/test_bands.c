/* The layout by sensor: when it is chosen, and what it spares a query. That it changes no answer is
 * for the property tests. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/read/view_state.h"
#include "store/segment/layout.h"
#include "store/segment/sensor_index.h"
#include "store/series/edit.h"
#include "store/series/series_private.h"
#include "tests/support/answers.h"
#include "tests/support/findings.h"
#include "tests/support/fixture.h"

enum { START = 1704067200, HOSTS = 200, STEPS = 2880 };

typedef void line_maker(int row, struct random *random, struct buffer *out);

static void load(const char *header, int rows, line_maker *make_line)
{
    struct random random = {1};
    struct buffer text = {0};
    buffer_printf(&text, "%s\n", header);
    for (int row = 0; row < rows; row++)
        make_line(row, &random, &text);
    append_text(scratch.series, text.data);
    buffer_release(&text);
    assert_ok(archive_compact(scratch.archive, false));
}

/* The names of the first segment's labels, with commas between. */
static void assert_labels(const char *expected)
{
    struct view *view;
    const struct runs *runs;
    struct buffer names = {0};
    assert_ok(series_view(scratch.series, &view));
    assert_ok(segment_runs(view->segments.items, NULL, &runs));
    const struct sensor_index *index = runs->items->sensors;
    buffer_printf(&names, "%s", "");
    for (size_t i = 0; index && i < index->labels.count; i++)
        buffer_printf(&names, "%s%s", i ? "," : "",
                      view_schema(view)->fields[index->labels.fields[i]].name);
    assert_string_equal(names.data, expected);
    buffer_release(&names);
    view_release(view);
}

static int level_of(int host, int step)
{
    return host * 10 + step / 7 % 5;
}

/* Eight hours, every ten seconds. */
static void fleet_line(int row, struct random *random, struct buffer *out)
{
    int host = row % HOSTS, step = row / HOSTS;
    buffer_printf(out, "%d,r%d,h%d,%s,%d\n", START + 10 * step, host % 4, host,
                  random_chance(random, 0.5) ? "busy" : "idle", level_of(host, step));
}

static int load_fleet(void **state)
{
    fixture_set_up(state);
    load("time,region,host,state,load", HOSTS * STEPS, fleet_line);
    return 0;
}

static uint64_t blocks_read(const char *path)
{
    return answer_cost(scratch.series, path, "blocks_read");
}

static void hosts_and_what_never_changes_for_them_are_labels(void **state)
{
    (void)state;
    assert_labels("host,region");
    assert_sound(scratch.archive);
}

static void a_host_reads_one_block_of_each_band(void **state)
{
    (void)state;
    assert_answer(scratch.series, "where/host:h7/agg/count,max@1704067300..1704070000",
                  "count,max\n271,74\n");
    assert_int_equal(blocks_read("where/host:h7/agg/max@1704067300..1704070000"), 1);
    assert_in_range(blocks_read("where/host:h7/data.csv"), 2, 4);
    assert_in_range(blocks_read("where/host:h7,or,host:h150/every/1m/agg/max"), 4, 8);
    assert_int_equal(blocks_read("where/host:h7,region:r0/data.csv"), 0);
    assert_int_equal(blocks_read("where/host:nobody/data.csv"), 0);
}

static void summaries_of_sensors_answer_without_a_block(void **state)
{
    (void)state;
    static const char *const PATHS[] = {"where/host:h7/agg/max,mean",
                                        "by/host/agg/last,count",
                                        "by/region/agg/min",
                                        "by/host/agg/first:region",
                                        "where/not,region:r1/by/host/agg/sum",
                                        "by/host/every/1d/agg/max",
                                        "range/load:75..79"};
    for (size_t i = 0; i < COUNT_OF(PATHS); i++)
        assert_int_equal(blocks_read(PATHS[i]), 0);
    assert_answer(scratch.series, "by/region/agg/min,count",
                  "region,min,count\nr0,0,144000\nr1,10,144000\nr2,20,144000\nr3,30,144000\n");
    assert_int_equal(blocks_read("agg/last:state"), 2);
    assert_int_equal(blocks_read("where/host:h7/agg/last:state"), 2);
    assert_in_range(blocks_read("range/load:70..71"), 2, 4);
}

static void bands_end_at_round_times(void **state)
{
    (void)state;
    assert_int_equal(blocks_read("every/6h/agg/max"), 0);
}

/* The cells of 3 minutes fill about 27 pages, and the rows about 140 blocks. */
static void a_rollup_is_passed_over_where_the_bands_are_quicker(void **state)
{
    (void)state;
    static const char OF_ONE[] = "where/host:h7/every/3m/agg/max";
    char *before = answer_text(scratch.series, OF_ONE);
    scratch_set(scratch.series, "key", "host");
    scratch_set(scratch.series, "rollup", "3m");
    assert_ok(archive_maintain(scratch.archive));
    assert_answer(scratch.series, OF_ONE, before);
    assert_in_range(blocks_read(OF_ONE), 2, 4);
    assert_int_equal(blocks_read("every/3m/agg/max"), 0);
    free(before);
}

static void random_wind(int row, struct random *random, struct buffer *out)
{
    buffer_printf(out, "%d,%c,%d\n", START + row, "NESW"[random_between(random, 0, 3)],
                  row / 3 % 90);
}

static void unique_messages(int row, struct random *random, struct buffer *out)
{
    buffer_printf(out, "%d,job %d done,%d\n", START + row / 5, row,
                  (int)random_between(random, 0, 9));
}

static void one_after_another(int row, struct random *random, struct buffer *out)
{
    buffer_printf(out, "%d,h%d,%d\n", START + row, row / 3000, (int)random_between(random, 0, 9));
}

static void jittered_hosts(int row, struct random *random, struct buffer *out)
{
    int host = (int)random_between(random, 0, 29);
    buffer_printf(out, "%d.%03d,h%d,%d\n", START + row / 3, row % 3 * 300, host,
                  level_of(host, row));
}

static void numbered_hosts(int row, struct random *random, struct buffer *out)
{
    (void)random;
    buffer_printf(out, "%d,%d.5,%d\n", START + row / 8, row % 8, row % 11);
}

static void many_hosts_in_shifts(int row, struct random *random, struct buffer *out)
{
    buffer_printf(out, "%d,r%d,h%d,%d\n", START + row / 5000, row % 3, row % 5000,
                  (int)random_between(random, 0, 9));
}

/* The job changes, and messages begin, only after the first rows. One host moves. */
static void hosts_with_jobs(int row, struct random *random, struct buffer *out)
{
    int host = row % 100;
    buffer_printf(out, "%d,h%d,job%d,rack%d,", START + row / 100, host, row / 5000,
                  host == 7 && row > 9000 ? 99 : host / 10);
    if (row > 5000 && random_chance(random, 0.01))
        buffer_printf(out, "error %d", row);
    buffer_printf(out, ",%d\n", level_of(host, row / 100));
}

static void the_layout_is_chosen_only_where_sensors_take_turns(void **state)
{
    static const struct {
        const char *header, *key, *labels;
        line_maker *make_line;
    } CASES[] = {
        {"time,wind,temp", NULL, "", random_wind},
        {"time,message,code", NULL, "", unique_messages},
        {"time,host,load", "host", "", one_after_another},
        {"time,host,load", NULL, "host", jittered_hosts},
        {"time,host,load", "single", "", jittered_hosts},
        {"time,depth,load", NULL, "", numbered_hosts},
        {"time,depth,load", "depth", "depth", numbered_hosts},
        {"time,shift,host,load", NULL, "host", many_hosts_in_shifts},
        {"time,host,job,rack,message,load", "host", "host,rack", hosts_with_jobs},
        {"time,host,job,rack,message,load", NULL, "host,rack", hosts_with_jobs},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        fixture_set_up(state);
        scratch_set(scratch.series, "key", CASES[i].key);
        load(CASES[i].header, 20000, CASES[i].make_line);
        assert_labels(CASES[i].labels);
        assert_sound(scratch.archive);
        fixture_tear_down(state);
    }
}

static void compact_converts_a_segment_of_format_1(void **state)
{
    (void)state;
    struct band_sizes usual = band_sizes;
    band_sizes.block_rows = 20000; /* too few rows for bands, then */
    load("time,host,load", 20000, jittered_hosts);
    band_sizes = usual;
    struct manifest *draft;
    assert_ok(series_edit(scratch.series, &draft));
    draft->segments.items[0].layout &= ~LAYOUT_SOUGHT_SENSORS;
    assert_ok(series_commit(scratch.series, draft, 0, false));
    char *before = answer_text(scratch.series, "data.csv");
    assert_ok(archive_maintain(scratch.archive));
    assert_labels("");
    assert_ok(archive_compact(scratch.archive, false));
    assert_labels("host");
    assert_answer(scratch.series, "data.csv", before);
    free(before);
}

static void wells_line(int row, struct random *random, struct buffer *out)
{
    (void)random;
    buffer_printf(out, "%d,s%d,%d,%d\n", START + row / 50, row % 5, row / 5 % 10,
                  row % 5 * 100000 + row / 50);
}

static void set_and_maintain(const char *name, const char *value)
{
    scratch_set(scratch.series, name, value);
    assert_ok(archive_maintain(scratch.archive));
}

static void the_layout_follows_each_change_of_the_key(void **state)
{
    (void)state;
    scratch_set(scratch.series, "key", "site");
    load("time,site,probe,level", 13000, wells_line);
    set_and_maintain("key", "site,probe");
    assert_labels("site,probe");
    set_and_maintain("key", NULL);
    assert_labels("site");
    set_and_maintain("key", "single");
    assert_labels("");
    scratch_set(scratch.series, "key", NULL);
    assert_ok(archive_compact(scratch.archive, false));
    assert_labels("site");
    assert_sound(scratch.archive);
}

static void a_new_tag_rewrites_nothing(void **state)
{
    struct series *series = *state;
    append_text(series, "time,measurement,host,load\n1704067200,cpu,a,1\n");
    scratch_seal(series);
    uint64_t before = series->state.manifest->segments.items->file->id;
    append_text(series, "cpu,host=a load=2 1704067210\n");
    assert_ok(archive_maintain(scratch.archive));
    assert_int_equal(series->state.manifest->config->policy.key.count, 2);
    assert_int_equal(series->state.manifest->segments.items->file->id, before);
}

enum { WELL_ROWS = 20000, BAND_BLOCKS = 25 };

/* Returns how many blocks were read for the duplicates. */
static uint64_t send_wells_again(int first, int end, int step)
{
    uint64_t before = scratch.series->duplicates_cost.blocks_read;
    struct buffer text = {0};
    buffer_printf(&text, "time,site,probe,level\n");
    for (int row = first; row < end; row += step)
        wells_line(row, NULL, &text);
    append_text(scratch.series, text.data);
    buffer_release(&text);
    return scratch.series->duplicates_cost.blocks_read - before;
}

static void duplicates_are_found_without_reading_a_band_for_each_write(void **state)
{
    struct band_sizes usual = band_sizes;
    band_sizes.block_rows = 120;
    band_sizes.most_rows = BAND_BLOCKS * band_sizes.block_rows;
    scratch_set(scratch.series, "key", "site,probe");
    load("time,site,probe,level", WELL_ROWS, wells_line);
    band_sizes = usual;
    uint64_t stored = scratch.series->state.manifest->segments.items->blocks;
    for (int merges = 0; merges < 2; merges++) {
        scratch_set(*state, "duplicates", merges ? "merge" : "last");
        assert_int_equal(send_wells_again(7007, 7008, 1), 1);
        assert_int_equal(send_wells_again(107, WELL_ROWS, 19500), 2);
        assert_in_range(send_wells_again(7000, 7011, 10), 1, 2);
        uint64_t blocks = 0;
        for (int row = 0; row < WELL_ROWS; row += 50)
            blocks += send_wells_again(row, row + 50, 1);
        assert_in_range(blocks, stored, 10 * stored);
        assert_int_equal(scratch.series->state.next_arrival, WELL_ROWS);
    }
}

static void leased_hosts(int row, struct random *random, struct buffer *out)
{
    (void)random;
    buffer_printf(out, "%d,h%d,%s,1\n", START + row / 8, row % 8, row % 2 ? "5y" : "50y");
}

static void a_lifetime_that_never_changes_for_a_sensor_still_ends(void **state)
{
    (void)state;
    scratch_set(scratch.series, "lifetime_column", "lease");
    load("time,host,lease,load", 40000, leased_hosts);
    assert_labels("host");
    scratch_now += INT64_C(10) * 365 * 86400 * NANOS_PER_SECOND;
    assert_answer(scratch.series, "agg/count", "20000\n");
}

int main(void)
{
    const struct CMUnitTest of_a_fleet[] = {
        cmocka_unit_test(hosts_and_what_never_changes_for_them_are_labels),
        cmocka_unit_test(a_host_reads_one_block_of_each_band),
        cmocka_unit_test(summaries_of_sensors_answer_without_a_block),
        cmocka_unit_test(bands_end_at_round_times),
        cmocka_unit_test(a_rollup_is_passed_over_where_the_bands_are_quicker),
    };
    const struct CMUnitTest others[] = {
        cmocka_unit_test(the_layout_is_chosen_only_where_sensors_take_turns),
        FIXTURE_TEST(the_layout_follows_each_change_of_the_key),
        FIXTURE_TEST(a_new_tag_rewrites_nothing),
        FIXTURE_TEST(duplicates_are_found_without_reading_a_band_for_each_write),
        FIXTURE_TEST(compact_converts_a_segment_of_format_1),
        FIXTURE_TEST(a_lifetime_that_never_changes_for_a_sensor_still_ends),
    };
    return cmocka_run_group_tests(of_a_fleet, load_fleet, fixture_tear_down) |
           cmocka_run_group_tests(others, NULL, NULL);
}
