#include "store/meta/deletion.h"

#include <stdlib.h>
#include <string.h>

#include "store/base/ids.h"
#include "store/disk/frame.h"
#include "store/segment/records.h"

int spans_add(struct spans *list, struct span span)
{
    struct span *last = list->count ? &list->items[list->count - 1] : NULL;
    if (last && span.first >= last->first && span.first - 1 <= last->last) {
        *last = span_join(*last, span);
        return 0;
    }
    if (array_reserve(&list->items, &list->capacity, list->count + 1, sizeof span))
        return -ENOMEM;
    list->items[list->count++] = span;
    return 0;
}

static int compare_spans(const void *a, const void *b)
{
    int64_t left = ((const struct span *)a)->first, right = ((const struct span *)b)->first;
    return (left > right) - (left < right);
}

void spans_tidy(struct spans *list)
{
    size_t count = list->count;
    if (!count)
        return;
    qsort(list->items, count, sizeof *list->items, compare_spans);
    list->count = 0;
    for (size_t i = 0; i < count; i++)
        spans_add(list, list->items[i]);
}

enum verdict spans_judge(const struct spans *list, struct span bounds)
{
    size_t low = 0, high = list->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (list->items[middle].last < bounds.first)
            low = middle + 1;
        else
            high = middle;
    }
    return low == list->count ? VERDICT_NONE : span_judge(list->items[low], bounds);
}

void spans_release(struct spans *list)
{
    free(list->items);
    *list = (struct spans){0};
}

static void spans_encode(const struct spans *list, struct buffer *out)
{
    buffer_put_varint(out, list->count);
    for (size_t i = 0; i < list->count; i++)
        buffer_put_span(out, list->items[i]);
}

static int spans_decode(struct reader *in, struct spans *list)
{
    int status = 0;
    for (size_t left = reader_count(in); !status && left; left--)
        status = spans_add(list, reader_span(in));
    return status;
}

/* Texts are stored with their NUL, so that they can be used where they lie. */
static void put_text(struct buffer *out, const char *text, size_t length)
{
    buffer_put_sized(out, text, length);
    buffer_put_u8(out, 0);
}

static const char *take_text(struct reader *in, size_t *length)
{
    struct reader text = reader_sized(in);
    in->failed |= reader_u8(in) != 0;
    *length = text.left;
    return text.next;
}

static void put_number(struct buffer *out, number value)
{
    int64_t member;
    buffer_put_u8(out, number_to_member(value, &member));
    buffer_put_signed(out, member);
}

static number take_number(struct reader *in)
{
    bool is_integer = reader_u8(in);
    return number_from_member(reader_signed(in), is_integer);
}

static void condition_encode(const struct condition *condition, struct buffer *out)
{
    buffer_put_varint(out, condition->count);
    for (size_t i = 0; i < condition->count; i++) {
        const struct term *term = &condition->terms[i];
        buffer_put_varint(out, term->field);
        buffer_put_u8(out, term->opens_alternative);
        buffer_put_u8(out, term->text != NULL);
        if (term->text) {
            put_text(out, term->text, term->text_length);
        } else {
            put_number(out, term->low);
            put_number(out, term->high);
        }
    }
}

static int condition_decode(struct reader *in, struct condition *condition)
{
    size_t count = reader_count(in);
    struct term *terms = calloc(count + 1, sizeof *terms);
    if (!terms)
        return -ENOMEM;
    *condition = (struct condition){terms, count};
    for (struct term *term = terms; term < terms + count; term++) {
        term->field = (uint32_t)reader_varint(in);
        term->opens_alternative = reader_u8(in);
        if (reader_u8(in)) {
            term->text = take_text(in, &term->text_length);
        } else {
            term->low = take_number(in);
            term->high = take_number(in);
        }
    }
    return 0;
}

static void encode_members(const struct deletion *deletion, struct buffer *out)
{
    buffer_put_u8(out, (uint8_t)deletion->kind);
    buffer_put_span(out, deletion->times);
    spans_encode(&deletion->arrivals, out);
    condition_encode(&deletion->where, out);
    buffer_put_varint(out, (uint32_t)(deletion->lifetime_field + 1));
    buffer_put_signed(out, deletion->expired_by);
    buffer_put_u8(out, deletion->undoable);
    buffer_put_u32(out, deletion->id);
    buffer_put_signed(out, deletion->when);
    buffer_put_varint(out, deletion->rows);
    put_text(out, deletion->what, strlen(deletion->what));
    spans_encode(&deletion->successors, out);
    properties_encode(&deletion->restore, out);
}

