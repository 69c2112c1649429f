#include "fs/files/writer.h"

#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "fs/files/config_text.h"
#include "fs/files/early.h"
#include "fs/files/names.h"
#include "fs/files/own.h"
#include "fs/files/tree.h"
#include "fs/input/unpacking_ingest.h"
#include "store/base/failure.h"

struct writer {
    const struct destination *destination;
    struct series *series;
    int flags;
    atomic_uint users;
    pthread_mutex_t lock;  /* guards the rest */
    uint64_t offset;       /* how many bytes it has read */
    uint64_t announced;    /* the file's length, or 0 */
    uint64_t end_met;      /* the file's size where it last went to the end, or 0 */
    uint64_t read_by_then; /* `offset` at that moment */
    struct early_bytes early;
    bool ends_line;
    int failure;      /* of starting again or writing before end_met; every later call gives it */
    int close_status; /* what the next close must return */
    struct unpacking_ingest *ingest;
    struct buffer settings; /* not yet applied */
    char path[];
};

/* What writing to one kind of file does. Any member may be NULL. A failure leaves words for
 * `errors`, unless it is a bad line, which ingest has noted already. */
struct destination {
    int (*open)(struct writer *writer);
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

static bool only_appends(const struct writer *writer)
{
    return writer->flags & O_APPEND && !(writer->flags & O_TRUNC);
}

static int open_upload(struct writer *writer)
{
    return unpacking_ingest_open(writer->series, writer->path,
                                 only_appends(writer) ? INGEST_UPLOAD_MORE : INGEST_UPLOAD,
                                 &writer->ingest);
}

static int open_data(struct writer *writer)
{
    int status = only_appends(writer) ? 0 : refuse_erasing(writer->series);
    return status ? status
                  : unpacking_ingest_open(writer->series, writer->path, INGEST_APPEND,
                                          &writer->ingest);
}

static int write_rows(struct writer *writer, const char *bytes, size_t size)
{
    return unpacking_ingest_write(writer->ingest, bytes, size);
}

static int flush_rows(struct writer *writer)
{
    return unpacking_ingest_flush(writer->ingest);
}

static int write_config(struct writer *writer, const char *bytes, size_t size)
{
    if (writer->close_status)
        return fail(-writer->close_status, "no setting changes, since an earlier line was bad");
    writer->close_status = config_text_add(writer->series, &writer->settings,
                                           (struct slice){bytes, size}, !writer->offset);
    return writer->close_status;
}

static int flush_config(struct writer *writer)
{
    return config_text_apply(writer->series, &writer->settings);
}

static int open_rejected(struct writer *writer)
{
    return writer->flags & O_TRUNC ? series_clear_rejected(writer->series) : 0;
}

static int write_rejected(struct writer *writer, const char *bytes, size_t size)
{
    (void)writer, (void)bytes, (void)size;
    return fail(EPERM, "it can only be emptied. Append mended lines to data.csv");
}

static const struct destination DATA = {open_data, write_rows, flush_rows};
static const struct destination DROP = {open_upload, write_rows, flush_rows};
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
    early_release(&writer->early);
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
    writer->flags = flags;
    writer->users = 1;
    memcpy(writer->path, path, strlen(path) + 1);
    pthread_mutex_init(&writer->lock, NULL);
    if (destination->open && (status = note(writer, destination->open(writer))))
        writer_free(writer);
    else
        *out = writer;
    return status;
}

struct writer *writer_retain(struct writer *writer)
{
    writer->users++;
    return writer;
}

static int unlock(struct writer *writer, int status)
{
    pthread_mutex_unlock(&writer->lock);
    return status;
}

static enum writer_state state_of(const struct writer *writer)
{
    if (writer->offset < writer->announced)
        return WRITER_IS_SHORT;
    return writer->early.count ? WRITER_HAS_GAP : WRITER_WHOLE;
}

enum writer_state writer_state(struct writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    enum writer_state state = state_of(writer);
    pthread_mutex_unlock(&writer->lock);
    return state;
}

static int fail_for_missing(const struct writer *writer, const char *fate)
{
    return fail(EIO,
                "it is unfinished: nothing was written at byte %" PRIu64 ", and the %" PRIu64
                " bytes written after that %s",
                writer->offset, early_size(&writer->early), fate);
}

