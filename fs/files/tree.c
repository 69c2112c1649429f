#include "fs/files/tree.h"

#include <stdio.h>
#include <string.h>

#include "fs/files/names.h"
#include "fs/files/own.h"
#include "fs/path/browse.h"
#include "store/base/failure.h"

/* Restoring a copy might make such a name first, which would turn the folder into a series. */
bool tree_reserves_name(uint64_t parent, const char *name)
{
    return parent != ROOT_ID && name_is_listed(name) && !path_shares_name(name);
}

int tree_check_name(uint64_t parent, const char *name)
{
    if (strlen(name) > ENTRY_NAME_MAX)
        return fail(ENAMETOOLONG, "a name may have at most %d bytes", ENTRY_NAME_MAX);
    if (!strcmp(name, ".") || !strcmp(name, ".."))
        return fail(EINVAL, "\"%s\" cannot name a series or a folder", name);
    if (strchr(name, '='))
        return fail(EINVAL, "%s: a name cannot hold '=', which DuckDB would take for a column",
                    name);
    if (tree_reserves_name(parent, name))
        return fail(EPERM, "%s is a name inside every series; choose another", name);
    return 0;
}

static const char *skip_slashes(const char *path)
{
    return path + strspn(path, "/");
}

/* Takes the first name off a path that starts with one. */
static int take_name(const char **path, char name[ENTRY_NAME_MAX + 1])
{
    size_t length = strcspn(*path, "/");
    if (length > ENTRY_NAME_MAX)
        return fail(ENAMETOOLONG, "a name may have at most %d bytes", ENTRY_NAME_MAX);
    snprintf(name, ENTRY_NAME_MAX + 1, "%.*s", (int)length, *path);
    *path = skip_slashes(*path + length);
    return 0;
}

static int refuse_folder(const char *path)
{
    return fail(EISDIR, "\"%s\" is a folder; name a series inside it", path);
}

int tree_find_origin(struct archive *archive, const char *path, struct origin *origin,
                     const char **rest)
{
    struct entry entry = {.id = ROOT_ID, .kind = ENTRY_FOLDER};
    *origin = (struct origin){.archive = archive};
    for (*rest = skip_slashes(path); entry.kind == ENTRY_FOLDER;) {
        origin->entry = entry.id;
        if (!**rest)
            return refuse_folder(path);
        char name[ENTRY_NAME_MAX + 1];
        const char *after = *rest;
        int status = take_name(&after, name);
        if (!status && (status = archive_lookup(archive, entry.id, name, &entry)) == -ENOENT)
            return name_opens_query(name)
                       ? 0
                       : fail(ENOENT, "there is no series or folder named %s", name);
        if (status)
            return status;
        *rest = after;
    }
    origin->entry = entry.id;
    return archive_series(archive, entry.id, &origin->series);
}

int tree_find_series(struct archive *archive, const char *path, struct series **series,
                     const char **rest)
{
    struct origin origin;
    int status = tree_find_origin(archive, path, &origin, rest);
    *series = origin.series;
    return status || *series ? status
                             : fail(ENOENT, "there is no series or folder named %.*s",
                                    (int)strcspn(*rest, "/"), *rest);
}

/* Before anything is made, so that a bad path leaves no folders behind. A name that exists is good,
 * even if it has since become one that every series has. */
static int check_new_names(struct archive *archive, const char *path)
{
    int status = 0;
    uint64_t parent = ROOT_ID; /* 0 below a name that is new */
    for (path = skip_slashes(path); !status && *path;) {
        char name[ENTRY_NAME_MAX + 1];
        struct entry entry;
        if ((status = take_name(&path, name)))
            break;
        bool exists = parent && !archive_lookup(archive, parent, name, &entry);
        status = exists ? 0 : tree_check_name(parent, name);
        parent = exists ? entry.id : 0;
    }
    return status;
}

static int find_or_make(struct archive *archive, struct entry *entry)
{
    struct entry wanted = *entry;
    int status = archive_lookup(archive, wanted.parent, wanted.name, entry);
    if (status == -ENOENT)
        status = archive_create(archive, entry);
    /* Another writer may have made it meanwhile. */
    return status == -EEXIST ? archive_lookup(archive, wanted.parent, wanted.name, entry) : status;
}

int tree_make_series(struct archive *archive, const char *path, const struct entry *model,
                     struct series **series)
{
    struct entry entry = {.id = ROOT_ID, .kind = ENTRY_FOLDER};
    int status = check_new_names(archive, path);
    for (const char *rest = skip_slashes(path); !status && *rest;) {
        uint64_t parent = entry.id;
        entry = *model;
        entry.parent = parent;
        status = take_name(&rest, entry.name);
        entry.kind = *rest ? ENTRY_FOLDER : ENTRY_SERIES;
        if (!status)
            status = find_or_make(archive, &entry);
    }
    if (status)
        return status;
    return entry.kind == ENTRY_FOLDER ? refuse_folder(path)
                                      : archive_series(archive, entry.id, series);
}

int tree_remove(struct archive *archive, const struct entry *entry)
{
    struct series *series;
    bool has_rows = false;
    int status = 0;
    if (entry->kind == ENTRY_SERIES && !(status = archive_series(archive, entry->id, &series)))
        status = series_has_rows(series, &has_rows);
    if (status || has_rows)
        return status ? status : -ENOTEMPTY;
    return archive_remove(archive, entry->id);
}

int tree_decide_series(struct series *series)
{
    struct entry entry;
    int status = archive_entry(series_archive(series), series_id(series), &entry);
    if (status || entry.kind == ENTRY_SERIES)
        return status;
    entry.kind = ENTRY_SERIES;
    return archive_update(series_archive(series), &entry);
}
