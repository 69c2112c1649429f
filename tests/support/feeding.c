#include "tests/support/feeding.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/config/config.h"
#include "tests/support/answers.h"
#include "tests/support/testing.h"

static int keep_refusal(int verdict, int status)
{
    if (status != -EINVAL)
        assert_ok(status);
    return status ? status : verdict;
}

int feed_file(struct series *series, const char *name, const char *bytes, size_t size,
              enum cutting cutting)
{
    struct random random = {size};
    struct ingest *ingest;
    assert_ok(
        ingest_open_as(series, name ? name : "test", name ? INGEST_FILE : INGEST_APPEND, &ingest));
    int verdict = 0;
    for (size_t at = 0, count; at < size; at += count) {
        count = cutting == CUT_NOWHERE ? size : 1;
        if (cutting == CUT_AT_RANDOM && at)
            count = (size_t)random_between(&random, 1, 40 + (int64_t)size / 20);
        count = count < size - at ? count : size - at;
        verdict = keep_refusal(verdict, ingest_write(ingest, bytes + at, count));
    }
    verdict = keep_refusal(verdict, ingest_flush(ingest));
    return keep_refusal(verdict, ingest_close(ingest, NULL));
}

int feed_bytes(struct series *series, const char *bytes, size_t size, enum cutting cutting)
{
    return feed_file(series, NULL, bytes, size, cutting);
}

int feed_text(struct series *series, const char *text)
{
    return feed_bytes(series, text, strlen(text), CUT_NOWHERE);
}

struct series *fresh_series(struct scratch *scratch, const char *config)
{
    static unsigned count;
    char name[32];
    snprintf(name, sizeof name, "fresh%u", count++);
    struct series *series = scratch_series(scratch->archive, name);
    if (config)
        assert_ok(config_write(series, config, strlen(config)));
    return series;
}

char *rejected_text(struct series *series)
{
    struct series_counts counts;
    assert_ok(series_counts(series, &counts));
    char *text = calloc(counts.rejected_bytes + 1, 1);
    assert_non_null(text);
    assert_ok(series_read_rejected(series, 0, text, counts.rejected_bytes));
    return text;
}

char *errors_text(struct series *series)
{
    struct buffer notes = {0};
    assert_ok(series_notes(series, &notes));
    buffer_put_u8(&notes, 0);
    return notes.data;
}

void assert_same_text(const char *expected, const char *text, const char *what, uint64_t seed)
{
    size_t at = 0;
    while (expected[at] && expected[at] == text[at])
        at++;
    if (expected[at] != text[at])
        fail_msg("seed %llu: %s gave\n%.400s\nand not\n%.400s", (unsigned long long)seed, what,
                 text + (at < 100 ? 0 : at - 100), expected + (at < 100 ? 0 : at - 100));
}

void assert_rejected(struct series *series, const char *expected)
{
    char *text = rejected_text(series);
    assert_string_equal(text, expected);
    free(text);
}

void assert_errors_hold(struct series *series, const char *words)
{
    char *text = errors_text(series);
    if (!strstr(text, words))
        fail_msg("errors lacks '%s':\n%.900s", words, text);
    free(text);
}

void assert_setting(struct series *series, const char *name, const char *expected)
{
    struct view *view;
    assert_ok(series_view(series, &view));
    const char *value = properties_get(view_properties(view), name);
    assert_string_equal(value ? value : "(unset)", expected ? expected : "(unset)");
    view_release(view);
}

static struct buffer expanded(const char *text, size_t size)
{
    struct buffer out = {0};
    for (size_t i = 0; text && i < (size ? size : strlen(text)); i++) {
        if (text[i] == '@')
            buffer_put_text(&out, "2024-03-05T");
        else
            buffer_put(&out, text + i, 1);
    }
    buffer_put_u8(&out, 0);
    out.size--;
    return out;
}

static bool case_holds(struct scratch *scratch, const struct input_case *given,
                       enum cutting cutting)
{
    struct series *series = fresh_series(scratch, given->config);
    struct buffer texts[] = {expanded(given->input, given->size), expanded(given->rows, 0),
                             expanded(given->rejected, 0), expanded(given->earlier_input, 0)};
    assert_ok(feed_text(series, texts[3].data));
    int verdict = feed_file(series, given->file, texts[0].data, texts[0].size, cutting);
    char *rows = answer_text(series, "data.csv"), *rejected = rejected_text(series);
    char *errors = errors_text(series);
    bool holds =
        !strcmp(rows, texts[1].data) && !strcmp(rejected, texts[2].data) &&
        (given->words ? strstr(errors, given->words) && verdict
                      : !verdict && (given->note ? strstr(errors, given->note) != NULL : !*errors));
    if (!holds)
        print_error(
            "%s\n--- cut in way %d gave %d and\n%s--- and not\n%s--- rejected\n%s--- errors\n%s\n",
            texts[0].data, cutting, verdict, rows, texts[1].data, rejected, errors);
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        buffer_release(&texts[i]);
    free(rows);
    free(rejected);
    free(errors);
    return holds;
}

void assert_input_cases(const struct input_case *cases, size_t count)
{
    struct scratch scratch;
    scratch_open(&scratch);
    size_t failures = 0;
    for (size_t i = 0; i < count; i++) {
        enum cutting cutting = CUT_NOWHERE;
        while (cutting < CUT_COUNT && case_holds(&scratch, &cases[i], cutting))
            cutting++;
        failures += cutting < CUT_COUNT;
    }
    scratch_close(&scratch);
    assert_int_equal(failures, 0);
}
