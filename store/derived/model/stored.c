#include "store/derived/model/stored.h"

#include <stdlib.h>

#include "store/read/view_state.h"

/* The order is part of the format. */
enum {
    FACT_FIELD,
    FACT_KEY,
    FACT_LINEAR,
    FACT_BOUND,
    FACT_SEGMENTS,
    FACT_FIRST_TIME,
    FACT_LAST_TIME,
    FACT_LOWEST,
    FACT_HIGHEST,
    FACT_SETTLED,
    FACT_WITHDRAWER,
};

bool derived_is_model(const struct derived *derived)
{
    return derived->kind == DERIVED_MODEL || derived->kind == DERIVED_WITHDRAWN;
}

/* While a field of the key is yet to come, a piece goes by the key's names. It then stays good when
 * the field comes, and that matters if its rows have expired. */
static uint64_t key_fact(const struct policy *policy)
{
    return key_has(&policy->named_key, NO_FIELD) ? policy->key_names_hash
                                                 : key_stamp(&policy->named_key);
}

static bool is_of_key(uint64_t fact, const struct policy *policy)
{
    return fact == key_stamp(&policy->named_key) ||
           (policy->named_key.count && fact == policy->key_names_hash);
}

bool derived_is_of(const struct derived *derived, const struct policy *policy,
                   const struct model_policy *model)
{
    const int64_t *facts = derived->facts;
    return derived_is_model(derived) && facts[FACT_FIELD] == model->field &&
           is_of_key((uint64_t)facts[FACT_KEY], policy) && facts[FACT_LINEAR] == model->linear &&
           facts[FACT_BOUND] == double_to_member(model->bound);
}

uint32_t derived_field(const struct derived *derived)
{
    return (uint32_t)derived->facts[FACT_FIELD];
}

uint32_t derived_withdrawer(const struct derived *derived)
{
    return (uint32_t)derived->facts[FACT_WITHDRAWER];
}

struct stored_piece piece_of_derived(const struct derived *derived)
{
    const int64_t *facts = derived->facts;
    return (struct stored_piece){
        .file = derived->file,
        .outline = {.span = derived->times,
                    .segments = (uint64_t)facts[FACT_SEGMENTS],
                    .times = {facts[FACT_FIRST_TIME], facts[FACT_LAST_TIME]},
                    .values = {facts[FACT_LOWEST], facts[FACT_HIGHEST]},
                    .settled = facts[FACT_SETTLED]},
        .watermark = derived->next_arrival,
        .stale = derived->stale,
    };
}

struct derived piece_to_derived(const struct model_source *source, const struct stored_piece *piece,
                                const struct deletion *withdrawer)
{
    const struct piece_outline *outline = &piece->outline;
    return (struct derived){
        .file = piece->file,
        .kind = withdrawer ? DERIVED_WITHDRAWN : DERIVED_MODEL,
        .times = outline->span,
        .next_arrival = piece->watermark,
        .stale = piece->stale,
        .facts = {[FACT_FIELD] = source->field,
                  [FACT_KEY] = (int64_t)key_fact(view_policy(source->view)),
                  [FACT_LINEAR] = source->shape.linear,
                  [FACT_BOUND] = double_to_member(source->shape.bound),
                  [FACT_SEGMENTS] = (int64_t)outline->segments,
                  [FACT_FIRST_TIME] = outline->times.first,
                  [FACT_LAST_TIME] = outline->times.last,
                  [FACT_LOWEST] = outline->values.first,
                  [FACT_HIGHEST] = outline->values.last,
                  [FACT_SETTLED] = outline->settled,
                  [FACT_WITHDRAWER] = withdrawer ? withdrawer->id : 0},
    };
}

static int compare_pieces(const void *left, const void *right)
{
    int64_t a = ((const struct stored_piece *)left)->outline.span.first;
    int64_t b = ((const struct stored_piece *)right)->outline.span.first;
    return (a > b) - (a < b);
}

static struct stored_piece absent_piece(int64_t first, int64_t last)
{
    return (struct stored_piece){.outline.span = {first, last}, .stale = {first, last}};
}

/* Adds absent pieces for the times that have none: before the first fit, or after a repair. */
static void fill_gaps(struct stored_model *stored)
{
    struct stored_piece *pieces = stored->pieces;
    size_t found = stored->count;
    qsort(pieces, found, sizeof *pieces, compare_pieces);
    if (!found || pieces[found - 1].outline.span.last < INT64_MAX)
        pieces[stored->count++] =
            absent_piece(found ? pieces[found - 1].outline.span.last + 1 : INT64_MIN, INT64_MAX);
    for (size_t i = 0; i < found; i++) {
        int64_t due = i ? pieces[i - 1].outline.span.last + 1 : INT64_MIN;
        if (due < pieces[i].outline.span.first)
            pieces[stored->count++] = absent_piece(due, pieces[i].outline.span.first - 1);
    }
    qsort(pieces, stored->count, sizeof *pieces, compare_pieces);
}

int stored_model_open(const struct model_source *source, struct stored_model *out)
{
    const struct manifest *manifest = source->view->manifest;
    *out = (struct stored_model){
        .pieces = calloc(2 * manifest->derived_count + 1, sizeof *out->pieces),
        .returning = calloc(manifest->derived_count + 1, sizeof *out->returning),
        .reclaimed = manifest->reclaimed,
    };
    if (!out->pieces || !out->returning)
        return -ENOMEM;
    for (size_t i = manifest->derived_count; i--;) {
        const struct derived *derived = &manifest->derived[i];
        if (!derived_is_of(derived, view_policy(source->view), source->model))
            continue;
        if (derived->kind == DERIVED_MODEL) {
            out->pieces[out->count++] = piece_of_derived(derived);
            out->watermark = derived->next_arrival;
        } else if (deletions_find(&manifest->deletions, derived_withdrawer(derived)) ==
                   manifest->deletions.count) {
            out->returning[out->returning_count++] = piece_of_derived(derived);
        }
    }
    fill_gaps(out);
    return 0;
}

void stored_model_release(struct stored_model *stored)
{
    free(stored->pieces);
    free(stored->returning);
}
