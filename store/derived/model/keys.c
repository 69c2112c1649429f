#include "store/derived/model/keys.h"

#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/disk/frame.h"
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
    int order = memcmp(a.text, b.text, a.length < b.length ? a.length : b.length);
    return order ? order : (a.length > b.length) - (a.length < b.length);
}

static struct reader key_bytes(const struct key_set *set, size_t id)
{
    size_t start = id ? set->ends[id - 1] : 0;
    return reader_over(set->bytes.data + start, set->ends[id] - start);
}

struct key_value key_set_get(const struct key_set *set, uint32_t id)
{
    struct reader bytes = key_bytes(set, id);
    return key_decode(&bytes);
}

/* The slot that holds these bytes, or the free one where they belong. */
static uint32_t *find_slot(const struct key_set *set, struct reader bytes)
{
    for (size_t at = checksum(bytes.next, bytes.left, 0);; at++) {
        uint32_t *slot = &set->slots[at & (set->slot_count - 1)];
        if (!*slot)
            return slot;
        struct reader held = key_bytes(set, *slot - 1);
        if (held.left == bytes.left && !memcmp(held.next, bytes.next, bytes.left))
            return slot;
    }
}

static int make_room(struct key_set *set)
{
    if (array_reserve(&set->ends, &set->capacity, set->count + 1, sizeof *set->ends))
        return -ENOMEM;
    if (set->count < set->slot_count / 2)
        return 0;
    size_t slot_count = set->slot_count ? 2 * set->slot_count : 16;
    uint32_t *slots = calloc(slot_count, sizeof *slots);
    if (!slots)
        return -ENOMEM;
    free(set->slots);
    set->slots = slots;
    set->slot_count = slot_count;
    for (uint32_t id = 0; id < set->count; id++)
        *find_slot(set, key_bytes(set, id)) = id + 1;
    return 0;
}

int key_set_add(struct key_set *set, struct key_value key, uint32_t *id)
{
    size_t start = set->bytes.size;
    key_encode(key, &set->bytes);
    if (set->bytes.failed || make_room(set))
        return -ENOMEM;
    set->ends[set->count] = set->bytes.size;
    uint32_t *slot = find_slot(set, key_bytes(set, set->count));
    if (*slot || set->count == MODEL_MAX_KEYS)
        set->bytes.size = start;
    else
        *slot = (uint32_t)++set->count;
    if (!*slot)
        return fail(EFBIG,
                    "a model follows at most %d keys; set 'key' to a field that names the sensor",
                    MODEL_MAX_KEYS);
    *id = *slot - 1;
    return 0;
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
    buffer_release(&set->bytes);
    free(set->ends);
    free(set->slots);
    *set = (struct key_set){0};
}
