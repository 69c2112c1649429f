/* The query paths as a tree: what a name is, and what a directory lists. Paths are relative to the
 * series, and "" is the series itself.
 *
 * Listings never depend on a series' rows or fields, and a walk of them is finite: it meets only
 * directories and symbolic links to unlisted names. time/, range/ and the modifiers list nothing,
 * so no listed name is one whose removal deletes rows. */
#pragma once

#include "fs/path/query.h"

enum path_kind {
    PATH_DIRECTORY,
    PATH_LINK,   /* a listed name, which points at itself followed by PATH_LINK_SUFFIX */
    PATH_RESULT, /* a whole query, with a size */
    PATH_LIVE,   /* a result under live/, which has no size */
};

#define PATH_LINK_SUFFIX "@.."

/* -ENOENT, with words, if the path has no meaning. */
int path_classify(const struct path_context *words, const char *path, enum path_kind *kind);

/* Calls `add` for each name in a directory, and stops with the first result that is not 0. */
typedef int path_visitor(void *context, const char *name, enum path_kind kind);
int path_list(const struct path_context *words, const char *path, path_visitor *add, void *context);

/* Whether a walk from the series meets this path. Removing or recreating it should do nothing. */
bool path_is_listed(const char *path);
/* Whether a series in a folder may have this name, although every series lists it. */
bool path_shares_name(const char *name);
