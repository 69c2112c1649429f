/* Refused input, in a journal of its own. A frame is a count of lines, then bytes. */
#pragma once

#include "store/disk/journal.h"
#include "store/series/file_names.h"

struct series;

/* A frame that a read can start from. */
struct rejected_mark {
    uint64_t text_offset, file_offset;
};

struct rejected {
    bool loaded;
    struct journal journal; /* no io while there is no file */
    uint64_t lines, bytes;
    struct rejected_mark *marks;
    size_t mark_count, mark_capacity;
};

/* These need the series' lock. */
int rejected_load(struct series *series);
/* For recovery, which can repair nothing: -EIO with no message if the journal is not sound. */
int rejected_add_durably(struct series *series, const void *bytes, size_t size, uint64_t lines);
/* Copies the journal's readable frames to a new file that replaces it. Needs sync_lock too. */
int rejected_rewrite(struct series *series);
void rejected_release(struct rejected *rejected);
