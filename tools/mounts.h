/* The system's table of mounts, and taking a mount out of it. */
#pragma once

#include <limits.h>
#include <stdbool.h>

struct mounted {
    char archive[PATH_MAX], directory[PATH_MAX];
    char device[24]; /* the same for a mount and its bind mounts */
    bool is_seriesfs, is_read_only;
};

/* As realpath, but also works for a dead mount's directory, or if the last component is missing. */
int absolute_path(const char *path, char out[PATH_MAX]);

/* Whether the mount on top at this absolute path is a seriesfs. */
bool mount_at(const char *directory, struct mounted *out);
/* Whether a daemon has this archive mounted for writing. */
bool mount_of_archive(const char *archive, struct mounted *out);
/* Whether the daemon of a mount that was removed has another, such as a bind mount. */
bool mount_of_same_daemon(const struct mounted *mounted, struct mounted *out);
/* Whether the mount's daemon is gone. */
bool mount_is_dead(const char *directory);

/* Unmounts, through fusermount3 if not permitted. A mount in use is -EBUSY, unless `lazily`. */
int mount_remove(const char *directory, bool lazily);
