#include "fs/query/folder/folder.h"

#include <stdio.h>
#include <stdlib.h>
#include <xxhash.h>

#include "fs/config/settings.h"
#include "fs/query/folder/union.h"
#include "store/base/failure.h"
#include "store/base/thread.h"
#include "store/base/workers.h"

/* A load that ends sooner is never given up, so that no signal can fail a quick query. */
#define PATIENCE (NANOS_PER_SECOND / 10)
#define SERIES_PER_LOAD 16

/* An entry that the caller may read. Its path lies in the folder's buffer. */
struct found {
    uint64_t id;
    size_t path_start, path_length;
};

struct found_list {
    struct found *items;
    size_t count, capacity;
};

struct walk {
    const struct origin *origin;
    struct folder *folder;
    struct found_list folders, series;
    bool is_list;
};

/* ---- Finding the series ---- */

static int add_entry(struct walk *walk, struct found above, const struct entry *entry)
{
    struct found_list *list = entry->kind == ENTRY_FOLDER ? &walk->folders : &walk->series;
    struct buffer *paths = &walk->folder->paths;
    size_t start = paths->size, name_size = strlen(entry->name) + 1;
    if (!buffer_reserve(paths, above.path_length + 1 + name_size) ||
        array_reserve(&list->items, &list->capacity, list->count + 1, sizeof *list->items))
        return -ENOMEM;
    buffer_put(paths, paths->data + above.path_start, above.path_length);
    buffer_put(paths, "/", above.path_length > 0);
    buffer_put(paths, entry->name, name_size);
    list->items[list->count++] = (struct found){entry->id, start, paths->size - 1 - start};
    return 0;
}

/* `entries` are those of archive_list_tree, so the readable folders come up in the order found. */
static int walk_tree(struct walk *walk, const struct entry *entries, size_t count)
{
    struct found above = {entries->id, 0, 0};
    size_t next_folder = 0;
    int status = 0;
    for (size_t parent = 0, i = 1; !status && i < count; parent++) {
        if (next_folder < walk->folders.count &&
            walk->folders.items[next_folder].id == entries[parent].id)
            above = walk->folders.items[next_folder++];
        for (; !status && i < count && entries[i].parent == entries[parent].id; i++) {
            if (above.id != entries[parent].id)
                continue;
            if (!rights_allow_reading(walk->origin->rights, &entries[i]))
                walk->folder->left_out++;
            else if (entries[i].kind != ENTRY_UNDECIDED)
                status = add_entry(walk, above, &entries[i]);
        }
    }
    return status;
}

static int find_series(struct walk *walk)
{
    const struct origin *origin = walk->origin;
    struct entry *entries;
    size_t count;
    int status = archive_list_tree(origin->archive, origin->entry, &entries, &count);
    if (status)
        return status;
    snprintf(walk->folder->name, sizeof walk->folder->name, "%s", entries->name);
    status = rights_allow_reading(origin->rights, entries)
                 ? walk_tree(walk, entries, count)
                 : fail(EACCES, "a query of a folder needs the right to read the folder");
    free(entries);
    return status;
}

/* ---- Taking their views ---- */

struct loading {
    const struct walk *walk;
    int64_t patient_until;
    atomic_size_t next;
    _Atomic uint64_t unsealed_bytes;
    atomic_bool has_failed;
};

/* Loading a series waits for the disk or for object storage, so several threads share the work. */
struct loader {
    struct task task;
    struct loading *loading;
    int status;
    char failure[FAILURE_MAX];
};

static int load_member(struct loading *loading, size_t index)
{
    const struct walk *walk = loading->walk;
    const struct found *found = &walk->series.items[index];
    struct member *member = &walk->folder->members[index];
    member->path = (struct slice){walk->folder->paths.data + found->path_start, found->path_length};
    int status = archive_view_among_many(walk->origin->archive, found->id, &loading->unsealed_bytes,
                                         &member->view);
    struct entry entry;
    if (status == -ENOENT && archive_entry(walk->origin->archive, found->id, &entry))
        return 0; /* it was removed meanwhile */
    if ((member->is_damaged = status == -EIO && walk->is_list)) {
        failure_text(status);
        return 0;
    }
    if (status)
        return member_blame(member, status);
    member->main_field =
        settings_main_field(view_properties(member->view), view_schema(member->view));
    return 0;
}

