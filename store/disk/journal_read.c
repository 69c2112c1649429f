/* Reading journals, past damage. */
#include <stdio.h>
#include <string.h>

#include "store/disk/journal.h"
#include "store/disk/replace.h"

enum { READ_AHEAD = 256 << 10, SALT_SIZE = 4 };

struct journal_walk {
    struct journal journal; /* its `size` is the offset reached so far */
    struct journal_visitor visitor;
    uint64_t file_size;
    struct journal_piece last_durable;
    struct buffer window;
    uint64_t window_offset;
};

struct entry_read {
    struct reader payload; /* failed unless the entry is sound */
    struct journal_piece own, previous;
    bool has_salt;
};

/* Gives `size` bytes from `offset`, or a failed reader if the file ends first. */
static int look_at(struct journal_walk *walk, uint64_t offset, uint64_t size, struct reader *out)
{
    *out = (struct reader){.failed = true};
    if (offset > walk->file_size || size > walk->file_size - offset)
        return 0;
    if (offset < walk->window_offset || offset + size > walk->window_offset + walk->window.size) {
        size_t ahead = size > READ_AHEAD ? size : READ_AHEAD;
        ahead = ahead < walk->file_size - offset ? ahead : walk->file_size - offset;
        buffer_clear(&walk->window);
        char *room = buffer_reserve(&walk->window, ahead);
        struct io *io = walk->journal.io;
        int status = room ? io->ops->read(io, walk->journal.path, offset, room, ahead) : -ENOMEM;
        if (status)
            return status;
        walk->window.size = ahead;
        walk->window_offset = offset;
    }
    *out = reader_over(walk->window.data + (offset - walk->window_offset), size);
    return 0;
}

static struct span take_fixed_span(struct reader *in)
{
    int64_t first = (int64_t)reader_u64(in);
    return (struct span){first, (int64_t)reader_u64(in)};
}

/* Takes the mark if it is sound and the greatest so far. */
static void take_mark(struct journal_walk *walk, const char *bytes, unsigned slot)
{
    struct journal *journal = &walk->journal;
    struct reader whole = {bytes, bytes ? JOURNAL_MARK_SIZE : 0, !bytes};
    struct reader mark = frame_take(&whole, journal_mark_seed(journal));
    uint32_t salt = reader_u32(&mark);
    uint64_t durable = reader_u64(&mark);
    journal->flawed |= mark.failed;
    if (mark.failed || durable < journal->durable)
        return;
    journal->salt = salt;
    journal->durable = durable;
    journal->times = take_fixed_span(&mark);
    journal->next_mark = !slot;
    walk->last_durable.size = reader_u64(&mark);
    walk->last_durable.times = take_fixed_span(&mark);
}

static void take_marks(struct journal_walk *walk, struct reader in)
{
    for (unsigned slot = 0; slot < 2; slot++)
        take_mark(walk, reader_take(&in, JOURNAL_MARK_SIZE), slot);
}

static int report_gap(struct journal_walk *walk, uint64_t offset, struct journal_piece gap)
{
    walk->journal.flawed = walk->journal.has_gaps = true;
    return walk->visitor.gap ? walk->visitor.gap(walk->visitor.context, gap, offset) : 0;
}

/* Both marks are damaged, so any times may be missing. Takes the salt from the file's last
 * bytes. */
static int do_without_marks(struct journal_walk *walk)
{
    struct journal *journal = &walk->journal;
    struct reader end;
    int status = look_at(walk, walk->file_size - SALT_SIZE, SALT_SIZE, &end);
    journal->salt = reader_u32(&end);
    journal->durable = walk->file_size > JOURNAL_START ? walk->file_size : JOURNAL_START;
    journal->times = SPAN_ALL;
    return status ? status : report_gap(walk, 0, (struct journal_piece){JOURNAL_START, SPAN_ALL});
}

static int read_start(struct journal_walk *walk)
{
    struct journal *journal = &walk->journal;
    char start[JOURNAL_START];
    size_t size = walk->file_size < sizeof start ? walk->file_size : sizeof start;
    int status = journal->io->ops->read(journal->io, journal->path, 0, start, size);
    struct reader in = reader_over(start, size);
    if (status || (status = file_header_take_version(&in, journal->kind, journal->path,
                                                     &journal->version)) == -EPROTONOSUPPORT)
        return status;
    if (!status)
        take_marks(walk, in);
    /* Without a sound header, the marks tell the version: no other seed fits them. */
    for (uint32_t version = 1; status && !journal->durable && version <= FORMAT_VERSION;
         version++) {
        journal->version = version;
        take_marks(walk, in);
    }
    journal->flawed |= status != 0;
    return journal->durable ? 0 : do_without_marks(walk);
}

static void take_note(struct entry_read *entry)
{
    struct reader *payload = &entry->payload;
    size_t size = (uint8_t)payload->next[payload->left - 1];
    if ((payload->failed = size >= payload->left))
        return;
    payload->left -= size + 1;
    struct reader note = reader_over(payload->next + payload->left, size);
    entry->own.times = reader_span(&note);
    entry->previous.size = reader_varint(&note);
    uint64_t first = (uint64_t)entry->own.times.first + (uint64_t)reader_signed(&note);
    uint64_t last = first + (uint64_t)reader_signed(&note);
    entry->previous.times = (struct span){(int64_t)first, (int64_t)last};
}

