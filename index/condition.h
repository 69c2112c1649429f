/* Conditions on field values, and what boundary pairs can say about them. */
#pragma once

#include <math.h>

#include "index/summary.h"

/* How many rows of a set pass a test, as far as its bounds can tell. */
enum verdict { VERDICT_NONE, VERDICT_SOME, VERDICT_ALL };

/* low <= value <= high, or value equals text. A missing value never matches, nor does a value of
 * the other kind, nor does NO_FIELD. But the range with no ends takes any value, text too. */
struct term {
    uint32_t field;
    bool opens_alternative; /* an "or" stands before this term */
    number low, high;
    const char *text; /* NULL for a range; borrowed */
    size_t text_length;
    bool is_negated; /* the field must have a value, and one that does not match */
};

static inline bool term_takes_any(const struct term *term)
{
    return !term->text && term->low == -INFINITY && term->high == INFINITY;
}

/* Alternatives, each a run of terms that must all hold. With no terms, every row matches. */
struct condition {
    const struct term *terms;
    size_t count;
};

static inline bool condition_has_alternatives(const struct condition *condition)
{
    for (size_t i = 1; i < condition->count; i++)
        if (condition->terms[i].opens_alternative)
            return true;
    return false;
}

static inline enum verdict verdict_and(enum verdict a, enum verdict b)
{
    return a < b ? a : b;
}

static inline enum verdict verdict_or(enum verdict a, enum verdict b)
{
    return a > b ? a : b;
}

static inline enum verdict verdict_not(enum verdict verdict)
{
    return (enum verdict)(VERDICT_ALL - verdict);
}

/* Judges values that lie within `bounds` against the range `wanted`. */
static inline enum verdict span_judge(struct span wanted, struct span bounds)
{
    if (span_covers(wanted, bounds))
        return VERDICT_ALL;
    return span_overlaps(wanted, bounds) ? VERDICT_SOME : VERDICT_NONE;
}

/* Judges `rows` rows from the summary of the field of a term that is not negated. */
enum verdict term_judge(const struct term *term, const struct summary *summary, uint64_t rows);

/* Combines the verdicts that `judge` gives for the terms, asking for as few as it can. `judge` is
 * never given a negated term: it is asked about the plain one, and about any value of its field. */
enum verdict condition_judge(const struct condition *condition,
                             enum verdict (*judge)(void *context, const struct term *term),
                             void *context);