static bool is_given_up(const struct loading *loading)
{
    const struct origin *origin = loading->walk->origin;
    return origin->has_left && monotonic_now() > loading->patient_until &&
           origin->has_left(origin->context);
}

static void run_loader(struct task *task)
{
    struct loader *loader = (struct loader *)task;
    struct loading *loading = loader->loading;
    size_t count = loading->walk->series.count, first;
    while (!loading->has_failed &&
           (first = atomic_fetch_add(&loading->next, SERIES_PER_LOAD)) < count) {
        loader->status = is_given_up(loading) ? -EINTR : 0;
        for (size_t i = first; !loader->status && i < first + SERIES_PER_LOAD && i < count; i++)
            loader->status = load_member(loading, i);
        if (loader->status) {
            snprintf(loader->failure, sizeof loader->failure, "%s", failure_text(loader->status));
            loading->has_failed = true;
        }
    }
}

static int load_members(const struct walk *walk)
{
    struct folder *folder = walk->folder;
    if (!(folder->members = calloc(walk->series.count + 1, sizeof *folder->members)))
        return -ENOMEM;
    folder->count = walk->series.count;
    struct loading loading = {walk, monotonic_now() + PATIENCE, 0, 0, false};
    struct loader loaders[MAX_WORKERS];
    loaders[0] = (struct loader){.loading = &loading};
    size_t count = folder->count > SERIES_PER_LOAD ? worker_count() : 1;
    for (size_t i = 1; i < count; i++) {
        loaders[i] = (struct loader){.task.run = run_loader, .loading = &loading};
        task_start(&loaders[i].task);
    }
    run_loader(&loaders[0].task);
    for (size_t i = 1; i < count; i++)
        task_abandon(&loaders[i].task);
    for (size_t i = 0; i < count; i++)
        if (loaders[i].status)
            return failure_record(-loaders[i].status, "%s", loaders[i].failure);
    return 0;
}

/* ---- What they have in common ---- */

static int compare_paths(const void *a, const void *b)
{
    return strcmp(((const struct member *)a)->path.text, ((const struct member *)b)->path.text);
}

static void sort_members(struct folder *folder)
{
    size_t kept = 0;
    for (const struct member *at = folder->members; at < folder->members + folder->count; at++) {
        if (at->is_damaged)
            buffer_put(&folder->damaged, at->path.text, at->path.length + 1);
        if (at->view)
            folder->members[kept++] = *at;
    }
    folder->count = kept;
    qsort(folder->members, kept, sizeof *folder->members, compare_paths);
}

static bool has_had_rows(const struct view *view)
{
    return view_next_arrival(view) || view_block_count(view);
}

/* A series that is still empty has no say, unless all are. */
static const struct zone *find_shared_zone(const struct folder *folder)
{
    const struct view *first = NULL;
    bool has_rows = false;
    for (size_t i = 0; i < folder->count; i++)
        has_rows |= has_had_rows(folder->members[i].view);
    for (size_t i = 0; i < folder->count; i++) {
        const struct view *view = folder->members[i].view;
        if (has_rows && !has_had_rows(view))
            continue;
        if (first && !zones_are_same(view_policy(first)->zone, view_policy(view)->zone))
            return NULL;
        first = view;
    }
    return first ? view_policy(first)->zone : NULL;
}

static void sum_up(struct folder *folder)
{
    folder->times = SPAN_EMPTY;
    folder->version = XXH3_64bits(folder->name, strlen(folder->name));
    for (const struct member *at = folder->members; at < folder->members + folder->count; at++) {
        uint64_t versions[] = {folder->version, view_version(at->view)};
        folder->version = XXH3_64bits_withSeed(at->path.text, at->path.length,
                                               XXH3_64bits(versions, sizeof versions));
        folder->times = span_join(folder->times, view_time_bounds(at->view));
        folder->blocks += view_block_count(at->view);
    }
    folder->context.zone = find_shared_zone(folder);
    folder->context.small_times = times_are_small(folder->times);
}

