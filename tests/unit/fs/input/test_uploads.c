/* Files that are sent again, cut, resumed and renamed leave what one clean load does. */
#include <stdio.h>
#include <stdlib.h>

#include "fs/input/cells/words.h"
#include "store/series/series_private.h"
#include "tests/support/feeding.h"
#include "tests/support/findings.h"
#include "tests/support/fixture.h"
#include "tests/support/sample_files.h"
#include "tests/support/story.h"

#define HEADER "time,v\n"
#define AT(minute) "2024-03-05T10:0" #minute ":00Z"

static int upload(struct series *series, const char *name, const char *text)
{
    return send_as(series, name, INGEST_UPLOAD, slice_of(text));
}

static void assert_answer(struct series *series, const char *path, const char *expected)
{
    struct buffer text = {0};
    assert_ok(story_query(series, path, &text));
    buffer_put_u8(&text, '\0');
    assert_string_equal(text.data, expected);
    buffer_release(&text);
}

enum sequel { SEND_AGAIN, RESUME, SEND_AND_RENAME, CUT_AGAIN, AFTER_WHOLE, SEQUEL_COUNT };

static void send_cut_and_whole(struct series *series, struct slice file, size_t cut,
                               enum sequel sequel, struct random *random)
{
    /* Two cuts in a first row with no header may leave readings with no time, which are always new.
     */
    int64_t first_line = (const char *)memchr(file.text, '\n', file.length) - file.text;
    if (sequel == AFTER_WHOLE)
        assert_ok(send_as(series, "a", INGEST_UPLOAD, file));
    send_as(series, "a", INGEST_UPLOAD, slice_before(file, cut));
    if (random_chance(random, 0.05))
        scratch_seal(series);
    if (sequel == CUT_AGAIN)
        send_as(
            series, "a", INGEST_UPLOAD,
            slice_before(file, (size_t)random_between(random, first_line, (int64_t)file.length)));
    if (sequel == RESUME)
        send_as(series, "a", INGEST_UPLOAD_MORE, slice_from(file, cut));
    else if (sequel != AFTER_WHOLE)
        assert_ok(send_as(series, sequel == SEND_AND_RENAME ? "b" : "a", INGEST_UPLOAD, file));
    if (sequel == SEND_AND_RENAME)
        assert_ok(ingest_rename(series, "b", "a"));
}

static void assert_cut_is_harmless(struct slice file, size_t cut, enum sequel sequel,
                                   const char *clean, struct random *random)
{
    struct device *device = device_new();
    struct archive *archive;
    assert_ok(story_open(device, &archive));
    struct series *series = scratch_series(archive, "s");
    send_cut_and_whole(series, file, cut, sequel, random);
    char *rows = all_rows(series);
    if (strcmp(rows, clean) != 0 || counts_of(series).cut_lines)
        fail_msg("sequel %d, after %zu bytes:\n%.*s\ngives\n%sin place of\n%s%s", sequel, cut,
                 (int)cut, file.text, rows, clean, errors_text(series));
    free(rows);
    assert_ok(archive_close(archive));
    device_free(device);
}

static void test_a_file_cut_at_any_byte_and_sent_whole_is_one_clean_load(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(FORM_COUNT); seed++) {
        struct random random = {seed};
        struct buffer text = {0};
        sample_file((enum sample_form)(seed % FORM_COUNT), 5, &random, &text);
        struct slice file = slice_over(&text);
        struct series *series = fresh_series(&scratch, NULL);
        assert_ok(send_as(series, "a", INGEST_UPLOAD, file));
        assert_int_equal(counts_of(series).unsealed_rows, 5);
        char *clean = all_rows(series);
        /* Half a byte-order mark says nothing of the encoding of the rest. */
        for (size_t cut = 1 + (seed % FORM_COUNT == FORM_UTF16); cut <= file.length; cut++)
            for (enum sequel sequel = 0; sequel < SEQUEL_COUNT; sequel++)
                assert_cut_is_harmless(file, cut, sequel, clean, &random);
        free(clean);
        buffer_release(&text);
    }
}

static void test_only_new_rows_are_added_and_the_rest_is_counted(void **state)
{
    assert_ok(upload(*state, "a", HEADER AT(1) ",1\n" AT(2) ",2\n"));
    scratch_seal(*state);
    scratch_reopen(&scratch);
    assert_ok(upload(scratch.series, "a.part", HEADER AT(2) ",2.0\n" AT(2) ",2\n" AT(3) ",3\n"));
    scratch_reopen(&scratch);
    assert_ok(upload(scratch.series, "a.x1y2z3w4.partial", "v;time\n3;" AT(3) "\n1;" AT(1) "\n"));
    assert_ok(upload(scratch.series, "b", HEADER AT(1) ",1\n"));
    assert_rows(scratch.series,
                HEADER AT(1) ",1\n" AT(1) ",1\n" AT(2) ",2\n" AT(2) ",2\n" AT(3) ",3\n");
    assert_int_equal(counts_of(scratch.series).skipped, 3);
}