static int note_missing(const struct writer *writer)
{
    return note(writer, fail_for_missing(writer, "are not stored until the gap is filled"));
}

void writer_note_missing(struct writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    unlock(writer, state_of(writer) == WRITER_WHOLE ? 0 : note_missing(writer));
}

/* Whether it writes a new file of rows, where offsets count. */
static bool is_placed(const struct writer *writer)
{
    return writer->ingest && !(writer->flags & O_APPEND);
}

static bool is_untouched(const struct writer *writer)
{
    return !writer->offset && !writer->early.count;
}

static int break_off(struct writer *writer)
{
    unpacking_ingest_break_off(writer->ingest);
    return note(writer, unpacking_ingest_close(writer->ingest, NULL));
}

/* curl does this before it tries a download again. */
static int start_again(struct writer *writer)
{
    break_off(writer);
    early_release(&writer->early);
    writer->ingest = NULL;
    writer->offset = writer->announced = writer->end_met = writer->read_by_then = 0;
    writer->ends_line = false;
    writer->flags |= O_TRUNC;
    return writer->failure = writer->destination->open(writer);
}

static int refuse_length(void)
{
    return fail(EPERM, "its length cannot be set. Remove rows with rm");
}

static int refuse_seeking_back(void)
{
    return fail(EPERM, "rows that were written cannot be overwritten, so do not seek back");
}

void writer_start_at(struct writer *writer, uint64_t size)
{
    writer->flags &= ~O_APPEND;
    writer->end_met = size;
}

void writer_follow_end(struct writer *writer, uint64_t offset, uint64_t size)
{
    pthread_mutex_lock(&writer->lock);
    /* Another's rows may have come between its look at the size and its first write. */
    bool was_end = is_untouched(writer) && offset > writer->end_met && offset < size;
    if (size && state_of(writer) == WRITER_WHOLE && (offset == size || was_end)) {
        writer->end_met = offset;
        writer->read_by_then = writer->offset;
    }
    unlock(writer, 0);
}

static uint64_t place_of(const struct writer *writer, uint64_t offset)
{
    return offset - writer->end_met + writer->read_by_then;
}

/* Cuts to nothing a file that it came to append to. */
static int leave_end(struct writer *writer)
{
    if (writer->destination == &DROP)
        return start_again(writer);
    int status = is_untouched(writer) ? refuse_erasing(writer->series) : refuse_length();
    if (!status)
        writer->end_met = 0;
    return status;
}

static int take(void *context, const char *bytes, size_t size)
{
    struct writer *writer = context;
    int status = writer->destination->write ? writer->destination->write(writer, bytes, size) : 0;
    if (!status)
        writer->ends_line = bytes[size - 1] == '\n';
    return status;
}

static int write_locked(struct writer *writer, uint64_t offset, const char *bytes, size_t size)
{
    if (offset > writer->offset && is_placed(writer))
        return early_put(&writer->early, offset, bytes, size);
    if (offset != writer->offset && writer->ingest)
        return refuse_seeking_back();
    int status = take(writer, bytes, size);
    if (status)
        return status;
    writer->offset += size;
    return writer->early.count ? early_take(&writer->early, &writer->offset, take, writer) : 0;
}

int writer_write(struct writer *writer, uint64_t offset, bool appends, const char *bytes,
                 size_t size)
{
    pthread_mutex_lock(&writer->lock);
    /* The rest of a file that was meant to replace this one must not pass for an append. */
    if (!writer->failure && size && !appends && offset < writer->end_met)
        writer->failure = is_untouched(writer) ? leave_end(writer) : refuse_seeking_back();
    int status = writer->failure;
    if (!status && size)
        status =
            write_locked(writer, appends ? writer->offset : place_of(writer, offset), bytes, size);
    return unlock(writer, note(writer, status));
}

static int flush_locked(struct writer *writer)
{
    if (writer->failure || !writer->destination->flush)
        return writer->failure;
    return note(writer, writer->destination->flush(writer));
}

static bool is_packed(const struct writer *writer)
{
    return writer->ingest && unpacking_ingest_waits(writer->ingest);
}