static int number_by_ledger(struct folder *folder, struct ledger *ledger)
{
    uint32_t *lines = malloc((folder->count + 1) * sizeof *lines);
    int status = lines ? 0 : -ENOMEM;
    for (size_t i = 0; !status && i < folder->count; i++) {
        const struct view *view = folder->members[i].view;
        status =
            ledger_enter(ledger, series_id(view_series(view)), view_next_arrival(view), &lines[i]);
    }
    if (!status)
        ledger_settle(ledger);
    for (size_t i = 0; !status && i < folder->count; i++)
        folder->members[i].numbering = ledger->lines[lines[i]].numbering;
    free(lines);
    return status;
}

static int unite(struct folder *folder, struct ledger *ledger)
{
    sort_members(folder);
    sum_up(folder);
    folder->numbers_by_place = !ledger;
    for (size_t i = 0; i < folder->count; i++)
        folder->members[i].numbering = numbering_at(i);
    int status = unite_fields(folder, ledger);
    return status || !ledger ? status : number_by_ledger(folder, ledger);
}

static int do_without_fields(struct folder *folder)
{
    failure_text(-EFBIG);
    folder->has_too_many_fields = true;
    folder->context.schema = &folder->schema;
    folder->context.main_field = NO_FIELD;
    return 0;
}

static int open_folder(const struct origin *origin, struct ledger *ledger, bool is_list,
                       struct folder **out)
{
    struct folder *folder = calloc(1, sizeof *folder);
    if (!folder)
        return -ENOMEM;
    folder->context.now = archive_now(origin->archive);
    struct walk walk = {.origin = origin, .folder = folder, .is_list = is_list};
    int status = find_series(&walk);
    if (!status && !(status = load_members(&walk)) && (status = unite(folder, ledger)) == -EFBIG &&
        is_list)
        status = do_without_fields(folder);
    if (!status)
        status = buffer_status(&folder->damaged);
    free(walk.folders.items);
    free(walk.series.items);
    if (status)
        folder_close(folder);
    else
        *out = folder;
    return status;
}

int folder_open(const struct origin *origin, struct ledger *ledger, struct folder **out)
{
    return open_folder(origin, ledger, false, out);
}

int folder_open_list(const struct origin *origin, struct folder **out)
{
    return open_folder(origin, NULL, true, out);
}

int folder_borrow(const struct folder *folder, struct folder **out)
{
    struct folder *copy = malloc(sizeof *copy);
    struct member *members = calloc(folder->count + 1, sizeof *members);
    if (!copy || !members) {
        free(copy);
        free(members);
        return -ENOMEM;
    }
    *copy = *folder;
    copy->members = members;
    copy->is_borrowed = true;
    for (size_t i = 0; i < folder->count; i++) {
        members[i] = folder->members[i];
        members[i].reads_rollups = false;
        view_retain(members[i].view);
    }
    *out = copy;
    return 0;
}

void folder_close(struct folder *folder)
{
    if (!folder)
        return;
    for (size_t i = 0; i < folder->count; i++) {
        view_release(folder->members[i].view);
        if (!folder->is_borrowed)
            computed_fields_close(folder->members[i].computed);
    }
    free(folder->members);
    if (!folder->is_borrowed) {
        free(folder->schema.fields);
        free(folder->clashes);
        free(folder->is_unlisted);
        properties_release(&folder->settings);
        properties_release(&folder->stranded);
        free(folder->field_ids);
        buffer_release(&folder->paths);
        buffer_release(&folder->damaged);
        interner_release(&folder->field_names);
    }
    free(folder);
}

const struct member *folder_find(const struct folder *folder, struct slice path)
{
    size_t low = 0;
    for (size_t high = folder->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (strncmp(folder->members[middle].path.text, path.text, path.length) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return &folder->members[low];
}
