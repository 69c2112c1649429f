/* Any bytes as the choices that build a finished file: titles, and tables whose columns keep their
 * kind from row to row. The checks of a file's first rows want more such rows than changes of bytes
 * would make. How it is cut into writes must change nothing. */
#include <time.h>

#include "fs/input/cells/words.h"
#include "tests/fuzz/fuzzing.h"

#define COLUMNS_MAX 6
#define FIRST_EPOCH 1709632800

static const char *const CONFIGS[] = {
    NULL, NULL, NULL, NULL, NULL, "time_origin = 2024-03-05", "time_column = 2", "time_unit = min",
};
static const char *const TITLES[] = {
    "",
    "3",
    "1,2,3,4",
    "Summary",
    "[Data]",
    "Start time: 2024-03-05 10:30",
    "Time zone: Europe/Paris",
    "Site: Mill UTC+2",
    "2024-03-01,serviced",
    "#default,a,,",
    "#datatype,string,long,dateTime:RFC3339,double",
    "Total,12",
    "rate=5",
    "15 1001",
    "Sequence,V,0,1e-6",
    "YEAR: 2023",
    "s,V,V",
    "\x01\xfe",
};
static const char *const NAMES[] = {
    "time",
    "Date",
    "a",
    "b",
    "t",
    "Hour",
    "Period",
    "Start",
    "End",
    "Time (CET)",
    "Elapsed time [s]",
    "year",
    "Week",
    "Increment",
    "lat",
    "tz",
    "_time",
    "_value",
    "_field",
    "entity_id",
    "state",
    "last_changed",
    "",
};
static const char *const WORDS[] = {"on", "NA",          "",          "12 kg",  "1,234",
                                    "M",  "Free: 12 kB", "{\"a\":1}", "caf\xe9"};
static const char *const DATES[] = {
    "%FT%TZ", "%F %H:%M", "%F", "%d.%m.%Y %T", "%m.%d.%Y %T", "%d/%m/%y", "%T",   "%H%M%S",
    "%Y",     "%m",       "%d", "%H",          "%M",          "%j",       "%H%M", "%Y_%m_%d",
};
static const int64_t STEPS[] = {0, 1, 60, 137, 1800, 3600, 86400, -60};

enum style { STYLE_PAIRS, STYLE_JSON, STYLE_BARE, STYLE_HEADED };

struct made_column {
    const char *name;
    unsigned kind;
    int64_t step;
};

#define PICK(choices, list) ((list)[reader_u8(choices) % COUNT_OF(list)])

static void put_cell(const struct made_column *column, int64_t row, struct buffer *out)
{
    long long count = row * column->step;
    char text[64];
    struct tm parts;
    if (column->kind < COUNT_OF(DATES)) {
        time_t time = FIRST_EPOCH + count;
        buffer_put(out, text,
                   strftime(text, sizeof text, DATES[column->kind], gmtime_r(&time, &parts)));
        return;
    }
    switch (column->kind % 6) {
    case 0:
        return buffer_printf(out, "%lld", FIRST_EPOCH + count);
    case 1:
        return buffer_printf(out, "%lld", count);
    case 2:
        return buffer_printf(out, "%.6f", (double)count / 3600);
    case 3:
        return buffer_printf(out, "%lld", count % 24 + 1);
    case 4:
        return buffer_printf(out, "%lld.5", count * count % 97);
    default:
        return buffer_put_text(out, WORDS[(column->kind + (unsigned)count) % COUNT_OF(WORDS)]);
    }
}

static void put_table(struct reader *choices, struct buffer *out)
{
    for (unsigned titles = reader_u8(choices) % 12; titles; titles--)
        buffer_printf(out, "%s\n", PICK(choices, TITLES));
    unsigned style = reader_u8(choices) % 8, count = reader_u8(choices) % COLUMNS_MAX + 1;
    char separator = ",,;\t "[style == STYLE_JSON ? 0 : reader_u8(choices) % 5];
    struct made_column columns[COLUMNS_MAX];
    for (unsigned i = 0; i < count; i++) {
        columns[i].name = PICK(choices, NAMES);
        columns[i].kind = reader_u8(choices) % 37;
        columns[i].step = PICK(choices, STEPS);
        if (style >= STYLE_HEADED)
            buffer_printf(out, "%s%c", columns[i].name, i + 1 < count ? separator : '\n');
    }
    for (unsigned row = 0, rows = reader_u8(choices) % 140; row < rows; row++) {
        for (unsigned i = 0; i < count; i++) {
            const char *quote =
                style == STYLE_JSON && columns[i].kind < COUNT_OF(DATES) ? "\"" : "";
            if (style == STYLE_JSON)
                buffer_printf(out, "%s\"%s\":%s", i ? "" : "{", columns[i].name, quote);
            else if (style == STYLE_PAIRS)
                buffer_printf(out, "%s=", columns[i].name);
            put_cell(&columns[i], row, out);
            buffer_printf(out, "%s%s%c", quote, style == STYLE_JSON && i + 1 == count ? "}" : "",
                          i + 1 < count ? separator : '\n');
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader choices = reader_over(data, size);
    struct buffer text = {0};
    const char *config = PICK(&choices, CONFIGS);
    size_t cut = reader_u8(&choices) % 8;
    for (int tables = 0; tables < 3 && choices.left; tables++)
        put_table(&choices, &text);
    text.size -= cut < text.size ? cut : 0;
    struct scratch *scratch = fuzz_archive(true);
    assert_cuts_change_nothing(fresh_series(scratch, config), fresh_series(scratch, config),
                               "log_20240305.csv", slice_over(&text));
    buffer_release(&text);
    return 0;
}
