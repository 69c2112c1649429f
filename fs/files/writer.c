#include "fs/files/writer.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "fs/config/config.h"
#include "fs/files/names.h"
#include "fs/files/own.h"
#include "fs/files/tree.h"
#include "fs/input/unpacking_ingest.h"
#include "store/base/failure.h"

/* Each write to config checks all that came before it, until there is this much. */
#define CHECKED_CONFIG_BYTES (64 << 10)

struct writer {
    const struct destination *destination;
    struct series *series;
    pthread_mutex_t lock; /* guards the rest */
    uint64_t offset;
    bool ends_line;
    int close_status; /* what the next close must return */
    struct unpacking_ingest *ingest;
    struct buffer settings; /* not yet applied */
    char path[];
};

/* What writing to one kind of file does. Any member may be NULL. A failure leaves words for
 * `errors`, unless it is a bad line, which ingest has noted already. */
struct destination {
    int (*open)(struct writer *writer, int flags);
    int (*write)(struct writer *writer, const char *bytes, size_t size);
    int (*flush)(struct writer *writer);
};

static int refuse_erasing(struct series *series)
{
    bool has_rows;
    int status = series_has_rows(series, &has_rows);
    if (status || !has_rows)
        return status;
    return fail(EPERM, "it has rows, so it can only be appended to. Use >> or inbox/, or remove "
                       "the rows first with rm");
}

static int open_rows(struct writer *writer, int flags)
{
    (void)flags;
    return unpacking_ingest_open(writer->series, writer->path, &writer->ingest);
}

static int open_data(struct writer *writer, int flags)
{
    int status = flags & O_APPEND && !(flags & O_TRUNC) ? 0 : refuse_erasing(writer->series);
    return status ? status : open_rows(writer, flags);
}

static int write_rows(struct writer *writer, const char *bytes, size_t size)
{
    return unpacking_ingest_write(writer->ingest, bytes, size);
}

static int flush_rows(struct writer *writer)
{
    return unpacking_ingest_flush(writer->ingest);
}

static size_t whole_lines(const struct buffer *text)
{
    const char *newline = text->size ? memrchr(text->data, '\n', text->size) : NULL;
    return newline ? (size_t)(newline - text->data) + 1 : 0;
}

/* Settings apply at close, all or none. The shell ignores close, so a bad line also fails its
 * write, and a first write of one line is judged as if nothing followed. */
static int write_config(struct writer *writer, const char *bytes, size_t size)
{
    struct buffer *text = &writer->settings;
    if (writer->close_status)
        return fail(-writer->close_status, "no setting changes, since an earlier line was bad");
    buffer_put(text, bytes, size);
    int status = buffer_status(text);
    bool is_lone_line = !writer->offset && memchr(bytes, '\n', size) == bytes + size - 1;
    if (!status && text->size > CONFIG_MAX_BYTES)
        status = config_check(writer->series, text->data, text->size, true);
    else if (!status && text->size <= CHECKED_CONFIG_BYTES && whole_lines(text))
        status = config_check(writer->series, text->data, whole_lines(text), !is_lone_line);
    if (status)
        buffer_release(text);
    return writer->close_status = status;
}

/* A last line with no newline is applied, and kept in case more of it comes. */
static int flush_config(struct writer *writer)
{
    struct buffer *text = &writer->settings;
    if (!text->size)
        return 0;
    int status = config_write(writer->series, text->data, text->size);
    size_t done = whole_lines(text);
    memmove(text->data, text->data + done, text->size -= done);
    return status;
}

static int open_rejected(struct writer *writer, int flags)
{
    return flags & O_TRUNC ? series_clear_rejected(writer->series) : 0;
}

static int write_rejected(struct writer *writer, const char *bytes, size_t size)
{
    (void)writer, (void)bytes, (void)size;
    return fail(EPERM, "it can only be emptied. Append mended lines to data.csv");
}

static const struct destination DATA = {open_data, write_rows, flush_rows};
static const struct destination DROP = {open_rows, write_rows, flush_rows};
static const struct destination CONFIG = {NULL, write_config, flush_config};
static const struct destination REJECTED = {open_rejected, write_rejected, NULL};
static const struct destination NOWHERE = {NULL, NULL, NULL};

