/* The I/O seam over a remote archive. */
#include "store/remote/reader.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/base/thread.h"
#include "store/meta/catalog.h"
#include "store/meta/manifest.h"
#include "store/remote/inventory.h"
#include "store/remote/names.h"
#include "store/remote/remote.h"

enum { BUCKETS = 1024, MOST_CACHED_BYTES = 32 << 20 };

/* The inventory of a series that was read lately. */
struct cached_inventory {
    struct inventory inventory;
    uint64_t series;
    atomic_uint references;
    atomic_bool manifest_read;
    struct cached_inventory *next;
};

struct remote {
    struct io io;
    struct cache *cache;
    pthread_mutex_t lock; /* guards the rest */
    struct etag names_version;
    struct buffer catalog, series_names;
    struct cached_inventory *buckets[BUCKETS];
    size_t cached_bytes, next_victim;
};

static struct remote *remote_of(struct io *io)
{
    return (struct remote *)io;
}

struct s3 *reader_s3(struct io *io)
{
    return cache_s3(remote_of(io)->cache);
}

static size_t cached_size(const struct cached_inventory *cached)
{
    return sizeof *cached + cached->inventory.bytes.capacity +
           cached->inventory.file_count * sizeof(struct stored_file);
}

static void release(struct cached_inventory *cached)
{
    if (!cached || --cached->references)
        return;
    inventory_release(&cached->inventory);
    free(cached);
}

static struct cached_inventory **link_to(struct remote *remote, uint64_t series)
{
    struct cached_inventory **link = &remote->buckets[series % BUCKETS];
    while (*link && (*link)->series != series)
        link = &(*link)->next;
    return link;
}

static void unlink_cached(struct remote *remote, struct cached_inventory **link)
{
    struct cached_inventory *cached = *link;
    *link = cached->next;
    remote->cached_bytes -= cached_size(cached);
    release(cached);
}

/* NULL if none is cached for the series. */
static struct cached_inventory *retain(struct remote *remote, uint64_t series)
{
    pthread_mutex_lock(&remote->lock);
    struct cached_inventory *cached = *link_to(remote, series);
    if (cached)
        cached->references++;
    pthread_mutex_unlock(&remote->lock);
    return cached;
}

/* Caches the inventory, unless another thread has cached one for the series meanwhile. */
static void keep(struct remote *remote, struct cached_inventory *fresh)
{
    pthread_mutex_lock(&remote->lock);
    while (remote->cached_bytes > MOST_CACHED_BYTES) {
        struct cached_inventory **victim = &remote->buckets[remote->next_victim++ % BUCKETS];
        if (*victim)
            unlink_cached(remote, victim);
    }
    struct cached_inventory **link = link_to(remote, fresh->series);
    if (!*link) {
        (*link = fresh)->references++;
        remote->cached_bytes += cached_size(fresh);
    }
    pthread_mutex_unlock(&remote->lock);
}

static bool is_series(struct remote *remote, uint64_t id)
{
    char path[IO_PATH_MAX];
    series_path(path, id, NULL);
    pthread_mutex_lock(&remote->lock);
    bool found = names_include(&remote->series_names, strchr(path, '/') + 1);
    pthread_mutex_unlock(&remote->lock);
    return found;
}

static int fetch_inventory(struct io *io, uint64_t series, struct inventory *out)
{
    int status = inventory_fetch(reader_s3(io), series, out);
    /* -ENOENT would read as an empty series, which is right only for an undecided directory. */
    if (status == -ENOENT && is_series(remote_of(io), series))
        return fail(EREMOTEIO, "%s; push the series again", failure_text(status));
    return blame_remote(status);
}

/* The caller releases *out, on failure too. */
static int get_inventory(struct io *io, uint64_t series, struct cached_inventory **out)
{
    if ((*out = retain(remote_of(io), series)))
        return 0;
    struct cached_inventory *fresh = *out = calloc(1, sizeof *fresh);
    if (!fresh)
        return -ENOMEM;
    fresh->series = series;
    fresh->references = 1;
    int status = fetch_inventory(io, series, &fresh->inventory);
    if (!status)
        keep(remote_of(io), fresh);
    return status;
}

/* The service keeps its own copies, so one object stands for both of a pair of twins. */
static bool is_twin_of(const char *name, const char *first)
{
    size_t length = strlen(first);
    return !strncmp(name, first, length) && (!name[length] || !strcmp(name + length, TWIN_SUFFIX));
}

/* Sets *cached, which the caller releases, on failure too. */
static int find_file(struct io *io, const char *path, struct cached_inventory **cached,
                     const struct stored_file **file)
{
    uint64_t series;
    const char *name;
    *cached = NULL;
    int status =
        split_series_path(path, &series, &name) ? get_inventory(io, series, cached) : -ENOENT;
    if (status)
        return status;
    if (is_twin_of(name, MANIFEST_NAME)) {
        name = MANIFEST_NAME;
        (*cached)->manifest_read = true;
    }
    /* The inventory was fetched again after the manifest was read, so its logs may not match. */
    if (has_suffix(name, LOG_SUFFIX) && !(*cached)->manifest_read)
        return fail(EAGAIN, "too many series are being read at once; try again");
    *file = inventory_file(&(*cached)->inventory, name);
    return *file ? 0 : -ENOENT;
}

static int read_catalog(struct remote *remote, uint64_t offset, void *bytes, size_t size)
{
    pthread_mutex_lock(&remote->lock);
    bool within = offset <= remote->catalog.size && size <= remote->catalog.size - offset;
    if (within)
        memcpy(bytes, remote->catalog.data + offset, size);
    pthread_mutex_unlock(&remote->lock);
    return within ? 0 : fail_damaged(CATALOG_NAME, "cut short");
}