static int decode_members(struct deletion *deletion)
{
    if (deletion->encoded.failed)
        return -ENOMEM;
    struct reader in = reader_over(deletion->encoded.data, deletion->encoded.size);
    uint8_t kind = reader_u8(&in);
    in.failed |= kind > DELETION_EXPIRED;
    deletion->kind = (enum deletion_kind)kind;
    deletion->times = reader_span(&in);
    int status = spans_decode(&in, &deletion->arrivals);
    if (status || (status = condition_decode(&in, &deletion->where)))
        return status;
    deletion->lifetime_field = (uint32_t)reader_varint(&in) - 1;
    deletion->expired_by = reader_signed(&in);
    deletion->undoable = reader_u8(&in);
    deletion->id = reader_u32(&in);
    deletion->when = reader_signed(&in);
    deletion->rows = reader_varint(&in);
    size_t length;
    deletion->what = take_text(&in, &length);
    status = spans_decode(&in, &deletion->successors);
    return status ? status : properties_decode(&in, &deletion->restore);
}

static void deletion_free(struct deletion *deletion)
{
    spans_release(&deletion->arrivals);
    spans_release(&deletion->successors);
    free((struct term *)deletion->where.terms);
    properties_release(&deletion->restore);
    buffer_release(&deletion->encoded);
    free(deletion);
}

/* Takes ownership of the buffer. */
static int from_encoded(struct buffer encoded, struct deletion **out)
{
    struct deletion *deletion = calloc(1, sizeof *deletion);
    *out = NULL;
    if (!deletion) {
        buffer_release(&encoded);
        return -ENOMEM;
    }
    deletion->references = 1;
    deletion->encoded = encoded;
    int status = decode_members(deletion);
    if (status)
        deletion_free(deletion);
    else
        *out = deletion;
    return status;
}

struct deletion deletion_draft(enum deletion_kind kind, int64_t next_arrival, struct span *arrivals)
{
    *arrivals = (struct span){0, next_arrival - 1};
    return (struct deletion){.kind = kind,
                             .times = SPAN_ALL,
                             .arrivals = {arrivals, next_arrival > 0, 1},
                             .lifetime_field = NO_FIELD,
                             .what = ""};
}

/* Copies only up to `references`, which other threads may be changing. */
struct deletion deletion_redraft(const struct deletion *deletion)
{
    struct deletion draft = {0};
    memcpy(&draft, deletion, offsetof(struct deletion, references));
    return draft;
}

struct deletion *deletion_new(const struct deletion *draft)
{
    struct buffer encoded = {0};
    encode_members(draft, &encoded);
    struct deletion *deletion;
    from_encoded(encoded, &deletion);
    return deletion;
}

void deletion_release(struct deletion *deletion)
{
    if (deletion && !--deletion->references)
        deletion_free(deletion);
}

uint32_t deletion_new_id(void)
{
    return (uint32_t)(random_id() % UINT32_MAX) + 1;
}

void deletion_encode(const struct deletion *deletion, struct buffer *out)
{
    buffer_put_sized(out, deletion->encoded.data, deletion->encoded.size);
}

int deletion_decode(struct reader *in, struct deletion **out)
{
    struct reader bytes = reader_sized(in);
    if (bytes.failed)
        return -EIO;
    struct buffer encoded = {0};
    buffer_put(&encoded, bytes.next, bytes.left);
    return from_encoded(encoded, out);
}

int deletions_add(struct deletions *list, struct deletion *deletion)
{
    if (array_reserve(&list->items, &list->capacity, list->count + 1, sizeof(struct deletion *)))
        return -ENOMEM;
    list->items[list->count++] = deletion;
    deletion->references++;
    return 0;
}

int deletions_add_all(struct deletions *list, const struct deletions *more)
{
    int status = 0;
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

void deletions_remove(struct deletions *list, size_t index)
{
    deletion_release(list->items[index]);
    memmove(&list->items[index], &list->items[index + 1],
            (--list->count - index) * sizeof(struct deletion *));
}

size_t deletions_find(const struct deletions *list, uint32_t id)
{
    size_t index = 0;
    while (index < list->count && list->items[index]->id != id)
        index++;
    return index;
}

void deletions_release(struct deletions *list)
{
    for (size_t i = 0; i < list->count; i++)
        deletion_release(list->items[i]);
    free(list->items);
    *list = (struct deletions){0};
}

bool deletion_may_cover(const struct deletion *deletion, const struct extent *extent)
{
    return span_overlaps(deletion->times, extent->times) &&
           spans_judge(&deletion->arrivals, extent->arrivals) != VERDICT_NONE;
}
