/* Whether a line that has no end was visibly cut, and whether what comes next is its rest. */
#pragma once

#include "fs/input/last_line.h"

/* `is_transfer`: the text is the start of a file, which may have been cut anywhere. Otherwise a
 * program wrote it, which may have died or may be building a line in pieces. */
int line_is_cut(const struct reading *reading, const struct last_line *line, bool is_transfer,
                bool *is_cut);

/* What may have parted a line, from the least likely to the most. */
enum line_break {
    BREAK_OF_PROGRAM,  /* one append ended, and another came */
    BREAK_OF_ROTATION, /* one file ended, and another of its name began */
    BREAK_OF_TRANSFER, /* an upload that had whole lines ended, and more came */
};

/* Whether `next`, the first line of an input, goes on with the line that a preface's rest ends in.
 * It comes without its line end, if it `is_ended`. */
int line_goes_on(const struct reading *reading, const struct preface *preface, struct slice next,
                 bool is_ended, enum line_break cause, bool *goes_on);
