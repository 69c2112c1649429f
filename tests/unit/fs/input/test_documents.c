/* JSON whose rows are nested, or laid out by columns. */
#include <stdlib.h>

#include "fs/input/json/json_extent.h"
#include "tests/support/answers.h"
#include "tests/support/feeding.h"
#include "tests/support/testing.h"

#define TWO_ROWS "time,a\n@10:00:00Z,1\n@11:00:00Z,2.5\n"
#define TWO_VALUES "time,value\n@10:00:00Z,1\n@11:00:00Z,2.5\n"
#define TEN "'@10:00:00Z'"
#define ELEVEN "'@11:00:00Z'"
#define FIRST "{'time':" TEN ",'a':1}"
#define SECOND "{'a': 2.5, 'time': 1709636400}"
#define LIST "[" FIRST "," SECOND "]"
#define WRAPPED "{'d':'[{\\'time\\':1709632800,\\'a\\':1}]'}\n"
#define NOW "2025-01-01T00:00:00Z"

/* JSON is easier to read here with single quotes. */
static char *with_double_quotes(const char *text)
{
    char *copy = text ? strdup(text) : NULL;
    for (char *next = copy; next && (next = strchr(next, '\''));)
        *next = '"';
    return copy;
}

static void assert_json_cases(const struct input_case *cases, size_t count)
{
    struct input_case *copies = calloc(count, sizeof *copies);
    for (size_t i = 0; i < count; i++) {
        copies[i] = cases[i];
        copies[i].input = with_double_quotes(cases[i].input);
        copies[i].rejected = with_double_quotes(cases[i].rejected);
    }
    assert_input_cases(copies, count);
    for (size_t i = 0; i < count; i++) {
        free((char *)copies[i].input);
        free((char *)copies[i].rejected);
    }
    free(copies);
}

static void nested_lists(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"{'data':" LIST "}", .rows = TWO_ROWS},
        {"{'uptime':5,'tags':['x'],'a':{'b':{'rows':" LIST "}},'next':null}\n", .rows = TWO_ROWS},
        {"{\r\n 'data': [\r\n  {\r\n   'time': " TEN
         ",\r\n   'a': '1'\r\n  },\r\n  null,\r\n" SECOND "\r\n ]\r\n}\r\n",
         .rows = TWO_ROWS},
        {"{'data':[\n" FIRST ",\n" SECOND "\n]}\n", .rows = TWO_ROWS},
        {"{'data':[" FIRST "]}\n{'data':[" SECOND "]}\n", .rows = TWO_ROWS},
        {"{'timestamp':'@12:00:00Z','count':2,'data':" LIST "}\n", .rows = TWO_ROWS},
        {"{'generated_at':'@12:00:00Z','took':0.2,'data':" LIST "}\n", .rows = TWO_ROWS},
        {"{'items':" LIST ",'asked':{'filters':[{'time':" TEN "}]}}", .rows = TWO_ROWS},
        {"{'0':" FIRST ",'1':" SECOND "}", .rows = TWO_ROWS},
        {"{'days':{" TEN ":{'a':1}," ELEVEN ":{'a':'2.5'}}}", .rows = TWO_ROWS},
        {"{'rows':[{'at':'10h 5.3.2024','a':1}]}", .rows = "time,a\n@10:00:00Z,1\n",
         .config = "time_column = at\ntime_format = %Hh %d.%m.%Y"},
    };
    assert_json_cases(CASES, COUNT_OF(CASES));
}

