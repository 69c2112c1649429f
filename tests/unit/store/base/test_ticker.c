/* When a ticker calls its function, by counts. A tick that never comes hangs until the alarm. */
#include <semaphore.h>
#include <unistd.h>

#include "store/base/ticker.h"
#include "tests/support/testing.h"

struct script {
    struct ticker ticker;
    sem_t began, may_end;
    int ticks, repeats;
};

static int64_t tick(void *context)
{
    struct script *script = context;
    script->ticks++;
    sem_post(&script->began);
    sem_wait(&script->may_end);
    return script->ticks <= script->repeats ? 0 : TICK_NEVER;
}

static void start(struct script *script, int repeats, int64_t due)
{
    *script = (struct script){.repeats = repeats};
    sem_init(&script->began, 0, 0);
    sem_init(&script->may_end, 0, 0);
    assert_ok(ticker_start(&script->ticker, tick, script, due));
}

static void let_tick(struct script *script)
{
    sem_wait(&script->began);
    sem_post(&script->may_end);
}

static void ticks_for_as_long_as_its_function_asks(void **state)
{
    (void)state;
    struct script script;
    start(&script, 4, 0);
    for (int i = 0; i < 5; i++)
        let_tick(&script);
    ticker_stop(&script.ticker);
    assert_int_equal(script.ticks, 5);
}

static void wakes_during_a_tick_bring_one_more(void **state)
{
    (void)state;
    struct script script;
    start(&script, 0, TICK_NEVER);
    ticker_wake(&script.ticker, 0);
    sem_wait(&script.began);
    ticker_wake(&script.ticker, 0);
    ticker_wake(&script.ticker, 0);
    ticker_wake(&script.ticker, TICK_NEVER - 1);
    sem_post(&script.may_end);
    let_tick(&script);
    ticker_stop(&script.ticker);
    assert_int_equal(script.ticks, 2);
}

static void stops_without_waiting_for_the_next_tick(void **state)
{
    (void)state;
    struct script script;
    start(&script, 0, TICK_NEVER - 1);
    ticker_stop(&script.ticker);
    assert_int_equal(script.ticks, 0);
}

int main(void)
{
    alarm(120);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ticks_for_as_long_as_its_function_asks),
        cmocka_unit_test(wakes_during_a_tick_bring_one_more),
        cmocka_unit_test(stops_without_waiting_for_the_next_tick),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
