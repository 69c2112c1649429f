/* Recognising input that is no table of text, so that it gets one message and not one for each
 * line. */
#pragma once

#include "fs/input/cells/token.h"

/* READ_BAD, with words that say what it is and what to do, if the input starts as a known format
 * does. Needs its first line, or all of it. */
int binary_check_start(struct slice head);

/* Whether it has control characters that no text file has. Those in quotes do not count, since a
 * series prints them so. */
bool binary_line(struct slice line);
/* The words for binary input of no known format. Returns READ_BAD. */
int binary_refuse(void);
