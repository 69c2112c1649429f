/* Compressed files and archives: what comes out of them, what is refused, and how they reach a
 * series. */
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zstd.h>

#include "fs/input/cells/words.h"
#include "fs/input/unpack/unpack.h"
#include "fs/input/unpacking_ingest.h"
#include "tests/support/answers.h"
#include "tests/support/feeding.h"
#include "tests/support/packed_files.h"
#include "tests/support/testing.h"

#define ROWS "time,a\n2024-03-05T10:00:00Z,1\n2024-03-05T10:01:00Z,25\n"

static const int FILTERS[] = {ARCHIVE_FILTER_GZIP, ARCHIVE_FILTER_ZSTD, ARCHIVE_FILTER_XZ,
                              ARCHIVE_FILTER_BZIP2};

static struct buffer packed, seen;

static int start_empty(void **state)
{
    (void)state;
    buffer_clear(&packed);
    return 0;
}

static void assert_unpacks_to(const char *expected)
{
    assert_int_equal(unpack_recognise(slice_over(&packed)), UNPACK_PACKED);
    assert_ok(unpack_bytes(slice_over(&packed), &seen));
    assert_string_equal(seen.data, expected);
    buffer_clear(&packed);
}

static void assert_refused(const char *words)
{
    assert_int_equal(unpack_bytes(slice_over(&packed), &seen), -EINVAL);
    const char *given = failure_text(-EINVAL);
    if (!strstr(given, words))
        fail_msg("'%s' lacks '%s'", given, words);
    assert_int_equal(seen.size, 0);
    buffer_clear(&packed);
}

static void pack_zip(const char *name, struct slice bytes)
{
    pack_members(&packed, ARCHIVE_FILTER_NONE, ARCHIVE_FORMAT_ZIP,
                 &(struct packed_member){name, bytes}, 1);
}

static void text_is_not_taken_for_packed(void **state)
{
    (void)state;
    static const char *const TEXTS[] = {"PK,time\n", "BZh\n", "BZh9,1\n", "(a)\n", "P", "1"};
    for (size_t i = 0; i < COUNT_OF(TEXTS); i++)
        assert_int_equal(unpack_recognise(slice_of(TEXTS[i])),
                         strcmp(TEXTS[i], "P") ? UNPACK_PLAIN : UNPACK_UNDECIDED);
    char mustard[UNPACK_HEAD_BYTES];
    memset(mustard, 'm', sizeof mustard);
    memcpy(mustard + 257, "ustard", sizeof "ustard");
    assert_int_equal(unpack_recognise((struct slice){mustard, sizeof mustard}), UNPACK_PLAIN);
}

static void joined_parts_are_one_file(void **state)
{
    (void)state;
    struct random random = {1};
    struct buffer text = {0};
    buffer_put_text(&text, "[]");
    for (int i = 0; i < 20000; i++)
        buffer_printf(&text, "%d,%.9f\n", i, random_unit(&random));
    struct slice rows = slice_from(slice_over(&text), 2);
    for (size_t i = 0; i < COUNT_OF(FILTERS); i++) {
        size_t cut = (size_t)random_between(&random, 1, (int64_t)rows.length - 1);
        pack_alone(&packed, FILTERS[i], slice_before(rows, cut));
        pack_alone(&packed, FILTERS[i], slice_of(""));
        pack_alone(&packed, FILTERS[i], slice_from(rows, cut));
        assert_unpacks_to(text.data);
        pack_alone(&packed, FILTERS[i], slice_of(""));
        assert_unpacks_to("");
    }
    buffer_release(&text);
}

static void archives_give_their_files_and_no_litter(void **state)
{
    (void)state;
    struct buffer inner = {0};
    pack_alone(&inner, ARCHIVE_FILTER_GZIP, slice_of("3\n"));
    const struct packed_member members[] = {
        {"logs/", {"", 0}},
        {"logs/a.csv", slice_of("1\n")},
        {"__MACOSX/logs/a.csv", slice_of("x")},
        {"logs/._a.csv", slice_of("x")},
        {"logs/.DS_Store", slice_of("x")},
        {"empty.csv", {"", 0}},
        {"./b\033[2J.csv", slice_of("2")},
        {"c.csv.gz", slice_over(&inner)},
    };
    const char *expected = "[logs/a.csv]1\n[b%1B[2J.csv]2[c.csv.gz]3\n";
    pack_members(&packed, ARCHIVE_FILTER_NONE, ARCHIVE_FORMAT_ZIP, members, COUNT_OF(members));
    assert_unpacks_to(expected);
    for (size_t i = 0; i <= COUNT_OF(FILTERS); i++) {
        int filter = i < COUNT_OF(FILTERS) ? FILTERS[i] : ARCHIVE_FILTER_NONE;
        pack_members(&packed, filter, ARCHIVE_FORMAT_TAR_USTAR, members, 2);
        pack_members(&packed, filter, ARCHIVE_FORMAT_TAR_GNUTAR, members + 2,
                     COUNT_OF(members) - 2);
        assert_unpacks_to(expected);
    }
    buffer_release(&inner);
}

