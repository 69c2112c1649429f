/* Batches of line protocol, as InfluxDB's clients post them. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/config/config.h"
#include "fs/files/posted_name.h"
#include "fs/files/tree.h"
#include "fs/input/cells/words.h"
#include "fs/text/utf8.h"
#include "store/base/interner.h"
#include "store/base/thread.h"
#include "store/series/series_private.h"
#include "tests/support/answers.h"
#include "tests/support/feeding.h"
#include "tests/support/fixture.h"
#include "tests/support/posting.h"

#define SECOND NANOS_PER_SECOND
#define AT(second) "1970-01-01T00:00:0" #second "Z"
#define NOW "2025-01-01T00:00:00Z"

/* What a batch leaves in the series `m`. */
static const struct post_case {
    const char *lines, *rows;
    const char *rejected, *words;
    const char *config, *file; /* of a series that is there before */
    int64_t unit;              /* 0 for seconds */
} CASES[] = {
    {"m,host=a v=1.5,n=-3i,u=4u,on=T,s=\"x\" 1", "time,host,v,n,u,on,s\n" AT(1) ",a,1.5,-3,4,1,x\n",
     .unit = SECOND},
    {"\xef\xbb\xbf# note\n\n \r\n  m v=1 1 \r\nother v=9 1\nm  v=2  2\n",
     .rows = "time,v\n" AT(1) ",1\n" AT(2) ",2\n"},

    /* Times are in the request's unit, whatever their size and the settings. */
    {"m v=1 1709634600", "time,v\n1970-01-01T00:00:01.709634600Z,1\n", .unit = 1},
    {"m v=1 1709634600000", "time,v\n2024-03-05T10:30:00Z,1\n", .unit = 1000000},
    {"m v=1 2\nm v=2 -1", "time,v\n1969-12-31T23:00:00Z,2\n1970-01-01T02:00:00Z,1\n",
     .unit = 3600 * SECOND},
    {"m v=1 1709634600\nm v=2 1", .rows = "time,v\n" AT(1) ",2\n2024-03-05T10:30:00Z,1\n"},
    {"m v=1 2", "time,v\n" AT(2) ",1\n",
     .config = "time_unit = ms\ntime_origin = 2020-01-01\ntime_format = %d\ntime_column = v\n"},
    {"m v=1 1\nm v=2 1709634600000000000", "time,v\n" AT(1) ",1\n", "m v=2 1709634600000000000\n",
     .words = "check the precision"},
    {"m v=1 1000\nm v=2 2000.5", "time,v\n" AT(1) ",1\n", "m v=2 2000.5\n", "not a whole number",
     .unit = 1000000},
    {"m a=1\nother v=1\nm b=2", .rows = "time,a,b\n" NOW ",1,2\n"},

    /* Names and values. */
    {"m,time=x,measurement=y time=5,measurement=6,series=7 1",
     .rows = "time,time_tag,measurement_tag,time_field,measurement,series\n" AT(1) ",x,y,5,6,7\n"},
    {"m time=5", .rows = "time,time_field\n" NOW ",5\n"},
    {"m,a\\ b=c\\,d\\=e f\\,g=\"h\\\"i\\\\j, k=l\" 1",
     .rows = "time,a b,\"f,g\"\n" AT(1) ",\"c,d=e\",\"h\"\"i\\j, k=l\"\n"},
    {"m s=\"a\nother v=1 1\r\n# b\n\",t=\"c\rd\" 1\nm s=\"=\n=\" 2",
     .rows = "time,s,t\n" AT(1) ",\"a\nother v=1 1\r\n# b\n\",\"c\rd\"\n" AT(2) ",\"=\n=\",\n"},
    {"m,t=a\\\nb v=1 1", .rows = "time,t,v\n" AT(1) ",\"a\\\nb\",1\n"},
    {"m,t=a\"b v=1 1\nm,t=c\"d v=2 2",
     .rows = "time,t,v\n" AT(1) ",\"a\"\"b\",1\n" AT(2) ",\"c\"\"d\",2\n"},
    {"m,id=007 v=1 1\nm,id=7 v=2 1", .rows = "time,id,v\n" AT(1) ",\"007\",1\n" AT(1) ",\"7\",2\n"},
    {"m,entity_id=a state=\"12\" 1\nm,entity_id=a state=\"on\" 2",
     .rows = "time,entity_id,state\n" AT(1) ",a,\"12\"\n" AT(2) ",a,on\n"},
    {"m v=9223372036854775807i 1\nm v=1.234 2\nm v=true 3\nm v=1e3 4",
     .rows =
         "time,v\n" AT(1) ",9223372036854775807\n" AT(2) ",1.234\n" AT(3) ",1\n" AT(4) ",1000\n"},
    {"m v=1.234 1", "time,v\n" AT(1) ",1.234\n", .config = "decimal = comma\n"},
    {"m v=\"a\" 1\nm v=2i 2", .rows = "time,v\n" AT(1) ",a\n" AT(2) ",\"2\"\n"},

    /* A field that is given twice, and a tag and a field of one name. */
    {"m v=1,w=2,v=3,w=4 1", .rows = "time,v,w\n" AT(1) ",3,4\n"},
    {"m,h=a h=1 1\nm,h=a h=2 1\nm h=3 2\nm h=4 2\nm,h=b h=5,h=6 3",
     .rows = "time,h,h_field\n" AT(1) ",a,2\n" AT(2) ",,4\n" AT(3) ",b,6\n"},
    {"m,h=a h=\"x\" 1\nm,h=a h=\"y\" 1", .rows = "time,h,h_field\n" AT(1) ",a,y\n"},
    {"m v=1 1\nm,v=01 w=1 2\nm,v=7 v=2 3",
     .rows = "time,v,v_tag,w\n" AT(1) ",1,,\n" AT(2) ",,\"01\",1\n" AT(3) ",2,\"7\",\n"},
    {"m v=1 1\nm,h=a h=1,h_field=2 2\nm time_field=1,time=2 3", "time,v\n" AT(1) ",1\n",
     "m,h=a h=1,h_field=2 2\nm time_field=1,time=2 3\n", .words = "given twice dropped=2"},
    {"m v=1,v_tag=2 1\nm,v=a w=1 2", "time,v,v_tag\n" AT(1) ",1,2\n", "m,v=a w=1 2\n",
     .words = "is taken too"},

    /* `missing` hides readings, but joins no sensors. */
    {"m,t=NA v=1,s=\"x\" 1\nm v=2,s=\"NA\" 1\nm,t=0 v=0 1",
     "time,t,v,s\n" AT(1) ",\"NA\",1,x\n" AT(1) ",,2,\n" AT(1) ",\"0\",,\n",
     .config = "missing = NA,0\n"},
    {"m,t=0 v=1 1\nm v=2 1", "time,t,t_tag,v\n" AT(1) ",,\"0\",1\n" AT(1) ",,,2\n",
     .config = "missing = 0\nfield.t = integer\n"},

    /* Bad lines cost no good one. */
    {"m v=1 1\nm v=\"1,5\" 2\nm v=\"\" 3", "time,v\n" AT(1) ",1\n", "m v=\"1,5\" 2\nm v=\"\" 3\n",
     .words = "field type conflict"},
    {"m v=1 1\nm v=\"off\",w=2 2", "time,v,w\n" AT(1) ",1,\n" AT(2) ",,2\n",
     .config = "missing = off\n"},
    {"m v=18446744073709551615u 1\nm v=1 2", "time,v\n" AT(2) ",1\n",
     "m v=18446744073709551615u 1\n",
     .words = "'m v=18446744073709551615u 1': '18446744073709551615u' is not an integer"},
    {"m s=\"a 1\nother s=\"b\" 1\nm v=1 2\nm,t=x\",y=z v=2 3",
     "time,v,t,y\n" AT(2) ",1,,\n" AT(3) ",2,\"x\"\"\",z\n", "m s=\"a 1\n",
     .words = "not closed dropped=1"},
    {"m\nm v=\nm,t= v=1\nm v=1,\nm v=1 1 1\nm,t=a,t=b v=1\nm v=1 1", "time,v\n" AT(1) ",1\n",
     "m\nm v=\nm,t= v=1\nm v=1,\nm v=1 1 1\nm,t=a,t=b v=1\n", .words = "dropped=6"},
    {"m v=1 1\nm v=x 2", "time,v\n" AT(1) ",1\n", "m v=x 2\n", .config = "strict = no\n"},
    {",t=a v=1 1\nm v=1 1", "time,v\n" AT(1) ",1\n", .words = "measurement is missing"},

    /* A point is its time and all its tags. */
    {"m,a=1,b=2 x=1 1\nm,b=2,a=1 y=2 1\nm,a=1,b=2 x=3 1",
     .rows = "time,a,b,x,y\n" AT(1) ",\"1\",\"2\",3,2\n"},
    {"m v=1 1\nm,t=a v=2 1\nm w=3 1", .rows = "time,v,t,w\n" AT(1) ",2,a,\n" AT(1) ",1,,3\n"},
    {"m,h=a,c=x v=1 1\nm,h=a,c=y v=2 1", "time,h,c,v\n" AT(1) ",a,x,1\n" AT(1) ",a,y,2\n",
     .config = "key = h\nduplicates = merge\n"},
    {"m,h=a v=1 1\nm,h=b v=2 1", "time,h,v\n" AT(1) ",a,1\n" AT(1) ",b,2\n",
     .config = "key = single\n"},
    {"m,h=a v=1 1\nm,h=a,H=x v=2 1", "time,h,v,H\n" AT(1) ",a,1,\n" AT(1) ",a,2,x\n",
     .config = "key = h\n"},
    {"m x=1 1\nm y=2 1", "time,x,y\n" AT(1) ",,2\n", .config = "duplicates = last\n"},

    /* Series that files have filled. Rows that they keep side by side stay so. */
    {"m,site=7 w=2 1", "time,site,v,w\n" AT(1) ",8,5,\n" AT(1) ",7,1,2\n",
     .file = "time,site,v\n" AT(1) ",7,1\n" AT(1) ",8,5\n"},
    {"m w=9 1", "time,v,w\n" AT(1) ",1,\n" AT(1) ",2,\n" AT(1) ",3,\n" AT(1) ",4,9\n",
     .file = "time,v\n" AT(1) ",1\n" AT(1) ",2\n" AT(1) ",3\n" AT(1) ",4\n"},
    {"m,h=a w=2 1709634600", "time,measurement,h,v,w\n2024-03-05T10:30:00Z,m,a,1,2\n",
     .file = "m,h=a v=1 1709634600\n"},
};

