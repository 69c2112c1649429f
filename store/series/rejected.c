#include <stdlib.h>
#include <string.h>

#include "store/series/series_private.h"

enum { MARK_SPACING = 1 << 20, READ_DONE = 1 };

void rejected_release(struct rejected *rejected)
{
    free(rejected->marks);
    *rejected = (struct rejected){0};
}

static int reserve_mark(struct rejected *rejected)
{
    return array_reserve(&rejected->marks, &rejected->mark_capacity, rejected->mark_count + 1,
                         sizeof *rejected->marks);
}

static void count_frame(struct rejected *rejected, uint64_t offset, uint64_t lines, size_t size)
{
    size_t count = rejected->mark_count;
    if (!count || offset - rejected->marks[count - 1].file_offset >= MARK_SPACING)
        rejected->marks[rejected->mark_count++] = (struct rejected_mark){rejected->bytes, offset};
    rejected->lines += lines;
    rejected->bytes += size;
}

static int visit_at_load(void *context, struct reader payload, uint64_t offset)
{
    uint64_t lines = reader_varint(&payload);
    int status = reserve_mark(context);
    if (!status)
        count_frame(context, offset, lines, payload.left);
    return status;
}

/* A gap counts toward the text's size, so that a read runs into it and reports the damage. */
static int count_gap(void *context, struct journal_piece gap, uint64_t offset)
{
    int status = reserve_mark(context);
    if (!status)
        count_frame(context, offset, 0, gap.size);
    return status;
}

/* A journal that is missing is one gap. */
static int stand_in_for_lost(struct rejected *rejected)
{
    rejected->journal.size = rejected->journal.durable = JOURNAL_START;
    rejected->journal.has_gaps = true;
    return count_gap(rejected, (struct journal_piece){1, SPAN_EMPTY}, JOURNAL_START);
}

int rejected_load(struct series *series)
{
    assert_locked(&series->lock);
    struct rejected *rejected = &series->rejected;
    if (rejected->loaded)
        return 0;
    char path[IO_PATH_MAX];
    series_path(path, series->id, REJECTED_NAME);
    bool was_there = series_known_files(series).rejected;
    int status = journal_open(&rejected->journal, series->archive->io, path, REJECTED_KIND,
                              !archive_is_read_only(series->archive),
                              (struct journal_visitor){visit_at_load, count_gap, rejected});
    if (status == -ENOENT && was_there)
        status = stand_in_for_lost(rejected);
    if (status)
        rejected_release(rejected);
    else if (rejected->journal.size > rejected->journal.durable)
        series->unsynced = true;
    rejected->loaded = !status || status == -ENOENT;
    return rejected->loaded ? 0 : status;
}

static int create_journal(struct series *series, const char *name, struct journal *journal)
{
    char path[IO_PATH_MAX];
    series_path(path, series->id, name);
    int status = series_make_directory(series);
    if (!status)
        status = journal_create(journal, series->archive->io, path, REJECTED_KIND, NULL);
    series->names_made++;
    series->unsynced = true;
    return status;
}

static int append_frame(struct journal *journal, const void *bytes, size_t size, uint64_t lines)
{
    struct buffer frame = {0};
    frame_begin(&frame);
    buffer_put_varint(&frame, lines);
    buffer_put(&frame, bytes, size);
    int status = journal_append(journal, &frame, SPAN_EMPTY);
    buffer_release(&frame);
    return status;
}

/* Takes `lock`, with the journal loaded and fit to append to. */
static int lock_to_append(struct series *series)
{
    int status = series_lock(series);
    if (status || (!(status = rejected_load(series)) && !series->rejected.journal.has_gaps))
        return status;
    series_unlock(series);
    if (status || (status = series_repair_rejected(series)))
        return status;
    series_note(series, "the rejected lines were damaged, and some are lost; run seriesfs check");
    if (!(status = series_lock(series)) && (status = rejected_load(series)))
        series_unlock(series);
    return status;
}

static int add_lines(struct series *series, const void *bytes, size_t size, uint64_t lines)
{
    struct rejected *rejected = &series->rejected;
    int status =
        rejected->journal.io ? 0 : create_journal(series, REJECTED_NAME, &rejected->journal);
    uint64_t offset = rejected->journal.size;
    if (!status && !(status = reserve_mark(rejected)) &&
        !(status = append_frame(&rejected->journal, bytes, size, lines)))
        count_frame(rejected, offset, lines, size);
    series->unsynced = true;
    return status;
}

int series_reject(struct series *series, const void *bytes, size_t size, uint64_t lines)
{
    int status = series_claim(series);
    if (status || (status = reserve_restore(series->archive)) || (status = lock_to_append(series)))
        return status;
    status = add_lines(series, bytes, size, lines);
    series_unlock(series);
    return status;
}

