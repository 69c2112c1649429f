/* Reading and printing numbers, against the C library. */
#include "tests/support/testing.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/text/missing.h"
#include "fs/text/number_print.h"
#include "fs/text/numeral.h"

#ifndef ROUNDS
#define ROUNDS 20000
#endif

static double from_bits(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static bool same_double(double a, double b)
{
    return a == b && signbit(a) == signbit(b);
}

static struct numeral parsed(const char *text)
{
    struct numeral numeral;
    if (!numeral_parse(text, strlen(text), '.', &numeral))
        fail_msg("%s does not parse", text);
    return numeral;
}

static void check_parse(const char *text)
{
    struct numeral numeral = parsed(text);
    if (!same_double((double)numeral_value(&numeral), strtod(text, NULL)))
        fail_msg("%s reads as %.17Lg", text, numeral_value(&numeral));
    if (numeral.kind == NUMERAL_DECIMAL) {
        assert_true(llabs(numeral.scaled) <= DECIMAL_MAX_SCALED);
        assert_true(numeral.scale <= DECIMAL_MAX_SCALE);
    }
}

static int significant_digits(const char *text)
{
    int count = 0, zeros = 0;
    for (text += strspn(text, "-0."); *text && *text != 'e'; text++) {
        if (*text == '0') {
            zeros++;
        } else if (*text != '.') {
            count += zeros + 1;
            zeros = 0;
        }
    }
    return count;
}

static void check_print(double value)
{
    char text[NUMBER_TEXT_MAX], other[64];
    number_text(text, value);
    if (!same_double(strtod(text, NULL), value))
        fail_msg("%.17g prints as %s", value, text);
    check_parse(text);
    if (number_is_integer(value)) {
        snprintf(other, sizeof other, "%.0f", value);
        assert_string_equal(text, other);
        return;
    }
    int digits = significant_digits(text);
    snprintf(other, sizeof other, "%.*e", digits - 2, value);
    if (digits > 1 && strtod(other, NULL) == value)
        fail_msg("%s is shorter than %s", other, text);
    snprintf(other, sizeof other, "%.*e", digits - 1, value);
    if (strtod(other, NULL) == value && strtold(other, NULL) != strtold(text, NULL))
        fail_msg("%s is nearer than %s", other, text);
}

static void prints_known_values(void **state)
{
    (void)state;
    static const struct {
        number value;
        const char *text;
    } CASES[] = {
        {0.0, "0"},
        {-0.0, "-0"},
        {100, "100"},
        {-0.1, "-0.1"},
        {105.59477079999999, "105.59477079999999"},
        {1e-6, "0.000001"},
        {1.5e-7, "1.5e-7"},
        {1e18, "1000000000000000000"},
        {1e23, "1e+23"},
        {0x1p63, "9.223372036854776e+18"},
        {5e-324, "5e-324"},
        {-DBL_MAX, "-1.7976931348623157e+308"},
        {INT64_MAX, "9223372036854775807"},
        {INT64_MIN, "-9223372036854775808"},
        {9007199254740993, "9007199254740993"},
        {-INFINITY, "-inf"},
        {NAN, ""},
    };
    char text[NUMBER_TEXT_MAX];
    for (size_t i = 0; i < COUNT_OF(CASES); i++)
        assert_string_equal(number_text(text, CASES[i].value), CASES[i].text);
    text[integer_print(text, (__int128)((unsigned __int128)1 << 127))] = '\0';
    assert_string_equal(text, "-170141183460469231731687303715884105728");
    text[integer_print(text, (__int128)INT64_C(1000000000000000000) * 100)] = '\0';
    assert_string_equal(text, "100000000000000000000");
}

static void prints_the_shortest_nearest_digits(void **state)
{
    (void)state;
    for (uint64_t exponent = 0; exponent < 2047; exponent++) {
        check_print(from_bits(exponent << 52));
        check_print(from_bits((exponent << 52) + 1));
        check_print(from_bits(((exponent + 1) << 52) - 1));
    }
    struct random random = {1};
    for (int round = 0; round < ROUNDS; round++) {
        double any = from_bits(random_bits(&random));
        check_print(isfinite(any) ? any : from_bits((uint64_t)round));
        check_print((float)(random_unit(&random) * 1000));
        check_print(random_unit(&random) * pow(10, (double)random_between(&random, -9, 22)));
    }
}

static void prints_a_decimal_as_its_double(void **state)
{
    (void)state;
    struct random random = {2};
    for (int round = 0; round < ROUNDS * 5; round++) {
        int64_t most = POWERS_OF_TEN[random_between(&random, 0, 15)] - 1;
        int64_t scaled = random_between(&random, -most, most);
        scaled -= scaled % POWERS_OF_TEN[random_between(&random, 0, 4)];
        unsigned scale = (unsigned)random_between(&random, 0, DECIMAL_MAX_SCALE);
        char decimal[NUMBER_TEXT_MAX], real[NUMBER_TEXT_MAX];
        decimal[decimal_print(decimal, scaled, scale)] = '\0';
        assert_string_equal(decimal,
                            number_text(real, (double)scaled / (double)POWERS_OF_TEN[scale]));
    }
}

static void reads_as_strtod_does(void **state)
{
    (void)state;
    static const char *const HARD[] = {
        "9007199254740993.0",
        "9007199254740992.5",
        "2.2250738585072011e-308",
        "2.4703282292062328e-324",
        "1.7976931348623158e308",
        "1.7976931348623159e308",
        "1e999",
        "-1e-999",
        "0e99999999999999999999",
        "1e99999999999999999999",
        "-0.000",
        "+.5",
        "5.",
        "18446744073709551615",
        "-Infinity",
        "0.000000000000000000000000000000",
    };
    for (size_t i = 0; i < COUNT_OF(HARD); i++)
        check_parse(HARD[i]);
    struct random random = {3};
    char text[1200];
    for (int round = 0; round < ROUNDS * 2; round++) {
        int64_t length = random_between(&random, 1, 26), point = random_between(&random, 0, 26);
        char *next = text;
        for (int64_t i = 0; i < length; i++) {
            if (i == point)
                *next++ = '.';
            *next++ = (char)('0' + (random_chance(&random, 0.2) ? 0 : random_bits(&random) % 10));
        }
        *next = '\0';
        if (round % 2)
            snprintf(next, 16, "e%" PRId64, random_between(&random, -345, 310));
        check_parse(text);
    }
}

static void breaks_ties_by_every_digit(void **state)
{
    (void)state;
    struct random random = {4};
    char text[1200];
    for (int round = 0; round < ROUNDS / 40; round++) {
        double low = from_bits(random_bits(&random) >> 2);
        snprintf(text, sizeof text, "%.1000Le", ((number)low + nextafter(low, INFINITY)) / 2);
        check_parse(text);
        strchr(text, 'e')[-1] = '1';
        check_parse(text);
    }
}

static void keeps_integers_and_scales(void **state)
{
    (void)state;
    assert_int_equal(parsed("9223372036854775807").scaled, INT64_MAX);
    assert_int_equal(parsed("-9223372036854775808").scaled, INT64_MIN);
    assert_int_equal(parsed("00000000000000000000000042").kind, NUMERAL_INTEGER);
    assert_int_equal(parsed("9223372036854775808").kind, NUMERAL_REAL);
    assert_int_equal(parsed("1e3").kind, NUMERAL_DECIMAL);
    assert_int_equal(parsed("1e3").scaled, 1000);
    assert_int_equal(parsed("241.150").scale, 3);
    assert_int_equal(parsed("2.500000000000000000000000").kind, NUMERAL_DECIMAL);
    struct numeral numeral;
    assert_int_equal(numeral_scan("-2,6;1", 6, ',', &numeral), 4);
    assert_int_equal(numeral.scaled, -26);
    assert_int_equal(numeral_scan("123456789", 4, '.', &numeral), 4);
    assert_int_equal(numeral.scaled, 1234);
}

static void refuses_what_is_no_number(void **state)
{
    (void)state;
    static const char *const BAD[] = {"",    "-",   ".",   "1e",  "1e+",  "e5",    " 1",  "1 ",
                                      "0x1", "nan", "1,5", "--1", "info", "1.2.3", "1_0", "in"};
    number value;
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        if (number_parse(BAD[i], strlen(BAD[i]), &value))
            fail_msg("'%s' parses", BAD[i]);
}

static void tells_missing_marks_from_words(void **state)
{
    (void)state;
    static const char *const MARKS[] = {"", "NA", "NAN", "nan", "Null", "?", "MM", "---", "#N/A"};
    static const char *const WORDS[] = {"mm", "Na", "none", "N", "NW", "0", "-1", "nano"};
    for (size_t i = 0; i < COUNT_OF(MARKS); i++)
        assert_true(is_missing_mark(MARKS[i], strlen(MARKS[i])));
    for (size_t i = 0; i < COUNT_OF(WORDS); i++)
        assert_false(is_missing_mark(WORDS[i], strlen(WORDS[i])));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(prints_known_values),
        cmocka_unit_test(prints_the_shortest_nearest_digits),
        cmocka_unit_test(prints_a_decimal_as_its_double),
        cmocka_unit_test(reads_as_strtod_does),
        cmocka_unit_test(breaks_ties_by_every_digit),
        cmocka_unit_test(keeps_integers_and_scales),
        cmocka_unit_test(refuses_what_is_no_number),
        cmocka_unit_test(tells_missing_marks_from_words),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
