/* The catalog's two journals. */
#include "store/base/failure.h"
#include "store/meta/catalog.h"

const char *const CATALOG_FILES[TWINS] = {CATALOG_NAME, CATALOG_NAME TWIN_SUFFIX};

static int append_to(struct journal *journal, const struct buffer *records)
{
    if (!journal->io)
        return 0;
    struct buffer frame = {.failed = records->failed};
    frame_begin(&frame);
    buffer_put(&frame, records->data, records->size);
    int status = journal_append(journal, &frame, SPAN_EMPTY);
    buffer_release(&frame);
    return status;
}

int catalog_append(struct catalog *catalog, struct buffer *records)
{
    struct journal *twin = &catalog->journals[1], before = *twin;
    int status = append_to(twin, records);
    if (!status && (status = append_to(&catalog->journals[0], records)) && twin->io)
        journal_take_back(twin, &before);
    buffer_release(records);
    return status;
}

bool catalog_is_outdated(const struct catalog *catalog)
{
    for (size_t i = 0; i < TWINS; i++)
        if (catalog->journals[i].io && journal_is_outdated(&catalog->journals[i]))
            return true;
    return false;
}

struct catalog_twin {
    struct journal journal;
    struct buffer records; /* the readable records */
    int status;            /* -EIO if some are damaged */
};

static int keep_entry(void *context, struct reader payload, uint64_t offset)
{
    (void)offset;
    buffer_put(context, payload.next, payload.left);
    return buffer_status(context);
}

/* A damaged or missing file only sets out->status, since its twin may be sound. */
static int read_file(struct io *io, const char *name, bool writable, struct catalog_twin *out)
{
    out->status = journal_open(&out->journal, io, name, CATALOG_KIND, writable,
                               (struct journal_visitor){keep_entry, NULL, &out->records});
    if (!out->status && out->journal.has_gaps)
        out->status = -EIO;
    return out->status == -EIO || out->status == -ENOENT ? 0 : out->status;
}

static int replay(struct catalog *catalog, const struct catalog_twin *twin)
{
    int status = catalog_replay(catalog, reader_over(twin->records.data, twin->records.size));
    return name_damage(status, CATALOG_NAME, "a record");
}

/* With both files damaged, each may have what the other lacks. The longer is replayed last. */
static int salvage(struct catalog *catalog, const struct catalog_twin *files)
{
    bool longer = files[1].records.size > files[0].records.size;
    int status = 0;
    for (size_t i = 0; !status && i < TWINS; i++)
        if (!(status = set_aside(catalog->io, CATALOG_FILES[i])))
            status = replay(catalog, &files[i ? longer : !longer]);
    return status;
}

static int adopt(struct catalog *catalog, const struct catalog_twin *files)
{
    const struct catalog_twin *chosen = &files[files[0].status != 0];
    /* A lack of memory must not strike once the old names are gone. */
    if (catalog->record_count &&
        catalog_make_room(catalog, reader_over(chosen->records.data, chosen->records.size)))
        return -ENOMEM;
    for (size_t i = catalog->record_count; i--;) {
        struct record *record = catalog->records[i];
        record->facts.state = RECORD_GONE;
        record->files = (struct known_files){0};
        record->child_count = 0;
    }
    if (chosen->status)
        return salvage(catalog, files);
    for (size_t i = 0; i < TWINS; i++)
        if (!files[i].status && buffers_equal(&files[i].records, &chosen->records))
            catalog->journals[i] = files[i].journal;
    return replay(catalog, chosen);
}

int catalog_load(struct catalog *catalog, enum catalog_use use)
{
    /* Read first, so that a failure to read leaves the old names in place. */
    struct catalog_twin files[TWINS] = {[1].status = -ENOENT};
    bool writable = use != CATALOG_READ;
    int status = read_file(catalog->io, CATALOG_FILES[0], writable, &files[0]);
    if (!status && (writable || files[0].status))
        status = read_file(catalog->io, CATALOG_FILES[1], writable, &files[1]);
    if (!status && files[0].status && files[1].status && use != CATALOG_SALVAGE)
        status = files[0].status == -ENOENT && files[1].status == -ENOENT
                     ? -ENOENT
                     : fail_damaged(CATALOG_NAME, "and so is its copy");
    pthread_mutex_lock(&catalog->lock);
    catalog->name_unsynced = writable;
    if (!status)
        status = adopt(catalog, files);
    pthread_mutex_unlock(&catalog->lock);
    for (size_t i = 0; i < TWINS; i++)
        buffer_release(&files[i].records);
    return status;
}

int catalog_rewrite(struct catalog *catalog)
{
    struct buffer records = {0};
    pthread_mutex_lock(&catalog->lock);
    uint64_t count = catalog_encode(catalog, &records);
    int status = 0;
    for (size_t i = 0; !status && i < TWINS; i++)
        status = journal_create(&catalog->journals[i], catalog->io, CATALOG_FILES[i], CATALOG_KIND,
                                count ? &records : NULL);
    if (!status)
        catalog->records_written = count;
    catalog->name_unsynced = true;
    pthread_mutex_unlock(&catalog->lock);
    buffer_release(&records);
    return status;
}

static int sync_file(struct catalog *catalog, struct journal *journal)
{
    pthread_mutex_lock(&catalog->lock);
    struct journal before = *journal;
    pthread_mutex_unlock(&catalog->lock);
    if (!before.io || before.size == before.durable)
        return 0;
    int status = catalog->io->ops->sync(catalog->io, before.path);
    pthread_mutex_lock(&catalog->lock);
    status = journal_synced(journal, before.size, status);
    pthread_mutex_unlock(&catalog->lock);
    return status;
}

static int sync_files(struct catalog *catalog)
{
    pthread_mutex_lock(&catalog->lock);
    const struct journal *first = &catalog->journals[0], *twin = &catalog->journals[1];
    /* If the first journal could not be read, it must be rewritten: a later load may read it and
     * trust its outdated records. */
    bool needs_rewrite = first->poisoned || twin->poisoned || !first->io;
    bool wants_rewrite = !twin->io || first->flawed || twin->flawed ||
                         catalog_is_outdated(catalog) ||
                         catalog->records_written > 4 * catalog->record_count + 1024;
    pthread_mutex_unlock(&catalog->lock);
    if (needs_rewrite)
        return catalog_rewrite(catalog);
    if (wants_rewrite && !catalog_rewrite(catalog))
        return 0;
    int status = sync_file(catalog, &catalog->journals[0]);
    return status ? status : sync_file(catalog, &catalog->journals[1]);
}

int catalog_sync(struct catalog *catalog)
{
    pthread_mutex_lock(&catalog->sync_lock);
    int status = sync_files(catalog);
    if (!status && catalog->name_unsynced && !(status = catalog->io->ops->sync(catalog->io, ".")))
        catalog->name_unsynced = false;
    pthread_mutex_unlock(&catalog->sync_lock);
    return status;
}
