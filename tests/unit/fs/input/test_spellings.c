/* The rarer ways in which files spell a time, its parts, its unit and its zone. */
#include <stdio.h>
#include <string.h>

#include "fs/input/cells/words.h"
#include "tests/support/feeding.h"
#include "tests/support/testing.h"

#define AT(result) .rows = "time,a\n" result ",1\n"
#define AFTER(clock) AT("1970-01-01T" clock "Z")
#define CELL(cell) "time,a\n\"" cell "\",1\n"

static void a_unit_is_read_in_any_spelling(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"Time (hr),a\n2,1\n", AFTER("02:00:00")},
        {"time_hr,a\n2,1\n", AFTER("02:00:00")},
        {"Zeit in Stunden,a\n2,1\n", AFTER("02:00:00")},
        {"Time (minute),a\n2,1\n", AFTER("00:02:00")},
        {"時間(分),a\n2,1\n", AFTER("00:02:00")},
        {"Zeit,a\nMinuten,V\n2,1\n", AFTER("00:02:00")},
        {"Time (μs),a\n2,1\n", AFTER("00:00:00.000002")},
        {"Time (1/100 s),a\n2,1\n", AFTER("00:00:00.020")},
        {"Time (x100ms),a\n2,1\n", AFTER("00:00:00.200")},
        {"Time (s/10),a\n2,1\n", AFTER("00:00:00.200")},
        {CELL("0 days 00:00:55.474"), AFTER("00:00:55.474")},
        {CELL("1h 2m 3s"), AFTER("01:02:03")},
        {CELL("120 ms"), AFTER("00:00:00.120")},
        {"Elapsed Time,a\n02:01.5,1\n", AFTER("00:02:01.500")},
        {"2,1\n", AFTER("02:00:00"), .earlier_input = "Time (hr),a\n"},
        /* These words are no units. */
        {"time of day,a\n2,1\n", AFTER("00:00:02")},
        {"time_frame,a\n2,1\n", AFTER("00:00:02")},
        {"time_hour,a\n1709634600,1\n", AT("@10:30:00Z")},
        {"Date,Time (hr),a\n2024-03-05,1030,1\n", AT("@10:30:00Z")},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void the_time_s_column_takes_rarer_dates(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {CELL("2024_03_05_10_30_00"), AT("@10:30:00Z")},
        {CELL("'2024-03-05 10:30:00'"), AT("@10:30:00Z")},
        {CELL("2024-03-05\xc2\xa0"
              "10:30"),
         AT("@10:30:00Z")},
        {CELL("2024-03-05 1030"), AT("@10:30:00Z")},
        {CELL("2024-03-05 10:30:00Z.250"), AT("@10:30:00.250Z")},
        {CELL("2024年3月5日 10時30分"), AT("@10:30:00Z")},
        {CELL("2024/3/5(火) 午後 3:00:00"), AT("@15:00:00Z")},
        {CELL("Di, 5. März 2024 um 10 Uhr"), AT("@10:00:00Z")},
        {CELL("am 5. März 2024 um 12:30"), AT("@12:30:00Z")},
        {CELL("05.03.2024 10:30 bis 10:45"), AT("@10:30:00Z")},
        {CELL("2024-03-05 10:30 DST"), AT("@10:30:00Z")},
        {"MMDDYY,HHMMSS,a\n30524,103000,1\n", AT("@10:30:00Z")},
        {"date,time,a\n240305,103000,1\n", AT("@10:30:00Z"), .config = "date_order = ymd\n"},
        {"Date,a\n202403,1\n", AT("2024-03-01T00:00:00Z")},
        {"Date,Time,a\n@00:00:00Z,10:30:00,1\n", AT("@10:30:00Z")},
        {"202404,2\n", .rows = "time,a\n2024-03-01T00:00:00Z,1\n2024-04-01T00:00:00Z,2\n",
         .earlier_input = "Date,a\n202403,1\n"},
        {CELL("2024Q3"), AT("2024-07-01T00:00:00Z")},
        {"time,a\n2024-03-05 00:00-01:00,1\n2024-03-05 04:00-05:00,2\n",
         .rows = "time,a\n@00:00:00Z,1\n@04:00:00Z,2\n"},
        {CELL("2024-03-05 04:30-05:00"), AT("@09:30:00Z")},
        {CELL("2024_03_05 10:30 11:45"), "time\n", .rejected = CELL("2024_03_05 10:30 11:45"),
         .words = "is not a time"},
        {"t,run\n2,2024_03_05\n", .rows = "time,run\n1970-01-01T00:00:02Z,2024_03_05\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void parts_side_by_side_need_no_plain_names(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"Y,M,D,H,M,S,a\n2024,3,5,10,30,15,1\n", AT("@10:30:15Z")},
        {"Jahr,Monat,Tag,Std,Min,Sek,a\n2024,3,5,10,30,15,1\n", AT("@10:30:15Z")},
        {"Year,Month,Date,Hours,Minutes,a\n2024,3,5,10,30,1\n", AT("@10:30:00Z")},
        {"Date,Hours,a\n2024-03-05,23 - 00,1\n", AT("@23:00:00Z")},
        {"Date,Klo,a\n2024-03-05,'10:30',1\n", AT("@10:30:00Z")},
        {"Date,Time,a\n2024-03-05,1899-12-30 10:30:00,1\n", AT("@10:30:00Z")},
        {"date,time\n2024-03-05,@10:30\n", .rows = "time,date\n@10:30:00Z,2024-03-05\n"},
        {"Date,Sleep start,a\n2024-03-05,10:30,1\n", AT("@10:30:00Z")},
        {"fluxdate,fluxtime,a\n20240305,103000,1\n", AT("@10:30:00Z")},
        {"Year,Week,a\n2024,10,1\n", AT("2024-03-04T00:00:00Z")},
        {"Week,Year,a\n1,2020,1\n", AT("2019-12-30T00:00:00Z")},
        {"Year,Week,a\n1965,1,1\n", AT("1965-01-04T00:00:00Z"),
         .config = "time_column = Year+Week\n"},
        {"date,a\n2021-W01,1\n", AT("2021-01-04T00:00:00Z")},
        {"Year,Quarter,a\n2024,Q3,1\n", AT("2024-07-01T00:00:00Z")},
        /* These are readings. */
        {"Year,Month,Days\n2024,3,31\n", .rows = "time,Days\n2024-03-01T00:00:00Z,31\n"},
        {"Date,Std,a\n2024-03-05,3,1\n", .rows = "time,Std,a\n@00:00:00Z,3,1\n"},
        {"Date,Hour,Minute,S\n2024-03-05,10,30,35\n", .rows = "time,S\n@10:30:00Z,35\n"},
        {"Date,Hour,Min,S\n2024-03-05,10,30,35\n", .rows = "time,S\n@10:30:00Z,35\n"},
        {"Date,Hours,Minutes\n2024-03-05,8,20\n", .rows = "time,Hours,Minutes\n@00:00:00Z,8,20\n"},
        {"Date,Run time\n2024-03-05,5h\n", .rows = "time,Run time\n@00:00:00Z,5h\n"},
        {"Date,nap_time_hour,nap_time_min\n2024-03-05,1,30\n",
         .rows = "time,nap_time_hour,nap_time_min\n@00:00:00Z,1,30\n"},
        {"Year,Month,PV\n2024,3,25\n", .rows = "time,PV\n2024-03-01T00:00:00Z,25\n"},
        {"Year,Mn\n2024,3\n", .rows = "time,Mn\n2024-01-01T00:00:00Z,3\n"},
        {"Date,Peak start\n2024-03-05,07:10\n", .rows = "time,Peak start\n@00:00:00Z,07:10\n"},
        {"Date,Sunshine\n2024-03-05,07:10\n", .rows = "time,Sunshine\n@00:00:00Z,07:10\n"},
        {"Date,Min Time\n2024-03-05,07:10\n", .rows = "time,Min Time\n@00:00:00Z,07:10\n"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void a_zone_is_read_in_any_spelling(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {"Time [UTC+10.00],a\n@10:30,1\n", AT("@00:30:00Z")},
        {"Time (UTC+5.5),a\n@10:30,1\n", AT("@05:00:00Z")},
        {"Time (UTC−05:00),a\n@10:30,1\n", AT("@15:30:00Z")},
        {"Time (+01:00),a\n@10:30,1\n", AT("@09:30:00Z")},
        {"time_jst,a\n@10:30,1\n", AT("@01:30:00Z")},
        {"time_jst,a\n@10:30,1\n", AT("@10:30:00Z"), .config = "timezone = +00:00\n",
         .note = "jst"},
        {"@11:30,2\n", .rows = "time,a\n@01:30:00Z,1\n@02:30:00Z,2\n",
         .earlier_input = "time_jst,a\n2024-03-05 10:30,1\n"},
        {"Format IAGA-2002\ntime,a\n@10:30,1\n", AT("@10:30:00Z")},
        {"time_ept,a\n2024-07-05 10:30,1\n", AT("2024-07-05T14:30:00Z")},
        {"Time in UTC,Timezone\n@10:30,Asia/Tokyo\n",
         .rows = "time,Timezone\n@10:30:00Z,Asia/Tokyo\n"},
        {"date,time\n@05:30:14,1709634615\n", .rows = "time,date\n@10:30:15Z,@05:30:14\n"},
        {"Zeitbezug:;MEZ\ntime;a\n@10:30;1\n", AT("@09:30:00Z")},
        {"Time (LST),a\n@10:30,1\n", AT("@10:30:00Z")},
        {"Offset from UTC: +2\ntime,a\n@10:30,1\n", AT("@08:30:00Z")},
        {"Fuso orario: UTC+2\ntime,a\n@10:30,1\n", AT("@08:30:00Z")},
        /* These are no zones. */
        {"Zeitbasis: 10\ntime,a\n@10:30,1\n", AT("@10:30:00Z")},
        {"Horario: 8\ntime,a\n@10:30,1\n", AT("@10:30:00Z")},
        {"Clock offset from UTC: +2\ntime,a\n@10:30,1\n", AT("@10:30:00Z")},
        {"Zeit ist,a\n@10:30,1\n", AT("@10:30:00Z")},
        {"Time (HOST),a\n@10:30,1\n", AT("@10:30:00Z")},
        {"Start Time,10:30:00\nStart Date,2024-03-05\nTime (s),a\n120,1\n", AT("@10:32:00Z"),
         .note = "times count from"},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

#define REFUSED(text, reason) text, "time\n", text, reason, IN_FILE
#define THRICE(text) text text text
#define SCOPE(step) "X,CH1,Start,Increment,\nSequence,Volt,-1.0e-06," step "\n0,1,\n1,2,\n"
#define MINUTES                                                                                    \
    "Date,Time,a\n2024-03-05,630,1\n2024-03-05,660,1\n2024-03-05,670,1\n2024-03-05,680,1\n"

static void what_cannot_be_told_is_refused_with_a_mend(void **state)
{
    (void)state;
    static const struct input_case CASES[] = {
        {REFUSED("Time (frames),a\n2,1\n", "no sure length")},
        {"Time (frames),a\n2,1\n", AFTER("00:00:00.002"), .config = "time_unit = ms\n", IN_FILE},
        {REFUSED("Time (10 min),a\n20,1\n", "no sure length")},
        {"Time (10 min),a\n20,1\n", AFTER("00:20:00"), .config = "time_unit = min\n", IN_FILE},
        {REFUSED("S,a\n35,1\n", "no column is clearly the time")},
        {REFUSED("Time (ET),a\n@10:30,1\n", "no sure meaning")},
        {REFUSED("1,2024/3/5(tue) 10:30,7\n", "time_column = 2")},
        {REFUSED("Start (ns),a\n1619860433,1\n", "no column is clearly the time")},
        {REFUSED("Date,Minute\n2024-03-05,607\n2024-03-05,608\n2024-03-05,609\n", "at midnight")},
        {REFUSED("Well,Time (h),0.5,1.5\nA,2,7,8\nB,1,7,8\nC,1,7,8\n", "do not count up")},
        {REFUSED("5 3 24 0030 7\n5 3 24 0130 8\n6 3 24 0030 8\n", "as in 3+2+1+4")},
        {"time,meter\n@10:30,XXXX\n", "time,meter\n@10:30:00Z,XXXX\n", IN_FILE},
        {"in s,a\n2,1\n", AFTER("00:00:02"), IN_FILE},
        {"DATE TIME a |\n2024-03-05 10:30 1\n", AT("@10:30:00Z"), IN_FILE},
        {";Title, Mill, x2\n;Headers, time,a\n2,1\n", AFTER("00:00:02"), IN_FILE},
        {REFUSED("\"t\"|ms,\"a\"|V\n1,7\n2,8\n3,7\n", "may name the columns")},
        {"Start: @10:30\ntime,a\n0.5,1\n", AT("@10:30:00.500Z"), .note = "times count", IN_FILE},
        {REFUSED("Start: @10:30\ntime,a\n0.0,1\n0.016667,1\n0.033333,1\n", "step as minutes")},
        {REFUSED("time,Obci\xb9\xbf"
                 "enie\n@10:30,1\n",
                 "WINDOWS-1250")},
        {REFUSED("time,T (\xf8"
                 "C)\n@10:30,1\n",
                 "CP437")},
        {"time,m\xb3h\n@10:30,1\n", "time,m³h\n@10:30:00Z,1\n", IN_FILE},
        {"time,ft\xb3s\n@10:30,1\n", "time,ft³s\n@10:30:00Z,1\n", IN_FILE},
        {"Name,Mill,North\nUnit,time,a\n7,@10:30,1\n", "time,Unit,a\n@10:30:00Z,7,1\n", IN_FILE},
        {"time,Time Offset\n@10:30,2\n", "time,Time Offset\n@10:30:00Z,2\n", IN_FILE},
        {REFUSED("2460375.2 7.5 2024 3 5 1\n2460376.2 7.6 2024 3 6 1\n", "may be a year")},
        {"% GPST a(m) b(m)\n2024/03/05 10:30:00 1 2\n", "time,a(m),b(m)\n@10:30:00Z,1,2\n",
         IN_FILE},
        {REFUSED("Time,a\n2619771723,1\n", "years from now")},
        {REFUSED("1749,1,7.5\n1749,2,7.5\n1750,1,7.5\n", "may be years")},
        {REFUSED("Time_s,a\n3512447270.5,1\n", "years from now")},
        {REFUSED("Datum (d),a\n41883,1\n", "years from now")},
        {REFUSED("1000,7\n2000,7\n3000,7\n", "milliseconds")},
        {"Time,G,,C,\n,X,Y,X,Y\n@10:30,1,2,3,4\n", "time,G X,G Y,C X,C Y\n@10:30:00Z,1,2,3,4\n",
         IN_FILE},
        {"ts,a\n118879,1\n118889,1\n118899,1\n",
         "time,a\n1970-01-02T09:01:19Z,1\n1970-01-02T09:01:29Z,1\n1970-01-02T09:01:39Z,1\n",
         .note = "read as seconds", IN_FILE},
        {REFUSED("time,a\n" THRICE("3/25/2023,1\n") "5/3/2024,1\n" THRICE("25/3/2024,1\n"),
                 "split the file")},
        {"time,a\n@10:00,1\n@10:30,No data\n", "time,a\n@10:00:00Z,1\n@10:30:00Z,\n", IN_FILE},
        {"time,a,sex\n@10:00,M,M\n@10:10,M,M\n@10:30,1,M\n",
         "time,a,sex\n@10:00:00Z,,M\n@10:10:00Z,,M\n@10:30:00Z,1,M\n", IN_FILE},
        {"time,size\n@10:00,M\n@10:10,38\n@10:20,L\n",
         "time,size\n@10:00:00Z,M\n@10:10:00Z,\"38\"\n@10:20:00Z,L\n", IN_FILE},
        {"time,a\n@10:30,Bad\n", "time\n", "time,a\n@10:30,Bad\n", .words = "Bad"},
        {"time,Tz\n@10:30,4.5\n", "time,Tz\n@10:30:00Z,4.5\n", IN_FILE},
        {"year,a\n2023.5,1\n", AT("2023-07-02T12:00:00Z"), IN_FILE},
        {"year,a\n2023.500,1\n", AT("2023-07-02T12:00:00Z"), IN_FILE},
        {"{\"r\":{\"took\":0.1,\"dateFormat\":\"YYYY\",\"data\":[{\"time\":\"@10:30\",\"a\":1}]}}"
         "\n",
         AT("@10:30:00Z"), IN_FILE},
        {REFUSED("Date,Time,a\n2024-03-05,,1\n", "time_column = 1")},
        {"time,a\n@10:30,***\n@10:31,1\n", "time,a\n@10:30:00Z,\n@10:31:00Z,1\n", IN_FILE},
        {"time,map\n@10:30,60 G10\n", "time,map\n@10:30:00Z,60 G10\n", IN_FILE},
        {"date,Time_hour,Time_min,Time_sec,a\n2024-03-05,10,30,7,1\n", AT("@10:30:07Z"), IN_FILE},
        {"Date(dd:mm:yyyy),Time(hh:mm:ss),a\n05:03:2024,10:30:00,1\n", AT("@10:30:00Z"), IN_FILE},
        {"#V2|*|TZUTC-8|*|\n#LAYOUT(timestamp,a,b,remark)|*|\n20240305023000 1 2\n",
         "time,a,b\n@10:30:00Z,1,2\n", IN_FILE},
        {"time,item,a,b\n@10:30,* 1,1,Bad\n", "time,item,a,b\n@10:30:00Z,* 1,1,\n", IN_FILE},
        {REFUSED("15 1001\nName\nLab\nMast\nRun\n1 1\n2024 03 05 2024 03 06\n0.0\n"
                 "minutes\n1\n1.0\n999.0\nheat\n0\ntime a\n0 1\n10 2\n20 3\n",
                 "time_origin")},
        {"5 Minutes,a\n@10:30,1\n@10:35,1\n", "time,a\n@10:30:00Z,1\n@10:35:00Z,1\n", IN_FILE},
        {"a,yyyyddd\n1,2024065\n", AT("@00:00:00Z"), IN_FILE},
        {"Yr,Mn,a\n2024,03,1\n", AT("2024-03-01T00:00:00Z"), IN_FILE},
        {"Title\nhouse,A,A,B\nroom,N,S,N\nDatetime,,,\n@10:30,1,2,3\n",
         "time,A N,A S,B N\n@10:30:00Z,1,2,3\n", IN_FILE},
        {"id;MESS_DATUM;a\n7;2024030510:30;1\n", "time,id,a\n@10:30:00Z,7,1\n", IN_FILE},
        {REFUSED("Report\nMONTH: JUNE\nYEAR: 2023\n1 55 43\n2 49 44\n3 56 46\n", "time_origin")},
        {"Date,Ratio,a\n2024-03-05,1:10,1\n", "time,Ratio,a\n@00:00:00Z,1:10,1\n", IN_FILE},
        {"Title\n" SCOPE("2.000000e-09"),
         "time,CH1,Start,Increment\n1969-12-31T23:59:59.999999000Z,1,,\n1969-12-31T23:59:59."
         "999999002Z,2,,\n",
         IN_FILE},
        {REFUSED(SCOPE("5e-10"), "no sure length")},
        {REFUSED("1659 3\n1660 0\n1661 5\n", "may be years")},
        {REFUSED("ObsTime,a\n01,7\n02,7\n", "hours of a day")},
        {"Time [10ms],a\n3,1\n", AFTER("00:00:00.030"), IN_FILE},
        {"datetime,Time,a\n2024-03-05 10:30,10:30:12,1\n", AT("@10:30:12Z"), IN_FILE},
        {"datetime,Time\n@10:30:00,10:30:12\n", "time,Time\n@10:30:00Z,10:30:12\n", IN_FILE},
        {REFUSED(MINUTES, "count since midnight")},
        {MINUTES, "time,a\n@10:30:00Z,1\n@11:00:00Z,1\n@11:10:00Z,1\n@11:20:00Z,1\n",
         .config = "time_column = Date+Time\ntime_unit = min\n", IN_FILE},
        {"Date,Time,a\n2024-03-05,10.25,1\n", AT("@10:15:00Z"),
         .config = "time_column = Date+Time\ntime_unit = h\n", IN_FILE},
        {"Uptime (ms),a\n2,1\n", AFTER("00:00:00.002"), IN_FILE},
        {"Serial\n 1062280\nSite\nMill\ntime,a\n@10:30,1\n", AT("@10:30:00Z"),
         .note = "passed over", IN_FILE},
        {"Sensor,a,b\nSerial,12,34\nUnit,C,%\n@10:30,1,2\n", "time,a,b\n@10:30:00Z,1,2\n", IN_FILE},
        {"Tag,a,b\nUnit,C,%\nTime,Value,Value\n@10:30,1,2\n", "time,a,b\n@10:30:00Z,1,2\n",
         IN_FILE},
        {"Date,Mill,Mill\n,a,b\n@10:30,1,2\n", "time,Mill a,Mill b\n@10:30:00Z,1,2\n", IN_FILE},
        {"Price,a,b\nTicker,X,X\nDate,,\n@10:30,1,2\n", "time,a,b\n@10:30:00Z,1,2\n", IN_FILE},
        {"MTU,a,b,Area\n@10:30,1,2\n", .rows = "time,a,b,Area\n@10:30:00Z,1,2,\n", IN_FILE},
    };
    assert_input_cases(CASES, COUNT_OF(CASES));
}

static void padded_parts_need_no_names(void **state)
{
    (void)state;
    char input[2048] = "", rows[2048] = "time,value\n";
    for (int i = 0; i < 32; i++) {
        snprintf(input + strlen(input), 64, "2024 03 05 10 30 %02d.25 %d\n", i, i % 7);
        snprintf(rows + strlen(rows), 64, "@10:30:%02d.250Z,%d\n", i, i % 7);
    }
    assert_input_cases(&(struct input_case){input, rows, IN_FILE}, 1);
}

static void a_padded_reading_is_no_second(void **state)
{
    (void)state;
    char input[2048] = "";
    for (int i = 0; i < 40; i++)
        snprintf(input + strlen(input), 64, "2024,03,05,10,%02d,0%d.5,70\n", i, i % 7);
    assert_input_cases(&(struct input_case){REFUSED(input, "may be a year")}, 1);
}

static void digits_that_count_as_dates_do_are_no_seconds(void **state)
{
    (void)state;
    char hours[1024] = "", seconds[1024] = "", rows[2048] = "time,value\n";
    for (int i = 0; i < 40; i++) {
        snprintf(hours + strlen(hours), 48, "75010%d%02d,1\n", 1 + i / 24, i % 24);
        snprintf(seconds + strlen(seconds), 48, "%d,1\n", 10101 + i);
        snprintf(rows + strlen(rows), 64, "1970-01-01T02:%d:%02dZ,1\n", 48 + (21 + i) / 60,
                 (21 + i) % 60);
    }
    const struct input_case cases[] = {{REFUSED(hours, "%y%m%d%H")}, {seconds, rows, IN_FILE}};
    assert_input_cases(cases, COUNT_OF(cases));
}

static void months_in_a_row_need_no_names(void **state)
{
    (void)state;
    char input[2048] = "", rows[2048] = "time,value\n";
    for (int i = 2; i < 34; i++) {
        snprintf(input + strlen(input), 64, "%d %d %d.5\n", 1958 + i / 12, 1 + i % 12, i);
        snprintf(rows + strlen(rows), 64, "%d-%02d-01T00:00:00Z,%d.5\n", 1958 + i / 12, 1 + i % 12,
                 i);
    }
    assert_input_cases(&(struct input_case){input, rows, IN_FILE}, 1);
}

static void days_of_the_year_need_no_names(void **state)
{
    (void)state;
    char input[2048] = "", rows[2048] = "time,value,value2\n";
    for (int i = 1; i < 52; i++) {
        int day = i / 48, hour = i % 48 / 2, minute = i % 2 * 30;
        snprintf(input + strlen(input), 64, "101,2024,%d,%d,1.5\n", 5 + day, 100 * hour + minute);
        snprintf(rows + strlen(rows), 64, "2024-01-%02dT%02d:%02d:00Z,101,1.5\n", 5 + day, hour,
                 minute);
    }
    const struct input_case cases[] = {
        {input, rows, IN_FILE},
        {"2024,5,30,1\n", "time,value\n2024-01-05T00:30:00Z,1\n",
         .config = "time_column = 1+2+3\ntime_unit = hhmm\n"},
    };
    assert_input_cases(cases, COUNT_OF(cases));
}

static void a_reading_may_start_with_many_gaps(void **state)
{
    (void)state;
    char input[2048] = "time,a,sex\n", rows[2048] = "time,a,sex\n";
    for (int i = 10; i < 40; i++) {
        snprintf(input + strlen(input), 64, "@10:%d,%s,%c\n", i, i < 38 ? "M" : "1.5",
                 "MF"[i / 39]);
        snprintf(rows + strlen(rows), 64, "@10:%d:00Z,%s,%c\n", i, i < 38 ? "" : "1.5",
                 "MF"[i / 39]);
    }
    assert_input_cases(&(struct input_case){input, rows, IN_FILE}, 1);
}

static void a_mark_among_words_is_a_word(void **state)
{
    (void)state;
    static const char *const CELLS[] = {"***,*,**,", "No data,OK,",
                                        THRICE("Bad,Bad,Bad,Bad,Bad,") "Good,"};
    for (size_t i = 0; i < COUNT_OF(CELLS); i++) {
        char rows[1024] = "time,a\n";
        int minute = 10;
        for (struct slice rest = slice_of(CELLS[i]), cell; slice_cut(rest, ',', &cell, &rest);)
            snprintf(rows + strlen(rows), 64, "@10:%d:00Z,%.*s\n", minute++, (int)cell.length,
                     cell.text);
        assert_input_cases(&(struct input_case){rows, rows, IN_FILE}, 1);
    }
}

static void the_order_of_the_rows_shows_that_of_their_dates(void **state)
{
    (void)state;
    char input[1024] = "date,a\n", rows[1024] = "time,a\n";
    for (int month = 1; month <= 12; month++) {
        snprintf(input + strlen(input), 64, "%d/%d/2020,1\n", month, 1 + month * 5 % 7);
        snprintf(rows + strlen(rows), 64, "2020-%02d-%02dT00:00:00Z,1\n", month, 1 + month * 5 % 7);
    }
    assert_input_cases(&(struct input_case){input, rows, .note = "rows in order", IN_FILE}, 1);
}

static void winters_that_pass_for_months_are_too_few(void **state)
{
    (void)state;
    char input[2048] = "Winter,a\n";
    for (int year = 1950; year < 2012; year++)
        snprintf(input + strlen(input), 64, "%d-%02d,1\n", year, (year + 1) % 100);
    assert_input_cases(&(struct input_case){REFUSED(input, "cannot be read")}, 1);
}

/* So long a file is only sampled. */
static void orders_that_change_far_down_are_refused(void **state)
{
    (void)state;
    char input[8192] = "date,a\n";
    for (int i = 0; i < 500; i++)
        snprintf(input + strlen(input), 48, i < 400 ? "25/03/%d,1\n" : "03/25/%d,1\n", 1700 + i);
    assert_input_cases(&(struct input_case){REFUSED(input, "others the month")}, 1);
}

static void short_years_that_leap_a_century_are_refused(void **state)
{
    (void)state;
    char input[2048] = "date,a\n", rows[4096] = "time,a\n";
    for (int year = 1920; year < 1980; year++) {
        snprintf(input + strlen(input), 64, "12/25/%02d,1\n", year % 100);
        snprintf(rows + strlen(rows), 64, "%d-12-25T00:00:00Z,1\n", year);
    }
    const struct input_case cases[] = {
        {REFUSED(input, "time_origin")},
        {input, rows, .config = "time_origin = 1920-01-01\n", IN_FILE},
    };
    assert_input_cases(cases, COUNT_OF(cases));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_unit_is_read_in_any_spelling),
        cmocka_unit_test(the_time_s_column_takes_rarer_dates),
        cmocka_unit_test(parts_side_by_side_need_no_plain_names),
        cmocka_unit_test(a_zone_is_read_in_any_spelling),
        cmocka_unit_test(what_cannot_be_told_is_refused_with_a_mend),
        cmocka_unit_test(padded_parts_need_no_names),
        cmocka_unit_test(a_padded_reading_is_no_second),
        cmocka_unit_test(a_mark_among_words_is_a_word),
        cmocka_unit_test(months_in_a_row_need_no_names),
        cmocka_unit_test(short_years_that_leap_a_century_are_refused),
        cmocka_unit_test(days_of_the_year_need_no_names),
        cmocka_unit_test(a_reading_may_start_with_many_gaps),
        cmocka_unit_test(the_order_of_the_rows_shows_that_of_their_dates),
        cmocka_unit_test(winters_that_pass_for_months_are_too_few),
        cmocka_unit_test(orders_that_change_far_down_are_refused),
        cmocka_unit_test(digits_that_count_as_dates_do_are_no_seconds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
