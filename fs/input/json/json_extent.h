/* Finding where a JSON value ends while its bytes are still coming, without reading any twice. */
#pragma once

#include "fs/input/cells/lines.h"
#include "fs/input/section/record_progress.h"

#define DOCUMENT_MAX_MIB 64
#define DOCUMENT_MAX ((size_t)DOCUMENT_MAX_MIB << 20)

enum json_extent_kind {
    EXTENT_OPEN,   /* more bytes may settle it */
    EXTENT_WHOLE,  /* well enough formed for json_items.h */
    EXTENT_BROKEN, /* it ends with the last line that seems to belong to it */
    EXTENT_TOO_LARGE,
};

struct json_extent {
    enum json_extent_kind kind;
    const char *end;
    const char *fault; /* where a broken one went wrong; the window's end if it was cut */
    bool wraps;        /* it goes on past its first line */
};

/* Where a value starts. */
struct json_place {
    bool in_array;
    size_t indent;
};

/* Of the object or array at `start`. Outside an array, it may wrap only if its first line ends in a
 * bracket or a comma, so that a log's cut line does not take the next. Goes on from `progress`,
 * which is all zeros at first, and updates it. */
struct json_extent json_extent_of(const struct text_window *window, const char *start,
                                  struct json_place place, struct record_progress *progress);
/* Whether json_items.h may step through it. The lists among a row's cells have been checked only
 * loosely. */
bool json_is_whole(struct slice container);
