/* The names in a series that only pass through: staged files and directories, and files in inbox/.
 * None outlasts the mount, and when there are too many the oldest go. Safe from any thread. */
#pragma once

#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/stat.h>
#include <sys/types.h>

#include "fs/files/names.h"
#include "fs/files/sparse.h"
#include "store/base/list.h"

/* For a mount. Hidden files and files in inbox/ are counted apart. */
#define PASSING_MOST_FILES 100000

struct passing_table;

struct passing_name {
    struct series *series;
    const char *path;
};

struct passing_file {
    uint64_t serial;     /* never used twice */
    enum name_kind kind; /* NAME_STAGED, NAME_DIRECTORY or NAME_DROP */

    pthread_mutex_t lock; /* guards what follows, down to the table's own */
    mode_t mode;
    uid_t uid;
    gid_t gid;
    struct timespec changed;
    uint64_t size;
    atomic_uint writers; /* the times that it is open for writing */
    int64_t closed;      /* by monotonic_now: when it was closed, or 0 if written since */
    pthread_cond_t released;

    /* See staging.c. */
    struct sparse bytes;
    unsigned readers;
    bool is_stored;
    struct writer *writer;

    /* See inbox.c. */
    pid_t sender;
    bool is_second_name;
    char *sent_as, *renamed_to;

    /* The table's own. */
    atomic_uint references;
    struct series *series;
    char *path; /* NULL once it has no name */
    struct passing_file *next_in_bucket;
    struct link by_age, by_series;
};

static inline bool is_for_writing(int open_flags)
{
    return (open_flags & O_ACCMODE) != O_RDONLY;
}

int passing_table_new(size_t most_files, struct passing_table **out);
/* Accepts NULL. */
void passing_table_free(struct passing_table *table);

/* These two give a file that the caller releases. The first makes an empty one with the owner and
 * mode in `attributes`, in the place of any that has the name. The second may give NULL. */
int passing_create(struct passing_table *table, struct passing_name name, enum name_kind kind,
                   const struct stat *attributes, struct passing_file **out);
struct passing_file *passing_find(struct passing_table *table, struct passing_name name);
/* Both accept NULL. */
struct passing_file *passing_retain(struct passing_file *file);
void passing_release(struct passing_file *file);

/* Replaces any file that has the new name. */
int passing_move(struct passing_table *table, struct passing_name from, struct passing_name to);
/* -ENOTEMPTY for a directory that holds names. */
int passing_remove(struct passing_table *table, struct passing_name name);
void passing_clear(struct passing_table *table, uint64_t series);
/* Lists the hidden names of a directory. Those in inbox/ that are not hidden are never listed. */
int passing_list(struct passing_table *table, struct passing_name directory, name_visitor *add,
                 void *context);

/* Sets the size, times, owner and permission bits in *attributes, and leaves the rest. */
void passing_describe(struct passing_file *file, struct stat *attributes);
/* Takes the owner, permission bits and mtime. */
void passing_adjust(struct passing_file *file, const struct stat *attributes);

/* The rest need the file's lock. */

/* Records that bytes were written or cut off, and that it now has this size. */
void passing_touch(struct passing_file *file, uint64_t size);
/* Records that one of its writers is gone. */
void passing_end_writing(struct passing_file *file);
/* The kernel releases a file only after close has returned, so the next call of the same program
 * may get here first. Waits a moment for that, unless the file is plainly still being written. */
void passing_await_release(struct passing_file *file);
