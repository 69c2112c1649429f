/* sendfile reads through the kernel's cache, which has one size and one set of pages for an inode.
 * Responses from different snapshots of data.csv would cut and mix each other there. So when a web
 * server opens that file, it is sent to the snapshot's own inode, as for a query: the open fails
 * with ESTALE, and the kernel looks the name up again.
 *
 * Other programs keep the lasting inode, which their locks and inotify watches are on. */
#pragma once

#include "fs/fuse/mount.h"

/* Whether to fail this open. Never twice running, since the kernel tries only once more. */
bool diversion_start(struct mount *mount, pid_t thread);
/* Whether the thread's lookup belongs to such an open. */
bool diversion_is_under_way(const struct mount *mount, pid_t thread);
/* Returns whether one was. */
bool diversion_end(struct mount *mount, pid_t thread);
