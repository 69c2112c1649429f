/* Whether a field holds numbers or text. Its first value decides that for good, so one that might
 * be a stray waits for the next few rows. */
#pragma once

#include "fs/input/section/section.h"
#include "fs/text/written_number.h"

/* Whether the cell is a mark for no value, in a field of this type. */
bool token_is_missing(const struct section *section, const struct series_info *info,
                      struct token token, enum field_type type);

/* Whether it is spelled as an integer, but is too large for one. */
bool integer_overflows(struct slice cell, const struct written_number *written);

/* Whether a number under this name may be a name itself, as a site's is. */
bool may_be_id(const struct section *section, size_t column, struct slice cell);

/* A field's type by its first value, or FIELD_UNKNOWN to ask the next rows for a vote, if it
 * `can_wait`. `written` is NULL for a word, and FIELD_NUMBER then marks that word as a stray. */
enum field_type guess_type(const struct section *section, const struct series_info *info,
                           size_t column, struct token token, const struct written_number *written,
                           bool can_wait);

/* The values among a column's first rows. */
struct type_votes {
    unsigned numbers, fractions, padded, words;
    unsigned gaps; /* marks such as M, which are words among words, or if no number follows */
    size_t stars;  /* in the last cell that had only those */
};

void type_votes_add(struct type_votes *votes, const struct section *section,
                    const struct series_info *info, size_t column, struct token token);
bool type_votes_are_gaps(const struct type_votes *votes);
enum field_type type_votes_result(const struct type_votes *votes, const struct section *section,
                                  size_t column);
