/* What a cell holds: nothing, a number or text. A field's first value decides its type for good. */
#pragma once

#include "fs/input/numbers.h"
#include "fs/input/section.h"

#define DOUBT_BIT(doubt) (1u << (doubt))

/* READ_BAD with words, or a doubt. `given_up` has a bit for each doubt that the
 * later rows have been asked about. */
int value_read(struct section *section, const struct target *target, size_t column,
               struct token token, unsigned given_up, struct reading *out);

/* Whether the cell is a mark for no value, in a field of this type. */
bool value_is_missing(const struct section *section, const struct target *target,
                      struct token token, enum field_type type);

/* The decimal marks that a number shows, and MARK_EITHER if it shows none. */
unsigned value_marks(const struct section *section, struct token token,
                     const struct written_number *written);

/* The values among a column's first rows. */
struct tally {
    unsigned numbers, fractions, padded, words;
    unsigned quoted; /* "1,5" in a series' own dialect, which sides with any others */
};

void tally_add(struct tally *tally, const struct section *section, const struct target *target,
               size_t column, struct token token);
enum field_type tally_leaning(const struct tally *tally, const struct section *section,
                              size_t column);
