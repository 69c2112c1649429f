/* JSON and line protocol. */
#include "tests/support/feeding.h"
#include "tests/support/testing.h"

#define TWO_ROWS "time,a\n@10:00:00Z,1\n@11:00:00Z,2.5\n"
#define FIRST "{\"time\":\"@10:00:00Z\",\"a\":1}"
#define SECOND "{\"a\": 2.5, \"time\": 1709636400}"
#define BY_COLUMNS "{\"time\":{\"0\":1709632800000,\"1\":1709636400000},\"a\":{\"0\":1,\"1\":2}}\n"
#define BY_TIMES "{\"a\":{\"1709632800000\":1,\"1709636400000\":2}}\n"
#define NOW "2025-01-01T00:00:00Z"

static void json_layouts(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {FIRST "\n" SECOND "\n", .rows = TWO_ROWS},
        {"\xef\xbb\xbf# log\r\n " FIRST " \r\n\r\n" SECOND, .rows = TWO_ROWS},
        {FIRST SECOND, .rows = TWO_ROWS},
        {"[" FIRST "," SECOND "]", .rows = TWO_ROWS},
        {"[\n" FIRST ",\n" SECOND "\n]\n[]\n", .rows = TWO_ROWS},
        {"[\n  {\n    \"time\": \"@10:00:00Z\",\n    \"a\": 1\n  },\n  " SECOND "\n]\n",
         .rows = TWO_ROWS},
        {"{\n \"time\": \"@10:00:00Z\",\n \"a\": 1,\n}\n" SECOND "\n", .rows = TWO_ROWS},
        {"[]\n", .rows = "time\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void json_values(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"{\"ts\":1709632800000,\"p\":{\"q\":{\"r\":1},\"s\":true},\"n\":null,\"l\":[1,\"]\"],"
         "\"e\":{}}\n"
         "{\"ts\":1709636400000,\"z\":NaN,\"p\":{\"s\":false}}\n",
         .rows = "time,p.q.r,p.s,n,l,z\n@10:00:00Z,1,1,,\"[1,\"\"]\"\"]\",\n@11:00:00Z,,0,,,\n"},
        {"{\"time\":\"@10:00:00Z\",\"\\u00e9\":\"a\\\"\\\\\\n\\ud83d\\ude00\",\"k\":\"caf\xe9\"}\n",
         .rows = "time,é,k\n@10:00:00Z,\"a\"\"\\\n😀\",café\n"},
        {"{\"date\":\"03/05/2024\",\"time\":\"10:00\",\"a\":1}\n{\"date\":\"03/25/"
         "2024\",\"time\":\"10:00\",\"a\":2}\n",
         .rows = "time,a\n@10:00:00Z,1\n2024-03-25T10:00:00Z,2\n"},
        {"{\"t\":21.5,\"bytes\":1500000000}\n", .rows = "time,t,bytes\n" NOW ",21.5,1500000000\n"},
        {"{\"time\":\"@09:00:00Z\",\"a\":\"n/a\"}\n// note\n" FIRST "\n",
         .rows = "time,a\n@09:00:00Z,\n@10:00:00Z,1\n"},
        {FIRST "\n{\"time\":\"@11:00:00Z\",\"a\":\"2.5\"}\n", .rows = TWO_ROWS},
        {"{\"time\":\"@10:00:00Z\",\"id\":\"007\"}\n{\"time\":\"@11:00:00Z\",\"id\":8}\n",
         .rows = "time,id\n@10:00:00Z,\"007\"\n@11:00:00Z,\"8\"\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define BETWEEN(line) FIRST "\n" line SECOND "\n", TWO_ROWS, line

static void bad_json(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {BETWEEN("{\"time\":\"@10:30:00Z\",\"a\":\n"), .words = "line 2: not valid JSON"},
        {BETWEEN("{\"time\":\"@10:30:00Z\",\"a\":1} x\n"), .words = "text follows"},
        {BETWEEN("{'a': 1}\n"), .words = "a key in quotes"},
        {BETWEEN("{\"time\":\"@10:30:00Z\",\"a\":1x}\n"), .words = "not a number"},
        {BETWEEN("{\"time\":\"@10:30:00Z\",\"b\":1,\"a\":\"word\"}\n"), .words = "holds numbers"},
        {BETWEEN("{\"time\":\"@10:30:00Z\",\"a\":1,\"a\":2}\n"), .words = "given twice"},
        {BETWEEN("{\"time\":\"never\",\"a\":1}\n"), .words = "not a time"},
        {BETWEEN("{\"a\":1}\n"), .words = "time is missing"},
        {BETWEEN("[1,2]\n"), .words = "not a JSON object"},
        {BETWEEN("5\n"), .words = "not a JSON object"},
        {"{\"data\":[" FIRST "]}\n", "time\n", "{\"data\":[" FIRST "]}\n", .words = "jq"},
        {BY_COLUMNS, "time\n", BY_COLUMNS, .words = "whole columns"},
        {BY_TIMES, "time\n", BY_TIMES, .words = "whole columns"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define POINT(time) "m a=1 " time "\n"
#define POINT_BETWEEN(line)                                                                        \
    POINT("1709632800")                                                                            \
    line POINT("1709636400"), "time,measurement,a\n@10:00:00Z,m,1\n@11:00:00Z,m,1\n", line

static void line_protocol(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"# DML\nair\\ x\\,y,at\\ a\\=b=c\\,d\\ e,id=12 f=1,i=-2i,u=3u,s=\"a \\\"b\\\", \\\\ "
         "c=d\",b=T,c=false "
         "1709632800000000001\n",
         .rows = "time,measurement,at a=b,id,f,i,u,s,b,c\n"
                 "@10:00:00.000000001Z,\"air x,y\",\"c,d e\",\"12\",1,-2,3,\"a \"\"b\"\", \\ "
                 "c=d\",1,0\n"},
        {"m a=1e3\r\nm,k=NA b=9007199254740993i",
         .rows = "time,measurement,a,k,b\n" NOW ",m,1000,,\n" NOW ",m,,\"NA\",9007199254740993\n"},
        {POINT("1709632800000") POINT("1709636400000000"),
         .rows = "time,measurement,a\n@10:00:00Z,m,1\n@11:00:00Z,m,1\n"},
        {"@10:00:00Z a=1\n", .rows = "time,a\n@10:00:00Z,1\n"},
        {POINT_BETWEEN("m a=word 1709632800\n"), .words = "double quotes"},
        {POINT_BETWEEN("m a=\"word\" 1709632800\n"), .words = "holds numbers"},
        {POINT_BETWEEN("m a=\"word 1709632800\n"), .words = "not closed"},
        {POINT_BETWEEN("m a=1 soon\n"), .words = "epoch time"},
        {POINT_BETWEEN("m b=18446744073709551615u 1709632800\n"), .words = "64 bits"},
        {POINT_BETWEEN("m,a 1709632800\n"), .words = "not line protocol"},
        {POINT_BETWEEN("b=2 a=1\n"), .words = "not line protocol"},
        {"T=21.5 H=40\n", "time\n", "T=21.5 H=40\n", .words = "no time found"},
        {"time=1709632800 a=1\n", "time\n", "time=1709632800 a=1\n", .words = "no time found"},
        {"Rate=5 Gain=2\n" TWO_ROWS, .rows = TWO_ROWS},
        {POINT_BETWEEN("m a=1 5\n"), .words = "too small"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(json_layouts),
        cmocka_unit_test(json_values),
        cmocka_unit_test(bad_json),
        cmocka_unit_test(line_protocol),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
