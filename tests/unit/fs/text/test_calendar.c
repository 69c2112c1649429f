/* Dates, zones and buckets, against the C library and against known days. */
#include "tests/support/testing.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "fs/text/duration.h"
#include "fs/text/time_print.h"
#include "fs/text/timestamp.h"
#include "fs/text/zone.h"
#include "index/time_parts.h"
#include "tests/support/times.h"

#define HOUR (3600 * NANOS_PER_SECOND)

/* With half-hour changes, changes at and across midnight, a skipped day, and odd footer rules. */
static const char *const ZONES[] = {
    "America/New_York", "Europe/Dublin",     "Australia/Lord_Howe", "Asia/Kathmandu",
    "America/Havana",   "America/Sao_Paulo", "America/St_Johns",    "Pacific/Apia",
    "America/Nuuk",     "Africa/Casablanca", "Asia/Jerusalem",      "America/Juneau",
};

static const struct zone *zone_named(const char *name)
{
    const struct zone *zone;
    assert_ok(zone_find(name, &zone));
    return zone;
}

static int64_t at(const char *text)
{
    int64_t time;
    if (!time_parse(text, strlen(text), NULL, &time))
        fail_msg("%s does not parse", text);
    return time;
}

static struct duration lasting(const char *text)
{
    struct duration duration;
    assert_ok(duration_read(text, strlen(text), &duration));
    return duration;
}

static void dates_agree_with_gmtime(void **state)
{
    (void)state;
    for (int64_t days = -110000; days < 110000; days++) {
        struct tm parts;
        gmtime_r(&(time_t){days * 86400}, &parts);
        int year, month, day;
        civil_from_days(days, &year, &month, &day);
        assert_true(year == parts.tm_year + 1900 && month == parts.tm_mon + 1);
        assert_true(day == parts.tm_mday && day <= days_in_month(year, month));
        assert_true(days_from_civil(year, month, day) == days);
    }
}

static void check_offset(const struct zone *zone, int64_t seconds)
{
    struct tm parts;
    localtime_r(&(time_t){seconds}, &parts);
    int32_t offset = zone_offset(zone, seconds * NANOS_PER_SECOND, NULL);
    if (offset != parts.tm_gmtoff)
        fail_msg("%s at %" PRId64 ": %d, not %ld", zone->name, seconds, offset, parts.tm_gmtoff);
    int64_t instants[2];
    assert_true(zone_instants(zone, seconds + offset, instants) > 0);
    assert_true(instants[0] == seconds || instants[1] == seconds);
}

static void offsets_agree_with_localtime(void **state)
{
    (void)state;
    struct random random = {1};
    for (size_t i = 0; i < COUNT_OF(ZONES); i++) {
        const struct zone *zone = zone_named(ZONES[i]);
        setenv("TZ", ZONES[i], 1);
        tzset();
        for (size_t period = 1; period < zone->count; period++) {
            if (zone->starts[period] > INT64_MAX / NANOS_PER_SECOND)
                break;
            check_offset(zone, zone->starts[period] - 1);
            check_offset(zone, zone->starts[period]);
        }
        for (int round = 0; round < 500; round++)
            check_offset(zone, random_between(&random, -9000000000, 9000000000));
    }
}

static void finds_only_zones(void **state)
{
    (void)state;
    assert_null(zone_named("Etc/UTC"));
    assert_null(zone_named("+00:00"));
    assert_int_equal(zone_offset(zone_named("+05:45"), 0, NULL), 20700);
    assert_int_equal(zone_offset(zone_named("UTC-5"), 0, NULL), -18000);
    assert_ptr_equal(zone_named("Europe/Paris"), zone_named("Europe/Paris"));
    static const char *const BAD[] = {"",          "Mars/Base",    "Europe", "Europe/../UTC",
                                      "/UTC",      "localtime",    "+25:00", "europe/paris",
                                      "right/UTC", "Europe/Paris/"};
    for (size_t i = 0; i < COUNT_OF(BAD); i++) {
        const struct zone *zone;
        assert_int_equal(zone_find(BAD[i], &zone), -EINVAL);
        assert_non_null(strstr(failure_text(-EINVAL), "America/New_York"));
    }
}