static void test_rows_with_no_time_are_always_new(void **state)
{
    const char *const texts[] = {"2\n", "2\n", "2", "25"};
    scratch_now += 1000;
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_ok(upload(*state, "a", texts[i]));
    assert_ok(send_as(*state, "a", INGEST_UPLOAD_MORE, slice_of("3")));
    assert_answer(*state, "agg/count", "5\n");
    assert_answer(*state, "agg/sum", "34\n");
}

static void test_whole_files_need_no_final_newline(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        uint64_t rows;
    } FILES[] = {
        {"temp\n21.5", 1},
        {"v,date\n1,2024-03-05", 1},
        {"v,time\n1,0.25\n2,0.5", 2},
        {"v,time\n1,0.75\n2,1", 2},
        {"Logger 7\nsite x\nfw 2\n1700000000,1", 1},
        {"time,v,id\n1700000000,1,ab\n1700000060,2,12\n1700000120,2,1e", 3},
    };
    for (size_t i = 0; i < COUNT_OF(FILES); i++) {
        for (enum ingest_kind kind = 0; kind <= INGEST_UPLOAD; kind++) {
            struct series *series = fresh_series(&scratch, NULL);
            send_as(series, "a", kind, slice_of(FILES[i].text));
            if (counts_of(series).unsealed_rows != FILES[i].rows)
                fail_msg("%s as kind %d: %s", FILES[i].text, kind, errors_text(series));
        }
    }
}

static void test_a_whole_last_line_is_neither_joined_nor_taken_back(void **state)
{
    (void)state;
    static const struct {
        enum ingest_kind kind;
        const char *config, *texts[5], *count;
    } CASES[] = {
        {INGEST_UPLOAD_MORE, NULL, {"21", "22", "23.5", "24.5"}, "4\n"},
        {INGEST_UPLOAD_MORE, NULL, {HEADER AT(1) ",1", "# site 7\n" HEADER AT(2) ",2"}, "2\n"},
        {INGEST_UPLOAD,
         "key = id\n",
         {"time,v,id\n1700000000,5,s1", "time,v,id\n1700000000,5,s12"},
         "2\n"},
        {INGEST_UPLOAD, NULL, {"temp=21", "temp=21 hum=40"}, "2\n"},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct series *series = fresh_series(&scratch, CASES[i].config);
        for (const char *const *text = CASES[i].texts; *text; text++, scratch_now += 1000)
            assert_ok(send_as(series, "a", CASES[i].kind, slice_of(*text)));
        assert_answer(series, "agg/count", CASES[i].count);
    }
}

static void test_a_start_in_the_repeated_hour_is_placed_as_before(void **state)
{
    scratch_set(*state, "timezone", "Europe/Paris");
    for (int copy = 0; copy < 3; copy++)
        assert_ok(upload(*state, "a", HEADER "2024-10-27 02:00,1\n2024-10-27 02:45,3\n"));
    assert_answer(*state, "agg/count", "2\n");
}

static void test_deleted_and_refused_rows_load_again(void **state)
{
    const char *file = HEADER AT(1) ",1\n" AT(2) ",OVF\n" AT(3) ",3\n";
    for (int copy = 0; copy < 3; copy++)
        assert_int_equal(upload(*state, "a", file), -EINVAL);
    assert_rejected(*state, AT(2) ",OVF\n");
    assert_ok(series_delete(*state, (struct span){0, 1709632860 * NANOS_PER_SECOND}, NULL, "one"));
    scratch_set(*state, "missing", "OVF");
    assert_ok(upload(*state, "a", file));
    assert_rows(*state, HEADER AT(1) ",1\n" AT(2) ",\n" AT(3) ",3\n");
}

static void test_an_export_of_recent_rows_replaces_a_cut_line(void **state)
{
    assert_ok(upload(*state, "a", HEADER AT(1) ",1\n" AT(2) ",2"));
    assert_ok(upload(*state, "a", HEADER AT(2) ",24.99\n" AT(3) ",3\n2024-03-05T10:04"));
    assert_ok(upload(*state, "a", HEADER AT(4) ",4\n2024-03-05T10:05"));
    assert_ok(upload(*state, "a", HEADER AT(6) ",6\n"));
    assert_rows(*state,
                HEADER AT(1) ",1\n" AT(2) ",24.99\n" AT(3) ",3\n" AT(4) ",4\n" AT(6) ",6\n");
    assert_rejected(*state, "2024-03-05T10:05\n");
}

