/* The grammar's tables and the evaluators' are in different layers, joined only by ids. */
#include "fs/query/agg/functions.h"
#include "fs/query/evaluate.h"
#include "tests/support/testing.h"

static void assert_evaluated(const char *name, const struct evaluator *evaluator)
{
    assert_non_null(name);
    bool acts = evaluator->open_source || evaluator->narrow || evaluator->render;
    if (acts == evaluator->is_passive)
        fail_msg("%s needs an evaluator that either acts or is passive", name);
}

static void every_verb_and_modifier_has_an_evaluator(void **state)
{
    (void)state;
    for (enum verb_id id = 0; id < VERB_COUNT; id++)
        assert_evaluated(VERBS[id].name, &VERB_EVALUATORS[id]);
    for (enum modifier_id id = 0; id < MODIFIER_COUNT; id++)
        assert_evaluated(MODIFIERS[id].name, &MODIFIER_EVALUATORS[id]);
}

static void every_aggregate_has_a_function(void **state)
{
    (void)state;
    for (enum aggregate_id id = 0; id < AGGREGATE_ID_COUNT; id++) {
        assert_non_null(AGGREGATES[id].name);
        if (!AGGREGATE_FUNCTIONS[id].answer && !(AGGREGATES[id].traits & AGGREGATE_IN_PARTS))
            fail_msg("%s has no function", AGGREGATES[id].name);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_verb_and_modifier_has_an_evaluator),
        cmocka_unit_test(every_aggregate_has_a_function),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
