/* Open files and directories. What they do depends on their kind of name: see FILE_TYPES. */
#pragma once

#include "fs/files/writer.h"
#include "fs/fuse/inodes.h"

struct handle {
    struct link link;
    struct inode *inode;
    const struct file_type *type;
    pid_t opener;
    int flags;             /* of the open */
    struct writer *writer; /* set if it is for writing, unless the file is staged */
    bool seeks_end;        /* see writer_follow_end */
    /* The lock owner, which stands for a process, that wrote through it. */
    _Atomic uint64_t author;
    atomic_bool has_other_authors;

    atomic_bool is_pin; /* see pins.h */
    pid_t pinner;
    atomic_bool may_have_old_index; /* see index_readers.h */

    pthread_mutex_t lock;
    struct content *content;
    struct measurement measurement; /* of the content */
    bool has_read_all, has_met_end;
    atomic_bool trusts_size; /* its reader goes by a size that may be later than the content */
    uint64_t widening;       /* added to a follower's offsets: see content_widening */
    /* Guarded by the inode's lock. */
    struct link unread;
    int64_t fstat_due; /* until when the opener's first getattr passes for an fstat, if untraced */

    struct buffer listing;  /* of a directory */
    struct live_file *live; /* of a path under live/ */
};

struct file_type {
    /* Also sets how the kernel may cache the file. On failure, `close` is not called. */
    int (*open)(fuse_req_t request, struct handle *handle, struct fuse_file_info *file);
    /* Replies, now or later. */
    void (*read)(fuse_req_t request, struct handle *handle, size_t size, uint64_t offset,
                 int flags);
    /* These may be NULL. `close` comes once any writer is closed. */
    void (*poll)(fuse_req_t request, struct handle *handle, struct fuse_pollhandle *poll);
    void (*close)(struct handle *handle);
};

extern const struct file_type DIRECTORY_FILE, OWN_FILE, RESULT_FILE, LIVE_FILE, STAGED_FILE,
    DROP_FILE;

/* NULL for NULL. */
static inline struct handle *handle_of(const struct fuse_file_info *file)
{
    return file ? (struct handle *)(uintptr_t)file->fh : NULL;
}

static inline bool opens_for_reading(const struct fuse_file_info *file)
{
    return (file->flags & O_ACCMODE) != O_WRONLY;
}

/* Sets file->fh. The handle takes over the caller's hold on the inode, even on failure. */
int handle_open(fuse_req_t request, struct inode *inode, struct fuse_file_info *file);
void handle_close(struct handle *handle);
/* The kernel sends no release for what it had queued when the mount ended. */
void handles_close_all(struct mount *mount);

/* The size that stat last gave for one of a series' own files, or one in inbox/. */
uint64_t inode_told_size(struct inode *inode);
/* truncate(2). `handle` may be NULL. */
int inode_resize(struct inode *inode, const struct handle *handle, uint64_t size);

/* Whether this thread is writing to that inode. The kernel then drops its cached size by itself. */
bool is_being_written(const struct inode *inode);

/* Replies with part of a content, and notes a failure. */
void reply_content(fuse_req_t request, const struct inode *inode, struct content *content,
                   size_t size, uint64_t offset);

/* Evaluates a result if need be. -ESTALE if its snapshot is gone and the series has changed. */
int result_inode_measure(fuse_req_t request, struct inode *inode, struct measurement *out);

/* The size of one of a series' own files. `handle` may be NULL. With *is_lasting, the kernel will
 * be told when it changes. */
int own_inode_measure(fuse_req_t request, struct inode *inode, struct handle *handle,
                      struct measurement *out, bool *is_lasting);
