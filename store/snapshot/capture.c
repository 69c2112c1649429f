#include "store/snapshot/capture.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/series/file_names.h"
#include "store/series/log_record.h"

enum { ATTEMPTS = 200 };

/* Retries until two reads of the start agree. The size read between them then belongs to the same
 * file, and is at least what its marks say. It leaves out the room ahead, which later entries fill.
 */
int journal_pin(struct io *io, const char *path, struct pinned_journal *out)
{
    *out = (struct pinned_journal){0};
    snprintf(out->path, sizeof out->path, "%s", path);
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        char earlier[JOURNAL_START];
        memcpy(earlier, out->start, sizeof earlier);
        int status = io->ops->size(io, path, &out->size);
        if (status || (status = io->ops->read(io, path, 0, out->start, pinned_start_size(out))))
            return status;
        if (attempt && !memcmp(earlier, out->start, sizeof earlier))
            return journal_used_size(io, path, out->size, &out->size);
    }
    return fail(EAGAIN, "%s changes too fast to be copied; try again", path);
}

static int read_manifest(const struct capture *capture, struct buffer *bytes, struct manifest **out)
{
    int status = manifest_read(capture->io, capture->id, bytes, out);
    return status == -ENOENT ? manifest_draft(NULL, out) : status;
}

/* -ESTALE if the manifest has changed since the capture. */
static int check_manifest_stands(const struct capture *capture)
{
    struct buffer bytes = {0};
    struct manifest *latest = NULL;
    int status = read_manifest(capture, &bytes, &latest);
    if (!status && !buffers_equal(&bytes, &capture->bytes))
        status = -ESTALE;
    manifest_release(latest);
    buffer_release(&bytes);
    return status;
}

/* Finds the last log before pinning any, since all earlier logs are complete by then. */
static int pin_logs(struct capture *capture)
{
    struct io *io = capture->io;
    uint64_t first = capture->manifest->first_log, size;
    char path[IO_PATH_MAX];
    size_t count = 0;
    int status;
    do
        numbered_path(path, capture->id, first + count, LOG_SUFFIX);
    while (!(status = io->ops->size(io, path, &size)) && ++count);
    struct journal missing;
    if (status == -ENOENT && !(status = log_open(&missing, io, capture->id, first + count, false,
                                                 first + count <= capture->known.newest_log,
                                                 (struct journal_visitor){0})))
        return missing.size ? -ESTALE : fail(ENOENT, "%s is missing", path);
    if (status == -ENOENT)
        status =
            array_reserve(&capture->logs, &capture->log_capacity, count, sizeof *capture->logs);
    for (; !status && capture->log_count < count; capture->log_count++) {
        numbered_path(path, capture->id, first + capture->log_count, LOG_SUFFIX);
        status = journal_pin(io, path, &capture->logs[capture->log_count]);
    }
    return status;
}

static int find_known_files(const struct capture *capture)
{
    char path[IO_PATH_MAX];
    uint64_t size;
    manifest_path(path, capture->id, 0);
    if (capture->known.manifest && !capture->bytes.size)
        return fail(ENOENT, "%s is missing", path);
    series_path(path, capture->id, REJECTED_NAME);
    return capture->known.rejected ? capture->io->ops->size(capture->io, path, &size) : 0;
}

/* -ESTALE if the writer got in the way. */
static int try_once(struct capture *capture, int (*use)(void *, const struct capture *),
                    void *context)
{
    int status = read_manifest(capture, &capture->bytes, &capture->manifest);
    if (status)
        return status;
    if (!(status = find_known_files(capture)) && !(status = pin_logs(capture)) &&
        !(status = check_manifest_stands(capture)))
        status = use(context, capture);
    if (status != -ENOENT)
        return status;
    char missing[FAILURE_MAX / 2];
    snprintf(missing, sizeof missing, "%s", failure_text(status));
    status = check_manifest_stands(capture);
    return status ? status : fail(EIO, "%s; run seriesfs check", missing);
}

int with_capture(struct io *io, uint64_t id, struct known_files known,
                 int (*use)(void *context, const struct capture *), void *context)
{
    int status = -ESTALE;
    for (int count = 0; status == -ESTALE && count < ATTEMPTS; count++) {
        struct capture capture = {.io = io, .id = id, .known = known};
        status = try_once(&capture, use, context);
        manifest_release(capture.manifest);
        buffer_release(&capture.bytes);
        free(capture.logs);
    }
    return status == -ESTALE ? fail(EAGAIN, "it changes too fast to be copied; try again") : status;
}
