/* A reader of a file that ends in an index may open it once for the index, and again for each part.
 * So while a process has such a result open, its path leads that process to the same snapshot. */
#pragma once

#include "fs/fuse/handles.h"

/* For a handle that is being opened, and has its content. */
void pin_start(struct handle *handle, struct fuse_file_info *file);
/* Such readers also cache parts, for as long as the inode number, the size and the second of the
 * last change stay. A new row may keep the last two. So each snapshot that is opened gets another
 * edition, which goes into its number. One that is not yet opened shows the edition that comes
 * next, and must not be cached: cp then finds the number that it saw, also if rows came in between.
 */
unsigned pin_edition(const struct inode *inode);
/* At a close of any descriptor. A release would come too late for the next lookup. */
void pin_end(struct handle *handle, pid_t thread);

/* The content, retained, that the thread's process has pinned for a result of this path, whatever
 * the identity's version. NULL if it has none. */
struct content *pin_find(struct mount *mount, const struct identity *identity, pid_t thread);

/* Other readers stat the file and then open it, or close it after the index. If rows come so fast
 * that some arrive while a file is made, no two such steps would meet one snapshot. The process
 * that waited then has a grace: it keeps that snapshot for a moment, without having it open. */
void grace_start(const struct inode *inode, pid_t thread);
/* As pin_find. */
struct content *grace_find(struct mount *mount, const struct identity *identity, pid_t thread);
/* For a process that changes something, and must see that. */
void grace_end(pid_t thread);
