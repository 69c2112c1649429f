#include "store/remote/evict.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "index/basics.h"
#include "store/base/failure.h"
#include "store/meta/manifest.h"
#include "store/remote/inventory.h"
#include "store/remote/tier_io.h"
#include "store/series/inspect.h"
#include "store/series/reserve.h"
#include "store/series/series.h"

/* Smaller files are kept, since the stub that replaces one takes a disk block itself. */
enum { LEAST_WORTH_DROPPING = 8 << 10, STUB_BYTES = 4 << 10 };

struct local_file {
    char path[IO_PATH_MAX];
    uint64_t series, size;
    int64_t last_time;
};

struct eviction {
    struct archive *archive;
    struct s3 *s3;
    uint64_t owner, bytes;
    struct local_file *files; /* local files large enough to drop */
    size_t count, capacity;
    uint64_t inventory_of;
    struct inventory inventory;
};

static int add_candidate(struct eviction *eviction, const char *path, uint64_t size)
{
    struct local_file file = {.size = size, .last_time = INT64_MAX};
    const char *name;
    if (size < LEAST_WORTH_DROPPING || strlen(path) >= sizeof file.path ||
        !is_immutable_name(path) || !split_series_path(path, &file.series, &name))
        return 0;
    memcpy(file.path, path, strlen(path));
    int status =
        array_reserve(&eviction->files, &eviction->capacity, eviction->count + 1, sizeof file);
    if (!status)
        eviction->files[eviction->count++] = file;
    return status;
}

/* Passes over what it cannot examine, such as a file that was just merged away. The paths under
 * `path` are within the archive from byte `root_length` on. */
static int survey(struct eviction *eviction, const char *path, size_t root_length)
{
    DIR *listing = opendir(path);
    if (!listing)
        return errno == ENOMEM ? -ENOMEM : 0;
    struct buffer inner = {0};
    int status = 0;
    for (const struct dirent *entry; !status && (entry = readdir(listing));) {
        struct stat facts;
        buffer_clear(&inner);
        buffer_printf(&inner, "%s/%s", path, entry->d_name);
        if ((status = buffer_status(&inner)) || *entry->d_name == '.' || lstat(inner.data, &facts))
            continue;
        if (S_ISDIR(facts.st_mode)) {
            status = survey(eviction, inner.data, root_length);
        } else if (S_ISREG(facts.st_mode)) {
            eviction->bytes += (uint64_t)facts.st_size;
            status = add_candidate(eviction, inner.data + root_length, (uint64_t)facts.st_size);
        }
    }
    buffer_release(&inner);
    closedir(listing);
    return status;
}

static void set_time(struct eviction *eviction, const struct file *file, struct span times)
{
    struct local_file *found =
        bsearch(file->path, eviction->files, eviction->count, sizeof *found, compare_leading_names);
    if (found)
        found->last_time = times.last;
}

static void learn_times(struct eviction *eviction, uint64_t series)
{
    struct buffer bytes = {0};
    struct manifest *manifest = NULL;
    if (!manifest_read(archive_io(eviction->archive), series, &bytes, &manifest)) {
        const struct segments *lists[] = {&manifest->segments, &manifest->copies};
        for (size_t k = 0; k < COUNT_OF(lists); k++)
            for (size_t i = 0; i < lists[k]->count; i++)
                set_time(eviction, lists[k]->items[i].file, lists[k]->items[i].extent.times);
        for (size_t i = 0; i < manifest->derived_count; i++)
            set_time(eviction, manifest->derived[i].file, manifest->derived[i].times);
    }
    manifest_release(manifest);
    buffer_release(&bytes);
}

static int compare_ages(const void *a, const void *b)
{
    const struct local_file *left = a, *right = b;
    return (left->last_time > right->last_time) - (left->last_time < right->last_time);
}

static void sort_by_age(struct eviction *eviction)
{
    qsort(eviction->files, eviction->count, sizeof *eviction->files, compare_leading_names);
    for (size_t i = 0; i < eviction->count; i++)
        if (!i || eviction->files[i].series != eviction->files[i - 1].series)
            learn_times(eviction, eviction->files[i].series);
    qsort(eviction->files, eviction->count, sizeof *eviction->files, compare_ages);
}

/* -ENOENT unless the remote keeps the file for this archive. */
static int find_pushed(struct eviction *eviction, const struct local_file *file,
                       const struct stored_file **out)
{
    struct inventory *inventory = &eviction->inventory;
    if (eviction->inventory_of != file->series) {
        inventory_release(inventory);
        eviction->inventory_of = file->series;
        int status = inventory_fetch(eviction->s3, file->series, inventory);
        if (status) {
            inventory_release(inventory);
            return status;
        }
    }
    *out = inventory_file(inventory, strrchr(file->path, '/') + 1);
    return *out && inventory->owner == eviction->owner ? 0 : -ENOENT;
}

static int verify(struct eviction *eviction, const char *path, const struct stored_file *stored)
{
    struct io *io = archive_io(eviction->archive);
    struct buffer here = {0}, there = {0};
    int status = io->ops->load(io, path, &here);
    if (!status && (status = s3_get(eviction->s3, path, NULL, &there)) == -ENOENT)
        status = fail(EIO, "%s; seriesfs push puts it back", failure_text(status));
    const struct reader *back = &stored->back;
    if (!status && (!buffers_equal(&here, &there) || here.size != stored->size ||
                    memcmp(here.data + here.size - back->left, back->next, back->left) != 0))
        status = fail(EIO,
                      "it differs from its copy in %s; run seriesfs check, and if the archive is "
                      "sound, delete that object and push again",
                      s3_address(eviction->s3)->name);
    buffer_release(&here);
    buffer_release(&there);
    return status;
}

static int put_stub(struct eviction *eviction, const char *path, const struct stored_file *stored)
{
    struct io *io = archive_io(eviction->archive);
    /* Leave out the sliced index, so that the stub depends only on the object just verified. */
    struct stored_file whole = *stored;
    whole.slices = (struct reader){0};
    int status = tier_io_remember(io, s3_address(eviction->s3));
    return status ? status : tier_io_drop(io, path, &whole);
}

static int drop(struct eviction *eviction, const struct local_file *file)
{
    const struct stored_file *stored;
    int status = find_pushed(eviction, file, &stored);
    if (status || (status = verify(eviction, file->path, stored)))
        return status;
    status = put_stub(eviction, file->path, stored);
    if (reserve_spend(eviction->archive, status))
        status = put_stub(eviction, file->path, stored);
    if (!status)
        eviction->bytes -= file->size - STUB_BYTES;
    return status;
}

void evict_files(struct archive *archive, const char *path, struct s3 *s3, uint64_t owner,
                 uint64_t limit)
{
    struct eviction eviction = {archive, s3, .owner = owner};
    int status = survey(&eviction, path, strlen(path) + 1);
    if (status || eviction.bytes <= limit)
        eviction.count = 0;
    if (eviction.count)
        sort_by_age(&eviction);
    for (size_t i = 0; status != -EREMOTEIO && eviction.bytes > limit && i < eviction.count; i++) {
        const struct local_file *file = &eviction.files[i];
        struct series *series;
        if (!(status = drop(&eviction, file)) || status == -ENOENT)
            continue;
        char reason[FAILURE_MAX];
        snprintf(reason, sizeof reason, "%s", failure_text(status));
        if (!archive_series(archive, file->series, &series))
            series_note(series, "local_limit: %s stays on the disk: %s", file->path, reason);
    }
    inventory_release(&eviction.inventory);
    free(eviction.files);
}