bool writer_holds_packed(struct writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    bool holds = is_packed(writer);
    pthread_mutex_unlock(&writer->lock);
    return holds;
}

int writer_flush(struct writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    enum writer_state state = state_of(writer);
    /* A line that stops short of the file's end has more to come. */
    bool may_flush = state == WRITER_WHOLE || (writer->ends_line && !is_packed(writer));
    int status = may_flush ? flush_locked(writer) : 0;
    if (state == WRITER_HAS_GAP)
        status = note_missing(writer);
    if (!status)
        status = writer->close_status;
    writer->close_status = 0;
    return unlock(writer, status);
}

/* Half a line must not become durable as a row. Bad lines are for close to report. */
int writer_sync(struct writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    int status = 0;
    if (is_packed(writer))
        status = note(writer, unpacking_ingest_sync(writer->ingest));
    else if (writer->ends_line)
        status = flush_locked(writer);
    if (status == -EINVAL) {
        writer->close_status = status;
        status = writer->ingest ? 0 : status;
    }
    int missing = writer->early.count ? note_missing(writer) : 0;
    if (!unlock(writer, status))
        status = note(writer, series_sync(writer->series));
    return status ? status : missing;
}

static int reject_lines(void *series, const char *bytes, size_t size)
{
    uint64_t lines = 0;
    for (size_t i = 0; i < size; i++)
        lines += bytes[i] == '\n';
    return series_reject(series, bytes, size, lines);
}

static int abandon(struct writer *writer)
{
    int status = break_off(writer);
    note(writer, early_take_lines(&writer->early, reject_lines, writer->series));
    int missing = fail_for_missing(writer, "were refused. Send the whole file again");
    note(writer, missing);
    return status ? status : missing;
}

int writer_close(struct writer *writer)
{
    if (!writer || --writer->users)
        return 0;
    int status = writer->failure;
    if (state_of(writer) != WRITER_WHOLE)
        status = abandon(writer);
    else if (writer->ingest)
        status = note(writer, unpacking_ingest_close(writer->ingest, NULL));
    writer_free(writer);
    return status;
}

int writer_announce(struct writer *writer, uint64_t size)
{
    pthread_mutex_lock(&writer->lock);
    if (!is_placed(writer) || !is_untouched(writer) || writer->end_met)
        return unlock(writer, size <= writer->announced ? 0 : -EOPNOTSUPP);
    if (writer->announced < size)
        writer->announced = size;
    return unlock(writer, 0);
}

static int truncate_unwritten(const struct destination *destination, struct series *series,
                              uint64_t size)
{
    if (destination == &CONFIG)
        return 0;
    if (size)
        return refuse_length();
    if (destination == &DATA)
        return refuse_erasing(series);
    return destination == &REJECTED ? series_clear_rejected(series) : 0;
}

static int resize_locked(struct writer *writer, uint64_t size)
{
    if (writer->end_met && !size)
        return leave_end(writer);
    if (writer->end_met)
        return size >= writer->end_met && place_of(writer, size) == writer->offset
                   ? 0
                   : refuse_length();
    if (is_untouched(writer) && is_placed(writer)) {
        writer->announced = size;
        if (size)
            return 0;
    }
    if (is_untouched(writer) || writer->destination == &CONFIG)
        return truncate_unwritten(writer->destination, writer->series, size);
    if (!size)
        return writer->destination == &DROP && !writer->failure ? start_again(writer)
                                                                : refuse_length();
    /* scp and rsync end each file by cutting it to the length that they wrote. */
    if (size == writer->offset && !writer->early.count)
        writer->announced = 0;
    else if (size != writer->announced)
        return refuse_length();
    return 0;
}

int writer_resize(struct writer *writer, uint64_t size)
{
    pthread_mutex_lock(&writer->lock);
    return unlock(writer, note(writer, resize_locked(writer, size)));
}

int writer_truncate(struct series *series, const char *path, uint64_t size)
{
    const struct destination *destination = destination_of(series, path);
    int status =
        destination ? truncate_unwritten(destination, series, size) : name_refuse_writing();
    return note_failure(series, path, status);
}
