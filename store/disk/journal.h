/* A file of frames that grows at its end: the log, the catalog and the rejected lines.
 *
 *   file header | mark | mark | entries... | zeros, as room ahead
 *   mark    frame(u32 salt, u64 durable size, all times, u64 size and times of the last entry)
 *   entry   frame(payload, note, u8 size of the note) | u32 salt
 *   note    the times of its rows, then the size and times of the entry before it
 *
 * An entry's checksum is seeded with the salt and its offset, so it is valid nowhere else. After
 * a sync the older of the two marks is overwritten with the durable size.
 *
 * A bad entry at or past that size is a write torn by power loss, and the journal ends there. A bad
 * entry before it is damage, and starts a gap. Searching for the salt finds the next entry, whose
 * note (or else the mark) tells which times are missing.
 *
 * The owner serializes calls. */
#pragma once

#include "store/disk/frame.h"
#include "store/disk/io.h"

#define JOURNAL_MARK_SIZE (FRAME_HEADER_SIZE + 52)
#define JOURNAL_START (FILE_HEADER_SIZE + 2 * JOURNAL_MARK_SIZE)
/* The most zeros that follow the entries. */
#define JOURNAL_ROOM (16 << 10)

/* A stretch of a journal, and a span that covers the times of its rows. */
struct journal_piece {
    uint64_t size;
    struct span times;
};

struct journal {
    struct io *io;
    char path[IO_PATH_MAX];
    const char *kind;
    uint32_t version, salt;
    uint64_t size, durable;
    struct span times;
    struct journal_piece last;
    uint64_t room_end;    /* where the zeros end, if that is past `size` */
    unsigned small_syncs; /* in a row */
    uint64_t unmarked;    /* durable bytes that no mark tells of yet */
    unsigned next_mark;
    bool has_marked; /* since it was opened */
    bool poisoned;   /* a sync failed; the contents must be written to a new file */
    bool flawed;     /* some bytes are damaged */
    bool has_gaps;   /* entries are lost, so it must not be appended to */
};

/* Each callback may be NULL. A status other than 0 from one ends the reading. */
struct journal_visitor {
    int (*entry)(void *context, struct reader payload, uint64_t offset);
    int (*gap)(void *context, struct journal_piece gap, uint64_t offset);
    void *context;
};

/* Creates a journal whose only entry is `first`, or with none if that is NULL. Replaces any file of
 * that name atomically. The caller syncs the directory. */
int journal_create(struct journal *journal, struct io *io, const char *path, const char *kind,
                   const struct buffer *first);

/* Reads all that is sound of a journal. If `writable`, cuts off a torn end. Damage is no failure:
 * see `flawed` and `has_gaps`. -ENOENT if it is not there. */
int journal_open(struct journal *journal, struct io *io, const char *path, const char *kind,
                 bool writable, struct journal_visitor visitor);
/* Reads an open journal again, from the entry at `offset`. */
int journal_read(const struct journal *journal, uint64_t offset, struct journal_visitor visitor);

/* Appends an entry. `frame` must hold only what frame_begin put there, then the payload. */
int journal_append(struct journal *journal, struct buffer *frame, struct span times);
/* Undoes appends since `before`, a copy of the journal, as far as the disk allows. */
void journal_take_back(struct journal *journal, const struct journal *before);

/* Records the result of a sync that began when the journal had `size` bytes. Fails if that sync
 * did, or the journal is poisoned. */
int journal_synced(struct journal *journal, uint64_t size, int status);
int journal_sync(struct journal *journal);
/* As journal_synced, but may leave the mark to journal_mark. A mark costs the disk a page. */
int journal_synced_lazily(struct journal *journal, uint64_t size, int status);
void journal_mark(struct journal *journal);

/* Call it before a sync. A journal that is synced a little at a time gets zeros ahead of its end,
 * so that the next syncs change no size, and the filesystem has no commit of its own to write. */
void journal_make_room(struct journal *journal);
/* How much of a journal's file is in use: all its entries, and at most a few of those zeros. */
int journal_used_size(struct io *io, const char *path, uint64_t file_size, uint64_t *out);

/* The first JOURNAL_START bytes of a copy in which every entry so far is durable. */
void journal_put_start(struct buffer *out, const struct journal *journal);
/* The bytes that journal_create writes. *journal describes them, and has no io or path. */
void journal_put_whole(struct buffer *out, struct journal *journal, const char *kind,
                       const struct buffer *first);

/* A journal of an older version takes no entries, since its readers may not know them. */
static inline bool journal_is_outdated(const struct journal *journal)
{
    return journal->version < file_version_of(journal->kind);
}

/* The checksum seed of the entry at `offset`. */
static inline uint64_t journal_entry_seed(const struct journal *journal, uint64_t offset)
{
    return ((uint64_t)journal->salt << 32) + offset;
}

/* Depends on the kind and version, so that a sound mark confirms both if the header is damaged. */
static inline uint64_t journal_mark_seed(const struct journal *journal)
{
    return checksum(journal->kind, 4, journal->version);
}
