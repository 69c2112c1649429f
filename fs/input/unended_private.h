/* An ingest's last line, when it has no end: finding it, and telling of one that is cut. */
#pragma once

#include "fs/input/ingest_private.h"
#include "fs/input/last_line.h"

struct ending {
    struct last_line line;
    bool is_cut;
};

/* A JSON object or document needs no newline to be whole. */
bool ends_record(const struct reading *reading);
int settle_before(struct ingest *ingest, size_t length, enum patience patience);
/* Reads the whole lines. A cut line has no say in how they are read. */
int find_ending(struct ingest *ingest, struct ending *out);
struct slice open_line_of(const struct ingest *ingest, const struct ending *ending);
struct text_mark mark_open_line(const struct ingest *ingest, const struct ending *ending);
/* Whether it brought nothing new, and ended no later than the copy before it. */
bool fell_short(const struct ingest *ingest);
/* The earlier copy's last line was not found in this one. */
int give_up_earlier_line(struct ingest *ingest);
void note_cut(struct ingest *ingest, const struct ending *ending);
/* For `rejected`. */
int spell_cut(struct ingest *ingest);
int refuse_cut_line(struct ingest *ingest, const struct ending *ending);