static char *settings_but_tags(struct series *series)
{
    struct config *config;
    struct buffer text = {0};
    assert_ok(series_config(series, &config));
    buffer_printf(&text, "%s", "");
    for (size_t i = 0; i < config->properties.count; i++)
        if (strcmp(config->properties.items[i].name, "tags") != 0)
            buffer_printf(&text, "%s=%s\n", config->properties.items[i].name,
                          config->properties.items[i].value);
    config_release(config);
    return text.data;
}

static void assert_case(const struct post_case *one, const char *folder)
{
    char path[32], *before = NULL;
    snprintf(path, sizeof path, "%s/m", folder);
    if (one->config || one->file) {
        struct series *series =
            series_made_at(scratch.archive, path, one->config ? one->config : "");
        if (one->file)
            append_text(series, one->file);
        before = settings_but_tags(series);
    }
    for (int turn = 0; turn < 2; turn++) {
        int status = post_points(scratch.archive, folder, one->unit ? one->unit : SECOND,
                                 slice_of(one->lines));
        const char *words = status ? failure_text(status) : "";
        if (one->words ? status != -EINVAL || !strstr(words, one->words) : status)
            fail_msg("%s\ngave %d: %s", one->lines, status, words);
        struct series *series = series_at(scratch.archive, path);
        assert_answer(series, "data.csv", one->rows);
        if (!turn)
            assert_rejected(series, one->rejected ? one->rejected : "");
    }
    char *after = settings_but_tags(series_at(scratch.archive, path));
    assert_non_null(before ? strstr(before, after) : strstr(after, "duplicates=merge\n"));
    free(before);
    free(after);
}

