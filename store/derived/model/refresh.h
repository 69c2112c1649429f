/* Bringing a stored model up to date with a view, piece by piece in time order. Queries use the
 * new pieces and drop them, and upkeep stores them, so both see the same model.
 *
 * A window that has late, deleted or restored rows is fitted again. Where some of its rows have
 * expired, its segments are all that is left of them, so they stay and the missing rows are added.
 */
#pragma once

#include "store/derived/model/amend.h"

/* A result other than 0 from a callback ends the walk, and is returned. */
struct refresh_visitor {
    /* The stored piece is up to date. */
    int (*keep)(void *context, const struct stored_piece *piece);
    /* A refitted piece, which replaces what was stored for its span. May be edited. */
    int (*replace)(void *context, struct model_piece *piece);
    /* If set, picks stored pieces to rewrite as one with their neighbours, changed or not. */
    bool (*merges)(void *context, size_t index);
    withdraw_function *withdraw; /* may be NULL */
    void *context;
};

/* The last window, to which new rows go, is always a piece by itself. */
int model_refresh(const struct model_source *source, const struct stored_model *stored,
                  const struct refresh_visitor *visitor);
