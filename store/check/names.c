/* Checking the catalog, and finding a place for the series that it has lost. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "store/check/checker_private.h"
#include "store/series/log_record.h"

#define FOUND_NAME "lost+found"

static int note_catalog(struct checker *checker, size_t twin)
{
    const struct catalog *catalog = archive_catalog(checker->archive);
    struct journal journal;
    int status = journal_open(&journal, checker->io, CATALOG_FILES[twin], CATALOG_KIND, false,
                              (struct journal_visitor){0});
    /* A new archive may have only one of the two files so far. */
    if (status == -ENOENT && !catalog->record_count)
        return 0;
    bool is_ours = !archive_is_read_only(checker->archive) && catalog->journals[twin].io;
    return note_journal(checker, &journal, status, is_ours ? catalog->journals[twin].size : 0,
                        NO_LOSS);
}

static int check_catalog(struct checker *checker)
{
    struct catalog *catalog = archive_catalog(checker->archive);
    pthread_mutex_lock(&catalog->sync_lock);
    pthread_mutex_lock(&catalog->lock);
    int status = 0, repair = 0;
    for (size_t twin = 0; !status && twin < TWINS; twin++)
        status = note_catalog(checker, twin);
    bool salvaged = !catalog->journals[0].io && !catalog->journals[1].io;
    pthread_mutex_unlock(&catalog->lock);
    if (!status && checker_should_repair(checker))
        repair = catalog_rewrite(catalog);
    pthread_mutex_unlock(&catalog->sync_lock);
    return status ? status
                  : checker_settle(checker, repair,
                                   salvaged ? "wrote it again from what was left of both copies"
                                            : "wrote it again");
}

static int make_found_folder(struct archive *archive, uint64_t *id)
{
    struct entry folder;
    for (unsigned attempt = 1;; attempt++) {
        folder =
            (struct entry){0, ROOT_ID, ENTRY_FOLDER, 0700, geteuid(), getegid(), 0, FOUND_NAME};
        if (attempt > 1)
            snprintf(folder.name, sizeof folder.name, FOUND_NAME "%u", attempt);
        int status = archive_lookup(archive, ROOT_ID, folder.name, &folder);
        if (status)
            status = archive_create(archive, &folder);
        else if (folder.kind == ENTRY_UNDECIDED)
            status = archive_update(archive, (folder.kind = ENTRY_FOLDER, &folder));
        *id = folder.id;
        if (status || folder.kind == ENTRY_FOLDER)
            return status;
    }
}

/* Notes an entry that no path leads to, and gives it one. */
static int move_to_lost_found(struct checker *checker, struct entry entry, const char *file)
{
    struct archive *archive = checker->archive;
    struct record_facts facts = {.entry = entry, .state = RECORD_LIVE};
    snprintf(facts.entry.name, sizeof facts.entry.name, "%.200s%s%016" PRIx64, entry.name,
             *entry.name ? "." : "", entry.id);
    int status = *entry.name
                     ? checker_note(checker, file, NO_LOSS, "%.100s has lost its place", entry.name)
                     : checker_note(checker, file, NO_LOSS, "the catalog has no name for it");
    int repair = 0;
    if (!status && checker_should_repair(checker) &&
        !(repair = make_found_folder(archive, &facts.entry.parent))) {
        pthread_mutex_lock(&archive_catalog(archive)->lock);
        repair = archive_store_record(archive, &facts);
        pthread_mutex_unlock(&archive_catalog(archive)->lock);
    }
    char done[sizeof entry.name + 64] = "it is now ";
    archive_path(archive, entry.id, done + strlen(done), sizeof done - strlen(done));
    return status ? status : checker_settle(checker, repair, done);
}

/* Whether a live record's parent is gone, has another child of that name, or lies inside it. */
static bool is_misplaced(const struct catalog *catalog, const struct record *record)
{
    const struct entry *entry = &record->facts.entry;
    if (record->facts.state != RECORD_LIVE || entry->id == ROOT_ID)
        return false;
    const struct record *above = catalog_find(catalog, entry->parent);
    if (above->facts.state != RECORD_LIVE || record_child(above, entry->name) != record)
        return true;
    for (uint64_t left = catalog->record_count;
         left && above && above != record && above->facts.entry.id != ROOT_ID; left--)
        above = catalog_find(catalog, above->facts.entry.parent);
    return above == record;
}

static int check_places(struct checker *checker)
{
    struct catalog *catalog = archive_catalog(checker->archive);
    int status = 0;
    pthread_mutex_lock(&catalog->lock);
    for (size_t i = catalog->record_count; !status && i--;) {
        const struct record *record = catalog->records[i];
        if (!is_misplaced(catalog, record))
            continue;
        struct entry entry = record->facts.entry;
        pthread_mutex_unlock(&catalog->lock);
        status = move_to_lost_found(checker, entry, CATALOG_NAME);
        pthread_mutex_lock(&catalog->lock);
    }
    pthread_mutex_unlock(&catalog->lock);
    return status;
}

/* A series' catalog record is synced before its rows. So a nameless directory that was never synced
 * is what a crash leaves, and not damage. */
static int was_ever_synced(struct io *io, uint64_t id, bool *synced)
{
    char path[IO_PATH_MAX];
    series_path(path, id, NULL);
    struct buffer names = {0};
    struct journal log;
    int status = io->ops->list(io, path, &names);
    *synced = names_include(&names, MANIFEST_NAME) ||
              names_include(&names, MANIFEST_NAME TWIN_SUFFIX) ||
              names_have_suffix(&names, "." SEGMENT_SUFFIX);
    buffer_release(&names);
    if (!status && !*synced &&
        !(status = log_open(&log, io, id, 1, false, false, (struct journal_visitor){0})))
        *synced = log.flawed || log.durable > JOURNAL_START;
    return status == -ENOENT || status == -ENOTDIR ? 0 : status;
}

static int check_directory(struct checker *checker, uint64_t id)
{
    struct archive *archive = checker->archive;
    pthread_mutex_lock(&archive_catalog(archive)->lock);
    const struct record *record = catalog_find(archive_catalog(archive), id);
    struct record_facts facts = record ? record->facts : (struct record_facts){0};
    pthread_mutex_unlock(&archive_catalog(archive)->lock);
    bool synced = false;
    int status = facts.state == RECORD_GONE ? was_ever_synced(checker->io, id, &synced) : 0;
    if (status || !synced)
        return status;
    char path[IO_PATH_MAX];
    series_path(path, id, NULL);
    struct entry entry = {id,        0,         ENTRY_SERIES,         0700,
                          geteuid(), getegid(), archive_now(archive), ""};
    return move_to_lost_found(checker, entry, path);
}

int check_names(struct checker *checker)
{
    struct buffer names = {0};
    int status = checker->io->ops->list(checker->io, SERIES_DIRECTORY, &names);
    /* Beside a writer, reload the catalog after listing, or new series would seem nameless. */
    if (!status || status == -ENOENT)
        status = archive_refresh(checker->archive);
    if (!status && !(status = check_catalog(checker)))
        status = check_places(checker);
    for (size_t at = 0; !status && at < names.size; at += strlen(names.data + at) + 1) {
        uint64_t id = series_id_in(names.data + at);
        status = id > ROOT_ID ? check_directory(checker, id) : 0;
    }
    buffer_release(&names);
    return status;
}
