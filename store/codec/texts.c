#include "store/codec/texts.h"

#include <string.h>
#include <xxhash.h>

#include "store/base/hash_slots.h"
#include "store/codec/bits.h"
#include "store/codec/dictionary.h"
#include "store/codec/integers.h"
#include "store/codec/squeeze.h"
#include "store/codec/workspace.h"

struct vocabulary {
    const char *text;
    int64_t *words; /* the first cell that held each string */
    size_t size;
    struct hash_slots table;
};

static size_t length_of(int64_t cell)
{
    return (union cell){.scaled = cell}.text.length;
}

static const char *string_of(const struct vocabulary *vocabulary, int64_t cell)
{
    return length_of(cell) ? vocabulary->text + (union cell){.scaled = cell}.text.offset : "";
}

static int64_t find_or_add(struct vocabulary *vocabulary, int64_t cell)
{
    const char *string = string_of(vocabulary, cell);
    size_t length = length_of(cell);
    uint32_t *slot = hash_slots_first(&vocabulary->table, XXH3_64bits(string, length));
    for (; *slot; slot = hash_slots_next(&vocabulary->table, slot)) {
        int64_t word = vocabulary->words[*slot - 1];
        if (length_of(word) == length && !memcmp(string_of(vocabulary, word), string, length))
            return *slot - 1;
    }
    vocabulary->words[vocabulary->size++] = cell;
    *slot = (uint32_t)vocabulary->size;
    return *slot - 1;
}

/* Cells that share their bytes are told by their bits, with no look at the text. If the first of
 * the others all prove new, the log takes the rest for new too: a string may be listed twice. */
static void find_indexes(struct vocabulary *vocabulary, const int64_t *cells, size_t count,
                         enum codec_effort effort, int64_t *indexes)
{
    enum { MOST_RECENT_BITS = 12, TRUSTED_AFTER = 32 };
    unsigned bits = bit_width(count) < MOST_RECENT_BITS ? bit_width(count) + 1 : MOST_RECENT_BITS;
    uint16_t recent[1 << MOST_RECENT_BITS];
    memset(recent, 0, sizeof *recent << bits);
    indexes[0] = find_or_add(vocabulary, cells[0]);
    size_t searches = 1;
    bool trusts_bits = false;
    for (size_t i = 1; i < count; i++) {
        uint16_t *earlier = &recent[hash_to_bits((uint64_t)cells[i], bits)];
        if (cells[*earlier] == cells[i]) {
            indexes[i] = indexes[*earlier];
            continue;
        }
        *earlier = (uint16_t)i;
        if (trusts_bits) {
            indexes[i] = (int64_t)vocabulary->size;
            vocabulary->words[vocabulary->size++] = cells[i];
        } else {
            indexes[i] = find_or_add(vocabulary, cells[i]);
            trusts_bits =
                effort == CODEC_FAST && ++searches == TRUSTED_AFTER && vocabulary->size == searches;
        }
    }
}

/* Overwrites vocabulary->words. */
static void put_vocabulary(struct vocabulary *vocabulary, enum codec_effort effort,
                           struct buffer *out)
{
    struct buffer joined = {0};
    int64_t *lengths = vocabulary->words;
    /* Most words lie side by side already. */
    struct slice stretch = {string_of(vocabulary, vocabulary->words[0]), 0};
    for (size_t i = 0; i < vocabulary->size; i++) {
        int64_t word = vocabulary->words[i];
        if (string_of(vocabulary, word) != stretch.text + stretch.length) {
            buffer_put(&joined, stretch.text, stretch.length);
            stretch = (struct slice){string_of(vocabulary, word), 0};
        }
        stretch.length += length_of(word);
        lengths[i] = (int64_t)length_of(word);
    }
    buffer_put(&joined, stretch.text, stretch.length);
    out->failed |= joined.failed;
    buffer_put_varint(out, vocabulary->size);
    integers_put(lengths, vocabulary->size, effort, out);
    squeeze_put(joined.data, joined.size, effort, out);
    buffer_release(&joined);
}

void texts_put(const int64_t *cells, size_t count, const char *text, enum codec_effort effort,
               struct buffer *out)
{
    if (!count)
        return;
    int64_t *indexes = workspace_borrow_for(out);
    struct vocabulary vocabulary = {text, .words = workspace_borrow_for(out)};
    uint32_t *slots = workspace_borrow_for(out);
    if (indexes && vocabulary.words && slots) {
        vocabulary.table = hash_slots_in(slots, count);
        find_indexes(&vocabulary, cells, count, effort, indexes);
        put_vocabulary(&vocabulary, effort, out);
        integers_put_indexes(indexes, count, effort, out);
    }
    workspace_return(slots);
    workspace_return(vocabulary.words);
    workspace_return(indexes);
}

static int take_vocabulary(struct reader *in, size_t size, int64_t *words, struct buffer *text)
{
    int status = integers_take(in, size, words);
    if (status)
        return status;
    uint32_t total = 0;
    for (size_t i = 0; i < size; i++) {
        uint64_t length = (uint64_t)words[i];
        if (length > UINT32_MAX - total)
            return -EIO;
        words[i] = (union cell){.text = {total, (uint32_t)length}}.scaled;
        total += (uint32_t)length;
    }
    return squeeze_take(in, total, text);
}

int texts_take(struct reader *in, size_t count, int64_t *cells, struct buffer *text)
{
    if (!count)
        return 0;
    uint64_t size = reader_varint(in);
    if (size > count)
        return -EIO;
    int64_t *words = workspace_borrow();
    int status = words ? take_vocabulary(in, size, words, text) : -ENOMEM;
    if (!status)
        status = integers_take(in, count, cells);
    if (!status)
        status = dictionary_look_up(words, size, cells, count);
    workspace_return(words);
    return status;
}
