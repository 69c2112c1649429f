/* The files that a series is known to have had durably, other than those that its manifest names.
 * The catalog keeps this, so that a file that was lost can be told from one that was never made. It
 * is recorded after the fact and only grows, so it may lag but is never wrong. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* All zeros is none. */
struct known_files {
    uint64_t newest_log; /* it and all before it are there, unless the manifest has sealed them */
    bool manifest, rejected;
};

/* Adds what `more` knows. Returns whether any of that was new. */
static inline bool known_files_add(struct known_files *files, struct known_files more)
{
    bool grows = more.newest_log > files->newest_log || more.manifest > files->manifest ||
                 more.rejected > files->rejected;
    if (more.newest_log > files->newest_log)
        files->newest_log = more.newest_log;
    files->manifest |= more.manifest;
    files->rejected |= more.rejected;
    return grows;
}

static inline bool knows_any_file(struct known_files files)
{
    return files.newest_log || files.manifest || files.rejected;
}
