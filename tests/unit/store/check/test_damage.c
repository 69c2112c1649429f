/* Flips a byte, cuts a file short or spoils a sector, anywhere in any file. Answers are right or
 * EIO, a check names the file and the span, and a repair keeps all outside that span. */
#include <stdio.h>
#include <string.h>

#include "store/series/archive_private.h"
#include "tests/support/findings.h"
#include "tests/support/scratch.h"
#include "tests/support/story.h"

enum harm { HARM_FLIP, HARM_CUT, HARM_SPOIL };

static const char *const HARM_NAMES[] = {"flip", "cut", "bad sector"};

enum { STORY_EPOCHS = 5, MOST_QUERIES = 32 };

static struct {
    struct device *device;
    struct sight sight;
    struct plain_rows rows[2];
    struct buffer answers[MOST_QUERIES];
    size_t query_count;
    char trial[128];
} sound;

static int tell_story(void **state)
{
    (void)state;
    struct archive *archive = story_tell(sound.device = device_new(), &RICH_STORY);
    struct series *series;
    sound.sight = sight_of(archive);
    for (unsigned tag = 2; tag--;) {
        assert_ok(story_series(archive, tag, &series));
        assert_ok(rows_within(series, SPAN_ALL, &sound.rows[tag]));
    }
    for (size_t i = 0; RICH_QUERIES[i]; sound.query_count = ++i)
        assert_ok(story_query(series, RICH_QUERIES[i], &sound.answers[i]));
    assert_ok(archive_close(archive));
    return 0;
}

static int forget_story(void **state)
{
    (void)state;
    for (size_t i = 0; i < sound.query_count; i++)
        buffer_release(&sound.answers[i]);
    plain_release(&sound.rows[0]);
    plain_release(&sound.rows[1]);
    device_free(sound.device);
    return 0;
}

static void expect(bool condition, const char *complaint, const char *detail)
{
    if (!condition)
        fail_msg("%s: %s%s", sound.trial, complaint, detail);
}

static void try_query(struct series *series, size_t index, bool may_fail)
{
    struct buffer text = {0};
    int status = story_query(series, RICH_QUERIES[index], &text);
    expect(status ? may_fail && status == -EIO : buffers_equal(&text, &sound.answers[index]),
           "a wrong answer to ", RICH_QUERIES[index]);
    buffer_release(&text);
}

/* The story's rows come in bursts, far apart. Those that have lost no row must be readable. */
static void try_spans(struct series *series, const struct findings *findings, enum harm harm)
{
    struct plain_rows rows = {0};
    for (int64_t epoch = 0; epoch < STORY_EPOCHS; epoch++) {
        int64_t end = STORY_START + (epoch * 1000 + 1) * NANOS_PER_SECOND;
        struct span times = {end - 500 * NANOS_PER_SECOND, end};
        bool touched = false;
        for (size_t i = 0; i < findings->count; i++)
            touched |= !strcmp(findings->items[i].series, "a") &&
                       (findings->items[i].loses_rows || harm == HARM_SPOIL) &&
                       span_overlaps(findings->items[i].times, times);
        size_t wanted = 0;
        for (size_t i = 0; i < sound.rows[0].count; i++)
            wanted += span_holds(times, sound.rows[0].items[i].time);
        int status = rows_within(series, times, &rows);
        expect(status ? touched && status == -EIO : rows.count == wanted && wanted,
               "a span cannot be read", "");
    }
    plain_release(&rows);
}

static void inspect(struct archive *archive, const char *path, enum harm harm,
                    struct random *random)
{
    struct findings findings = findings_of(archive, false);
    bool named = false;
    for (size_t i = 0; i < findings.count; i++)
        named |= !strncmp(findings.items[i].file, path,
                          harm == HARM_SPOIL ? strlen(findings.items[i].file) : IO_PATH_MAX);
    expect(named, "check does not name the file", "");
    struct series *series;
    assert_ok(story_series(archive, 0, &series));
    try_spans(series, &findings, harm);
    for (size_t i = 0; i < sound.query_count; i++)
        if (test_rounds(1) > 1 || random_chance(random, 0.25))
            try_query(series, i, true);
}

