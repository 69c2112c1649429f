/* Delimited text: dialects, headers and cells. */
#include "tests/support/feeding.h"
#include "tests/support/testing.h"

#define CLEAN "time,a,b\n@10:00:00Z,1.5,2\n@11:00:00Z,-3,4\n"
#define CLEAN_ROWS "@10:00:00Z,1.5,2\n@11:00:00Z,-3,4\n"
#define BYTES(text) text, .size = sizeof(text) - 1

static void dialects_give_the_clean_rows(void **state)
{
    (void)state;
    static const char *const INPUTS[] = {
        CLEAN,
        "time,a,b\r\n@10:00:00Z,1.5,2\r\n@11:00:00Z,-3,4",
        "time,a,b\r@10:00:00Z,1.5,2\r@11:00:00Z,-3,4\r",
        "time,a,b\r\r\n@10:00:00Z,1.5,2\r\r\n@11:00:00Z,-3,4\r\r\n\x1a",
        "\xef\xbb\xbftime,a,b\n" CLEAN_ROWS,
        "time;a;b\n@10:00:00Z;1,5;2\n@11:00:00Z;-3;4\n",
        "time\ta\tb\n@10:00:00Z\t1,5\t2\n@11:00:00Z\t-3\t4\n",
        "time|a|b\n@10:00:00Z|1.5|2\n@11:00:00Z|-3|4\n",
        "| time | a | b |\n|:--|--|--|\n| @10:00:00Z | 1.5 | 2 |\n| @11:00:00Z | -3 | 4 |\n",
        "  time   a  b\n@10:00:00Z  1.5 2\n @11:00:00Z   -3\t4  \n",
        "time a b\n2024-03-05 10:00:00 1,5 2\n2024-03-05 11:00:00 -3 4\n",
        "date time a b\n2024-03-05 10:00 1.5 2\n2024-03-05 11:00 -3 4\n",
        "sep=^\ntime^a^b\n@10:00:00Z^1.5^2\n@11:00:00Z^-3^4\n",
        "\"sep=;\"\r\ntime;a;b\n@10:00:00Z;1.5;2\n@11:00:00Z;-3;4\n",
        "\"time\",\"a\",\"b\"\n\"@10:00:00Z\",\"1.5\",\"2\"\n\"@11:00:00Z\",\"-3\",\"4\"\n",
        "time,a,b\n@10:00:00Z,\"1,5\",2\n@11:00:00Z,-3,4\n",
        "time , a,\tb \n@10:00:00Z , 1.5,\t2 \n @11:00:00Z,-3\xc2\xa0, 4\n",
        "time,a,b\n@10:00:00Z,+15e-1,+2\n@11:00:00Z,\xe2\x88\x92"
        "3,4\n",
        "time,a,b,,\n@10:00:00Z,1.5,2,,\n,,,,\n\n   \n@11:00:00Z,-3,4,,\n,,,,\n",
        "time,a,b\n@10:00:00Z,1.5,2,\n@11:00:00Z,-3,4,\n",
        "a,b,TIMESTAMP\n1.5,2,@10:00:00Z\n-3,4,@11:00:00Z\n",
        "Buoy 7\n\n" CLEAN,
        "Buoy 7,,\nExported by,me,\n,,\n" CLEAN,
        "Station,Oslo\nStart,2024-03-05 10:00\nInterval,3600\nDate,2024-03-06\n" CLEAN,
        "Serial:\n2012345\nPlace:\n7\nTime,10:00:00\nRate,2\n" CLEAN,
        "From,To,Height\n2020-01-01,2024-12-31,73\n\n" CLEAN,
        "latitude,longitude,elevation\n52.5,13.4,38\n\n" CLEAN,
        "\"A title, with an open quote\n" CLEAN,
        "# made by a logger\n# time,a,b\n@10:00:00Z,1.5,2\n# restart\n@11:00:00Z,-3,4\n",
        "% time a b\n@10:00:00Z 1.5 2\n@11:00:00Z -3 4\n",
        "time,a,b\nUTC,degC,1\n" CLEAN_ROWS,
        "time,a,b\n,[m],[s]\n,avg,max\n" CLEAN_ROWS,
        "\"TOA5\",\"7\",\"CR6\"\n\"TIMESTAMP\",\"a\",\"b\"\n\"TS\",\"V\",\"%\"\n\"\",\"Avg\","
        "\"Smp\"\n"
        "\"2024-03-05 10:00:00\",1.5,2\n\"2024-03-05 11:00:00\",-3,4\n",
        "time\ta\tb\n20d\t14n\t14n\n@10:00:00Z\t1.5\t2\n@11:00:00Z\t-3\t4\n",
        "\"a\",\"b\"\n\"2024-03-05 10:00\",1.5,2\n\"2024-03-05 11:00\",-3,4\n",
        ",a,b\n" CLEAN_ROWS,
        "Wann,a,b\n" CLEAN_ROWS,
        "```csv\n" CLEAN "```\n",
        /* As `cat` joins files. */
        "time,a,b\n@10:00:00Z,1.5,2\ntime,a,b\n@11:00:00Z,-3,4\n",
        "time,a,b\n@10:00:00Z,1.5,2\n\xef\xbb\xbfTitle\nb;Date;a\ns;;V\n4;@11:00:00Z;-3\n",
        "#time a b\n@10:00:00Z 1.5 2\n#time b a\n#UTC m m\n@11:00:00Z 4 -3\n",
        "time,a,b\n@10:00:00Z,1.5,2\n{\"time\":\"@11:00:00Z\",\"b\":4,\"a\":-3}\n",
    };
    struct input_case cases[COUNT_OF(INPUTS)];
    for (size_t i = 0; i < COUNT_OF(INPUTS); i++)
        cases[i] = (struct input_case){INPUTS[i], .rows = CLEAN};
    assert_input_cases(cases, COUNT_OF(cases));
}

