/* As much XML as S3's answers need: elements with no attributes, found by name. */
#pragma once

#include "store/base/bytes.h"

/* Steps past the next such element and gives what is inside it, or sets `failed` in the result. */
struct reader xml_next(struct reader *in, const char *name);
/* The text of the first such element with its entities resolved, in place of what `out` held and
 * with a NUL after it. False if there is none, or no memory. */
bool xml_text(struct reader in, const char *name, struct buffer *out);
