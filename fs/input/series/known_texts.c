#include "fs/input/series/known_texts.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "fs/input/cells/words.h"

/* Enough for 100,000 sensors with ten tags. The second is for all open inputs together. */
#define MOST_BYTES ((size_t)32 << 20)
#define MOST_SHARED_BYTES ((size_t)48 << 20)
/* What an interner needs for a string, beside its bytes. */
enum { INTERNED_BYTES = 24 };

static atomic_size_t shared_bytes;

static void phrases_release(struct phrases *list)
{
    shared_bytes -= list->bytes;
    interner_release(&list->texts);
    interner_release(&list->word_texts);
    free(list->links);
    free(list->words);
    *list = (struct phrases){.width = list->width};
}

static void forget(struct known_texts *known)
{
    while (known->count)
        phrases_release(&known->lists[--known->count]);
}

int known_texts_begin(struct known_texts *known, uint64_t signature, size_t count)
{
    known->pass++;
    if (signature == known->signature && count == known->count)
        return 0;
    forget(known);
    known->signature = signature;
    int status = array_reserve(&known->lists, &known->capacity, count, sizeof *known->lists);
    while (!status && known->count < count)
        known->lists[known->count++] = (struct phrases){0};
    return status;
}

void known_texts_release(struct known_texts *known)
{
    forget(known);
    free(known->lists);
    buffer_release(&known->scratch);
}

static void follow_with(struct phrases *list, uint32_t phrase)
{
    *phrase_links(list, list->last) = phrase;
    list->last = phrase;
    list->misses = 0;
}

uint32_t phrases_search(struct phrases *list, struct slice text)
{
    uint32_t phrase = interner_find(&list->texts, text);
    if (phrase != NOT_INTERNED)
        follow_with(list, phrase);
    return phrase;
}

static void count_bytes(struct phrases *list, size_t bytes)
{
    list->bytes += bytes;
    shared_bytes += bytes;
}

/* Takes back the row's own bytes, if they were added for it. */
static void share_cell(struct column *column, size_t row, union cell shared)
{
    union cell own = column->cells[row];
    if (own.scaled != column->cells[row - 1].scaled && own.text.length)
        column->text.size = own.text.offset;
    column->cells[row] = shared;
}

static int add_word(struct known_texts *known, struct phrases *list, uint32_t place,
                    struct column *column, size_t row, uint32_t *word)
{
    struct buffer *key = &known->scratch;
    size_t length, count = list->word_texts.count;
    const char *text = column_text(column, row, &length);
    buffer_clear(key);
    buffer_put_u32(key, place);
    buffer_put(key, text, length);
    if (key->failed ||
        array_reserve(&list->words, &list->word_capacity, count + 1, sizeof *list->words) ||
        interner_add(&list->word_texts, slice_over(key), word))
        return -ENOMEM;
    struct known_word *found = &list->words[*word];
    bool is_missing = !column_has(column, row);
    if (*word == count) {
        *found = (struct known_word){.is_missing = is_missing};
        count_bytes(list, key->size + INTERNED_BYTES + sizeof *found);
    }
    /* An empty text and a mark for none have the same key. */
    if (found->is_missing != is_missing)
        return -EEXIST;
    if (found->pass == known->pass) {
        share_cell(column, row, found->cell);
    } else if (!is_missing) {
        found->pass = known->pass;
        found->cell = column->cells[row];
    }
    return 0;
}

void phrases_add(struct known_texts *known, struct phrases *list, struct slice text,
                 struct column *const *columns, size_t row)
{
    if (list->is_given_up)
        return;
    uint32_t phrase = (uint32_t)list->texts.count;
    if (list->bytes >= MOST_BYTES || shared_bytes >= MOST_SHARED_BYTES) {
        if (phrase && ++list->misses > phrase) {
            phrases_release(list);
            list->is_given_up = true;
        }
        return;
    }
    size_t link_bytes = (list->width + 1) * sizeof *list->links;
    int status = array_reserve(&list->links, &list->link_capacity, (size_t)phrase + 1, link_bytes);
    for (uint32_t place = 0; !status && place < list->width; place++)
        status = add_word(known, list, place, columns[place], row,
                          phrase_links(list, phrase) + 1 + place);
    if (status || interner_add(&list->texts, text, NULL))
        return;
    count_bytes(list, text.length + INTERNED_BYTES + link_bytes);
    *phrase_links(list, phrase) = 0;
    follow_with(list, phrase);
}