static void rows_take_what_tells_them_apart(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"{'data':[" FIRST "],'device':'x','licence':'free'}\n{'device':'y','data':[" SECOND "]}\n",
         .rows = "time,a,device\n@10:00:00Z,1,x\n@11:00:00Z,2.5,y\n"},
        {"{'sites':[{'rows':[" FIRST "],'id':'007','at':{'lat':5}},"
         "{'id':'8','opened':'2001-01-01T00:00:00Z','rows':[" SECOND "]}]}",
         .rows = "time,a,sites.id,sites.at.lat\n@10:00:00Z,1,\"007\",5\n@11:00:00Z,2.5,\"8\",\n"},
        {"{'id':'x','rows':[{'time':" TEN ",'id':'y'}]}", .rows = "time,id\n@10:00:00Z,y\n"},
        {"{'in':[" FIRST "],'out':{'air':[" SECOND "]}}",
         .rows = "time,a,list\n@10:00:00Z,1,in\n@11:00:00Z,2.5,out.air\n"},
        {"{'days':[{'date':'2024-03-05','hours':[{'time':'10:00','a':1},{'time':'11:00','a':2.5}]}]"
         "}",
         .rows = TWO_ROWS},
        {"{'rows':[{'time':'@11:00','a':1},{'time':'@12:00','a':2.5}],"
         "'meta':{'timezone':'Europe/Paris'}}",
         .rows = TWO_ROWS},
        {"{'utc_offset_seconds':-12600,'timezone':'Asia/Tokyo','timezone_abbreviation':'JST',"
         "'hourly':{'time':['@06:30','@07:30'],'a':[1,2.5]}}",
         .rows = TWO_ROWS},
        {"{'timezone':'Etc/GMT+10','daily':{'time':['2024-03-05'],'a':[1]}}",
         .rows = "time,a\n@10:00:00Z,1\n"},
        {"{'timezone':'Asia/Tokyo','rows':" LIST "}", .rows = TWO_ROWS},
    };
    assert_json_cases(CASES, COUNT_OF(CASES));
}

static void columns(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"{'unit':'C','hourly':{'a':[1,2.5],'time':[" TEN "," ELEVEN "]}}", .rows = TWO_ROWS},
        {"{'x':[1709632800,1709636400],'a':[1,2.5]}", .rows = TWO_ROWS},
        {"{'timestamp':[1709632800,1709636400],'meta':{'ranges':['1d']},'q':[{'a':[null,2]}]}",
         .rows = "time,q.a\n@10:00:00Z,\n@11:00:00Z,2\n"},
        {"{'time':{'0':1709632800000,'1':1709636400000},'a':{'0':1,'1':2.5}}\n", .rows = TWO_ROWS},
        {"{'a':{'1709632800000':1,'1709636400000':2.5}}\n", .rows = TWO_ROWS},
        {"{'a':{'20240305':1},'b':{'20240305':2}}", .rows = "time,a,b\n@00:00:00Z,1,2\n"},
        {"{'a':{" TEN ":1},'b':{" TEN ":2},'c':{" ELEVEN ":3}}",
         .rows = "time,a,b,c\n@10:00:00Z,1,2,\n@11:00:00Z,,,3\n"},
        {"{'a':{" TEN ":1},'b':{" ELEVEN ":2}}",
         .rows = "time,a,b\n@10:00:00Z,1,\n@11:00:00Z,,2\n"},
        {"{" TEN ":1," ELEVEN ":2.5}", .rows = TWO_VALUES},
    };
    assert_json_cases(CASES, COUNT_OF(CASES));
}

static void lists_of_cells(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"{'values':[[1," TEN "],[2.5," ELEVEN "]],'columns':['a','time']}", .rows = TWO_ROWS},
        {"{'columns':['a'],'index':[1709632800000,1709636400000],'data':[[1],[2.5]]}",
         .rows = TWO_ROWS},
        {"[['time','a'],[" TEN ",1],[" ELEVEN ",2.5]]", .rows = TWO_ROWS},
        {"[\n [\n 1709632800, 1\n ],\n [1709636400, 2.5]\n]\n", .rows = TWO_VALUES},
        {"[{'target':'x','datapoints':[[1,1709632800]]},{'target':'y','datapoints':[[2,1709636400]]"
         "}]",
         .rows = "time,value,target\n@10:00:00Z,1,x\n@11:00:00Z,2,y\n"},
        {"{'data':{'result':[{'metric':{'job':'x'},'values':[[1709632800.5,'1']]}]}}",
         .rows = "time,value,result.metric.job\n@10:00:00.500Z,1,x\n"},
    };
    assert_json_cases(CASES, COUNT_OF(CASES));
}

