/* What a file states of its times is used, or else nothing is stored and the mend works. */
#include <stdlib.h>
#include <string.h>

#include "fs/config/config.h"
#include "tests/support/answers.h"
#include "tests/support/feeding.h"
#include "tests/support/testing.h"

#define AT(result) .rows = "time,a\n" result ",1\n"

static void clocks_are_found_by_content(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"Date,Klo,a\n2024-03-05,10:30,1\n", AT("@10:30:00Z")},
        {"Klo,Date,a\n10:30,2024-03-05,1\n", AT("@10:30:00Z")},
        {"Date,a,Sample time\n2024-03-05,1,10:30\n", AT("@10:30:00Z")},
        {"Date,PST,a\n2024-03-05,10:30,1\n", AT("@18:30:00Z")},
        {"Date,Hour Ending,a\n2024-03-05,10,1\n", AT("@10:00:00Z")},
        {"Fecha,Hora,a\n2024-03-05,9,1\n", AT("@09:00:00Z")},
        {"Date,Time,HR\n2024-03-05,10:30,20\n", .rows = "time,HR\n@10:30:00Z,20\n"},
        {"Date,a,b,c,HR\n2024-03-05,1,2,3,20\n", .rows = "time,a,b,c,HR\n@00:00:00Z,1,2,3,20\n"},
        {"Year,Kk,Day,a\n2024,3,5,1\n", AT("@00:00:00Z")},
        {"Date,site\n2024-03-05,1\n2024-03-05,2\n2024-03-05,3\n",
         .rows = "time,site\n@00:00:00Z,1\n@00:00:00Z,2\n@00:00:00Z,3\n"},
        {"Date,Slot,a\n2024-03-05,01:00-02:00,1\n", AT("@01:00:00Z")},
        {"Date,hour,a\n2024-03-04,2350,1\n2024-03-05,10,2\n",
         .rows = "time,a\n2024-03-04T23:50:00Z,1\n@00:10:00Z,2\n"},
        {"Date,a,Klo\n2024-03-05,1,10:30\n2024-03-05,2,10:45\n",
         .rows = "time,a\n@10:30:00Z,1\n@10:45:00Z,2\n"},
        {"Date,a,Klo\n2024-03-05,3,11:00\n", "time,a\n@10:30:00Z,1\n@10:45:00Z,2\n@11:00:00Z,3\n",
         .earlier_input = "Date,a,Klo\n2024-03-05,1,10:30\n2024-03-05,2,10:45\n"},
        {"Date,a,Nousu\n2024-03-04,1,07:10\n2024-03-05,2,07:07\n",
         .rows = "time,a,Nousu\n2024-03-04T00:00:00Z,1,07:10\n@00:00:00Z,2,07:07\n"},
        {"71,20240305,1030,1\n", .rows = "time,value,value2\n@10:30:00Z,71,1\n"},
        {"Logged time,a,0-60mph Time(s)\n@10:30,1,-\n",
         .rows = "time,a,0-60mph Time(s)\n@10:30:00Z,1,\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void a_whole_time_goes_before_its_parts(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"x,Year,Month,Day,Hour\n@10:00:00-07:00,2024,3,5,10\n",
         .rows = "time,Year,Month,Day,Hour\n@17:00:00Z,2024,3,5,10\n"},
        {"SECONDS,NANOSECONDS,DATE,TIME\n1709634615,250000000,2024-03-05,11:30:15\n",
         .rows = "time,DATE,TIME\n@10:30:15.250Z,2024-03-05,11:30:15\n"},
        {"Interval,GMTEnd\n03/25/2024 01:00,03/25/2024 06:00\n",
         .rows = "time,Interval\n2024-03-25T06:00:00Z,03/25/2024 01:00\n"},
        {"Date,observed at\n2024-03-05,@10:30\n", .rows = "time,Date\n@10:30:00Z,2024-03-05\n"},
        /* These are other times. */
        {"Year,Month,Day,Hour,x\n2024,3,5,10,2024-04-01T10:00:00Z\n",
         .rows = "time,x\n@10:00:00Z,2024-04-01T10:00:00Z\n"},
        {"time,x\n@10:30:00,@10:30:07Z\n", .rows = "time,x\n@10:30:00Z,@10:30:07Z\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define UNDER(preamble) preamble "\ntime,a\n@10:30,1\n"

static void stated_zones_are_used(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {UNDER("# Time zone: Europe/Paris"), AT("@09:30:00Z")},
        {UNDER("Timezone,(UTC + 05:30) Chennai"), AT("@05:00:00Z")},
        {UNDER("TimeZone=-3.5"), AT("@14:00:00Z")},
        {UNDER("Site,Time Zone,Height\n12,-7,1600"), AT("@17:30:00Z")},
        {UNDER("lat,timezone,utc_offset_seconds\n1.5,Europe/Paris,7200\n"), AT("@08:30:00Z")},
        {UNDER("lat,timezone\n1.5,Asia/Tokyo\n"), AT("@01:30:00Z")},
        {UNDER("All times are in EST."), AT("@15:30:00Z")},
        {UNDER("Exported at this time: 2024-04-01 09:00 EST"), AT("@10:30:00Z")},
        {UNDER("Times are local, and not in EST"), AT("@10:30:00Z")},
        {UNDER("Time zone: local"), AT("@10:30:00Z")},
        {"Time zone: Mars\ntime,a\n@10:30Z,1\n", AT("@10:30:00Z")},
        {UNDER("tz: EST") "time,a\n@11:30,2\n", .rows = "time,a\n@15:30:00Z,1\n@16:30:00Z,2\n"},
        {UNDER("tz: EST"), AT("@10:30:00+01:00"), .config = "timezone = Europe/Paris",
         .note = "gives its time zone as 'EST', but was read by timezone = Europe/Paris"},
        {UNDER("tz: EST"), AT("@10:30:00Z"), .config = "timezone = +00:00", .note = "'EST'"},
        {UNDER("tz: Europe/Berlin"), AT("@10:30:00+01:00"), .config = "timezone = Europe/Paris"},
        {"date,Time Zone,a\n2024-03-06,UTC+02:00,1\n", AT("@22:00:00Z")},
        {"time,utc_offset,a\n@10:30,-5,1\n", AT("@15:30:00Z")},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define COUNTED .note = "times count from '"

static void incomplete_times_count_from_an_origin(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"Start time: 2024-03-05 10:30:00\nTime (s),a\n1.5,1\n", AT("@10:30:01.500Z"), COUNTED},
        {"Date\t2024/03/05\nTime\t10:30:00\nTime (ms)\ta\n-250\t1\n", AT("@10:29:59.750Z"),
         COUNTED},
        {"Tue Mar 5 2024 10:29:00\nObs,Klo\n1,10:30:00\n", .rows = "time,Obs\n@10:30:00Z,1\n",
         COUNTED},
        {"Started,2024-03-05 10:30\nTime,a\n00:00:05,1\n", AT("@10:30:05Z"), COUNTED},
        {"Date: 4 March 2024\nTime,a\n23:59,1\n00:01,2\n",
         "time,a\n2024-03-04T23:59:00Z,1\n@00:01:00Z,2\n", COUNTED},
        {"Date: 2023-12-31\nTime,a\n31 Dec 23:00,1\n05 Mar 10:30,2\n",
         "time,a\n2023-12-31T23:00:00Z,1\n@10:30:00Z,2\n", COUNTED},
        {"# start = 2024-03-05 10:30\n7 762949800 1\n",
         .rows = "time,value,value2\n@10:30:00Z,7,1\n"},
        {"t,a\n90,1\n1709634615,2\n", "time,a\n@00:01:30Z,1\n@10:30:15Z,2\n",
         .config = "time_origin = 2024-03-05"},
        {"t,a\n90,1\n", AT("@00:01:30+01:00"),
         .config = "time_origin = 2024-03-05\ntimezone = +01:00"},
        {"t,a\n3792479415,1\n", AT("@10:30:15Z"), .config = "time_origin = 1904-01-01"},
        {"Mar  5 10:30:00 1\n", "time,value\n@10:30:00Z,1\n", .config = "time_origin = 2024-01-01"},
        {"t,a\n103000,1\n", AT("@10:30:00Z"),
         .config = "time_origin = 2024-03-05\ntime_format = %H%M%S"},
        /* A series of small times goes on as it began. */
        {"Start: 2024-03-05 10:30\nTime (s),a\n2,2\n",
         "time,a\n1970-01-01T00:00:01Z,1\n1970-01-01T00:00:02Z,2\n", .earlier_input = "t,a\n1,1\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static const struct {
    const char *input, *words, *mend, *rows;
} MENDS[] = {
    {"Printed 2024-04-01\nTime (s),a\n5,1\n",
     "'2024-04-01' stands above the table; if they only number the rows",
     "time_origin = 2024-03-05", "time,a\n2024-03-05T00:00:05Z,1\n"},
    {"Printed 2024-04-01\nTime (s),a\n5,1\n", "1970-01-01 keeps them", "time_origin = 1970-01-01",
     "time,a\n1970-01-01T00:00:05Z,1\n"},
    {"30,20240305,1.5\n30,20240306,2.5\n", "set time_column = 2", "time_column = 2",
     "time,value,value2\n2024-03-05T00:00:00Z,30,1.5\n2024-03-06T00:00:00Z,30,2.5\n"},
    {"Date,a\n240305,1\n", "column Date is named as a date", "time_format = %y%m%d",
     "time,a\n2024-03-05T00:00:00Z,1\n"},
    {"time,a\n2023.50,1\n", "time_unit = years", "time_unit = years",
     "time,a\n2023-07-02T12:00:00Z,1\n"},
    {"Year,DOY,EST,a\n2024,65,5,1\n", "time_column = Year+DOY+EST",
     "time_column = Year+DOY+EST\ntime_unit = hhmm", "time,a\n2024-03-05T05:05:00Z,1\n"},
    {"Date,Period,a\n2024-03-05,2,1\n", "time_unit = 30min",
     "time_column = Date+Period\ntime_unit = 30min", "time,a\n2024-03-05T00:30:00Z,1\n"},
    {"Date,Period,a\n2024-03-05,2,1\n", "time_column = Date to keep", "time_column = Date",
     "time,Period,a\n2024-03-05T00:00:00Z,2,1\n"},
    {"Time zone: Western Standard\ntime,a\n2024-03-05 10:30,1\n", "'Western Standard'",
     "timezone = +08:00", "time,a\n2024-03-05T10:30:00+08:00,1\n"},
    {"Date (dd-mm-yyyy),a\n3/5/2024,1\n", "ambiguous", "date_order = mdy",
     "time,a\n2024-03-05T00:00:00Z,1\n"},
    {"Pier\n51.5 0.25\n2024 65 3 5 10 1.5\n", "column 1 may be a year", "time_column = 1+3+4+5",
     "time,value,value2\n2024-03-05T10:00:00Z,65,1.5\n"},
    {"0930 1\n", "may be times of day", "time_format = %H%M\ntime_origin = 2024-03-05",
     "time,value\n2024-03-05T09:30:00Z,1\n"},
    {"Two\nchannels\n-2.5,7\n-3.5,8\n-2.5,9\n", "do not count up", "time_column = 2",
     "time,value\n1970-01-01T00:00:07Z,-2.5\n1970-01-01T00:00:08Z,-3.5\n1970-01-01T00:00:09Z,-2."
     "5\n"},
    {"Month,Day,Hour,a\n3,5,10,1\n", "date with no year", "time_origin = 2024-01-01",
     "time,a\n2024-03-05T10:00:00Z,1\n"},
    {"DOY,Time\n65,65.5\n", "column DOY is a part of a date",
     "time_origin = 2023-12-31\ntime_unit = d", "time,DOY\n2024-03-05T12:00:00Z,65\n"},
    {"Data;Godzina;a\n2024-03-05;1;7\n2024-03-05;2;8\n2024-03-05;3;9\n",
     "time_column = Data+Godzina", "time_column = Data+Godzina",
     "time,a\n2024-03-05T01:00:00Z,7\n2024-03-05T02:00:00Z,8\n2024-03-05T03:00:00Z,9\n"},
    {"Date;Kello;a\n2024-03-05;09.00;7\n2024-03-05;09.15;8\n", "at midnight",
     "time_column = Date+Kello", "time,a\n2024-03-05T09:00:00Z,7\n2024-03-05T09:15:00Z,8\n"},
    {"1,1709634615,7\n", "set time_column = 2", "time_column = 2",
     "time,value,value2\n2024-03-05T10:30:15Z,1,7\n"},
    {"Clock,a\n10:30,1\n", "column Clock has a time of day", "time_origin = 2024-03-05",
     "time,a\n2024-03-05T10:30:00Z,1\n"},
    {"time,a\n25/03 10:30,1\n", "date with no year", "time_origin = 2024-01-01",
     "time,a\n2024-03-25T10:30:00Z,1\n"},
    {"tz: EST\nb;Date;a\n1,5;05/03/2024 10:30;2\n", "(column Date); set date_order",
     "date_order = dmy", "time,b,a\n2024-03-05T15:30:00Z,1.5,2\n"},
    {"sep=^\nDate^a\n05/03/2024^1\n", "date_order", "date_order = dmy",
     "time,a\n2024-03-05T00:00:00Z,1\n"},
    {"time,a\n2024-03-05,1-\n", "field.a = text", "field.a = text",
     "time,a\n2024-03-05T00:00:00Z,\"1-\"\n"},
    {"Time,a\n0:14:16,1\n24:14:16,2\n", "time_unit = h or min",
     "time_origin = 2024-03-05T10:00\ntime_unit = h",
     "time,a\n2024-03-05T10:14:16Z,1\n2024-03-06T10:14:16Z,2\n"},
    {"time,Timezone offset (min),a\n2024-03-05 10:30,120,1\n", "as 'Timezone offset (min): 120'",
     "timezone = +02:00", "time,Timezone offset (min),a\n2024-03-05T10:30:00+02:00,120,1\n"},
    {"Time (Central Europe Summer Time),a\n2024-03-05 10:30,1\n", "no sure meaning",
     "timezone = +02:00", "time,a\n2024-03-05T10:30:00+02:00,1\n"},
    {"Load, Pacific Time\ntime,a\n2024-03-05 10:30,1\n", "as 'Pacific Time'", "timezone = -08:00",
     "time,a\n2024-03-05T10:30:00-08:00,1\n"},
    {"Made 2024-04-01\ndate time a\n240305 103000 1\n", "date_order", "date_order = ymd",
     "time,a\n2024-03-05T10:30:00Z,1\n"},
    {"time;a\n2024-03-05;1;2\n", "set header", "header = 1",
     "time,a,column3\n2024-03-05T00:00:00Z,1,2\n"},
    {"time;a\n25.03.1806:12:01;1\n", "time_format", "time_format = %d.%m.%y%H:%M:%S",
     "time,a\n2018-03-25T06:12:01Z,1\n"},
    {"Time,a\nHHMMSS,V\n103000,1\n", "may be times of day",
     "time_format = %H%M%S\ntime_origin = 2024-03-05", "time,a\n2024-03-05T10:30:00Z,1\n"},
};

static void a_refusal_leaves_no_trace_and_its_mend_works(void **state)
{
    (void)state;
    struct scratch scratch;
    scratch_open(&scratch);
    for (size_t i = 0; i < COUNT_OF(MENDS); i++) {
        struct series *series = fresh_series(&scratch, NULL);
        assert_int_equal(feed_text(series, MENDS[i].input), -EINVAL);
        assert_errors_hold(series, MENDS[i].words);
        assert_answer(series, "data.csv", "time\n");
        struct view *view;
        assert_ok(series_view(series, &view));
        assert_int_equal(view_properties(view)->count, 0);
        view_release(view);
        assert_rejected(series, MENDS[i].input);
        assert_ok(config_write(series, MENDS[i].mend, strlen(MENDS[i].mend)));
        assert_ok(feed_text(series, MENDS[i].input));
        assert_answer(series, "data.csv", MENDS[i].rows);
    }
    scratch_close(&scratch);
}

static void bad_lines_keep_what_they_need(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {UNDER("tz: EST") "@11:30,ERR\n", "time,a\n@15:30:00Z,1\n", "tz: EST\ntime,a\n@11:30,ERR\n",
         .words = "`missing`"},
        {"date,a\n05/03/2024,1\n7,2\n", "time\n", "date,a\n05/03/2024,1\n7,2\n",
         .words = "too small"},
        {"n,time,a,b,c,d,e\nRate,60\n1,@10:30,1,2,3,4,5\n",
         "time,n,a,b,c,d,e\n@10:30:00Z,1,1,2,3,4,5\n", "n,time,a,b,c,d,e\nRate,60\n",
         .words = "2 cells"},
        {UNDER("Pond 7") "@11:30,ERR\n", "time,a\n@10:30:00Z,1\n", "@11:30,ERR\n",
         .words = "`missing`"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define PARTS_FAR_RIGHT "1,x,2024,3,5,10,0,7\n"
#define LAPS "Lap,Start,Time\n1,10:15:07,11:05\n"
#define BARE_OFFSET "Time (GMT 120 mins),a\n@10:00,1\n"
#define REPORT "Date_of_Data,Date_Created\nMar 4 2024 at night,@10:00\n"
#define WRAPPED "{\"d\":\"[{\\\"a\\\":1}]\"}\n"
#define CURVES "Made 2024-01-01\nt,a\n0,1\n1,2\nt,a\n0,3\n1,4\n"
#define GPS "millisSinceGpsEpoch,a\n1393668018000,1\n"
#define STEPS "How to,\n1,Copy the file first.\n2,Then open it.\n"
#define BARE_ZONE "Lake\n8438,PST,level\n20240305,0200,7\n"

static void times_as_instruments_write_them(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {PARTS_FAR_RIGHT, "time\n", PARTS_FAR_RIGHT, .words = "column 3 may be a year"},
        {"{\"date_setup\":1500000000,\"data\":{\"time_utc\":1709632800,\"a\":1}}\n",
         .rows = "time,date_setup,data.a\n@10:00:00Z,1500000000,1\n"},
        {"Fecha,Hora,a\n2024-03-05,09-10,1\n2024-03-05,10-11,2\n",
         .rows = "time,a\n@09:00:00Z,1\n@10:00:00Z,2\n"},
        {"Oven\nRun,7\nSignal,Time\nDate,2020-01-01\ntime,a\n@10:00:00Z,1\n",
         .rows = "time,a\n@10:00:00Z,1\n"},
        {"Titles:,Probe time,a,b,c\n2024-03-05 10:00,2024-03-05 10:01,1,2,3\n",
         .rows = "time,Probe time,a,b,c\n@10:00:00Z,2024-03-05 10:01,1,2,3\n"},
        {"ExpiryDate,PublishDate\n2024-04-05 10:00,2024-03-05 10:00\n",
         .rows = "time,ExpiryDate\n@10:00:00Z,2024-04-05 10:00\n"},
        /* The fields are those of release 1.0.0, and the epoch shows where the clock changed. */
        {"Date,Time,Epoch,a\n2024-03-05,10:00:00,1709632800,1\n2024-03-05,12:00:00,1709636400,2\n",
         .rows = "time,Epoch,a\n@10:00:00Z,1709632800,1\n@11:00:00Z,1709636400,2\n"},
        {"\"(PDH-CSV 4.0) (India Standard Time)(-330)\",a\n2024-03-05 16:00,1\n", AT("@10:30:00Z")},
        {"{\"at\":\"\\/Date(1709634600000+0100)\\/\",\"a\":1}\n", AT("@10:30:00Z")},
        {"# fields: site obs_year obs_month obs_day obs_hour a\nX 2024 3 5 10 1\n",
         .rows = "time,site,a\n@10:00:00Z,X,1\n"},
        {"Start: 2024-03-05 10:00\nElapsed time,a\n0:00:30,1\n25:00:00,2\n",
         "time,a\n@10:00:30Z,1\n2024-03-06T11:00:00Z,2\n", COUNTED},
        {"DAY,rain,wind,air\ndate,mm,m/s,kPa\n2024-03-05,1,2,3\n",
         .rows = "time,rain,wind,air\n@00:00:00Z,1,2,3\n"},
        {"Nap start,Nap timezone,a\n2024-03-05 13:30,UTC+03:00,1\n", AT("@10:30:00Z")},
        {"{\"data\":[{\"time\":\"@10:00:00Z\",\"obs\":[{\"of\":\"air\",\"v\":1},{\"of\":\"sea\","
         "\"v\":2}]}]}\n",
         .rows = "time,obs.of,obs.v\n@10:00:00Z,air,1\n@10:00:00Z,sea,2\n"},
        {"agno,mes,dia,a\n2024,3,5,1\n", AT("@00:00:00Z")},
        {"Date;Time;a\n2024-03-05;--:--;1\n2024-03-05;10:30;2\n",
         .rows = "time,a\n@00:00:00Z,1\n@10:30:00Z,2\n"},
        {"creationDate,startDate\n@11:00,@10:00\n",
         .rows = "time,creationDate\n@10:00:00Z,@11:00\n"},
        {"creationDate,startDate\n@11:00,@10:00\n",
         "time,startDate\n@09:00:00Z,@08:00\n@11:00:00Z,@10:00\n",
         .earlier_input = "time,startDate\n@09:00,@08:00\n"},
        {"{\"LastChangeTime\":1709636400,\"MDate\":1709632800}\n",
         .rows = "time,LastChangeTime\n@10:00:00Z,1709636400\n"},
        {"{\"dt\":\"2017-01-01\",\"now\":7,\"power\":{\"@10:00\":1,\"@11:00\":2}}\n",
         .rows = "time,power\n@10:00:00Z,1\n@11:00:00Z,2\n"},
        {"YEAR,MON/MMM,a\n2024,3,1\n", .rows = "time,a\n2024-03-01T00:00:00Z,1\n"},
        {"ISO8601,fromDate\n@10:00:00Z,2024-03-04\n",
         .rows = "time,fromDate\n@10:00:00Z,2024-03-04\n"},
        {"fill_date,date_added\n2024-03-05,@10:00\n",
         .rows = "time,date_added\n@00:00:00Z,@10:00\n"},
        {LAPS, "time\n", LAPS, .words = "may be a duration"},
        {LAPS, "time,Lap,Time\n@10:15:07Z,1,11:05\n",
         .config = "time_column = Start\ntime_origin = 2024-03-05"},
        {"Fra dato;a\n2024-03-05 16.30;1\n", .rows = "time,a\n@16:30:00Z,1\n"},
        {"2024-03-05 16.30\n", .rows = "time,value\n@00:00:00Z,16.3\n"},
        {BARE_OFFSET, "time\n", BARE_OFFSET, .words = "no sure meaning"},
        {BARE_OFFSET, "time,a\n@10:00:00+02:00,1\n", .config = "timezone = +02:00"},
        {"Time,a\n0:48.5,1\n", "time\n", "Time,a\n0:48.5,1\n", .words = "time_unit = min"},
        {"day,clock,a\n05-Mar,10:00:00,1\n10:00:01,0,2\n", "time,a\n@10:00:00Z,1\n",
         "10:00:01,0,2\n", "is not a time", .config = "time_origin = 2024-03-05"},
        {"gps_week,time\n1900,7.5\n", "time\n", "gps_week,time\n1900,7.5\n",
         .words = "a part of a date"},
        {"#default;7;\r;a;_time\r;;@10:00:00Z\r", .rows = "time,a\n@10:00:00Z,7\n"},
        {"Flow 0.4 m3/h\n@10:00\n", "time\n", "Flow 0.4 m3/h\n@10:00\n", .words = "line"},
        {REPORT, "time\n", REPORT, .words = "when the line was written"},
        {REPORT, "time,Date_Created\n2024-03-04T00:00:00Z,@10:00\n",
         .config = "time_column = 1\ntime_format = %b %d %Y at night"},
        {"seen,crawled\n@10:00,@10:07:11Z\n", .rows = "time,crawled\n@10:00:00Z,@10:07:11Z\n"},
        {WRAPPED, "time\n", WRAPPED, .words = "rows of its own"},
        {CURVES, "time\n", CURVES, .words = "stands above"},
        {GPS, "time\n", GPS, .words = "GPS epoch"},
        {GPS, "time,a\n@10:00:00Z,1\n", .config = "time_origin = 1980-01-05T23:59:42Z"},
        {STEPS, "time\n", STEPS, .words = "line 1"},
        {BARE_ZONE, "time\n", BARE_ZONE, .words = "zone as 'PST'"},
        {"20240305,0200,7\n20240305,1030,8\n", .rows = "time,value\n@02:00:00Z,7\n@10:30:00Z,8\n"},
        {"Year,DoY,Hour,a\n2024,65,9.5,1\n2024,65,10,2\n2024,65,10.5,3\n2024,65,11,4\n",
         .rows = "time,a\n@09:30:00Z,1\n@10:00:00Z,2\n@10:30:00Z,3\n@11:00:00Z,4\n"},
        {"Time,a\nmin,W\n00:56,1\n75:30,2\n", "time,a\n@00:00:56Z,1\n@01:15:30Z,2\n",
         .config = "time_origin = 2024-03-05"},
        {"Time (mm:ss),a\n00:56,1\n01:00,2\n",
         .rows = "time,a\n1970-01-01T00:00:56Z,1\n1970-01-01T00:01:00Z,2\n"},
        {"Time (hh:mm:ss),a\n10:30,1\n", "time,a\n@10:30:00Z,1\n",
         .config = "time_origin = 2024-03-05"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define WITH_UNITS "time,air,cost,flag\n@10:00,21.5 °C,$1.25,<0>\n"
#define AS_NUMBERS "time,air (°C),cost ($),flag\n@10:00:00Z,21.5,1.25,<0>\n"

static void cells_say_what_their_numbers_are(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {WITH_UNITS, .rows = AS_NUMBERS},
        {"time,a\n@10:00,1.5\n@11:00,-∞\n", .rows = "time,a\n@10:00:00Z,1.5\n@11:00:00Z,-inf\n"},
        {"time,a,fix\n@10:00,1,Unknown\n@11:00,2,1.#QNAN\n",
         .rows = "time,a,fix\n@10:00:00Z,1,\n@11:00:00Z,2,\n"},
        {"@11:00,22 °C,$2,<1>\n", AS_NUMBERS "@11:00:00Z,22,2,<1>\n", .earlier_input = WITH_UNITS},
        {WITH_UNITS "@11:00,70 °F,$2,<1>\n", AS_NUMBERS, "@11:00,70 °F,$2,<1>\n",
         .words = "not a plain number"},
        {"time,a\n@11:00,2 m\n", "time,a\n@10:00:00Z,1\n", "@11:00,2 m\n", "not a plain number",
         .earlier_input = "time,a\n@10:00,1\n"},
        {"time,a\n@10:00,-9999.0\n", "time,a\n@10:00:00Z,-9999\n", .note = "missing = -9999.0"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
    struct scratch scratch;
    scratch_open(&scratch);
    struct series *series = fresh_series(&scratch, NULL);
    assert_ok(feed_text(series, "time,a,b\n2024-03-05,-9.99E+2,-99.5\n"));
    assert_setting(series, "field", "b");
    scratch_close(&scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cells_say_what_their_numbers_are),
        cmocka_unit_test(times_as_instruments_write_them),
        cmocka_unit_test(clocks_are_found_by_content),
        cmocka_unit_test(a_whole_time_goes_before_its_parts),
        cmocka_unit_test(stated_zones_are_used),
        cmocka_unit_test(incomplete_times_count_from_an_origin),
        cmocka_unit_test(a_refusal_leaves_no_trace_and_its_mend_works),
        cmocka_unit_test(bad_lines_keep_what_they_need),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
