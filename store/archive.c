/* Wires the layers together: chooses an archive's I/O, its kinds of derived data and its threads.
 */
#include "store/archive.h"

#include <unistd.h>

#include "store/derived/course/upkeep.h"
#include "store/derived/model/upkeep.h"
#include "store/derived/rollup/upkeep.h"
#include "store/derived/sample/copies.h"
#include "store/remote/remote.h"
#include "store/series/open.h"
#include "store/upkeep/background.h"

/* Their steps of upkeep run in this order. */
static const struct derived_ops *const DERIVED[] = {&MODEL_OPS, &ROLLUP_OPS, &SAMPLE_OPS,
                                                    &COURSE_OPS, NULL};

static int start(struct archive_parts parts, const struct archive_options *options,
                 struct archive **out)
{
    struct archive *archive;
    parts.derived = DERIVED;
    int status = archive_start(&parts, options, &archive);
    if (status)
        return status;
    if (options->threads && !options->read_only && (status = background_start(archive)))
        archive_close(archive);
    else
        *out = archive;
    return status;
}

int archive_open(const char *path, const struct archive_options *options, struct archive **out)
{
    struct archive_parts parts = {.owns_io = true, .is_local = true, .lock_fd = -1};
    int status = options->create && !options->read_only ? archive_make_directory(path) : 0;
    if (status || (status = io_open_directory(path, options->read_only, &parts.io)))
        return status;
    status = archive_examine(parts.io, options, path);
    if (!status && !options->read_only)
        status = archive_lock(path, &parts.lock_fd);
    /* Reopen: the cached descriptor may be of a catalog that was replaced before we had the
     * lock. */
    parts.io->ops->close(parts.io);
    if (!status && !(status = io_open_archive(path, options->read_only, &parts.io)))
        return start(parts, options, out);
    if (parts.lock_fd >= 0)
        close(parts.lock_fd);
    return status;
}

int archive_open_io(struct io *io, const struct archive_options *options, struct archive **out)
{
    int status = archive_examine(io, options, "that");
    return status ? status : start((struct archive_parts){io, .lock_fd = -1}, options, out);
}

int archive_open_remote(const char *name, const struct archive_options *options,
                        const struct remote_options *remote, struct archive **out)
{
    struct archive_options reading = *options;
    reading.read_only = true;
    struct io *io;
    int status = io_open_remote(name, remote->cache_bytes, &io);
    if (status)
        return status;
    if ((status = archive_examine(io, &reading, "that"))) {
        io->ops->close(io);
        return status;
    }
    struct archive *archive;
    status = start((struct archive_parts){io, .owns_io = true, .lock_fd = -1}, &reading, &archive);
    if (status)
        return status;
    if ((status = follow_start(archive, remote, options->threads)))
        archive_close(archive);
    else
        *out = archive;
    return status;
}
