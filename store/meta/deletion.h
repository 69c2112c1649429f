/* Rows that are hidden but may still be on disk. Deleting adds one of these to the manifest, and
 * scans apply it. Once it is final (cannot be undone), upkeep drops the rows and then the
 * deletion. */
#pragma once

#include <stdatomic.h>

#include "index/condition.h"
#include "index/summary.h"
#include "store/meta/spans.h"
#include "store/rows/properties.h"

#define UNDO_PERIOD (NANOS_PER_SECOND * 7 * 24 * 3600)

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
    struct buffer encoded; /* holds the strings above */
};

/* A deletion of every row that arrived before `next_arrival`, to narrow and pass to deletion_new.
 * *arrivals must outlive it. */
struct deletion deletion_draft(enum deletion_kind kind, int64_t next_arrival,
                               struct span *arrivals);
/* A draft that borrows all its members from a deletion. */
struct deletion deletion_redraft(const struct deletion *deletion);
/* A deep copy. NULL without memory. */
struct deletion *deletion_new(const struct deletion *draft);
/* A replacement that also covers the rows of a later one. NULL without memory. */
struct deletion *deletion_extended(const struct deletion *deletion, const struct deletion *later);
/* Accepts NULL. */
void deletion_release(struct deletion *deletion);
uint32_t deletion_new_id(void);
/* Whether the deletion may cover rows of the extent, going by times and arrivals alone. */
bool deletion_may_cover(const struct deletion *deletion, const struct extent *extent);

void deletion_encode(const struct deletion *deletion, struct buffer *out);
int deletion_decode(struct reader *in, struct deletion **out);

/* Bounds on some rows. Rows whose bounds do not meet are different rows. */
struct row_bounds {
    struct span times;
    double low, high; /* of the value of `field`, or of the hash of its text */
    uint32_t field;   /* NO_FIELD if nothing is known of their values */
};

/* Of the rows within `times` that match `where`. */
struct row_bounds row_bounds_of(struct span times, const struct condition *where);

/* A growing list that holds a reference to each. All zeros is empty. */
struct deletions {
    struct deletion *const *items;
    size_t count;
    struct deletion_shelf *shelf;
};

/* Makes an empty list equal to another, in constant time. From then on, both may only grow. */
void deletions_share(struct deletions *list, const struct deletions *other);
/* Ends that sharing, so that any change is allowed again. */
int deletions_unshare(struct deletions *list);
int deletions_add(struct deletions *list, struct deletion *deletion);
int deletions_add_all(struct deletions *list, const struct deletions *more);
/* Adds a copy of a draft. */
int deletions_add_new(struct deletions *list, const struct deletion *draft);
/* Takes over the caller's reference. */
void deletions_replace(struct deletions *list, size_t index, struct deletion *deletion);
void deletions_remove(struct deletions *list, size_t index);
/* The index of the first one, from index `from` on, that may cover rows within the bounds, or the
 * count. */
size_t deletions_next_within(const struct deletions *list, size_t from, struct row_bounds bounds);
/* The index of the one with this id, or the count. */
size_t deletions_find(const struct deletions *list, uint32_t id);
/* The same, from index `from` on. */
size_t deletions_next_of_id(const struct deletions *list, size_t from, uint32_t id);
/* The index of the last one of this kind before index `end`, or the count. */
size_t deletions_last_of_kind(const struct deletions *list, size_t end, enum deletion_kind kind);
void deletions_release(struct deletions *list);
/* Those from index `first` on. */
void deletions_encode(const struct deletions *list, size_t first, struct buffer *out);
/* Adds to the list. */
int deletions_decode(struct reader *in, struct deletions *list);
