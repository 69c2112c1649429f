/* One limit on the memory that all open results hold between reads, with the unsealed rows of
 * their old views. Past it, those that were read longest ago shed what they hold, and pay for that
 * if they are read again. Safe from any thread.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "store/base/list.h"

#define BUDGET_BYTES ((size_t)128 << 20)

/* What one result or block holds. Set `shed`, zero the rest, and embed it. It starts as taken. */
struct holding {
    /* Frees what it can, and returns the bytes that are left. Any thread may call it, but only
     * while the holding is put down. */
    size_t (*shed)(struct holding *holding);
    bool is_counted; /* for the owner alone */
    /* Under the budget's lock. */
    struct link link;
    size_t bytes;
    bool is_shedding;
};

/* The owner, one thread at a time, takes its holding before it touches anything that can be shed,
 * and puts it down with its new size afterwards. Putting down 0 bytes also ends a holding. */
void holding_take(struct holding *holding);
void holding_put_down(struct holding *holding, size_t bytes);
/* The same, but makes no other shed, and so waits for no scan. For use within scans. */
void holding_put_down_gently(struct holding *holding, size_t bytes);

size_t budget_bytes_held(void);
/* Whether over half of it is in use. */
bool budget_is_tight(void);
/* For tests. */
void budget_set_limit(size_t bytes);
