/* The parts of store/remote that need no service. Nothing here sends a request. */
#include <stdlib.h>
#include <string.h>

#include "store/read/view_state.h"
#include "store/remote/slices.h"
#include "store/remote/stored_file.h"
#include "store/remote/xml.h"
#include "store/segment/writer.h"
#include "store/series/archive_private.h"
#include "tests/support/plain_rows.h"
#include "tests/support/scratch.h"
#include "tests/support/testing.h"

static int clear_settings(void **state)
{
    (void)state;
    return unsetenv("AWS_ENDPOINT_URL") || unsetenv("AWS_ENDPOINT_URL_S3") ||
           unsetenv("AWS_REGION") || unsetenv("AWS_DEFAULT_REGION");
}

static void assert_url(const char *name, const char *expected)
{
    struct address address;
    struct buffer url = {0};
    assert_ok(address_parse(name, NULL, NULL, &address));
    address_object_url(&address, "catalog", &url);
    assert_string_equal(url.data, expected);
    buffer_release(&url);
}

static void urls_follow_the_environment(void **state)
{
    (void)state;
    assert_url("s3://b-1/p/q/", "https://b-1.s3.us-east-1.amazonaws.com/p/q/catalog");
    setenv("AWS_DEFAULT_REGION", "cn-north-1", true);
    assert_url("s3://b", "https://b.s3.cn-north-1.amazonaws.com.cn/catalog");
    setenv("AWS_REGION", "eu-west-1", true);
    assert_url("s3://b.c/p", "https://s3.eu-west-1.amazonaws.com/b.c/p/catalog");
    setenv("AWS_ENDPOINT_URL", "http://127.0.0.1:1/", true);
    assert_url("s3://b/a b?#é", "http://127.0.0.1:1/b/a%20b%3F%23%C3%A9/catalog");
    setenv("AWS_ENDPOINT_URL_S3", "https://127.0.0.1:2", true);
    assert_url("s3://b/", "https://127.0.0.1:2/b/catalog");
}

static void assert_refused(const char *name, const char *endpoint, const char *region)
{
    struct address address;
    assert_int_equal(address_parse(name, endpoint, region, &address), -EINVAL);
    assert_null(strstr(failure_text(-EINVAL), "hush"));
}

static void bad_addresses_are_refused_and_not_quoted(void **state)
{
    (void)state;
    static const char *const NAMES[] = {"s3://",       "s3:///p",      "s3://b//p",
                                        "s3://../p",   "s3://b/../p",  "s3://b/a\nhush",
                                        "s3://b?hush", "s3://k:hush@b"};
    for (size_t i = 0; i < COUNT_OF(NAMES); i++)
        assert_refused(NAMES[i], NULL, NULL);
    assert_refused("s3://b", "https://k:hush@127.0.0.1", NULL);
    assert_refused("s3://b", "file:///hush", NULL);
    assert_refused("s3://b", NULL, "a/hush");
}

static void xml_entities_are_resolved(void **state)
{
    (void)state;
    static const char TEXT[] = "<A>x</A><AB>&amp;lt;&#65;&#x42;&quot;&odd;&</AB><C></C><D>open";
    struct reader in = reader_over(TEXT, strlen(TEXT));
    struct buffer text = {0};
    assert_true(xml_text(in, "AB", &text));
    assert_string_equal(text.data, "&lt;AB\"&odd;&");
    assert_true(xml_text(in, "C", &text));
    assert_string_equal(text.data, "");
    assert_false(xml_text(in, "D", &text));
    assert_false(xml_text(in, "B", &text));
    buffer_release(&text);
}

static bool decodes(struct stored_file file)
{
    struct buffer bytes = {0};
    stored_file_encode(&file, &bytes);
    struct reader in = reader_over(bytes.data, bytes.size);
    stored_file_decode(&in, &file);
    buffer_release(&bytes);
    return !in.failed;
}

static void stored_files_must_add_up(void **state)
{
    (void)state;
    const struct part part = {10, 1};
    struct reader parts = reader_over(&part, sizeof part), three = reader_over("abc", 3);
    assert_true(decodes((struct stored_file){"1.log", 13, .parts = parts, .back = three}));
    assert_false(decodes((struct stored_file){"1.log", 14, .parts = parts, .back = three}));
    assert_false(decodes((struct stored_file){"1.seg", 2, .back = three}));
    assert_false(decodes((struct stored_file){"1.seg", 9, .index_start = 10}));
    assert_false(decodes((struct stored_file){"1.seg", 9, .slices = parts}));
    assert_false(decodes((struct stored_file){"../manifest", 3, .back = three}));
}

enum { LEAVES = 500, LEAF_ROWS = 8 };

static struct segment write_segment(const struct scratch *scratch)
{
    struct random random = {10};
    static struct plain_row rows[LEAVES * LEAF_ROWS];
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        rows[i] = (struct plain_row){.time = 1000 * (int64_t)i + random_between(&random, 0, 999),
                                     .value = random_unit(&random),
                                     .ttl = random_between(&random, 1, 1 << 30)};
    struct block block = {0};
    plain_to_block(scratch->series, rows, COUNT_OF(rows), &block);
    assert_ok(series_append(scratch->series, &block, 0));
    struct view *view;
    struct segment_writer *writer;
    struct segment segment;
    assert_ok(series_view(scratch->series, &view));
    struct writer_options options = {
        view_describer(view), CODEC_FAST, {1, {RANKS_ALL}, .block_rows = LEAF_ROWS}};
    assert_ok(segment_writer_open(&options, &writer));
    assert_ok(segment_writer_add(writer, 0, &block, NULL, block.rows));
    assert_ok(
        segment_writer_finish(writer, scratch->archive->io, series_id(scratch->series), &segment));
    segment_writer_close(writer);
    view_release(view);
    block_release(&block);
    return segment;
}

static void slices_hold_every_byte_of_an_index(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    struct segment segment = write_segment(&scratch);
    uint64_t start = segment.file->size - segment.index_bytes;
    struct buffer map = {0}, copy = {0}, index = {0};
    assert_ok(slices_make(&segment, segment.file->size, &map, &copy));
    assert_ok(file_read_buffer(segment.file, start, segment.index_bytes, &index, NULL));
    struct reader pieces = reader_over(map.data, map.size);
    assert_true(slices_cover(pieces, index.size));
    assert_int_equal(copy.size, index.size);
    for (uint64_t offset = 0; offset < index.size; offset += 97) {
        struct slice_place place = slices_find(pieces, offset);
        assert_memory_equal(copy.data + place.offset, index.data + offset, place.size);
        assert_in_range(place.offset + place.size - 1, place.slice.first, place.slice.last);
        assert_true((uint64_t)(place.slice.last - place.slice.first) < index.size / 4);
    }
    buffer_release(&map);
    buffer_release(&copy);
    buffer_release(&index);
    file_release(segment.file);
    scratch_close(&scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(urls_follow_the_environment, clear_settings),
        cmocka_unit_test_setup(bad_addresses_are_refused_and_not_quoted, clear_settings),
        cmocka_unit_test(xml_entities_are_resolved),
        cmocka_unit_test(stored_files_must_add_up),
        cmocka_unit_test(slices_hold_every_byte_of_an_index),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
