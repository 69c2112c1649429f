/* The names inside a series, and a folder's queries: what each is, what directories list, and what
 * removing one does. Paths are relative to the origin, and "" is the origin itself. */
#pragma once

#include "fs/query/source/origin.h"

enum name_kind {
    NAME_DIRECTORY,
    NAME_LINK, /* points at itself followed by PATH_LINK_SUFFIX */
    NAME_OWN,  /* see fs/files/own.h */
    NAME_RESULT,
    NAME_LIVE,
    NAME_STAGED, /* hidden: see fs/files/staging.h. It need not exist, and may be a directory */
    NAME_DROP,   /* in inbox/. It need not exist */
};

/* -ENOENT, with words, if the path has no meaning. */
int name_classify_at(const struct origin *origin, const char *path, enum name_kind *kind);
/* The same in a series, with the right to read everything. */
int name_classify(struct series *series, const char *path, enum name_kind *kind);

/* Whether a folder's query may start with this name. The folder's entries come first. */
bool name_opens_query(const char *name);

/* Whether a series or folder of this name would hide one of its folder's files, such as `errors` or
 * view.html. */
bool name_hides_folder_file(const char *name);

/* Calls `add` for each name in a directory, except staged ones. Stops at a result other than 0. */
typedef int name_visitor(void *context, const char *name, enum name_kind kind);
int name_list(const struct origin *origin, const char *path, name_visitor *add, void *context);

/* Whether it is of the kind NAME_STAGED. */
bool name_is_hidden(const char *path);

/* Whether a walk from the series meets this path. */
bool name_is_listed(const char *path);

/* Deletes rows, or does nothing to a listed name, or fails with -EPERM and words. */
int name_remove(struct series *series, const char *path);

/* Fails with -EPERM and words that say where files can be written. */
int name_refuse_writing(void);