static size_t repair(struct archive *archive, struct random *random)
{
    struct findings findings = findings_of(archive, true);
    assert_sound(archive);
    struct series *series;
    size_t lost = 0;
    for (unsigned tag = 2; tag--;) {
        assert_ok(story_series(archive, tag, &series));
        lost += assert_rows_kept(series, &sound.rows[tag], &findings);
    }
    struct sight sight = sight_of(archive);
    sight.facets[0][FACET_REJECTED] = sound.sight.facets[0][FACET_REJECTED];
    expect(lost || !sight_surprise(&sight, &sound.sight, 1), "the repair changed an answer", "");
    if (!lost)
        try_query(series, (size_t)random_between(random, 0, (int64_t)sound.query_count - 1), false);
    return lost;
}

/* Returns how many rows were lost. */
static size_t run_trial(const char *path, uint64_t offset, enum harm harm, struct random *random)
{
    snprintf(sound.trial, sizeof sound.trial, "%s at byte %llu of %s", HARM_NAMES[harm],
             (unsigned long long)offset, path);
    struct device *device = device_after(sound.device, OUTAGE_KILL, NULL);
    if (harm == HARM_FLIP)
        device_flip(device, path, offset, (uint8_t)random_between(random, 1, 255));
    else if (harm == HARM_CUT)
        assert_ok(device_io(device)->ops->truncate(device_io(device), path, offset));
    else
        device_spoil(device, path, offset);
    struct archive_options options = scratch_options();
    options.read_only = random_chance(random, 0.5);
    struct archive *archive;
    assert_ok(archive_open_io(device_io(device), &options, &archive));
    inspect(archive, path, harm, random);
    assert_ok(archive_close(archive));
    assert_ok(story_open(device, &archive));
    size_t lost = repair(archive, random);
    assert_ok(archive_close(archive));
    device_free(device);
    return lost;
}

/* `stride` is the mean distance between trials, in the usual run. */
static void sweep(enum harm harm, int64_t stride)
{
    struct random random = {harm};
    struct buffer paths = {0};
    size_t trials = 0, harmless = 0;
    device_list_files(sound.device, &paths);
    for (const char *path = paths.data; path < paths.data + paths.size; path += strlen(path) + 1) {
        uint64_t size;
        assert_ok(device_io(sound.device)->ops->size(device_io(sound.device), path, &size));
        for (uint64_t offset = 0; strcmp(path, RESERVE_NAME) != 0 && offset < size; trials++) {
            size_t lost = run_trial(path, offset, harm, &random);
            harmless += !lost;
            /* One append is all that one bad byte may cost of a log. */
            expect(harm != HARM_FLIP || !strstr(path, ".log") || lost <= 6, "too many rows lost",
                   "");
            offset += test_rounds(1) > 1 ? 1 : (uint64_t)random_between(&random, 1, 2 * stride - 1);
        }
    }
    print_message("%zu trials, of which %zu lost no row\n", trials, harmless);
    assert_true(harmless > trials / 3 && harmless < trials);
    buffer_release(&paths);
}

static void test_flipped_bytes(void **state)
{
    (void)state;
    sweep(HARM_FLIP, 10);
}

static void test_files_cut_short(void **state)
{
    (void)state;
    sweep(HARM_CUT, 20);
}

static void test_bad_sectors(void **state)
{
    (void)state;
    sweep(HARM_SPOIL, 200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_flipped_bytes),
        cmocka_unit_test(test_files_cut_short),
        cmocka_unit_test(test_bad_sectors),
    };
    return cmocka_run_group_tests(tests, tell_story, forget_story);
}
