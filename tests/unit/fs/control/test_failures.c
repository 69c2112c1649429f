/* Fails every Nth allocation of each request, run directly and through a daemon's socket. What
 * reports success has its right output and effect, and what fails can be tried again. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/control/client.h"
#include "fs/control/server.h"
#include "fs/files/names.h"
#include "fs/files/tree.h"
#include "tests/support/answers.h"
#include "tests/support/failing_memory.h"
#include "tests/support/scratch.h"

#define HEADER "time,temp\n"
#define FIRST "2024-03-05T00:00:00Z,21.25\n"
#define DELETED "2024-03-05T00:00:01Z,99.25\n"
#define ADDED "2024-03-05T00:00:02Z,23.25\n"
#define POINTS "new,h=a temp=1 1709596802\nother s=\"x\"\nnew,h=a temp=23.25 1709596802\n"
#define TAGGED "time,h,temp\n2024-03-05T00:00:02Z,a,23.25\n"

static const struct request_case {
    const char *words[5];
    const char *output_holds;
    const char *series, *rows; /* afterwards */
} CASES[] = {
    {{"append", "s", "input", "0:0:755"}, "", "s", HEADER FIRST ADDED},
    {{"append", "site/new", "input", "0:0:755"}, "", "site/new", HEADER ADDED},
    {{"post", "site/new", "input", "0:0:755:most=9", "99"}, "", "site/new", HEADER ADDED},
    {{"points", "site", "1000000000", "0:0:755:most=9"}, "", "site/new", TAGGED},
    {{"get", "s/time/2024.csv"}, HEADER FIRST, "s", HEADER FIRST},
    {{"get", "s"}, "\ndata.csv\n", "s", HEADER FIRST},
    {{"cat", "s/data.csv"}, HEADER FIRST, "s", HEADER FIRST},
    {{"cat", "s/info"}, "rows = 1\n", "s", HEADER FIRST},
    {{"check"}, ": 0 problems\n", "s", HEADER FIRST},
    {{"repair"}, ": 0 problems\n", "s", HEADER FIRST},
    {{"compact"}, "", "s", HEADER FIRST},
    {{"purge"}, "", "s", HEADER FIRST},
    {{"deletions"}, " 1  s: range/99..\n", "s", HEADER FIRST},
    {{"undelete", "ID"}, "", "s", HEADER FIRST DELETED},
    {{"sync"}, "", "s", HEADER FIRST},
};

struct test_call {
    struct call call; /* first, so that a call leads back to it */
    const char *input;
    char output[4096];
};

static ssize_t give_input(struct call *call, char *bytes, size_t size)
{
    struct test_call *test = (struct test_call *)call;
    size = strnlen(test->input, size);
    memcpy(bytes, test->input, size);
    test->input += size;
    return (ssize_t)size;
}

static int keep_output(struct call *call, enum stream stream, const char *bytes, size_t size)
{
    (void)stream;
    struct test_call *test = (struct test_call *)call;
    size_t used = strlen(test->output);
    snprintf(test->output + used, sizeof test->output - used, "%.*s", (int)size, bytes);
    return 0;
}

struct trial {
    const struct request_case *request;
    bool has_daemon;
    struct scratch scratch;
    char deletion[9];
    struct test_call last;
};

static void do_nothing(void *context)
{
    (void)context;
}

static int call_daemon(struct trial *trial)
{
    struct host host = {.release_views = do_nothing, .end_streams = do_nothing};
    struct server *server;
    int status = watchdog_start(NULL, NULL, &host.watchdog);
    if (!status &&
        !(status = server_start(trial->scratch.path, trial->scratch.archive, &host, &server))) {
        struct client client;
        assert_ok(client_connect(trial->scratch.path, &client));
        status = client_call(&client, &trial->last.call);
        assert_ok(client_close(&client));
        server_stop(server, 0);
        server_finish(server, 0);
    }
    watchdog_stop(host.watchdog);
    return status;
}

static int run_request(struct trial *trial)
{
    const char *const *words = trial->request->words;
    trial->last = (struct test_call){.call.write = keep_output, .input = HEADER ADDED};
    memcpy(trial->last.call.words, words, sizeof trial->request->words);
    if (!strcmp(words[0], "undelete"))
        trial->last.call.words[1] = trial->deletion;
    if (!strcmp(words[0], "points"))
        trial->last.input = POINTS;
    if (!strcmp(words[0], "append") || !strcmp(words[0], "post") || !strcmp(words[0], "points"))
        trial->last.call.read = give_input;
    return trial->has_daemon ? call_daemon(trial)
                             : request_run(trial->scratch.archive, &trial->last.call);
}

static bool has_rows(const struct trial *trial, const char *name, const char *rows)
{
    struct series *series;
    const char *rest;
    if (tree_find_series(trial->scratch.archive, name, &series, &rest))
        return false;
    char *found = answer_text(series, "data.csv");
    bool has = !strcmp(found, rows);
    free(found);
    return has;
}

static bool try_request(void *context, uint64_t after)
{
    struct trial *trial = context;
    const struct request_case *request = trial->request;
    scratch_open(&trial->scratch);
    append_text(trial->scratch.series, HEADER FIRST DELETED);
    assert_ok(name_remove(trial->scratch.series, "range/99.."));
    snprintf(trial->deletion, sizeof trial->deletion, "%08x",
             newest_deletion(trial->scratch.archive));
    scratch_reopen(&trial->scratch);
    memory_fail_after(after);
    int status = run_request(trial);
    bool struck = memory_stop_failing();
    const char *fault = status && (status != -ENOMEM || !struck) ? failure_text(status) : NULL;
    /* A request may fail after its change. */
    bool has_changed =
        status && !*request->output_holds && has_rows(trial, request->series, request->rows);
    if (!fault && status && !has_changed && run_request(trial))
        fault = "a second try failed";
    if (!fault && !strstr(trial->last.output, request->output_holds))
        fault = "wrong output";
    if (!fault && !has_rows(trial, request->series, request->rows))
        fault = "wrong rows";
    if (fault)
        fail_msg("%s, allocation %llu: %s\n%s", request->words[0], (unsigned long long)after, fault,
                 trial->last.output);
    scratch_close(&trial->scratch);
    return struck;
}

static void sweep_requests(bool has_daemon)
{
    uint64_t faults = 0;
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct trial trial = {.request = &CASES[i], .has_daemon = has_daemon};
        faults += sweep_faults(try_request, &trial, has_daemon ? 8 : 24, &(struct random){i});
    }
    assert_true(faults > 100);
}

static void test_requests_without_memory(void **state)
{
    (void)state;
    sweep_requests(false);
}

static void test_calls_to_a_daemon_without_memory(void **state)
{
    (void)state;
    sweep_requests(true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_requests_without_memory),
        cmocka_unit_test(test_calls_to_a_daemon_without_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
