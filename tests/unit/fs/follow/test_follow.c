/* A logger writes and rotates its files, while a follower looks at them at odd moments. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <zstd.h>

#include "fs/follow/follow.h"
#include "fs/follow/rotation.h"
#include "fs/input/cells/words.h"
#include "tests/support/feeding.h"
#include "tests/support/findings.h"
#include "tests/support/fixture.h"
#include "tests/support/sample_files.h"
#include "tests/support/story.h"

#define MOST_FILES 32

/* Oldest first. The last is the one that the logger writes. */
struct logs {
    int files[MOST_FILES];
    size_t count;
};

static int new_file(const void *bytes, size_t size)
{
    int file = memfd_create("log", MFD_CLOEXEC);
    assert_true(file >= 0);
    assert_int_equal(write(file, bytes, size), size);
    return file;
}

static size_t size_of(int file)
{
    struct stat attributes;
    assert_ok(fstat(file, &attributes));
    return (size_t)attributes.st_size;
}

static void add_text(int file, struct slice text)
{
    assert_int_equal(pwrite(file, text.text, text.length, (off_t)size_of(file)), text.length);
}

static int copy_of(int file, bool compresses)
{
    static char text[1 << 16], packed[1 << 16];
    size_t size = size_of(file);
    assert_int_equal(pread(file, text, sizeof text, 0), size);
    return compresses && size
               ? new_file(packed, ZSTD_compress(packed, sizeof packed, text, size, 1))
               : new_file(text, size);
}

static struct follow_totals look_at(struct series *series, int file, const char *path)
{
    struct follow_totals totals;
    assert_ok(
        follow_file(series, &(struct followed_file){file, path, .size = size_of(file)}, &totals));
    return totals;
}

static void look(struct series *series, const struct logs *logs)
{
    for (size_t i = 0; i < logs->count; i++) {
        char path[32] = "/log/a.csv";
        if (i + 1 < logs->count)
            snprintf(path, sizeof path, "/log/a.csv.%zu", logs->count - 1 - i);
        look_at(series, logs->files[i], path);
    }
}

static void close_logs(struct logs *logs)
{
    while (logs->count)
        close(logs->files[--logs->count]);
}

/* Only `copytruncate` can part a line, since a logger that opens a new file has ended its last. */
static void rotate(struct logs *logs, bool is_between_lines, struct random *random)
{
    int *live = &logs->files[logs->count++ - 1];
    if (is_between_lines && random_chance(random, 0.5)) {
        live[1] = new_file("", 0);
    } else {
        live[1] = *live;
        *live = copy_of(live[1], false);
        assert_ok(ftruncate(live[1], 0));
    }
    if (random_chance(random, 0.4)) {
        int plain = *live;
        *live = copy_of(plain, true);
        close(plain);
    }
}

struct session {
    struct device *device;
    struct random random;
    struct logs logs;
    struct slice written;
    uint64_t outages;
};

static char *clean_load(struct slice text)
{
    struct series *series = fresh_series(&scratch, NULL);
    assert_ok(send_as(series, "a", INGEST_FILE, text));
    return all_rows(series);
}

static void log_and_follow(struct session *session, enum sample_form form, size_t rows)
{
    struct random *random = &session->random;
    struct logs *logs = &session->logs;
    struct buffer text = {0};
    struct archive *archive;
    assert_ok(story_open(session->device, &archive));
    struct series *series = scratch_series(archive, "s");
    sample_file(form, rows, random, &text);
    *logs = (struct logs){{new_file("", 0)}, 1};
    session->written = slice_before(slice_over(&text), 0);
    for (struct slice rest = slice_over(&text); rest.length;) {
        size_t size = (size_t)random_between(random, 1, 120);
        const char *end = memchr(rest.text, '\n', rest.length);
        if (random_chance(random, 0.3))
            size = end ? (size_t)(end - rest.text) + 1 : size;
        struct slice piece = take_bytes(&rest, size < rest.length ? size : rest.length);
        add_text(logs->files[logs->count - 1], piece);
        session->written.length += piece.length;
        /* Rotation parts no record of several lines here, and leaves files of several rows. */
        if (form != FORM_UTF16 && form != FORM_JSON_ARRAY && form != FORM_QUOTED &&
            size_of(logs->files[logs->count - 1]) > 250 && logs->count < MOST_FILES &&
            random_chance(random, 0.3))
            rotate(logs, piece.text[piece.length - 1] == '\n', random);
        if (random_chance(random, 0.5))
            look(series, logs);
        if (random_chance(random, 0.05))
            scratch_seal(series);
    }
    device_watch(session->device, NULL, NULL);
    look(series, logs);
    char *clean = clean_load(slice_over(&text)), *found = all_rows(series);
    if (strcmp(clean, found) != 0)
        fail_msg("%.*s gives\n%sin place of\n%s%s", (int)text.size, text.data, found, clean,
                 errors_text(series));
    assert_rejected(series, "");
    free(clean);
    free(found);
    close_logs(logs);
    buffer_release(&text);
    assert_ok(archive_close(archive));
    device_free(session->device);
}