static void nesting_has_a_limit(void **state)
{
    (void)state;
    struct buffer inner = {0};
    buffer_put_text(&inner, "1\n");
    for (int layers = 1; layers <= 5; layers++) {
        if (layers % 2)
            pack_zip("in", slice_over(&inner));
        else
            pack_alone(&packed, ARCHIVE_FILTER_ZSTD, slice_over(&inner));
        buffer_clear(&inner);
        buffer_put(&inner, packed.data, packed.size);
        if (layers < 5)
            assert_unpacks_to(layers < 3 ? "[in]1\n" : "[in/in]1\n");
    }
    assert_refused("limit of 4 layers");
    buffer_release(&inner);
}

static void pack_in_way(size_t way)
{
    buffer_clear(&packed);
    if (way == COUNT_OF(FILTERS))
        pack_zip("a", slice_of(ROWS));
    else
        pack_alone(&packed, FILTERS[way], slice_of(ROWS));
}

static void every_cut_is_refused(void **state)
{
    (void)state;
    for (size_t way = 0; way <= COUNT_OF(FILTERS); way++) {
        pack_in_way(way);
        for (size_t size = packed.size - 1; size >= 14; size--) {
            packed.size = size;
            assert_refused("cut short");
        }
    }
}

static void no_damage_changes_a_reading(void **state)
{
    (void)state;
    for (size_t way = 0; way <= COUNT_OF(FILTERS); way++) {
        pack_in_way(way);
        if (way < COUNT_OF(FILTERS) && FILTERS[way] == ARCHIVE_FILTER_ZSTD) {
            /* With the checksum that the zstd command adds. */
            ZSTD_CCtx *context = ZSTD_createCCtx();
            ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
            buffer_reserve(&packed, 1000);
            packed.size = ZSTD_compress2(context, packed.data, 1000, ROWS, strlen(ROWS));
            ZSTD_freeCCtx(context);
        }
        size_t refused = 0;
        for (size_t at = 10; at < packed.size; at++) {
            packed.data[at] ^= 2;
            int status = unpack_bytes(slice_over(&packed), &seen);
            assert_true(status == 0 || (status == -EINVAL && !seen.size));
            if (!status && (!seen.size || strcmp(strchr(seen.data, ']') + 1, ROWS) != 0))
                fail_msg("way %zu with byte %zu changed gives '%s'", way, at, seen.data);
            refused += status != 0;
            packed.data[at] ^= 2;
        }
        assert_true(refused > packed.size / 4);
    }
    buffer_clear(&packed);
}

static void what_follows_the_end_is_not_dropped(void **state)
{
    (void)state;
    for (size_t way = 0; way <= COUNT_OF(FILTERS); way++) {
        pack_in_way(way);
        buffer_put_text(&packed, ROWS);
        assert_refused("damaged");
    }
    pack_zip("a", slice_of(ROWS));
    pack_zip("b", slice_of(ROWS));
    assert_refused("each zip file by itself");
}

/* A zstd frame of blocks that each repeat one byte 128 Ki times. */
static void put_zstd_runs(unsigned window_log, size_t blocks)
{
    buffer_put(&packed, "\x28\xb5\x2f\xfd", 5);
    buffer_put_u8(&packed, (uint8_t)((window_log - 10) << 3));
    for (size_t i = 1; i <= blocks; i++)
        buffer_put_u32(&packed, (uint32_t)'\n' << 24 | 128 << 10 << 3 | 2 | (i == blocks));
}

