/* Rows that are hidden but may still be on disk. Deleting adds one of these to the manifest, and
 * scans apply it. Once it is final (cannot be undone), upkeep drops the rows and then the
 * deletion. */
#pragma once

#include <stdatomic.h>

#include "index/condition.h"
#include "index/summary.h"
#include "store/rows/properties.h"

#define UNDO_PERIOD (NANOS_PER_SECOND * 7 * 24 * 3600)

/* Rising, disjoint spans. All zeros is empty. */
struct spans {
    struct span *items;
    size_t count, capacity;
};

/* Appends a span, joined to the last if they touch. Call spans_tidy if they came out of order. */
int spans_add(struct spans *list, struct span span);
void spans_tidy(struct spans *list);
enum verdict spans_judge(const struct spans *list, struct span bounds);
void spans_release(struct spans *list);

/* Rollups and models keep counting expired rows, but not removed or replaced ones. */
enum deletion_kind { DELETION_REMOVED, DELETION_REPLACED, DELETION_EXPIRED };

/* A row is deleted if it passes times, arrivals, where and the expiry test. Immutable. */
struct deletion {
    enum deletion_kind kind;
    struct span times;
    struct spans arrivals;
    struct condition where;
    uint32_t lifetime_field; /* unless NO_FIELD, the row's own lifetime must end by expired_by */
    int64_t expired_by;

    bool undoable;
    uint32_t id;
    int64_t when;
    uint64_t rows;
    const char *what;
    struct spans successors;   /* arrivals of the rows that replaced these */
    struct properties restore; /* settings that an undo puts back; "" unsets */

    atomic_uint references;
    struct buffer encoded; /* the encoded form, into which the strings above point */
};

/* A deletion of every row that arrived before `next_arrival`, to narrow and pass to deletion_new.
 * *arrivals must outlive it. */
struct deletion deletion_draft(enum deletion_kind kind, int64_t next_arrival,
                               struct span *arrivals);
/* A draft that borrows all its members from a deletion. */
struct deletion deletion_redraft(const struct deletion *deletion);
/* A deep copy. NULL without memory. */
struct deletion *deletion_new(const struct deletion *draft);
/* Accepts NULL. */
void deletion_release(struct deletion *deletion);
uint32_t deletion_new_id(void);
/* Whether the deletion may cover rows of the extent, going by times and arrivals alone. */
bool deletion_may_cover(const struct deletion *deletion, const struct extent *extent);

void deletion_encode(const struct deletion *deletion, struct buffer *out);
int deletion_decode(struct reader *in, struct deletion **out);

/* A growing list that holds a reference to each. All zeros is empty. */
struct deletions {
    struct deletion **items;
    size_t count, capacity;
};

int deletions_add(struct deletions *list, struct deletion *deletion);
int deletions_add_all(struct deletions *list, const struct deletions *more);
/* Adds a copy of a draft. */
int deletions_add_new(struct deletions *list, const struct deletion *draft);
void deletions_remove(struct deletions *list, size_t index);
/* The index of the one with this id, or the count. */
size_t deletions_find(const struct deletions *list, uint32_t id);
void deletions_release(struct deletions *list);
