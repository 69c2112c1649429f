#include "store/series/receipts.h"

#include <stdlib.h>

#include "store/rows/block.h"

/* Replaying a log makes the same choices as writing it did, so these are part of the format. */
#define MOST_RECEIPTS 4096
#define PREFACE_BUDGET (128 << 10)
#define FILTER_BYTES (16 << 10)
#define FILTER_PROBES 3
#define FILTER_BITS 17

static void decode(const struct buffer *bytes, struct receipt *out)
{
    receipt_init(out, 0);
    if (bytes->size)
        (void)receipt_decode(reader_over(bytes->data, bytes->size), out);
}

static int keep(const struct receipt *receipt, struct kept_receipt *out)
{
    *out = (struct kept_receipt){receipt->id, receipt->notes[NOTE_CUT].length > 0,
                                 .preface_size = receipt->notes[NOTE_PREFACE].length};
    receipt_encode(receipt, &out->bytes);
    buffer_trim(&out->bytes);
    return buffer_status(&out->bytes);
}

static int make_room(struct receipts *receipts)
{
    return array_reserve(&receipts->items, &receipts->capacity, receipts->count + 1,
                         sizeof *receipts->items);
}

static void add_last(struct receipts *receipts, struct kept_receipt *kept)
{
    receipts->items[receipts->count++] = *kept;
    receipts->cut_count += kept->has_cut;
    receipts->size += kept->bytes.size;
    kept->bytes = (struct buffer){0};
}

static struct kept_receipt *find(const struct receipts *receipts, uint64_t id)
{
    for (size_t i = receipts->count; id && i--;)
        if (receipts->items[i].id == id)
            return &receipts->items[i];
    return NULL;
}

static void drop(struct receipts *receipts, uint64_t id)
{
    struct kept_receipt *kept = find(receipts, id);
    if (!kept)
        return;
    receipts->cut_count -= kept->has_cut;
    receipts->size -= kept->bytes.size;
    buffer_release(&kept->bytes);
    memmove(kept, kept + 1, (size_t)(receipts->items + --receipts->count - kept) * sizeof *kept);
}

void receipts_release(struct receipts *receipts)
{
    for (size_t i = 0; i < receipts->count; i++)
        buffer_release(&receipts->items[i].bytes);
    free(receipts->items);
    buffer_release(&receipts->forgotten);
    *receipts = (struct receipts){0};
}

void receipts_encode(const struct receipts *receipts, struct buffer *out)
{
    if (!receipts->count)
        return;
    buffer_put_varint(out, receipts->skipped);
    buffer_put_sized(out, receipts->forgotten.data, receipts->forgotten.size);
    for (size_t i = 0; i < receipts->count; i++)
        buffer_put_sized(out, receipts->items[i].bytes.data, receipts->items[i].bytes.size);
}

static int decode_forgotten(struct reader in, struct receipts *receipts)
{
    struct receipt all;
    if (!in.left)
        return reader_status(&in);
    if (receipt_decode(in, &all) || all.notes[NOTE_PLACE].length != FILTER_BYTES)
        return -EIO;
    buffer_put(&receipts->forgotten, in.next, in.left);
    return buffer_status(&receipts->forgotten);
}

int receipts_decode(struct reader in, struct receipts *receipts)
{
    if (!in.left)
        return 0;
    receipts->skipped = reader_varint(&in);
    int status = decode_forgotten(reader_sized(&in), receipts);
    while (!status && in.left) {
        struct receipt receipt;
        struct kept_receipt kept = {0};
        if (!(status = receipt_decode(reader_sized(&in), &receipt)) &&
            !(status = make_room(receipts)) && !(status = keep(&receipt, &kept)))
            add_last(receipts, &kept);
        buffer_release(&kept.bytes);
    }
    return status;
}

void receipts_at(const struct receipts *receipts, size_t index, struct receipt *out)
{
    decode(&receipts->items[index].bytes, out);
}

/* Ids are hashes already. */
static size_t filter_bit(uint64_t id, unsigned probe)
{
    return id >> (probe * FILTER_BITS) & ((1u << FILTER_BITS) - 1);
}

static bool may_be_among(const struct receipt *forgotten, uint64_t id)
{
    struct slice filter = forgotten->notes[NOTE_PLACE];
    bool found = filter.length > 0;
    for (unsigned probe = 0; found && probe < FILTER_PROBES; probe++)
        found = (uint8_t)filter.text[filter_bit(id, probe) / 8] >> filter_bit(id, probe) % 8 & 1;
    return found;
}

