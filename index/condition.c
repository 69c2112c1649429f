#include "index/condition.h"

enum verdict term_judge(const struct term *term, const struct summary *summary, uint64_t rows)
{
    if (!summary->count)
        return VERDICT_NONE;
    if (term_takes_any(term))
        return summary->count == rows ? VERDICT_ALL : VERDICT_SOME;
    /* Different texts can share a bit, so bits can rule a value out but never in. */
    if (term->text)
        return summary->text_bits & text_bit(term->text, term->text_length) ? VERDICT_SOME
                                                                            : VERDICT_NONE;
    if (summary->text_bits || summary->max < term->low || summary->min > term->high)
        return VERDICT_NONE;
    bool inside = term->low <= summary->min && summary->max <= term->high;
    return inside && summary->count == rows ? VERDICT_ALL : VERDICT_SOME;
}

static enum verdict judge_negated(struct term term,
                                  enum verdict (*judge)(void *context, const struct term *term),
                                  void *context)
{
    const struct term any = {.field = term.field, .low = -INFINITY, .high = INFINITY};
    term.is_negated = false;
    enum verdict verdict = verdict_not(judge(context, &term));
    return verdict == VERDICT_NONE ? verdict : verdict_and(verdict, judge(context, &any));
}

enum verdict condition_judge(const struct condition *condition,
                             enum verdict (*judge)(void *context, const struct term *term),
                             void *context)
{
    enum verdict any = VERDICT_NONE, all = VERDICT_ALL;
    for (size_t i = 0; i < condition->count; i++) {
        const struct term *term = &condition->terms[i];
        if (i && term->opens_alternative) {
            any = verdict_or(any, all);
            if (any == VERDICT_ALL)
                return any;
            all = VERDICT_ALL;
        }
        if (all != VERDICT_NONE)
            all = verdict_and(all, term->is_negated ? judge_negated(*term, judge, context)
                                                    : judge(context, term));
    }
    return verdict_or(any, all);
}
