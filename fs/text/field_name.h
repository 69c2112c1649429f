/* How paths and settings spell a field: by its name, with %XX escapes, or by its slug. */
#pragma once

#include "store/rows/schema.h"

/* Appends the slug: letters in lower case, digits, and one '_' for each run of other characters
 * between them. Leaves a NUL after the end. */
void field_slug(const char *name, struct buffer *out);
/* A name with no letter or digit has no slug. */
bool field_has_slug(const char *name, const char *slug);

/* Appends the text with each %XX decoded; a '%' that starts no escape stands for itself. Leaves a
 * NUL after the end. */
void percent_decode(const char *text, size_t length, struct buffer *out);
/* Appends the text with every byte that means something to a path or a shell as %XX. Leaves a NUL
 * after the end. */
void percent_encode(const char *text, size_t length, struct buffer *out);

/* Finds the field that a path spells so. An exact name beats a slug. -ENOENT, with words that list
 * the candidates, when it is unknown or its slug is ambiguous. */
int field_resolve(const struct schema *schema, const char *spelling, size_t length,
                  uint32_t *field);

/* The same for a name in a setting, which has no escapes. NO_FIELD, and no words, on failure. */
uint32_t field_lookup(const struct schema *schema, const char *name);

/* Returns -code, with the words for a name that field_lookup did not find. */
int field_refuse(const struct schema *schema, const char *name, int code);

/* Appends the plainest spelling that resolves to the field and is safe anywhere in a path, with no
 * shell quoting. Leaves a NUL after the end. */
void field_spelling(const struct schema *schema, uint32_t field, struct buffer *out);
