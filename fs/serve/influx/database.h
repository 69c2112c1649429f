/* The folder that a database or a bucket stands for. */
#pragma once

#include "fs/files/posted_name.h"

/* A retention policy other than the default has other rows for the same points, so it has a folder
 * of its own. It is `policy`, which may be NULL, or follows a slash in `name`, which is not empty.
 */
int database_folder(const char *name, const char *policy, char out[ENTRY_NAME_MAX + 1]);
