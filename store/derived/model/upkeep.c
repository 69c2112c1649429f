#include "store/derived/model/upkeep.h"

#include "store/base/failure.h"
#include "store/derived/model/save.h"
#include "store/series/edit.h"
#include "store/series/reserve.h"

#define LONGEST_STRIDE (INT64_C(1) << 21)

static bool is_configured(const struct policy *policy, const struct derived *derived)
{
    for (size_t i = 0; i < policy->model_count; i++)
        if (derived_is_of(derived, policy, &policy->models[i]))
            return true;
    return false;
}

static bool models_field(const struct policy *policy, uint32_t field)
{
    for (size_t i = 0; i < policy->model_count; i++)
        if (policy->models[i].field == field)
            return true;
    return false;
}

/* Refuses new settings that would refit a model which is all that is left of some rows. Dropping
 * the model outright is allowed. */
static int check_settings(const struct view *view, const struct manifest *draft)
{
    const struct policy *policy = &draft->config->policy;
    for (size_t i = 0; i < draft->derived_count; i++) {
        const struct derived *derived = &draft->derived[i];
        if (!is_configured(view_policy(view), derived) || is_configured(policy, derived) ||
            !models_field(policy, derived_field(derived)) ||
            !span_overlaps(piece_of_derived(derived).outline.times, draft->reclaimed))
            continue;
        const char *name = view_schema(view)->fields[derived_field(derived)].name;
        return fail(EINVAL,
                    "the model of %.200s is all that is left of expired rows, and cannot be fitted "
                    "anew for another key, kind or bound; to give it up, first set model.%.200s = "
                    "none",
                    name, name);
    }
    return 0;
}

static bool is_withdrawn_by(const struct derived *derived, const struct deletion *deletion)
{
    return derived->kind == DERIVED_WITHDRAWN && derived_withdrawer(derived) == deletion->id;
}

static bool is_obsolete(const struct manifest *manifest, const struct derived *derived)
{
    for (size_t i = 0; derived->kind == DERIVED_WITHDRAWN && i < manifest->deletions.count; i++)
        if (is_withdrawn_by(derived, manifest->deletions.items[i]))
            return !manifest->deletions.items[i]->undoable ||
                   !is_configured(&manifest->config->policy, derived);
    return derived_is_model(derived) && !is_configured(&manifest->config->policy, derived);
}

static int drop_obsolete(const struct view *view)
{
    bool due = false;
    for (size_t i = 0; i < view->manifest->derived_count; i++)
        due |= is_obsolete(view->manifest, &view->manifest->derived[i]);
    struct manifest *draft;
    int status = due ? series_edit(view_series(view), &draft) : UPKEEP_IDLE;
    if (status || !due)
        return status;
    for (size_t i = draft->derived_count; i--;)
        if (is_obsolete(draft, &draft->derived[i]))
            manifest_remove_derived(draft, i);
    return upkeep_result(series_commit(view_series(view), draft, 0, true));
}

static bool needs_deletion(const struct manifest *manifest, const struct deletion *deletion)
{
    for (size_t i = 0; deletion->kind != DELETION_EXPIRED && i < manifest->derived_count; i++) {
        const struct derived *derived = &manifest->derived[i];
        bool unapplied = derived->kind == DERIVED_MODEL &&
                         span_overlaps(derived->stale, deletion->times) &&
                         span_overlaps(derived->times, manifest->reclaimed);
        if (unapplied || is_withdrawn_by(derived, deletion))
            return true;
    }
    return false;
}

static bool has_stale_piece(const struct stored_model *stored)
{
    bool stale = stored->returning_count > 0;
    for (size_t i = 0; i < stored->count; i++)
        stale |= stored->watermark && !span_is_empty(stored->pieces[i].stale);
    return stale;
}

static bool lacks_rows_of(const struct stored_model *stored, const struct segments *segments)
{
    for (size_t i = 0; i < segments->count; i++)
        if (segments->items[i].extent.arrivals.last >= stored->watermark)
            return true;
    return false;
}

