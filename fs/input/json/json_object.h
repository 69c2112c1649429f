/* One JSON object as named cells. Nested objects give dotted names, and an array stays text. */
#pragma once

#include "fs/input/cells/token.h"

/* Reads the object at the start of the text, which is padded as a window is. Unless `may_wrap`, it
 * must end in its line. Sets *next to where it stopped. READ_WAIT if the text ends first. */
int json_split(struct slice text, bool may_wrap, struct tokens *out, const char **next);