int rejected_add_durably(struct series *series, const void *bytes, size_t size, uint64_t lines)
{
    struct journal *journal = &series->rejected.journal;
    char directory[IO_PATH_MAX];
    series_path(directory, series->id, NULL);
    int status = rejected_load(series);
    if (status || journal->has_gaps || journal->poisoned)
        return status ? status : -EIO;
    if ((status = add_lines(series, bytes, size, lines)) || (status = journal_sync(journal)))
        return status;
    return journal->io->ops->sync(journal->io, directory);
}

struct rejected_read {
    uint64_t skip;
    char *next;
    size_t left;
    const char *path;
};

static int refuse_gap(void *context, struct journal_piece gap, uint64_t offset)
{
    (void)gap;
    (void)offset;
    return fail_damaged(((const struct rejected_read *)context)->path, "some of its lines");
}

static int visit_at_read(void *context, struct reader payload, uint64_t offset)
{
    (void)offset;
    struct rejected_read *reading = context;
    reader_varint(&payload);
    size_t skipped = reading->skip < payload.left ? reading->skip : payload.left;
    size_t count = payload.left - skipped < reading->left ? payload.left - skipped : reading->left;
    memcpy(reading->next, payload.next + skipped, count);
    reading->skip -= skipped;
    reading->next += count;
    reading->left -= count;
    return reading->left ? 0 : READ_DONE;
}

int series_read_rejected(struct series *series, uint64_t offset, void *bytes, size_t size)
{
    pthread_mutex_lock(&series->lock);
    const struct rejected *rejected = &series->rejected;
    int status = rejected_load(series);
    if (!status && (offset > rejected->bytes || size > rejected->bytes - offset))
        status = -ESTALE;
    if (!status && size) {
        const struct rejected_mark *mark = &rejected->marks[rejected->mark_count - 1];
        while (mark->text_offset > offset)
            mark--;
        struct rejected_read reading = {offset - mark->text_offset, bytes, size,
                                        rejected->journal.path};
        status = journal_read(&rejected->journal, mark->file_offset,
                              (struct journal_visitor){visit_at_read, refuse_gap, &reading});
        if (!status || status == -ENOENT)
            status = fail_damaged(rejected->journal.path, "it is missing");
    }
    series_unlock(series);
    return status == READ_DONE ? 0 : status;
}

int series_clear_rejected(struct series *series)
{
    int status = archive_check_writable(series->archive);
    if (status)
        return status;
    struct io *io = series->archive->io;
    char path[IO_PATH_MAX];
    series_path(path, series->id, REJECTED_NAME);
    pthread_mutex_lock(&series->sync_lock);
    pthread_mutex_lock(&series->lock);
    /* The file is emptied, since a missing one is a loss. */
    struct journal empty;
    uint64_t size;
    if (series_known_files(series).rejected || io->ops->size(io, path, &size) != -ENOENT) {
        status = create_journal(series, REJECTED_NAME, &empty);
        if (reserve_spend(series->archive, status))
            status = create_journal(series, REJECTED_NAME, &empty);
    }
    if (!status)
        rejected_release(&series->rejected);
    series_unlock(series);
    pthread_mutex_unlock(&series->sync_lock);
    return status;
}

static int visit_at_rewrite(void *context, struct reader payload, uint64_t offset)
{
    (void)offset;
    uint64_t lines = reader_varint(&payload);
    return append_frame(context, payload.next, payload.left, lines);
}

static int read_if_there(const struct journal *journal, struct journal_visitor visitor)
{
    int status = journal_read(journal, JOURNAL_START, visitor);
    return status == -ENOENT ? 0 : status;
}

int rejected_rewrite(struct series *series)
{
    assert_locked(&series->sync_lock);
    struct io *io = series->archive->io;
    const struct journal *old = &series->rejected.journal;
    struct journal copy;
    struct journal_visitor copier = {visit_at_rewrite, NULL, &copy};
    int status = create_journal(series, REJECTED_NAME DRAFT_SUFFIX, &copy);
    if (status || (status = read_if_there(old, copier)) || (status = journal_sync(&copy)) ||
        (status = draft_adopt(io, old->path)))
        draft_discard(io, old->path);
    else
        rejected_release(&series->rejected);
    return status;
}

int series_repair_rejected(struct series *series)
{
    pthread_mutex_lock(&series->sync_lock);
    pthread_mutex_lock(&series->lock);
    const struct journal *journal = &series->rejected.journal;
    int status = rejected_load(series);
    if (!status && journal->io && !(status = set_aside(journal->io, journal->path)))
        status = rejected_rewrite(series);
    series_unlock(series);
    pthread_mutex_unlock(&series->sync_lock);
    return status;
}
