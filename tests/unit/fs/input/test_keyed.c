/* JSON, line protocol, pairs, and the exports of InfluxDB and Home Assistant. */
#include "tests/support/feeding.h"
#include "tests/support/testing.h"

#define TWO_ROWS "time,a\n@10:00:00Z,1\n@11:00:00Z,2.5\n"
#define FIRST "{\"time\":\"@10:00:00Z\",\"a\":1}"
#define SECOND "{\"a\": 2.5, \"time\": 1709636400}"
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
        {"Rate=5 Gain=2\n" TWO_ROWS, .rows = TWO_ROWS},
        {POINT_BETWEEN("m a=1 5\n"), .words = "too small"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define INNER_POINT "m a=666 1709634600"

static void strings_of_line_protocol_may_have_newlines(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"m a=1,s=\"x\n" INNER_POINT "\n\\\"y\",t=\"\n5\n\" 1709632800\n" POINT("1709636400"),
         .rows = "time,measurement,a,s,t\n@10:00:00Z,m,1,\"x\n" INNER_POINT "\n\"\"y\",\"\n5\n\"\n"
                 "@11:00:00Z,m,1,,\n"},
        {POINT_BETWEEN("m s=\"x\n" INNER_POINT "\n\",b=word 1709632800\n"),
         .words = "double quotes"},
        {"m s=\"x\n@10:30:00Z,5\n\" soon\n", "time\n", "m s=\"x\n@10:30:00Z,5\n\" soon\n",
         .words = "epoch time"},
        {POINT("1709632800") "m s=\"cut\nm s=\"x\" 1709636400\n",
         "time,measurement,a,s\n@10:00:00Z,m,1,\n@11:00:00Z,m,,x\n", "m s=\"cut\n",
         .words = "line 2: the string of 's' is not closed"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define TWO_PAIRS "time,T,H\n@10:00:00Z,21.5,40\n@11:00:00Z,22,41\n"

static void pairs(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"time=@10:00:00Z T=21.5 H=40\ntime=1709636400 H=41 T=22\n", .rows = TWO_PAIRS},
        {"T = 21,5; H = 40; date = 2024-03-05 10:00:00;\nT=22;H=41;date=@11:00", .rows = TWO_PAIRS,
         .config = "decimal = comma"},
        {"[2024-03-05 10:00:00] T=21.5, H=40\n\n2024-03-05 11:00:00: T=22,H=41\n",
         .rows = TWO_PAIRS},
        {"@10:00:00Z T=21.5\n@11:00:00Z T=22 H=41\n",
         .rows = "time,T,H\n@10:00:00Z,21.5,\n@11:00:00Z,22,41\n",
         .config = "field.T = number\nfield.H = integer"},
        {"ts=1709632800 msg=\"a \\\"b\\\" c=d\" e= level=low battery a=1\n",
         .rows = "time,msg,e,level,a\n@10:00:00Z,\"a \"\"b\"\" c=d\",,low battery,1\n"},
        {"T=21.5 H=40\n", .rows = "time,T,H\n" NOW ",21.5,40\n"},
        {"time=@10:00:00Z T=21.5 H=40\nT=1 H=2\ntime=@11:00:00Z T=22 H=41\n", TWO_PAIRS,
         "T=1 H=2\n", .words = "time is missing"},
        {"serial=5 rate=2\ntime=@10:00:00Z T=21.5 H=40\ntime=@11:00:00Z T=22 H=41\n", TWO_PAIRS,
         "serial=5 rate=2\n", .words = "above the first row"},
        {"Rate=5 Gain=2\nStart=@09:00:00Z Mode=1\n" TWO_ROWS, .rows = TWO_ROWS},
        {"Channel=1 Gain=2\nChannel=2 Gain=4\n" TWO_ROWS, .rows = TWO_ROWS},
        {"time,note\n@10:00:00Z,a=1\n@11:00:00Z,a=2\n",
         .rows = "time,note\n@10:00:00Z,a=1\n@11:00:00Z,a=2\n"},
        {"time,a\n@10:00:00Z,1\nrestart uptime=5\n@11:00:00Z,2.5\n", TWO_ROWS, "restart uptime=5\n",
         .words = "line 3"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define STATES "entity_id,state,last_changed\n"

static void states_are_numbers_and_words(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {STATES "s.air,unknown,@09:00:00Z\ns.air,4.5,@10:00:00Z\ns.air,5,@10:10:00Z\n"
                "s.air,unavailable,@10:20:00Z\ns.door,on,@11:00:00Z\n",
         .rows =
             "time,entity_id,state,state_text\n@09:00:00Z,s.air,,unknown\n@10:00:00Z,s.air,4.5,\n"
             "@10:10:00Z,s.air,5,\n@10:20:00Z,s.air,,unavailable\n@11:00:00Z,s.door,,on\n"},
        {STATES "s.door,off,@09:00:00Z\ns.air,4.5,@10:00:00Z\ns.air,5,@10:10:00Z\n"
                "s.air,6,@10:20:00Z\ns.air,unavailable,@11:00:00Z\n",
         .rows =
             "time,entity_id,state,state_number\n@09:00:00Z,s.door,off,\n"
             "@10:00:00Z,s.air,\"4.5\",4.5\n@10:10:00Z,s.air,\"5\",5\n@10:20:00Z,s.air,\"6\",6\n"
             "@11:00:00Z,s.air,unavailable,\n"},
        {STATES "s.boot,2020-01-01T00:00:00+00:00,@10:00:00Z\n",
         .rows = "time,entity_id,state\n@10:00:00Z,s.boot,2020-01-01T00:00:00+00:00\n"},
        {"{\"entity_id\":\"s.air\",\"state\":\"4.5\",\"last_changed\":\"@10:00:00Z\"}\n",
         .rows = "time,entity_id,state\n@10:00:00Z,s.air,4.5\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define ANNOTATED(type, defaults, more)                                                            \
    "#group,false,false,false,false,true\r\n#datatype,string,long,dateTime:RFC3339," type          \
    ",string\r\n#default," defaults "\r\n,result,table,_time,_value,_field" more "\r\n"

static void annotated_tables(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {ANNOTATED("double", "mean,,,,",
                   "") ",,0,@10:00:00Z,1.5,air\r\n,,0,@10:01:00Z,2,"
                       "air\r\n\r\n" ANNOTATED("string", "mean,,,,,east",
                                               ",site") ",,1,@10:02:00Z,idle,mode,"
                                                        "\r\n\r\n" ANNOTATED("boolean",
                                                                             "last,,,,ok",
                                                                             "") ",,2,@10:03:00Z,"
                                                                                 "true,\r\n\r\n",
         .rows = "time,result,table,_value,_field,site,_value_text\n@10:00:00Z,mean,0,1.5,air,,\n"
                 "@10:01:00Z,mean,0,2,air,,\n@10:02:00Z,mean,1,,mode,east,idle\n"
                 "@10:03:00Z,last,2,1,ok,,\n"},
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
        cmocka_unit_test(strings_of_line_protocol_may_have_newlines),
        cmocka_unit_test(pairs),
        cmocka_unit_test(states_are_numbers_and_words),
        cmocka_unit_test(annotated_tables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
