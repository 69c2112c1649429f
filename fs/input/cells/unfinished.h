/* Signs in a text alone that its writer had not finished it. */
#pragma once

#include "fs/input/cells/words.h"

/* It starts as JSON does, and leaves an object or an array open. */
bool json_is_unfinished(struct slice text);
bool has_any_of(struct slice text, const char *set);
bool has_open_quote(struct slice text);
/* As 1e and 1.5e- are. */
bool lacks_exponent(struct slice cell);
/* It starts with a digit, and has only the characters that times in digits have. */
bool has_look_of_time(struct slice text);
/* Whether a time stops short of the form that `sample` has. Fewer decimals are no such sign. */
bool time_is_shorter(struct slice cell, struct slice sample);