static void test_cases(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        char folder[16];
        snprintf(folder, sizeof folder, "db%zu", i);
        assert_case(&CASES[i], folder);
    }
}

static void test_measurements_name_their_series(void **state)
{
    (void)state;
    static const char *const NAMES[][2] = {
        {"°C", "°C"},
        {"%", "%25"},
        {"km/h", "km%2Fh"},
        {"km%2Fh", "km%252Fh"},
        {"..", "%2E%2E"},
        {".x", "%2Ex"},
        {"-rf", "%2Drf"},
        {"agg", "ag%67"},
        {"config", "confi%67"},
        {"data.csv", "data.cs%76"},
        {"data.jsonl", "data.json%6C"},
        {"view.html", "view.htm%6C"},
        {"a@b", "a%40b"},
        {"a\\ b\\,c", "a%20b,c"},
        {"a=b", "a%3Db"},
        {"\xff\xb0", "%FF%B0"},
        {"#", "%23"},
        {"2024-03-05", "2024-03-05"},
        {"sensor.Living_room-2", "sensor.Living_room-2"},
        {"data", "data"},
        {"top", "top"},
        {"a\xc2\xa0", "a%C2%A0"},
    };
    for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
        char line[64], path[64];
        snprintf(line, sizeof line, "%s,t=é v=%zu 1", NAMES[i][0], i);
        snprintf(path, sizeof path, "db/%s", NAMES[i][1]);
        assert_ok(post_points(scratch.archive, "db", SECOND, slice_of(line)));
        struct series *series = series_at(scratch.archive, path);
        if (!series)
            fail_msg("%s made no %s", line, path);
        assert_int_equal(answer_number(series, "where/t:é/agg/sum:v"), i);
    }
}

