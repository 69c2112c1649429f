/* One pass over all the layers and members of a packed file. */
#pragma once

#include "fs/input/unpack/stream.h"
#include "store/base/bytes.h"

struct walk {
    struct unpack_sink *sink; /* NULL in the pass that only checks */
    struct expansion expansion;
    struct buffer name; /* of the member in hand */
    /* The checking pass leaves the width and merged cells of each sheet, for the other to take in
     * turn. */
    struct buffer layouts;
    struct reader next_layouts;
    bool may_be_notes; /* by its name, so its first bytes wait in `held` */
    struct buffer held;
};

/* Adds a part to the name. Gives the former length, for walk_leave. */
size_t walk_enter(struct walk *walk, const char *part);
/* Takes the part off again. After a failure it stays, for the message. Returns `status`. */
int walk_leave(struct walk *walk, size_t former, int status);

/* These go to the sink, if there is one. */
int walk_pass_over(struct walk *walk, const char *reason);
int walk_begin_member(struct walk *walk);
int walk_write(struct walk *walk, struct slice bytes);
/* Returns `status`, or else the sink's. */
int walk_end_member(struct walk *walk, int status);
