/* A file's `bytes` last while it has a name or is open. If it is open for writing when its rename
 * stores it, it keeps the `writer` that took those bytes, for the rest. */
#include "fs/files/staging.h"

#include <stdlib.h>
#include <string.h>

#include "fs/files/inbox.h"
#include "fs/files/own.h"
#include "fs/files/writer.h"
#include "store/base/failure.h"
#include "store/base/thread.h"

#define CHUNK_BYTES (1 << 20)

static int unlock(struct passing_file *file, int status)
{
    pthread_mutex_unlock(&file->lock);
    return status;
}

/* Ends what a stored file no longer needs. */
static int tidy(struct passing_file *file)
{
    int status = 0;
    if (!file->writers) {
        status = writer_close(file->writer);
        file->writer = NULL;
    }
    if (file->is_stored && !file->writers && !file->readers)
        sparse_release(&file->bytes);
    return status;
}

int staging_open(struct passing_file *file, int flags)
{
    pthread_mutex_lock(&file->lock);
    if (file->is_stored)
        return unlock(file, -ENOENT);
    if (flags & O_TRUNC) {
        sparse_release(&file->bytes);
        passing_touch(file, 0);
    }
    if (is_for_writing(flags)) {
        file->writers++;
        file->closed = 0;
    } else {
        file->readers++;
    }
    return unlock(file, 0);
}

void staging_close(struct passing_file *file, int flags)
{
    pthread_mutex_lock(&file->lock);
    if (is_for_writing(flags))
        passing_end_writing(file);
    else
        file->readers--;
    unlock(file, tidy(file));
}

ssize_t staging_read(struct passing_file *file, uint64_t offset, char *bytes, size_t size)
{
    pthread_mutex_lock(&file->lock);
    uint64_t left = offset < file->bytes.size ? file->bytes.size - offset : 0;
    size = size < left ? size : (size_t)left;
    int status = unlock(file, sparse_read(&file->bytes, offset, bytes, size));
    return status ? status : (ssize_t)size;
}

int staging_write(struct passing_file *file, uint64_t offset, const char *bytes, size_t size)
{
    int status = 0;
    pthread_mutex_lock(&file->lock);
    /* With no writer, the rename failed half way. */
    if (file->is_stored)
        status = file->writer ? writer_write(file->writer, offset, false, bytes, size) : -EIO;
    if (!status)
        status = sparse_write(&file->bytes, offset, bytes, size);
    passing_touch(file, file->bytes.size);
    file->closed = 0;
    return unlock(file, status);
}

int staging_truncate(struct passing_file *file, uint64_t size)
{
    int status = 0;
    pthread_mutex_lock(&file->lock);
    if (file->is_stored && size != file->size)
        status = file->writer ? writer_resize(file->writer, size) : -EPERM;
    if (!status) {
        sparse_resize(&file->bytes, size);
        passing_touch(file, size);
    }
    return unlock(file, status);
}

int staging_flush(struct passing_file *file)
{
    pthread_mutex_lock(&file->lock);
    file->closed = monotonic_now();
    return unlock(file, file->writer ? writer_flush(file->writer) : 0);
}

int staging_sync(struct passing_file *file)
{
    pthread_mutex_lock(&file->lock);
    return unlock(file, file->writer ? writer_sync(file->writer) : 0);
}

static int copy_to_writer(const struct sparse *bytes, struct writer *writer, char *chunk)
{
    int status = 0;
    for (uint64_t offset = 0; !status && offset < bytes->size; offset += CHUNK_BYTES) {
        size_t size = bytes->size - offset < CHUNK_BYTES ? bytes->size - offset : CHUNK_BYTES;
        if (!(status = sparse_read(bytes, offset, chunk, size)))
            status = writer_write(writer, offset, false, chunk, size);
    }
    return status;
}

/* Half a line of a file that is still being written must wait for its rest. */
static int store(struct passing_file *file, struct writer *writer, char *chunk)
{
    int status = copy_to_writer(&file->bytes, writer, chunk);
    if (!status)
        status = file->writers && !file->closed ? writer_sync(writer) : writer_flush(writer);
    if (!status && file->writers) {
        file->writer = writer;
        return 0;
    }
    int closed = writer_close(writer);
    return status ? status : closed;
}

/* With `table` and `from` NULL, the file stays. */
static int commit(struct passing_table *table, struct passing_file *file,
                  const struct passing_name *from, struct passing_name to)
{
    struct writer *writer = NULL;
    char *chunk = malloc(CHUNK_BYTES);
    int status = chunk ? writer_open(to.series, to.path, O_WRONLY | O_TRUNC, &writer) : -ENOMEM;
    if (!status && from && !(status = passing_remove(table, *from)))
        file->is_stored = true;
    if (status)
        writer_close(writer);
    else
        status = store(file, writer, chunk);
    free(chunk);
    tidy(file);
    /* A careful program syncs the file before it renames it, and then believes it safe. */
    return status ? status : series_sync(to.series);
}

static int refuse(struct passing_name name, const char *words)
{
    return note_failure(name.series, name.path, fail(EPERM, "%s", words));
}

/* A rename is how rsync and others end an upload, so no further one will come. What macOS puts
 * beside its files was never meant to be read. */
static void note_staying_hidden(struct passing_name name)
{
    static const char PREFIX[] = INBOX_NAME "/.";
    if (strncmp(name.path, PREFIX, strlen(PREFIX)) != 0)
        return;
    const char *rest = name.path + strlen(PREFIX);
    if (!strchr(rest, '/') && *rest != '_' && strcmp(rest, "DS_Store") != 0)
        series_note(name.series,
                    "%s: it is not read, since its name starts with a dot. To store its rows, "
                    "rename it without the dot before the next unmount",
                    name.path);
}

static int rename_file(struct passing_table *table, struct passing_file *file,
                       struct passing_name from, struct passing_name to, pid_t caller)
{
    if (file->kind == NAME_DIRECTORY)
        return refuse(from, "a hidden directory cannot be renamed. Move the files in it");
    if (name_is_hidden(to.path)) {
        note_staying_hidden(to);
        return passing_move(table, from, to);
    }
    pthread_mutex_lock(&file->lock);
    passing_await_release(file);
    int status = unlock(file, commit(table, file, &from, to));
    if (!status && !own_file_find(to.path))
        inbox_remember(table, to, file, caller);
    return status;
}

int staging_rename(struct passing_table *table, struct passing_name from, struct passing_name to,
                   pid_t caller)
{
    struct passing_file *file = passing_find(table, from);
    int status = file ? rename_file(table, file, from, to, caller) : -ENOENT;
    passing_release(file);
    return status;
}

int staging_link(struct passing_file *file, struct passing_name to)
{
    /* With this error, SFTP servers go on to rename. */
    if (name_is_hidden(to.path))
        return -EOPNOTSUPP;
    pthread_mutex_lock(&file->lock);
    passing_await_release(file);
    if (file->writers || file->is_stored)
        return unlock(file, refuse(to, "a file that is still open cannot be linked. Rename it"));
    return unlock(file, commit(NULL, file, NULL, to));
}