static void a_row_with_a_list_stays_a_row(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"{'received_at':" TEN ",'up':{'a':1,'by':[{'time':1709636400}]}}\n",
         .rows = "time,up.a,up.by\n@10:00:00Z,1,\"[{\"\"time\"\":1709636400}]\"\n"},
        {"{'time':" TEN ",'steps':[{'time':5}]}\n",
         .rows = "time,steps\n@10:00:00Z,\"[{\"\"time\"\":5}]\"\n"},
        {"{'time':" TEN ",'a':[{'b':{{{]}\n", "time,a\n@10:00:00Z,\"[{\"\"b\"\":{{{]\"\n",
         .file = "f"},
        {"{'time':" TEN ",'ch':{'0':1,'1':2}}\n", .rows = "time,ch.0,ch.1\n@10:00:00Z,1,2\n"},
        {"{'time':" TEN ",\n 'a':1}\n" SECOND, .rows = TWO_ROWS},
    };
    assert_json_cases(CASES, COUNT_OF(CASES));
}

#define REFUSED(text) text, "time\n", text
#define CUT_INDENTED "{\n 'data': [\n  " FIRST ",\n  {\n   'a': 2\n"
#define BROKEN_ITEM "{'rows': [1 2,\n  " FIRST "\n ]},\n"
#define CUT_FLUSH "{'data':[\n" FIRST ",\n" SECOND ",\n{'a':2\n"

static void bad_documents(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {REFUSED(CUT_INDENTED), .words = "not closed"},
        {REFUSED(CUT_FLUSH), .words = "not closed"},
        {REFUSED("{\n 'n': 1 2,\n 'data': [\n  " FIRST "\n ]\n}\n"), .words = "not valid JSON"},
        {CUT_INDENTED FIRST "\n" SECOND "\n", TWO_ROWS, CUT_INDENTED, .words = "not valid JSON"},
        {"{'a':[\n" FIRST "\n" SECOND "\n", TWO_ROWS, "{'a':[\n", .words = "not valid JSON"},
        {"{'a':1,\n" FIRST "\n" SECOND "\n", TWO_ROWS, "{'a':1,\n", .words = "not valid JSON"},
        {REFUSED("{'time':[" TEN "," ELEVEN "],'a':[1,2],'b':[3]}\n"),
         .words = "'b' is not as long"},
        {REFUSED("{\n 'data': [\n  {'a': 1}\n ]\n}\n"), .words = "none was found"},
        {"{'data':[{'start':" TEN ",'step':60,'a':[1, 2]}]}\n", "time\n",
         "{'start':" TEN ",'step':60,'a':[1,2]}\n", .words = "only the time of their start"},
        {"[\n " BROKEN_ITEM " " FIRST ",\n " SECOND "\n]\n", TWO_ROWS, " " BROKEN_ITEM,
         .words = "not valid JSON"},
        {REFUSED("[x,'Europe/Paris','Europe/Paris']\n{\n '0':[],\n 'x\\'':'Europe/Paris'}\n"),
         .words = "none was found"},
        {"\x01\x02\n" FIRST "\n" SECOND "\n", TWO_ROWS, "\x01\x02\n", .words = "line 1"},
        {REFUSED("[[1,2],[3,4]]\n"), .words = "no times found"},
        {"{'time':{'7':1709632800000},'a':{'7':1}}\n", .rows = "time,a\n@10:00:00Z,1\n"},
        {REFUSED("{'time':{'7':1709632800000},'a':{'8':1}}\n"), .words = "whole columns"},
    };
    assert_json_cases(CASES, COUNT_OF(CASES));
}

static void a_bad_row_is_kept_with_what_it_took(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"\n{'id':'x','rows':[\n" FIRST ",\n{'b':{'c':3}}]}\n", "time,a,id\n@10:00:00Z,1,x\n",
         "{'b.c':3,'id':'x'}\n", .words = "line 2: the time is missing"},
    };
    assert_json_cases(CASES, COUNT_OF(CASES));
}

