#include "store/read/skipping.h"

#include <math.h>

#include "index/holes.h"

/* Holes outlive a file's parsed form, so they are kept only for leaves as the file numbers them. An
 * index that was rebuilt in memory may number them otherwise. */
static bool keeps_holes(const struct spot *spot)
{
    const struct runs *runs = spot->run->memory ? NULL : spot->run->file->parsed;
    return runs && runs->segment.file;
}

static struct hole_place place_of(const struct spot *spot, uint32_t field)
{
    const struct runs *runs = spot->run->file->parsed;
    uint64_t run = spot->run->file->id + (uint64_t)(spot->run - runs->items);
    return (struct hole_place){run, spot->node.first, field};
}

struct leaf_judging {
    struct filter *filter;
    const struct spot *spot;
    int status;
};

static enum verdict judge_with_holes(void *context, const struct term *term)
{
    struct leaf_judging *judging = context;
    const struct spot *spot = judging->spot;
    if (!term->text && keeps_holes(spot) &&
        hole_cache_excludes(judging->filter->view->host->holes, place_of(spot, term->field),
                            (struct value_range){term->low, term->high}))
        return VERDICT_NONE;
    struct summary summary;
    if (!judging->status)
        judging->status =
            run_summary(spot->run, &judging->filter->pages, spot->node, term->field, &summary);
    return judging->status ? VERDICT_SOME : term_judge(term, &summary, spot->extent.rows);
}

int leaf_is_skipped(struct filter *filter, const struct spot *spot, bool *skips)
{
    const struct selection *selection = &filter->selection;
    struct leaf_judging judging = {filter, spot, 0};
    *skips = false;
    if (spot->run->memory || spot->run->sensors || !selection->condition_count)
        return 0;
    for (size_t i = 0; !*skips && i < selection->condition_count; i++)
        *skips =
            condition_judge(&selection->conditions[i], judge_with_holes, &judging) == VERDICT_NONE;
    if (*skips)
        filter->indexes |= USED_HOLES;
    return judging.status;
}

/* The nearest values on either side of a term's range. False if a value lies in it. */
static bool find_hole(const struct column *column, size_t rows, const struct term *term,
                      struct value_range *hole)
{
    *hole = (struct value_range){-INFINITY, INFINITY};
    for (size_t row = 0; row < rows; row++) {
        if (!column_has(column, row))
            continue;
        number value = column_number(column, row);
        if (value < term->low)
            hole->low = value > hole->low ? value : hole->low;
        else if (value > term->high)
            hole->high = value < hole->high ? value : hole->high;
        else
            return false;
    }
    /* A range beyond all the values is ruled out by the boundary pair. */
    return hole->low > -INFINITY && hole->high < INFINITY;
}

void learn_holes(const struct filter *filter, const struct spot *spot, const struct block *block)
{
    const struct selection *selection = &filter->selection;
    for (size_t i = 0; keeps_holes(spot) && i < selection->condition_count; i++) {
        const struct condition *condition = &selection->conditions[i];
        for (const struct term *term = condition->terms; term < condition->terms + condition->count;
             term++) {
            const struct column *column = block_find(block, term->field);
            struct value_range hole;
            if (!term->text && column && column->form != COLUMN_TEXT &&
                find_hole(column, block->rows, term, &hole))
                hole_cache_learn(filter->view->host->holes, place_of(spot, term->field), hole,
                                 (struct value_range){term->low, term->high});
        }
    }
}