static void buckets_on_known_days(void **state)
{
    (void)state;
    static const struct {
        const char *zone, *width, *time, *first, *next;
    } CASES[] = {
        {"UTC", "1h", "1969-12-31T23:30Z", "1969-12-31T23:00Z", "1970-01-01"},
        {"UTC", "1w", "1970-01-01", "1969-12-29", "1970-01-05"},
        {"UTC", "1mo", "2024-02-29T23:59Z", "2024-02-01", "2024-03-01"},
        {"UTC", "3mo", "1969-11-05", "1969-10-01", "1970-01-01"},
        {"UTC", "10y", "2024-02-29", "2020-01-01", "2030-01-01"},
        {"Asia/Kolkata", "1h", "2024-01-01T00:00Z", "2024-01-01T05+05:30", "2024-01-01T06+05:30"},
        {"America/New_York", "1d", "2013-03-10T12Z", "2013-03-10T00-05", "2013-03-11T00-04"},
        {"America/New_York", "1d", "2013-11-03T12Z", "2013-11-03T00-04", "2013-11-04T00-05"},
        {"America/New_York", "1h", "2013-11-03T01:30-04", "2013-11-03T01-04", "2013-11-03T01-05"},
        {"America/New_York", "1h", "2013-11-03T01:30-05", "2013-11-03T01-05", "2013-11-03T02-05"},
        {"America/New_York", "6h", "2013-11-03T01:30-05", "2013-11-03T00-04", "2013-11-03T06-05"},
        {"America/New_York", "2h", "2013-03-10T03:30-04", "2013-03-10T03-04", "2013-03-10T04-04"},
        {"America/Sao_Paulo", "1d", "2017-10-15T12Z", "2017-10-15T01-02", "2017-10-16T00-02"},
        {"America/Havana", "1d", "2023-11-05T00:30-05", "2023-11-05T00-04", "2023-11-06T00-05"},
        {"Pacific/Apia", "1d", "2011-12-29T12-10", "2011-12-29T00-10", "2011-12-31T00+14"},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct span bucket =
            bucket_of(zone_named(CASES[i].zone), lasting(CASES[i].width), at(CASES[i].time));
        if (bucket.first != at(CASES[i].first) || bucket.last + 1 != at(CASES[i].next))
            fail_msg("%s of %s in %s", CASES[i].width, CASES[i].time, CASES[i].zone);
    }
}

static void shifted_buckets_on_known_days(void **state)
{
    (void)state;
    static const struct {
        const char *zone, *width, *shift, *time, *first, *next;
    } CASES[] = {
        {"UTC", "1y", "9mo", "2024-09-30", "2023-10-01", "2024-10-01"},
        {"UTC", "1mo", "14d", "2024-03-14T23Z", "2024-02-15", "2024-03-15"},
        {"UTC", "1w", "6d", "2024-03-10", "2024-03-10", "2024-03-17"},
        {"UTC", "1d", "0.5s", "2024-03-10T00:00:00.7Z", "2024-03-10T00:00:00.5Z",
         "2024-03-11T00:00:00.5Z"},
        {"America/New_York", "1d", "9h", "2013-03-10T08-04", "2013-03-09T09-05",
         "2013-03-10T09-04"},
        {"America/New_York", "1d", "2h30m", "2013-03-10T03-04", "2013-03-10T03-04",
         "2013-03-11T02:30-04"},
        {"America/New_York", "1d", "1h30m", "2013-11-03T01:10-05", "2013-11-03T01:30-04",
         "2013-11-04T01:30-05"},
        {"America/New_York", "1h", "15m", "2013-11-03T01:10-05", "2013-11-03T01:15-04",
         "2013-11-03T01:15-05"},
        {"America/New_York", "8h", "6h", "2013-11-03T01:10-05", "2013-11-02T22-04",
         "2013-11-03T06-05"},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct span bucket = shifted_bucket_of(zone_named(CASES[i].zone), lasting(CASES[i].width),
                                               lasting(CASES[i].shift), at(CASES[i].time));
        if (bucket.first != at(CASES[i].first) || bucket.last + 1 != at(CASES[i].next))
            fail_msg("%s+%s of %s", CASES[i].width, CASES[i].shift, CASES[i].time);
    }
}

