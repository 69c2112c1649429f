/* A file of frames that grows at its end: the log, the catalog and the rejected lines.
 *
 *   file header | frame(u64 salt) | two frames(u64 durable size) | frames...
 *
 * Frames are seeded with the salt plus their offset, so none is valid anywhere else. After each
 * sync the older of the two marks is overwritten. A bad frame below the greater mark is damage; at
 * or past it, it is a write that power loss tore, and the journal ends there.
 *
 * The owner serializes calls. */
#pragma once

#include "store/disk/frame.h"
#include "store/io.h"

#define JOURNAL_START (FILE_HEADER_SIZE + 3 * (FRAME_HEADER_SIZE + 8))

struct journal {
    struct io *io;
    char path[IO_PATH_MAX];
    uint64_t salt, size, durable;
    unsigned next_mark;
    bool poisoned; /* a sync failed, so only writing its contents elsewhere makes them safe */
};

/* Gets each frame's payload and offset, in order. A status other than 0 ends the reading. */
typedef int (*journal_visitor)(void *context, struct reader payload, uint64_t offset);

/* Makes a journal that holds `first` as its one frame, or none if it is NULL. It takes its name
 * whole or not at all, in place of any other. The caller syncs the directory. */
int journal_create(struct journal *journal, struct io *io, const char *path, const char *kind,
                   const struct buffer *first);

/* Reads a journal. If `writable`, cuts off a torn end. -ENOENT if it is not there. */
int journal_open(struct journal *journal, struct io *io, const char *path, const char *kind,
                 bool writable, journal_visitor visit, void *context);
/* Reads an open journal again, from the frame at `offset`. */
int journal_read(const struct journal *journal, uint64_t offset, journal_visitor visit,
                 void *context);

/* Appends a buffer that was emptied and given to frame_begin, and holds one payload. */
int journal_append(struct journal *journal, struct buffer *frame);

/* Records how a sync that began at `size` ended, and returns its status. */
int journal_synced(struct journal *journal, uint64_t size, int status);
int journal_sync(struct journal *journal);

/* Gives a file its contents and its name in one step. The caller syncs the directory. */
int replace_file(struct io *io, const char *path, const struct buffer *contents);
