/* UTF-8, one character at a time. */
#pragma once

#include "store/base/bytes.h"

#define UTF8_INVALID UINT32_MAX

/* Reads the character at the start of a text that is not empty, and returns its length. A byte that
 * starts no valid character gives UTF8_INVALID and a length of 1. */
size_t utf8_decode(const char *text, size_t length, uint32_t *character);
bool utf8_is_valid(const char *text, size_t length);

/* Returns the length. */
size_t utf8_encode(char out[4], uint32_t character);
