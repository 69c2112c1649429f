/* Text that readers have taken but cannot read yet, as the log has it. The owner serializes calls.
 */
#pragma once

#include "store/series/progress.h"

struct waiting_text {
    uint64_t key, offset;
    struct buffer header, text;
};

/* All zeros is empty. */
struct waiting_texts {
    struct waiting_text *items;
    size_t count, capacity;
};

/* Makes all the room that the change needs, so that waiting_apply cannot fail. Follow it with that
 * or with waiting_tidy. */
int waiting_prepare(struct waiting_texts *list, const struct waiting_change *change);
void waiting_apply(struct waiting_texts *list, const struct waiting_change *change);
/* Drops the entries that have no text. */
void waiting_tidy(struct waiting_texts *list);
/* The change that makes this entry from nothing. */
struct waiting_change waiting_restate(const struct waiting_text *waiting);
void waiting_release(struct waiting_texts *list);
