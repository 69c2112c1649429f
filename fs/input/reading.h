/* Bytes on their way through the parser: their encoding, the text that waits, and the little of
 * what has been read that a later reader would need. */
#pragma once

#include "fs/input/parser.h"
#include "fs/input/repeat/bookmark.h"

/* The longest opening of a section, and the longest cut line, that is kept for a later reader. */
#define PREFACE_MAX_BYTES ((size_t)64 << 10)

struct reading {
    struct parse_context context;
    struct parser parser;
    struct transcoder transcoder;
    char head[ENCODING_HEAD_BYTES]; /* the first bytes, until they show the encoding */
    size_t head_size;
    struct buffer text; /* in UTF-8; what lies before `start` has been read */
    size_t start;
    /* Bytes have come since the last read. They end no record, but may settle a doubt about one, so
     * they must be read before a last line is judged, as they would be had they come with it. */
    bool has_unseen;
    uint64_t start_offset; /* the parser's offset at `start` */
    uint64_t origin;       /* the parser's offset at the input's first byte */

    struct kept_opening {
        struct buffer text;
        uint64_t from, until;
    } openings[2];
    struct text_mark lead;
    struct buffer sample; /* the line of the latest row */
};

/* Borrows `source`. */
void reading_init(struct reading *reading, struct series *series, const char *source);
/* A reading of the same series that stores nothing, notes nothing and changes nothing. With
 * `goes_on` it is a copy of `other`, and otherwise at the start. Release it even after a failure.
 */
int reading_init_muted(struct reading *reading, const struct reading *other, bool goes_on);
void reading_release(struct reading *reading);

/* Takes up the present time, and any change to the series' settings. */
int reading_refresh(struct reading *reading);
/* True if the new bytes may complete a record. */
bool reading_put(struct reading *reading, struct slice bytes);
/* Decides the encoding, if too few bytes have come for that. */
void reading_end_head(struct reading *reading);
/* Adds a line end, unless the text that waits has one. True if it did. */
bool reading_end_line(struct reading *reading);
void reading_drop_waiting(struct reading *reading);

int reading_read(struct reading *reading, enum patience patience);
/* As if only the first `length` bytes were waiting. */
int reading_read_before(struct reading *reading, size_t length, enum patience patience);

static inline struct slice reading_waiting(const struct reading *reading)
{
    return slice_from(slice_over(&reading->text), reading->start);
}

/* Of the first byte that is not read. Below 0 within text that an earlier input left. */
static inline int64_t reading_offset(const struct reading *reading)
{
    return (int64_t)(reading->parser.offset - reading->origin);
}

/* Fills in the openings, which are good until the next read. False if one was too long to keep. */
bool reading_preface(struct reading *reading, struct preface *out);
/* What a line would need above it among the rejected lines. May be empty. */
struct slice reading_header(struct reading *reading);
/* Fills in where the parser is. */
void reading_bookmark(struct reading *reading, struct bookmark *out);

/* Before anything is read: leaves the parser as the openings left it, and puts `earlier` before the
 * text that waits. */
int reading_replay(struct reading *reading, const struct preface *preface, struct slice earlier);
/* Says that the text that waits starts at `offset`, after the lines of a bookmark if one is given.
 */
void reading_place(struct reading *reading, int64_t offset, const struct bookmark *bookmark);