static void test_any_rotation_gives_one_clean_load(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(UINT64_C(8) * FORM_COUNT); seed++)
        log_and_follow(&(struct session){device_new(), .random = {seed}},
                       (enum sample_form)(seed % FORM_COUNT), 50);
}

static void follow_after_outages(void *context, bool changed)
{
    struct session *session = context;
    const char *end =
        session->logs.count ? memrchr(session->written.text, '\n', session->written.length) : NULL;
    if (!changed || !end || end < session->written.text + 40)
        return;
    char *clean =
        clean_load(slice_before(session->written, (size_t)(end + 1 - session->written.text)));
    for (enum outage outage = 0; outage <= OUTAGE_SCRAMBLE; outage++) {
        struct device *device = device_after(session->device, outage, &session->random);
        struct archive *archive;
        assert_ok(story_open(device, &archive));
        assert_sound(archive);
        struct series *series = scratch_series(archive, "s");
        look(series, &session->logs);
        assert_rows(series, clean);
        assert_ok(archive_close(archive));
        device_free(device);
        session->outages++;
    }
    free(clean);
}

static void test_no_power_cut_loses_or_doubles_a_row(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(3); seed++) {
        struct session session = {device_new(), .random = {seed}};
        device_watch(session.device, follow_after_outages, &session);
        log_and_follow(&session, seed % 2 ? FORM_TIME_LAST : FORM_EPOCH, 60);
        assert_true(session.outages > 20);
    }
}

struct large_file {
    struct device *device;
    struct random random;
    int file;
    uint64_t outages;
};

enum { LARGE_ROWS = 30000 };

static void count_after_outage(void *context, bool changed)
{
    struct large_file *large = context;
    if (!changed)
        return;
    struct device *device = device_after(large->device, OUTAGE_SCRAMBLE, &large->random);
    struct archive *archive;
    assert_ok(story_open(device, &archive));
    struct series *series = scratch_series(archive, "s");
    look_at(series, large->file, "/log/a");
    assert_int_equal(counts_of(series).unsealed_rows, LARGE_ROWS);
    assert_ok(archive_close(archive));
    device_free(device);
    large->outages++;
}

static void sweep_large_file(struct buffer text)
{
    struct large_file large = {device_new(), .file = new_file(text.data, text.size)};
    struct archive *archive;
    assert_ok(story_open(large.device, &archive));
    struct series *series = scratch_series(archive, "s");
    device_watch(large.device, count_after_outage, &large);
    assert_int_equal(look_at(series, large.file, "/log/a").rows, LARGE_ROWS);
    device_watch(large.device, NULL, NULL);
    assert_true(large.outages > 3);
    assert_ok(archive_close(archive));
    device_free(large.device);
    close(large.file);
    buffer_release(&text);
}

/* They cannot be told from repeats, so only the place in the file keeps them from doubling. */
static void test_rows_with_no_times_are_committed_with_their_place(void **state)
{
    (void)state;
    struct buffer text = {0};
    for (size_t row = 0; row < LARGE_ROWS; row++)
        buffer_put_text(&text, "1\n");
    sweep_large_file(text);
}

static void test_a_document_is_taken_up_in_the_middle(void **state)
{
    (void)state;
    struct buffer text = {0};
    buffer_put_text(&text, "{\"station\": \"a\", \"data\": [");
    for (size_t row = 0; row < LARGE_ROWS; row++)
        buffer_printf(&text, "%s{\"time\": %zu, \"v\": 1}", row ? "," : "", 1700000000 + row);
    buffer_put_text(&text, "]}");
    sweep_large_file(text);
}

static void test_equal_readings_in_a_new_file_are_new(void **state)
{
    struct logs logs = {{new_file("0\n0\n0\n", 6), new_file("0\n0\n0\n0\n", 8)}, 2};
    assert_int_equal(look_at(*state, logs.files[1], "/log/a.csv").rows, 4);
    assert_ok(ftruncate(logs.files[1], 2));
    for (uint64_t rows = 5; rows < 12; rows++) {
        look(*state, &logs);
        assert_int_equal(counts_of(*state).unsealed_rows, rows);
        add_text(logs.files[1], slice_of("0\n"));
    }
    close_logs(&logs);
}

#define START "time,v\n2024-03-05T10:00:00Z,1\n"
#define SECOND "2024-03-05T10:01:00Z,2"

static void test_shorter_and_altered_copies_add_only_new_rows(void **state)
{
    const char *const texts[] = {START SECOND "\n", START, START "2024-03-05T10:02:00Z,3\n"};
    struct logs logs = {0};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        logs.files[logs.count++] = new_file(texts[i], strlen(texts[i]));
        look(*state, &logs);
    }
    add_text(logs.files[2], slice_of(SECOND "\n"));
    look(*state, &logs);
    assert_rows(*state, START SECOND "\n2024-03-05T10:02:00Z,3\n");
    close_logs(&logs);
}

