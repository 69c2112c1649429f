/* Times: their spellings, their columns, their zones, and what is done when they are ambiguous. */
#include "tests/support/feeding.h"
#include "tests/support/testing.h"

/* Twice, since the second row takes the fast path. */
#define SPELLED(time, result)                                                                      \
    {                                                                                              \
        "time;a\n" time ";1\n" time ";2\n", .rows = "time,a\n" result ",1\n" result ",2\n"         \
    }
#define REFUSED(input) input, "time\n", input
#define LATE "2024-03-25T"

static void spellings(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        SPELLED("@10:30:15.123456789Z", "@10:30:15.123456789Z"),
        SPELLED("@10:30:15,25+01:00", "@09:30:15.250Z"),
        SPELLED("2024-03-05 10:30:15:250", "@10:30:15.250Z"),
        SPELLED("2024-03-05 10:30:15 -0530", "@16:00:15Z"),
        SPELLED("2024-03-05 10:30:15 +0000 UTC", "@10:30:15Z"),
        SPELLED("2024-03-05 10:30 UTC+2", "@08:30:00Z"),
        SPELLED("2024-03-05 10:30 EST", "@15:30:00Z"),
        SPELLED("2024-03-05 10:30 Europe/Paris", "@09:30:00Z"),
        SPELLED("@10:30:00+01:00[Europe/Paris]", "@09:30:00Z"),
        SPELLED("2024-03-04 24:00:00", "@00:00:00Z"),
        SPELLED("2024-03-05", "@00:00:00Z"),
        SPELLED("2024-03", "2024-03-01T00:00:00Z"),
        SPELLED("2024-065", "@00:00:00Z"),
        SPELLED("2024/3/5 9:05", "@09:05:00Z"),
        SPELLED("2024.03.05 10.30.15", "@10:30:15Z"),
        SPELLED("2024:03:05 10:30:15", "@10:30:15Z"),
        SPELLED("2024-03-05_10-30-15", "@10:30:15Z"),
        SPELLED("20240305T103015Z", "@10:30:15Z"),
        SPELLED("20240305 1030", "@10:30:00Z"),
        SPELLED("20240305:1030", "@10:30:00Z"),
        SPELLED("2024-03-05 1:30p", "@13:30:00Z"),
        SPELLED("20240305", "@00:00:00Z"),
        SPELLED("2024030510", "@10:00:00Z"),
        SPELLED("202403051030", "@10:30:00Z"),
        SPELLED("20240305103015", "@10:30:15Z"),
        SPELLED("2024年3月5日 10:30", "@10:30:00Z"),
        SPELLED("05.03.2024 10:30", "@10:30:00Z"),
        SPELLED("5. 3. 2024, 10:30", "@10:30:00Z"),
        SPELLED("25/3/2024 10:30", LATE "10:30:00Z"),
        SPELLED("3/25/24 1:30:15 PM", LATE "13:30:15Z"),
        SPELLED("3/25/2024 12:30 a.m.", LATE "00:30:00Z"),
        SPELLED("3/25/2024 12pm", LATE "12:00:00Z"),
        SPELLED("10:30 25-03-2024", LATE "10:30:00Z"),
        SPELLED("25/03/99", "1999-03-25T00:00:00Z"),
        SPELLED("05 - 三月 - 2024 10:30", "@10:30:00Z"),
        SPELLED("5-Mar-24", "@00:00:00Z"),
        SPELLED("05MAR2024:10:30:15", "@10:30:15Z"),
        SPELLED("March 5th, 2024 at 10:30", "@10:30:00Z"),
        SPELLED("5. März 2024 10:30 Uhr", "@10:30:00Z"),
        SPELLED("Tue, 05 Mar 2024 10:30:15 GMT", "@10:30:15Z"),
        SPELLED("Tue Mar  5 10:30:15 2024", "@10:30:15Z"),
        SPELLED("Tue Mar 05 2024 10:30:15 GMT+0100 (CET)", "@09:30:15Z"),
        SPELLED("[05/Mar/2024:10:30:15 -0700]", "@17:30:15Z"),
        SPELLED("@10:30:00.123456Z+0100", "@09:30:00.123456Z"),
        SPELLED("2024-03-05 10:30:00 CET+0100", "@09:30:00Z"),
        SPELLED("@10:30:00/@10:45:00", "@10:30:00Z"),
        SPELLED("@10:30+01:00/PT15M", "@09:30:00Z"),
        SPELLED("05.03.2024 10:30 - 05.03.2024 10:45 (CET)", "@09:30:00Z"),
        SPELLED("2024-03-05 10:30 - 10:45", "@10:30:00Z"),
        SPELLED("2262-04-11", "2262-04-11T00:00:00Z"),
        SPELLED("1709634615", "@10:30:15Z"),
        SPELLED("1709634615.25", "@10:30:15.250Z"),
        SPELLED("1709634615,25", "@10:30:15.250Z"),
        SPELLED("1709634615250", "@10:30:15.250Z"),
        SPELLED("1709634615250001", "@10:30:15.250001Z"),
        SPELLED("1709634615250000001", "@10:30:15.250000001Z"),
        SPELLED("1.709634615e9", "@10:30:15Z"),
        SPELLED("-1.5", "1969-12-31T23:59:58.500Z"),
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define AT(result) .rows = "time,a\n" result ",1\n"

static void columns(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"Time,a,Date\n10:30,1,2024-03-05\n", AT("@10:30:00Z")},
        {"Datum;Uhrzeit;a\n05.03.2024;10.30;1\n", AT("@10:30:00Z")},
        {"Date,Time,a\n2024-03-05,930,1\n", AT("@09:30:00Z")},
        {"Date,Time,a\n2024-03-05 00:00:00,10:30:00,1\n", AT("@10:30:00Z")},
        {"Date,Time,AM/PM,a\n2024-03-05,1:30,PM,1\n", AT("@13:30:00Z")},
        {"date,hour,a\n20240304,24,1\n", AT("@00:00:00Z")},
        {"Day,Month,Year,a\n5,Mar,24,1\n", AT("@00:00:00Z")},
        {"YY MM DD hh mm ss a\n24 03 05 10 30 15.5 1\n", AT("@10:30:15.500Z")},
        {"year,doy,hhmm,a\n2024,65,30,1\n", AT("@00:30:00Z")},
        {"# STN,YYYYMMDD,HH\n260,20240305,10\n", .rows = "time,STN\n@10:00:00Z,260\n"},
        {"Date,Time,Date GMT,Time GMT\n2024-03-05,04:00,2024-03-05,10:00\n",
         .rows = "time,Date,Time\n@10:00:00Z,2024-03-05,04:00\n"},
        {"Time (CET/CEST),a\n2024-07-01 02:00,1\n", AT("2024-07-01T00:00:00Z")},
        {"Year,a\n2024,1\n", AT("2024-01-01T00:00:00Z")},
        {"year,month,day,min,max\n2024,3,5,1,9\n", .rows = "time,min,max\n@00:00:00Z,1,9\n"},
        {"date,sunrise\n2024-03-05,06:30\n", .rows = "time,sunrise\n@00:00:00Z,06:30\n"},
        {"built,time,a\n2020-01-01,@10:30:00Z,1\n",
         .rows = "time,built,a\n@10:30:00Z,2020-01-01,1\n"},
        {"a,created_at\n1,1709634615\n", AT("@10:30:15Z")},
        {"Time (ms),a\n1500,1\n", AT("1970-01-01T00:00:01.500Z")},
        {"time,a\nms,V\n1500,1\n", AT("1970-01-01T00:00:01.500Z")},
        {"time,a\nhours since 2024-03-05 00:00,V\n10.5,1\n", AT("@10:30:00Z")},
        {"time,a\n1500,1\n", AT("1970-01-01T00:00:01.500Z"), .config = "time_unit = ms"},
        {REFUSED("date,a\n45356.4375,1\n"), .words = "time_unit = spreadsheet"},
        {"date,a\n45356.4375,1\n", AT("@10:30:00Z"), .config = "time_unit = spreadsheet"},
        {REFUSED("time,a\n10:30:00,1\n"), .words = "no date"},
        {"start,End Time\n2020-01-01,@10:30:00Z\n",
         "time,End Time\n2020-01-01T00:00:00Z,@10:30:00Z\n", .config = "time_column = start"},
        {"p,q,a\n2024-03-05,10:30,1\n", AT("@10:30:00Z"), .config = "time_column = p+q"},
        {"when,a\n2024-03-05,1\n", "time\n", "when,a\n2024-03-05,1\n", "no column matches",
         .config = "time_column = x"},
        {"time,a\n05|2024|03 10h,1\n", AT("@10:00:00Z"), .config = "time_format = %d|%Y|%m %Hh"},
        {"d;c;a\n050324;1030;1\n", AT("@10:30:00Z"), .config = "time_format = %d%m%y %H%M"},
        {"time,a\n@10:30:00Z,1\n", AT("@10:30:00Z"),
         .config = "time_format = %Y-%d-%mT%H:%M:%S%z\ntime_column = x"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define PARIS .config = "timezone = Europe/Paris"
#define FALL "2024-10-27T"

static void zones(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"\"Date Time, GMT-04:00\",a\n2024-03-05 10:30,1\n", AT("@14:30:00Z")},
        {"Date,Time (CET),a\n2024-03-05,10:30,1\n", AT("@09:30:00Z")},
        {"time_utc,a\n2024-03-05 10:30,1\n", AT("@11:30:00+01:00"), PARIS},
        {"time,a\n2024-03-05 10:30,1\n", AT("@10:30:00+01:00"), PARIS},
        {"time,tz_cd,a\n@10:30,CST,1\n@10:30,CDT,2\n",
         .rows = "time,a\n@15:30:00Z,2\n@16:30:00Z,1\n"},
        {"time,a\n@10:30 CST,1\n", AT("@10:30:00+08:00"), .config = "timezone = Asia/Shanghai"},
        {REFUSED("time,a\n@10:30 IST,1\n"), .words = "is not a time"},
        {"time,zone\n@10:30,north\n", .rows = "time,zone\n@10:30:00Z,north\n"},
        {REFUSED("time,a\n2024-03-31 02:30,1\n"), "clocks skip", PARIS},
        {"time,a\n" FALL "02:00,1\n" FALL "02:30,2\n" FALL "02:00,3\n" FALL "02:30,4\n",
         "time,a\n" FALL "02:00:00+02:00,1\n" FALL "02:30:00+02:00,2\n" FALL
         "02:00:00+01:00,3\n" FALL "02:30:00+01:00,4\n",
         PARIS},
        {"time,a\n" FALL "03:00,5\n" FALL "02:30,4\n" FALL "02:00,3\n" FALL "02:30,2\n" FALL
         "02:00,1\n",
         "time,a\n" FALL "02:00:00+02:00,1\n" FALL "02:30:00+02:00,2\n" FALL
         "02:00:00+01:00,3\n" FALL "02:30:00+01:00,4\n" FALL "03:00:00+01:00,5\n",
         PARIS},
        /* Two sensors, hourly. */
        {"time,a\n" FALL "01:00,1\n" FALL "01:00,2\n" FALL "02:00,3\n" FALL "02:00,4\n" FALL
         "02:00,5\n" FALL "02:00,6\n",
         "time,a\n" FALL "01:00:00+02:00,1\n" FALL "01:00:00+02:00,2\n" FALL
         "02:00:00+02:00,3\n" FALL "02:00:00+02:00,4\n" FALL "02:00:00+01:00,5\n" FALL
         "02:00:00+01:00,6\n",
         PARIS},
        {FALL "02:05,2\n", "time,value\n" FALL "02:55:00+02:00,1\n" FALL "02:05:00+01:00,2\n",
         PARIS, .earlier_input = FALL "02:55,1\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void day_and_month(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"date,a\n05/03/2024,1\n25/03/2024,2",
         .rows = "time,a\n@00:00:00Z,1\n" LATE "00:00:00Z,2\n"},
        {"date,a\n03/05/2024,1\ndate,a\n03/25/2024,2\n",
         .rows = "time,a\n@00:00:00Z,1\n" LATE "00:00:00Z,2\n"},
        {REFUSED("date,a\n05/03/2024,1\n06/03/2024,2\n"), .words = "date_order = dmy or mdy"},
        {REFUSED("date,a\n03/03/2024,1\n05/03/2024,2\n"), .words = "ambiguous"},
        {"date,a\n03/04/2024 23:30,1\n03/05/2024 00:00,2\n",
         .rows = "time,a\n2024-03-04T23:30:00Z,1\n@00:00:00Z,2\n"},
        {"date,a\n03/03/2024,1\n", AT("2024-03-03T00:00:00Z")},
        {"date,a\n05/03/2024,1\n", AT("@00:00:00Z"), .config = "date_order = dmy"},
        {"date,a\n03/05/2024,1\n", AT("@00:00:00Z"), .config = "time_format = %m/%d/%Y"},
        {"Date (mm/dd/yy),a\n03/05/24,1\n", AT("@00:00:00Z")},
        {"date,a\n03/05/2024,1\n", "time,a\n@00:00:00Z,1\n" LATE "00:00:00Z,2\n",
         .earlier_input = "date,a\n03/25/2024,2\n"},
        {"date,a\n25/03/2024,1\n03/26/2024,2\n", "time,a\n" LATE "00:00:00Z,1\n", "03/26/2024,2\n",
         .words = "no date in the order dmy"},
        {REFUSED("date,a\n24/03/05,1\n24/03/06,2\n"), .words = "dmy, mdy or ymd"},
        {"date,a\n24/03/05,1\n", AT("@00:00:00Z"), .config = "date_order = ymd"},
        {"date,a\n14/03/24,1\n15/03/24,2\n",
         .rows = "time,a\n2024-03-14T00:00:00Z,1\n2024-03-15T00:00:00Z,2\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void lifetimes(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"time,a\n2024-12-31T10:00:00Z,1\n2024-12-31T00:00:00Z,2\n",
         "time,a\n2024-12-31T10:00:00Z,1\n", "2024-12-31T00:00:00Z,2\n",
         "past the series' lifetime", .config = "lifetime = 1d"},
        {"time,a\n@10:00:00Z,1\n", "time,a\n", .config = "lifetime = 1d\nrollup = 1h"},
        {"time,ttl\n@10:00:00Z,2y\n@10:00:00Z,1d\n@10:00:00Z,soon\n@11:00:00Z,\n",
         "time,ttl\n@10:00:00Z,2y\n@11:00:00Z,\n", "@10:00:00Z,1d\n@10:00:00Z,soon\n",
         "'soon' is not a lifetime", .config = "lifetime_column = ttl"},
        {REFUSED("time,ttl\n@10:00:00Z,60\n"), "past its own lifetime",
         .config = "lifetime_column = ttl"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings),     cmocka_unit_test(columns),   cmocka_unit_test(zones),
        cmocka_unit_test(day_and_month), cmocka_unit_test(lifetimes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
