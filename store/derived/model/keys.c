#include "store/derived/model/keys.h"

#include "store/base/failure.h"
#include "store/segment/records.h"

enum { TAG_MISSING, TAG_INTEGER, TAG_REAL, TAG_TEXT, TAG_SEVERAL };

void key_encode(struct key_value key, struct buffer *out)
{
    int64_t member;
    if (key.kind == KEY_MISSING) {
        buffer_put_u8(out, TAG_MISSING);
    } else if (key.kind != KEY_NUMBER) {
        buffer_put_u8(out, key.kind == KEY_TEXT ? TAG_TEXT : TAG_SEVERAL);
        buffer_put_sized(out, key.text, key.length);
    } else {
        buffer_put_u8(out, number_to_member(key.value, &member) ? TAG_INTEGER : TAG_REAL);
        buffer_put_signed(out, member);
    }
}

struct key_value key_decode(struct reader *in)
{
    uint8_t tag = reader_u8(in);
    in->failed |= tag > TAG_SEVERAL;
    if (tag == TAG_INTEGER || tag == TAG_REAL)
        return (struct key_value){
            .kind = KEY_NUMBER, .value = number_from_member(reader_signed(in), tag == TAG_INTEGER)};
    if (tag != TAG_TEXT && tag != TAG_SEVERAL)
        return (struct key_value){.kind = KEY_MISSING};
    struct reader text = reader_sized(in);
    return (struct key_value){
        .kind = tag == TAG_TEXT ? KEY_TEXT : KEY_SEVERAL, .text = text.next, .length = text.left};
}

struct key_value key_part(struct key_value key, uint32_t position)
{
    if (key.kind != KEY_SEVERAL)
        return key;
    struct reader parts = reader_over(key.text, key.length);
    while (position--)
        key_decode(&parts);
    return key_decode(&parts);
}

static int compare_parts(struct key_value a, struct key_value b)
{
    if (a.kind != b.kind)
        return a.kind < b.kind ? -1 : 1;
    if (a.kind != KEY_TEXT)
        return (a.value > b.value) - (a.value < b.value);
    return slice_compare((struct slice){a.text, a.length}, (struct slice){b.text, b.length});
}

int key_compare(struct key_value a, struct key_value b)
{
    if (a.kind != KEY_SEVERAL || b.kind != KEY_SEVERAL)
        return compare_parts(a, b);
    struct reader left = reader_over(a.text, a.length), right = reader_over(b.text, b.length);
    int order = 0;
    while (!order && left.left && !left.failed)
        order = compare_parts(key_decode(&left), key_decode(&right));
    return order;
}

struct key_value key_set_get(const struct key_set *set, uint32_t id)
{
    struct slice encoded = interner_at(&set->encoded, id);
    struct reader bytes = reader_over(encoded.text, encoded.length);
    return key_decode(&bytes);
}

int key_set_add(struct key_set *set, struct key_value key, uint32_t *id)
{
    buffer_clear(&set->scratch);
    key_encode(key, &set->scratch);
    if (set->scratch.failed)
        return -ENOMEM;
    struct slice encoded = {set->scratch.data, set->scratch.size};
    if (key_set_count(set) == MODEL_MAX_KEYS &&
        interner_find(&set->encoded, encoded) == NOT_INTERNED)
        return fail(EFBIG,
                    "a model follows at most %d keys; set 'key' to the fields that name a sensor",
                    MODEL_MAX_KEYS);
    return interner_add(&set->encoded, encoded, id);
}

static struct key_value key_in_row(const struct column *column, size_t row)
{
    struct key_value key = {.kind = KEY_MISSING};
    if (!column || !column_has(column, row))
        return key;
    if (column->form == COLUMN_TEXT) {
        key.kind = KEY_TEXT;
        key.text = column_text(column, row, &key.length);
    } else {
        key.kind = KEY_NUMBER;
        key.value = column_number(column, row);
    }
    return key;
}

int key_set_add_row(struct key_set *set, const struct key_columns *keys, size_t row, uint32_t *id)
{
    if (keys->count == 1)
        return key_set_add(set, key_in_row(keys->columns[0], row), id);
    struct buffer *parts = &set->parts;
    buffer_clear(parts);
    for (uint32_t i = 0; i < keys->count; i++)
        key_encode(key_in_row(keys->columns[i], row), parts);
    if (parts->failed)
        return -ENOMEM;
    return key_set_add(set, (struct key_value){KEY_SEVERAL, 0, parts->data, parts->size}, id);
}

void key_set_release(struct key_set *set)
{
    interner_release(&set->encoded);
    buffer_release(&set->scratch);
    buffer_release(&set->parts);
}