static void encodings(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"time,\xb0"
         "C,note\n@10:00:00Z,1,caf\xe9 \x80\n",
         .rows = "time,°C,note\n@10:00:00Z,1,café €\n"},
        {BYTES("\xff\xfet\0,\0\xe9\0\r\0\n\0"
               "1\0,\0=\xd8\0\xde\r\0\n\0"),
         .rows = "time,é\n1970-01-01T00:00:01Z,😀\n"},
        {BYTES("\xfe\xff\0t\0,\0\xe9\0\n\0"
               "1\0,\0"
               "2"),
         .rows = "time,é\n1970-01-01T00:00:01Z,2\n"},
        {BYTES("1\0,\0"
               "2\0\n\0"),
         .rows = "time,value\n1970-01-01T00:00:01Z,2\n"},
        {BYTES("\xff\xfe\0\0"
               "1\0\0\0,\0\0\0"
               "2\0\0\0"),
         .rows = "time,value\n1970-01-01T00:00:01Z,2\n"},
        {"time,\xe2\xe5\xf2\xe5\xf0\n@10:00:00Z,1\n", "time,ветер\n@10:00:00Z,1\n",
         .config = "encoding = WINDOWS-1251"},
        {"time,note\n@10:00:00Z,é \xe9\n", "time\n", "time,note\n@10:00:00Z,é \xe9\n",
         .words = "neither UTF-8"},
        {"time,ветер\n@10:00:00Z,1\n", "time,ветер\n@10:00:00Z,1\n",
         .config = "encoding = WINDOWS-1251"},
        {"time,\xe2\xe5\xf2\xe5\xf0\n@10:00:00Z,1\n", "time\n",
         "time,\xe2\xe5\xf2\xe5\xf0\n@10:00:00Z,1\n", .words = "encoding ="},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void names(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"time,a,,a\n@10:00:00Z,1,2,3\n", .rows = "time,a,a_2,column3\n@10:00:00Z,1,3,2\n"},
        {"\"time\",\"a\"\n\"1\",\"@10:00:00Z\",5\n", .rows = "time,a,row\n@10:00:00Z,5,1\n"},
        {",time,a\n0,@10:00:00Z,5\n", .rows = "time,a,row\n@10:00:00Z,5,0\n"},
        {"#,Date,a\n1,@10:00:00Z,5\n", .rows = "time,\"#\",a\n@10:00:00Z,1,5\n"},
        {"time,0.5,1.0\n@10:00:00Z,7,8\n", .rows = "time,\"0.5\",\"1.0\"\n@10:00:00Z,7,8\n"},
        {"time,\"a\nb\"\n@10:00:00Z,7\n", .rows = "time,\"a\nb\"\n@10:00:00Z,7\n"},
        {"at,time\n@10:00:00Z,7\n", .rows = "time,time_field\n@10:00:00Z,7\n"},
        {"time,a,b\n", .rows = "time,a,b\n"},
        {"time,a,b\n@10:00:00Z,1\n", .rows = "time,a,b\n@10:00:00Z,1,\n"},
        {"time,a\n@10:00:00Z,1\ntime,b\n@11:00:00Z,2\n@12:00:00Z,3\n",
         .rows = "time,a,b\n@10:00:00Z,1,\n@11:00:00Z,,2\n@12:00:00Z,,3\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void lines_with_no_header(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"@10:00:00Z,1\n@11:00:00Z,2,3\n",
         .rows = "time,value,value2\n@10:00:00Z,1,\n@11:00:00Z,2,3\n"},
        {"@10:00:00Z,1,2,3\n@11:00:00Z,4,5\n@12:00:00Z,6,7,x,8\n",
         "time,value3,value,value2,value4\n@10:00:00Z,\"3\",1,2,\n@11:00:00Z,,4,5,\n@12:00:00Z,x,6,"
         "7,8\n",
         .config = "field.value3 = text"},
        {"@11:00:00Z,3,4\n", "time,value2,value\n@10:00:00Z,1,2\n@11:00:00Z,3,4\n",
         .earlier_input = "time,value2,value\n@10:00:00Z,1,2\n"},
        {"@10:00:00Z,,3\n", .rows = "time,value,value2\n@10:00:00Z,,3\n"},
        {"2024-03-05 10:00:00 -10 2\n", .rows = "time,value,value2\n@10:00:00Z,-10,2\n"},
        {"Tue Mar  5 10:00:00 UTC 2024 7\n", .rows = "time,value\n@10:00:00Z,7\n"},
        {"2024-03-05;10:00;7,5\n", .rows = "time,value\n@10:00:00Z,7.5\n"},
        {"north,@10:00:00Z,7\n", .rows = "time,value,value2\n@10:00:00Z,north,7\n"},
        {"1,10\n2,20", .rows = "time,value\n1970-01-01T00:00:01Z,10\n1970-01-01T00:00:02Z,20\n"},
        {"71.3\n-2\n", .rows = "time,value\n2025-01-01T00:00:00Z,71.3\n2025-01-01T00:00:00Z,-2\n"},
        {"temp\n21,5\n", .rows = "time,temp\n2025-01-01T00:00:00Z,21.5\n"},
        {"@10:00:00Z,1\n5\n@11:00:00Z,2\n",
         .rows = "time,value\n@10:00:00Z,1\n@11:00:00Z,2\n2025-01-01T00:00:00Z,5\n"},
        {"9\n", "time,No,t\n@10:00:00Z,1,2\n2025-01-01T00:00:00Z,,9\n",
         .earlier_input = "time,No,t\n@10:00:00Z,1,2\n"},
        {"@12:00:00Z,5,6\n", CLEAN "@12:00:00Z,5,6\n", .earlier_input = CLEAN},
        {"@12:00:00Z,5,6,7\n", CLEAN, "@12:00:00Z,5,6,7\n", "write a header",
         .earlier_input = CLEAN},
        {"5,6\n", CLEAN, "5,6\n", "too small", .earlier_input = CLEAN},
        {"8;14.03.2024;11:00\n@12:00:00Z,9\n",
         "time,a\n@12:00:00Z,9\n2024-03-13T10:00:00Z,7\n2024-03-14T11:00:00Z,8\n",
         .earlier_input = "a;Date;Time\n7;13.03.2024;10:00\n"},
        {"@10:00:00Z,2,1\n", "time,b,a\n@10:00:00Z,2,1\n", .earlier_input = "time,b,a\n"},
        {"101,2024,65,1030,7.5\n", "time\n", "101,2024,65,1030,7.5\n", .words = "time_column"},
        {"temp\n5\nword\n", "time,temp\n2025-01-01T00:00:00Z,5\n", "word\n",
         .words = "neither a number"},
        {"2024,3,5,7.5\n", "time\n", "2024,3,5,7.5\n", .words = "time_column"},
        {"2024,3,5,7.5\n", "time,value\n@00:00:00Z,7.5\n", .config = "time_column = 1+2+3"},
        {"1,2\n", "time,value,value2\n2025-01-01T00:00:00Z,1,2\n", .config = "time_column = none"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void numbers(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"time;a\n@10:00:00Z;1,234\n@11:00:00Z;2,5\n",
         .rows = "time,a\n@10:00:00Z,1.234\n@11:00:00Z,2.5\n"},
        {"time;a\n@10:00:00Z;1.234\n@11:00:00Z;2,5\n",
         .rows = "time,a\n@10:00:00Z,1234\n@11:00:00Z,2.5\n"},
        {"time;a\n@10:00:00Z;1.234\n", "time,a\n@10:00:00Z,1.234\n",
         .note = "with a decimal point"},
        {"time;a\n@10:00:00Z;1.234\n", "time,a\n@10:00:00Z,1.234\n", .config = "decimal = point"},
        {"time,a\n@10:00:00Z,\"1,5\"\n@11:00:00Z,\"1,50\"\n",
         .rows = "time,a\n@10:00:00Z,\"1,5\"\n@11:00:00Z,\"1,50\"\n"},
        {"time,a\n@10:00:00Z,\"1,5\"\n", "time,a\n@10:00:00Z,1.5\n", .config = "decimal = comma\n"},
        {"time,a\n@10:00:00Z,\"1,234\"\n@11:00:00Z,2.5\n",
         .rows = "time,a\n@10:00:00Z,1234\n@11:00:00Z,2.5\n"},
        {"Datum;a\n05.03.2024;1,234\n", .rows = "time,a\n@00:00:00Z,1.234\n"},
        {"time;a;b;c\n@10:00:00Z;1.234.567,5;1 234,5;12'345\n",
         .rows = "time,a,b,c\n@10:00:00Z,1234567.5,1234.5,12345\n"},
        {"time;a\n@10:00:00Z;1,234\n@11:00:00Z;7\n", "time,a\n@11:00:00Z,7\n",
         "time;a\n@10:00:00Z;1,234\n", .words = "decimal = comma"},
        {"time;a\n@10:00:00Z;1,234\n", "time,a\n@10:00:00Z,1234\n", .config = "decimal = point"},
        {"time;a\n@11:00:00Z;1,234\n", "time,a\n@10:00:00Z,2.5\n@11:00:00Z,1.234\n",
         .earlier_input = "time;a\n@10:00:00Z;2,5\n"},
        {"time,a\n@10:00:00Z,9007199254740993\n@11:00:00Z,0.5\n@12:00:00Z,-inf\n",
         .rows = "time,a\n@10:00:00Z,9007199254740993\n@11:00:00Z,0.5\n@12:00:00Z,-inf\n"},
        {"time,a\n@10:00:00Z,1\n@11:00:00Z,18446744073709551615\n", "time,a\n@10:00:00Z,1\n",
         "@11:00:00Z,18446744073709551615\n", .words = "64 bits"},
        {"time,a\n@10:00:00Z,-200.0\n@11:00:00Z,1.5\n@12:00:00Z,-200\n@13:00:00Z,off\n",
         "time,a\n@10:00:00Z,\n@11:00:00Z,1.5\n@12:00:00Z,\n@13:00:00Z,\n",
         .config = "missing = -200,off"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void types(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"time,a,b,c,d\n@10:00:00Z,NA,?,null,\n@11:00:00Z,nan,MM,-,1\n",
         .rows = "time,a,b,c,d\n@10:00:00Z,,,,\n@11:00:00Z,,,,1\n"},
        {"time,a\n@10:00:00Z,03287500\n@11:00:00Z,12\n",
         .rows = "time,a\n@10:00:00Z,\"03287500\"\n@11:00:00Z,\"12\"\n"},
        {"time,site_no\n@10:00:00Z,13287500\n@11:00:00Z,03287500\n",
         .rows = "time,site_no\n@10:00:00Z,\"13287500\"\n@11:00:00Z,\"03287500\"\n"},
        {"time,id\n@10:00:00Z,12\n@11:00:00Z,A7\n",
         .rows = "time,id\n@10:00:00Z,\"12\"\n@11:00:00Z,A7\n"},
        {"time,a\n@10:00:00Z,007\n@11:00:00Z,012.5\n",
         .rows = "time,a\n@10:00:00Z,7\n@11:00:00Z,12.5\n"},
        {"time,a\n@10:00:00Z,89490200001234567890\n",
         .rows = "time,a\n@10:00:00Z,\"89490200001234567890\"\n"},
        {"time,a\n@10:00:00Z,oops\n@11:00:00Z,1\n@12:00:00Z,2\n",
         "time,a\n@11:00:00Z,1\n@12:00:00Z,2\n", "@10:00:00Z,oops\n",
         .words = "line 2: 'oops' is not a number"},
        {"time,a\n@10:00:00Z,1\n@11:00:00Z,oops\n@12:00:00Z,2\n",
         "time,a\n@10:00:00Z,1\n@12:00:00Z,2\n", "@11:00:00Z,oops\n", .words = "line 3"},
        {"time,a\n@10:00:00Z,ERR\n@11:00:00Z,ERR\n@12:00:00Z,2\n", "time,a\n@12:00:00Z,2\n",
         "@10:00:00Z,ERR\n@11:00:00Z,ERR\n", .words = "`missing`"},
        {"time,a\n@10:00:00Z,N\n@11:00:00Z,NW\n@12:00:00Z,0\n",
         .rows = "time,a\n@10:00:00Z,N\n@11:00:00Z,NW\n@12:00:00Z,\"0\"\n"},
        {"time,Depth (m),b\n@10:00:00Z,3.5 m,1\n@11:00:00Z,7 ft,1\n@12:00:00Z,4,5%\n",
         "time,Depth (m),b\n@10:00:00Z,3.5,1\n", "@11:00:00Z,7 ft,1\n@12:00:00Z,4,5%\n",
         .words = "not a plain number"},
        {"time,a\n@10:00:00Z,21 °C\n", "time\n", "time,a\n@10:00:00Z,21 °C\n", .words = "unit"},
        {"time,state\n@10:00:00Z,unknown\n@11:00:00Z,2\n", "time,state\n@11:00:00Z,2\n",
         "@10:00:00Z,unknown\n", .words = "`missing`"},
        {"time,site\n@10:00:00Z,13287500\n@11:00:00Z,03287500\n",
         .rows = "time,site\n@10:00:00Z,\"13287500\"\n@11:00:00Z,\"03287500\"\n"},
        {"@11:00:00Z,03287500\n", "time,site\n@10:00:00Z,1\n", "@11:00:00Z,03287500\n",
         "lose its zeros", .earlier_input = "time,site\n@10:00:00Z,1\n"},
        {"Wann,a\n@10:00,x\nWann,a\n@11:00,y\n@12:00,z\n",
         .rows = "time,a\n@10:00:00Z,x\n@11:00:00Z,y\n@12:00:00Z,z\n"},
        {"time,status\n2024-03-05 10:00,error\n", .rows = "time,status\n@10:00:00Z,error\n"},
        {"time,a\n@10:00:00Z,\"say \"\"hi\"\",\r\nthen go\"\n@11:00:00Z,5\" pipe\n",
         .rows = "time,a\n@10:00:00Z,\"say \"\"hi\"\",\r\nthen go\"\n@11:00:00Z,\"5\"\" pipe\"\n"},
        {"name,time\nx,@10:00:00Z\n#2,@11:00:00Z\n# note\n",
         .rows = "time,name\n@10:00:00Z,x\n@11:00:00Z,\"#2\"\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define BETWEEN(line) "time,a,b\n@10:00:00Z,1.5,2\n" line "@11:00:00Z,-3,4\n", CLEAN, line

static void bad_lines_cost_no_good_ones(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {BETWEEN("garbage\n"), .words = "line 3"},
        {BETWEEN("not a time,abc,def\n"), .words = "'not a time' is not a time"},
        {BETWEEN("foo,bar,baz\r\n"), .words = "line 3"},
        {BETWEEN("2024-13-45T10:00:00Z,1,2\n"), .words = "is not a time"},
        {BETWEEN("2024-02-30,1,2\n"), .words = "is not a time"},
        {BETWEEN("9999-01-01,1,2\n"), .words = "outside the years"},
        {BETWEEN("2262-04-12,1,2\n"), .words = "to 2262-04-11"},
        {BETWEEN(",1,2\n"), .words = "time is missing"},
        {BETWEEN("@10:30:00Z,1,2,3\n"), .words = "4 cells where the header has 3"},
        {BETWEEN("2024-03-05\n"), .words = "1 cell where"},
        {BETWEEN("17\n"), .words = "1 cell where"},
        {BETWEEN("@10:30:00Z,\"1,2\n"), .words = "quote is not closed"},
        {BETWEEN("@10:30:00Z,\"1\"x,2\n"), .words = "closing quote"},
        {BETWEEN("error code=5\n"), .words = "line 3"},
        {BETWEEN("one\ntwo\n"), .words = "line 3"},
        {"time,a,b\ngarbage\nbad,1,2\n" CLEAN_ROWS, CLEAN, "garbage\nbad,1,2\n", .words = "line 2"},
        {"time,a,b\nnever,abc,def\n" CLEAN_ROWS, CLEAN, "never,abc,def\n", .words = "line 2"},
        {BETWEEN("Total,-1.5,6\n"), .words = "line 3"},
        {"garbage\n@12:00:00Z,5,6\n", CLEAN "@12:00:00Z,5,6\n", "garbage\n", "line 1",
         .earlier_input = CLEAN},
        {"not a time\n", CLEAN, "not a time\n", "no time found", .earlier_input = CLEAN},
        {"hello\nworld\n", "time\n", "hello\nworld\n", .words = "no time found"},
        {"temp,hum\n21.5,40\n", "time\n", "temp,hum\n21.5,40\n", .words = "time_column"},
        /* Without its header, this line would be misread. */
        {"b,a,time\nx,1,@12:00:00Z\n", CLEAN, "b,a,time\nx,1,@12:00:00Z\n", "line 2",
         .earlier_input = CLEAN},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dialects_give_the_clean_rows),
        cmocka_unit_test(encodings),
        cmocka_unit_test(names),
        cmocka_unit_test(lines_with_no_header),
        cmocka_unit_test(numbers),
        cmocka_unit_test(types),
        cmocka_unit_test(bad_lines_cost_no_good_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
