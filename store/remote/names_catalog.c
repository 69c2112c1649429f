/* The names of all archives under a prefix, joined into one tree. */
#include <string.h>
#include <unistd.h>

#include "store/meta/catalog.h"
#include "store/remote/cache.h"
#include "store/remote/names.h"

/* Several archives may share a folder under different ids, so its id here is a hash of its path. */
static uint64_t folder_id(const char *path, size_t length)
{
    return length ? contents_hash(path, length) >> 1 | 2 : ROOT_ID;
}

/* The name that is shown for the first `length` bytes of a path: a series before a folder before an
 * undecided directory. NULL if there is none. */
static const struct name *shown_at(const struct names *names, const char *path, size_t length)
{
    const struct name *best = NULL;
    for (size_t i = names_seek(names, path, length); i < names->count; i++) {
        const struct name *name = &names->items[i];
        if (strncmp(name->path, path, length) != 0 || name->path[length])
            break;
        if (name->state == NAME_SHOWN && (!best || name->kind > best->kind))
            best = name;
    }
    return best;
}

/* Records the first `length` bytes of the name's path, as that kind and with the name's facts. */
static void put_record(const struct name *name, size_t length, enum entry_kind kind,
                       struct buffer *out)
{
    const char *slash = memrchr(name->path, '/', length), *start = slash ? slash + 1 : name->path;
    struct record_facts facts = {
        .entry = {kind == ENTRY_SERIES ? name->id : folder_id(name->path, length),
                  folder_id(name->path, slash ? (size_t)(slash - name->path) : 0), kind, name->mode,
                  name->uid, name->gid, name->changed, ""},
        .state = RECORD_LIVE};
    memcpy(facts.entry.name, start, length - (size_t)(start - name->path));
    /* As with tar, the owners from another machine are kept only for root. */
    if (geteuid()) {
        facts.entry.uid = geteuid();
        facts.entry.gid = getegid();
    }
    record_encode(&facts, out);
}

/* Makes a folder of each directory above the name that is not one yet. False if one is a series. */
static bool put_folders_above(const struct names *names, const struct name *name,
                              struct buffer *out)
{
    for (const char *slash = name->path; (slash = strchr(slash, '/')); slash++) {
        size_t length = (size_t)(slash - name->path);
        const struct name *above = shown_at(names, name->path, length);
        if (above && above->kind == ENTRY_SERIES)
            return false;
        if (!above || above->kind == ENTRY_UNDECIDED)
            put_record(above ? above : name, length, ENTRY_FOLDER, out);
    }
    return true;
}

int names_to_catalog(const struct names *names, struct buffer *out)
{
    struct buffer records = {0};
    struct name root = {"", .mode = 0755};
    for (size_t i = 0; i < names->count; i++)
        root.changed =
            names->items[i].changed > root.changed ? names->items[i].changed : root.changed;
    put_record(&root, 0, ENTRY_FOLDER, &records);
    for (size_t i = 0; i < names->count; i++) {
        const struct name *name = &names->items[i];
        size_t length = strlen(name->path);
        if (name == shown_at(names, name->path, length) && put_folders_above(names, name, &records))
            put_record(name, length, name->kind, &records);
    }
    struct journal journal;
    journal_put_whole(out, &journal, CATALOG_KIND, &records);
    buffer_release(&records);
    return buffer_status(out);
}
