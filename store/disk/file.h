/* An immutable file of a series, shared by the manifests and views that name it. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "store/base/scan_cost.h"
#include "store/disk/io.h"

#define SERIES_DIRECTORY "series"
#define SEGMENT_SUFFIX "seg"
#define DERIVED_SUFFIX "der"
#define LOG_SUFFIX "log"

struct file {
    atomic_uint references;
    atomic_bool discard; /* no manifest needs it, so the last release removes it */
    struct io *io;       /* NULL for rows that are only in memory */
    uint64_t id, size;
    uint32_t checksum; /* of all its bytes, so that a check needs no knowledge of its kind */
    char path[IO_PATH_MAX];
    /* For a damaged segment: the rules needed to rebuild its index, and the rebuilt tables, which
     * are read as if they followed its last byte. Without `rules` it stays unreadable. */
    const struct text_rules *rules;
    struct buffer patch;
    pthread_mutex_t lock;
    void *_Atomic parsed; /* see file_parsed */
    void (*free_parsed)(void *parsed);
};

/* "series/ID", then "/NAME" unless name is NULL. */
void series_path(char path[IO_PATH_MAX], uint64_t series, const char *name);
/* "series/ID/NUMBER.SUFFIX". */
void numbered_path(char path[IO_PATH_MAX], uint64_t series, uint64_t id, const char *suffix);
/* The series id that a name in SERIES_DIRECTORY spells, or 0. */
uint64_t series_id_in(const char *name);
/* The same for the name of a numbered file with this suffix. */
uint64_t file_number_in(const char *name, const char *suffix);
/* Removes a series' directory, with its files, for good. Succeeds if it is not there. */
int series_remove_directory(struct io *io, uint64_t id);

/* A handle for an existing file. Does no I/O. NULL without memory. */
struct file *file_new(struct io *io, uint64_t series, uint64_t id, const char *suffix,
                      uint64_t size);
/* How a manifest names a file: u64 id, size, u32 checksum. */
void file_encode(const struct file *file, struct buffer *out);
/* NULL without memory. */
struct file *file_decode(struct reader *in, struct io *io, uint64_t series, const char *suffix);
/* Writes and syncs a file under a new id. Unless a commit adopts it, its release removes it. */
int file_write(struct io *io, uint64_t series, const char *suffix, const struct buffer *contents,
               struct file **out);
struct file *file_retain(struct file *file);
/* Accepts NULL. */
void file_release(struct file *file);

/* -EIO, with words for a file that is no longer there. */
int fail_gone(const struct file *file);
/* Reads within the file, and adds to `cost`, which may be NULL. */
int file_read(const struct file *file, uint64_t offset, void *bytes, size_t size,
              struct scan_cost *cost);
/* The same, replacing the contents of `out`. */
int file_read_buffer(const struct file *file, uint64_t offset, uint64_t size, struct buffer *out,
                     struct scan_cost *cost);

/* Checks the header of a file that ends with a frame and that frame's u32 size, and reads the
 * frame. */
int file_read_head(const struct file *file, const char *kind, struct scan_cost *cost,
                   struct buffer *head);

/* Gives the file's cached parsed form, such as its head. Calls `parse`, under the file's lock,
 * until it has once succeeded. `parse` must set file->parsed and file->free_parsed. */
int file_parsed(struct file *file, int (*parse)(struct file *file, void *context), void *context,
                void **out);
