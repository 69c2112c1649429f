/* Reading one cell into a field: as nothing, a number or text. */
#pragma once

#include "fs/input/section/section.h"
#include "fs/input/series/row_batch.h"
#include "fs/text/written_number.h"

/* READ_BAD with words, or a doubt. `asked` has a bit for each doubt that look_ahead has already
 * tried to settle. */
int value_read(struct section *section, const struct series_info *info, size_t column,
               struct token token, unsigned asked, struct cell_value *out);

/* The decimal marks that a number shows, and MARK_EITHER if it shows none. */
unsigned value_marks(const struct section *section, struct token token,
                     const struct written_number *written);
