/* The spelling for Windows. The linker puts a switch in front of respell, and with that off the
 * grammar is one that never had the spelling. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "fs/path/respell.h"
#include "fs/path/words.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

#define PICK(random, list) (list)[random_between(random, 0, COUNT_OF(list) - 1)]

static bool is_on = true;
static uint64_t changes;

int real_respell(struct query *query, struct slice *text) __asm__("__real_respell");
int switched_respell(struct query *query, struct slice *text) __asm__("__wrap_respell");

int switched_respell(struct query *query, struct slice *text)
{
    const struct slice before = *text;
    int status = is_on ? real_respell(query, text) : 0;
    changes += !slice_equals(before, *text);
    return status;
}

static bool has_meaning(const struct path_context *context, const char *path)
{
    struct query query;
    int status = query_parse(context, path, &query);
    query_release(&query);
    failure_text(status);
    return !status || status == -EISDIR;
}

/* Every word is tried, so a new one that takes the spelling is put to this test too. */
static void jumble(struct random *random, struct buffer *path)
{
    static const char *const PIECES[] = {",",
                                         ",,",
                                         ",,",
                                         ".,",
                                         ":",
                                         "a",
                                         "a",
                                         "b",
                                         "a,,b",
                                         "a.,",
                                         "site",
                                         "5",
                                         "5",
                                         "..",
                                         "max",
                                         "max:",
                                         "not",
                                         "or",
                                         "%2C",
                                         "age",
                                         "1d",
                                         "@",
                                         "2024-03-05T10",
                                         ".csv",
                                         "a,,b:5",
                                         "5:a,,b",
                                         "5:a.,"};
    if (random_chance(random, 0.5))
        buffer_printf(path, "%s/", MODIFIERS[random_between(random, 0, MODIFIER_COUNT - 1)].name);
    else
        buffer_printf(path, "%s/", VERBS[random_between(random, 0, VERB_COUNT - 1)].name);
    for (int64_t left = random_between(random, 1, 4); left > 0; left--)
        buffer_printf(path, "%s", PICK(random, PIECES));
}

static void no_path_that_has_a_meaning_without_it_is_respelled(void **state)
{
    (void)state;
    static struct field FIELDS[] = {
        {"a", FIELD_NUMBER},    {"site", FIELD_TEXT},  {"b", FIELD_UNKNOWN}, {"a,,b", FIELD_NUMBER},
        {"a:b", FIELD_INTEGER}, {"a.,", FIELD_NUMBER}, {"a.", FIELD_NUMBER}, {"", FIELD_NUMBER}};
    static const struct schema SCHEMA = {FIELDS, .count = COUNT_OF(FIELDS)};
    struct random random = {1};
    struct buffer path = {0};
    uint64_t kept = 0, gained = 0;
    for (uint64_t round = 0; round < test_rounds(60000); round++) {
        const struct path_context context = {.schema = &SCHEMA,
                                             .main_field = (uint32_t)(round % 3)};
        buffer_clear(&path);
        jumble(&random, &path);
        is_on = false;
        bool had_meaning = has_meaning(&context, path.data);
        is_on = true;
        changes = 0;
        bool has = has_meaning(&context, path.data);
        if (had_meaning && (changes || !has))
            fail_msg("%s has another meaning", path.data);
        kept += had_meaning && (strstr(path.data, ",,") || strstr(path.data, ".,"));
        gained += has && !had_meaning;
    }
    buffer_release(&path);
    assert_true(kept > 100 && gained > 100);
}

static void spell_for_windows(const char *path, struct buffer *out)
{
    for (const char *at = path; *at; at++) {
        buffer_printf(out, "%.*s", *at == ':' ? 2 : 1, *at == ':' ? ",," : at);
        if (*at == '.' && (!at[1] || at[1] == '/'))
            buffer_printf(out, ",");
    }
}

static void every_path_gives_the_same_answer_in_it(void **state)
{
    (void)state;
    static const char *const MODIFIED[] = {"",
                                           "where/mac:aa:01/",
                                           "where/mac:../",
                                           "where/not,time.hour:11..12,or,6../",
                                           "fields/mac,temp/where/temp:6../",
                                           "by/mac/reduce/max:temp/reduce/sum:max_temp/"};
    static const char *const FILES[] = {"agg/count",          "agg/min:%,max:%", "range/%:6..",
                                        "when/%:..7,%:5..",   "hist/%:0.5",      "top/2:%",
                                        "bottom/1:%",         "sample/age:100y", "data",
                                        "at/2024-03-05T11:15"};
    static const char *const ENDS[] = {"", ".json", "@2024-03-05T10:45..",
                                       "@..2024-03-05T06:30:00-05:00.tsv"};
    append_text(scratch.series, "time,temp,mac\n2024-03-05T10:30:00Z,5,aa:01\n"
                                "2024-03-05T11:00:00Z,6.5,aa:02\n2024-03-05T11:30:00Z,7,aa:01\n"
                                "2024-03-05T12:00:00Z,8,\n");
    struct random random = {1};
    for (uint64_t round = 0; round < test_rounds(300); round++) {
        struct buffer usual = {0}, other = {0};
        buffer_printf(&usual, "%s", PICK(&random, MODIFIED));
        const char *field = strstr(usual.data, "reduce") ? "sum_max_temp" : "temp";
        for (const char *at = PICK(&random, FILES); *at; at++)
            buffer_printf(&usual, "%.*s", *at == '%' ? INT_MAX : 1, *at == '%' ? field : at);
        buffer_printf(&usual, "%s", PICK(&random, ENDS));
        spell_for_windows(usual.data, &other);
        char *expected = answer_text(scratch.series, usual.data);
        assert_answer(scratch.series, other.data, expected);
        free(expected);
        buffer_release(&usual);
        buffer_release(&other);
    }
    assert_answer(scratch.series, "where/mac,,aa,,01/agg/max,,temp@2024-03-05T10,,45..,", "7\n");
    assert_path_refused(scratch.series, "range/5..,,mac:aa", ENOENT, "lacks its value");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_path_that_has_a_meaning_without_it_is_respelled),
        FIXTURE_TEST(every_path_gives_the_same_answer_in_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
