/* Cutting a plan's rows into windows of about so many each. The cuts follow from the rows alone,
 * and not from how they are stored, so that sealing and merging change no byte of a file. */
#pragma once

#include "fs/query/run/window_cuts.h"

struct group_cuts {
    struct window_cuts windows;
    uint64_t *places; /* for each window, the rows before it */
    uint64_t rows;
    unsigned time_digits;
};

/* A window ends where the time first changes once it has `usual` rows. Gives up early, with `rows`
 * too low but above it, past `most_rows`. Release the cuts whatever this returns. */
int cut_into_groups(const struct plan *plan, size_t usual, uint64_t most_rows,
                    struct group_cuts *cuts);
void group_cuts_release(struct group_cuts *cuts);
/* The rows before the window that starts at this time. */
uint64_t group_cuts_place(const struct group_cuts *cuts, int64_t start);
