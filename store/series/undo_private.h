/* What deleting, changing lifetimes and undoing share.
 *
 * THE RULE. A hidden row belongs to the first deletion in the manifest that covers it. Undoing a
 * deletion shows the rows that belong to it, less those that have since expired or been deleted for
 * good, and that is the count that is listed. Whatever else would still hide those rows gives way:
 *
 *   a later deletion   is narrowed, so that it keeps only its own rows
 *   the lifetime       is lengthened, if the deletion is what shortened it
 *   a duplicate        is replaced by the row that comes back, in a new deletion that can be undone
 *
 * Where it cannot give way, the undo is refused and changes nothing.
 *
 * A shortening of the lifetime is several entries with one id. The first hides no row: it has the
 * old settings, and the arrivals of the rows that the shortening found. While it can be undone,
 * each of those rows that expires stays on disk and joins it. */
#pragma once

#include "store/series/series_private.h"

/* Adds the draft as a deletion that can be undone, with a new id unless it has one. */
int add_undoable(struct series *series, struct manifest *manifest, struct deletion *draft);

static inline bool is_shortening(const struct deletion *deletion)
{
    return deletion->undoable && deletion->kind == DELETION_EXPIRED;
}

/* The index of the first entry of the newest shortening, or the count if there is none. */
size_t find_newest_shortening(const struct deletions *list);
/* Adds to the newest shortening the rows that have expired since, before others can claim them. */
int extend_shortening(const struct view *view, struct manifest *draft);
/* When the draft changes lifetimes, adds deletions so that expired rows stay expired, and so that
 * the expiry caused by a shorter lifetime can be undone. */
int guard_lifetimes(const struct view *view, struct manifest *draft);
/* Puts back those old settings of a shortening that let rows live longer. */
int restore_lifetimes(const struct view *view, struct manifest *draft,
                      const struct deletion *shortening);

/* The part of is_spared that does not depend on the clock. */
bool undo_spares(const struct series *series, const struct manifest *manifest,
                 const struct segment *segment);

/* -ENOENT if the series has no such deletion to undo, and -EPERM if the rule refuses. */
int series_undelete(struct series *series, uint32_t id);
/* How many rows undoing the deletion with this id would bring back. */
int count_owed_rows(const struct view *view, uint32_t id, uint64_t *rows);
