#include "fs/files/passing.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "store/base/failure.h"
#include "store/base/thread.h"

enum { BUCKETS = 1 << 15, SERIES_BUCKETS = 1 << 10 };

#define RELEASE_NANOS NANOS_PER_SECOND

struct queue {
    struct link files; /* oldest first */
    size_t count;
};

struct passing_table {
    pthread_mutex_t lock; /* no file's lock is taken under it */
    size_t most_files;
    uint64_t last_serial;
    struct queue hidden, dropped;
    struct passing_file *buckets[BUCKETS];
    struct link by_series[SERIES_BUCKETS]; /* of the hidden */
};

int passing_table_new(size_t most_files, struct passing_table **out)
{
    struct passing_table *table = *out = calloc(1, sizeof *table);
    if (!table)
        return -ENOMEM;
    pthread_mutex_init(&table->lock, NULL);
    table->most_files = most_files;
    link_init(&table->hidden.files);
    link_init(&table->dropped.files);
    for (size_t i = 0; i < SERIES_BUCKETS; i++)
        link_init(&table->by_series[i]);
    return 0;
}

struct passing_file *passing_retain(struct passing_file *file)
{
    if (file)
        file->references++;
    return file;
}

void passing_release(struct passing_file *file)
{
    if (!file || --file->references)
        return;
    sparse_release(&file->bytes);
    pthread_cond_destroy(&file->released);
    pthread_mutex_destroy(&file->lock);
    free(file->sent_as);
    free(file->renamed_to);
    free(file->path);
    free(file);
}

void passing_table_free(struct passing_table *table)
{
    if (!table)
        return;
    for (size_t i = 0; i < BUCKETS; i++) {
        for (struct passing_file *file = table->buckets[i], *next; file; file = next) {
            next = file->next_in_bucket;
            passing_release(file);
        }
    }
    pthread_mutex_destroy(&table->lock);
    free(table);
}

static struct passing_file **slot_of(struct passing_table *table, struct passing_name name)
{
    uint64_t hash = XXH3_64bits_withSeed(name.path, strlen(name.path), series_id(name.series));
    struct passing_file **slot = &table->buckets[hash % BUCKETS];
    while (*slot && ((*slot)->series != name.series || strcmp((*slot)->path, name.path) != 0))
        slot = &(*slot)->next_in_bucket;
    return slot;
}

static struct queue *queue_of(struct passing_table *table, enum name_kind kind)
{
    return kind == NAME_DROP ? &table->dropped : &table->hidden;
}

static struct link *list_of(struct passing_table *table, uint64_t series)
{
    return &table->by_series[series % SERIES_BUCKETS];
}

/* The caller gets the table's reference, and releases it once it has let go of the lock. Accepts
 * NULL. */
static struct passing_file *unname(struct passing_table *table, struct passing_file *file)
{
    if (!file)
        return NULL;
    *slot_of(table, (struct passing_name){file->series, file->path}) = file->next_in_bucket;
    queue_of(table, file->kind)->count--;
    link_remove(&file->by_age);
    link_remove(&file->by_series);
    free(file->path);
    file->path = NULL;
    return file;
}

/* Takes over a reference and the path. Returns what had the name, as unname does. */
static struct passing_file *give_name(struct passing_table *table, struct passing_file *file,
                                      struct series *series, char *path)
{
    const struct passing_name name = {series, path};
    struct passing_file *replaced = unname(table, *slot_of(table, name));
    file->series = series;
    file->path = path;
    file->next_in_bucket = NULL;
    *slot_of(table, name) = file;
    queue_of(table, file->kind)->count++;
    link_move_last(&queue_of(table, file->kind)->files, &file->by_age);
    if (file->kind != NAME_DROP)
        link_move_last(list_of(table, series_id(series)), &file->by_series);
    return replaced;
}

static struct passing_file *oldest_idle_file(const struct queue *queue)
{
    for (struct link *link = queue->files.next; link != &queue->files; link = link->next) {
        struct passing_file *file = LINKED_ITEM(link, struct passing_file, by_age);
        if (file->kind != NAME_DIRECTORY && !file->writers)
            return file;
    }
    return NULL;
}

static int make_room(struct passing_table *table, enum name_kind kind, struct passing_file **gone)
{
    const struct queue *queue = queue_of(table, kind);
    if (queue->count < table->most_files)
        return 0;
    struct passing_file *oldest = oldest_idle_file(queue);
    if (!oldest)
        return fail(ENOSPC,
                    "a mount holds at most %zu hidden directories and open files; remove "
                    "or close some",
                    table->most_files);
    if (kind != NAME_DROP)
        series_note(oldest->series,
                    "%s: removed unread, since a mount holds at most %zu hidden "
                    "files and this was the oldest",
                    oldest->path, table->most_files);
    *gone = unname(table, oldest);
    return 0;
}

static void take_ownership(struct passing_file *file, const struct stat *attributes)
{
    file->mode = attributes->st_mode & ACCESSPERMS;
    file->uid = attributes->st_uid;
    file->gid = attributes->st_gid;
}