static void test_no_database_hides_a_file_of_the_root(void **state)
{
    (void)state;
    static const char *const NAMES[][2] = {{"errors", "error%73"},
                                           {"view.html", "view.htm%6C"},
                                           {"config", "config"},
                                           {"time", "time"}};
    for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
        char name[ENTRY_NAME_MAX + 1];
        posted_name(slice_of(NAMES[i][0]), true, name);
        assert_string_equal(name, NAMES[i][1]);
    }
}

static void test_no_two_names_are_one(void **state)
{
    (void)state;
    static const char *const PIECES[] = {"%",   "25",   "67",   "ag", "g", ".", "/", "~",    "data",
                                         "csv", "\xc2", "\xb0", " ",  "=", "",  "-", "time", "@"};
    struct interner given = {0}, names = {0};
    struct random random = {1};
    for (uint64_t round = 0; round < test_rounds(20000); round++) {
        struct buffer text = {0};
        char name[ENTRY_NAME_MAX + 1], back[ENTRY_NAME_MAX + 1];
        for (int64_t count = random_chance(&random, 0.3) ? random_between(&random, 245, 256) : 0;
             count--;)
            buffer_put_u8(&text, 'a');
        for (int64_t count = random_between(&random, 1, 4); count--;) {
            const char *piece = PIECES[random_bits(&random) % COUNT_OF(PIECES)];
            buffer_put(&text, piece, *piece ? strlen(piece) : 1);
        }
        struct slice own = slice_over(&text);
        posted_name(own, false, name);
        assert_ok(tree_check_name(0, name));
        assert_true(utf8_is_valid(name, strlen(name)) && !strpbrk(name, "/@ ") && name[0] != '.');
        struct slice undone = {back, posted_name_undo(name, false, back)};
        assert_true(strchr(name, '~') ? !undone.length : slice_equals(undone, own));
        assert_ok(interner_add(&given, own, NULL));
        assert_ok(interner_add(&names, slice_of(name), NULL));
        assert_int_equal(names.count, given.count);
        buffer_release(&text);
    }
    interner_release(&given);
    interner_release(&names);
}

static void assert_refused(const char *folder, struct slice text, int code, const char *words)
{
    int status = post_points(scratch.archive, folder, SECOND, text);
    const char *found = failure_text(status);
    if (status != -code || !strstr(found, words))
        fail_msg("gave %d: %s", status, found);
}

static void test_what_makes_no_series(void **state)
{
    (void)state;
    struct entry entry;
    struct buffer text = {0};
    assert_ok(post_points(scratch.archive, "db", SECOND, slice_of("")));
    assert_refused("db", slice_of("hello there\n{\"a\": 1}\nm v=1 99999999999\nn s=\"\n"), EINVAL,
                   "dropped=4");
    for (int i = 0; i <= 1000; i++)
        buffer_printf(&text, "m%d v=1\n", i);
    assert_refused("db", slice_over(&text), EMSGSIZE, "1000 new measurements");
    assert_int_equal(archive_lookup(scratch.archive, ROOT_ID, "db", &entry), -ENOENT);

    assert_refused("s", slice_of("m v=1"), EINVAL, "s is a series");
    series_made_at(scratch.archive, "db/m/inner", "");
    assert_refused("db", slice_of("m v=1\nn v=1"), EINVAL, "a folder has");
    buffer_clear(&text);
    buffer_printf(&text, "n");
    for (int i = 0; i <= KEY_MAX_FIELDS; i++)
        buffer_printf(&text, ",t%d=a", i);
    buffer_printf(&text, " v=1");
    assert_refused("db", slice_over(&text), EINVAL, "more than 64 tags");
    assert_answer(series_at(scratch.archive, "db/n"), "data.csv", "time,v\n" NOW ",1\n");
    buffer_release(&text);
}

