#include "store/disk/journal.h"

#include <stdio.h>
#include <string.h>

#include "store/failure.h"

enum {
    NUMBER_FRAME_SIZE = FRAME_HEADER_SIZE + 8,
    MARKS_START = FILE_HEADER_SIZE + NUMBER_FRAME_SIZE,
    READ_AHEAD = 256 << 10,
};

int replace_file(struct io *io, const char *path, const struct buffer *contents)
{
    if (contents->failed)
        return -ENOMEM;
    char draft[IO_PATH_MAX + 4];
    snprintf(draft, sizeof draft, "%s.new", path);
    int status = io->ops->create(io, draft);
    if (!status)
        status = io->ops->write(io, draft, 0, contents->data, contents->size);
    if (!status)
        status = io->ops->sync(io, draft);
    if (!status)
        status = io->ops->rename(io, draft, path);
    if (status)
        io->ops->remove(io, draft);
    return status;
}

static void put_number_frame(struct buffer *out, uint64_t value, uint64_t seed)
{
    size_t start = frame_begin(out);
    buffer_put_u64(out, value);
    frame_end(out, start, seed);
}

static uint64_t take_number_frame(struct reader *in, uint64_t seed)
{
    struct reader slot = reader_over(reader_take(in, NUMBER_FRAME_SIZE), NUMBER_FRAME_SIZE);
    slot.failed = in->failed;
    struct reader payload = frame_take(&slot, seed);
    return reader_u64(&payload);
}

int journal_create(struct journal *journal, struct io *io, const char *path, const char *kind,
                   const struct buffer *first)
{
    uint64_t size = JOURNAL_START + (first ? FRAME_HEADER_SIZE + first->size : 0);
    struct journal fresh = {.io = io, .salt = random_id(), .size = size, .durable = size};
    snprintf(fresh.path, sizeof fresh.path, "%s", path);
    struct buffer out = {.failed = first && first->failed};
    file_header_put(&out, kind);
    put_number_frame(&out, fresh.salt, 0);
    put_number_frame(&out, size, fresh.salt);
    put_number_frame(&out, size, fresh.salt);
    if (first) {
        size_t start = frame_begin(&out);
        buffer_put(&out, first->data, first->size);
        frame_end(&out, start, fresh.salt + start);
    }
    int status = replace_file(io, path, &out);
    buffer_release(&out);
    if (!status)
        *journal = fresh;
    return status;
}

static int read_start(struct journal *journal, const char *kind)
{
    char start[JOURNAL_START];
    if (journal->size < sizeof start)
        return fail_damaged(journal->path, "cut short");
    int status = journal->io->ops->read(journal->io, journal->path, 0, start, sizeof start);
    struct reader in = reader_over(start, sizeof start);
    if (status || (status = file_header_take(&in, kind, journal->path)))
        return status;
    journal->salt = take_number_frame(&in, 0);
    uint64_t first = take_number_frame(&in, journal->salt);
    uint64_t second = take_number_frame(&in, journal->salt);
    journal->next_mark = first > second;
    journal->durable = first > second ? first : second;
    return journal->durable ? 0 : fail_damaged(journal->path, "its header");
}

/* A stretch of the file, in memory. */
struct window {
    struct buffer bytes;
    uint64_t offset;
};

/* Gives at least `needed` bytes from `offset`, unless the journal ends first. */
static int look_at(const struct journal *journal, struct window *window, uint64_t offset,
                   uint64_t needed, struct reader *out)
{
    uint64_t left = journal->size - offset;
    if (needed <= left && offset + needed > window->offset + window->bytes.size) {
        size_t size = needed > READ_AHEAD ? needed : READ_AHEAD;
        size = size < left ? size : left;
        buffer_clear(&window->bytes);
        char *room = buffer_reserve(&window->bytes, size);
        if (!room)
            return -ENOMEM;
        int status = journal->io->ops->read(journal->io, journal->path, offset, room, size);
        if (status)
            return status;
        window->bytes.size = size;
        window->offset = offset;
    }
    *out = (struct reader){.failed = true};
    if (needed <= left)
        *out = reader_over(window->bytes.data + (offset - window->offset), needed);
    return 0;
}

