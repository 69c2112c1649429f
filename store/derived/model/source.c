#include "store/derived/model/source.h"

#include "store/read/view_state.h"

struct model_grain model_grain = {(size_t)8 * BLOCK_ROWS, 32768};

/* The same moment and segments, with no deletions yet. */
static int start_bare(const struct view *view, struct view **out)
{
    int status = view_start_narrow(view, NULL, HIDE_FINAL, out);
    if (*out)
        deletions_release(&(*out)->hidden);
    return status;
}

int model_source_init(struct model_source *source, struct view *view,
                      const struct model_policy *model, enum model_use use, struct key_set *keys,
                      struct scan_cost *cost)
{
    *source = (struct model_source){.rows = selection_all(),
                                    .model = model,
                                    .field = model->field,
                                    .key = &view_policy(view)->named_key,
                                    .shape = model_shape_of(model->linear, model->bound),
                                    .keys = keys,
                                    .cost = cost};
    const struct deletions *hidden = &view->hidden;
    if (use == MODEL_TO_STORE) {
        hidden = &view->manifest->deletions;
        source->rows.arrivals.last = view->next_arrival - 1;
    }
    struct view *shown;
    int status = start_bare(view, &shown);
    for (size_t i = 0; !status && i < hidden->count; i++)
        if (hidden->items[i]->kind != DELETION_EXPIRED)
            status = deletions_add(&shown->hidden, hidden->items[i]);
    uint32_t only_key;
    if (!status && !source->key->count)
        status = key_set_add(keys, (struct key_value){.kind = KEY_MISSING}, &only_key);
    return view_finish(shown, status, &source->view);
}

int model_source_of_deleted(const struct model_source *source, struct deletion *deletion,
                            struct model_source *out)
{
    *out = *source;
    out->view = NULL;
    struct view *covered;
    int status = start_bare(source->view, &covered);
    if (!status)
        status = deletions_add(&covered->required, deletion);
    return view_finish(covered, status, &out->view);
}

void model_source_release(struct model_source *source)
{
    view_release(source->view);
}
