/* Published files, against the values that come with them. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/text/field_name.h"
#include "fs/text/timestamp.h"
#include "store/scan.h"
#include "tests/support/answers.h"
#include "tests/support/feeding.h"
#include "tests/support/testing.h"
#include "tests/support/times.h"

enum { FILE_NAME, ROWS, FIRST, LAST, FIELD, COUNT, MIN, MAX, SUM, CELLS };

static struct buffer read_real_file(const char *name)
{
    FILE *file = fopen(real_data_path(name), "r");
    assert_non_null(file);
    struct buffer text = {0};
    for (size_t count = 1; count; text.size += count)
        count = fread(buffer_reserve(&text, 1 << 16), 1, 1 << 16, file);
    fclose(file);
    text.data[text.size] = '\0';
    return text;
}

static double aggregate(struct series *series, const char *name, const char *field)
{
    struct buffer path = {0};
    buffer_printf(&path, "agg/%s:", name);
    percent_encode(field, strlen(field), &path);
    double value = answer_number(series, path.data);
    buffer_release(&path);
    return value;
}

static void check_line(struct series *series, char *cells[CELLS])
{
    struct view *view;
    struct span times;
    assert_ok(series_view(series, &view));
    assert_true(time_parse(cells[FIRST], strlen(cells[FIRST]), NULL, &times.first));
    assert_true(time_parse(cells[LAST], strlen(cells[LAST]), NULL, &times.last));
    assert_int_equal(view_time_bounds(view).first, times.first);
    assert_int_equal(view_time_bounds(view).last, times.last);
    view_release(view);
    assert_int_equal(answer_number(series, "agg/count"), strtod(cells[ROWS], NULL));
    static const char *const NAMES[] = {[COUNT] = "count", "min", "max", "sum"};
    for (size_t i = COUNT; i <= SUM; i++) {
        double expected = strtod(cells[i], NULL), found = aggregate(series, NAMES[i], cells[FIELD]);
        if (fabs(found - expected) > (i == SUM ? 1e-12 * fabs(expected) : 0))
            fail_msg("%s: %s of %s is %.17g, not %s", cells[FILE_NAME], NAMES[i], cells[FIELD],
                     found, cells[i]);
    }
}

static void every_file_gives_its_values(void **state)
{
    (void)state;
    struct buffer table = read_real_file("expected.tsv");
    struct scratch scratch;
    scratch_open(&scratch);
    const char *loaded = "";
    size_t files = 0;
    for (char *rest = strchr(table.data, '\n') + 1, *cells[CELLS]; rest && *rest;) {
        for (size_t i = 0; i < CELLS; i++)
            cells[i] = strsep(&rest, "\t\n");
        if (strcmp(loaded, cells[FILE_NAME]) != 0) {
            struct buffer text = read_real_file(loaded = cells[FILE_NAME]);
            scratch.series = fresh_series(&scratch, NULL);
            if (feed_bytes(scratch.series, text.data, text.size, CUT_AT_RANDOM))
                fail_msg("%s: %.900s", loaded, errors_text(scratch.series));
            buffer_release(&text);
            files++;
        }
        check_line(scratch.series, cells);
    }
    assert_int_equal(files, 15);
    scratch_close(&scratch);
    buffer_release(&table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_file_gives_its_values)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
