/* Serving an archive at a directory. */
#pragma once

#include "store/archive.h"

struct daemon_options {
    const char *archive_name; /* absolute, since the daemon leaves its working directory */
    const char *directory;
    const char *kernel_options; /* such as allow_other, each with a comma after it */
    /* Called once the directory is mounted. Requests wait until it returns. */
    void (*mounted)(void *context);
    void *context;
};

/* Blocks the signals that end a daemon. Call it before any thread starts. */
void daemon_block_signals(void);

/* Returns after the directory is unmounted, or a signal ends the mount. Closes the archive,
 * whatever happens. */
int daemon_run(struct archive *archive, const struct daemon_options *options);