static void expansion_and_windows_have_limits(void **state)
{
    (void)state;
    put_zstd_runs(17, 100000);
    assert_refused("more than 256 MiB and 2000 times its size");
    put_zstd_runs(28, 1);
    assert_refused("limit of 128 MiB");
    /* The header of an xz stream, and of a block with a dictionary of 1 GiB. */
    buffer_put(&packed,
               "\xfd\x37zXZ\0\0\x04\xe6\xd6\xb4\x46\x02\0\x21\x01\x24\0\0\0\x5e\x1f\xc7\xf9", 24);
    assert_refused("limit of 128 MiB");
    put_zstd_runs(17, 80);
    assert_ok(unpack_bytes(slice_over(&packed), &seen));
    assert_int_equal(seen.size, 2 + (80 << 17));
    buffer_clear(&packed);
}

struct stopper {
    struct unpack_sink sink;
    int writes, ends;
};

static int begin_any(struct unpack_sink *sink, const char *name)
{
    (void)sink, (void)name;
    return 0;
}

static int stop_at_second(struct unpack_sink *sink, const char *bytes, size_t size)
{
    assert_int_equal(bytes[size - 1], '\n');
    return ++((struct stopper *)sink)->writes == 2 ? 7 : 0;
}

static int count_end(struct unpack_sink *sink, bool is_whole)
{
    assert_false(is_whole);
    ((struct stopper *)sink)->ends++;
    return 0;
}

static void a_sink_can_stop_and_has_whole_lines(void **state)
{
    (void)state;
    struct buffer text = {0};
    for (int i = 0; i < 100000; i++)
        buffer_put_text(&text, "123456\n");
    pack_alone(&packed, ARCHIVE_FILTER_GZIP, slice_over(&text));
    int file = memfd_create("packed", MFD_CLOEXEC);
    assert_int_equal(write(file, packed.data, packed.size), packed.size);
    struct stopper stopper = {.sink = {begin_any, stop_at_second, .end_member = count_end}};
    assert_int_equal(unpack_file(file, &stopper.sink), 7);
    assert_int_equal(stopper.writes, 2);
    assert_int_equal(stopper.ends, 1);
    close(file);
    buffer_release(&text);
}

static void assert_rows(struct series *series, const char *expected)
{
    char *rows = answer_text(series, "data.csv");
    assert_string_equal(rows, expected);
    free(rows);
}

static struct unpacking_ingest *open_input(struct series *series)
{
    struct unpacking_ingest *input;
    assert_ok(unpacking_ingest_open(series, "up", INGEST_APPEND, &input));
    return input;
}

static void flushes_may_come_at_any_time(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    struct unpacking_ingest *input = open_input(scratch.series);
    pack_alone(&packed, ARCHIVE_FILTER_GZIP, slice_before(slice_of(ROWS), strlen(ROWS) - 2));
    size_t first = packed.size;
    pack_alone(&packed, ARCHIVE_FILTER_GZIP, slice_of("5\n"));
    assert_ok(unpacking_ingest_flush(input));
    for (size_t at = 0; at < packed.size; at++) {
        assert_ok(unpacking_ingest_write(input, packed.data + at, 1));
        bool is_whole = at + 1 == first || at + 1 == packed.size;
        if (at == 5)
            assert_ok(unpacking_ingest_sync(input));
        if (at != 0 && at != first)
            assert_int_equal(unpacking_ingest_flush(input), is_whole ? 0 : -EINVAL);
    }
    assert_ok(unpacking_ingest_flush(input));
    assert_rows(scratch.series, ROWS);
    struct ingest_totals totals;
    assert_ok(unpacking_ingest_close(input, &totals));
    assert_int_equal(totals.rows, 2);
    assert_int_equal(totals.bad_lines, 0);
    assert_rows(scratch.series, ROWS);
    assert_errors_hold(scratch.series, "up: the rest of it came");
    scratch_close(&scratch);
}

static void a_cut_file_stores_nothing_even_if_not_strict(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    struct series *series = fresh_series(&scratch, "strict = no");
    struct unpacking_ingest *input = open_input(series);
    pack_alone(&packed, ARCHIVE_FILTER_GZIP, slice_of(ROWS));
    assert_ok(unpacking_ingest_write(input, packed.data, packed.size - 9));
    assert_int_equal(unpacking_ingest_close(input, NULL), -EINVAL);
    assert_errors_hold(series, "up: nothing was stored: the gzip data is cut short");
    assert_int_equal(answer_number(series, "agg/count"), 0);
    scratch_close(&scratch);
}

