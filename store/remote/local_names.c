#include "store/remote/local_names.h"

#include <stdlib.h>
#include <string.h>

#include "store/meta/catalog.h"
#include "store/meta/manifest.h"
#include "store/remote/stored_file.h"
#include "store/series/file_names.h"

static int compare_ids(const void *a, const void *b)
{
    const struct name *left = a, *right = b;
    return (left->id > right->id) - (left->id < right->id);
}

size_t local_names_find(const struct local_names *local, uint64_t id)
{
    const struct names *names = &local->names;
    const struct name *found = names->count ? bsearch(&(struct name){.id = id}, names->items,
                                                      names->count, sizeof *found, compare_ids)
                                            : NULL;
    return found ? (size_t)(found - names->items) : names->count;
}

/* `path` holds the folder's path, with a slash after it unless it is the root. */
static int add_children(const struct record *folder, struct buffer *path, struct names *names)
{
    int status = 0;
    for (size_t i = 0, length = path->size; !status && i < folder->child_count; i++) {
        const struct entry *entry = &folder->children[i]->facts.entry;
        path->size = length;
        buffer_printf(path, "%s", entry->name);
        struct name name = {path->data,  entry->id,  0,          entry->kind,   NAME_SHOWN,
                            entry->mode, entry->uid, entry->gid, entry->changed};
        status = path->failed ? -ENOMEM : names_add(names, &name);
        buffer_put_u8(path, '/');
        if (!status)
            status = add_children(folder->children[i], path, names);
    }
    return status;
}

/* Adds as hidden each series that has a directory here but is not live, so that its objects
 * stay. */
static int add_removed(const struct catalog *catalog, struct names *names)
{
    struct buffer found = {0};
    int status = catalog->io->ops->list(catalog->io, SERIES_DIRECTORY, &found);
    for (size_t at = 0; !status && at < found.size; at += strlen(found.data + at) + 1) {
        struct name name = {"", series_id_in(found.data + at), 0, ENTRY_SERIES,
                            .state = NAME_HIDDEN};
        const struct record *record = catalog_find(catalog, name.id);
        if (name.id && (!record || record->facts.state != RECORD_LIVE))
            status = names_add(names, &name);
    }
    buffer_release(&found);
    return status == -ENOENT ? 0 : status;
}

/* A hash of the manifest and the journals' sizes, since no other file changes. 0 on failure. */
static uint64_t fingerprint(struct io *io, uint64_t series)
{
    char path[IO_PATH_MAX];
    series_path(path, series, NULL);
    struct buffer found = {0}, facts = {0};
    int status = io->ops->list(io, path, &found);
    uint64_t sum = 0;
    for (size_t at = 0; !status && at < found.size; at += strlen(found.data + at) + 1) {
        const char *name = found.data + at;
        uint64_t size = 0;
        series_path(path, series, name);
        buffer_clear(&facts);
        if (!strcmp(name, MANIFEST_NAME))
            status = io->ops->load(io, path, &facts);
        else if (has_suffix(name, LOG_SUFFIX) || !strcmp(name, REJECTED_NAME))
            status = io->ops->size(io, path, &size);
        else
            continue;
        buffer_printf(&facts, "%s %llu", name, (unsigned long long)size);
        sum += contents_hash(facts.data, facts.size);
        status = status ? status : buffer_status(&facts);
    }
    bool has_no_files = status == -ENOENT && !found.size;
    buffer_release(&found);
    buffer_release(&facts);
    return status && !has_no_files ? 0 : contents_hash(&sum, sizeof sum);
}

int local_names_load(struct io *io, struct local_names *out)
{
    *out = (struct local_names){0};
    struct names *names = &out->names;
    struct catalog catalog;
    struct buffer path = {0};
    catalog_init(&catalog, io);
    int status = catalog_load(&catalog, CATALOG_READ);
    if (!status && catalog_find(&catalog, ROOT_ID))
        status = add_children(catalog_find(&catalog, ROOT_ID), &path, names);
    if (!status)
        status = add_removed(&catalog, names);
    buffer_release(&path);
    if (status || !(out->series = calloc(names->count + 1, sizeof *out->series))) {
        catalog_release(&catalog);
        local_names_release(out);
        return status ? status : -ENOMEM;
    }
    if (names->count)
        qsort(names->items, names->count, sizeof *names->items, compare_ids);
    for (size_t i = 0; i < names->count; i++) {
        if (is_shown_series(&names->items[i])) {
            out->series[i].fingerprint = fingerprint(io, names->items[i].id);
            out->series[i].files = catalog_find(&catalog, names->items[i].id)->files;
        }
    }
    catalog_release(&catalog);
    return 0;
}

void local_names_release(struct local_names *local)
{
    names_release(&local->names);
    free(local->series);
    local->series = NULL;
}