static void test_files_that_only_look_alike_are_kept_apart(void **state)
{
    (void)state;
    static const struct {
        const char *paths[2], *texts[2];
        uint64_t rows;
    } CASES[] = {
        {{"north.csv", "south.csv"}, {START SECOND "\n", START SECOND "2\n"}, 4},
        {{"05.log", "06.log"}, {"door=1\ndoor=0\n", "door=1\ndoor=0\ndoor=1\n"}, 5},
        {{"rain", "rain"}, {"0\n0\n", "0\n0\n0\n"}, 5},
        {{"rain-20240305", "rain-20240306"}, {"0\n0\n0\n", "0\n0\n"}, 5},
        /* The first file's last line waits for its rest. */
        {{"t-20240305", "t-20240306"}, {"20\n21", "22\n23\n"}, 3},
        {{"t-20240305", "t-20240306"}, {START SECOND, "# site 7\n" SECOND "3\n"}, 2},
        /* But this is one file, written anew. */
        {{"a.csv", "a.csv"},
         {"# at 9\n" START, "# at 10\r\ntime,v\r\n2024-03-05T10:00:00Z,1\r\n" SECOND "\r\n"},
         2},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct series *series = fresh_series(&scratch, NULL);
        struct logs logs = {0};
        for (size_t file = 0; file < 2; file++) {
            logs.files[logs.count++] = new_file(CASES[i].texts[file], strlen(CASES[i].texts[file]));
            look_at(series, logs.files[file], CASES[i].paths[file]);
        }
        char *rows = all_rows(series);
        if (counts_of(series).unsealed_rows != CASES[i].rows || strstr(rows, "2122"))
            fail_msg("case %zu gives %s", i, rows);
        assert_rejected(series, "");
        free(rows);
        close_logs(&logs);
    }
}

static void age(int file)
{
    const struct timespec old = {.tv_sec = time(NULL) - 2L * FOLLOW_REST_SECONDS};
    assert_ok(futimens(file, (struct timespec[]){old, old}));
}

static void test_a_last_line_is_taken_after_a_rest_and_mended_if_it_grows(void **state)
{
    int file = new_file(START SECOND, strlen(START SECOND));
    assert_int_equal(look_at(*state, file, "a").waiting_bytes, strlen(SECOND));
    assert_rows(*state, START);
    age(file);
    for (int again = 0; again < 2; again++) {
        look_at(*state, file, "a");
        assert_rows(*state, START SECOND "\n");
    }
    add_text(file, slice_of("4.99\n2024-03"));
    age(file);
    for (int again = 0; again < 2; again++) {
        look_at(*state, file, "a");
        assert_rows(*state, START SECOND "4.99\n");
        assert_rejected(*state, "2024-03\n");
    }
    close(file);
}

static void test_dates_in_doubt_wait_in_the_file(void **state)
{
    const char *text = "Date,v\n03/04/2024 10:00,1\n";
    int file = new_file(text, strlen(text));
    assert_non_null(strstr(look_at(*state, file, "a").doubt, "date_order"));
    scratch_set(*state, "date_order", "mdy");
    look_at(*state, file, "a");
    assert_rows(*state, "time,v\n2024-03-04T10:00:00Z,1\n");
    assert_rejected(*state, "");
    close(file);
}

static void test_rotated_names(void **state)
{
    (void)state;
    const char *const names[][2] = {
        {"a.csv.1", "a.csv"},
        {"a.csv.12.gz", "a.csv"},
        {"a.csv-20240305.zst", "a.csv"},
        {"a.log.2024-03-05_10", "a.log"},
        {"load-2024-03-05", "load"},
        {"a.csv.gz", "a.csv"},
        {"sensor-2", "sensor-2"},
        {"a1.csv", "a1.csv"},
        {"/log/.1", "/log/.1"},
    };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        assert_true(slice_is(unrotated(slice_of(names[i][0])), names[i][1]));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(test_any_rotation_gives_one_clean_load),
        FIXTURE_TEST(test_no_power_cut_loses_or_doubles_a_row),
        FIXTURE_TEST(test_rows_with_no_times_are_committed_with_their_place),
        FIXTURE_TEST(test_a_document_is_taken_up_in_the_middle),
        FIXTURE_TEST(test_equal_readings_in_a_new_file_are_new),
        FIXTURE_TEST(test_shorter_and_altered_copies_add_only_new_rows),
        FIXTURE_TEST(test_files_that_only_look_alike_are_kept_apart),
        FIXTURE_TEST(test_a_last_line_is_taken_after_a_rest_and_mended_if_it_grows),
        FIXTURE_TEST(test_dates_in_doubt_wait_in_the_file),
        cmocka_unit_test(test_rotated_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
