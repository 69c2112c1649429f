/* A plan is held against the rows after the first, and against the file's other dates. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/answers.h"
#include "tests/support/feeding.h"
#include "tests/support/testing.h"

#define REFUSED(text, reason) text, "time\n", text, reason, IN_FILE
#define TIMES4(text) text text text text
#define SMALL "1970-01-01T00:00:0"
#define TITLES "Gauge\nRiver\nOwner\nBasin\nArea\nBank\nKind\nUnit\n"
#define DATED "@10:00:00Z,1\n@11:00:00Z,2\n"

static void lines_unlike_the_body_are_no_rows(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"2\n1\ntime,a\n" DATED, "time,a\n" DATED, .note = "numbers above", IN_FILE},
        {"2,1,7\n60\n" DATED, "time,value\n" DATED, .note = "passed over 2", IN_FILE},
        {"1\n{\"time\":\"@10:00:00Z\",\"a\":1}\n", "time,a\n@10:00:00Z,1\n", "1\n", "line 1",
         IN_FILE},
        {"0,5\n1,6\ntime,value\n2,7\n", "time,value\n" SMALL "0Z,5\n" SMALL "1Z,6\n" SMALL "2Z,7\n",
         IN_FILE},
        {"Time,a,b\n1,2,3\n@10:00:00Z,7,8\n", "time,a,b\n@10:00:00Z,7,8\n",
         .note = "numbers of the columns", IN_FILE},
        {"Time,a,b\n1,2,3\n0.5,7,8\n", "time,a,b\n" SMALL "0.500Z,7,8\n",
         .note = "numbers of the columns", IN_FILE},
        {"t,a,b,c,d,e\n1,1,1,1,1,1\n0,1,2,3,4,5\n1,9,9,8,9,9\n",
         "time,a,b,c,d,e\n" SMALL "1Z,9,9,8,9,9\n", .note = "numbers of the columns", IN_FILE},
        {"@09:00,Pond,,,\n@10:00,1,1,1,1\n@11:00,2,2,2,2\n@12:00,3,3,3,3\n@13:00,4,4,4,4\n",
         "time,value,value2,value3,value4\n@10:00:00Z,1,1,1,1\n@11:00:00Z,2,2,2,2\n@12:00:00Z,3,3,"
         "3,3\n@13:00:00Z,4,4,4,4\n",
         .note = "passed over 1", IN_FILE},
        {"time,a\n" DATED "\n#MONTHLY\ntime,a,n\n2024-03-01,1.5,2\n", "time,a\n" DATED,
         "#MONTHLY\ntime,a,n\n2024-03-01,1.5,2\n", "a summary", IN_FILE},
        {REFUSED("3,Lat:a,Lon:b\n53.1:19.9\n53.2:19.8\n53.3:19.7\n", "unlike most lines")},
        {"# Col. 1 : Date Time\n# Col. 2 : a\n" DATED, "time,a\n" DATED, IN_FILE},
        {"# Col. 1 : Time\n# Col. 2 : 24-hr a\n" DATED, "time,24-hr a\n" DATED, IN_FILE},
        {"# Col. 1 : Time\n# Col. 2 : 7\n" DATED, "time,value\n" DATED, IN_FILE},
        {"time,a\n4,7\n1709632800,1\n1709636400,2\n1709640000,3\n",
         "time,a\n" DATED "@12:00:00Z,3\n", "time,a\n4,7\n", "too small", IN_FILE},
        {DATED "900\n", "time,value\n" DATED, "900\n", "line 3", IN_FILE},
        {"Date,Klo,a\n7,7,7\n2024-03-05,10:00,1\n", "time,a\n@10:00:00Z,1\n", "Date,Klo,a\n7,7,7\n",
         .words = "named as a date"},
        {TITLES
         "since:,height:\n1990-01-01,140.5\n2004-01-22,139.5\nDaily means\nValues:\n" DATED DATED,
         "time,value\n@10:00:00Z,1\n@10:00:00Z,1\n@11:00:00Z,2\n@11:00:00Z,2\n",
         .note = "passed over 13", IN_FILE},
        {"Probe\nLab\nRun\nMode,Time (ms),Gain\nfast,20,3\ntime,a\n" DATED, "time,a\n" DATED,
         IN_FILE},
        {"t,a,b\n1,2,3\n4,5,6\n", "time,a,b\n" SMALL "1Z,2,3\n" SMALL "4Z,5,6\n", IN_FILE},
        {"t,a,b\n0,0,0\n0,5,6\n", "time,a,b\n" SMALL "0Z,0,0\n" SMALL "0Z,5,6\n", IN_FILE},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define FOUR "5,7\n3,8\n6,7\n2,9\n"
#define LAPS "00:00:01,7\n00:00:02,8\n00:00:03,7\n00:00:04,9\n"
#define STEPS "00:01,7,@10:01\n00:02,8,@10:02\n00:03,7,@10:03\n00:04,9,@10:04\n"
#define TIMER "1003,1\n2005,2\n3010,3\n"
#define RUN "Date,seen,a\n@10:00,@10:01,1\n@10:00,@10:02,2\n@10:00,@10:03,3\n"
#define COUNTED "time,elapsed (min),a\n@10:00,0,1\n@10:00,1,2\n@10:00,2,3\n"
#define DEVICES "{\"all\":[{\"setup_date\":1500000000,\"a\":1}]}\n"

static void times_that_do_not_fit_the_rows_are_refused(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {REFUSED("21.5,40\n21.7,41\n21.4,42\n", "do not count up")},
        {REFUSED("time,a\n120000,1\n130000,2\n140000,3\n", "times of day")},
        {REFUSED("a,Reply time (s)\n1,0.3\n2,0.5\n3,0.2\n", "do not count up")},
        {"a,Run time (s)\n7,1\n8,2\n", "time,a\n" SMALL "1Z,7\n" SMALL "2Z,8\n", IN_FILE},
        {REFUSED("1709632800\n4\n0.5\n0.7\n", "the readings have no times")},
        {REFUSED("Start: @10:00\nvolts\n0.5\n0.7\n0.6\n", "the readings have no times")},
        {REFUSED("1709632800,1709632800\n" FOUR FOUR FOUR FOUR, "unlike most lines")},
        {REFUSED("7,20240305,1\n7,20240306,2\n7,20240307,3\n7,20240308,3\n1709632800;6\n",
                 "set time_column = 2")},
        {REFUSED("Time,a\n1850,1\n1851,2\n1852,3\n", "time_unit = years")},
        {REFUSED("Time,a\n196011,1\n196012,2\n196101,3\n", "%Y%m")},
        {"Time,a\n196011,1\n", "time,a\n1960-11-01T00:00:00Z,1\n", .config = "time_format = %Y%m",
         IN_FILE},
        {REFUSED("Made 2009-11-26\nTime,a\n1850,1\n1851,2\n1852,3\n", "time_unit = years")},
        {REFUSED("Name,Date,Start time,a\nAl,2024-03-05,10:00,7\nTime,b\n" LAPS LAPS LAPS LAPS,
                 "unlike most lines")},
        {REFUSED("Time,a\n70590724309,1\n", "time_unit")},
        {REFUSED("Date,id\n@09:00,7\nTime,b\n" FOUR FOUR FOUR FOUR,
                 "'2024-03-05T09:00' stands above")},
        {REFUSED("Time,a,seen\n7.5,1,\n" STEPS STEPS STEPS STEPS, "set time_column = seen")},
        {REFUSED("Time,a\nhhmmss,C\n103000,1\nTime,a\n233000,2\n", "times of day")},
        {REFUSED("decimal date,a\n1958.2027,1\n", "time_unit = years")},
        {"evaluated_at,period_time\n@04:00,@10:00\n", "time,evaluated_at\n@10:00:00Z,@04:00\n",
         IN_FILE},
        {REFUSED(TIMER, "time_unit = ms")},
        {REFUSED("@09:00,1,2,3\nAVG,0,1\n" TIMES4(TIMES4("@10:00,3\n@11:00,4\n")),
                 "unlike most lines")},
        {REFUSED("3,1\n3004,2\n6005,3\n", "time_unit = ms")},
        {REFUSED("time,a\n60500.1,1\n60501.3,2\n60504.2,3\n", "may be Julian dates")},
        {REFUSED("time,a\n2403051030,1\n", "years from now")},
        {REFUSED("Date,part,a\n2024-03-05,0,1\n2024-03-05,6,1\n2024-03-05,12,1\n2024-03-06,0,1\n",
                 "at midnight")},
        {TIMER, "time,value\n" SMALL "1.003Z,1\n" SMALL "2.005Z,2\n" SMALL "3.010Z,3\n",
         .config = "time_unit = ms", IN_FILE},
        {"0,1\n600,2\n1800,3\n",
         "time,value\n" SMALL "0Z,1\n1970-01-01T00:10:00Z,2\n1970-01-01T00:30:00Z,3\n", IN_FILE},
        {REFUSED(RUN, "while column seen runs on")},
        {RUN, "time,Date,a\n@10:01:00Z,@10:00,1\n@10:02:00Z,@10:00,2\n@10:03:00Z,@10:00,3\n",
         .config = "time_column = seen", IN_FILE},
        {REFUSED(COUNTED, "while column elapsed (min) runs on")},
        {"time,elapsed (s)\n@10:00,0\n@10:00,20\n@10:00,40\n@10:01,60\n",
         "time,elapsed (s)\n@10:00:00Z,0\n@10:00:00Z,20\n@10:00:00Z,40\n@10:01:00Z,60\n", IN_FILE},
        {REFUSED("time,a\n3792479415,1\n", "years from now")},
        {"time,a\n3792479415,1\n", "time,a\n@10:30:15Z,1\n", .config = "time_origin = 1904-01-01",
         IN_FILE},
        {DEVICES, "time\n", "{\"setup_date\":1500000000,\"a\":1}\n",
         .words = "not that of a reading"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

/* 40 rows that each have the next minute after 23:30 between `before` and `after`. */
static void assert_minutes(const char *before, const char *after, bool is_read)
{
    char input[2048], rows[2048] = "time,value\n";
    for (size_t i = 0, in = 0, out = strlen(rows); i < 40; i++) {
        size_t day = 5 + (30 + i) / 60, hour = day == 5 ? 23 : 0, minute = (30 + i) % 60;
        in += (size_t)snprintf(input + in, sizeof input - in, "%s %zu %zu %zu %s\n", before, day,
                               hour, minute, after);
        out += (size_t)snprintf(rows + out, sizeof rows - out,
                                "2024-03-%02zuT%02zu:%02zu:00Z,1.5\n", day, hour, minute);
    }
    assert_input_cases(is_read ? &(struct input_case){input, rows, IN_FILE}
                               : &(struct input_case){REFUSED(input, "may be a year")},
                       1);
}