static void epochs_under_unusual_keys(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"{'a':1,'tst':1709632800}\n{'a':2.5,'tst':1709636400}\n", .rows = TWO_ROWS},
        {"{'rows':[{'a':1,'lu':1709632800},{'a':2.5,'lu':1709636400}]}", .rows = TWO_ROWS},
        {REFUSED("{'a':1,'z':1709632800000}\n"), .words = "time_column = z"},
        {"{'a':1,'z':1709632800000}\n", "time,a\n@10:00:00Z,1\n", .config = "time_column = z"},
        {"{'z':1709632800}\n", "time,z\n" NOW ",1709632800\n", .config = "time_column = none"},
        {"{'mem_free':1709632800}\n", .rows = "time,mem_free\n" NOW ",1709632800\n"},
        {"{'uptime':86400,'a':1}\n", .rows = "time,uptime,a\n" NOW ",86400,1\n"},
    };
    assert_json_cases(CASES, COUNT_OF(CASES));
}

static void home_assistant_lists(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"[[{'entity_id':'sensor.air','state':'4.5','attributes':{'since':'2020-01-01T00:00:00Z'},"
         "'last_changed':" TEN "},{'state':'unavailable','last_changed':'@10:30:00+00:00'}],[],"
         "[{'entity_id':'light.shed','state':'on','last_changed':" ELEVEN "}]]",
         .rows = "time,entity_id,state,attributes.since,state_text\n"
                 "@10:00:00Z,sensor.air,4.5,2020-01-01T00:00:00Z,\n"
                 "@10:30:00Z,sensor.air,,,unavailable\n@11:00:00Z,light.shed,,,on\n"},
    };
    assert_json_cases(CASES, COUNT_OF(CASES));
}

/* The same random table in one of four layouts. */
static void put_layout(struct buffer *out, int layout, const int64_t *values, int count,
                       const char *space)
{
    static const char *const STARTS[] = {"\"rows\":[", "\"a\":{",
                                         "\"columns\":[\"time\",\"a\"],\"data\":[", "\"a\":["};
    buffer_printf(out, "{%s%s", space, STARTS[layout]);
    for (int i = 0; i < count; i++) {
        long long time = 1709632800 + i, value = values[i];
        buffer_printf(out, "%s%s", i ? "," : "", space);
        if (layout == 3)
            buffer_printf(out, "%lld", value);
        else
            buffer_printf(out,
                          layout == 0   ? "{\"time\":%lld,\"a\":%lld}"
                          : layout == 1 ? "\"%lld\":%lld"
                                        : "[%lld,%lld]",
                          time, value);
    }
    for (int i = 0; layout == 3 && i < count; i++)
        buffer_printf(out, "%s%s%d", i ? "," : "],\"time\":[", space, 1709632800 + i);
    buffer_printf(out, "%s}", layout == 1 ? "}" : "]");
}

static void every_layout_gives_the_rows_of_the_csv(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    for (uint64_t seed = 0; seed < test_rounds(8); seed++) {
        struct random random = {seed};
        /* Some are longer than a line may be. */
        int count = seed % 5 ? (int)random_between(&random, 1, 300) : 50000;
        int64_t *values = calloc((size_t)count, sizeof *values);
        struct buffer csv = {0}, json = {0};
        buffer_printf(&csv, "time,a\n");
        for (int i = 0; i < count; i++)
            buffer_printf(&csv, "%d,%lld\n", 1709632800 + i,
                          (long long)(values[i] = random_between(&random, -99999999, 99999999)));
        put_layout(&json, (int)(seed % 4), values, count, seed % 8 < 4 ? "" : "\n  ");
        struct series *expected = fresh_series(&scratch, NULL),
                      *series = fresh_series(&scratch, NULL);
        assert_ok(feed_text(expected, csv.data));
        assert_ok(feed_bytes(series, json.data, json.size, CUT_AT_RANDOM));
        char *wanted = answer_text(expected, "data.csv"), *rows = answer_text(series, "data.csv");
        assert_true(strcmp(rows, wanted) == 0);
        free(wanted);
        free(rows);
        free(values);
        buffer_release(&csv);
        buffer_release(&json);
    }
    scratch_close(&scratch);
}