static void check_shifted_tiling(const struct zone *zone, struct duration width,
                                 struct duration shift, int64_t time)
{
    struct span bucket = shifted_bucket_of(zone, width, shift, time);
    struct span from_first = shifted_bucket_of(zone, width, shift, bucket.first);
    struct span from_last = shifted_bucket_of(zone, width, shift, bucket.last);
    assert_true(span_holds(bucket, time));
    assert_memory_equal(&bucket, &from_first, sizeof bucket);
    assert_memory_equal(&bucket, &from_last, sizeof bucket);
    if (bucket.last < INT64_MAX)
        assert_true(shifted_bucket_of(zone, width, shift, bucket.last + 1).first ==
                    bucket.last + 1);
    if (bucket.first > INT64_MIN)
        assert_true(shifted_bucket_of(zone, width, shift, bucket.first - 1).last ==
                    bucket.first - 1);
}

static void check_tiling(const struct zone *zone, struct duration width, int64_t time)
{
    static const char *const SHIFTS[] = {"1s", "1ns", "15m", "2h30m", "23h59m59.5s", "2d", "5mo"};
    struct duration shift = lasting(SHIFTS[(uint64_t)time % COUNT_OF(SHIFTS)]);
    check_shifted_tiling(zone, width, (struct duration){0}, time);
    if (shift_fits(width, shift))
        check_shifted_tiling(zone, width, shift, time);
}

static int plain_part(enum local_part part, int64_t time)
{
    time_t seconds = floor_divide(time, NANOS_PER_SECOND);
    struct tm local;
    localtime_r(&seconds, &local);
    const int parts[] = {local.tm_min,  local.tm_hour,    local.tm_wday ? local.tm_wday : 7,
                         local.tm_mday, local.tm_mon + 1, local.tm_year + 1900};
    return parts[part];
}

static void check_part(const struct zone *zone, enum local_part part, struct span times)
{
    struct span steady, bounds = time_part_bounds(zone, part, times);
    int value = time_part_at(zone, part, times.first, &steady);
    assert_int_equal(value, plain_part(part, times.first));
    assert_true(span_holds(steady, times.first));
    assert_int_equal(value, plain_part(part, steady.first));
    assert_int_equal(value, plain_part(part, steady.last));
    assert_int_not_equal(value, plain_part(part, steady.first - 1));
    assert_int_not_equal(value, plain_part(part, steady.last + 1));
    assert_int_equal(span_width(time_part_bounds(zone, part, steady)), 0);
    for (int64_t time = times.first; time <= times.last; time += HOUR / 2)
        assert_true(span_holds(bounds, plain_part(part, time)));
}

static void parts_agree_with_localtime(void **state)
{
    (void)state;
    struct random random = {3};
    for (size_t i = 0; i < COUNT_OF(ZONES); i++) {
        const struct zone *zone = zone_named(ZONES[i]);
        setenv("TZ", ZONES[i], 1);
        tzset();
        for (size_t period = 1; period < zone->count && period < 240; period++) {
            int64_t time =
                zone->starts[period] * NANOS_PER_SECOND + random_between(&random, -2 * HOUR, HOUR);
            for (enum local_part part = 0; part < LOCAL_PART_COUNT; part++)
                check_part(zone, part,
                           (struct span){time, time + random_between(&random, 0, 3 * HOUR)});
        }
    }
}

