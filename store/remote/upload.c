#include "store/remote/upload.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "index/basics.h"
#include "store/base/failure.h"
#include "store/remote/envelope.h"
#include "store/remote/slices.h"
#include "store/series/file_names.h"
#include "store/series/log_record.h"
#include "store/snapshot/capture.h"

/* A head up to this size goes in the inventory. A larger one costs readers a request. */
enum { MOST_CARRIED_HEAD = 8 << 10 };

int fail_foreign(const struct s3 *s3)
{
    return fail(EEXIST,
                "another archive pushes this series to %s; if that archive is gone for good, "
                "seriesfs push --take-over SERIES replaces the rows there with these",
                s3_address(s3)->name);
}

int read_stretch(struct io *io, const char *path, uint64_t offset, uint64_t size,
                 struct buffer *out)
{
    buffer_clear(out);
    char *room = buffer_reserve(out, size + 1);
    int status = room ? io->ops->read(io, path, offset, room, size) : -ENOMEM;
    out->size = status ? 0 : size;
    /* Not -EREMOTEIO: an unreadable dropped file should fail its series, not the whole push. */
    return status == -EREMOTEIO ? fail(EIO, "%s", failure_text(status)) : status;
}

/* The index of the first object whose name is not before this one. */
static size_t seek_listed(const struct upload *upload, const char *name)
{
    size_t low = 0, high = upload->listed_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (strcmp(upload->listed[middle].name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static struct listed *find_listed(const struct upload *upload, const char *name)
{
    size_t at = seek_listed(upload, name);
    return at < upload->listed_count && !strcmp(upload->listed[at].name, name) ? &upload->listed[at]
                                                                               : NULL;
}

static int note_object(void *context, const char *name, uint64_t size)
{
    struct upload *upload = context;
    /* A name of any other kind is not ours to delete. */
    if ((!is_immutable_name(name) && !has_suffix(name, PART_SUFFIX)) ||
        strlen(name) >= STORED_NAME_MAX)
        return 0;
    size_t at = seek_listed(upload, name);
    if (!find_listed(upload, name)) {
        if (array_reserve(&upload->listed, &upload->listed_capacity, upload->listed_count + 1,
                          sizeof *upload->listed))
            return -ENOMEM;
        memmove(&upload->listed[at + 1], &upload->listed[at],
                (upload->listed_count++ - at) * sizeof *upload->listed);
        upload->listed[at] = (struct listed){0};
        memcpy(upload->listed[at].name, name, strlen(name));
    }
    upload->listed[at].size = size;
    return 0;
}

static int list_objects(struct upload *upload)
{
    char directory[IO_PATH_MAX];
    series_path(directory, upload->series, NULL);
    return s3_list(upload->push->s3, directory, note_object, upload);
}

bool upload_keep(struct upload *upload, const char *path, uint64_t size)
{
    struct listed *found = find_listed(upload, strrchr(path, '/') + 1);
    if (found)
        found->needed = true;
    return found && (found->size == size || size == ANY_SIZE);
}

static int put(struct push *push, const char *key, const struct buffer *contents,
               const struct etag *expected)
{
    int status = ledger_claim(&push->ledger);
    if (!status && !(status = s3_put(push->s3, key, contents, expected)))
        push->counts->bytes += contents->size;
    return status;
}

int upload_object(struct upload *upload, const char *path, const struct buffer *contents)
{
    int status = put(upload->push, path, contents, NULL);
    if (!status && !(status = note_object(upload, strrchr(path, '/') + 1, contents->size)))
        upload_keep(upload, path, contents->size);
    return status;
}

static int delete_object(struct upload *upload, const char *name)
{
    char key[IO_PATH_MAX];
    series_path(key, upload->series, name);
    int status = ledger_claim(&upload->push->ledger);
    return status ? status : s3_delete(upload->push->s3, key);
}

static bool keep_slices(struct upload *upload, const struct stored_file *file)
{
    char path[IO_PATH_MAX];
    struct reader map = file->slices;
    numbered_path(path, upload->series, reader_u64(&map), PART_SUFFIX);
    return !file->slices.left || upload_keep(upload, path, stored_index_size(file));
}

static int add_segment(struct upload *upload, const struct segment *segment,
                       struct stored_file file)
{
    struct buffer head = {0}, map = {0}, copy = {0};
    uint64_t carried = segment->head_size + sizeof(uint32_t);
    carried = carried <= MOST_CARRIED_HEAD ? carried : 0;
    int status =
        read_stretch(upload->push->io, segment->file->path, file.size - carried, carried, &head);
    if (!status)
        status = slices_make(segment, file.size - carried, &map, &copy);
    file.index_start = file.size - segment->index_bytes;
    file.back = reader_over(head.data, head.size);
    file.slices = reader_over(map.data, map.size);
    if (!status && !keep_slices(upload, &file)) {
        char path[IO_PATH_MAX];
        numbered_path(path, upload->series, contents_hash(copy.data, copy.size), PART_SUFFIX);
        status = upload_object(upload, path, &copy);
    }
    if (!status)
        draft_add_file(&upload->draft, &file);
    buffer_release(&head);
    buffer_release(&map);
    buffer_release(&copy);
    return status;
}

/* `segment` is NULL for a derived file. */
static int add_immutable(struct upload *upload, const struct file *file,
                         const struct segment *segment, struct buffer *bytes)
{
    int status = 0;
    if (!upload_keep(upload, file->path, file->size) &&
        !(status = read_stretch(upload->push->io, file->path, 0, file->size, bytes)))
        status = checksum(bytes->data, bytes->size, 0) == file->checksum
                     ? upload_object(upload, file->path, bytes)
                     : fail_damaged(file->path, "its checksum");
    if (status)
        return status;
    struct stored_file stored = {.size = file->size, .index_start = file->size};
    snprintf(stored.name, sizeof stored.name, "%s", strrchr(file->path, '/') + 1);
    const struct stored_file *old = inventory_file(&upload->old, stored.name);
    if (segment && !(old && keep_slices(upload, old)))
        return add_segment(upload, segment, stored);
    draft_add_file(&upload->draft, segment ? old : &stored);
    return 0;
}

static int add_immutables(struct upload *upload, const struct manifest *manifest)
{
    const struct segments *lists[] = {&manifest->segments, &manifest->copies};
    struct buffer bytes = {0};
    int status = 0;
    /* The newest first, since they are the ones that the writer may merge away. */
    for (size_t k = 0; k < COUNT_OF(lists); k++)
        for (size_t i = lists[k]->count; !status && i--;)
            status = add_immutable(upload, lists[k]->items[i].file, &lists[k]->items[i], &bytes);
    for (size_t i = 0; !status && i < manifest->derived_count; i++)
        status = add_immutable(upload, manifest->derived[i].file, NULL, &bytes);
    buffer_release(&bytes);
    return status;
}

/* Opens a journal to upload. Refuses one with gaps, which must not replace a sound copy. Syncs it,
 * so that the remote never has rows that a power loss could take from the local archive. */
static int open_journal(struct io *io, const char *path, const char *kind, struct journal *out)
{
    int status = journal_open(out, io, path, kind, false, (struct journal_visitor){0});
    if (!status && out->has_gaps)
        return fail_damaged(path, "some of its entries");
    return status ? status : io->ops->sync(io, path);
}

static int add_logs(struct upload *upload, const struct capture *capture)
{
    struct journal *logs = calloc(capture->log_count + 1, sizeof *logs);
    int status = logs ? 0 : -ENOMEM;
    /* Open all before sending any: the descriptors keep them readable if a seal removes them. */
    for (size_t i = 0; !status && i < capture->log_count; i++)
        status = open_journal(capture->io, capture->logs[i].path, LOG_KIND, &logs[i]);
    for (size_t i = 0; !status && i < capture->log_count; i++) {
        upload->draft.progress.log_bytes += logs[i].size;
        status = upload_journal(upload, &logs[i]);
    }
    free(logs);
    return status;
}

static int add_rejected(struct upload *upload)
{
    char path[IO_PATH_MAX];
    series_path(path, upload->series, REJECTED_NAME);
    struct journal journal;
    int status = open_journal(upload->push->io, path, REJECTED_KIND, &journal);
    if (!status)
        status = upload_journal(upload, &journal);
    return status == -ENOENT ? 0 : status;
}

static int add_manifest(struct upload *upload, const struct capture *capture)
{
    const struct buffer *bytes = &capture->bytes;
    if (!bytes->size)
        return 0;
    upload->rebuilt = capture->manifest->rebuilt;
    upload->draft.progress.generation = capture->manifest->generation;
    draft_add_file(&upload->draft,
                   &(struct stored_file){MANIFEST_NAME, bytes->size,
                                         .back = reader_over(bytes->data, bytes->size)});
    char directory[IO_PATH_MAX];
    series_path(directory, upload->series, NULL);
    return capture->io->ops->sync(capture->io, directory);
}

static int add_captured(void *context, const struct capture *capture)
{
    enum { MOST_PINNED = 96 };
    struct upload *upload = context;
    inventory_draft_release(&upload->draft);
    for (size_t i = 0; i < upload->listed_count; i++)
        upload->listed[i].needed = false;
    manifest_pin_files(capture->manifest, MOST_PINNED);
    int status = add_logs(upload, capture);
    if (!status && !(status = add_immutables(upload, capture->manifest)))
        status = add_manifest(upload, capture);
    return status;
}

/* Deletes leftovers that are past their grace period, and lists other unneeded objects as
 * leftovers. */
static int sweep_leftovers(struct upload *upload)
{
    const struct push *push = upload->push;
    int status = 0;
    for (size_t i = 0; !status && i < upload->listed_count; i++) {
        const struct listed *object = &upload->listed[i];
        const struct leftover *old = inventory_leftover(&upload->old, object->name);
        if (!object->needed && old && old->since < push->now - push->grace)
            status = delete_object(upload, object->name);
        else if (!object->needed)
            draft_add_leftover(&upload->draft, object->name, old ? old->since : push->now);
    }
    return status;
}

/* A rebuilt series counts its progress from the start, and would in time overtake the remote, which
 * may hold the only copy of what was lost. */
static int check_same_history(const struct upload *upload)
{
    if (!upload->rebuilt || !upload->old.bytes.size)
        return 0;
    const struct stored_file *file = inventory_file(&upload->old, MANIFEST_NAME);
    struct manifest *pushed = NULL;
    char path[IO_PATH_MAX];
    manifest_path(path, upload->series, 0);
    int status =
        file ? manifest_decode(file->back, upload->push->io, upload->series, path, &pushed) : 0;
    bool is_same = pushed && pushed->rebuilt == upload->rebuilt;
    manifest_release(pushed);
    if (status || is_same)
        return status;
    return fail(ESTALE,
                "%s has this series as it was before a repair rebuilt it; restore it with "
                "seriesfs snapshot, or put these rows in its place with seriesfs push --take-over",
                s3_address(upload->push->s3)->name);
}

static int check_progress(const struct upload *upload)
{
    struct progress old = upload->old.progress, now = upload->draft.progress;
    if (now.generation > old.generation ||
        (now.generation == old.generation && now.log_bytes >= old.log_bytes))
        return 0;
    return fail(ESTALE,
                "%s has a later state of this series than the archive does; restore it with "
                "seriesfs snapshot, or put these rows in its place with seriesfs push --take-over",
                s3_address(upload->push->s3)->name);
}

static int switch_inventory(struct upload *upload)
{
    struct push *push = upload->push;
    char key[IO_PATH_MAX];
    series_path(key, upload->series, MANIFEST_NAME);
    struct buffer bytes = {0}, wrapped = {0};
    inventory_encode(&upload->draft, push->ledger.entry.owner, &bytes);
    int status = buffer_status(&bytes);
    if (!status && !buffers_equal(&bytes, &upload->old.bytes) &&
        !(status = envelope_wrap(INVENTORY_KIND, &bytes, &wrapped)) &&
        !(status = put(push, key, &wrapped, &upload->old.version)))
        push->counts->changed++;
    buffer_release(&wrapped);
    buffer_release(&bytes);
    return status;
}

static int finish(struct upload *upload, int status)
{
    inventory_release(&upload->old);
    inventory_draft_release(&upload->draft);
    free(upload->listed);
    return status;
}

int upload_series(struct push *push, uint64_t series, struct known_files known, bool taking_over)
{
    struct upload upload = {push, .series = series};
    int status = inventory_fetch(push->s3, series, &upload.old);
    if (!status && upload.old.owner != push->ledger.entry.owner && !taking_over)
        status = fail_foreign(push->s3);
    if (!status || status == -ENOENT)
        status = list_objects(&upload);
    if (!status && !(status = with_capture(push->io, series, known, add_captured, &upload)))
        status = add_rejected(&upload);
    if (!status && !taking_over && !(status = check_same_history(&upload)))
        status = check_progress(&upload);
    if (!status && !(status = sweep_leftovers(&upload)))
        status = switch_inventory(&upload);
    return finish(&upload, status);
}

int delete_series(struct push *push, uint64_t series)
{
    struct upload upload = {push, .series = series};
    int status = list_objects(&upload);
    if (!status)
        status = delete_object(&upload, MANIFEST_NAME);
    for (size_t i = 0; !status && i < upload.listed_count; i++)
        status = delete_object(&upload, upload.listed[i].name);
    return finish(&upload, status);
}
