/* Where the reading of a source stopped, as the notes of its receipt. */
#pragma once

#include "fs/input/cells/encoding.h"
#include "fs/input/repeat/repeats.h"
#include "fs/input/time/time_sequence.h"

/* Some bytes of a text, to know them again by. A length of 0 marks nothing. */
struct text_mark {
    uint64_t offset, length, hash;
};

struct text_mark text_mark_of(uint64_t offset, struct slice text);

static inline bool is_same_mark(struct text_mark a, struct text_mark b)
{
    return a.length && a.offset == b.offset && a.length == b.length && a.hash == b.hash;
}

/* Offsets count the text's bytes, after any conversion from UTF-16 or UTF-32. */
struct bookmark {
    uint64_t offset, lines; /* read so far */
    uint64_t rows_past;     /* rows that have been stored of the record at `offset` */
    bool is_skipping;       /* the rest of a line that is too long */
    struct time_sequence sequence;
    struct transcoder transcoder;
    int64_t copy_start;    /* rows before this arrival number came from earlier copies */
    struct text_mark lead; /* the first row, without its line end */
    bool knows_stored;     /* the series' times before that row, if reading it asked for them */
    struct span stored;
    bool had_line_end; /* in the last input, which was then no lone reading */

    /* The latest line that had no end, which may be of an earlier copy. */
    struct text_mark open_line;
    struct loose_row loose;
    bool open_line_has_time;

    struct slice identity; /* of a followed file */
};

/* What a reader needs of the text before its bookmark. */
struct preface {
    /* The latest delimited section and a keyed one after it, each to the end of its first row. */
    struct slice openings[2];
    struct slice rest;  /* after the bookmark's offset: all that came but was not read for good */
    size_t open_length; /* of the line with no end that `rest` ends with */
    bool is_mid_file;   /* the delimited section did not start its file */
};

/* Its first opening, without the line end. */
struct slice preface_first_text(const struct preface *preface);

void bookmark_encode(const struct bookmark *bookmark, struct buffer *out);
void preface_encode(const struct preface *preface, struct buffer *out);
/* Both point into the receipt's notes, and give false and empty values if it has no such note. */
bool bookmark_of(const struct receipt *receipt, struct bookmark *out);
bool preface_of(const struct receipt *receipt, struct preface *out);