enum { MEASUREMENTS = 2, TIMES = 400, HOSTS = 12, FIELDS = 3, START = 1709634600 };

/* 0 for no value. Host 0 has no tag. */
struct plain_points {
    int values[MEASUREMENTS][TIMES][HOSTS][FIELDS];
};

/* Runs of lines of one shape, which stencils read, and then lone ones. */
static void make_batch(struct random *random, struct plain_points *plain, struct buffer *text)
{
    bool is_scattered = random_chance(random, 0.5);
    int64_t time = random_between(random, 0, TIMES - 1);
    for (int64_t runs = random_between(random, 1, 12); runs--;) {
        int64_t fields = random_between(random, 1, (1 << FIELDS) - 1);
        int64_t name = random_between(random, 0, MEASUREMENTS - 1);
        for (int64_t lines = random_chance(random, 0.5) ? 1 : 150; lines--;) {
            int64_t host = random_between(random, !random_chance(random, 0.1), HOSTS - 1);
            time = is_scattered ? random_between(random, 0, TIMES - 1) : (time + lines % 2) % TIMES;
            buffer_printf(text, host ? "m%" PRId64 ",host=%" PRId64 "h" : "m%" PRId64, name, host);
            for (int field = 0, mark = ' '; field < FIELDS; field++) {
                if (!(fields >> field & 1))
                    continue;
                int value = plain->values[name][time][host][field] =
                    (int)random_between(random, 1, 3);
                buffer_printf(text, "%cf%d=%di", mark, field, value);
                mark = ',';
            }
            buffer_printf(text, " %" PRId64 "\n", START + time);
        }
    }
}

static void assert_points(struct series *series, int values[TIMES][HOSTS][FIELDS])
{
    char *text = answer_text(series, "fields/host,f0,f1,f2/data.csv");
    int found[TIMES][HOSTS][FIELDS] = {0};
    for (char *next = strchr(text, '\n') + 1; *next; next++) {
        long time = (strtol(next + 14, NULL, 10) - 30) * 60 + strtol(next + 17, NULL, 10);
        next = strchr(next, ',') + 1;
        int *row = found[time][strtol(next + (*next == '"'), NULL, 10)];
        assert_int_equal(row[0] + row[1] + row[2], 0);
        next = strchr(next, ',');
        for (int field = 0; field < FIELDS; field++)
            row[field] = *++next > ',' ? *next++ - '0' : 0;
    }
    assert_memory_equal(found, values, sizeof found);
    free(text);
}

#define DECLARED "field.host = text\nfield.f0 = integer\nfield.f1 = integer\nfield.f2 = integer\n"

static void test_batches_and_retries_give_the_plain_points(void **state)
{
    (void)state;
    static const char *const CONFIGS[] = {DECLARED, DECLARED "duplicates = merge\n",
                                          DECLARED "key = single\nmissing = 3h\n",
                                          DECLARED "key = host\n"};
    for (uint64_t seed = 0; seed < test_rounds(2); seed++) {
        struct random random = {seed};
        struct plain_points *plain = calloc(1, sizeof *plain);
        struct series *series[MEASUREMENTS];
        char folder[32], path[40];
        snprintf(folder, sizeof folder, "db%" PRIu64, seed);
        for (size_t i = 0; i < MEASUREMENTS; i++) {
            snprintf(path, sizeof path, "%s/m%zu", folder, i);
            series[i] = series_made_at(scratch.archive, path,
                                       CONFIGS[(seed * MEASUREMENTS + i) % COUNT_OF(CONFIGS)]);
        }
        for (int batch = 0; batch < 60; batch++) {
            struct buffer text = {0};
            make_batch(&random, plain, &text);
            do
                assert_ok(post_points(scratch.archive, folder, SECOND, slice_over(&text)));
            while (random_chance(&random, 0.3));
            if (batch < 30 && random_chance(&random, 0.3))
                scratch_seal(series[batch % MEASUREMENTS]);
            buffer_release(&text);
        }
        for (size_t i = 0; i < MEASUREMENTS; i++)
            assert_points(series[i], plain->values[i]);
        free(plain);
    }
}

