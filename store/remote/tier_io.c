/* The I/O seam over a local directory, some of whose files may be in object storage. */
#include "store/remote/tier_io.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/disk/file.h"
#include "store/disk/frame.h"
#include "store/disk/replace.h"
#include "store/remote/remote.h"

#define STUB_KIND "STUB"

struct tiers {
    struct io io, *near;
    _Atomic uint64_t written;
    uint64_t cache_bytes;
    pthread_mutex_t lock;
    struct cache *cache; /* NULL until a dropped file is read */
};

static struct tiers *tiers_of(struct io *io)
{
    return (struct tiers *)io;
}

#define NEAR(io, operation, ...) tiers_of(io)->near->ops->operation(tiers_of(io)->near, __VA_ARGS__)

static void stub_path(char stub[IO_PATH_MAX], const char *path)
{
    snprintf(stub, IO_PATH_MAX, "%s." STUB_SUFFIX, path);
}

static int read_address(struct io *io, struct address *out)
{
    struct buffer text = {0};
    int status = NEAR(io, load, REMOTE_NAME, &text);
    buffer_put_u8(&text, '\0');
    if (!status && !(status = buffer_status(&text))) {
        char *rest = text.data, *name = strsep(&rest, "\n"), *endpoint = strsep(&rest, "\n");
        if ((status = address_parse(name, endpoint, strsep(&rest, "\n"), out)))
            status =
                fail(EREMOTEIO, "the archive's file " REMOTE_NAME ": %s", failure_text(status));
    }
    buffer_release(&text);
    return status;
}

static int find_any_stub(struct io *io)
{
    struct buffer all = {0}, names = {0};
    int status = NEAR(io, list, SERIES_DIRECTORY, &all);
    bool found = false;
    for (size_t at = 0; !status && !found && at < all.size; at += strlen(all.data + at) + 1) {
        char path[IO_PATH_MAX];
        series_path(path, series_id_in(all.data + at), NULL);
        buffer_clear(&names);
        status = NEAR(io, list, path, &names);
        status = status == -ENOENT ? 0 : status;
        found = names_have_suffix(&names, STUB_SUFFIX);
    }
    buffer_release(&all);
    buffer_release(&names);
    return status || found ? status : -ENOENT;
}

int tier_io_address(struct io *io, struct address *out)
{
    uint64_t size;
    int status = NEAR(io, size, REMOTE_NAME, &size);
    return status || (status = find_any_stub(io)) ? status : read_address(io, out);
}

int tier_io_remember(struct io *io, const struct address *address)
{
    struct buffer text = {0}, old = {0};
    buffer_printf(&text, "%s\n%s\n%s\n", address->name, address->endpoint, address->region);
    int status = 0;
    if (NEAR(io, load, REMOTE_NAME, &old) || !buffers_equal(&old, &text))
        status = replace_file(io, REMOTE_NAME, &text);
    buffer_release(&text);
    buffer_release(&old);
    return status ? status : NEAR(io, sync, ".");
}

int tier_remote_of(const char *path, char *name, size_t size)
{
    struct io *io;
    struct address address;
    int status = io_open_archive(path, true, &io);
    if (status)
        return status;
    if (!(status = tier_io_address(io, &address)))
        snprintf(name, size, "%s", address.name);
    io->ops->close(io);
    return status;
}

void tier_io_limit_cache(struct io *io, uint64_t bytes)
{
    pthread_mutex_lock(&tiers_of(io)->lock);
    tiers_of(io)->cache_bytes = bytes;
    pthread_mutex_unlock(&tiers_of(io)->lock);
}

uint64_t tier_io_written(struct io *io)
{
    return tiers_of(io)->written;
}

int tier_io_drop(struct io *io, const char *path, const struct stored_file *file)
{
    char stub[IO_PATH_MAX], directory[IO_PATH_MAX];
    stub_path(stub, path);
    snprintf(directory, sizeof directory, "%.*s", (int)(strrchr(path, '/') - path), path);
    struct buffer bytes = {0};
    file_header_put(&bytes, STUB_KIND);
    size_t start = frame_begin(&bytes);
    stored_file_encode(file, &bytes);
    frame_end(&bytes, start, 0);
    int status = replace_file(tiers_of(io)->near, stub, &bytes);
    buffer_release(&bytes);
    if (status || (status = NEAR(io, sync, directory)))
        return status;
    /* If the file was merged away meanwhile, nothing needs its stub. */
    status = NEAR(io, remove, path);
    return status == -ENOENT ? NEAR(io, remove, stub) : status;
}

/* `file` points into `bytes`. */
static int read_stub(struct io *io, const char *path, struct buffer *bytes,
                     struct stored_file *file)
{
    char stub[IO_PATH_MAX];
    stub_path(stub, path);
    int status = NEAR(io, load, stub, bytes);
    if (status)
        return status == -ENOENT ? fail(ENOENT, "%s is not in the archive", path) : status;
    struct reader whole = reader_over(bytes->data, bytes->size);
    if ((status = file_header_take(&whole, STUB_KIND, stub)))
        return status;
    struct reader in = frame_take(&whole, 0);
    stored_file_decode(&in, file);
    return name_damage(reader_status(&in), stub, "its contents");
}

