/* Bytes that wait, and names that only pass through. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fs/files/early.h"
#include "fs/files/staging.h"
#include "fs/files/tree.h"
#include "fs/files/unfinished.h"
#include "tests/support/answers.h"
#include "tests/support/feeding.h"
#include "tests/support/testing.h"

enum { SPACE = 900 << 10 }; /* some pages of a sparse file */

static char *random_bytes(struct random *random)
{
    uint64_t *words = malloc(SPACE);
    assert_non_null(words);
    for (size_t i = 0; i < SPACE / sizeof *words; i++)
        words[i] = random_bits(random);
    return (char *)words;
}

static size_t random_size(struct random *random, size_t most)
{
    return (size_t)random_between(random, 0, (int64_t)most);
}

/* Files take over each other's pages, and must never show each other's bytes. */
static void test_sparse_files_equal_plain_arrays(void **state)
{
    (void)state;
    static char plain[3][SPACE], found[SPACE];
    struct sparse files[3] = {0};
    size_t sizes[3] = {0};
    struct random random = {1};
    char *bytes = random_bytes(&random);
    for (uint64_t step = 0; step < test_rounds(200); step++) {
        size_t which = random_size(&random, 2), offset = random_size(&random, SPACE - 1);
        size_t size = 1 + (random_size(&random, SPACE - offset - 1) >> random_size(&random, 12));
        if (random_chance(&random, 0.3)) {
            sparse_resize(&files[which], sizes[which] = offset);
            memset(plain[which] + offset, 0, SPACE - offset);
        } else {
            assert_ok(sparse_write(&files[which], offset, bytes + SPACE - size, size));
            memcpy(plain[which] + offset, bytes + SPACE - size, size);
            sizes[which] = offset + size > sizes[which] ? offset + size : sizes[which];
        }
        assert_int_equal(files[which].size, sizes[which]);
        offset = random_size(&random, sizes[which]);
        assert_ok(sparse_read(&files[which], offset, found, sizes[which] - offset));
        assert_int_equal(memcmp(found, plain[which] + offset, sizes[which] - offset), 0);
    }
    for (size_t i = 0; i < COUNT_OF(files); i++)
        sparse_release(&files[i]);
    free(bytes);
}

static int collect(void *buffer, const char *bytes, size_t size)
{
    buffer_put(buffer, bytes, size);
    return buffer_status(buffer);
}

static void test_overlapping_pieces_come_out_in_order(void **state)
{
    (void)state;
    static char is_written[SPACE];
    for (uint64_t seed = 0; seed < test_rounds(4); seed++) {
        struct random random = {seed};
        struct early_bytes early = {0};
        struct buffer out = {0};
        char *bytes = random_bytes(&random);
        memset(is_written, 0, SPACE);
        for (uint64_t offset = 0; offset < SPACE;) {
            size_t start = offset;
            if (random_chance(&random, 0.9))
                start += random_size(&random, SPACE - offset - 1);
            size_t size = 1 + random_size(&random, SPACE - start - 1) % 30000;
            assert_ok(early_put(&early, start, bytes + start, size));
            assert_ok(early_take(&early, &offset, collect, &out));
            memset(is_written + start, 1, size);
            const char *gap = memchr(is_written, 0, SPACE);
            assert_int_equal(offset, gap ? gap - is_written : SPACE);
        }
        assert_int_equal(early_size(&early), 0);
        assert_int_equal(out.size, SPACE);
        assert_memory_equal(out.data, bytes, SPACE);
        buffer_release(&out);
        free(bytes);
    }
}

static void test_only_whole_lines_are_saved_from_behind_a_gap(void **state)
{
    (void)state;
    struct early_bytes early = {0};
    struct buffer lines = {0}, out = {0};
    for (int i = 0; i < 300000; i++)
        buffer_printf(&lines, "%d,7\n", i);
    assert_ok(early_put(&early, 10, "9\n", 2));
    assert_ok(early_put(&early, 12, lines.data, lines.size));
    assert_ok(early_put(&early, 12 + lines.size, "5,24.", 5));
    assert_ok(early_put(&early, 1 << 30, "\n\0\n", 3));
    assert_ok(early_take_lines(&early, collect, &out));
    assert_true(buffers_equal(&out, &lines));
    early_release(&early);
    buffer_release(&lines);
    buffer_release(&out);
}

static struct passing_file *make_hidden(struct passing_table *table, struct series *series,
                                        const char *path)
{
    struct passing_file *file;
    assert_ok(passing_create(table, (struct passing_name){series, path}, NAME_STAGED,
                             &(struct stat){0}, &file));
    passing_release(file);
    return file;
}

static int add_name(void *buffer, const char *name, enum name_kind kind)
{
    assert_int_equal(kind, NAME_STAGED);
    buffer_printf(buffer, "%s ", name);
    return 0;
}

static void test_the_oldest_closed_hidden_file_makes_room(void **state)
{
    (void)state;
    struct scratch scratch;
    struct passing_table *table;
    struct buffer names = {0};
    scratch_open(&scratch);
    assert_ok(passing_table_new(3, &table));
    struct passing_file *open = make_hidden(table, scratch.series, ".open");
    assert_ok(staging_open(open, O_WRONLY));
    make_hidden(table, scratch.series, ".old");
    make_hidden(table, scratch.series, ".new");
    make_hidden(table, scratch_series(scratch.archive, "other"), ".upload");
    assert_ok(passing_list(table, (struct passing_name){scratch.series, ""}, add_name, &names));
    assert_string_equal(names.data, ".open .new ");
    assert_errors_hold(scratch.series, ".old: removed unread");
    staging_close(open, O_WRONLY);
    buffer_release(&names);
    passing_table_free(table);
    scratch_close(&scratch);
}