/* Leaves *offset after the last sound frame. */
static int visit_frames(const struct journal *journal, uint64_t *offset, journal_visitor visit,
                        void *context)
{
    struct window window = {0};
    int status = 0;
    while (!status && *offset < journal->size) {
        struct reader in;
        if ((status = look_at(journal, &window, *offset, FRAME_HEADER_SIZE, &in)))
            break;
        uint64_t size = FRAME_HEADER_SIZE + (uint64_t)reader_u32(&in);
        if ((status = look_at(journal, &window, *offset, size, &in)))
            break;
        struct reader payload = frame_take(&in, journal->salt + *offset);
        if (payload.failed)
            break;
        status = visit(context, payload, *offset);
        *offset += size;
    }
    buffer_release(&window.bytes);
    return status;
}

static int fail_at(const struct journal *journal, uint64_t offset)
{
    char part[48];
    snprintf(part, sizeof part, "from byte %llu", (unsigned long long)offset);
    return fail_damaged(journal->path, part);
}

int journal_open(struct journal *journal, struct io *io, const char *path, const char *kind,
                 bool writable, journal_visitor visit, void *context)
{
    *journal = (struct journal){.io = io};
    snprintf(journal->path, sizeof journal->path, "%s", path);
    int status = io->ops->size(io, path, &journal->size);
    if (!status)
        status = read_start(journal, kind);
    /* Beside a writer, the marks may have passed the size that was just seen. */
    if (!status && journal->size < journal->durable)
        status = io->ops->size(io, path, &journal->size);
    uint64_t end = JOURNAL_START;
    if (status || (status = visit_frames(journal, &end, visit, context)))
        return status;
    if (end < journal->durable)
        return fail_at(journal, end);
    /* Sound frames may lie behind the tear, and must not come back to life later. */
    if (writable && end < journal->size && !(status = io->ops->truncate(io, path, end)))
        status = io->ops->sync(io, path);
    journal->size = end;
    return status;
}

int journal_read(const struct journal *journal, uint64_t offset, journal_visitor visit,
                 void *context)
{
    int status = visit_frames(journal, &offset, visit, context);
    return !status && offset < journal->size ? fail_at(journal, offset) : status;
}

int journal_append(struct journal *journal, struct buffer *frame)
{
    struct io *io = journal->io;
    frame_end(frame, 0, journal->salt + journal->size);
    if (frame->failed)
        return -ENOMEM;
    int status = io->ops->write(io, journal->path, journal->size, frame->data, frame->size);
    if (status)
        io->ops->truncate(io, journal->path, journal->size);
    else
        journal->size += frame->size;
    return status;
}

int journal_synced(struct journal *journal, uint64_t size, int status)
{
    if (size <= journal->durable)
        return 0;
    journal->poisoned |= status != 0;
    if (journal->poisoned)
        return status ? status : fail(EIO, "an earlier sync of %s failed", journal->path);
    journal->durable = size;
    /* A mark only tells damage from a tear, so one that is not written costs no data. */
    struct buffer mark = {0};
    put_number_frame(&mark, size, journal->salt);
    uint64_t offset = MARKS_START + journal->next_mark * NUMBER_FRAME_SIZE;
    if (!mark.failed &&
        !journal->io->ops->write(journal->io, journal->path, offset, mark.data, mark.size))
        journal->next_mark ^= 1;
    buffer_release(&mark);
    return 0;
}

int journal_sync(struct journal *journal)
{
    if (journal->size == journal->durable)
        return 0;
    return journal_synced(journal, journal->size,
                          journal->io->ops->sync(journal->io, journal->path));
}