void receipts_find(const struct receipts *receipts, uint64_t id, struct receipt *out)
{
    const struct kept_receipt *kept = find(receipts, id);
    if (kept) {
        decode(&kept->bytes, out);
        return;
    }
    struct receipt forgotten;
    decode(&receipts->forgotten, &forgotten);
    receipt_init(out, id);
    if (may_be_among(&forgotten, id))
        receipt_add_rows_of(out, &forgotten);
}

/* The oldest that has no cut line, since that would be lost. */
static const struct kept_receipt *choose_victim(const struct receipts *receipts)
{
    for (size_t i = 0; i < receipts->count; i++)
        if (!receipts->items[i].has_cut)
            return &receipts->items[i];
    return NULL;
}

static int forget(const struct receipts *receipts, const struct kept_receipt *victim,
                  struct receipt_edit *edit)
{
    struct receipt all, one;
    decode(&receipts->forgotten, &all);
    decode(&victim->bytes, &one);
    uint8_t filter[FILTER_BYTES] = {0};
    memcpy(filter, all.notes[NOTE_PLACE].text, all.notes[NOTE_PLACE].length);
    for (unsigned probe = 0; probe < FILTER_PROBES; probe++)
        filter[filter_bit(one.id, probe) / 8] |= (uint8_t)(1u << filter_bit(one.id, probe) % 8);
    all.notes[NOTE_PLACE] = (struct slice){(const char *)filter, sizeof filter};
    receipt_add_rows_of(&all, &one);
    receipt_encode(&all, &edit->forgotten);
    edit->victim = one.id;
    return buffer_status(&edit->forgotten);
}

static void change_rows(struct receipt *receipt, const struct receipt_change *change,
                        const struct block *rows)
{
    int64_t last = rows->rows ? rows->arrivals[rows->rows - 1] : -1;
    if (change->loose != LOOSE_STAYS)
        receipt->loose = change->loose == LOOSE_IS_LAST_ROW ? last : -1;
    if (change->owns_rows && rows->rows) {
        receipt->times = span_join(receipt->times, block_times(rows));
        receipt_add_arrivals(receipt, (struct span){rows->arrivals[0], last});
    }
}

int receipts_prepare(struct receipts *receipts, const struct receipt_change *change,
                     const struct block *rows, int64_t now, struct receipt_edit *edit)
{
    *edit = (struct receipt_edit){0};
    if (!change->id)
        return 0;
    struct receipt receipt, other;
    receipts_find(receipts, change->id, &receipt);
    receipt.when = now;
    if (change->absorbs) {
        receipts_find(receipts, change->absorbs, &other);
        receipt_add_rows_of(&receipt, &other);
        if (change->loose == LOOSE_NONE)
            receipt.loose = other.loose;
    } else {
        change_rows(&receipt, change, rows);
    }
    for (size_t i = 0; i < NOTE_COUNT; i++)
        if (change->notes[i].text)
            receipt.notes[i] = change->notes[i];
    bool grows = !find(receipts, change->id) && !find(receipts, change->absorbs);
    const struct kept_receipt *victim =
        grows && receipts->count >= MOST_RECEIPTS ? choose_victim(receipts) : NULL;
    int status = victim ? forget(receipts, victim, edit) : 0;
    edit->change = change;
    return status || (status = keep(&receipt, &edit->changed)) ? status : make_room(receipts);
}

/* The newest keeps its preface whatever the size, and so does one whose cut line needs it. */
static void drop_old_prefaces(struct receipts *receipts)
{
    size_t total = 0;
    for (size_t i = receipts->count; i--;) {
        struct kept_receipt *kept = &receipts->items[i];
        if (total > PREFACE_BUDGET && kept->preface_size && !kept->has_cut) {
            kept->bytes.size -= kept->preface_size;
            receipts->size -= kept->preface_size;
            kept->preface_size = 0;
            buffer_trim(&kept->bytes);
        }
        total += kept->preface_size;
    }
}

void receipts_apply(struct receipts *receipts, struct receipt_edit *edit)
{
    const struct receipt_change *change = edit->change;
    if (!change)
        return;
    if (edit->victim) {
        struct buffer old = receipts->forgotten;
        receipts->forgotten = edit->forgotten;
        edit->forgotten = old;
    }
    drop(receipts, edit->victim);
    drop(receipts, change->absorbs);
    drop(receipts, change->id);
    add_last(receipts, &edit->changed);
    receipts->skipped += change->skipped;
    if (change->notes[NOTE_PREFACE].length)
        drop_old_prefaces(receipts);
}

void receipt_edit_release(struct receipt_edit *edit)
{
    buffer_release(&edit->changed.bytes);
    buffer_release(&edit->forgotten);
}
