#include "store/derived/model/keys.h"

#include "store/base/failure.h"
#include "store/rows/recent_cells.h"
#include "store/segment/records.h"

enum { TAG_MISSING, TAG_INTEGER, TAG_REAL, TAG_TEXT };

void key_encode(struct key_value key, struct buffer *out)
{
    int64_t member;
    if (key.kind == KEY_MISSING) {
        buffer_put_u8(out, TAG_MISSING);
    } else if (key.kind == KEY_TEXT) {
        buffer_put_u8(out, TAG_TEXT);
        buffer_put_sized(out, key.text, key.length);
    } else {
        buffer_put_u8(out, number_to_member(key.value, &member) ? TAG_INTEGER : TAG_REAL);
        buffer_put_signed(out, member);
    }
}

struct key_value key_decode(struct reader *in)
{
    uint8_t tag = reader_u8(in);
    in->failed |= tag > TAG_TEXT;
    if (tag == TAG_INTEGER || tag == TAG_REAL)
        return (struct key_value){
            .kind = KEY_NUMBER, .value = number_from_member(reader_signed(in), tag == TAG_INTEGER)};
    if (tag != TAG_TEXT)
        return (struct key_value){.kind = KEY_MISSING};
    struct reader text = reader_sized(in);
    return (struct key_value){.kind = KEY_TEXT, .text = text.next, .length = text.left};
}

int key_compare(struct key_value a, struct key_value b)
{
    if (a.kind != b.kind)
        return a.kind < b.kind ? -1 : 1;
    if (a.kind != KEY_TEXT)
        return (a.value > b.value) - (a.value < b.value);
    return slice_compare((struct slice){a.text, a.length}, (struct slice){b.text, b.length});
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
                    "a model follows at most %d keys; set 'key' to a field that names the sensor",
                    MODEL_MAX_KEYS);
    return interner_add(&set->encoded, encoded, id);
}

static struct key_value key_in_row(const struct column *column, size_t row)
{
    struct key_value key = {.kind = KEY_MISSING};
    if (column_has(column, row) && column->form == COLUMN_TEXT) {
        key.kind = KEY_TEXT;
        key.text = column_text(column, row, &key.length);
    } else if (column_has(column, row)) {
        key.kind = KEY_NUMBER;
        key.value = column_number(column, row);
    }
    return key;
}

int key_set_add_column(struct key_set *set, const struct column *column, size_t rows, uint32_t *ids)
{
    struct recent_cells recent = {0};
    int status = 0;
    for (size_t row = 0; !status && row < rows; row++) {
        size_t same = recall_cell(&recent, column, row);
        if (same < row)
            ids[row] = ids[same];
        else
            status = key_set_add(set, key_in_row(column, row), &ids[row]);
    }
    return status;
}

void key_set_release(struct key_set *set)
{
    interner_release(&set->encoded);
    buffer_release(&set->scratch);
}
