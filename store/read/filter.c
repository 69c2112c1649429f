#include "store/read/filter.h"

#include <string.h>

#include "store/rows/key.h"
#include "store/rows/match.h"

/* Arrivals are dealt to the shares in stripes of this many, so most blocks lie in one share. */
enum { SHARE_STRIPE = BLOCK_ROWS };

int filter_init(struct filter *filter, const struct view *view, const struct selection *selection,
                struct scan_cost *cost)
{
    filter->view = view;
    filter->selection = *selection;
    filter->hidden = (struct deletions){0};
    filter->indexes = 0;
    page_cache_init(&filter->pages, cost);
    int status = 0;
    for (size_t i = 0; !status && i < view->hidden.count; i++)
        if (span_overlaps(view->hidden.items[i]->times, selection->times))
            status = deletions_add(&filter->hidden, view->hidden.items[i]);
    return status;
}

void filter_release(struct filter *filter)
{
    deletions_release(&filter->hidden);
}

static int condition_fields(const struct condition *condition, int (*visit)(void *, uint32_t),
                            void *context)
{
    int status = 0;
    for (size_t i = 0; !status && i < condition->count; i++)
        if (condition->terms[i].field != NO_FIELD)
            status = visit(context, condition->terms[i].field);
    return status;
}

static int deletion_fields(const struct deletions *list, int (*visit)(void *, uint32_t),
                           void *context)
{
    int status = 0;
    for (size_t i = 0; !status && i < list->count; i++) {
        status = condition_fields(&list->items[i]->where, visit, context);
        if (!status && list->items[i]->lifetime_field != NO_FIELD)
            status = visit(context, list->items[i]->lifetime_field);
    }
    return status;
}

int filter_fields(const struct filter *filter, int (*visit)(void *context, uint32_t field),
                  void *context)
{
    int status = deletion_fields(&filter->hidden, visit, context);
    if (!status)
        status = deletion_fields(&filter->view->required, visit, context);
    for (size_t i = 0; !status && i < filter->selection.condition_count; i++)
        status = condition_fields(&filter->selection.conditions[i], visit, context);
    return status;
}

/* The context for judging one node. A spot with no run is judged from the manifest alone. */
struct node_judging {
    struct filter *filter;
    const struct spot *spot;
    int status;
};

static enum verdict judge_term(void *context, const struct term *term)
{
    struct node_judging *judging = context;
    const struct spot *spot = judging->spot;
    if (term->field == NO_FIELD)
        return VERDICT_NONE;
    if (!spot->run || judging->status)
        return VERDICT_SOME;
    uint32_t hash;
    if (term->field == spot->run->label.key_field && term_key_hash(term, &hash) &&
        !span_holds(spot->run->label.key_hashes, hash)) {
        judging->filter->indexes |= USED_KEYS;
        return VERDICT_NONE;
    }
    struct summary summary;
    judging->status =
        run_summary(spot->run, &judging->filter->pages, spot->node, term->field, &summary);
    return judging->status ? VERDICT_SOME : term_judge(term, &summary, spot->extent.rows);
}

static enum verdict judge_expiry(const struct node_judging *judging,
                                 const struct deletion *deletion)
{
    if (deletion->lifetime_field == NO_FIELD)
        return VERDICT_ALL;
    const struct zone *zone = view_policy(judging->filter->view)->zone;
    if (judging->spot->segment->expiry_rule != expiry_rule(deletion->lifetime_field, zone))
        return VERDICT_SOME;
    return span_judge((struct span){INT64_MIN, deletion->expired_by},
                      judging->spot->extent.expiries);
}

static enum verdict judge_deletion(struct node_judging *judging, const struct deletion *deletion)
{
    const struct extent *extent = &judging->spot->extent;
    enum verdict verdict = span_judge(deletion->times, extent->times);
    if (verdict != VERDICT_NONE)
        verdict = verdict_and(verdict, spans_judge(&deletion->arrivals, extent->arrivals));
    if (verdict != VERDICT_NONE)
        verdict = verdict_and(verdict, judge_expiry(judging, deletion));
    if (verdict != VERDICT_NONE)
        verdict = verdict_and(verdict, condition_judge(&deletion->where, judge_term, judging));
    return verdict;
}

static enum verdict judge_deletions(struct node_judging *judging, const struct deletions *list)
{
    enum verdict covered = VERDICT_NONE;
    for (size_t i = 0; i < list->count && covered != VERDICT_ALL; i++)
        covered = verdict_or(covered, judge_deletion(judging, list->items[i]));
    return covered;
}

static bool in_share(const struct selection *selection, int64_t arrival)
{
    return (uint64_t)arrival / SHARE_STRIPE % selection->shares == selection->share;
}

static enum verdict judge_share(const struct selection *selection, struct span arrivals)
{
    if (selection->shares <= 1)
        return VERDICT_ALL;
    uint64_t first = (uint64_t)arrivals.first / SHARE_STRIPE;
    uint64_t later_stripes = (uint64_t)arrivals.last / SHARE_STRIPE - first;
    uint64_t wait =
        (selection->share + selection->shares - first % selection->shares) % selection->shares;
    if (wait > later_stripes)
        return VERDICT_NONE;
    return later_stripes ? VERDICT_SOME : VERDICT_ALL;
}

