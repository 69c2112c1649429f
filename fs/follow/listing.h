/* The files that the paths of `seriesfs follow` stand for, at one moment. */
#pragma once

#include <sys/stat.h>

#include "store/base/bytes.h"

/* A directory, or a name or a pattern of names in one. */
struct followed_path {
    char *directory; /* absolute */
    char *name;      /* NULL for the whole directory */
};

/* The directory must exist, and the file too if `must_exist`. Release *out even after a failure. */
int followed_path_parse(const char *given, bool must_exist, struct followed_path *out);
void followed_path_release(struct followed_path *path);

struct listed_file {
    char *path;
    dev_t device;
    ino_t inode;
    uint64_t size;
    struct timespec modified, changed;
};

/* All zeros is empty. */
struct listing {
    struct listed_file *items;
    size_t count, capacity;
    bool has_changed; /* a name went while it was listed, so a file may be missing */
};

/* Adds the files of a path. A name also stands for its rotated copies. Hidden and temporary files
 * are left out, unless they are named. */
int listing_add(struct listing *listing, const struct followed_path *path);
void listing_release(struct listing *listing);

struct listed_file listed_file_of(char *path, const struct stat *attributes);
/* Oldest first, so that rows arrive as they were written. */
int listed_file_compare_ages(const struct listed_file *left, const struct listed_file *right);
