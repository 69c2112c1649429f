/* Writing journals. */
#include "store/disk/journal.h"

#include <stdio.h>

#include "store/base/failure.h"
#include "store/base/ids.h"
#include "store/disk/replace.h"

enum {
    PAGE_BYTES = 4096,
    SMALL_SYNC_BYTES = PAGE_BYTES / 2,
    SYNCS_BEFORE_ROOM = 8, /* so that the many series with a row or two stay small */
    MOST_UNMARKED_BYTES = 16 * PAGE_BYTES,
};

static void put_fixed_span(struct buffer *out, struct span span)
{
    buffer_put_u64(out, (uint64_t)span.first);
    buffer_put_u64(out, (uint64_t)span.last);
}

static void put_mark(struct buffer *out, const struct journal *journal, uint64_t durable)
{
    size_t start = frame_begin(out);
    buffer_put_u32(out, journal->salt);
    buffer_put_u64(out, durable);
    put_fixed_span(out, journal->times);
    buffer_put_u64(out, durable == journal->size ? journal->last.size : 0);
    put_fixed_span(out, journal->last.times);
    frame_end(out, start, journal_mark_seed(journal));
}

void journal_put_start(struct buffer *out, const struct journal *journal)
{
    file_header_put_version(out, journal->kind, journal->version);
    put_mark(out, journal, journal->size);
    put_mark(out, journal, journal->size);
}

/* Completes the entry that is the whole buffer, and counts it. */
static void end_entry(struct journal *journal, struct buffer *frame, struct span times)
{
    size_t note = frame->size;
    struct span last = journal->last.times;
    buffer_put_span(frame, times);
    buffer_put_varint(frame, journal->last.size);
    buffer_put_signed(frame, (int64_t)((uint64_t)last.first - (uint64_t)times.first));
    buffer_put_signed(frame, (int64_t)span_width(last));
    buffer_put_u8(frame, (uint8_t)(frame->size - note));
    frame_end(frame, 0, journal_entry_seed(journal, journal->size));
    buffer_put_u32(frame, journal->salt);
    journal->size += frame->size;
    journal->times = span_join(journal->times, times);
    journal->last = (struct journal_piece){frame->size, times};
}

void journal_put_whole(struct buffer *out, struct journal *journal, const char *kind,
                       const struct buffer *first)
{
    *journal = (struct journal){.kind = kind,
                                .version = file_version_of(kind),
                                .salt = (uint32_t)random_id(),
                                .size = JOURNAL_START,
                                .times = SPAN_EMPTY};
    struct buffer entry = {.failed = first && first->failed};
    if (first) {
        frame_begin(&entry);
        buffer_put(&entry, first->data, first->size);
        end_entry(journal, &entry, SPAN_EMPTY);
    }
    journal->durable = journal->size;
    out->failed |= entry.failed;
    journal_put_start(out, journal);
    buffer_put(out, entry.data, entry.size);
    buffer_release(&entry);
}

int journal_create(struct journal *journal, struct io *io, const char *path, const char *kind,
                   const struct buffer *first)
{
    struct journal fresh;
    struct buffer out = {0};
    journal_put_whole(&out, &fresh, kind, first);
    fresh.io = io;
    snprintf(fresh.path, sizeof fresh.path, "%s", path);
    int status = replace_file(io, path, &out);
    buffer_release(&out);
    if (!status)
        *journal = fresh;
    return status;
}

void journal_take_back(struct journal *journal, const struct journal *before)
{
    *journal = *before;
    journal->room_end = 0;
    journal->io->ops->truncate(journal->io, journal->path, journal->size);
}

int journal_append(struct journal *journal, struct buffer *frame, struct span times)
{
    struct io *io = journal->io;
    struct journal before = *journal;
    end_entry(journal, frame, times);
    int status = frame->failed
                     ? -ENOMEM
                     : io->ops->write(io, journal->path, before.size, frame->data, frame->size);
    if (status)
        journal_take_back(journal, &before);
    return status;
}

void journal_make_room(struct journal *journal)
{
    static const char ZEROS[JOURNAL_ROOM];
    bool is_small = journal->size - journal->durable <= SMALL_SYNC_BYTES;
    journal->small_syncs = is_small ? journal->small_syncs + 1 : 0;
    if (journal->small_syncs < SYNCS_BEFORE_ROOM ||
        journal->room_end >= journal->size + SMALL_SYNC_BYTES)
        return;
    uint64_t end = (journal->size + JOURNAL_ROOM) / PAGE_BYTES * PAGE_BYTES;
    /* Without the room, as on a full disk, syncs only cost more. */
    if (journal->io->ops->write(journal->io, journal->path, journal->size, ZEROS,
                                end - journal->size))
        journal->small_syncs = 0;
    else
        journal->room_end = end;
}

/* A failure to write the mark loses no data: marks only tell damage from a torn write. */
void journal_mark(struct journal *journal)
{
    if (!journal->unmarked || journal->poisoned)
        return;
    struct buffer mark = {0};
    put_mark(&mark, journal, journal->durable);
    uint64_t offset = FILE_HEADER_SIZE + journal->next_mark * JOURNAL_MARK_SIZE;
    if (!mark.failed &&
        !journal->io->ops->write(journal->io, journal->path, offset, mark.data, mark.size)) {
        journal->next_mark ^= 1;
        journal->unmarked = 0;
        journal->has_marked = true;
    }
    buffer_release(&mark);
}

int journal_synced_lazily(struct journal *journal, uint64_t size, int status)
{
    if (size <= journal->durable)
        return 0;
    journal->poisoned |= status != 0;
    if (journal->poisoned)
        return status ? status : fail(EIO, "an earlier sync of %s failed", journal->path);
    journal->unmarked += size - journal->durable;
    journal->durable = size;
    /* The first mark also shows that the file's name is durable. */
    if (!journal->has_marked || journal->unmarked >= MOST_UNMARKED_BYTES)
        journal_mark(journal);
    return 0;
}

int journal_synced(struct journal *journal, uint64_t size, int status)
{
    status = journal_synced_lazily(journal, size, status);
    journal_mark(journal);
    return status;
}

int journal_sync(struct journal *journal)
{
    if (journal->size == journal->durable)
        return 0;
    return journal_synced(journal, journal->size,
                          journal->io->ops->sync(journal->io, journal->path));
}