static enum verdict judge_selection(struct node_judging *judging)
{
    struct filter *filter = judging->filter;
    const struct selection *selection = &filter->selection;
    const struct spot *spot = judging->spot;
    struct span ranks = spot->segment->ranks;
    if (spot->run)
        ranks = span_intersect(ranks, spot->run->label.ranks);
    enum verdict verdict = span_judge(selection->ranks, ranks);
    if (!span_covers(ranks, RANKS_ALL) && !span_covers(selection->ranks, RANKS_ALL))
        filter->indexes |= USED_SAMPLES;
    verdict = verdict_and(verdict, span_judge(selection->arrivals, spot->extent.arrivals));
    verdict = verdict_and(verdict, judge_share(selection, spot->extent.arrivals));
    for (size_t i = 0; i < selection->condition_count && verdict != VERDICT_NONE; i++) {
        filter->indexes |= USED_BOUNDS;
        verdict =
            verdict_and(verdict, condition_judge(&selection->conditions[i], judge_term, judging));
    }
    return verdict;
}

int filter_judge(struct filter *filter, const struct spot *spot, enum verdict *verdict)
{
    struct node_judging judging = {filter, spot, 0};
    *verdict = judge_selection(&judging);
    if (*verdict != VERDICT_NONE)
        *verdict = verdict_and(*verdict, verdict_not(judge_deletions(&judging, &filter->hidden)));
    if (*verdict != VERDICT_NONE && filter->view->required.count)
        *verdict = verdict_and(*verdict, judge_deletions(&judging, &filter->view->required));
    return judging.status;
}

bool filter_admits(struct filter *filter, const struct segment *segment)
{
    if (!span_overlaps(segment->extent.times, filter->selection.times))
        return false;
    enum verdict verdict;
    filter_judge(filter, &(struct spot){.segment = segment, .extent = segment->extent}, &verdict);
    return verdict != VERDICT_NONE;
}

static void match_deletion(const struct filter *filter, const struct deletion *deletion,
                           const struct block *block, uint8_t *covered)
{
    uint8_t matches[BLOCK_ROWS];
    int64_t expiries[BLOCK_ROWS];
    bool by_expiry = deletion->lifetime_field != NO_FIELD;
    condition_match(&deletion->where, block, matches);
    if (by_expiry)
        block_expiries(view_describer(filter->view), block, deletion->lifetime_field, expiries);
    for (size_t row = 0; row < block->rows; row++) {
        struct span arrival = {block->arrivals[row], block->arrivals[row]};
        covered[row] |= matches[row] && span_holds(deletion->times, block->times[row]) &&
                        (!by_expiry || expiries[row] <= deletion->expired_by) &&
                        spans_judge(&deletion->arrivals, arrival) == VERDICT_ALL;
    }
}

/* Keeps only the rows that the deletions cover if `wanted`, and else only the others. */
static void keep_covered(struct filter *filter, const struct spot *spot, const struct block *block,
                         const struct deletions *list, bool wanted, uint8_t *keep)
{
    uint8_t covered[BLOCK_ROWS];
    memset(covered, 0, block->rows);
    struct node_judging judging = {filter, &(struct spot){spot->segment, .extent = spot->extent},
                                   0};
    for (size_t i = 0; i < list->count; i++)
        if (judge_deletion(&judging, list->items[i]) != VERDICT_NONE)
            match_deletion(filter, list->items[i], block, covered);
    for (size_t row = 0; row < block->rows; row++)
        keep[row] &= covered[row] == wanted;
}

static void keep_by_key(const struct selection *selection, const struct spot *spot,
                        const struct block *block, uint8_t *keep)
{
    if (!span_covers(selection->arrivals, spot->extent.arrivals))
        for (size_t row = 0; row < block->rows; row++)
            keep[row] &= span_holds(selection->arrivals, block->arrivals[row]);
    if (!span_covers(selection->ranks, RANKS_ALL))
        for (size_t row = 0; row < block->rows; row++)
            keep[row] &= span_holds(selection->ranks, sample_rank(block_key(block, row)));
    if (judge_share(selection, spot->extent.arrivals) != VERDICT_ALL)
        for (size_t row = 0; row < block->rows; row++)
            keep[row] &= in_share(selection, block->arrivals[row]);
}

size_t filter_rows(struct filter *filter, const struct spot *spot, const struct block *block,
                   uint32_t *rows)
{
    const struct selection *selection = &filter->selection;
    size_t row_count = block->rows, count = 0;
    uint8_t keep[BLOCK_ROWS], matches[BLOCK_ROWS];
    memset(keep, 1, row_count);
    keep_by_key(selection, spot, block, keep);
    for (size_t i = 0; i < selection->condition_count; i++) {
        condition_match(&selection->conditions[i], block, matches);
        for (size_t row = 0; row < row_count; row++)
            keep[row] &= matches[row];
    }
    if (filter->hidden.count)
        keep_covered(filter, spot, block, &filter->hidden, false, keep);
    if (filter->view->required.count)
        keep_covered(filter, spot, block, &filter->view->required, true, keep);
    for (uint32_t row = 0; row < row_count; row++) {
        rows[count] = row;
        count += keep[row];
    }
    return count;
}
