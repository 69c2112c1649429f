/* An archive: a tree of named directories, some of which are series. Safe from any thread. */
#pragma once

#include "store/meta/entry.h"
#include "store/rows/policy.h"

struct archive;
struct series;

struct archive_options {
    const struct text_rules *rules;
    bool create;    /* make the archive if the directory is missing or empty */
    bool read_only; /* takes no lock and writes nothing, so it works beside a writer */
    bool threads;   /* sync, seal and merge in the background; else only when asked or full */
    bool salvage;   /* open even if names were lost, for a repair to find their series */
    int64_t
        sync_interval;    /* with `threads`, how long rows may wait for a sync; 0 for the default */
    int64_t (*now)(void); /* NULL for the system clock */
    int64_t (*steady)(void); /* a clock that never leaps; NULL for `now` if set, else the uptime */
};

/* Makes everything durable, then frees the archive even on failure. Release all views first. */
int archive_close(struct archive *archive);

int64_t archive_now(const struct archive *archive);
bool archive_is_read_only(const struct archive *archive);
int archive_sync(struct archive *archive);
/* For a read-only archive: picks up what its writer has done since. */
int archive_refresh(struct archive *archive);
int archive_entry(struct archive *archive, uint64_t id, struct entry *out);
int archive_lookup(struct archive *archive, uint64_t parent, const char *name, struct entry *out);
/* The path from the root to an entry, even a removed one. Cut at the front if it is too long. */
void archive_path(struct archive *archive, uint64_t id, char *path, size_t size);
/* A directory's entries by name, in an array that the caller frees. */
int archive_list(struct archive *archive, uint64_t parent, struct entry **out, size_t *count);
/* The entry and all beneath it at one moment, so that one which is being moved comes once. They
 * come level by level, in the order of their parents. */
int archive_list_tree(struct archive *archive, uint64_t id, struct entry **out, size_t *count);
/* How many series and folders there are, without the root. */
size_t archive_entry_count(struct archive *archive);
/* Adds *entry and sets its id. An undecided parent becomes a folder; a series is -EPERM. */
int archive_create(struct archive *archive, struct entry *entry);
/* Renames, moves, changes owner or mode, or decides the kind. -EEXIST if the name is taken. */
int archive_update(struct archive *archive, const struct entry *entry);
/* -ENOTEMPTY if the directory has entries. archive_undelete brings a removed series back. */
int archive_remove(struct archive *archive, uint64_t id);
/* Removes a folder's directories and makes it undecided again. -ENOTEMPTY, with no change, unless
 * all that it has or has had are undecided. */
int archive_undecide(struct archive *archive, uint64_t id);

/* The series with this id, valid until the archive closes. An undecided directory reads as an
 * empty series, and becomes a series at its first change. A folder is -ENOTDIR. */
int archive_series(struct archive *archive, uint64_t id, struct series **out);

/* A deletion that can still be undone. */
struct undo_record {
    uint32_t id;
    int64_t when;
    uint64_t rows;
    char path[1024]; /* of the series */
    char what[256];
};

/* Oldest first, in an array that the caller frees. */
int archive_deletions(struct archive *archive, struct undo_record **out, size_t *count);
int archive_undelete(struct archive *archive, uint32_t id);
