/* Any bytes as a file. Cuts must change nothing, and what was stored must read back. The last byte
 * picks the settings, and whether the file is finished. */
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/fuzzing.h"
#include "tests/support/answers.h"
#include "tests/support/sample_files.h"

static const char *const CONFIGS[] = {
    NULL,
    NULL,
    NULL,
    "timezone = America/New_York\ndate_order = mdy",
    "decimal = comma\nmissing = -200,off\nseparator = pipe",
    "time_format = %d%b%y %I:%M:%S %p %z\nencoding = SHIFT_JIS",
    "time_column = 1+2+3\ntime_unit = spreadsheet",
    "time_column = none\nlifetime = 100y\nlifetime_column = a",
    "columns = a,Date,Time\ntime_unit = ms",
    "header = 2+3\ntime_origin = 2024-03-05T10:30+01:00",
    "header = 2\ntime_column = 1+2\ntime_unit = 30min",
};

/* Flushes in mid-line too. Its rows may differ, so it only has to survive. */
static void feed_with_flushes(struct series *series, const char *bytes, size_t size)
{
    struct ingest *ingest;
    assert_ok(ingest_open(series, "fuzz", &ingest));
    for (size_t at = 0, step = size / 4 + 1; at < size; at += step) {
        ingest_write(ingest, bytes + at, size - at < step ? size - at : step);
        ingest_flush(ingest);
    }
    int status = ingest_close(ingest, NULL);
    assert_true(status == 0 || status == -EINVAL);
}

/* A transfer that breaks, goes on, and is made again. It too only has to survive. */
static void upload_in_parts(struct series *series, struct slice bytes, size_t cut)
{
    send_as(series, "a", INGEST_UPLOAD, slice_before(bytes, cut));
    send_as(series, "a", INGEST_UPLOAD_MORE, slice_from(bytes, cut));
    send_as(series, "b", INGEST_UPLOAD, bytes);
    assert_ok(ingest_rename(series, "b", "a"));
    send_as(series, "a", INGEST_APPEND, slice_from(bytes, cut));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 2)
        return 0;
    struct scratch *scratch = fuzz_archive(true);
    const char *config = CONFIGS[data[--size] % COUNT_OF(CONFIGS)], *bytes = (const char *)data;
    const char *file = data[size] / COUNT_OF(CONFIGS) % 2 ? "log_20240305.csv" : NULL;
    struct series *whole = fresh_series(scratch, config), *cut = fresh_series(scratch, config);
    assert_cuts_change_nothing(whole, cut, file, (struct slice){bytes, size});
    char *rows = answer_text(whole, "time/...jsonl");
    if (*rows && !config) {
        double count = answer_number(whole, "agg/count");
        assert_ok(feed_text(whole, rows));
        assert_int_equal(answer_number(whole, "agg/count"), 2 * count);
    }
    free(rows);
    feed_with_flushes(cut, bytes, size);
    upload_in_parts(cut, (struct slice){bytes, size}, size * data[size] / 256);
    return 0;
}