static void buckets_tile_time(void **state)
{
    (void)state;
    static const char *const WIDTHS[] = {
        "1ns",
        "7m",
        "30m",
        "1h",
        "2h",
        "5h",
        "24h",
        "1d",
        "3d",
        "2w",
        "1mo",
        "9000h",
        "1y",
        "7y",
        "999y",
        "9223372036854775807w",
        "9223372036854775807mo",
    };
    struct random random = {2};
    for (size_t i = 0; i <= COUNT_OF(ZONES); i++) {
        const struct zone *zone = i < COUNT_OF(ZONES) ? zone_named(ZONES[i]) : NULL;
        for (size_t j = 0; j < COUNT_OF(WIDTHS); j++) {
            struct duration width = lasting(WIDTHS[j]);
            check_tiling(zone, width, INT64_MIN);
            check_tiling(zone, width, INT64_MAX);
            for (size_t period = 1; zone && period < zone->count && period < 240; period++)
                check_tiling(zone, width,
                             zone->starts[period] * NANOS_PER_SECOND +
                                 random_between(&random, -HOUR, HOUR));
        }
    }
}

static void adds_by_the_calendar(void **state)
{
    (void)state;
    const struct zone *zone = zone_named("America/New_York");
    assert_int_equal(time_add(zone, at("2013-03-09T12-05"), lasting("1d")), at("2013-03-10T12-04"));
    assert_int_equal(time_add(zone, at("2013-03-09T12-05"), lasting("24h")),
                     at("2013-03-10T13-04"));
    assert_int_equal(time_add(zone, at("2013-03-09T02:30-05"), lasting("1d")),
                     at("2013-03-10T03-04"));
    assert_int_equal(time_add(NULL, at("2024-01-31T01:02:03.5"), lasting("1mo")),
                     at("2024-02-29T01:02:03.5"));
    assert_int_equal(time_add(NULL, at("1968-02-29"), (struct duration){-12, DURATION_MONTHS}),
                     at("1967-02-28"));
    for (enum duration_unit unit = DURATION_NANOS; unit <= DURATION_MONTHS; unit++) {
        assert_int_equal(time_add(zone, 5, (struct duration){INT64_MAX, unit}), INT64_MAX);
        assert_int_equal(time_add(zone, -5, (struct duration){INT64_MIN, unit}), INT64_MIN);
    }
}

static void printed_times_read_back(void **state)
{
    (void)state;
    char text[TIME_TEXT_MAX];
    assert_string_equal(time_text(text, NULL, INT64_MIN), "1677-09-21T00:12:43.145224192Z");
    assert_string_equal(time_text(text, NULL, INT64_MAX), "2262-04-11T23:47:16.854775807Z");
    assert_string_equal(time_text(text, NULL, -1000000), "1969-12-31T23:59:59.999Z");
    assert_string_equal(time_text(text, zone_named("Europe/London"), at("2024-01-02")),
                        "2024-01-02T00:00:00+00:00");
    assert_string_equal(time_text(text, zone_named("America/St_Johns"), at("2024-01-02")),
                        "2024-01-01T20:30:00-03:30");
    struct random random = {3};
    for (size_t i = 0; i < COUNT_OF(ZONES); i++) {
        static const int64_t GRAINS[] = {NANOS_PER_SECOND, 1000000, 1000, 1};
        struct time_printer printer;
        time_printer_init(&printer, zone_named(ZONES[i]), (unsigned)(i % 4 * 3));
        for (int64_t round = 0, time = 0; round < 2000; round++) {
            time = round % 8 ? time + random_between(&random, 0, 30 * NANOS_PER_SECOND)
                             : random_between(&random, INT64_MIN / 2, INT64_MAX / 2);
            time -= time % GRAINS[i % 4];
            text[time_print(&printer, text, time)] = '\0';
            assert_int_equal(at(text), time);
        }
    }
}