/* Leaves a file that has one row, a gap, and one more whole line. */
static void leave_short(struct unfinished *unfinished, struct passing_name name)
{
    struct writer *writer;
    assert_ok(unfinished_open_writer(unfinished, name, O_WRONLY | O_CREAT, 0, &writer));
    assert_ok(writer_announce(writer, 100));
    assert_ok(writer_write(writer, 0, false, "time,v\n1700000000,1\n", 20));
    assert_ok(writer_write(writer, 50, false, "2\n1700000003,3\n", 15));
    assert_ok(unfinished_track(unfinished, name, writer));
    assert_ok(writer_flush(writer));
    assert_ok(unfinished_close_writer(unfinished, name, 0, writer));
}

static bool has_errors(struct series *series)
{
    char *errors = errors_text(series);
    bool has = *errors;
    free(errors);
    return has;
}

static void test_a_file_left_short_is_noted_and_at_last_refused(void **state)
{
    (void)state;
    struct scratch scratch;
    struct unfinished *unfinished;
    scratch_open(&scratch);
    assert_ok(unfinished_new(0, &unfinished));
    const struct passing_name first = {scratch.series, "inbox/first"};
    leave_short(unfinished, first);
    for (int tries = 0; tries < 60000 && !has_errors(scratch.series); tries++)
        usleep(1000);
    assert_errors_hold(scratch.series, "nothing was written at byte 20, and the 15 bytes");
    struct series *other = scratch_series(scratch.archive, "other");
    for (int i = 0; i < UNFINISHED_MOST_FILES; i++) {
        char path[32];
        snprintf(path, sizeof path, "inbox/%d", i);
        assert_true(unfinished_has(unfinished, first));
        leave_short(unfinished, (struct passing_name){other, path});
    }
    assert_false(unfinished_has(unfinished, first));
    unfinished_free(unfinished);
    assert_rejected(scratch.series, "1700000003,3\n");
    assert_answer(scratch.series, "agg/count", "1\n");
    scratch_close(&scratch);
}

/* Samba's threads write the pieces of one large append side by side. */
static void test_an_append_by_offset_may_come_in_any_order(void **state)
{
    (void)state;
    enum { PIECES = 5, PIECE = 13 };
    struct scratch scratch;
    struct random random = {1};
    struct buffer expected = {0};
    scratch_open(&scratch);
    append_text(scratch.series, "time,v\n2024-01-01T00:00:00Z,0\n");
    buffer_printf(&expected, "time,v\n2024-01-01T00:00:00Z,0\n");
    for (int round = 1; round < 20; round++) {
        const size_t size = expected.size;
        struct writer *writer;
        assert_ok(writer_open(scratch.series, "data.csv", O_WRONLY | O_APPEND, &writer));
        writer_start_at(writer, size);
        for (int row = 0; row < 3; row++)
            buffer_printf(&expected, "2024-01-01T00:%02d:%02dZ,%d\n", round, row, row);
        for (unsigned left = (2u << PIECES) - 1; left;) {
            size_t piece = random_size(&random, PIECES), offset = size + piece * PIECE;
            if (!(left >> piece & 1))
                continue;
            left ^= 1u << piece;
            writer_follow_end(writer, offset, size);
            assert_ok(writer_write(writer, offset, false, expected.data + offset,
                                   piece < PIECES ? PIECE : expected.size - offset));
        }
        assert_ok(writer_resize(writer, expected.size));
        assert_int_equal(writer_resize(writer, size), -EPERM);
        assert_int_equal(writer_resize(writer, 0), -EPERM);
        assert_ok(writer_close(writer));
    }
    assert_answer(scratch.series, "data.csv", expected.data);
    buffer_release(&expected);
    scratch_close(&scratch);
}

/* An earlier release allowed the name. */
static void test_a_series_named_like_a_verb_is_still_found(void **state)
{
    (void)state;
    struct scratch scratch;
    struct series *series;
    scratch_open(&scratch);
    struct entry folder = {.parent = ROOT_ID, .kind = ENTRY_FOLDER, .name = "site"};
    assert_ok(archive_create(scratch.archive, &folder));
    struct entry old = {.parent = folder.id, .kind = ENTRY_SERIES, .name = "plot"};
    assert_ok(archive_create(scratch.archive, &old));
    assert_ok(tree_make_series(scratch.archive, "site/plot", &(struct entry){0}, &series));
    assert_int_equal(series_id(series), old.id);
    assert_int_equal(tree_make_series(scratch.archive, "site/agg", &old, &series), -EPERM);
    assert_int_equal(tree_make_series(scratch.archive, "new/plot", &old, &series), -EPERM);
    assert_int_equal(archive_lookup(scratch.archive, ROOT_ID, "new", &folder), -ENOENT);
    scratch_close(&scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_sparse_files_equal_plain_arrays),
        cmocka_unit_test(test_overlapping_pieces_come_out_in_order),
        cmocka_unit_test(test_only_whole_lines_are_saved_from_behind_a_gap),
        cmocka_unit_test(test_the_oldest_closed_hidden_file_makes_room),
        cmocka_unit_test(test_a_file_left_short_is_noted_and_at_last_refused),
        cmocka_unit_test(test_an_append_by_offset_may_come_in_any_order),
        cmocka_unit_test(test_a_series_named_like_a_verb_is_still_found),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
