/* The texts that an input's rows have had. A sensor's rows repeat one phrase: the same cells side
 * by side, such as its name and place, or the tags of line protocol. Sensors take turns, so the
 * phrase that followed this one before is likely to come next. */
#pragma once

#include "store/base/interner.h"
#include "store/rows/block.h"

/* One cell of a phrase. */
struct known_word {
    bool is_missing;
    uint64_t pass; /* in which a column got its bytes, at `cell` */
    union cell cell;
};

/* The phrases of `width` neighbouring columns. */
struct phrases {
    size_t width;
    struct interner texts;
    uint32_t *links; /* for each: the phrase that came after it, and then its words */
    size_t link_capacity;
    uint32_t last;
    struct interner word_texts; /* each after its place in the phrase */
    struct known_word *words;
    size_t word_capacity;
    size_t bytes;  /* about what it takes */
    size_t misses; /* in a row, while it is full */
    bool is_given_up;
};

/* All zeros is empty. */
struct known_texts {
    uint64_t signature; /* of all that decided how the texts were read */
    uint64_t pass;
    struct phrases *lists;
    size_t count, capacity;
    struct buffer scratch;
};

/* Starts a new pass, and forgets all if the signature is another. Leaves `count` lists, whose
 * widths the caller sets. */
int known_texts_begin(struct known_texts *known, uint64_t signature, size_t count);
void known_texts_release(struct known_texts *known);

static inline uint32_t *phrase_links(const struct phrases *list, uint32_t phrase)
{
    return list->links + phrase * (list->width + 1);
}

/* As phrases_find, but with no guess. */
uint32_t phrases_search(struct phrases *list, struct slice text);

/* The phrase of the next row, or NOT_INTERNED. */
static inline uint32_t phrases_find(struct phrases *list, struct slice text)
{
    if (!list->texts.count)
        return NOT_INTERNED;
    uint32_t guess = *phrase_links(list, list->last);
    if (!slice_equals(interner_at(&list->texts, guess), text))
        return phrases_search(list, text);
    list->misses = 0;
    return list->last = guess;
}

/* Remembers a phrase that was not found, whose words were just set in `row` of the columns. It does
 * not if memory is short, and gives up for good if phrases no longer come again. */
void phrases_add(struct known_texts *known, struct phrases *list, struct slice text,
                 struct column *const *columns, size_t row);

static inline struct slice phrases_word_text(const struct phrases *list, uint32_t word)
{
    return slice_from(interner_at(&list->word_texts, word), sizeof(uint32_t));
}
