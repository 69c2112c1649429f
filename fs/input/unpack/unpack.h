/* Reading what is inside gzip, zstd, xz, bzip2, zip and tar files, and xlsx workbooks. */
#pragma once

#include <stdint.h>

#include "store/base/slice.h"

/* With this many bytes the verdict is never UNPACK_UNDECIDED, and a plain tar file shows too. */
#define UNPACK_HEAD_BYTES 512

enum unpack_verdict {
    UNPACK_PLAIN,
    UNPACK_PACKED,
    UNPACK_UNDECIDED, /* a few bytes that may start a signature. If no more come, it is plain. */
};

enum unpack_verdict unpack_recognise(struct slice head);

/* Takes the members, one after another. Embed it in a struct of your own. Any result but 0 stops
 * the unpacking, which then returns it. */
struct unpack_sink {
    /* `name` is "" for a lone compressed file. Otherwise it is the member's path or the sheet's
     * name, after those of any archives around it, and has no control characters. */
    int (*begin_member)(struct unpack_sink *sink, const char *name);
    /* The bytes end at a line end, unless they are the member's last or lie within a very long
     * line. So a failure leaves no cut line behind. A sheet comes as CSV. */
    int (*write)(struct unpack_sink *sink, const char *bytes, size_t size);
    /* Follows each begin_member that returned 0, also after a failure. */
    int (*end_member)(struct unpack_sink *sink, bool is_whole);
    /* In place of those three, for a hidden sheet or a member of notes. May be NULL. */
    void (*pass_over)(struct unpack_sink *sink, const char *name, const char *reason);
    /* Unless it is 0, a file that unpacks to more gives -EMSGSIZE, and the sink is not called. */
    uint64_t most_bytes;
};

/* Unpacks a regular file, and leaves its offset alone. Checks all of it first: a file that is cut,
 * damaged or past a limit gives -EINVAL with words, and the sink is not called. Directories, links,
 * empty members and the litter of desktops are passed over. */
int unpack_file(int file, struct unpack_sink *sink);
