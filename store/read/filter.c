#include "store/read/filter.h"

#include <stdlib.h>
#include <string.h>

#include "store/read/covered_rows.h"
#include "store/rows/key.h"
#include "store/rows/match.h"
#include "store/segment/directory.h"

/* Arrivals are dealt to the shares in stripes of this many, so most blocks lie in one share. */
enum { SHARE_STRIPE = BLOCK_ROWS };

/* Bounds on the rows that would be selected if none were hidden. */
static struct row_bounds selected_bounds(const struct view *view, const struct selection *selection)
{
    static const struct condition ANY;
    if (view->required.count != 1)
        return row_bounds_of(selection->times,
                             selection->condition_count ? selection->conditions : &ANY);
    const struct deletion *only = view->required.items[0];
    return row_bounds_of(span_intersect(selection->times, only->times), &only->where);
}

int filter_init(struct filter *filter, const struct view *view, const struct selection *selection,
                struct scan_cost *cost)
{
    filter->view = view;
    filter->selection = *selection;
    filter->hidden = filter->required = (struct deletion_index){0};
    filter->indexes = 0;
    page_cache_init(&filter->pages, cost);
    if (!view->hidden.count && !view->required.count)
        return 0;
    struct row_bounds bounds = selected_bounds(view, selection);
    int status = deletion_index_build(&filter->hidden, &view->hidden, bounds);
    return status ? status : deletion_index_build(&filter->required, &view->required, bounds);
}