static const struct destination *destination_of(struct series *series, const char *path)
{
    enum name_kind kind;
    if (name_classify(series, path, &kind))
        return NULL;
    if (kind == NAME_DROP || kind == NAME_LINK)
        return kind == NAME_DROP ? &DROP : &NOWHERE;
    static const struct destination *const OF_OWN[OWN_COUNT] = {
        [OWN_DATA] = &DATA, [OWN_CONFIG] = &CONFIG, [OWN_REJECTED] = &REJECTED};
    return kind == NAME_OWN ? OF_OWN[own_file_find(path) - OWN_FILES] : NULL;
}

static int note(const struct writer *writer, int status)
{
    if (status == -EINVAL && writer->ingest)
        failure_text(status);
    else
        note_failure(writer->series, writer->path, status);
    return status;
}

static void writer_free(struct writer *writer)
{
    buffer_release(&writer->settings);
    pthread_mutex_destroy(&writer->lock);
    free(writer);
}

int writer_open(struct series *series, const char *path, int flags, struct writer **out)
{
    const struct destination *destination = destination_of(series, path);
    int status = destination ? tree_decide_series(series) : name_refuse_writing();
    if (status || !destination)
        return note_failure(series, path, status);
    struct writer *writer = calloc(1, sizeof *writer + strlen(path) + 1);
    if (!writer)
        return -ENOMEM;
    writer->destination = destination;
    writer->series = series;
    memcpy(writer->path, path, strlen(path) + 1);
    pthread_mutex_init(&writer->lock, NULL);
    if (destination->open && (status = note(writer, destination->open(writer, flags))))
        writer_free(writer);
    else
        *out = writer;
    return status;
}

int writer_write(struct writer *writer, uint64_t offset, bool appends, const char *bytes,
                 size_t size)
{
    int status = 0;
    pthread_mutex_lock(&writer->lock);
    if (writer->ingest && !appends && offset != writer->offset)
        status = fail(EPERM, "rows can only be written in sequence, with no seeking");
    else if (size && writer->destination->write)
        status = writer->destination->write(writer, bytes, size);
    if (!note(writer, status) && size) {
        writer->offset += size;
        writer->ends_line = bytes[size - 1] == '\n';
    }
    pthread_mutex_unlock(&writer->lock);
    return status;
}

static int flush_locked(struct writer *writer)
{
    return writer->destination->flush ? note(writer, writer->destination->flush(writer)) : 0;
}

int writer_flush(struct writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    int status = flush_locked(writer);
    if (!status)
        status = writer->close_status;
    writer->close_status = 0;
    pthread_mutex_unlock(&writer->lock);
    return status;
}

/* Half a line must not become durable as a row. Bad lines are for close to report. */
int writer_sync(struct writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    int status = 0;
    if (writer->ingest && unpacking_ingest_waits(writer->ingest))
        status = note(writer, unpacking_ingest_sync(writer->ingest));
    else if (writer->ends_line)
        status = flush_locked(writer);
    if (status == -EINVAL) {
        writer->close_status = status;
        status = writer->ingest ? 0 : status;
    }
    pthread_mutex_unlock(&writer->lock);
    return status ? status : note(writer, series_sync(writer->series));
}

int writer_close(struct writer *writer)
{
    if (!writer)
        return 0;
    int status = writer->ingest ? note(writer, unpacking_ingest_close(writer->ingest, NULL)) : 0;
    writer_free(writer);
    return status;
}

/* How many bytes it has taken. */
static uint64_t writer_offset(struct writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    uint64_t offset = writer->offset;
    pthread_mutex_unlock(&writer->lock);
    return offset;
}

int writer_truncate(struct series *series, const char *path, struct writer *writer, uint64_t size)
{
    const struct destination *destination = destination_of(series, path);
    int status = 0;
    /* scp ends each file by cutting it to the length that it wrote. */
    if (destination == &CONFIG || (size && writer && size == writer_offset(writer)))
        return 0;
    if (!destination)
        status = name_refuse_writing();
    else if (size || (writer && writer_offset(writer)))
        status = fail(EPERM, "its length cannot be set. Remove rows with rm");
    else if (destination == &DATA)
        status = refuse_erasing(series);
    else if (destination == &REJECTED)
        status = series_clear_rejected(series);
    return note_failure(series, path, status);
}
