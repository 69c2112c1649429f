/* Storing a strip's texts. One that an earlier row has is not checked or copied again: its cell
 * shares that row's bytes. */
#include "fs/input/bulk/stencil_private.h"
#include "fs/input/section/type_guess.h"
#include "fs/text/utf8.h"
#include "store/base/checksum.h"
#include "store/base/hash_slots.h"

enum { WORD_BYTES = sizeof(uint64_t), SHORT_TEXT = 2 * WORD_BYTES };
_Static_assert(BLOCK_ROWS <= UINT16_MAX, "a row's number fits known_texts");
_Static_assert(STRIP_MAX_BYTES <= INPUT_MAX_CELL, "no text of a strip is too long");

/* The first and the last word of a text that is not empty. They are all of a short one. */
struct text_ends {
    uint64_t first, last;
};

ALWAYS_INLINE struct text_ends ends_of(const char *text, size_t length)
{
    size_t lacking = length < WORD_BYTES ? WORD_BYTES - length : 0;
    return (struct text_ends){load_word(text) << 8 * lacking,
                              load_word(text + length + lacking - WORD_BYTES) << 8 * lacking};
}

/* Whether a byte may mean something to the format, or is not ASCII. */
ALWAYS_INLINE uint64_t odd_bytes(uint64_t word, char special, char other_special)
{
    return (((word - EVERY_BYTE(' ')) | word) & EVERY_BYTE(0x80)) | match_bytes(word, '"') |
           match_bytes(word, special) | match_bytes(word, other_special);
}

static bool has_only_plain_bytes(struct slice text, const char *specials)
{
    for (size_t i = 0; i < text.length; i++)
        if ((uint8_t)text.text[i] < ' ' || text.text[i] == '"' || is_one_of(text.text[i], specials))
            return false;
    return utf8_is_valid(text.text, text.length);
}

/* Such a line is no comment, rule or fence, and starts with no byte-order mark or time. */
static bool may_start_line(const struct stencil_slot *slot, char first)
{
    if (is_digit(first))
        return slot->token_kind != TOKEN_STRING;
    return is_letter(first) || first == '_' || ((signed char)first < 0 && first != '\xef');
}

/* Whether the general path would take just these bytes as the cell. */
ALWAYS_INLINE bool is_plain(const struct stencil_slot *slot, struct slice text)
{
    const char *specials = slot->token_kind == TOKEN_STRING ? "\\=" : "\"\"";
    uint64_t odd = 0;
    for (size_t at = 0; at < text.length; at += WORD_BYTES) {
        size_t past = text.length - at < WORD_BYTES ? at + WORD_BYTES - text.length : 0;
        odd |= odd_bytes(load_word(text.text + at), specials[0], specials[1]) << 8 * past;
    }
    return (!odd || has_only_plain_bytes(text, specials)) &&
           slice_trim(text).length == text.length &&
           (!slot->starts_line || may_start_line(slot, text.text[0]));
}

/* Leaves room after the bytes, so that they too can be read in words. */
ALWAYS_INLINE bool add_text(struct column *column, size_t row, struct slice text)
{
    struct buffer *bytes = &column->text;
    if (bytes->capacity - bytes->size < text.length + SHORT_TEXT) {
        bytes->failed = false;
        if (bytes->size > UINT32_MAX / 4 || !buffer_reserve(bytes, text.length + SHORT_TEXT))
            return false;
    }
    if (text.length <= SHORT_TEXT)
        memcpy(bytes->data + bytes->size, text.text, SHORT_TEXT);
    else
        memcpy(bytes->data + bytes->size, text.text, text.length);
    column->cells[row] = (union cell){.text = {(uint32_t)bytes->size, (uint32_t)text.length}};
    bytes->size += text.length;
    return true;
}

static bool store_new(const struct stencil *stencil, const struct stencil_slot *slot,
                      struct slice text, size_t row)
{
    const struct section *section = stencil->section;
    if (text.length ? !is_plain(slot, text)
                    : !slot->may_be_missing || section->separator == SEPARATOR_BLANKS)
        return false;
    struct token token = {text, slot->token_kind};
    if (!token_is_missing(section, &stencil->context->info, token, FIELD_TEXT))
        return add_text(slot->column, row, text);
    column_set_missing(slot->column, row);
    return true;
}

ALWAYS_INLINE bool holds(const struct column *column, union cell cell, struct slice text,
                         struct text_ends ends)
{
    if (cell.text.length != text.length)
        return false;
    const char *held = column->text.data + cell.text.offset;
    struct text_ends held_ends = ends_of(held, text.length);
    return !((held_ends.first ^ ends.first) | (held_ends.last ^ ends.last)) &&
           (text.length <= SHORT_TEXT || !memcmp(held, text.text, text.length));
}

/* Returns the row at which it stopped. */
VECTORIZED static size_t store_slot(const struct stencil *stencil, const struct stencil_slot *slot,
                                    struct known_texts *known, size_t row, size_t end)
{
    struct column *const column = slot->column;
    union cell *const cells = column->cells;
    const char *const origin = stencil->line;
    const size_t first_row = known->first_row;
    const uint64_t salt = column->field;
    column->form = COLUMN_TEXT;
    column->scale = 0;
    memset(column->states + row, CELL_PRESENT, end - row);
    for (; row < end; row++) {
        const struct slice text = {origin + cells[row].text.offset, cells[row].text.length};
        if (LIKELY(text.length)) {
            const struct text_ends ends = ends_of(text.text, text.length);
            uint64_t hash = text.length <= SHORT_TEXT
                                ? ends.first * UINT64_C(0xd6e8feb86659fd93) + ends.last
                                : hash64(text.text, text.length, 0);
            uint16_t *entry =
                &known->rows[hash_to_bits((hash ^ hash >> 32) + salt, KNOWN_TEXT_BITS)];
            size_t earlier = *entry;
            if (earlier - first_row < row - first_row &&
                holds(column, cells[earlier], text, ends)) {
                cells[row] = cells[earlier];
                continue;
            }
            *entry = (uint16_t)row;
        }
        if (!store_new(stencil, slot, text, row))
            break;
    }
    return row;
}

void texts_store(const struct stencil *stencil, struct known_texts *known, struct stretch *strip)
{
    const struct stencil_slot *slots = stencil_slots(stencil);
    const size_t whole = strip->first_row + strip->rows;
    size_t end = whole;
    for (size_t i = 0; i < stencil->slot_count && end > strip->first_row; i++)
        if (slots[i].kind == SLOT_TEXT)
            end = store_slot(stencil, &slots[i], known, strip->first_row, end);
    if (end < whole)
        stretch_shorten(strip, end - strip->first_row);
}
