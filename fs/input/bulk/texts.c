/* Storing a strip's texts. Those that the input has had before are not checked again, and cells
 * with the same text share its bytes. */
#include "fs/input/bulk/stencil_private.h"
#include "fs/input/section/input_format.h"
#include "fs/input/section/type_guess.h"
#include "fs/text/utf8.h"
#include "store/base/checksum.h"

enum { WORD_BYTES = sizeof(uint64_t), WIDEST_PHRASE = 64 };
_Static_assert(STRIP_MAX_BYTES <= INPUT_MAX_CELL, "no text of a strip is too long");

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
static bool is_plain(const struct stencil_slot *slot, struct slice text)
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

static bool store_new(const struct stencil *stencil, const struct stencil_slot *slot,
                      struct slice text, size_t row)
{
    const struct section *section = stencil->section;
    if (text.length ? !is_plain(slot, text)
                    : !slot->may_be_missing || section->separator == SEPARATOR_BLANKS)
        return false;
    struct token token = {text, slot->token_kind};
    if (!token_is_missing(section, &stencil->context->info, token, FIELD_TEXT))
        return !column_set_text(slot->column, row, text.text, text.length);
    /* Only the general path knows a posted tag, which is never missing. */
    if (section->format->read_exact_time)
        return false;
    column_set_missing(slot->column, row);
    return true;
}

/* Some neighbouring slots of text. */
struct phrase_slots {
    const struct stencil *stencil;
    const struct stencil_slot *slots;
    struct phrases *list;
    struct column *columns[WIDEST_PHRASE];
    union cell *cells[WIDEST_PHRASE];
};

static bool store_new_phrase(const struct phrase_slots *phrase, size_t width, struct slice text,
                             size_t row)
{
    const struct stencil *stencil = phrase->stencil;
    for (size_t i = 0; i < width; i++) {
        union cell place = phrase->cells[i][row];
        struct slice word = {stencil->line + place.text.offset, place.text.length};
        if (!store_new(stencil, &phrase->slots[i], word, row))
            return false;
    }
    phrases_add(&stencil->context->known_texts, phrase->list, text, phrase->columns, row);
    return true;
}

/* For a known word whose bytes the column lacks. */
ALWAYS_INLINE bool store_word(const struct phrases *list, uint32_t id, struct column *column,
                              size_t row, uint64_t pass)
{
    struct known_word *word = &list->words[id];
    if (word->is_missing) {
        column_set_missing(column, row);
        return true;
    }
    struct slice text = phrases_word_text(list, id);
    struct buffer *bytes = &column->text;
    if (bytes->capacity - bytes->size <= text.length) {
        bytes->failed = false;
        if (bytes->size > UINT32_MAX / 4 || !buffer_reserve(bytes, text.length + 1))
            return false;
    }
    memcpy(bytes->data + bytes->size, text.text, text.length);
    word->cell.scaled = (int64_t)(bytes->size | text.length << 32);
    word->pass = pass;
    column->cells[row] = word->cell;
    bytes->size += text.length;
    return true;
}

/* Returns the row at which it stopped. */
static size_t store_phrases(const struct phrase_slots *phrase, size_t row, size_t end)
{
    struct phrases *const list = phrase->list;
    const size_t width = list->width;
    const char *const origin = phrase->stencil->line;
    const uint64_t pass = phrase->stencil->context->known_texts.pass;
    for (; row < end; row++) {
        const union cell first = phrase->cells[0][row], last = phrase->cells[width - 1][row];
        const struct slice text = {origin + first.text.offset,
                                   last.text.offset + last.text.length - first.text.offset};
        const uint32_t known = phrases_find(list, text);
        if (known == NOT_INTERNED) {
            if (!store_new_phrase(phrase, width, text, row))
                return row;
            continue;
        }
        const uint32_t *ids = phrase_links(list, known) + 1;
        const struct known_word *words = list->words;
        for (size_t i = 0; i < width; i++)
            if (words[ids[i]].pass == pass)
                phrase->cells[i][row] = words[ids[i]].cell;
            else if (!store_word(list, ids[i], phrase->columns[i], row, pass))
                return row;
    }
    return row;
}

/* Moves *slot to the first of the next phrase, and returns its width, or 0 if there is none. */
static size_t find_phrase(const struct stencil *stencil, const struct stencil_slot **slot)
{
    const struct stencil_slot *end = stencil_slots(stencil) + stencil->slot_count;
    while (*slot < end && (*slot)->kind != SLOT_TEXT)
        ++*slot;
    size_t width = 0;
    while (width < WIDEST_PHRASE && *slot + width < end && (*slot)[width].kind == SLOT_TEXT)
        width++;
    return width;
}

/* Covers all that decides where a phrase's bytes part, and what store_new makes of them. */
static uint64_t sign_slot(const struct stencil *stencil, const struct stencil_slot *slot,
                          size_t width, uint64_t signature)
{
    const struct section *section = stencil->section;
    const int64_t facts[] = {(int64_t)width,
                             slot->column->field,
                             slot->token_kind,
                             slot->start.mark,
                             slot->start.distance,
                             slot->end.mark,
                             slot->end.distance,
                             slot->may_be_missing,
                             slot->starts_line,
                             stencil->separators[0],
                             section->is_own_output,
                             section->quotes_only_text,
                             (int64_t)stencil->context->info.config->version};
    return hash64(facts, sizeof facts, signature);
}

int texts_begin(const struct stencil *stencil)
{
    const struct stencil_slot *slot = stencil_slots(stencil);
    uint64_t signature = 0;
    size_t count = 0;
    for (size_t width; (width = find_phrase(stencil, &slot)); count++)
        for (; width; width--)
            signature = sign_slot(stencil, slot++, width, signature);
    return known_texts_begin(&stencil->context->known_texts, signature, count);
}

void texts_store(const struct stencil *stencil, struct stencil_stretch *strip)
{
    struct phrase_slots phrase;
    phrase.stencil = stencil;
    phrase.slots = stencil_slots(stencil);
    phrase.list = stencil->context->known_texts.lists;
    const size_t first = strip->first_row;
    size_t end = first + strip->rows;
    for (size_t width; end > first && (width = find_phrase(stencil, &phrase.slots));
         phrase.slots += width, phrase.list++) {
        phrase.list->width = width;
        for (size_t i = 0; i < width; i++) {
            struct column *column = phrase.columns[i] = phrase.slots[i].column;
            phrase.cells[i] = column->cells;
            column->form = COLUMN_TEXT;
            column->scale = 0;
            memset(column->states + first, CELL_PRESENT, end - first);
        }
        end = store_phrases(&phrase, first, end);
    }
    if (end < first + strip->rows)
        stretch_shorten(strip, end - first);
}
