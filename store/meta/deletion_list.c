/* Lists of deletions. Every view and manifest has one, and a series may have many thousands of
 * deletions, so lists that begin alike share their memory. */
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/checksum.h"
#include "store/meta/deletion.h"

/* What searches need of a deletion, kept apart so that they read memory in order. */
struct deletion_label {
    struct row_bounds bounds;
    uint32_t id;
};

/* Holds a reference to each item in use. Each list on it has the first few, and one that has them
 * all may take the next place. */
struct deletion_shelf {
    atomic_size_t references, used;
    size_t capacity;
    struct deletion **items; /* after the labels */
    struct deletion_label labels[];
};

struct row_bounds row_bounds_of(struct span times, const struct condition *where)
{
    struct row_bounds bounds = {times, -INFINITY, INFINITY, NO_FIELD};
    for (size_t i = 1; i < where->count; i++)
        if (where->terms[i].opens_alternative)
            return bounds;
    if (!where->count)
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
    shelf->labels[index] =
        (struct deletion_label){row_bounds_of(deletion->times, &deletion->where), deletion->id};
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
    struct deletion_shelf *shelf =
        malloc(sizeof *shelf + capacity * (sizeof *shelf->labels + sizeof(struct deletion *)));
    if (!shelf)
        return -ENOMEM;
    *shelf = (struct deletion_shelf){1, count, capacity, (void *)(shelf->labels + capacity)};
    for (size_t i = 0; i < count; i++) {
        shelf->labels[i] = list->shelf->labels[i];
        shelf->items[i] = list->items[i];
        shelf->items[i]->references++;
    }
    deletions_release(list);
    *list = (struct deletions){shelf->items, count, shelf};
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
    size_t later = list->count - index;
    memmove(&shelf->items[index], &shelf->items[index + 1], later * sizeof(struct deletion *));
    memmove(&shelf->labels[index], &shelf->labels[index + 1], later * sizeof *shelf->labels);
}

static bool bounds_meet(const struct row_bounds *a, const struct row_bounds *b)
{
    return span_overlaps(a->times, b->times) &&
           (a->field != b->field || (a->low <= b->high && b->low <= a->high));
}

size_t deletions_next_within(const struct deletions *list, size_t from, struct row_bounds bounds)
{
    while (from < list->count && !bounds_meet(&list->shelf->labels[from].bounds, &bounds))
        from++;
    return from;
}

size_t deletions_find(const struct deletions *list, uint32_t id)
{
    size_t index = 0;
    while (index < list->count && list->shelf->labels[index].id != id)
        index++;
    return index;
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