static void each_member_is_a_file_of_its_own(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    const struct packed_member members[] = {
        {"one.csv", slice_of("time,a\n2024-03-05T10:00:00Z,1\nnever,2")},
        {"two.csv", slice_of("a;time\n25;2024-03-05T10:01:00Z")},
    };
    pack_members(&packed, ARCHIVE_FILTER_NONE, ARCHIVE_FORMAT_ZIP, members, COUNT_OF(members));
    struct unpacking_ingest *input = open_input(scratch.series);
    assert_ok(unpacking_ingest_write(input, packed.data, packed.size));
    assert_ok(unpacking_ingest_sync(input));
    assert_rows(scratch.series, ROWS);
    assert_int_equal(unpacking_ingest_flush(input), -EINVAL);
    struct ingest_totals totals;
    assert_ok(unpacking_ingest_close(input, &totals));
    assert_int_equal(totals.rows, 2);
    assert_int_equal(totals.bad_lines, 1);
    assert_errors_hold(scratch.series, "up/one.csv: line 3");
    scratch_close(&scratch);
}

static void members_that_hold_no_readings_or_mingle_are_told_of(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    const struct packed_member members[] = {
        {"Summary", slice_of("From,2024-03-05\nTo,2024-03-06\nMean,2\n")},
        {"sideways", slice_of("Day,2024-03-01,2024-03-02,2024-03-03,2024-03-04,2024-03-05\n")},
        {"starts", slice_of("n,Time [s],Time [s],Time [s],Time [s],Time "
                            "[s]\n0,0,1,2,3,4\n1,5,6,7,8,9\n2,10,11,12,13,14\n")},
        {"log", slice_of("heat,25,2024-03-05\nheat,26,2024-03-06\nheat,27,2024-03-07\n")},
        {"hall", slice_of("time,a\n2024-03-05,1\n2024-03-07,2\n")},
        {"attic", slice_of("time,a\n2024-03-06,3\n2024-03-08,4\n")},
    };
    pack_members(&packed, ARCHIVE_FILTER_NONE, ARCHIVE_FORMAT_ZIP, members, COUNT_OF(members));
    struct unpacking_ingest *input = open_input(scratch.series);
    assert_ok(unpacking_ingest_write(input, packed.data, packed.size));
    struct ingest_totals totals;
    assert_int_equal(unpacking_ingest_close(input, &totals), -EINVAL);
    assert_int_equal(totals.rows, 4);
    assert_errors_hold(scratch.series, "up/Summary: note: passed over");
    assert_errors_hold(scratch.series, "up/sideways: line 1: this table has many times");
    assert_errors_hold(scratch.series, "up/starts: line 2: this table has many times");
    assert_errors_hold(scratch.series, "up/attic: note: its rows fall among");
    scratch_close(&scratch);
}

static void text_that_starts_like_a_signature_is_read(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    struct unpacking_ingest *input = open_input(scratch.series);
    for (const char *next = "PK,time\n7,2024-03-05T10:00:00Z\n"; *next; next++)
        assert_ok(unpacking_ingest_write(input, next, 1));
    assert_ok(unpacking_ingest_close(input, NULL));
    assert_rows(scratch.series, "time,PK\n2024-03-05T10:00:00Z,7\n");
    scratch_close(&scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(text_is_not_taken_for_packed, start_empty),
        cmocka_unit_test_setup(joined_parts_are_one_file, start_empty),
        cmocka_unit_test_setup(archives_give_their_files_and_no_litter, start_empty),
        cmocka_unit_test_setup(nesting_has_a_limit, start_empty),
        cmocka_unit_test_setup(every_cut_is_refused, start_empty),
        cmocka_unit_test_setup(no_damage_changes_a_reading, start_empty),
        cmocka_unit_test_setup(what_follows_the_end_is_not_dropped, start_empty),
        cmocka_unit_test_setup(expansion_and_windows_have_limits, start_empty),
        cmocka_unit_test_setup(a_sink_can_stop_and_has_whole_lines, start_empty),
        cmocka_unit_test_setup(flushes_may_come_at_any_time, start_empty),
        cmocka_unit_test_setup(a_cut_file_stores_nothing_even_if_not_strict, start_empty),
        cmocka_unit_test_setup(each_member_is_a_file_of_its_own, start_empty),
        cmocka_unit_test_setup(members_that_hold_no_readings_or_mingle_are_told_of, start_empty),
        cmocka_unit_test_setup(text_that_starts_like_a_signature_is_read, start_empty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