static void a_document_has_a_limit(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    struct buffer text = {0};
    buffer_printf(&text, "{\n\"rows\": [\n");
    while (text.size < DOCUMENT_MAX + 100000)
        buffer_printf(&text, "{\"time\":1709632800,\"a\":\"%10000d\"},\n", 1);
    buffer_printf(&text, "{\"time\":1709632800}\n]\n}\n");
    assert_int_equal(feed_text(scratch.series, text.data), -EINVAL);
    assert_errors_hold(scratch.series,
                       "line 1: this JSON document is longer than the limit of 64 MiB");
    assert_int_equal(answer_number(scratch.series, "agg/count"), 0);
    buffer_release(&text);
    scratch_close(&scratch);
}

static void tables_that_would_pass_for_one_row(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"{'body':{'1709632800':[1],'1709636400':[2.5]},'time_exec':0.3,'time_server':1709640000}",
         .rows = TWO_VALUES},
        {"{'answer':{'took':0.1,'data':" LIST "},'apiVersion':'2.0.3'}", .rows = TWO_ROWS},
        {"{'fecha':'2024-03-05','data':[{'hora':10,'a':1},{'hora':11,'a':2.5}]}", .rows = TWO_ROWS},
        {"{'hora':1,'a':1}\n", "time\n", "{'hora':1,'a':1}\n", .words = "time_unit = h"},
        {"{'hora':1,'a':1}\n", "time\n", "{'hora':1,'a':1}\n", "time_unit = h",
         .config = "time_origin = 2024-03-05"},
        {"[{'hora':10,'a':1},{'hora':11,'a':2.5}]", TWO_ROWS,
         .config = "time_origin = 2024-03-05\ntime_unit = h"},
        {"{'at':{'time':" TEN "},'wake':[{'hour':8,'minute':0}]}\n",
         .rows = "time,wake\n@10:00:00Z,\"[{\"\"hour\"\":8,\"\"minute\"\":0}]\"\n"},
        {"{'date':" TEN ",'runs':[{'head':{'date':" TEN "},'data':{'time':[0,1]}}]}", "time\n",
         "{'head.date':" TEN ",'data.time':[0,1]}\n", .words = "list of times with no date"},
        {"{'time':" TEN ",'d':'[{\\'time\\':1709632800,\\'end\\':1709632801}]'}\n",
         "time,d\n@10:00:00Z,\"[{\"\"time\"\":1709632800,\"\"end\"\":1709632801}]\"\n",
         .config = "field.d = text"},
        {WRAPPED, "time\n", WRAPPED, .words = "jq -r .d"},
        {"{'d':'{\\'a\\':1}'}\n", .rows = "time,d\n" NOW ",\"{\"\"a\"\":1}\"\n"},
        {"[{'site':{'siteCode':[{'value':'x'}]},'rows':[" FIRST "]}]",
         .rows = "time,a,site.siteCode.value\n@10:00:00Z,1,x\n"},
    };
    assert_json_cases(CASES, COUNT_OF(CASES));
}

#define THREE "[" FIRST "," SECOND ",{'time':1709640000,'a':3}]"
#define THREE_ROWS TWO_ROWS "@12:00:00Z,3\n"
#define BATCH "{'time':'@13:00:00Z','volts':3,'rows':" THREE "}\n"
#define SIXTEEN "[1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16]"