static void post_point(struct plain_points *plain, int64_t time, int64_t host, int field, int value)
{
    char line[64];
    snprintf(line, sizeof line, "m,host=%" PRId64 "h f%d=%di %" PRId64, host, field, value,
             START + time);
    assert_ok(post_points(scratch.archive, "db", SECOND, slice_of(line)));
    plain->values[0][time][host][field] = value;
}

/* Their clocks differ, so most points are older than the series' last. */
static void test_devices_need_a_search_only_to_go_back(void **state)
{
    (void)state;
    struct random random = {2};
    struct plain_points *plain = calloc(1, sizeof *plain);
    struct series *series = series_made_at(scratch.archive, "db/m", DECLARED "key = host\n");
    int64_t clocks[HOSTS] = {0};
    for (int64_t step = 0; step < 20; step++)
        for (int64_t host = 1; host < HOSTS; host++)
            post_point(plain, clocks[host] = step + 40 * (host % 3), host, 0, 1);
    assert_int_equal(series->duplicates_cost.blocks_read, 0);

    for (uint64_t turn = 0; turn < 1200; turn++) {
        int64_t host = random_between(&random, 1, HOSTS - 1), time = ++clocks[host];
        if (random_chance(&random, 0.03)) {
            char text[64];
            snprintf(text, sizeof text, "time,host,f0\n%" PRId64 ",%" PRId64 "h,3\n", START + time,
                     host);
            append_text(series, text);
            plain->values[0][time][host][0] = 3;
        }
        if (random_chance(&random, 0.005))
            scratch_seal(series);
        time -= random_chance(&random, 0.3) ? random_between(&random, 1, 3) : 0;
        post_point(plain, time, host, (int)random_between(&random, 0, FIELDS - 1),
                   (int)random_between(&random, 1, 3));
    }
    assert_true(series->duplicates_cost.blocks_read > 0);
    assert_points(series, plain->values[0]);
    free(plain);
}

enum event { NOTHING, SEAL, REOPEN, LATER_ROW, OLDER_BLOCKS, COARSER_KEY, EVENTS };

/* Gives the number of rows that it adds. One that is later moves *time. */
static int64_t bring_about(enum event event, int64_t host, int64_t *time)
{
    struct series *series = series_at(scratch.archive, "db/m");
    struct buffer text = {0};
    int64_t rows = event == OLDER_BLOCKS ? 2 * BLOCK_ROWS : event == LATER_ROW;
    buffer_printf(&text, "time,host,v\n");
    for (int64_t row = 0; row < rows; row++)
        buffer_printf(&text, "%" PRId64 ",h%" PRId64 ",1\n",
                      event == LATER_ROW ? ++*time : START - 1 - row, host);
    if (rows)
        append_text(series, text.data);
    if (event == SEAL)
        scratch_seal(series);
    if (event == REOPEN)
        scratch_reopen(&scratch);
    if (event == COARSER_KEY)
        assert_ok(config_write(series, "key = none", strlen("key = none")));
    buffer_release(&text);
    return rows;
}

static void test_the_latest_point_is_known_after_any_event(void **state)
{
    (void)state;
    struct random random = {3};
    int64_t rows = 1, time = START;
    char text[128];
    series_made_at(scratch.archive, "db/m", "");
    assert_ok(post_points(scratch.archive, "db", SECOND, slice_of("m,host=h v=1 1")));
    scratch_reopen(&scratch);
    for (uint64_t turn = 0; turn < test_rounds(2 * EVENTS); turn++) {
        enum event event = turn < EVENTS ? turn : random_bits(&random) % EVENTS;
        int64_t host = random_between(&random, 0, 2);
        if (event == COARSER_KEY) {
            assert_ok(
                config_write(series_at(scratch.archive, "db/m"), "key = v", strlen("key = v")));
            scratch_reopen(&scratch);
        }
        /* An old point comes first. */
        snprintf(text, sizeof text, "m,host=h v=1 1\nm,host=h%" PRId64 " v=1 %" PRId64, host,
                 ++time);
        assert_ok(post_points(scratch.archive, "db", SECOND, slice_of(text)));
        rows += 1 + bring_about(event, host, &time);
        snprintf(text, sizeof text, "m,host=h%" PRId64 " v=2 %" PRId64, host, time);
        assert_ok(post_points(scratch.archive, "db", SECOND, slice_of(text)));
        assert_int_equal(answer_number(series_at(scratch.archive, "db/m"), "agg/count"), rows);
    }
}

