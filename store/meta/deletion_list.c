/* Lists of deletions. Every view and manifest has one, and a series may have many thousands of
 * deletions, so lists that begin alike share their memory. */
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "store/base/checksum.h"
#include "store/meta/deletion.h"

/* Holds a reference to each item in use. Each list on it has the first few, and one that has them
 * all may take the next place. */
struct deletion_shelf {
    atomic_size_t references, used;
    size_t capacity;
    struct deletion **items;
    /* What searches need of each item, kept apart so that they read little memory, in order. */
    wchar_t *ids; /* for wmemchr */
    uint8_t *kinds;
    struct row_bounds bounds[]; /* the other arrays follow */
};
_Static_assert(sizeof(wchar_t) == sizeof(uint32_t), "an id fits");

struct row_bounds row_bounds_of(struct span times, const struct condition *where)
{
    struct row_bounds bounds = {times, -INFINITY, INFINITY, NO_FIELD};
    if (!where->count || condition_has_alternatives(where) || where->terms->is_negated)
        return bounds;
    const struct term *term = where->terms;
    bounds.field = term->field;
    bounds.low = term->text ? checksum(term->text, term->text_length, 0) : (double)term->low;
    bounds.high = term->text ? bounds.low : (double)term->high;
    return bounds;
}

static void shelve(struct deletion_shelf *shelf, size_t index, struct deletion *deletion)
{
    shelf->items[index] = deletion;
    shelf->bounds[index] = row_bounds_of(deletion->times, &deletion->where);
    shelf->ids[index] = (wchar_t)deletion->id;
    shelf->kinds[index] = (uint8_t)deletion->kind;
}

static void move_items(struct deletion_shelf *to, size_t place, const struct deletion_shelf *from,
                       size_t first, size_t count)
{
    memmove(to->items + place, from->items + first, count * sizeof(struct deletion *));
    memmove(to->bounds + place, from->bounds + first, count * sizeof *to->bounds);
    memmove(to->ids + place, from->ids + first, count * sizeof *to->ids);
    memmove(to->kinds + place, from->kinds + first, count);
}

void deletions_release(struct deletions *list)
{
    struct deletion_shelf *shelf = list->shelf;
    *list = (struct deletions){0};
    if (!shelf || --shelf->references)
        return;
    for (size_t i = 0, used = shelf->used; i < used; i++)
        deletion_release(shelf->items[i]);
    free(shelf);
}

static int move_to_new_shelf(struct deletions *list, size_t more)
{
    size_t count = list->count, capacity = count + count / 4 + more + 2;
    size_t item_size = sizeof(struct row_bounds) + sizeof(struct deletion *) + sizeof(wchar_t) + 1;
    struct deletion_shelf *shelf = malloc(sizeof *shelf + capacity * item_size);
    if (!shelf)
        return -ENOMEM;
    *shelf =
        (struct deletion_shelf){1, count, capacity, .items = (void *)(shelf->bounds + capacity)};
    shelf->ids = (void *)(shelf->items + capacity);
    shelf->kinds = (void *)(shelf->ids + capacity);
    if (count)
        move_items(shelf, 0, list->shelf, 0, count);
    for (size_t i = 0; i < count; i++)
        list->items[i]->references++;
    struct deletions old = *list;
    list->items = shelf->items;
    list->shelf = shelf;
    deletions_release(&old);
    return 0;
}

static bool is_shared(const struct deletions *list)
{
    return list->shelf && (list->shelf->references > 1 || list->shelf->used > list->count);
}

void deletions_share(struct deletions *list, const struct deletions *other)
{
    assert(!list->shelf);
    *list = *other;
    if (list->shelf)
        list->shelf->references++;
}

int deletions_unshare(struct deletions *list)
{
    return is_shared(list) ? move_to_new_shelf(list, 0) : 0;
}

static bool take_next_place(struct deletions *list)
{
    size_t place = list->count;
    return list->shelf && place < list->shelf->capacity &&
           atomic_compare_exchange_strong(&list->shelf->used, &place, place + 1);
}

int deletions_add(struct deletions *list, struct deletion *deletion)
{
    while (!take_next_place(list))
        if (move_to_new_shelf(list, 1))
            return -ENOMEM;
    shelve(list->shelf, list->count++, deletion);
    deletion->references++;
    return 0;
}

int deletions_add_all(struct deletions *list, const struct deletions *more)
{
    int status = more->count ? move_to_new_shelf(list, more->count) : 0;
    for (size_t i = 0; !status && i < more->count; i++)
        status = deletions_add(list, more->items[i]);
    return status;
}

int deletions_add_new(struct deletions *list, const struct deletion *draft)
{
    struct deletion *deletion = deletion_new(draft);
    int status = deletion ? deletions_add(list, deletion) : -ENOMEM;
    deletion_release(deletion);
    return status;
}

void deletions_replace(struct deletions *list, size_t index, struct deletion *deletion)
{
    assert(!is_shared(list));
    deletion_release(list->items[index]);
    shelve(list->shelf, index, deletion);
}

void deletions_remove(struct deletions *list, size_t index)
{
    assert(!is_shared(list));
    struct deletion_shelf *shelf = list->shelf;
    deletion_release(shelf->items[index]);
    shelf->used = --list->count;
    move_items(shelf, index, shelf, index + 1, list->count - index);
}

/* Has no branches, since each test alone goes either way at random. An empty span may pass. */
static inline bool bounds_may_meet(const struct row_bounds *a, const struct row_bounds *b)
{
    return (a->times.first <= b->times.last) & (b->times.first <= a->times.last) &
           ((a->field != b->field) | ((a->low <= b->high) & (b->low <= a->high)));
}

size_t deletions_next_within(const struct deletions *list, size_t from, struct row_bounds bounds)
{
    for (size_t count = list->count; from < count; from++) {
        const struct row_bounds *own = &list->shelf->bounds[from];
        if (bounds_may_meet(own, &bounds) && span_overlaps(own->times, bounds.times))
            break;
    }
    return from;
}

size_t deletions_next_of_id(const struct deletions *list, size_t from, uint32_t id)
{
    const wchar_t *found = from < list->count
                               ? wmemchr(list->shelf->ids + from, (wchar_t)id, list->count - from)
                               : NULL;
    return found ? (size_t)(found - list->shelf->ids) : list->count;
}

size_t deletions_find(const struct deletions *list, uint32_t id)
{
    return deletions_next_of_id(list, 0, id);
}

size_t deletions_last_of_kind(const struct deletions *list, size_t end, enum deletion_kind kind)
{
    const uint8_t *found = end ? memrchr(list->shelf->kinds, (int)kind, end) : NULL;
    return found ? (size_t)(found - list->shelf->kinds) : list->count;
}

void deletions_encode(const struct deletions *list, size_t first, struct buffer *out)
{
    buffer_put_varint(out, list->count - first);
    for (size_t i = first; i < list->count; i++)
        deletion_encode(list->items[i], out);
}

int deletions_decode(struct reader *in, struct deletions *list)
{
    int status = 0;
    for (size_t left = reader_count(in); !status && left; left--) {
        struct deletion *deletion = NULL;
        if (!(status = deletion_decode(in, &deletion)))
            status = deletions_add(list, deletion);
        deletion_release(deletion);
    }
    return status ? status : reader_status(in);
}