static void rows_that_hold_tables(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {REFUSED(BATCH), .words = "time_column = rows.time", .file = "f"},
        {BATCH, "time,a,volts\n@10:00:00Z,1,3\n@11:00:00Z,2.5,3\n@12:00:00Z,3,3\n",
         .config = "time_column = rows.time", .file = "f"},
        {"{'time':" TEN ",'a':1,'d':{'time':[1709632801,1709632805,1709632809],'b':[1,2,3]}}",
         "time,a,d.time,d.b\n@10:00:00Z,1,\"[1709632801,1709632805,1709632809]\",\"[1,2,3]\"\n",
         .config = "time_column = time", .file = "f"},
        {"{'up':{'received_at':" TEN ",'a':1,'by':[{'time':1709632799,'rssi':5}]}}\n",
         .rows = "time,up.a,up.by\n@10:00:00Z,1,\"[{\"\"time\"\":1709632799,\"\"rssi\"\":5}]\"\n"},
        {"{'up':{'time':" TEN ",'cost':1,'rows':" THREE "}}", .rows = THREE_ROWS},
        {"{'days':[{'date':'2024-03-05','top':9,'hours':" THREE "}]}",
         .rows = "time,a,days.top\n@10:00:00Z,1,9\n@11:00:00Z,2.5,9\n@12:00:00Z,3,9\n"},
        {"{'rows':" LIST ",'sources':[{'lat':5,'first_record':'2010-01-01T00:00:00Z'}]}",
         .rows = TWO_ROWS},
        {"[{'type':'header','version':'5.2.1'},\n{'data':" LIST "}]", .rows = TWO_ROWS},
        {"{'data':[{'ts':1709632800,'period':60,'a':[[1],[2]]}]}\n", "time\n",
         "{'ts':1709632800,'period':60,'a':[[1],[2]]}\n", .words = "only the time of their start"},
        {REFUSED("{'start_date':'2024-03-05','a':" SIXTEEN "}\n"),
         .words = "only the time of their start", .file = "f"},
        {"{'data':[{'start':" TEN ",'coordinates':[1,2]}]}",
         .rows = "time,coordinates\n@10:00:00Z,\"[1,2]\"\n"},
        {REFUSED("{'bt':1709632800,'v':1}\n{'t':60,'v':2}\n"), .words = "1970"},
    };
    assert_json_cases(CASES, COUNT_OF(CASES));
}

