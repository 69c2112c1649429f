/* Finding what a series knows of a followed file, by the file's text. */
#pragma once

#include "fs/follow/file_text.h"
#include "fs/follow/identity.h"
#include "fs/input/repeat/bookmark.h"

enum acquaintance {
    FILE_IS_NEW,
    FILE_IS_KNOWN,   /* all that was read of it is still there */
    FILE_IS_ALTERED, /* it starts as a known file does, but is shorter or differs */
    FILE_IS_BEHIND,  /* it is the start of a known file whose rows have no times */
};

/* What is known without reading. */
struct file_hints {
    uint64_t family, inode;
    bool is_rotated;
};

struct known_file {
    uint64_t id, offset;
    struct text_mark lead;
    struct identity_of_text identity;
};

struct recognition {
    enum acquaintance acquaintance;
    struct known_file known;  /* unless it is new */
    struct known_file latest; /* of its family; the id is 0 if there is none */
    bool was_continued;       /* another file has the rest of its last line */
    struct buffer window;     /* if it is known: the text just before known.offset */
};

/* `head` is the text's start, long enough for any lead. Release the window even after a failure. */
int recognise(struct series *series, const struct file_text *text, struct slice head,
              struct file_hints hints, struct recognition *out);

/* Fills in what depends on the text. `recent` ends at `offset`. */
void identity_describe(struct identity_of_text *identity, struct slice head, struct slice recent,
                       uint64_t offset, struct text_mark lead);
