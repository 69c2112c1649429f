/* The latest time that an archive with no mark has seen, as its files tell. */
#include "store/meta/manifest.h"
#include "store/series/archive_private.h"
#include "store/series/log_record.h"

/* Users can set the times of names, and the clock may once have run ahead. So a time beyond `now`
 * counts only if it is that of a write, and no other time comes before `now`. */
struct evidence {
    int64_t now, latest_past, latest_write;
};

static void note_time(struct evidence *evidence, int64_t time)
{
    if (time > evidence->latest_past && time <= evidence->now)
        evidence->latest_past = time;
}

static void note_write(struct evidence *evidence, int64_t time)
{
    note_time(evidence, time);
    if (time > evidence->latest_write)
        evidence->latest_write = time;
}

static int note_entry(void *context, struct reader payload, uint64_t offset)
{
    (void)offset;
    struct batch batch;
    if (reader_u8(&payload) == LOG_ROWS) {
        log_take_batch_start(&payload, &batch);
        note_write(context, batch.when);
    }
    return 0;
}

/* What cannot be read is left out, which at worst makes a right clock wait as after a leap. */
static void note_series(struct evidence *evidence, struct io *io, uint64_t id)
{
    struct buffer bytes = {0};
    struct manifest *manifest = NULL;
    uint64_t serial = 1;
    if (!manifest_read(io, id, &bytes, &manifest)) {
        note_write(evidence, manifest->changed);
        serial = manifest->first_log;
    }
    manifest_release(manifest);
    buffer_release(&bytes);
    struct journal log;
    struct journal_visitor visitor = {note_entry, NULL, evidence};
    while (!log_open(&log, io, id, serial, false, false, visitor))
        serial++;
}

int64_t find_latest_time(struct archive *archive, int64_t now)
{
    struct evidence evidence = {.now = now};
    struct catalog *catalog = &archive->catalog;
    pthread_mutex_lock(&catalog->lock);
    for (size_t i = 0; i < catalog->record_count; i++)
        note_time(&evidence, catalog->records[i]->facts.entry.changed);
    for (size_t i = catalog->record_count; archive->is_local && i--;) {
        if (evidence.latest_past && now - evidence.latest_past <= CLOCK_FAR_OFF)
            break;
        if (!record_has_files(catalog->records[i]))
            continue;
        uint64_t id = catalog->records[i]->facts.entry.id;
        pthread_mutex_unlock(&catalog->lock);
        note_series(&evidence, archive->io, id);
        pthread_mutex_lock(&catalog->lock);
    }
    pthread_mutex_unlock(&catalog->lock);
    if (evidence.latest_past)
        return evidence.latest_past;
    return evidence.latest_write ? evidence.latest_write : now;
}
