/* Any bytes as the choices that build a JSON document, which is then cut short or not. Plain
 * changes of bytes seldom keep one whole. How it is cut into writes must change nothing. */
#include "fs/input/cells/words.h"
#include "tests/fuzz/fuzzing.h"

static const char *const KEYS[] = {"time",
                                   "a",
                                   "b",
                                   "0",
                                   "1",
                                   "2024-03-05",
                                   "1709632800",
                                   "date",
                                   "columns",
                                   "index",
                                   "id",
                                   "timezone",
                                   "utc_offset_seconds",
                                   "entity_id",
                                   "state",
                                   "last_changed",
                                   "",
                                   "x\\\"",
                                   "tst",
                                   "data",
                                   "name",
                                   "value",
                                   "labels",
                                   "meta",
                                   "fields",
                                   "step",
                                   "10:30",
                                   "-N0123456789abcdefgh",
                                   "-N0123456789abcdefgi"};
static const char *const SCALARS[] = {"1",
                                      "-2.5",
                                      "1709632800",
                                      "1709632860",
                                      "1709632920",
                                      "null",
                                      "true",
                                      "\"2024-03-05T10:00:00Z\"",
                                      "\"2024-03-05 10:00\"",
                                      "\"01/02/2024\"",
                                      "\"10:30\"",
                                      "\"time\"",
                                      "\"a\"",
                                      "\"7\"",
                                      "\"Europe/Paris\"",
                                      "\"]\\\\\"",
                                      "x"};

static void put_value(struct reader *choices, struct buffer *out, unsigned depth)
{
    unsigned choice = reader_u8(choices), count = choice / 4 % 4;
    if (depth && (choice % 4 < 2 || depth > 34)) {
        buffer_put_text(out, SCALARS[choice / 4 % COUNT_OF(SCALARS)]);
        return;
    }
    bool is_object = choice % 2;
    buffer_put_text(out, is_object ? "{" : "[");
    for (unsigned i = 0; i < count; i++) {
        buffer_printf(out, "%s%s", i ? "," : "", choice & 0x80 ? "\n " : "");
        if (is_object)
            buffer_printf(out, "\"%s\":", KEYS[reader_u8(choices) % COUNT_OF(KEYS)]);
        put_value(choices, out, depth + 1);
    }
    buffer_put_text(out, is_object ? "}" : "]");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader choices = reader_over(data, size);
    struct buffer text = {0};
    unsigned cut = reader_u8(&choices), way = reader_u8(&choices);
    const char *config = way % 8 ? NULL : "time_column = a.time";
    put_value(&choices, &text, 0);
    text.size -= cut > 200 ? cut % text.size : 0;
    buffer_put_u8(&text, '\n');
    put_value(&choices, &text, 0);
    struct scratch *scratch = fuzz_archive(true);
    assert_cuts_change_nothing(fresh_series(scratch, config), fresh_series(scratch, config),
                               way & 0x80 ? "file" : NULL, slice_over(&text));
    buffer_release(&text);
    return 0;
}
