#include "store/meta/deletion.h"

#include <stdlib.h>
#include <string.h>

#include "store/base/ids.h"
#include "store/disk/frame.h"
#include "store/segment/records.h"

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

enum { TERM_IS_TEXT = 1, TERM_IS_NEGATED = 2 };

static void condition_encode(const struct condition *condition, struct buffer *out)
{
    buffer_put_varint(out, condition->count);
    for (size_t i = 0; i < condition->count; i++) {
        const struct term *term = &condition->terms[i];
        buffer_put_varint(out, term->field);
        buffer_put_u8(out, term->opens_alternative);
        buffer_put_u8(out,
                      (term->text ? TERM_IS_TEXT : 0) | (term->is_negated ? TERM_IS_NEGATED : 0));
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
        uint8_t flags = reader_u8(in);
        term->is_negated = flags & TERM_IS_NEGATED;
        if (flags & TERM_IS_TEXT) {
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

struct deletion *deletion_extended(const struct deletion *deletion, const struct deletion *later)
{
    struct deletion draft = deletion_redraft(deletion);
    draft.times = span_join(deletion->times, later->times);
    draft.when = later->when;
    draft.rows += later->rows;
    draft.arrivals = draft.successors = (struct spans){0};
    struct deletion *extended = deletion_new(&draft);
    if (extended &&
        (spans_unite(&deletion->arrivals, &later->arrivals, &extended->arrivals) ||
         spans_unite(&deletion->successors, &later->successors, &extended->successors))) {
        deletion_free(extended);
        return NULL;
    }
    return extended;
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
    struct buffer members = {0};
    encode_members(deletion, &members);
    out->failed |= members.failed;
    buffer_put_sized(out, members.data, members.size);
    buffer_release(&members);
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

bool deletion_may_cover(const struct deletion *deletion, const struct extent *extent)
{
    return span_overlaps(deletion->times, extent->times) &&
           spans_judge(&deletion->arrivals, extent->arrivals) != VERDICT_NONE;
}