struct plain_writer {
    struct series *series;
    atomic_bool stops;
    _Atomic int64_t rows;
    int status;
};

static void *append_plain_rows(void *context)
{
    struct plain_writer *writer = context;
    struct block row = {0};
    writer->status = block_reserve(&row, 1);
    while (!writer->status && !writer->stops && writer->rows < 30000) {
        row.rows = 1;
        row.times[0] = (START + writer->rows % TIMES) * SECOND;
        writer->status = series_append(writer->series, &row, 0);
        writer->rows++;
    }
    writer->stops = true;
    block_release(&row);
    return NULL;
}

/* Under duplicates = keep only posts replace rows, here those of their own batch. */
static void test_posts_replace_no_row_of_a_writer_beside_them(void **state)
{
    (void)state;
    struct plain_writer writer = {.series = series_made_at(scratch.archive, "db/m", "")};
    pthread_t thread;
    int64_t posts = 0;
    int status = 0;
    assert_ok(thread_start(&thread, append_plain_rows, &writer));
    for (; !status && !writer.stops && posts < 60; posts++) {
        struct buffer text = {0};
        for (int line = 0; line < 2 * TIMES; line++)
            buffer_printf(&text, "m,host=h%" PRId64 " v=%d %d\n", posts, line % 2,
                          START + line / 2);
        status = post_points(scratch.archive, "db", SECOND, slice_over(&text));
        buffer_release(&text);
    }
    writer.stops = true;
    pthread_join(thread, NULL);
    assert_ok(status);
    assert_ok(writer.status);
    assert_int_equal(answer_number(writer.series, "agg/count:v"), posts * TIMES);
    assert_int_equal(answer_number(writer.series, "agg/sum:v"), posts * TIMES);
    assert_int_equal(answer_number(writer.series, "agg/count"), posts * TIMES + writer.rows);
}

static void test_value_is_the_main_field(void **state)
{
    (void)state;
    assert_ok(post_points(scratch.archive, "db", SECOND,
                          slice_of("m friendly_name=12.0,value=21 1\nn v=5,value=\"x\" 1")));
    assert_int_equal(answer_number(series_at(scratch.archive, "db/m"), "agg/max"), 21);
    assert_int_equal(answer_number(series_at(scratch.archive, "db/n"), "agg/max"), 5);
}

static void test_a_changed_value_can_be_brought_back(void **state)
{
    (void)state;
    struct series *series = series_made_at(scratch.archive, "db/m", "");
    assert_ok(post_points(scratch.archive, "db", SECOND, slice_of("m v=1 1")));
    assert_ok(post_points(scratch.archive, "db", SECOND, slice_of("m v=2 1")));
    assert_errors_hold(series, "posted points replaced rows that had other values");
    scratch_reopen(&scratch);
    series = series_at(scratch.archive, "db/m");
    assert_answer(series, "data.csv", "time,v\n" AT(1) ",2\n");
    assert_ok(archive_undelete(scratch.archive, newest_deletion(scratch.archive)));
    assert_answer(series, "data.csv", "time,v\n" AT(1) ",1\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(test_cases),
        FIXTURE_TEST(test_measurements_name_their_series),
        cmocka_unit_test(test_no_database_hides_a_file_of_the_root),
        cmocka_unit_test(test_no_two_names_are_one),
        FIXTURE_TEST(test_what_makes_no_series),
        FIXTURE_TEST(test_batches_and_retries_give_the_plain_points),
        FIXTURE_TEST(test_devices_need_a_search_only_to_go_back),
        FIXTURE_TEST(test_the_latest_point_is_known_after_any_event),
        FIXTURE_TEST(test_posts_replace_no_row_of_a_writer_beside_them),
        FIXTURE_TEST(test_value_is_the_main_field),
        FIXTURE_TEST(test_a_changed_value_can_be_brought_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
