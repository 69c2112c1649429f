/* The inodes that the kernel knows of.
 *
 * An inode's id follows from what it stands for, so the table can drop the least used and stay
 * bounded: the kernel then gets ESTALE, looks the path up again, and finds the same id. The kernel
 * keeps one size for each inode, so each snapshot of a query has an inode of its own. */
#pragma once

#include "fs/files/content.h"
#include "fs/files/own.h"
#include "fs/fuse/mount.h"

/* What an inode stands for. */
struct identity {
    uint64_t entry;        /* a folder or a series, or the one that the path starts from */
    struct series *series; /* set for a name inside a series */
    enum name_kind kind;
    uint64_t version;             /* of a result's content; else 0 */
    const char *path;             /* "" for the entry itself */
    struct passing_file *passing; /* for a hidden name or one in inbox/; the inode retains it */
    uint64_t audience;            /* for the result of a private path, the rights_stamp it is for */
};

/* Whether it is a name inside a series, or part of a folder's query. */
static inline bool is_inner(const struct identity *identity)
{
    return *identity->path;
}

/* See path_is_private. */
static inline bool is_private(const struct identity *identity)
{
    return is_inner(identity) && path_is_private(identity->series, identity->path);
}

struct measurement {
    uint64_t size;
    int64_t changed;
};

struct inode {
    fuse_ino_t id;
    struct identity is;
    struct mount *mount;

    /* Guards the members that follow. Take no other lock under it. */
    pthread_mutex_t lock;
    struct measurement last; /* what the kernel was last told */
    bool is_measured;        /* a result's `last` is final */
    struct link unread;      /* its open handles that have yet to read to the end, oldest first */

    _Atomic uint64_t generation; /* changes at rmdir, which leaves the kernel's inode dead */
    _Atomic pid_t maker;         /* the thread that made it through this mount, or 0 */
    atomic_bool has_pages;       /* the kernel was given a result's bytes */
    atomic_uint readers;
    atomic_bool has_index; /* known once it is measured */
    atomic_uint edition;   /* see pin_edition; 0 until it is first opened */
    /* For data.csv, whose size the kernel may cache while a watch on the series can revoke it. */
    atomic_bool is_watch_requested, is_watched, is_size_cached;
    struct series_watch watch;

    /* The rest is the table's own. */
    uint64_t lookups;
    unsigned holds;
    struct inode *next_in_bucket;
    struct link by_use, by_entry, by_content;
    struct content *content;
    int64_t content_used;
    unsigned content_weight;
    char path[];
};

static inline struct passing_name inode_name(const struct inode *inode)
{
    return (struct passing_name){inode->is.series, inode->is.path};
}

int inodes_new(struct mount *mount, struct inodes **out);
/* Accepts NULL. */
void inodes_free(struct inodes *inodes);

/* What stat shows. All snapshots of a path share it, or cp would think the file replaced. */
uint64_t inode_number(uint64_t entry, const char *path);

/* These three hold the inode until inode_release. For one that is not in the table, the first gives
 * -ESTALE, the second NULL, and the third makes it. */
int inode_get(struct mount *mount, fuse_ino_t id, struct inode **out);
struct inode *inode_find(struct mount *mount, const struct identity *identity);
int inode_obtain(struct mount *mount, const struct identity *identity, struct inode **out);
/* Accepts NULL. */
void inode_release(struct inode *inode);

/* Counts the replies that have named the inode to the kernel, less those that it has forgotten. */
void inode_count_lookup(struct inode *inode);
void inode_forget(struct inode *inode, uint64_t lookups);

/* Makes the kernel ask again for the attributes of all names inside a series or a folder. */
void inodes_invalidate(struct mount *mount, uint64_t entry);

/* An inode keeps a content between stat and open, and for a moment after, as memory allows. */
void inode_keep_content(struct inode *inode, struct content *content, uint64_t size);
/* The kept content, retained, or NULL. */
struct content *inode_kept_content(struct inode *inode);
/* Lets go of contents unused for `age`, and so of their views. Returns whether any are left. */
bool inodes_drop_contents(struct inodes *inodes, int64_t age);