static void reads_short_forms_and_refuses_bad_ones(void **state)
{
    (void)state;
    assert_int_equal(at("2013-12-02 21:15:00"), 1386018900 * NANOS_PER_SECOND);
    assert_int_equal(at("2016-12-31T23:59:60Z"), at("2017-01-01"));
    assert_int_equal(at("2016-12-31T24:00"), at("2017-01-01"));
    assert_int_equal(at("1970-01-01t00:00:00.1234567891z"), 123456789);
    assert_int_equal(at("1970-01-01T01:30+0130"), 0);
    static const char *const BAD[] = {
        "2023-02-29",
        "2024-13-01",
        "2024-01-00",
        "2024-01",
        "2024-01-01T25:00",
        "2024-01-01T10:60",
        "2024-01-01 10",
        "1500-01-01",
        "2263-01-01",
        "2024-01-01T10:00+24:00",
        "2024-1-1",
        "2024-01-01Z",
        "",
        "2024-01-01T10:00:00.",
    };
    int64_t time;
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        if (time_parse(BAD[i], strlen(BAD[i]), NULL, &time))
            fail_msg("'%s' parses", BAD[i]);
}

static void reads_epochs_exactly(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        int64_t time;
    } CASES[] = {
        {"1", NANOS_PER_SECOND},
        {"-1.5", -1500000000},
        {"1700000000.123456789", 1700000000123456789},
        {"1700000000123", 1700000000123000000},
        {"1700000000123456.7", 1700000000123456700},
        {"1700000000123456789", 1700000000123456789},
        {"1.7e9", 1700000000000000000},
        {"100000000000", 100000000000000000},
        {"0.30000000000000004", 300000000},
        {"0.29999999999999998", 300000000},
        {"2e-9", 2},
        {"0e999999999999", 0},
        {"-9223372036854775808", INT64_MIN},
    };
    int64_t time;
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        assert_true(epoch_parse(CASES[i].text, strlen(CASES[i].text), 0, &time));
        assert_int_equal(time, CASES[i].time);
    }
    assert_false(epoch_parse("99999999999", 11, 0, &time));
    assert_false(epoch_parse("1e30", 4, 0, &time));
    assert_int_equal(epoch_unit(99999999999), NANOS_PER_SECOND);
    assert_int_equal(epoch_unit(-1e14), 1000);
    assert_int_equal(epoch_unit(1e17), 1);
}

static void reads_and_prints_durations(void **state)
{
    (void)state;
    static const char *const PAIRS[][2] = {
        {"15m", "15m"},  {"1.5h", "90m"},    {"1h30m", "90m"}, {"24h", "24h"}, {"7d", "7d"},
        {"1.5d", "36h"}, {"1d12h", "36h"},   {"1w2d", "9d"},   {"24mo", "2y"}, {"0.5y", "6mo"},
        {"1e3ms", "1s"}, {"250µs", "250us"}, {"2.0d", "2d"},
    };
    char text[DURATION_TEXT_MAX];
    for (size_t i = 0; i < COUNT_OF(PAIRS); i++)
        assert_string_equal(duration_text(text, lasting(PAIRS[i][0])), PAIRS[i][1]);
    static const char *const BAD[] = {"",    "5",     "h",     "0s",   "-1h",     "1M",
                                      "1 h", "1.5mo", "1mo1d", "1m1h", "9999999h"};
    struct duration duration;
    for (size_t i = 0; i < COUNT_OF(BAD); i++) {
        assert_int_equal(duration_read(BAD[i], strlen(BAD[i]), &duration), -EINVAL);
        assert_non_null(strstr(failure_text(-EINVAL), DURATION_UNIT_NAMES));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dates_agree_with_gmtime),
        cmocka_unit_test(offsets_agree_with_localtime),
        cmocka_unit_test(finds_only_zones),
        cmocka_unit_test(buckets_on_known_days),
        cmocka_unit_test(shifted_buckets_on_known_days),
        cmocka_unit_test(buckets_tile_time),
        cmocka_unit_test(parts_agree_with_localtime),
        cmocka_unit_test(adds_by_the_calendar),
        cmocka_unit_test(printed_times_read_back),
        cmocka_unit_test(reads_short_forms_and_refuses_bad_ones),
        cmocka_unit_test(reads_epochs_exactly),
        cmocka_unit_test(reads_and_prints_durations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