void filter_release(struct filter *filter)
{
    free(filter->hidden.items);
    free(filter->required.items);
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

static int deletion_fields(const struct deletion_index *list, int (*visit)(void *, uint32_t),
                           void *context)
{
    int status = 0;
    for (size_t i = 0; !status && i < list->count; i++) {
        const struct deletion *deletion = list->items[i].deletion;
        status = condition_fields(&deletion->where, visit, context);
        if (!status && deletion->lifetime_field != NO_FIELD)
            status = visit(context, deletion->lifetime_field);
    }
    return status;
}

int filter_fields(const struct filter *filter, int (*visit)(void *context, uint32_t field),
                  void *context)
{
    int status = deletion_fields(&filter->hidden, visit, context);
    if (!status)
        status = deletion_fields(&filter->required, visit, context);
    for (size_t i = 0; !status && i < filter->selection.condition_count; i++)
        status = condition_fields(&filter->selection.conditions[i], visit, context);
    return status;
}

/* The context for judging one node. A spot with no run is judged from the manifest alone. */
struct node_judging {
    struct filter *filter;
    const struct spot *spot;
    int status;
    enum verdict covered;      /* by the deletions judged so far */
    struct covered_rows *rows; /* at a leaf that is decoded */
    uint32_t field;            /* of the summary that was read last */
    struct summary summary;
};

static void judging_start(struct node_judging *judging, struct filter *filter,
                          const struct spot *spot)
{
    judging->filter = filter;
    judging->spot = spot;
    judging->status = 0;
    judging->field = NO_FIELD;
}

int spot_summary(const struct spot *spot, struct page_cache *pages, uint32_t field,
                 struct summary *out)
{
    return spot->sensor ? sensor_spot_summary(spot->run, pages, spot->sensor, field, out)
                        : run_summary(spot->run, pages, spot->node, field, out);
}

static bool is_settled(const struct spot *spot, size_t condition)
{
    return condition < 64 && spot->settled >> condition & 1;
}

static enum verdict judge_label(const struct term *term, const struct column *labels, size_t row)
{
    struct slice label;
    label.text = column_text(labels, row, &label.length);
    bool matches = column_has(labels, row) &&
                   !slice_compare(label, (struct slice){term->text, term->text_length});
    return matches ? VERDICT_ALL : VERDICT_NONE;
}

static enum verdict judge_term(void *context, const struct term *term)
{
    struct node_judging *judging = context;
    const struct spot *spot = judging->spot;
    if (term->field == NO_FIELD)
        return VERDICT_NONE;
    if (!spot->run || judging->status)
        return VERDICT_SOME;
    uint32_t hash;
    if (term->field + 1 == spot->run->hashed_field && term_key_hash(term, &hash) &&
        !span_holds(spot->run->hashes, hash)) {
        judging->filter->indexes |= USED_KEYS;
        return VERDICT_NONE;
    }
    const struct column *labels =
        spot->sensor && term->text ? directory_text(spot->sensor->directory, term->field) : NULL;
    if (labels)
        return judge_label(term, labels, spot->sensor->sensor);
    if (judging->field != term->field)
        judging->status =
            spot_summary(spot, &judging->filter->pages, term->field, &judging->summary);
    judging->field = term->field;
    return judging->status ? VERDICT_SOME : term_judge(term, &judging->summary, spot->extent.rows);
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

static bool add_verdict(void *context, const struct deletion *deletion)
{
    struct node_judging *judging = context;
    judging->covered = verdict_or(judging->covered, judge_deletion(judging, deletion));
    return judging->covered != VERDICT_ALL;
}

static enum verdict judge_deletions(struct node_judging *judging, const struct deletion_index *list)
{
    judging->covered = VERDICT_NONE;
    deletion_index_visit(list, judging->spot->extent.times, add_verdict, judging);
    return judging->covered;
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
        ranks = span_intersect(ranks, spot->run->ranks);
    enum verdict verdict = span_judge(selection->ranks, ranks);
    if (!span_covers(ranks, RANKS_ALL) && !span_covers(selection->ranks, RANKS_ALL))
        filter->indexes |= USED_SAMPLES;
    verdict = verdict_and(verdict, span_judge(selection->arrivals, spot->extent.arrivals));
    verdict = verdict_and(verdict, judge_share(selection, spot->extent.arrivals));
    for (size_t i = 0; i < selection->condition_count && verdict != VERDICT_NONE; i++) {
        if (is_settled(spot, i))
            continue;
        filter->indexes |= USED_BOUNDS;
        verdict =
            verdict_and(verdict, condition_judge(&selection->conditions[i], judge_term, judging));
    }
    return verdict;
}

int filter_judge(struct filter *filter, const struct spot *spot, enum verdict *verdict)
{
    struct node_judging judging;
    judging_start(&judging, filter, spot);
    *verdict = judge_selection(&judging);
    if (*verdict != VERDICT_NONE && filter->view->required.count)
        *verdict = verdict_and(*verdict, judge_deletions(&judging, &filter->required));
    if (*verdict != VERDICT_NONE && filter->hidden.count)
        *verdict = verdict_and(*verdict, verdict_not(judge_deletions(&judging, &filter->hidden)));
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

static bool mark_covered(void *context, const struct deletion *deletion)
{
    struct node_judging *judging = context;
    if (judge_deletion(judging, deletion) != VERDICT_NONE && !judging->status)
        judging->status = covered_rows_add(judging->rows, deletion);
    return !judging->status;
}

/* Keeps only the rows that the deletions cover if `wanted`, and else only the others. */
static int keep_covered(struct filter *filter, const struct spot *spot, const struct block *block,
                        const struct deletion_index *list, bool wanted, uint8_t *keep)
{
    struct covered_rows covered;
    struct node_judging judging;
    judging_start(&judging, filter, spot);
    judging.rows = &covered;
    covered_rows_start(&covered, view_describer(filter->view), block, &spot->extent);
    covered.is_in_strands = spot->run->sensors;
    deletion_index_visit(list, spot->extent.times, mark_covered, &judging);
    covered_rows_finish(&covered);
    for (size_t row = 0, count = block->rows; row < count; row++)
        keep[row] &= covered.marks[row] == wanted;
    return judging.status;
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

int filter_rows(struct filter *filter, const struct spot *spot, const struct block *block,
                uint32_t *rows, size_t *count)
{
    const struct selection *selection = &filter->selection;
    size_t row_count = block->rows, kept = 0;
    uint8_t keep[BLOCK_ROWS];
    memset(keep, 1, row_count);
    keep_by_key(selection, spot, block, keep);
    for (size_t i = 0; i < selection->condition_count; i++)
        if (!is_settled(spot, i))
            condition_narrow(&selection->conditions[i], block, keep);
    int status = 0;
    if (filter->hidden.count)
        status = keep_covered(filter, spot, block, &filter->hidden, false, keep);
    if (!status && filter->view->required.count)
        status = keep_covered(filter, spot, block, &filter->required, true, keep);
    for (uint32_t row = 0; row < row_count; row++) {
        rows[kept] = row;
        kept += keep[row];
    }
    *count = kept;
    return status;
}