static void unnamed_parts_are_a_time_if_they_step_evenly(void **state)
{
    (void)state;
    assert_minutes("2024 3", "1.5", true);
    /* The 7 may be a second or a reading. */
    assert_minutes("2024 3", "7 1.5", false);
    /* After a day of the year, each part would pass for the next smaller one. */
    assert_minutes("2024 5 1", "1.5", false);
}

#define EITHER "Date,a\n05/03/2024,1\n"
#define MARCH "time,a\n@00:00:00Z,1\n"

static void other_dates_show_the_order(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"Printed 2024-03-06\n" EITHER, MARCH, .note = "read as dmy, since a date above"},
        {"Printed 25/12/2024\n" EITHER, MARCH, .note = "read as dmy"},
        {EITHER, MARCH, .note = "the file's name", .file = "2024-05-03/7_20240305.csv"},
        {EITHER, "time,a\n2024-05-03T00:00:00Z,1\n", .note = "mdy", .file = "at 2024-05-03.csv"},
        {"Date,a\n12/01/2023,1\n01/01/2024,2\n",
         "time,a\n2023-12-01T00:00:00Z,1\n2024-01-01T00:00:00Z,2\n", .note = "month by month"},
        {EITHER, "time\n", EITHER, "ambiguous", .file = "2024-04-01.csv"},
        {"Printed 2024-12-25\n" EITHER, "time\n", "Printed 2024-12-25\n" EITHER,
         .words = "ambiguous"},
        /* The rows' own proof comes first. */
        {EITHER "13/03/2024,2\n", MARCH "2024-03-13T00:00:00Z,2\n", .file = "2024-05-03.csv"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define FROM_TEN .config = "time_origin = 2024-03-05T10:00:00Z"
#define SPLITS "t (s),a,n\n0,5,1\n2,6,2\n"

static void a_setting_makes_no_rows_of_the_lines_around_a_table(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"t (s),a\n1,7\n2,8\n" SPLITS, "time,a\n@10:00:01Z,7\n@10:00:02Z,8\n", SPLITS,
         "counts from the origin again", FROM_TEN, IN_FILE},
        {SPLITS, "time,a,n\n@10:00:00Z,5,1\n@10:00:02Z,6,2\n", FROM_TEN,
         .earlier_input = "t (s),a\n", IN_FILE},
        {"t (s),a\n1,7\nt (s),a,n\n2,6,2\n", "time,a,n\n@10:00:01Z,7,\n@10:00:02Z,6,2\n", FROM_TEN,
         IN_FILE},
        {"t (s),a\n1,7\nt (s),b\n0,6\n", "time,a,b\n@10:00:00Z,,6\n@10:00:01Z,7,\n", FROM_TEN,
         IN_FILE},
        {"time,a\n1,7\n13:03:03,2\n", "time,a\n@10:00:01Z,7\n", "13:03:03,2\n",
         "count from a start", FROM_TEN},
        {"300,@10:00,1\n900\n", "time,value,value2\n@10:00:00Z,300,1\n", "900\n", "line 2",
         .config = "time_column = 2"},
        {"Probe\nLab\nRun\nMode,Time (ms),Gain\nfast,20,3\ntime,a\n" DATED,
         .rows = "time,a\n" DATED},
        {TITLES "Time,Note\n@09:00,started\n@09:01,checked\nData\nValues:\nCount,1\nTime,a,b\n@10:"
                "00,1,2\n",
         "time,a,b\n@10:00:00Z,1,2\n", IN_FILE},
        {TITLES "Time,Note\n@09:00,started\n", "time,Note\n@09:00:00Z,started\n", IN_FILE},
        {"Size:,small,mid,big\nTime,,,\n@10:00,1,2,3\n", "time,small,mid,big\n@10:00:00Z,1,2,3\n",
         IN_FILE},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define TIMES36(text) TIMES4(TIMES4(text text)) TIMES4(text)

static void coded_lines_at_the_start_carry_on_the_titles(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"Rig\nLab\nRun\n3,@10:00,,50\n" TIMES36("8,@10:00,1,2\n"),
         "time,value,value2,value3\n" TIMES36("@10:00:00Z,8,1,2\n"), .note = "whose code", IN_FILE},
        {"Rig\nLab\nRun\n3,@10:00,4,50\n" TIMES36("8,@10:00,1,2\n"),
         "time,value,value2,value3\n@10:00:00Z,3,4,50\n" TIMES36("@10:00:00Z,8,1,2\n"),
         .note = "passed over 3", IN_FILE},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define TWO_INSTANTS "Unix time,ISO time,a\n1709632800,@13:00:00Z,1\n"
#define DAYS "Day,High,Time\n1,7,15:00\n2,8,15:30\n"
#define HUNDREDTHS "Elapsed time [s],a\n00:01:00,1\n00:02:00,2\n00:03:00,3\n"
#define FORECASTS                                                                                  \
    "for,timestamp\n@11:00,@10:00:07\n@11:00,@10:00:03\n@11:05,@10:00:07\n@11:05,@10:00:03\n@11:"  \
    "10,@10:00:07\n@11:10,@10:00:03\n@11:15,@10:00:07\n@11:15,@10:00:03\n"
#define TICKS "time,run time (s)\n50,0\n60,1\n70,2\n80,3\n90,4\n100,5\n110,6\n120,7\n"

static void columns_that_contradict_the_time_have_it_refused(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {REFUSED(TWO_INSTANTS, "different instants")},
        {TWO_INSTANTS, "time,ISO time,a\n@10:00:00Z,@13:00:00Z,1\n",
         .config = "time_column = Unix time", IN_FILE},
        {"Unix time,ISO time\n1709632800,@13:00:00+03:00\n",
         "time,Unix time\n@10:00:00Z,1709632800\n", IN_FILE},
        {REFUSED(DAYS, "column Day numbers the days"), FROM_TEN},
        {DAYS, "time,High,Time\n@00:00:00Z,7,15:00\n2024-03-06T00:00:00Z,8,15:30\n",
         .config = "time_column = Day\ntime_unit = d\ntime_origin = 2024-03-04", IN_FILE},
        {REFUSED(HUNDREDTHS, "hundredths")},
        {HUNDREDTHS, "time,a\n@10:01:00Z,1\n@10:02:00Z,2\n@10:03:00Z,3\n",
         .config = "time_unit = h\ntime_origin = 2024-03-05T10:00:00Z", IN_FILE},
        {REFUSED(FORECASTS, "seem to follow column for")},
        {"end,timestamp\n" TIMES4("@10:05,@10:00:07\n")
             TIMES4("@10:10,@10:05:09\n") "@10:10,@10:05:03\n",
         "time,end\n" TIMES4("@10:00:07Z,@10:05\n") "@10:05:03Z,@10:10\n" TIMES4(
             "@10:05:09Z,@10:10\n"),
         IN_FILE},
        {REFUSED(TICKS, "seem to follow column run time (s)")},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define SPRING "Time (CET),a\n2024-03-31 00:00,1\n2024-03-31 01:00,2\n"
#define SPRING_ROWS "time,a\n2024-03-30T23:00:00Z,1\n2024-03-31T00:00:00Z,2\n"

static void a_change_of_clocks_shows_summer_time(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {SPRING "2024-03-31 03:00,3\n", SPRING_ROWS "2024-03-31T01:00:00Z,3\n",
         .note = "Europe/Berlin", IN_FILE},
        {SPRING "2024-03-31 02:00,3\n2024-03-31 04:00,4\n",
         SPRING_ROWS "2024-03-31T01:00:00Z,3\n2024-03-31T03:00:00Z,4\n", IN_FILE},
        {"Time (EST),a\n2024-11-03 01:00,1\n2024-11-03 01:30,2\n2024-11-03 01:00,3\n",
         "time,a\n2024-11-03T05:00:00Z,1\n2024-11-03T05:30:00Z,2\n2024-11-03T06:00:00Z,3\n",
         .note = "America/New_York", IN_FILE},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define NOISE4 "cal;1;2;3\ncal;4;5;6\ncal;7;8;9\ncal;1;3;5\n"
#define NOISE NOISE4 NOISE4 NOISE4 NOISE4
#define TWO_DATES "id,taken,logTime,a\n7,@09:12,@10:00,1\n"
#define PLACE(year) "Mill,5.5," year "-01-01,2030-01-01\n"
#define PLACES PLACE("1950") PLACE("1990") PLACE("1920") PLACE("2001")
#define KEYED(t) "{\"a\":7,\"t\":" t "}\n"
#define KEYED4(s) KEYED(s ".1") KEYED(s ".325") KEYED(s ".5") KEYED(s ".7")
#define CORE4 "{\"w\":1},{\"w\":2},{\"w\":3},{\"w\":4},"
#define LAP4 "{\"secs\":1},{\"w\":2},{\"w\":3},{\"w\":4},"
#define OLD3 "01-Jan-62,1\n02-Jan-62,2\n03-Jan-62,3\n"
#define HALVES "Date,Hour,part,a\n2024-03-05,1,0,5\n2024-03-05,1,30,6\n2024-03-05,2,0,7\n"
#define MILLIS "@10:00:00,250 7.5 8\n@10:00:00,750 7.5 9\n"
#define SIXTIETHS "90,5\n90.016667,6\n90.033333,7\n90.05,8\n"

static void unused_evidence_has_a_file_refused(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {REFUSED("Probe\nid,time,a\n1,@10:00,1\n2,@11:00,2\n3,@12:00,3\n" NOISE,
                 "most of the file")},
        {"time,a\n" DATED NOISE, "time,a\n" DATED, NOISE, "line 4", IN_FILE},
        {REFUSED(TWO_DATES, "columns taken and logTime give different times")},
        {TWO_DATES, "time,id,logTime,a\n@09:12:00Z,7,@10:00,1\n", .config = "time_column = taken\n",
         IN_FILE},
        {"id,taken,logTime\n7,@09:00,@10:00\n", "time,id,taken\n@10:00:00Z,7,@09:00\n", IN_FILE},
        {REFUSED("{\"run_at\":\"@09:12\",\"begin_at\":\"@10:00\",\"a\":1}\n", "different times")},
        {REFUSED("name,lat,valid_from,valid_to\n" PLACES PLACES, "a list of places")},
        {REFUSED(KEYED4("1") KEYED4("2"), "'t' runs on as one does")},
        {REFUSED("Time zone: Europe/Paris\nTime,Shown,a\n@10:00,@11:00,1\n", "set timezone")},
        {"# UTC Time, Air, Sky\n# YYYY-MM-DD;Celsius;Hz\n@10:00;1;2\n",
         "time,Air,Sky\n@10:00:00Z,1,2\n", IN_FILE},
        {"@10:00Z T=17.5 C and H=60\n@11:00Z T=18 C and H=61\n",
         "time,T (C),H\n@10:00:00Z,17.5,60\n@11:00:00Z,18,61\n", IN_FILE},
        {"n,t,a,b\n1,0,7,5\n2,1,8,5\nPlate,Lid\n3,30\n",
         "time,n,a,b\n" SMALL "0Z,1,7,5\n" SMALL "1Z,2,8,5\n", "Plate,Lid\n3,30\n", "under a title",
         IN_FILE},
        {REFUSED("2460375.0,5\n2460375.25,6\n2460375.125,7\n", "may be Julian dates")},
        {"2460375.25,5\n60374.5,6\n", "time,value\n@12:00:00Z,6\n@18:00:00Z,5\n",
         .config = "time_unit = julian\n"},
        {"star,JD,mag\nVega,2460374.75,1\n", "time,star,mag\n@06:00:00Z,Vega,1\n", IN_FILE},
        {REFUSED("time,a\n140159.8,1\n140159.9,2\n140200.0,3\n", "may be times of day")},
        {REFUSED("Days from 2024-03-05,a\n0.5,1\n", "would be times in 1970"),
         .config = "time_column = 1\n"},
        {REFUSED("time,day\n@10:00,\x89\xce\n@11:00,\x90\x85\n@12:00,\x90\x85\n@13:00,\x90\x85\n",
                 "set its encoding")},
        {"Time a\n 1709632800 1\n 1709632800 2 x\nTime a\n 1709636400 2\n", "time,a\n" DATED,
         " 1709632800 2 x\n", "3 cells", IN_FILE},
        {"{\"startGMT\":1709632800,\"a\":1}\n", "time,a\n@10:00:00Z,1\n", IN_FILE},
        {"Timestamp,,Probe,Gap,Span,Dial\ndate,time,temp,mm,mm,kPa\n2024-03-05,10:00,1,2,3,4\n",
         "time,Probe temp,Gap mm,Span mm,Dial kPa\n@10:00:00Z,1,2,3,4\n", IN_FILE},
        {REFUSED("{\"date\":\"@10:00\",\"n\":1,\"laps\":[" LAP4 LAP4 LAP4 LAP4 "{}]}\n",
                 "'laps' is a list of many objects")},
        {"time,a\n2024-03-05 0:30 AM,1\n2024-03-05 12:30 AM,2\n", "time,a\n@00:30:00Z,1\n",
         "2024-03-05 12:30 AM,2\n", "may be noon", IN_FILE},
        {"09:00,1\n15:00,2\nMean,2\n09:00,3\n15:00,4\n", "time,value\n@09:00:00Z,1\n@15:00:00Z,2\n",
         "Mean,2\n09:00,3\n15:00,4\n", "another day", "time_origin = 2024-03-05\n", IN_FILE},
        {REFUSED("date,a\n" OLD3 OLD3, "two-digit years")},
        {"date,a\n31-Dec-68,1\n01-Jan-69,2\n01-Jan-14,3\n",
         "time,a\n1968-12-31T00:00:00Z,1\n1969-01-01T00:00:00Z,2\n2014-01-01T00:00:00Z,3\n",
         .config = "time_origin = 1942-01-01\n"},
        {"t,a\n0,1\n1,2\nPump\nSide B\nIn bar\nt,a\n0,7\n",
         "time,a\n" SMALL "0Z,1\n" SMALL "1Z,2\n", "Pump\nSide B\nIn bar\nt,a\n0,7\n",
         "counts from the origin again", IN_FILE},
        {"2024-3-5\t9:60:1\t1\n2024-3-5\t10:0:0\t2\n", "time,value\n@10:00:00Z,2\n",
         "2024-3-5\t9:60:1\t1\n", "line 1", IN_FILE},
        {"time,a\n1709632800000,1\n1.70963E+12,2\n", "time,a\n@10:00:00Z,1\n", "1.70963E+12,2\n",
         "not a time", IN_FILE},
        {"Tue Mar 5 10:00:00 2024\nn,t in min,a\n7,0,1\n7,60,2\n",
         "time,n,a\n@10:00:00Z,7,1\n@11:00:00Z,7,2\n", .note = "times count from", IN_FILE},
        {REFUSED("time,a\n03.05.2024 06:00,1\n03.05.2024 09:00,2\n03.05.2024 12:00,2\n"
                 "03.05.2024 15:00,2\n03.06.2024 06:00,3\n",
                 "would then leap a month")},
        {"time,a\n05.03.2024 06:00,1\n05.04.2024 06:00,3\n",
         "time,a\n@06:00:00Z,1\n2024-04-05T06:00:00Z,3\n", IN_FILE},
        {"**Started 3/25/2024 2:45:00 PM**\nt (s),a\n0,1\n", "time,a\n2024-03-25T14:45:00Z,1\n",
         .note = "times count from", IN_FILE},
        {REFUSED("Time since boot: 0:1 Wet: 96%\nTime since boot: 1:1 Wet: 95%\n",
                 "no time found")},
        {"Date,Time,a,AM/PM\n2024-03-05,01:00,1,PM\n", "time,a\n@13:00:00Z,1\n", IN_FILE},
        {REFUSED("time,shift,a\n@10:00,+02:00,1\n", "set timezone")},
        {"Year,Period,a\n2024,M03,1\n", "time,a\n2024-03-01T00:00:00Z,1\n", IN_FILE},
        {"Year,Tempo,a\n2024,March,1\n", "time,a\n2024-03-01T00:00:00Z,1\n", IN_FILE},
        {REFUSED(HALVES, "column part may give the minutes")},
        {HALVES, "time,a\n@01:00:00Z,5\n@01:30:00Z,6\n@02:00:00Z,7\n",
         .config = "time_column = Date+Hour+part\n", IN_FILE},
        {REFUSED(MILLIS MILLIS MILLIS MILLIS, "inside the text")},
        {REFUSED(SIXTIETHS, "step as minutes or days do")},
        {"0,5\n0.025,6\n0.05,7\n",
         "time,value\n" SMALL "0.000Z,5\n" SMALL "0.025Z,6\n" SMALL "0.050Z,7\n", IN_FILE},
        {"118402.5,5\n", "time,value\n@12:00:00Z,5\n",
         .config = "time_unit = d\ntime_origin = 1700-01-01\n", IN_FILE},
        {REFUSED("Site: Mill (UTC+2)\ntime,a\n@10:00,1\n", "'UTC+2'")},
        {REFUSED("Start: @10:00+01:00\ntime,a\n@10:00,1\n", "set timezone")},
        {"Site: Mill WEST\ntime,a\n@10:00,1\n", "time,a\n@10:00:00Z,1\n", IN_FILE},
        {"what,power,volts\nkind,active,\n@10:00,1,2\n",
         "time,power active,volts\n@10:00:00Z,1,2\n", IN_FILE},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define DOOR "@10:00:00Z,door code: 7\n"
#define LINK "2024-03-05 10:00,aa:1b:cc,host:80/x\n"
#define EIGHT(text) text text text text text text text text
#define FRAMES "0,5\n0.016667,6\n0.033333,7\n"
#define FRAME_ROWS SMALL "0.000000Z,5\n" SMALL "0.016667Z,6\n" SMALL "0.033333Z,7\n"

static void ordinary_files_raise_no_doubt(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"bought,seen_at\n2024-03-01,@10:00\n2024-03-01,@11:00\n",
         "time,bought\n@10:00:00Z,2024-03-01\n@11:00:00Z,2024-03-01\n", IN_FILE},
        {"bought,seen_at\n2021-06-01,@10:00\n", "time,bought\n@10:00:00Z,2021-06-01\n", IN_FILE},
        {"bought,seen_at\n2021-06-01,@10:00\n2023-01-01,@11:00\n2020-01-01,@12:00\n",
         "time,bought\n@10:00:00Z,2021-06-01\n@11:00:00Z,2023-01-01\n@12:00:00Z,2020-01-01\n",
         IN_FILE},
        {"time,born\n@10:00,2020-01-01\n@10:00,2021-01-01\n@10:00,2022-01-01\n",
         "time,born\n@10:00:00Z,2020-01-01\n@10:00:00Z,2021-01-01\n@10:00:00Z,2022-01-01\n",
         IN_FILE},
        {REFUSED("drawn,seen_at\n2021-06-01,@10:00\n2021-06-02,@11:00\n", "different times")},
        {"date,depth\n2024-03-05,1\n2024-03-05,2\n2024-03-05,3\n",
         "time,depth\n@00:00:00Z,1\n@00:00:00Z,2\n@00:00:00Z,3\n", IN_FILE},
        {"Date,Hour,depth\n2024-03-05,1,0\n2024-03-05,1,30\n2024-03-05,2,0\n",
         "time,depth\n@01:00:00Z,0\n@01:00:00Z,30\n@02:00:00Z,0\n", IN_FILE},
        {"year,machine,a\n2024,M03,1\n", "time,machine,a\n2024-01-01T00:00:00Z,M03,1\n", IN_FILE},
        {"year,peak,a\n2024,Jul,1\n", "time,peak,a\n2024-01-01T00:00:00Z,Jul,1\n", IN_FILE},
        {"time,a\n05.03.2024 06:00,1\n05.03.2024 18:00,2\n05.04.2024 06:00,3\n",
         "time,a\n@06:00:00Z,1\n@18:00:00Z,2\n2024-04-05T06:00:00Z,3\n", IN_FILE},
        {REFUSED("time,a\n45356,5\n45356.041667,6\n45356.083333,7\n", "or spreadsheet")},
        {REFUSED("# tide\ntime,a\n" SIXTIETHS, "step as minutes or days do")},
        {FRAMES, "time,value\n" FRAME_ROWS, IN_FILE},
        {"# camera\ntime,a\n" FRAMES, "time,a\n" FRAME_ROWS, IN_FILE},
        {"time,a\n1.7096e+12,1\n", "time,a\n@00:53:20Z,1\n", IN_FILE},
        {"# MDT: mean daily temperature\ntime,MDT\n@10:00,1\n", "time,MDT\n@10:00:00Z,1\n",
         IN_FILE},
        {REFUSED("Site clock (MST)\ntime,a\n@10:00,1\n", "set timezone")},
        {"Mill (MDT)\ntime,a\n@10:00,1\n", "time,a\n@10:00:00Z,1\n", .note = "mentions 'MDT'",
         IN_FILE},
        {"time,site\n@10:00,Europe/Paris\n", "time,site\n@10:00:00Z,Europe/Paris\n",
         .note = "were read as UTC", IN_FILE},
        {"date,seq\n2024-03-05,1\n2024-03-05,2\n2024-03-05,3\n",
         "time,seq\n@00:00:00Z,1\n@00:00:00Z,2\n@00:00:00Z,3\n", IN_FILE},
        {"id,created_at,start_date\n7,@10:00,2021-06-01\n",
         .rows = "time,id,start_date\n@10:00:00Z,7,2021-06-01\n"},
        {"time,arm_tz\n@10:00,3\n", "time,arm_tz\n@10:00:00Z,3\n", .note = "were read as UTC"},
        {"time (UTC),tz,a\n@10:00,UTC,1\n", "time,a\n@10:00:00Z,1\n", IN_FILE},
        {"Logger 7\ntime,a\n" TIMES4("@09:00,1\n") "time,a,b\n" TIMES36("@10:00,2,3\n"),
         "time,a,b\n" TIMES4("@09:00:00Z,1,\n") TIMES36("@10:00:00Z,2,3\n"), IN_FILE},
        {"date,sleep\n2024-03-05,07:30\n", "time,sleep\n@00:00:00Z,07:30\n", IN_FILE},
        {"# firmware built Mar 15 2024\nt,a\n1,7\n", "time,a\n" SMALL "1Z,7\n", IN_FILE},
        {"Date,Time,epoch\n2024-03-05,10:00:00.276,1709632800.277\n",
         "time,epoch\n@10:00:00.276Z,1709632800.277\n", IN_FILE},
        {"t,a,b\n0,1,2\nrestart\n1,2,\n", "time,a,b\n" SMALL "0Z,1,2\n" SMALL "1Z,2,\n",
         "restart\n", "line 3", IN_FILE},
        {"time,lag,a\n@10:00,-00:05,1\n", "time,lag,a\n@10:00:00Z,-00:05,1\n", IN_FILE},
        {EIGHT("2024-03-05 10:00,door code: 7\n"), "time,value\n" EIGHT(DOOR), IN_FILE},
        {EIGHT(LINK), "time,value,value2\n" EIGHT("@10:00:00Z,aa:1b:cc,host:80/x\n"), IN_FILE},
        {"time\tmore\n@10:00\t{\"a\":1}\n", "time,more\n@10:00:00Z,\"{\"\"a\"\":1}\"\n", IN_FILE},
        {"t,a,b\n0,1,\nrestart\n1,2,3\n", "time,a,b\n" SMALL "0Z,1,\n" SMALL "1Z,2,3\n",
         "restart\n", "line 3", IN_FILE},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define COUNTS "Time (s),a\n1,7\n"
#define CLOCKS "Date,Time,a\n2024-03-05,10:00,7\n"
#define TIME_LAST "a,time\n7,@10:00\n"
#define TWICE(row) "time,a\n" row row

static void a_series_goes_on_as_it_began(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"Date: 2024-03-05\n" COUNTS, TWICE(SMALL "1Z,7\n"), .earlier_input = COUNTS, IN_FILE},
        {"Date: 2024-03-05\nt (s),a\n1,on\n", TWICE(SMALL "1Z,on\n"),
         .earlier_input = "t (s),a\n1,on\n"},
        {"Date,2024-03-05\n" COUNTS, TWICE(SMALL "1Z,7\n"), .earlier_input = COUNTS},
        {"Start: 2024-03-05 10:00:00\n" CLOCKS, TWICE("@10:00:00Z,7\n"), .earlier_input = CLOCKS},
        {"Time: 10:00:00\n" TIME_LAST, TWICE("@10:00:00Z,7\n"), .earlier_input = TIME_LAST},
        {"1,1200000000\n", "time,bytes\n" SMALL "1Z,1200000000\n", .earlier_input = "t,bytes\n"},
        {"date,period\n2024-03-05,12\n", "time,period\n@00:00:00Z,9\n@00:00:00Z,12\n",
         .earlier_input = "time,period\n@00:00:00Z,9\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define LABEL "2024-03-05 10:00:00,Free: 12 kB\n"
#define EARLY "1970-01-01T"
#define NEXT_DAY "2024-03-06T00:00:00Z"

static void a_weak_doubt_leaves_the_plain_reading(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"60500.1,1\n60500.6,2\n60501.1,3\n",
         "time,value\n" EARLY "16:48:20.100Z,1\n" EARLY "16:48:20.600Z,2\n" EARLY
         "16:48:21.100Z,3\n",
         .note = "if they are Julian dates", IN_FILE},
        {"time,a\n15000,1\n15001,2\n15002,3\n",
         "time,a\n" EARLY "04:10:00Z,1\n" EARLY "04:10:01Z,2\n" EARLY "04:10:02Z,3\n",
         .note = "if they are times of day", IN_FILE},
        {"time,a\n12000,1\n12010,2\n12020,3\n12030,4\n12040,5\n12050,6\n12060,7\n12070,8\n",
         "time,a\n" EARLY "03:20:00Z,1\n" EARLY "03:20:10Z,2\n" EARLY "03:20:20Z,3\n" EARLY
         "03:20:30Z,4\n" EARLY "03:20:40Z,5\n" EARLY "03:20:50Z,6\n" EARLY "03:21:00Z,7\n" EARLY
         "03:21:10Z,8\n",
         IN_FILE},
        {"0,1\n300,2\n601,3\n",
         "time,value\n" SMALL "0Z,1\n" EARLY "00:05:00Z,2\n" EARLY "00:10:01Z,3\n",
         .note = "if they are milliseconds", IN_FILE},
        {"0,1\n125,2\n540,3\n",
         "time,value\n" SMALL "0Z,1\n" EARLY "00:02:05Z,2\n" EARLY "00:09:00Z,3\n",
         .note = "if they are milliseconds", IN_FILE},
        {"200000,1\n200060,2\n200120,3\n",
         "time,value\n1970-01-03T07:33:20Z,1\n1970-01-03T07:34:20Z,2\n1970-01-03T07:35:20Z,3\n",
         IN_FILE},
        {"6,1\n5,1\n4,1\n3,1\n2,1\n1,1\n",
         "time,value\n" SMALL "1Z,1\n" SMALL "2Z,1\n" SMALL "3Z,1\n" SMALL "4Z,1\n" SMALL
         "5Z,1\n" SMALL "6Z,1\n",
         IN_FILE},
        {"step,a\n0,1\n128,2\n256,3\n",
         "time,a\n" SMALL "0Z,1\n" EARLY "00:02:08Z,2\n" EARLY "00:04:16Z,3\n", IN_FILE},
        {"2,1\n0,2\n1,3\n", "time,value\n" SMALL "0Z,2\n" SMALL "1Z,3\n" SMALL "2Z,1\n",
         .config = "time_unit = s", IN_FILE},
        {"time,a\n2208988800,1\n", "time,a\n2040-01-01T00:00:00Z,1\n", IN_FILE},
        {"date,shift\n2024-03-05,1\n2024-03-05,2\n2024-03-05,3\n2024-03-06,1\n",
         .rows = "time,shift\n@00:00:00Z,1\n@00:00:00Z,2\n@00:00:00Z,3\n" NEXT_DAY ",1\n"},
        {"time,lead time (h)\n@10:00,0\n@10:00,1\n@10:00,2\n@11:00,0\n",
         "time,lead time (h)\n@10:00:00Z,0\n@10:00:00Z,1\n@10:00:00Z,2\n@11:00:00Z,0\n", IN_FILE},
        {"@09:00,1,2\n" EIGHT("@10:00,3\n@11:00,4\n"),
         "time,value,value2\n@09:00:00Z,1,2\n" EIGHT("@10:00:00Z,3,\n") EIGHT("@11:00:00Z,4,\n"),
         IN_FILE},
        {EIGHT(LABEL), "time,value\n" EIGHT("@10:00:00Z,Free: 12 kB\n"),
         .note = "column 2 was stored as text", IN_FILE},
        {"@10:00\tshed\t{\"a\":1}\n", "time,value,value2\n@10:00:00Z,shed,\"{\"\"a\"\":1}\"\n",
         .note = "column 3 was stored as text", IN_FILE},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void a_key_that_rises_gets_a_note(void **state)
{
    (void)state;
    static const char *const FORMS[] = {"{\"t\":20.%d,\"h\":40}\n", "{\"millis\":%d003,\"h\":40}\n",
                                        "air t=2%d,h=40\n"};
    struct scratch scratch;
    scratch_open(&scratch);
    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        struct buffer text = {0};
        for (int row = 1; row <= 9; row++)
            buffer_printf(&text, FORMS[i], row);
        struct series *series = fresh_series(&scratch, NULL);
        assert_int_equal(feed_file(series, "log", text.data, text.size, CUT_NOWHERE), 0);
        assert_errors_hold(series, "note: the rows got the time of their arrival");
        char *count = answer_text(series, "agg/count:h");
        assert_string_equal(count, "9\n");
        free(count);
        buffer_release(&text);
    }
    scratch_close(&scratch);
}

static void a_column_that_counts_through_the_day_has_it_refused(void **state)
{
    (void)state;
    struct buffer text = {0};
    buffer_put_text(&text, "Date,area,slice,a\n");
    for (int i = 0; i < 25; i++)
        buffer_printf(&text, "2024-03-0%d,North,H%02d,7\n", 5 + i / 24, 1 + i % 24);
    buffer_put_u8(&text, '\0');
    assert_int_equal(buffer_status(&text), 0);
    assert_input_cases(&(struct input_case){REFUSED(text.data, "column slice may give the time")},
                       1);
    buffer_release(&text);
}

static void a_scale_above_spectra_is_no_row(void **state)
{
    (void)state;
    struct buffer text = {0}, rows = {0};
    buffer_put_text(&text, "@10:00:00Z");
    buffer_put_text(&rows, "time,value");
    for (int i = 1; i <= 30; i++)
        buffer_printf(&text, ",%d", 10 * i);
    for (int i = 2; i <= 30; i++)
        buffer_printf(&rows, ",value%d", i);
    size_t top = text.size;
    for (int row = 0; row < 3; row++) {
        buffer_printf(&text, "\n@1%d:00:00Z", row);
        for (int i = 0; i < 30; i++)
            buffer_printf(&text, ",%d", i % 3);
    }
    buffer_put(&text, "\n", 2);
    assert_int_equal(buffer_status(&text), 0);
    buffer_put(&rows, text.data + top, text.size - top);
    assert_int_equal(buffer_status(&rows), 0);
    assert_input_cases(
        &(struct input_case){text.data, rows.data, .note = "numbers of the columns", IN_FILE}, 1);
    buffer_release(&text);
    buffer_release(&rows);
}

static void a_profile_that_rises_is_a_row(void **state)
{
    (void)state;
    struct buffer text = {0}, rows = {0};
    buffer_put_text(&rows, "time,value");
    for (int i = 2; i <= 30; i++)
        buffer_printf(&rows, ",value%d", i);
    for (int row = 0; row < 4; row++) {
        buffer_printf(&text, "@1%d:00:00Z", row);
        for (int i = 1; i <= 30; i++)
            buffer_printf(&text, ",%d", row ? i + i % 2 * 3 : i);
        buffer_put_u8(&text, '\n');
    }
    buffer_put_u8(&text, '\0');
    assert_int_equal(buffer_status(&text), 0);
    buffer_printf(&rows, "\n%s%c", text.data, 0);
    assert_int_equal(buffer_status(&rows), 0);
    assert_input_cases(&(struct input_case){text.data, rows.data, IN_FILE}, 1);
    buffer_release(&text);
    buffer_release(&rows);
}

#define STARS4 "2460375.0,5\n2460375.25,6\n2460375.5,7\n2460375.75,8\n"

static void a_failed_query_makes_no_file_of_an_append(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    struct series *series = fresh_series(&scratch, NULL);
    series_note(series, "agg/mean: the series has no fields");
    assert_int_equal(feed_text(series, STARS4 STARS4 STARS4 STARS4), 0);
    scratch_close(&scratch);
}

static void ordinary_keys_are_no_times(void **state)
{
    (void)state;
    static const char *const FILES[] = {
        KEYED4("1") KEYED4("2") KEYED("2.6"),
        "{\"time_in_ms\":4,\"a\":1}\n",
        "{\"date\":\"2024-03-05\",\"n\":1,\"cpus\":[" CORE4 CORE4 CORE4 CORE4 "{}]}\n",
        "{\"uptime\":\"00:00:05\",\"a\":1}\n",
        "{\"clock\":1200000000,\"a\":1}\n",
        "{\"arm_clock\":1500398464,\"chip\":1458208123,\"lastBoot\":1709632800}\n",
        "mm=1\nmm=2\nmm=3\nmm=4\nmm=5\nmm=6\nmm=7\nmm=8\n"};
    for (size_t i = 0; i < COUNT_OF(FILES); i++) {
        struct scratch scratch;
        scratch_open(&scratch);
        struct series *series = fresh_series(&scratch, NULL);
        assert_int_equal(feed_file(series, "log", FILES[i], strlen(FILES[i]), CUT_NOWHERE), 0);
        char *rows = answer_text(series, "data.csv");
        assert_null(strstr(rows, "\n19"));
        assert_null(strstr(rows, "\n200"));
        assert_null(strstr(rows, "\n201"));
        free(rows);
        scratch_close(&scratch);
    }
}

static void a_refused_file_is_checked_when_it_is_appended_again(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    struct series *series = fresh_series(&scratch, NULL);
    assert_int_equal(feed_text(series, "01/02/2024,1\n"), -EINVAL);
    assert_int_equal(feed_text(series, STARS4 STARS4 STARS4 STARS4), -EINVAL);
    assert_errors_hold(series, "may be Julian dates");
    scratch_close(&scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lines_unlike_the_body_are_no_rows),
        cmocka_unit_test(a_refused_file_is_checked_when_it_is_appended_again),
        cmocka_unit_test(a_scale_above_spectra_is_no_row),
        cmocka_unit_test(unused_evidence_has_a_file_refused),
        cmocka_unit_test(ordinary_files_raise_no_doubt),
        cmocka_unit_test(ordinary_keys_are_no_times),
        cmocka_unit_test(a_weak_doubt_leaves_the_plain_reading),
        cmocka_unit_test(a_key_that_rises_gets_a_note),
        cmocka_unit_test(a_series_goes_on_as_it_began),
        cmocka_unit_test(a_profile_that_rises_is_a_row),
        cmocka_unit_test(a_failed_query_makes_no_file_of_an_append),
        cmocka_unit_test(a_column_that_counts_through_the_day_has_it_refused),
        cmocka_unit_test(times_that_do_not_fit_the_rows_are_refused),
        cmocka_unit_test(unnamed_parts_are_a_time_if_they_step_evenly),
        cmocka_unit_test(other_dates_show_the_order),
        cmocka_unit_test(a_setting_makes_no_rows_of_the_lines_around_a_table),
        cmocka_unit_test(coded_lines_at_the_start_carry_on_the_titles),
        cmocka_unit_test(columns_that_contradict_the_time_have_it_refused),
        cmocka_unit_test(a_change_of_clocks_shows_summer_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
