#include "store/read/block_candidates.h"

#include <stdlib.h>
#include <string.h>

#include "store/segment/intervals.h"

/* Where the interval index starts to beat a descent, from the benchmark's crossover suite. */
enum { LEAST_LEAVES = 48, LEAVES_PER_ENDPOINT = 2 };

struct lister {
    struct filter *filter;
    const struct run *run;
    struct interval_query query;
    uint8_t *of_term, *of_alternative, *of_condition; /* a byte for each leaf */
    bool used_index;
};

static void intersect(uint8_t *into, const uint8_t *other, size_t leaves)
{
    for (size_t leaf = 0; leaf < leaves; leaf++)
        into[leaf] &= other[leaf];
}

/* Judges a term by the run's root summaries, which are in memory. */
static enum verdict judge_roots(void *run_pointer, const struct term *term)
{
    const struct run *run = *(const struct run **)run_pointer;
    const struct run_column *column = run_column(run, term->field);
    if (column && !column->roots)
        return VERDICT_SOME;
    struct summary whole = {0};
    uint64_t rows = 0;
    for (int i = 0; column && i < __builtin_popcountll(run->leaves); i++) {
        summary_merge(&whole, &column->roots[i]);
        rows += run->roots[i].rows;
    }
    return term_judge(term, &whole, rows);
}

static int list_term(struct lister *lister, const struct term *term)
{
    size_t leaves = lister->run->leaves;
    if (term->is_negated)
        return 0;
    enum verdict verdict = judge_roots(&lister->run, term);
    if (verdict == VERDICT_NONE)
        memset(lister->of_alternative, 0, leaves);
    if (verdict != VERDICT_SOME || !memchr(lister->of_alternative, 1, leaves))
        return 0;
    lister->query.term = term;
    int found =
        intervals_find(lister->run, &lister->filter->pages, &lister->query, lister->of_term);
    if (found > 0) {
        intersect(lister->of_alternative, lister->of_term, leaves);
        lister->used_index = true;
    }
    return found < 0 ? found : 0;
}

static int list_condition(struct lister *lister, const struct condition *condition)
{
    size_t leaves = lister->run->leaves;
    int status = 0;
    memset(lister->of_condition, !condition->count, leaves);
    for (size_t i = 0; !status && i < condition->count;) {
        memset(lister->of_alternative, 1, leaves);
        do
            status = list_term(lister, &condition->terms[i++]);
        while (!status && i < condition->count && !condition->terms[i].opens_alternative);
        for (size_t leaf = 0; leaf < leaves; leaf++)
            lister->of_condition[leaf] |= lister->of_alternative[leaf];
    }
    return status;
}

static int list_leaves(struct lister *lister, uint8_t **out)
{
    const struct selection *selection = &lister->filter->selection;
    size_t leaves = lister->run->leaves;
    uint8_t *candidates = malloc(4 * leaves);
    if (!candidates)
        return -ENOMEM;
    memset(candidates, 1, leaves);
    lister->of_term = candidates + leaves;
    lister->of_alternative = candidates + 2 * leaves;
    lister->of_condition = candidates + 3 * leaves;
    int status = 0;
    for (size_t i = 0; !status && i < selection->condition_count; i++) {
        status = list_condition(lister, &selection->conditions[i]);
        intersect(candidates, lister->of_condition, leaves);
    }
    if (status || !lister->used_index) {
        free(candidates);
        return status;
    }
    lister->filter->indexes |= USED_INTERVALS;
    *out = candidates;
    return 0;
}

/* Whether the roots leave open which of the run's blocks match. */
static bool is_undecided(const struct selection *selection, const struct run *run)
{
    enum verdict verdict = VERDICT_ALL;
    for (size_t i = 0; i < selection->condition_count; i++)
        verdict =
            verdict_and(verdict, condition_judge(&selection->conditions[i], judge_roots, &run));
    return verdict == VERDICT_SOME;
}

/* Estimates the leaves in `times` as if evenly spread. Counting would cost a short descent. */
static double likely_leaves(const struct run *run, struct span times)
{
    struct span all = run_times(run), part = span_intersect(all, times);
    return (double)run->leaves * ((double)part.last - (double)part.first + 1) /
           ((double)all.last - (double)all.first + 1);
}

int block_candidates_find(struct filter *filter, const struct run *run, uint8_t **out)
{
    const struct selection *selection = &filter->selection;
    *out = NULL;
    if (selection->lookup == LOOKUP_DESCENT || !run_section(run, SECTION_INTERVALS) ||
        !is_undecided(selection, run))
        return 0;
    bool weighs = selection->lookup == LOOKUP_CHEAPEST;
    if (weighs && likely_leaves(run, selection->times) < LEAST_LEAVES)
        return 0;
    struct lister lister = {filter, run, .query.most_endpoints = UINT64_MAX};
    struct interval_query *query = &lister.query;
    int status = run_find_leaves(run, &filter->pages, selection->times, &query->first, &query->end);
    if (weighs)
        query->most_endpoints = run->leaves / LEAVES_PER_ENDPOINT;
    return status ? status : list_leaves(&lister, out);
}

enum verdict block_candidates_judge(const uint8_t *candidates, struct forest_node node)
{
    size_t count = (size_t)1 << node.height;
    if (!memchr(candidates + node.first, 1, count))
        return VERDICT_NONE;
    return memchr(candidates + node.first, 0, count) ? VERDICT_SOME : VERDICT_ALL;
}
