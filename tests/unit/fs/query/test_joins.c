/* with/ and ago/. */
#include <stdio.h>

#include "tests/support/answers.h"
#include "tests/support/computing.h"
#include "tests/support/fixture.h"

static void joins_give_each_field_its_last_value(void **state)
{
    struct series *solar = scratch_series(scratch.archive, "solar");
    append_text(*state, "time,watts\n1,10\n5,20\n8,30\n30,40\n");
    append_text(solar, "time,watts,DC state\n2,1,on\n5,2,\n5,3,\n7,,off\n");
    configure(solar, "define.kw = watts / 1000\nmax_gap = 23s");
    configure(*state, "define.net = watts - solar.watts\ndefine.step = net - ago.net\n"
                      "define.state = solar.\"DC state\"");
    assert_answer(*state, "with/solar/data.csv",
                  "time,watts,solar.watts,solar.DC state\n1970-01-01T00:00:01Z,10,,\n"
                  "1970-01-01T00:00:05Z,20,3,on\n1970-01-01T00:00:08Z,30,3,off\n"
                  "1970-01-01T00:00:30Z,40,,off\n");
    assert_answer(*state, "fields/solar.kw,step,state/ago/3s/with/solar/time/8",
                  "time,solar.kw,step,state\n1970-01-01T00:00:08Z,0.003,10,off\n");
    assert_answer(*state, "ago/1ns/every/10s/reduce/max/ago/10s/agg/last:ago.max", "30\n");
    assert_path_refused(*state, "agg/max:net", ENOENT, "put with/solar/ in the path");
    assert_path_refused(*state, "with/solar/agg/max:solar.amps", ENOENT, "in 'solar', there is no");
    assert_path_refused(*state, "with/solar/ago/1s/agg/max:ago.step", ENOENT, "go back twice");
    assert_path_refused(*state, "ago/1s/agg/max:ago.ago.watts", ENOENT, "go back twice");
    assert_path_refused(*state, "with/solar/with/solar/data.csv", ENOENT, "twice");
    assert_path_refused(*state, "with/wind/data.csv", ENOENT, "no series 'wind'");
    assert_path_refused(*state, "ago/1mo/data.csv", ENOENT, "30d");
    assert_path_refused(*state, "with/solar/model/segments", ENOENT, "no meaning");
}

static void joins_never_mix_sensors(void **state)
{
    struct series *rooms = scratch_series(scratch.archive, "rooms");
    struct series *numbered = scratch_series(scratch.archive, "numbered");
    append_text(*state, "time,v\n5,1\n");
    append_text(numbered, "time,room,v\n1,1,1\n");
    append_text(rooms, "time,room,temp\n1,a,20\n2,a,21\n");
    configure(rooms, "key = room");
    assert_answer(*state, "with/rooms/agg/max:rooms.temp", "21\n");
    append_text(rooms, "time,room,temp\n3,b,5\n");
    assert_path_refused(*state, "with/rooms/data.csv", ENOENT, "has several sensors");
    assert_path_refused(numbered, "with/rooms/data.csv", ENOENT, "text in one");
    assert_answer(rooms, "ago/1s/agg/count:ago.temp", "1\n");
    configure(rooms, "key = none");
    assert_path_refused(rooms, "ago/1s/by/room/agg/max:ago.temp", ENOENT, "key = room");
    configure(rooms, "define.place = room");
    assert_path_refused(rooms, "ago/1s/where/place:a/agg/max:ago.temp", ENOENT, "key = room");
    assert_answer(rooms, "ago/1s/agg/max:ago.temp", "21\n");
    append_text(rooms, "time,room,temp\n1,b,4\n2,b,6\n3,a,22\n");
    assert_path_refused(rooms, "ago/1s/agg/max:ago.temp", ENOENT, "key = room");
    configure(rooms, "key = single");
    assert_answer(rooms, "ago/1s/agg/max:ago.temp", "6\n");
}

static void days_ago_are_days_of_the_calendar_among_daily_lines(void **state)
{
    configure(*state, "timezone = Europe/Berlin");
    append_text(*state, "time,v\n2024-03-30T12:00,30\n2024-03-31T12:00,31\n2024-04-01T12:00,1\n"
                        "2024-04-07T12:00,7\n2024-10-26T12:00,26\n2024-10-27T12:00,27\n"
                        "2024-10-28T12:00,28\n");
    const char *const cases[][2] = {
        {"ago/1d/where/max:1", "31\n"},
        {"ago/1w/where/max:7", "31\n"},
        {"ago/1d/where/max:28", "27\n"},
        {"ago/2d/where/max:28", "26\n"},
        {"rolling/1h/reduce/max/ago/1d/where/max:1", "31\n"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char path[200];
        snprintf(path, sizeof path, "every/1d/reduce/max/%s/agg/max:ago.max", cases[i][0]);
        assert_answer(*state, path, cases[i][1]);
    }
}

static void joins_read_only_what_they_need(void **state)
{
    struct series *few = scratch_series(scratch.archive, "few");
    append_ramp(*state, 8);
    append_text(few, "time,v\n1600000000,0\n1700030000,1\n1700060000,2\n");
    assert_blocks_read(*state, "with/few/ago/1h/agg/max,mean", 0);
    assert_blocks_read(*state, "with/few/range/100..101", 5);
    assert_blocks_read(*state, "ago/2h/fields/ago.value/time/1700060000", 2);
    assert_blocks_read(few, "with/s/agg/sum:s.value", 4);
    assert_blocks_read(*state, "ago/1h/top/3:ago.value", 17);
    assert_blocks_read(*state, "ago/1h/where/ago.value:..-1/top/3:ago.value", 17);
    assert_answer(few, "with/s/agg/sum:s.value", "9000\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(joins_give_each_field_its_last_value),
        FIXTURE_TEST(joins_never_mix_sensors),
        FIXTURE_TEST(days_ago_are_days_of_the_calendar_among_daily_lines),
        FIXTURE_TEST(joins_read_only_what_they_need),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
