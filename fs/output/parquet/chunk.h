/* Gathering one column's values for a row group. */
#pragma once

#include "fs/output/typed/operations.h"
#include "store/base/interner.h"

/* All zeros has no rows. */
struct chunk {
    size_t rows, count; /* `count` of them have a value */
    /* Pairs of uint32_t: a row, and how many from there on lack a value. */
    struct buffer gaps;

    /* A value is a text, or a word: the bits of a double or an int64_t. Values are numbered as they
     * first appear. Times are not, nor words once too many differ: `words` then has them all. */
    bool is_listed;
    struct buffer ids; /* a uint32_t for each value */
    struct buffer words;
    struct hash_slots slots;
    struct interner texts;

    /* The ids of decimals of one scale, by their low bits, which spares dividing and hashing. */
    int64_t *recent;
    unsigned recent_scale;
};

/* Times are in microseconds unless they need more, since not every reader knows nanoseconds. */
static inline bool counts_nanos(const struct typed_layout *layout)
{
    return layout->time_digits > 6;
}

/* Adds rows [first, end), which fit the type. */
int chunk_add(struct chunk *chunk, const struct typed_layout *layout, enum column_type type,
              struct cell_run cells, size_t first, size_t end);
void chunk_release(struct chunk *chunk);

static inline size_t chunk_word_count(const struct chunk *chunk)
{
    return chunk->words.size / sizeof(int64_t);
}

static inline const int64_t *chunk_words(const struct chunk *chunk)
{
    return (const int64_t *)chunk->words.data;
}

static inline const uint32_t *chunk_ids(const struct chunk *chunk)
{
    return (const uint32_t *)chunk->ids.data;
}

/* Gives up the numbering of words. */
int chunk_list_words(struct chunk *chunk);
