/* live/ on a folder. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/query/live.h"
#include "store/base/failure.h"
#include "tests/support/home.h"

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
    make_series(path, text.data);
    buffer_release(&text);
}

static void live_rows_come_once_however_the_reader_lags(void **state)
{
    (void)state;
    for (struct random seeds = {0}; seeds.state < test_rounds(3); seeds.state++) {
        struct random random = seeds;
        struct buffer got = {0};
        struct live *live;
        int next = 0;
        scratch_open(&home_scratch);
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
        scratch_close(&home_scratch);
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
    make_series("home/z", "time,temp\n1735689590,20\n");
    const struct origin origin = home_for(NULL);
    assert_ok(live_open_at(&origin, "live/range/5..", &rows));
    assert_ok(live_open_at(&origin, "live/every/1m/by/series/agg/max", &buckets));
    assert_live_gives(rows, "time,series,temp\n2024-12-31T23:59:50.000000000Z,z,20\n");
    assert_live_gives(buckets, "time,series,max\n");
    make_series("home/a", "time,watts\n1735689595,7\n1735689596,1\n");
    assert_live_gives(rows, "time,series,temp,watts\n2024-12-31T23:59:55.000000000Z,a,,7\n");
    for (int i = 0; i < 2; i++, scratch_now += 30 * NANOS_PER_SECOND)
        assert_live_gives(buckets, "");
    assert_live_gives(buckets, "2024-12-31T23:59:00Z,a,7\n2024-12-31T23:59:00Z,z,20\n");
    live_close(rows);
    live_close(buckets);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(live_rows_come_once_however_the_reader_lags),
        in_scratch(live_takes_in_later_series_and_fields),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
