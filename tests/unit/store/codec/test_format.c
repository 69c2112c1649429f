/* The byte format is fixed for good. Each case here pins one method of docs/format.md. */
#include "tests/support/testing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "store/codec/codec.h"

enum { MOST_ROWS = 9 };

static size_t from_hex(const char *hex, char *bytes)
{
    size_t size = 0;
    for (char *end; *hex; hex = end)
        bytes[size++] = (char)strtoul(hex, &end, 16);
    return size;
}

static int decode_column(const char *hex, size_t rows, struct column *column)
{
    static union cell cells[MOST_ROWS];
    static uint8_t states[MOST_ROWS];
    char bytes[64];
    *column = (struct column){.cells = cells, .states = states};
    return column_decode(bytes, from_hex(hex, bytes), rows, column);
}

static void integer_methods(void **state)
{
    (void)state;
    static const struct {
        const char *hex;
        size_t count;
        int64_t values[MOST_ROWS];
    } CASES[] = {
        {"00 05", 2, {-3, -3}},
        {"01 c8 01 13", 3, {100, 90, 80}},
        {"02 03 0a 01", 3, {1, -1, 2}},
        {"03 00 05 26 06 06 01 06 04 15 52 11 11 00", 8, {0, 1, 0, -1, 0, 2, 0, 0}},
        {"03 0a 05 20 04 06 95 01 06 63 06 05 08 f0 29 31 02 03 63 ba 08",
         9,
         {5, 5, 4, 5, 6, 5, 5, 1000, -70000}},
        {"04 02 00 01 00 00 01", 2, {1, 256}},
        {"05 c8 01 14 00 02 03 0a 01", 4, {100, 111, 120, 132}},
        {"05 c8 01 00 01 01 05 06", 4, {100, 97, 98, 101}},
        {"06 02 01 02 c6 01 00 02", 5, {1, 100, 2, 101, 3}},
        {"07 d0 0f 01 02 02 00 0e", 3, {1007, 2007, 3007}},
        {"08 0e 01 00 04 00 01", 4, {7, 7, -1, 7}},
        {"09 02 01 14 50 02 02 22", 3, {50, 10, 50}},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        char bytes[64];
        int64_t values[MOST_ROWS];
        assert_ok(integers_decode(bytes, from_hex(CASES[i].hex, bytes), CASES[i].count, values));
        assert_memory_equal(values, CASES[i].values, CASES[i].count * sizeof *values);
    }
}

static void numbers(void **state)
{
    (void)state;
    static const struct {
        const char *hex;
        number values[2];
    } CASES[] = {
        {"02 01 90 1c 02", {18.0, 18.01}},
        {"82 01 00 02 00 90 1c", {NAN, 18.0}},
        {"20 00 01 01 04", {-0.0, 5e-324}},
        {"20 01 01 01 06 00 01 00 02", {0.3, 0.30000000000000004}},
        {"20 02 03 00 94 e4 01 00 00", {14.602F, 14.602F}},
        {"20 03 02 01 02 07 00 00", {0.25, -0.75}},
        {"20 04 00 01 01 04 00 00", {-0.0, 0x1p-149}},
        {"20 05 02 01 01 01 02 02 00 00 01 02 01", {0.2, 0.1}},
        {"a0 01 02 02 03 01 00 02 00 00 00 82 80 80 80 80 80 80 20", {0.5, 0x1p53L + 1}},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct column column;
        assert_ok(decode_column(CASES[i].hex, 2, &column));
        for (size_t row = 0; row < 2; row++) {
            number expected = CASES[i].values[row], value = column_number(&column, row);
            if (isnan(expected) ? column_has(&column, row)
                                : value != expected || !signbit(value) != !signbit(expected))
                fail_msg("case %zu, row %zu: %.20Lg", i, row, value);
        }
    }
}

static void texts(void **state)
{
    (void)state;
    static const char LONG[] = "abababababababababababababababababababababababababababababababab";
    static const struct {
        const char *hex, *values[2];
    } CASES[] = {
        {"21 02 01 04 01 00 6f 6b 21 01 00 02", {"ok", "!"}},
        {"21 01 00 00 00 00", {"", ""}},
        {"21 01 00 80 01 01 0c 2f 61 62 02 00 26 50 62 61 62 61 62 00 00", {LONG, LONG}},
        {"21 01 00 80 01 02 11 28 b5 2f fd 20 40 45 00 00 10 61 62 01 00 4b 72 58 00 00",
         {LONG, LONG}},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct column column;
        assert_ok(decode_column(CASES[i].hex, 2, &column));
        for (size_t row = 0; row < 2; row++) {
            size_t length;
            const char *text = column_text(&column, row, &length);
            assert_int_equal(length, strlen(CASES[i].values[row]));
            assert_memory_equal(text, CASES[i].values[row], length);
        }
        buffer_release(&column.text);
    }
}

static void nonsense_is_refused(void **state)
{
    (void)state;
    static const char *const CASES[] = {
        "13 00 00",                               /* scale 19 */
        "00 0a 00",                               /* no such method */
        "01 00 80 80 b4 cc d4 df c6 03",          /* a decimal of 16 digits */
        "80 00 04 00 00",                         /* an integer state outside a real column */
        "20 00 00 82 80 80 80 80 80 80 f0 ff 01", /* NaN */
        "00 08 00 01 00 04 00 00",                /* an exception past the end */
        "00 09 01 00 00 00 02",                   /* an index past the dictionary */
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct column column;
        assert_int_equal(decode_column(CASES[i], 2, &column), -EIO);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integer_methods),
        cmocka_unit_test(numbers),
        cmocka_unit_test(texts),
        cmocka_unit_test(nonsense_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