static void test_the_last_of_duplicates_wins_again(void **state)
{
    (void)state;
    struct series *series = fresh_series(&scratch, "duplicates = last\n");
    for (int copy = 0; copy < 2; copy++) {
        assert_ok(upload(series, "a", HEADER AT(1) ",1\n" AT(2) ",1\n" AT(2) ",2\n"));
        assert_rows(series, HEADER AT(1) ",1\n" AT(2) ",2\n");
    }
}

static void test_rows_that_have_expired_are_neither_refused_nor_counted_twice(void **state)
{
    (void)state;
    const char *const configs[] = {"lifetime = 1d\n", "lifetime = 1d\nrollup = 1h\n"};
    for (size_t i = 0; i < COUNT_OF(configs); i++) {
        scratch_now = 1709640000 * NANOS_PER_SECOND;
        struct series *series = fresh_series(&scratch, configs[i]);
        assert_ok(upload(series, "a", HEADER AT(1) ",1\n" AT(2) ",2\n"));
        scratch_now += 2 * NANOS_PER_SECOND * 86400;
        assert_ok(archive_compact(scratch.archive, true));
        assert_ok(upload(series, "a", HEADER AT(1) ",1\n" AT(2) ",2\n2024-03-07T10:00:00Z,4\n"));
        assert_answer(series, "agg/sum", i ? "7\n" : "4\n");
        /* Another file is not taken for the same. */
        assert_int_equal(upload(series, "a", HEADER AT(2) ",8\n"), i ? 0 : -EINVAL);
        assert_answer(series, "agg/sum", i ? "15\n" : "4\n");
    }
}

static void put_shuffled(size_t count, struct random *random, struct buffer *out)
{
    size_t *order = calloc(count, sizeof *order);
    assert_non_null(order);
    for (size_t i = 0; i < count; i++) {
        size_t other = (size_t)random_between(random, 0, (int64_t)i);
        order[i] = order[other];
        order[other] = i;
    }
    buffer_clear(out);
    buffer_put_text(out, HEADER);
    for (size_t i = 0; i < count; i++)
        buffer_printf(out, "%zu,%zu\n", 1700000000 + order[i] / 4, order[i] % 2);
    free(order);
}

static void test_a_large_file_may_come_again_in_any_order(void **state)
{
    struct random random = {1};
    struct buffer text = {0};
    put_shuffled(150000, &random, &text);
    assert_ok(send_as(*state, "a", INGEST_UPLOAD, slice_over(&text)));
    scratch_seal(*state);
    put_shuffled(160000, &random, &text);
    assert_ok(send_as(*state, "a", INGEST_UPLOAD, slice_over(&text)));
    assert_answer(*state, "agg/count", "160000\n");
    assert_answer(*state, "agg/sum", "80000\n");
    buffer_release(&text);
}

static void test_two_copies_at_once_add_each_row_once(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(20); seed++) {
        struct random random = {seed};
        struct buffer text = {0};
        sample_file(FORM_EPOCH, 40, &random, &text);
        struct series *series = fresh_series(&scratch, NULL);
        assert_ok(send_as(series, "a", INGEST_UPLOAD, slice_over(&text)));
        char *clean = all_rows(series);
        series = fresh_series(&scratch, NULL);
        struct ingest *copies[2];
        struct slice rest[2] = {slice_over(&text), slice_over(&text)};
        for (size_t i = 0; i < 2; i++)
            assert_ok(ingest_open_as(series, "a", INGEST_UPLOAD, &copies[i]));
        while (rest[0].length || rest[1].length) {
            size_t i = random_chance(&random, 0.5), size = (size_t)random_between(&random, 1, 90);
            struct slice piece =
                take_bytes(&rest[i], size < rest[i].length ? size : rest[i].length);
            assert_ok(ingest_write(copies[i], piece.text, piece.length));
        }
        for (size_t i = 0; i < 2; i++)
            assert_ok(ingest_close(copies[i], NULL));
        assert_rows(series, clean);
        free(clean);
        buffer_release(&text);
    }
}

static void upload_numbered(struct series *series, size_t index)
{
    char name[32], text[64];
    snprintf(name, sizeof name, "%zu.csv", index);
    snprintf(text, sizeof text, HEADER "%zu,1\n", 1700000000 + index);
    assert_ok(upload(series, name, text));
}