/* While a writer is busy, waits for LONGEST_STRIDE new rows, since each save costs a commit. */
static bool waits_for_more(const struct upkeep *upkeep, const struct stored_model *stored)
{
    const struct view *view = upkeep->view;
    uint64_t unsealed = 0;
    for (size_t i = view->manifest->segments.count; i < view->segments.count; i++)
        unsealed += view->segments.items[i].extent.rows;
    return !upkeep->at_rest && unsealed >= BLOCK_ROWS &&
           view->next_arrival - stored->watermark < LONGEST_STRIDE;
}

/* Why the models are being saved. One is set: a step of upkeep, or segments that must be in them
 * now. */
struct save_reason {
    const struct upkeep *upkeep;
    const struct segments *needed;
};

static bool is_due(struct save_reason reason, const struct view *view,
                   const struct stored_model *stored)
{
    const struct upkeep *upkeep = reason.upkeep;
    if (!upkeep)
        return lacks_rows_of(stored, reason.needed) || has_stale_piece(stored);
    if (upkeep->thorough)
        return stored->watermark < upkeep->first_left_out || model_is_scattered(stored) ||
               (stored->watermark == upkeep->first_left_out && has_stale_piece(stored));
    /* During a repeated import, each write would make a refitted piece stale again, so wait. */
    bool may_be_replacing = view_policy(view)->replace_duplicates && !upkeep->at_rest &&
                            view->next_arrival > stored->watermark;
    /* Queries fit what the stored model lacks, so it only needs to keep up with sealing. */
    return (lacks_rows_of(stored, &view->manifest->segments) && !waits_for_more(upkeep, stored)) ||
           (has_stale_piece(stored) && !may_be_replacing);
}

static int save_if_due(struct save_reason reason, struct view *view,
                       const struct model_policy *model)
{
    if (model->field == NO_FIELD)
        return UPKEEP_IDLE;
    const struct upkeep *upkeep = reason.upkeep;
    struct key_set keys = {0};
    struct model_source source;
    struct stored_model stored = {0};
    int status = model_source_init(&source, view, model, MODEL_TO_STORE, &keys, NULL);
    source.may_stop = upkeep != NULL;
    if (!status)
        status = stored_model_open(&source, &stored);
    if (!status && is_due(reason, view, &stored))
        status = upkeep_result(model_save(&source, &stored, upkeep && upkeep->thorough));
    stored_model_release(&stored);
    model_source_release(&source);
    key_set_release(&keys);
    return status;
}

/* Saves all models from one view, so that a steady writer cannot starve the last model. */
static int save_due_models(struct save_reason reason, struct view *view)
{
    const struct policy *policy = view_policy(view);
    int outcome = drop_obsolete(view);
    for (size_t i = 0; outcome >= 0 && i < policy->model_count; i++) {
        int status = save_if_due(reason, view, &policy->models[i]);
        outcome = status ? status : outcome;
    }
    return outcome;
}

static int fit_step(const struct upkeep *upkeep)
{
    return save_due_models((struct save_reason){.upkeep = upkeep}, upkeep->view);
}

static int feed(struct series *series, const struct segments *needed)
{
    struct view *view;
    int status = series_view(series, &view);
    if (status)
        return status;
    status = save_due_models((struct save_reason){.needed = needed}, view);
    view_release(view);
    return status < 0 ? status : 0;
}

/* Fits the whole view, since a window fits best while it has all its rows. On a full disk, requires
 * only the rows of `leaving`, and spends the reserve if need be. */
int models_feed(struct view *view, const struct segments *leaving)
{
    int status = save_due_models((struct save_reason){.needed = &view->segments}, view);
    if (!lacks_space(status))
        return status < 0 ? status : 0;
    status = feed(view_series(view), leaving);
    return reserve_spend(series_archive(view_series(view)), status)
               ? feed(view_series(view), leaving)
               : status;
}

int model_file_verify(const struct derived *derived)
{
    struct stored_piece piece = piece_of_derived(derived);
    return piece_verify(&piece);
}

static bool outlives_rows(const struct policy *policy)
{
    return policy->model_count > 0;
}

const struct derived_ops MODEL_OPS = {
    .name = "model",
    .file_kinds = 1 << DERIVED_MODEL | 1 << DERIVED_WITHDRAWN,
    .steps_before_merging = (const struct upkeep_step[]){{fit_step, "fitting a model"}, {0}},
    .outlives_rows = outlives_rows,
    .check_settings = check_settings,
    .before_expiry = models_feed,
    .needs_deletion = needs_deletion,
};
