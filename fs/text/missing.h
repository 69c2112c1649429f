/* The marks that stand for "no value" in every series. Output quotes the text that input would
 * take for one. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* True for the empty text, NA, N/A, NaN, null, None, ?, MM, a run of dashes, and their like. */
bool is_missing_mark(const char *text, size_t length);