static int open_cache(struct io *io, const char *path, struct cache **out)
{
    struct tiers *tiers = tiers_of(io);
    struct address address;
    int status = 0;
    pthread_mutex_lock(&tiers->lock);
    if (!tiers->cache && !(status = read_address(io, &address)))
        status = cache_open(&address, tiers->cache_bytes, &tiers->cache);
    *out = tiers->cache;
    pthread_mutex_unlock(&tiers->lock);
    if (status == -ENOENT)
        return fail(EREMOTEIO,
                    "%s was dropped to S3, and the archive's file " REMOTE_NAME " is gone; write "
                    "s3://BUCKET/PREFIX into it",
                    path);
    return status == -EINVAL ? fail(EREMOTEIO, "%s", failure_text(status)) : status;
}

static int tiers_read(struct io *io, const char *path, uint64_t offset, void *bytes, size_t size)
{
    int status = NEAR(io, read, path, offset, bytes, size);
    if (status != -ENOENT || !is_immutable_name(path))
        return status;
    struct buffer stub = {0};
    struct stored_file file;
    struct cache *cache = NULL;
    status = read_stub(io, path, &stub, &file);
    if (!status && offset < file.size - file.back.left)
        status = open_cache(io, path, &cache);
    if (!status)
        status = stored_file_read(cache, &file, path, offset, bytes, size);
    buffer_release(&stub);
    return status;
}

static int tiers_size(struct io *io, const char *path, uint64_t *size)
{
    int status = NEAR(io, size, path, size);
    if (status != -ENOENT || !is_immutable_name(path))
        return status;
    struct buffer stub = {0};
    struct stored_file file;
    if (!(status = read_stub(io, path, &stub, &file)))
        *size = file.size;
    buffer_release(&stub);
    return status;
}

static int tiers_load(struct io *io, const char *path, struct buffer *out)
{
    int status = NEAR(io, load, path, out);
    return status == -ENOENT && is_immutable_name(path) ? load_by_reading(io, path, out) : status;
}

/* Lists a stub under its file's name. After a crash both may exist, and the name appears twice. */
static int tiers_list(struct io *io, const char *directory, struct buffer *names)
{
    size_t kept = names->size;
    int status = NEAR(io, list, directory, names);
    for (size_t at = kept, length; !status && at < names->size; at += length + 1) {
        const char *name = names->data + at;
        length = strlen(name);
        size_t shown = has_suffix(name, STUB_SUFFIX) ? length - sizeof STUB_SUFFIX : length;
        memmove(names->data + kept, name, shown);
        names->data[kept + shown] = '\0';
        kept += shown + 1;
    }
    names->size = kept;
    return status;
}

static int tiers_remove(struct io *io, const char *path)
{
    int status = NEAR(io, remove, path);
    if (!is_immutable_name(path) || (status && status != -ENOENT))
        return status;
    char stub[IO_PATH_MAX];
    stub_path(stub, path);
    int stub_status = NEAR(io, remove, stub);
    return stub_status == -ENOENT ? status : stub_status;
}

static int tiers_write(struct io *io, const char *path, uint64_t offset, const void *bytes,
                       size_t size)
{
    tiers_of(io)->written += size;
    return NEAR(io, write, path, offset, bytes, size);
}

static int tiers_create(struct io *io, const char *path)
{
    return NEAR(io, create, path);
}

static int tiers_truncate(struct io *io, const char *path, uint64_t size)
{
    return NEAR(io, truncate, path, size);
}

static int tiers_rename(struct io *io, const char *from, const char *to)
{
    return NEAR(io, rename, from, to);
}

static int tiers_make_directory(struct io *io, const char *path)
{
    return NEAR(io, make_directory, path);
}

static int tiers_sync(struct io *io, const char *path)
{
    return NEAR(io, sync, path);
}

static int tiers_sync_all(struct io *io)
{
    return tiers_of(io)->near->ops->sync_all(tiers_of(io)->near);
}

static void tiers_close(struct io *io)
{
    struct tiers *tiers = tiers_of(io);
    tiers->near->ops->close(tiers->near);
    cache_close(tiers->cache);
    pthread_mutex_destroy(&tiers->lock);
    free(tiers);
}

static const struct io_ops TIERS_OPS = {
    .read = tiers_read,
    .load = tiers_load,
    .size = tiers_size,
    .list = tiers_list,
    .create = tiers_create,
    .write = tiers_write,
    .truncate = tiers_truncate,
    .rename = tiers_rename,
    .remove = tiers_remove,
    .make_directory = tiers_make_directory,
    .sync = tiers_sync,
    .sync_all = tiers_sync_all,
    .close = tiers_close,
};

int io_open_archive(const char *path, bool read_only, struct io **out)
{
    struct tiers *tiers = calloc(1, sizeof *tiers);
    int status = tiers ? io_open_directory(path, read_only, &tiers->near) : -ENOMEM;
    if (status) {
        free(tiers);
        return status;
    }
    tiers->io = (struct io){&TIERS_OPS, tiers->near->can_sync_all};
    pthread_mutex_init(&tiers->lock, NULL);
    *out = &tiers->io;
    return 0;
}