static uint64_t manifest_size(struct series *series)
{
    struct buffer bytes = {0};
    struct manifest *manifest;
    scratch_seal(series);
    assert_ok(manifest_read(series_archive(series)->io, series_id(series), &bytes, &manifest));
    uint64_t size = bytes.size;
    manifest_release(manifest);
    buffer_release(&bytes);
    return size;
}

static void test_many_names_take_bounded_space_and_are_still_known(void **state)
{
    enum { NAMES = 4500, MORE = 500 };
    for (size_t i = 0; i < NAMES; i++)
        upload_numbered(*state, i);
    uint64_t size = manifest_size(*state);
    for (size_t i = NAMES; i < NAMES + MORE; i++)
        upload_numbered(*state, i);
    assert_in_range(manifest_size(*state), 0, size + 1000);
    scratch_reopen(&scratch);
    for (size_t i = 0; i < NAMES + MORE; i += 50)
        upload_numbered(scratch.series, i);
    assert_answer(scratch.series, "agg/count", "5000\n");
    assert_ok(upload(scratch.series, "new", HEADER "1700000000,1\n"));
    assert_answer(scratch.series, "agg/count", "5001\n");
}

struct retry {
    struct device *device;
    struct random random;
    struct slice file;
    const char *clean;
    uint64_t outages;
};

static void retry_after_outages(void *context, bool changed)
{
    struct retry *retry = context;
    for (enum outage outage = 0; changed && outage <= OUTAGE_SCRAMBLE; outage++) {
        struct device *device = device_after(retry->device, outage, &retry->random);
        struct archive *archive;
        assert_ok(story_open(device, &archive));
        assert_sound(archive);
        struct series *series = scratch_series(archive, "s");
        assert_ok(send_as(series, "a", INGEST_UPLOAD, retry->file));
        assert_rows(series, retry->clean);
        assert_ok(archive_close(archive));
        device_free(device);
        retry->outages++;
    }
}

static void test_a_retry_after_any_power_cut_is_one_clean_load(void **state)
{
    for (uint64_t seed = 0; seed < test_rounds(2); seed++) {
        struct buffer text = {0};
        struct retry retry = {device_new(), .random = {seed}};
        sample_file(FORM_EPOCH, 12, &retry.random, &text);
        *state = fresh_series(&scratch, NULL);
        assert_ok(send_as(*state, "a", INGEST_UPLOAD, retry.file = slice_over(&text)));
        char *clean = all_rows(*state);
        retry.clean = clean;
        struct archive *archive;
        assert_ok(story_open(retry.device, &archive));
        struct series *series = scratch_series(archive, "s");
        device_watch(retry.device, retry_after_outages, &retry);
        for (size_t cut = 20; cut < text.size;
             cut += (size_t)random_between(&retry.random, 1, 40)) {
            /* Mostly within the last cell, where the cut does not show. */
            size_t end =
                cut + strcspn(text.data + cut, "\n") - (size_t)random_between(&retry.random, 0, 6);
            assert_ok(send_as(series, "a", INGEST_UPLOAD, slice_before(retry.file, end)));
            if (random_chance(&retry.random, 0.3))
                scratch_seal(series);
        }
        device_watch(retry.device, NULL, NULL);
        assert_true(retry.outages > 100);
        assert_ok(archive_close(archive));
        device_free(retry.device);
        free(clean);
        buffer_release(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(test_a_file_cut_at_any_byte_and_sent_whole_is_one_clean_load),
        FIXTURE_TEST(test_only_new_rows_are_added_and_the_rest_is_counted),
        FIXTURE_TEST(test_rows_with_no_time_are_always_new),
        FIXTURE_TEST(test_whole_files_need_no_final_newline),
        FIXTURE_TEST(test_a_whole_last_line_is_neither_joined_nor_taken_back),
        FIXTURE_TEST(test_a_start_in_the_repeated_hour_is_placed_as_before),
        FIXTURE_TEST(test_deleted_and_refused_rows_load_again),
        FIXTURE_TEST(test_an_export_of_recent_rows_replaces_a_cut_line),
        FIXTURE_TEST(test_the_last_of_duplicates_wins_again),
        FIXTURE_TEST(test_rows_that_have_expired_are_neither_refused_nor_counted_twice),
        FIXTURE_TEST(test_a_large_file_may_come_again_in_any_order),
        FIXTURE_TEST(test_two_copies_at_once_add_each_row_once),
        FIXTURE_TEST(test_many_names_take_bounded_space_and_are_still_known),
        FIXTURE_TEST(test_a_retry_after_any_power_cut_is_one_clean_load),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
