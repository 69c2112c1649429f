/* A reader of a file that ends in an index may open it once for the index, and again for each part.
 * So while a process has such a result open, its path leads that process to the same snapshot. */
#pragma once

#include "fs/fuse/handles.h"

/* For a handle that is being opened, and has its content. */
void pin_start(struct handle *handle, struct fuse_file_info *file);
/* At a close of any descriptor. A release would come too late for the next lookup. */
void pin_end(struct handle *handle, pid_t thread);

/* The content, retained, that the thread's process has pinned for a result of this path, whatever
 * the identity's version. NULL if it has none. */
struct content *pin_find(struct mount *mount, const struct identity *identity, pid_t thread);
