/* The system's table of mounts, and taking a mount out of it. */
#pragma once

#include <limits.h>
#include <stdbool.h>

struct mounted {
    char archive[PATH_MAX], directory[PATH_MAX];
    bool is_read_only;
};

/* As realpath, but also for the directory of a dead mount, and for a last name that is missing. */
int absolute_path(const char *path, char out[PATH_MAX]);

/* Whether the mount on top at this absolute path is a seriesfs. */
bool mount_at(const char *directory, struct mounted *out);
/* Whether a daemon has this archive mounted for writing. */
bool mount_of_archive(const char *archive, struct mounted *out);
/* Its daemon was killed. */
bool mount_is_dead(const char *directory);

/* Through fusermount3 where only root could. With `lazily`, also while it is in use; else -EBUSY.
 */
int mount_remove(const char *directory, bool lazily);
