/* Files in a series whose names start with a dot. Their bytes reach the series only when they are
 * renamed, which is how rsync and editors write. Each is a temporary file, so none outlasts the
 * mount. Safe from any thread. */
#pragma once

#include <sys/stat.h>

#include "fs/files/names.h"

#define STAGING_MAX_FILES 256

struct staging;

struct staged_name {
    struct series *series;
    const char *path;
};

int staging_new(struct staging **out);
/* Accepts NULL. */
void staging_free(struct staging *staging);

/* Makes an empty file with the owner and mode in `attributes`. Serials are never used twice. */
int staging_create(struct staging *staging, struct staged_name name, const struct stat *attributes,
                   uint64_t *serial);
int staging_find(struct staging *staging, struct staged_name name, uint64_t *serial);
/* Gives a descriptor that the caller closes. */
int staging_open(struct staging *staging, uint64_t serial, int *file);

/* Sets the size, times, owner and permission bits in *attributes, and leaves the rest. */
int staging_describe(struct staging *staging, uint64_t serial, struct stat *attributes);
/* Takes the owner, permission bits and mtime. */
int staging_adjust(struct staging *staging, uint64_t serial, const struct stat *attributes);

int staging_list(struct staging *staging, struct staged_name directory, name_visitor *add,
                 void *context);
int staging_remove(struct staging *staging, struct staged_name name);
void staging_clear(struct staging *staging, uint64_t series);

/* To another hidden name, this only renames. To any other, it writes the bytes there as a new file
 * would, and notes failures. The file is gone once writing has begun, so no retry doubles rows. */
int staging_rename(struct staging *staging, struct staged_name from, struct staged_name to);
