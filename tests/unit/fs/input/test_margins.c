/* What stands above and below a table: preambles, names on other lines, and footers. */
#include "tests/support/feeding.h"
#include "tests/support/sample_files.h"
#include "tests/support/testing.h"

#define ROWS "@10:00:00Z,1.5,2\n@11:00:00Z,-3,4\n"
#define CLEAN "time,a,b\n" ROWS
#define UNNAMED "time,value,value2\n" ROWS
#define BYTES(text) text, .size = sizeof(text) - 1

static void nothing_above_the_table_is_a_row(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"7012,\"MILL POND\",51.5\n" CLEAN, .rows = CLEAN},
        {"701200,51.5,-0.25\n" CLEAN, .rows = CLEAN},
        {"site,opened,height\nmill,2020-01-01,73\n\n" CLEAN, .rows = CLEAN},
        {"Made,Hour made,For\n20240305,19:43:11,20240305\n" CLEAN, .rows = CLEAN},
        {"Start time,Rate\n09:00:00,5\n\n" CLEAN, .rows = CLEAN},
        {"7012,\"MILL POND\",51.5\n" ROWS, UNNAMED, .note = "passed over 1 line above"},
        {"Pond gauge two\nTIME : 09:00:41\n[Data]\n2\n@10:00:00Z 1.5 2\n@11:00:00Z -3 4\n", UNNAMED,
         .note = "passed over 4 lines above"},
        {"Name,Pier\nDatum,CD\nZone,north\nKind,tide\nLevel in metres\nObs_date,a\n@10:00:00Z,1\n",
         .rows = "time,a\n@10:00:00Z,1\n"},
        {"Age:,year\nBorn:,2020-01-01\n" CLEAN, .rows = CLEAN},
        {"Wells\nwell,start "
         "date,depth\nw,2020-01-01,5\n\na,Wann,b\n1.5,@10:00:00Z,2\n-3,@11:00:00Z,4\n",
         .rows = CLEAN},
        {"A report\nof\nsome\nlength\nand\nwith\ntwo\ntables\nkind,from,n\nx,2020-01-01,1\n"
         "x,2020-01-02,1\nx,2020-01-03,1\n\n" CLEAN,
         CLEAN, .note = "3 may be rows of another table"},
        {"[Plan]\n{\"made\":\"2020-01-01 10:00\",\"steps\":3}\n[Data]\n" CLEAN, .rows = CLEAN},
        {"[Boot]\n{\"time\":\"@10:00:00Z\",\"a\":1}\n", "time,a\n@10:00:00Z,1\n", "[Boot]\n",
         .words = "line 1"},
        {"NET MILL 51.5 -0.25 73 probe\n@10:00:00Z 1.5 2\n@11:00:00Z -3 4\n", UNNAMED,
         .note = "passed over 1 line"},
        {"Probe,N/A,,,,,,,\nScan,Start time,1,2,3,4,5,6,7\n1,@10:00:00Z,9,8,7,6,5,4,3\n",
         .rows =
             "time,Scan,\"1\",\"2\",\"3\",\"4\",\"5\",\"6\",\"7\"\n@10:00:00Z,1,9,8,7,6,5,4,3\n"},
        {"a\nb\nc\nd\ne\nf\ng\nh\n1 m 0\n2 m 0\n3 m 0\n4 m 0\n5 m 0\n6 m 0\n7 m 0\n8 m 0\nTIME : "
         "UTC\n"
         "@10:00:00Z 1.5 2\n@11:00:00Z -3 4\n",
         UNNAMED, .note = "passed over 17 lines"},
        {"  45.25\n 318.00\n" CLEAN, .rows = CLEAN},
        {"limit Time Time\nvalue 1 2\n" CLEAN, .rows = CLEAN},
        {"Version,Date,Rate\n6,2020-01-01,1\n" CLEAN, .rows = CLEAN},
        /* A broken first row is no title. */
        {"Pond\ngauge\ntwo\n2024-13-05,1,2\n" ROWS, UNNAMED, "Pond\ngauge\ntwo\n2024-13-05,1,2\n",
         .words = "line 4"},
        {"1,on,5\n2,off,6\n",
         .rows = "time,value,value2\n1970-01-01T00:00:01Z,on,5\n1970-01-01T00:00:02Z,off,6\n"},
        {"hello, big, world\n" ROWS, CLEAN, "hello, big, world\n", "line 1",
         .config = "columns = time,a,b"},
        {"hello, world\n1,2\n", "time,a,b\n2025-01-01T00:00:00Z,1,2\n",
         .config = "columns = a,b\ntime_column = none", .note = "passed over 1 line"},
        {"Wann,c\n@12:00:00Z,5\n",
         "time,a,b,c\n@10:00:00Z,1.5,2,\n@11:00:00Z,-3,4,\n@12:00:00Z,,,5\n",
         .earlier_input = CLEAN, .note = "took 'Wann,c' as a header"},
        {"\xff\xfe\x13k\n" CLEAN, .rows = CLEAN},
        {BYTES("\xff\xfe\x0a\x4e\x0b\x4e\n\0"
               "t\0,\0a\0\n\0"
               "1\0,\0"
               "2\0"),
         .rows = "time,a\n1970-01-01T00:00:01Z,2\n"},
        {BYTES("time,a,b\n@10:00:00Z,1.5,2\n\0\0\0@11:00:00Z,-3,4\n"), .rows = CLEAN,
         .note = "line 3: note: passed over NUL"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define TWO_LINES "            Air   Air  Soil\nDate  Time  Low  High   Low\n"
#define JOINED "time,Air Low,Air High,Soil Low\n@10:00:00Z,1,2,3\n"

static void names_stand_on_other_lines(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {TWO_LINES "2024-03-05 10:00 1 2 3\n", .rows = JOINED},
        {"      Date  Time  Air Low Air High Soil Low\n2024-03-05 10:00        1        2        "
         "3\n",
         .rows = JOINED},
        {",Air,Air,Soil\ntime,Low,High,Low\n@10:00:00Z,1,2,3\n", .rows = JOINED},
        {"Site,Air,Air,Soil\ntime,a,b,c\n@10:00:00Z,1,2,3\n",
         .rows = "time,a,b,c\n@10:00:00Z,1,2,3\n"},
        {"time,a,b\ndatetime,real,real\n" ROWS, .rows = CLEAN},
        {"# Span;a;b\n@10:00:00Z;1.5;2\n@11:00:00Z;-3;4\n", .rows = CLEAN},
        {"# column 1: time\n# column 2: a\n# column 3: b\n" ROWS, .rows = CLEAN},
        {"[One]\nIdentification=a\n[Two]\nIdentification=b\n" ROWS, .rows = CLEAN},
        {"Identification=a\nIdentification=1: b\nIdentification=a\nIdentification=1: b\n" ROWS,
         .rows = CLEAN},
        {"Identification=a\nIdentification=b\nIdentification=c\n" ROWS, UNNAMED,
         .note = "passed over 3"},
        {"# series 0 a\n7;@10:00:00Z;1.5\n", .rows = "time,a,row\n@10:00:00Z,1.5,7\n"},
        {"# column 1: time\n# column 3: b\n" ROWS, .rows = UNNAMED},
        {"Day,00:00-12:00,12:00-24:00\n2024-03-05,1,2\n",
         .rows = "time,00:00-12:00,12:00-24:00\n@00:00:00Z,1,2\n"},
        {"x-axis,1,2\nsecond,Volt,Volt\n0.5,7,8\n",
         .rows = "time,\"1\",\"2\"\n1970-01-01T00:00:00.500Z,7,8\n"},
        {"2020-01-01,9,9\n\nWann,a,b\n" ROWS, CLEAN, .config = "header = 3"},
        {"Title\r\nWann,a\r\nx\r\n", "time\n", "Title\r\nWann,a\r\nx\r\n", .words = "line 3",
         .config = "header = 2"},
        {"Site,Air,Air,Soil\ntime,Low,High,Low\n@10:00:00Z,1,2,3\n", JOINED,
         .config = "header = 1+2"},
        {"Title\n" TWO_LINES "2024-03-05 10:00 1 2 3\n", JOINED, .config = "header = 2+3"},
        {"Title\nWann,\"a\nb\"\n@10:00:00Z,1\n", "time,\"a\nb\"\n@10:00:00Z,1\n",
         .config = "header = 2"},
        /* The setting is not for these. */
        {CLEAN, CLEAN, .config = "header = 2"},
        {ROWS, UNNAMED, .config = "header = 9"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void names_match_in_any_case(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"TIME,B,A\n@12:00:00Z,6,5\n", CLEAN "@12:00:00Z,5,6\n", .earlier_input = CLEAN,
         .note = "the column 'B' goes to the field 'b'"},
        {"time,Höhe\n@10:00:00Z,1\ntime,HÖHE\n@11:00:00Z,2\n",
         "time,Höhe\n@10:00:00Z,1\n@11:00:00Z,2\n", .note = "letter case"},
        {"time,a,A\n@11:00:00Z,2,3\n", "time,a,A\n@10:00:00Z,1,\n@11:00:00Z,2,3\n",
         .earlier_input = "time,a\n@10:00:00Z,1\n"},
        {"time,AB\n@11:00:00Z,3\n", "time,ab,Ab,AB\n@10:00:00Z,1,2,\n@11:00:00Z,,,3\n",
         .earlier_input = "time,ab,Ab\n@10:00:00Z,1,2\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void a_lone_header_names_later_lines(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"1709632800,1.5,2\n", "time,t,h\n@10:00:00Z,1.5,2\n", .earlier_input = "timestamp,t,h\n"},
        {"@10:00:00Z,2020-01-01,2\n", "time,date,b\n@10:00:00Z,2020-01-01,2\n",
         .earlier_input = "time,date,b\n"},
        {"@10:00:00Z,1,2\n", "time,min,max\n@10:00:00Z,1,2\n", .earlier_input = "time,min,max\n"},
        {"2024-03-05,10:00,1\n", "time,Klo,a\n@10:00:00Z,,1\n", .earlier_input = "Date,Klo,a\n"},
        {"2024-03-05,06:30,1\n", "time,sunrise,a\n@00:00:00Z,06:30,1\n",
         .earlier_input = "Date,sunrise,a\n"},
        {"temp,hum\n", "time\n", "temp,hum\n", "set columns", .config = "time_column = none"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define FOOTER(text) CLEAN text, CLEAN, .note = "note: passed over a footer"
#define NO_FOOTER(text) CLEAN text, CLEAN, text, .words = "line 4"

static void footers_fail_nothing(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {FOOTER("Total,-1.5,6")},
        {FOOTER("Minimum,-3,2\nMaximum,1.5,4\n")},
        {FOOTER("\nsunshine: hours a day\nwind: knots\n")},
        {FOOTER("Provided by the harbour office.\n")},
        {FOOTER("Flux:,1.5\nDone:,10:00\n")},
        {FOOTER("© Harbour\n")},
        {FOOTER("2 rows\n")},
        {NO_FOOTER("garbage\n")},
        {NO_FOOTER("never,1,2\n")},
        {NO_FOOTER("2024-03-05T1\n")},
        {NO_FOOTER("Total,-1.5,6\n2024-13-05,1,2\n")},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void assert_main_field(struct scratch *scratch, const char *config, const char *input,
                              const char *field)
{
    struct series *series = fresh_series(scratch, config);
    assert_ok(feed_text(series, input));
    assert_setting(series, "field", field);
}

static void the_main_field_is_a_measurement(void **state)
{
    (void)state;
    static const char YEARS[] = "time,year,station,temp\n2024-03-05T10:00Z,2024,7,1.5\n";
    struct scratch scratch;
    scratch_open(&scratch);
    assert_main_field(&scratch, NULL, YEARS, "temp");
    assert_main_field(&scratch, NULL, "time,meter_id,lat,kWh\n1,12,51.5,3\n", "kWh");
    assert_main_field(&scratch, NULL, "time,table,_value\n1,0,\n", "_value");
    assert_main_field(&scratch, NULL, "time,min,max\n1,2,3\n", NULL);
    assert_main_field(&scratch, NULL, "time,lat,lon\n1,2.5,3.5\n", NULL);
    assert_main_field(&scratch, "field.year = integer", YEARS, NULL);
    scratch_close(&scratch);
}

static void a_date_far_above_the_table_still_counts(void **state)
{
    (void)state;
    struct scratch scratch;
    struct buffer text = {0};
    scratch_open(&scratch);
    struct series *series = fresh_series(&scratch, NULL);
    buffer_printf(&text, "Start: 2024-03-05 10:00\n");
    for (int i = 0; i < 1100; i++)
        buffer_printf(&text, "setting\n");
    buffer_printf(&text, "Time,a\n16,1\n");
    assert_int_equal(feed_text(series, text.data), -EINVAL);
    assert_rows(series, "time\n");
    assert_errors_hold(series, "'2024-03-05 10:00' stands above");
    buffer_release(&text);
    scratch_close(&scratch);
}

#define INFLUX_ERROR ",error,reference\n,Query ran out of memory,576\n"

static void an_error_is_no_footer(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {CLEAN "\n#datatype,string,long\n" INFLUX_ERROR, CLEAN, INFLUX_ERROR,
         .words = "query failed"},
        {CLEAN "Error: the link was lost\n", CLEAN, "Error: the link was lost\n",
         .words = "line 4"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void assert_file_gives(struct scratch *scratch, const char *text, const char *rows)
{
    for (size_t i = 0; i < 4; i++) {
        struct series *series = fresh_series(scratch, NULL);
        struct ingest *ingest;
        size_t step = i % 2 ? 1 : strlen(text);
        assert_ok(ingest_open_as(series, "f", i < 2 ? INGEST_FILE : INGEST_UPLOAD, &ingest));
        for (const char *next = text; *next; next += step)
            assert_ok(ingest_write(ingest, next, step));
        assert_ok(ingest_flush(ingest));
        assert_ok(ingest_close(ingest, NULL));
        assert_rows(series, rows);
        assert_rejected(series, "");
    }
}

#define DATED "2024-03-05T10:00:00Z,1\n2024-03-05T11:00:00Z,2\n"
#define ARRIVAL "2025-01-01T00:00:00Z,"

static void a_count_on_the_first_line_of_a_file_is_no_row(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    assert_file_gives(&scratch, "3\ntime,a\n" DATED, "time,a\n" DATED);
    assert_file_gives(&scratch, "1,2\nPond\ntime,a\n" DATED, "time,a\n" DATED);
    assert_file_gives(&scratch, "3\n" DATED, "time,value\n" DATED);
    assert_file_gives(&scratch, "1,2\n" DATED, "time,value\n" DATED);
    assert_file_gives(&scratch, "1,2\n", "time,value\n1970-01-01T00:00:01Z,2\n");
    assert_file_gives(&scratch, "21.5\n22", "time,value\n" ARRIVAL "21.5\n" ARRIVAL "22\n");
    assert_file_gives(&scratch, "temp\n21.5", "time,temp\n" ARRIVAL "21.5\n");
    scratch_close(&scratch);
}

static void a_logger_waits_for_nothing(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    for (size_t i = 0; i < 2; i++) {
        struct series *series = fresh_series(&scratch, "field.temp = number");
        struct ingest *ingest;
        assert_ok(ingest_open_as(series, "f", i ? INGEST_APPEND : INGEST_UPLOAD, &ingest));
        assert_ok(ingest_write(ingest, "3\n", 2));
        assert_rows(series, "time,temp\n" ARRIVAL "3\n");
        assert_ok(ingest_close(ingest, NULL));
        assert_ok(ingest_open_as(series, "g", i ? INGEST_APPEND : INGEST_UPLOAD, &ingest));
        assert_ok(ingest_write(ingest, "temp\n", 5));
        assert_ok(ingest_write(ingest, "4\n", 2));
        assert_rows(series, "time,temp\n" ARRIVAL "3\n" ARRIVAL "4\n");
        assert_ok(ingest_close(ingest, NULL));
    }
    scratch_close(&scratch);
}

#define FOUR_TIMES(text) text text text text
#define WELL "Well report\nMill pond\nsite,since,top\nw,2020-01-01,5\nw,2021-01-01,6\n"
#define LEVELS FOUR_TIMES(FOUR_TIMES("@10:00:00Z,1\n"))
#define FLIGHT                                                                                     \
    "AFLIGHT\nzone=1,radius=5,kind=2\nzone=2,radius=5,kind=2\n" FOUR_TIMES(                        \
        FOUR_TIMES("B1018265100N0070E\n"))
#define ODD_TIMES                                                                                  \
    "time,a\n" FOUR_TIMES(FOUR_TIMES("2024-3-5--10-30-15-316,1\n")) "2024-3-5--10-30-16-10,1\n"
#define TIMELESS "{\"a\":5}\n"

static void what_describes_a_table_is_kept_out_of_it(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {WELL "\nread at,a\n" LEVELS, "time,a\n" LEVELS, WELL, "a much longer table", IN_FILE},
        {FLIGHT, "time\n", FLIGHT, "cannot be read", IN_FILE},
        {ODD_TIMES, "time\n", ODD_TIMES, "is not a time", IN_FILE},
        {CLEAN TIMELESS, CLEAN, TIMELESS, "it has no time", IN_FILE},
        {"Channels\t2\nTime\t10:00:00\t10:00:00\nX_Dimension\tTime\tTime\nX0\t0\t0\n"
         "Delta_X\t1\t1\nX_Value\ta\tb\n0\t1\t2\n1\t3\t4\n2\t5\t6\n",
         "time,a,b\n1970-01-01T00:00:00Z,1,2\n1970-01-01T00:00:01Z,3,4\n1970-01-01T00:00:02Z,5,6\n",
         IN_FILE},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void tables_side_by_side_need_the_same_times(void **state)
{
    (void)state;
    char apart[512] = "Time (s),a,Time (s),b\n", near[512] = "Time (s),a,Time (s),b\n";
    char rows[1024] = "time,a,Time (s)_2,b\n";
    for (int i = 0; i < 10; i++) {
        snprintf(apart + strlen(apart), 64, "%d,1,%d,2\n", i, 5 * i);
        snprintf(near + strlen(near), 64, "%d,1,%d.%d,2\n", i, i, 1 + i % 3);
        snprintf(rows + strlen(rows), 64, "1970-01-01T00:00:0%dZ,1,%d.%d,2\n", i, i, 1 + i % 3);
    }
    const struct input_case cases[] = {{apart, "time\n", apart, "side by side", IN_FILE},
                                       {near, rows, IN_FILE}};
    assert_input_cases(cases, COUNT_OF(cases));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_above_the_table_is_a_row),
        cmocka_unit_test(names_stand_on_other_lines),
        cmocka_unit_test(names_match_in_any_case),
        cmocka_unit_test(a_lone_header_names_later_lines),
        cmocka_unit_test(footers_fail_nothing),
        cmocka_unit_test(a_date_far_above_the_table_still_counts),
        cmocka_unit_test(an_error_is_no_footer),
        cmocka_unit_test(a_count_on_the_first_line_of_a_file_is_no_row),
        cmocka_unit_test(a_logger_waits_for_nothing),
        cmocka_unit_test(the_main_field_is_a_measurement),
        cmocka_unit_test(tables_side_by_side_need_the_same_times),
        cmocka_unit_test(what_describes_a_table_is_kept_out_of_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
