/* What a live stream remembers of a folder from step to step, so that the folder looks like one
 * series to it: fields keep their ids, and rows are numbered densely as they arrive. */
#pragma once

#include "fs/query/folder/numbering.h"
#include "store/base/interner.h"

struct ledger_line {
    struct numbering numbering;
    int64_t next_arrival; /* the series' own, when it was last seen */
};

/* All zeros is empty. */
struct ledger {
    struct interner field_names;
    struct interner series; /* the bytes of the id of each that was ever seen */
    struct ledger_line *lines;
    size_t capacity;
    /* The stream sets these rising numbers. No row moves across one of them, and rows between the
     * last two keep theirs. Others may be renumbered, which keeps a series' numbering short. */
    int64_t marks[NUMBERING_PIECES - 1];
    int64_t next_arrival;
};

/* Notes how far a series has come, and gives the index of its line. */
int ledger_enter(struct ledger *ledger, uint64_t series, int64_t next_arrival, uint32_t *line);
/* Numbers the rows that were entered since the last call. */
void ledger_settle(struct ledger *ledger);
void ledger_release(struct ledger *ledger);
