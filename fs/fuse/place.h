/* A name in a directory, as requests give it, and the replies that name an inode. */
#pragma once

#include <limits.h>

#include "fs/fuse/inodes.h"

struct place {
    fuse_req_t request;
    struct mount *mount;
    pid_t caller;
    struct entry entry; /* the folder that holds the name, or the series that it lies in */
    pid_t entry_maker;
    struct series *series; /* NULL in a folder; set in an undecided directory */
    bool is_in_query;      /* its directory is part of a folder's query */
    const char *name;
    char path[PATH_MAX]; /* from the entry */
};

int place_find(fuse_req_t request, fuse_ino_t parent, const char *name, struct place *place);
/* The same, for a name that is being made. The copy of a series may start with `gaps` or the like,
 * which makes a folder. Its first name that only a series has then takes that back. */
int place_find_new(fuse_req_t request, fuse_ino_t parent, const char *name, struct place *place);
/* Whether the folder holds only what this caller has made under the names of later query words. */
bool place_holds_only_words(const struct place *place);

/* Whether a series or a folder could have this name: it lies in a folder, or would make one. */
bool place_takes_entry(const struct place *place);

static inline struct identity place_identity(const struct place *place, enum name_kind kind)
{
    return (struct identity){place->entry.id, place->series, kind, 0, place->path, NULL, 0};
}

static inline struct passing_name place_name(const struct place *place)
{
    return (struct passing_name){place->series, place->path};
}

/* The inode of a passing file that has this name. Releases the file. -ENOENT for NULL. */
int place_obtain_passing(const struct place *place, struct passing_file *file, struct inode **out);

/* Notes a failure in `errors`. Returns `status`. */
int place_note(const struct place *place, int status);

/* Fills in a reply that names the inode, and counts the lookup. If unsent, call inode_forget. */
int place_introduce(const struct place *place, struct inode *inode, struct fuse_entry_param *out);

/* Replies with the inode, or with `status` if that is a failure. Releases the inode. */
void reply_inode(fuse_req_t request, const struct place *place, struct inode *inode, int status);
