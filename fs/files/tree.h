/* The tree of folders and series, by path. Failures have words. */
#pragma once

#include "fs/query/source/origin.h"

/* Whether the name is kept for what every series has. */
bool tree_reserves_name(uint64_t parent, const char *name);
/* Fails unless a series or folder may have this name in that parent. */
int tree_check_name(uint64_t parent, const char *name);

/* Follows a path to a series, or to a folder's query, with the right to read everything. *rest
 * points at what comes after the name of the series or folder, and its slash. A path that
 * ends at a folder is -EISDIR, with that folder as the origin. */
int tree_find_origin(struct archive *archive, const char *path, struct origin *origin,
                     const char **rest);
/* The same, but only to a series. */
int tree_find_series(struct archive *archive, const char *path, struct series **series,
                     const char **rest);

/* Finds a series, or makes it and its folders with the owner and mode of `model`. */
int tree_make_series(struct archive *archive, const char *path, const struct entry *model,
                     struct series **series);

/* Removes an empty folder, or a series that has no rows. */
int tree_remove(struct archive *archive, const struct entry *entry);

/* A new directory may become a folder or a series. This settles it as a series. */
int tree_decide_series(struct series *series);