static int remote_read(struct io *io, const char *path, uint64_t offset, void *bytes, size_t size)
{
    if (is_twin_of(path, CATALOG_NAME))
        return read_catalog(remote_of(io), offset, bytes, size);
    struct cached_inventory *cached;
    const struct stored_file *file;
    int status = find_file(io, path, &cached, &file);
    /* A view from before the latest push may read a leftover, which the inventory does not
     * describe. */
    struct stored_file leftover = {.size = offset + size, .index_start = offset + size};
    if (status == -ENOENT && is_immutable_name(path)) {
        file = &leftover;
        status = 0;
    }
    if (!status)
        status = stored_file_read(remote_of(io)->cache, file, path, offset, bytes, size);
    release(cached);
    return status;
}

static int remote_size(struct io *io, const char *path, uint64_t *size)
{
    struct remote *remote = remote_of(io);
    if (is_twin_of(path, CATALOG_NAME)) {
        pthread_mutex_lock(&remote->lock);
        *size = remote->catalog.size;
        pthread_mutex_unlock(&remote->lock);
        return 0;
    }
    struct cached_inventory *cached;
    const struct stored_file *file;
    int status = find_file(io, path, &cached, &file);
    if (!status)
        *size = file->size;
    release(cached);
    return status;
}

static int remote_list(struct io *io, const char *directory, struct buffer *names)
{
    static const char TOP[] = CATALOG_NAME "\0" SERIES_DIRECTORY;
    struct remote *remote = remote_of(io);
    struct cached_inventory *cached = NULL;
    uint64_t series;
    const char *name;
    int status = 0;
    if (!strcmp(directory, ".")) {
        buffer_put(names, TOP, sizeof TOP);
    } else if (!split_series_path(directory, &series, &name)) {
        pthread_mutex_lock(&remote->lock);
        buffer_put(names, remote->series_names.data, remote->series_names.size);
        pthread_mutex_unlock(&remote->lock);
    } else if (!(status = get_inventory(io, series, &cached))) {
        for (size_t i = 0; i < cached->inventory.file_count; i++)
            buffer_put(names, cached->inventory.files[i].name,
                       strlen(cached->inventory.files[i].name) + 1);
    }
    release(cached);
    return status ? status : buffer_status(names);
}

static void remote_close(struct io *io)
{
    struct remote *remote = remote_of(io);
    for (size_t i = 0; i < BUCKETS; i++)
        while (remote->buckets[i])
            unlink_cached(remote, &remote->buckets[i]);
    buffer_release(&remote->catalog);
    buffer_release(&remote->series_names);
    cache_close(remote->cache);
    pthread_mutex_destroy(&remote->lock);
    free(remote);
}

/* Has no operations that write, since the store calls none on a read-only archive. */
static const struct io_ops REMOTE_OPS = {
    .read = remote_read,
    .load = load_by_reading,
    .size = remote_size,
    .list = remote_list,
    .close = remote_close,
};

static void swap_buffers(struct buffer *a, struct buffer *b)
{
    struct buffer spare = *a;
    *a = *b;
    *b = spare;
}

int reader_renew_catalog(struct io *io)
{
    struct remote *remote = remote_of(io);
    struct names names = {.version = remote->names_version};
    struct buffer catalog = {0}, series_names = {0};
    int status = names_fetch(reader_s3(io), &names);
    for (size_t i = 0; i < names.count; i++)
        if (names.items[i].kind == ENTRY_SERIES && names.items[i].state == NAME_SHOWN)
            buffer_printf(&series_names, "%016" PRIx64 "%c", names.items[i].id, 0);
    if (!status && !(status = buffer_status(&series_names)) &&
        !(status = names_to_catalog(&names, &catalog))) {
        pthread_mutex_lock(&remote->lock);
        remote->names_version = names.version;
        swap_buffers(&remote->catalog, &catalog);
        swap_buffers(&remote->series_names, &series_names);
        pthread_mutex_unlock(&remote->lock);
    }
    buffer_release(&catalog);
    buffer_release(&series_names);
    names_release(&names);
    return status;
}

int reader_poll_series(struct io *io, uint64_t series)
{
    struct cached_inventory *cached = retain(remote_of(io), series);
    int status = 0;
    if (cached && cached->manifest_read) {
        char key[IO_PATH_MAX];
        series_path(key, series, MANIFEST_NAME);
        struct etag version = cached->inventory.version;
        status = s3_get(reader_s3(io), key, &version, NULL);
    }
    release(cached);
    return status;
}

void reader_forget_series(struct io *io, uint64_t series)
{
    struct remote *remote = remote_of(io);
    pthread_mutex_lock(&remote->lock);
    struct cached_inventory **link = link_to(remote, series);
    if (*link)
        unlink_cached(remote, link);
    pthread_mutex_unlock(&remote->lock);
}

int io_open_remote(const char *name, uint64_t cache_bytes, struct io **out)
{
    struct address address;
    int status = address_parse(name, NULL, NULL, &address);
    if (status)
        return status;
    struct remote *remote = calloc(1, sizeof *remote);
    if (!remote)
        return -ENOMEM;
    remote->io.ops = &REMOTE_OPS;
    pthread_mutex_init(&remote->lock, NULL);
    if (!(status = cache_open(&address, cache_bytes, &remote->cache)))
        status = reader_renew_catalog(&remote->io);
    if (status)
        remote_close(&remote->io);
    else
        *out = &remote->io;
    return status == -ENOENT
               ? fail(ENOENT, "%s holds no archive; seriesfs push makes one", address.name)
               : status;
}