static void layouts_of_charts_and_databases(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"{'d':[{'startTimeUnixNano':'1709630000000000000','timeUnixNano':'1709632800000000000'}]}",
         .rows = "time,startTimeUnixNano\n@10:00:00Z,1709630000000000000\n"},
        {"[[1709632800,1709636400],[1,2.5]]", .rows = TWO_VALUES},
        {"{'d':[[0,null],[1,1709632800],[2.5,1709636400]]}", TWO_VALUES,
         "{'value':0,'time':null}\n", .words = "time"},
        {"{'x':[null,1709632800,1709636400],'a':[0,1,2.5]}", TWO_ROWS, "{'time':null,'a':0}\n",
         .words = "time"},
        {"{'d':[[1709632800,null,1709636400],[1,0,2.5]]}", TWO_VALUES, "{'time':null,'value':0}\n",
         .words = "time"},
        {REFUSED("[[1709632800,1709636400],[1]]\n"), .words = "'value' is not as long"},
        {"{'schema':{'fields':[{'name':'Time'},{'name':'a'}]},'data':{'values':[[" TEN "," ELEVEN
         "],[1,2.5]]}}",
         .rows = TWO_ROWS},
        {"[[1500000007,1709632800],[1500000001,1709636400],[1500000003,1709640000]]",
         .rows =
             "time,value\n@10:00:00Z,1500000007\n@11:00:00Z,1500000001\n@12:00:00Z,1500000003\n"},
        {"{'meta':{'legend':['a']},'data':[[1709632800,1],[1709636400,2.5]]}", .rows = TWO_ROWS},
        {"{'k':[{'key':'a','index':1},{'key':'time','index':0}],'v':[[1,1709632800],[2.5,"
         "1709636400]]}",
         .rows = TWO_VALUES},
        {"{'labels':[" TEN "," ELEVEN
         "],'sets':[{'label':'a','data':[1,2]},{'label':'b','data':[3,4]}]}",
         .rows = "time,a,b\n@10:00:00Z,1,3\n@11:00:00Z,2,4\n"},
        {"{'c':{'xAxis':{'categories':[" TEN "," ELEVEN
         "]},'series':[{'name':'a','data':[1,2.5]}]}}",
         .rows = TWO_ROWS},
        {"{'fields':[{'name':'time','values':[" TEN "," ELEVEN "]},{'name':'a','values':[1,2.5]}]}",
         .rows = TWO_ROWS},
        {"{'result':[{'value':[1709632800,'1']},{'value':[1709636400,'2.5']}]}",
         .rows = TWO_VALUES},
        {"{'2024-03-05':{'10:00':1,'11:00':2.5}}", .rows = TWO_VALUES},
        {"{'2024-03-05':[{'time':'10:00','a':1},{'time':'11:00','a':'2.5\\r\\n'}]}",
         .rows = TWO_ROWS},
        {"{'sum':[{'dateTime':'2024-03-05','b':7}],'in':{'set':[{'time':'10:00:00','a':1}]}}",
         .rows = "time,b,list,a\n@00:00:00Z,7,sum,\n@10:00:00Z,,in.set,1\n"},
        {"{'-N0123456789abcdefgh':" FIRST ",'-N0123456789abcdefgi':" SECOND "}",
         .rows = "time,a,key\n@10:00:00Z,1,-N0123456789abcdefgh\n@11:00:00Z,2.5,-"
                 "N0123456789abcdefgi\n"},
        {"{'metric':{'job':'x'},'a':[1],'timestamps':[1709632800]}",
         .rows = "time,a,metric.job\n@10:00:00Z,1,x\n"},
        {"[[[1709632800,1]],[[1709632800,2]]]",
         .rows = "time,value,table\n@10:00:00Z,1,1\n@10:00:00Z,2,2\n"},
        {"{'in':{'list':{'1709632800':1}},'out':{'list':{'1709632800':2}}}",
         .rows = "time,list,list_2\n@10:00:00Z,1,in\n@10:00:00Z,2,out\n"},
    };
    assert_json_cases(CASES, COUNT_OF(CASES));
}

static void a_long_list_is_not_offered_as_text(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    struct buffer text = {0};
    buffer_printf(&text, "{\"time\":1709632800,\"s\":[");
    for (int i = 0; i < 100; i++)
        buffer_printf(&text, "%s{\"secs\":%d,\"a\":%700d}", i ? "," : "", i, 1);
    buffer_printf(&text, "]}\n");
    static const char *const STEPS[][2] = {{NULL, "their time, with time_origin"},
                                           {"time_column = time", "del(.s)"},
                                           {"time_column = secs\ntime_origin = 2024-03-05", NULL}};
    for (size_t i = 0; i < COUNT_OF(STEPS); i++) {
        struct series *series = fresh_series(&scratch, STEPS[i][0]);
        feed_file(series, "f", text.data, text.size, CUT_NOWHERE);
        assert_int_equal(answer_number(series, "agg/count"), STEPS[i][1] ? 0 : 100);
        if (STEPS[i][1])
            assert_errors_hold(series, STEPS[i][1]);
    }
    buffer_release(&text);
    scratch_close(&scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nested_lists),
        cmocka_unit_test(rows_take_what_tells_them_apart),
        cmocka_unit_test(columns),
        cmocka_unit_test(lists_of_cells),
        cmocka_unit_test(a_row_with_a_list_stays_a_row),
        cmocka_unit_test(tables_that_would_pass_for_one_row),
        cmocka_unit_test(rows_that_hold_tables),
        cmocka_unit_test(layouts_of_charts_and_databases),
        cmocka_unit_test(a_long_list_is_not_offered_as_text),
        cmocka_unit_test(bad_documents),
        cmocka_unit_test(a_bad_row_is_kept_with_what_it_took),
        cmocka_unit_test(epochs_under_unusual_keys),
        cmocka_unit_test(home_assistant_lists),
        cmocka_unit_test(every_layout_gives_the_rows_of_the_csv),
        cmocka_unit_test(a_document_has_a_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
