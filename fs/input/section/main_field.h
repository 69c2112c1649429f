/* Choosing a measurement as the main field of a new series. */
#pragma once

#include "fs/input/section/parse_context.h"

/* Whether the series has a field of numbers. */
bool has_numeric_field(const struct schema *schema);
/* For a series that has just got its first fields of numbers. Sets `field` if the default would be
 * a part of a date, an id, a place or -999, and another field measures something. */
int main_field_choose(const struct section *section, struct parse_context *context);