static struct passing_file *file_new(enum name_kind kind, const struct stat *attributes)
{
    struct passing_file *file = calloc(1, sizeof *file);
    if (!file)
        return NULL;
    file->kind = kind;
    file->references = 1;
    pthread_mutex_init(&file->lock, NULL);
    cond_init_monotonic(&file->released);
    link_init(&file->by_age);
    link_init(&file->by_series);
    take_ownership(file, attributes);
    passing_touch(file, 0);
    return file;
}

int passing_create(struct passing_table *table, struct passing_name name, enum name_kind kind,
                   const struct stat *attributes, struct passing_file **out)
{
    struct passing_file *file = file_new(kind, attributes), *oldest = NULL, *replaced = NULL;
    char *path = file ? strdup(name.path) : NULL;
    pthread_mutex_lock(&table->lock);
    int status = path ? make_room(table, kind, &oldest) : -ENOMEM;
    if (!status) {
        file->serial = ++table->last_serial;
        replaced = give_name(table, passing_retain(file), name.series, path);
    }
    pthread_mutex_unlock(&table->lock);
    passing_release(oldest);
    passing_release(replaced);
    if (status) {
        free(path);
        passing_release(file);
    }
    *out = status ? NULL : file;
    return status;
}

struct passing_file *passing_find(struct passing_table *table, struct passing_name name)
{
    pthread_mutex_lock(&table->lock);
    struct passing_file *file = passing_retain(*slot_of(table, name));
    pthread_mutex_unlock(&table->lock);
    return file;
}

int passing_move(struct passing_table *table, struct passing_name from, struct passing_name to)
{
    char *path = strdup(to.path);
    if (!path)
        return -ENOMEM;
    pthread_mutex_lock(&table->lock);
    struct passing_file *file = unname(table, *slot_of(table, from));
    struct passing_file *replaced = file ? give_name(table, file, to.series, path) : NULL;
    pthread_mutex_unlock(&table->lock);
    passing_release(replaced);
    if (!file)
        free(path);
    return file ? 0 : -ENOENT;
}

static int list_locked(struct passing_table *table, struct passing_name directory,
                       name_visitor *add, void *context)
{
    const struct link *list = list_of(table, series_id(directory.series));
    size_t wanted = strlen(directory.path);
    int status = 0;
    for (struct link *link = list->next; !status && link != list; link = link->next) {
        const struct passing_file *file = LINKED_ITEM(link, struct passing_file, by_series);
        const char *slash = strrchr(file->path, '/');
        size_t length = slash ? (size_t)(slash - file->path) : 0;
        if (file->series == directory.series && length == wanted &&
            !strncmp(file->path, directory.path, length))
            status = add(context, slash ? slash + 1 : file->path, file->kind);
    }
    return status;
}

int passing_list(struct passing_table *table, struct passing_name directory, name_visitor *add,
                 void *context)
{
    pthread_mutex_lock(&table->lock);
    int status = list_locked(table, directory, add, context);
    pthread_mutex_unlock(&table->lock);
    return status;
}

static int refuse_any(void *context, const char *name, enum name_kind kind)
{
    (void)context, (void)name, (void)kind;
    return -ENOTEMPTY;
}

int passing_remove(struct passing_table *table, struct passing_name name)
{
    pthread_mutex_lock(&table->lock);
    struct passing_file *file = *slot_of(table, name);
    int status = file ? 0 : -ENOENT;
    if (file && file->kind == NAME_DIRECTORY)
        status = list_locked(table, name, refuse_any, NULL);
    file = status ? NULL : unname(table, file);
    pthread_mutex_unlock(&table->lock);
    passing_release(file);
    return status;
}

void passing_clear(struct passing_table *table, uint64_t series)
{
    pthread_mutex_lock(&table->lock);
    const struct link *list = list_of(table, series);
    for (struct link *link = list->next, *next; link != list; link = next) {
        next = link->next;
        struct passing_file *file = LINKED_ITEM(link, struct passing_file, by_series);
        if (series_id(file->series) == series)
            passing_release(unname(table, file));
    }
    pthread_mutex_unlock(&table->lock);
}

void passing_describe(struct passing_file *file, struct stat *attributes)
{
    pthread_mutex_lock(&file->lock);
    attributes->st_size = (off_t)file->size;
    attributes->st_atim = attributes->st_ctim = attributes->st_mtim = file->changed;
    attributes->st_mode = (attributes->st_mode & S_IFMT) | file->mode;
    attributes->st_uid = file->uid;
    attributes->st_gid = file->gid;
    pthread_mutex_unlock(&file->lock);
}

void passing_adjust(struct passing_file *file, const struct stat *attributes)
{
    pthread_mutex_lock(&file->lock);
    take_ownership(file, attributes);
    file->changed = attributes->st_mtim;
    pthread_mutex_unlock(&file->lock);
}

void passing_touch(struct passing_file *file, uint64_t size)
{
    file->size = size;
    clock_gettime(CLOCK_REALTIME, &file->changed);
}

void passing_end_writing(struct passing_file *file)
{
    if (!--file->writers && !file->closed)
        file->closed = monotonic_now();
    pthread_cond_broadcast(&file->released);
}

void passing_await_release(struct passing_file *file)
{
    int64_t deadline = monotonic_now() + RELEASE_NANOS;
    while (file->writers && file->closed && cond_wait_until(&file->released, &file->lock, deadline))
        continue;
}