static int read_entry(struct journal_walk *walk, uint64_t offset, struct entry_read *entry)
{
    *entry = (struct entry_read){.payload.failed = true};
    struct reader in;
    int status = look_at(walk, offset, FRAME_HEADER_SIZE, &in);
    uint64_t size = FRAME_HEADER_SIZE + (uint64_t)reader_u32(&in);
    entry->own.size = size + SALT_SIZE;
    if (offset + entry->own.size <= walk->file_size)
        size = entry->own.size;
    if (status || (status = look_at(walk, offset, size, &in)))
        return status;
    entry->payload = frame_take(&in, journal_entry_seed(&walk->journal, offset));
    entry->has_salt = reader_u32(&in) == walk->journal.salt && !in.failed;
    if (!entry->payload.failed)
        take_note(entry);
    return 0;
}

/* Moves *offset to just after the next salt, or else to the durable size. */
static int seek_salt(struct journal_walk *walk, uint64_t *offset)
{
    const struct journal *journal = &walk->journal;
    uint64_t end = journal->durable < walk->file_size ? journal->durable : walk->file_size;
    while (*offset + SALT_SIZE <= end) {
        struct reader in;
        uint64_t size = end - *offset < READ_AHEAD / 4 ? end - *offset : READ_AHEAD / 4;
        int status = look_at(walk, *offset, size, &in);
        if (status || in.failed)
            return status ? status : -EIO;
        const char *found = memmem(in.next, in.left, &journal->salt, SALT_SIZE);
        *offset += found ? (uint64_t)(found - in.next) + SALT_SIZE : size - (SALT_SIZE - 1);
        if (found)
            return 0;
    }
    *offset = journal->durable;
    return 0;
}

static int cross_gap(struct journal_walk *walk)
{
    struct journal *journal = &walk->journal;
    uint64_t start = journal->size, end = start;
    struct entry_read next = {.payload.failed = true};
    while (next.payload.failed && end < journal->durable) {
        int status = seek_salt(walk, &end);
        if (status || (status = read_entry(walk, end, &next)))
            return status;
    }
    struct journal_piece gap = next.payload.failed ? walk->last_durable : next.previous;
    if (gap.size != end - start)
        gap = (struct journal_piece){end - start, journal->times};
    journal->size = end;
    return report_gap(walk, start, gap);
}

static int walk_entries(struct journal_walk *walk)
{
    struct journal *journal = &walk->journal;
    for (;;) {
        uint64_t offset = journal->size;
        struct entry_read entry;
        int status = read_entry(walk, offset, &entry);
        if (status || (offset >= journal->durable && (entry.payload.failed || !entry.has_salt)))
            return status;
        if (entry.payload.failed) {
            status = cross_gap(walk);
        } else {
            journal->flawed |= !entry.has_salt;
            journal->size += entry.own.size;
            journal->times = span_join(journal->times, entry.own.times);
            journal->last = entry.own;
            if (walk->visitor.entry)
                status = walk->visitor.entry(walk->visitor.context, entry.payload, offset);
        }
        if (status)
            return status;
    }
}

int journal_used_size(struct io *io, const char *path, uint64_t file_size, uint64_t *out)
{
    char end[JOURNAL_ROOM];
    uint64_t entries = file_size > JOURNAL_START ? file_size - JOURNAL_START : 0;
    size_t size = entries < sizeof end ? entries : sizeof end, zeros = 0;
    int status = size ? io->ops->read(io, path, file_size - size, end, size) : 0;
    while (!status && zeros < size && !end[size - 1 - zeros])
        zeros++;
    /* An entry ends with the salt, which may be zeros too. */
    *out = file_size - (zeros > SALT_SIZE ? zeros - SALT_SIZE : 0);
    return status;
}

static int prepare_to_append(const struct journal_walk *walk, struct journal *journal)
{
    struct io *io = journal->io;
    /* Rewrite the unsynced bytes in place. If an earlier process saw a sync fail, the kernel marked
     * their pages clean without writing them, and the next sync would skip them. */
    int status = copy_bytes(io, journal->path, io, journal->path, journal->durable, journal->size);
    if (status == -ENOMEM)
        return status;
    journal->poisoned = status != 0;
    if (journal->size >= walk->file_size)
        return 0;
    uint64_t used;
    if ((status = journal_used_size(io, journal->path, walk->file_size, &used)))
        return status;
    if (used < walk->file_size && used <= journal->size + SALT_SIZE) {
        journal->room_end = walk->file_size;
        return 0;
    }
    /* Truncate a torn end, or intact entries behind it could reappear after later appends. */
    status = io->ops->truncate(io, journal->path, journal->size);
    return status ? status : io->ops->sync(io, journal->path);
}

int journal_open(struct journal *journal, struct io *io, const char *path, const char *kind,
                 bool writable, struct journal_visitor visitor)
{
    struct journal_walk walk = {{.io = io, .kind = kind, .size = JOURNAL_START},
                                .visitor = visitor};
    snprintf(walk.journal.path, sizeof walk.journal.path, "%s", path);
    int status = io->ops->size(io, path, &walk.file_size);
    if (!status)
        status = read_start(&walk);
    /* A concurrent writer may have appended and synced since the size was read. */
    if (!status && walk.file_size < walk.journal.durable)
        status = io->ops->size(io, path, &walk.file_size);
    if (!status)
        status = walk_entries(&walk);
    buffer_release(&walk.window);
    *journal = walk.journal;
    return status || !writable || journal->has_gaps ? status : prepare_to_append(&walk, journal);
}

int journal_read(const struct journal *journal, uint64_t offset, struct journal_visitor visitor)
{
    struct journal_walk walk = {*journal, .visitor = visitor};
    walk.journal.durable = journal->size;
    walk.journal.size = offset;
    int status = journal->io->ops->size(journal->io, journal->path, &walk.file_size);
    if (walk.file_size > journal->size)
        walk.file_size = journal->size;
    if (!status)
        status = walk_entries(&walk);
    buffer_release(&walk.window);
    return status;
}
