#include "store/meta/manifest.h"

#include <stdlib.h>
#include <string.h>

#include "store/base/ids.h"

static int copy_members(struct manifest *to, const struct manifest *from)
{
    to->generation = from->generation;
    to->rebuilt = from->rebuilt;
    to->revision = from->revision;
    to->first_log = from->first_log;
    to->next_arrival = from->next_arrival;
    to->changed = from->changed;
    to->replaced = from->replaced;
    to->expired = from->expired;
    to->reclaimed = from->reclaimed;
    to->partitions = from->partitions;
    to->config = from->config;
    to->config->references++;
    if ((to->receipts = from->receipts))
        to->receipts->references++;
    int status = segments_add_all(&to->segments, &from->segments);
    if (!status)
        status = segments_add_all(&to->copies, &from->copies);
    deletions_share(&to->deletions, &from->deletions);
    for (size_t i = 0; !status && i < from->derived_count; i++)
        status = manifest_add_derived(to, &from->derived[i]);
    return status;
}

int manifest_draft_to_add(const struct manifest *from, struct manifest **out)
{
    struct manifest *manifest = calloc(1, sizeof *manifest);
    if (!manifest)
        return -ENOMEM;
    manifest->references = 1;
    manifest->first_log = 1;
    manifest->reclaimed = SPAN_EMPTY;
    int status = from ? copy_members(manifest, from) : 0;
    if (status)
        manifest_release(manifest);
    else
        *out = manifest;
    return status;
}

int manifest_draft(const struct manifest *from, struct manifest **out)
{
    struct manifest *manifest;
    int status = manifest_draft_to_add(from, &manifest);
    if (status)
        return status;
    if ((status = deletions_unshare(&manifest->deletions)))
        manifest_release(manifest);
    else
        *out = manifest;
    return status;
}

struct manifest *manifest_retain(struct manifest *manifest)
{
    manifest->references++;
    return manifest;
}

static void release_receipts(struct manifest_receipts *receipts)
{
    if (receipts && !--receipts->references)
        free(receipts);
}

void manifest_release(struct manifest *manifest)
{
    if (!manifest || --manifest->references)
        return;
    config_release(manifest->config);
    segments_release(&manifest->segments);
    segments_release(&manifest->copies);
    deletions_release(&manifest->deletions);
    for (size_t i = 0; i < manifest->derived_count; i++)
        file_release(manifest->derived[i].file);
    free(manifest->derived);
    release_receipts(manifest->receipts);
    free(manifest);
}

void manifest_set_config(struct manifest *draft, struct config *config)
{
    config_release(draft->config);
    draft->config = config;
}

int manifest_set_receipts(struct manifest *draft, struct slice bytes)
{
    struct manifest_receipts *receipts = NULL;
    if (bytes.length) {
        if (!(receipts = malloc(sizeof *receipts + bytes.length)))
            return -ENOMEM;
        receipts->references = 1;
        receipts->size = bytes.length;
        memcpy(receipts->bytes, bytes.text, bytes.length);
    }
    release_receipts(draft->receipts);
    draft->receipts = receipts;
    return 0;
}

bool manifest_remove_segment(struct manifest *draft, uint64_t id)
{
    const struct segment *segment = segments_find(&draft->segments, id);
    if (!segment)
        return false;
    segments_remove(&draft->segments, (size_t)(segment - draft->segments.items), 1);
    for (size_t i = draft->copies.count; i--;)
        if (draft->copies.items[i].copy_of == id)
            segments_remove(&draft->copies, i, 1);
    for (size_t i = draft->derived_count; i--;)
        if (draft->derived[i].owner == id)
            manifest_remove_derived(draft, i);
    return true;
}

int manifest_add_derived(struct manifest *draft, const struct derived *derived)
{
    if (array_reserve(&draft->derived, &draft->derived_capacity, draft->derived_count + 1,
                      sizeof *derived))
        return -ENOMEM;
    draft->derived[draft->derived_count++] = *derived;
    file_retain(derived->file);
    return 0;
}

void manifest_remove_derived(struct manifest *draft, size_t index)
{
    file_release(draft->derived[index].file);
    memmove(&draft->derived[index], &draft->derived[index + 1],
            (--draft->derived_count - index) * sizeof *draft->derived);
}

void manifest_mark_stale(struct manifest *draft, struct span times)
{
    draft->revision = next_version();
    for (size_t i = 0; i < draft->derived_count; i++) {
        struct derived *derived = &draft->derived[i];
        if (span_overlaps(times, derived->times))
            derived->stale = span_join(derived->stale, span_intersect(times, derived->times));
    }
}

void manifest_mark_unseen(struct manifest *draft, const struct deletion *deletion)
{
    if (deletion->kind != DELETION_REMOVED || !deletion->arrivals.count)
        return;
    int64_t next_arrival = deletion->arrivals.items[deletion->arrivals.count - 1].last + 1;
    for (size_t i = 0; i < draft->derived_count; i++)
        if (draft->derived[i].kind == DERIVED_MODEL &&
            draft->derived[i].next_arrival > next_arrival)
            draft->derived[i].next_arrival = next_arrival;
}

static int extend_deletion(struct deletions *list, size_t index, const struct deletion *more)
{
    struct deletion *extended =
        deletions_unshare(list) ? NULL : deletion_extended(list->items[index], more);
    if (extended)
        deletions_replace(list, index, extended);
    return extended ? 0 : -ENOMEM;
}

int manifest_add_deletion(struct manifest *draft, struct deletion *deletion)
{
    struct deletions *list = &draft->deletions;
    if (deletion->kind != DELETION_EXPIRED)
        manifest_mark_stale(draft, deletion->times);
    manifest_mark_unseen(draft, deletion);
    size_t index =
        deletion->kind == DELETION_REPLACED ? deletions_find(list, deletion->id) : list->count;
    if (index < list->count && list->items[index]->kind == DELETION_REPLACED)
        return extend_deletion(list, index, deletion);
    return deletions_add(list, deletion);
}

size_t manifest_file_count(const struct manifest *manifest)
{
    return manifest->segments.count + manifest->copies.count + manifest->derived_count;
}

struct file *manifest_file(const struct manifest *manifest, size_t index)
{
    if (index < manifest->segments.count)
        return manifest->segments.items[index].file;
    index -= manifest->segments.count;
    if (index < manifest->copies.count)
        return manifest->copies.items[index].file;
    return manifest->derived[index - manifest->copies.count].file;
}

bool manifest_names_file(const struct manifest *manifest, const char *path)
{
    for (size_t i = 0; i < manifest_file_count(manifest); i++)
        if (!strcmp(manifest_file(manifest, i)->path, path))
            return true;
    return false;
}

void manifest_pin_files(const struct manifest *manifest, size_t most)
{
    size_t counts[] = {manifest->segments.count, manifest->copies.count, manifest->derived_count};
    size_t total = manifest_file_count(manifest);
    for (size_t age = 0, pinned = 0; pinned < most && pinned < total; age++) {
        for (size_t kind = 0, end = 0; kind < sizeof counts / sizeof *counts; kind++) {
            end += counts[kind];
            if (age >= counts[kind])
                continue;
            const struct file *file = manifest_file(manifest, end - 1 - age);
            uint64_t size;
            file->io->ops->size(file->io, file->path, &size);
            pinned++;
        }
    }
}

void manifest_drop_derived_file(struct manifest *draft, const struct file *file)
{
    for (size_t i = draft->derived_count; i--;)
        if (draft->derived[i].file == file)
            manifest_remove_derived(draft, i);
}

int derived_files_add(struct derived_files *list, const struct derived *derived)
{
    if (array_reserve(&list->items, &list->capacity, list->count + 1, sizeof *derived))
        return -ENOMEM;
    list->items[list->count++] = *derived;
    file_retain(derived->file);
    return 0;
}

int derived_files_adopt(const struct derived_files *list, uint64_t owner, struct manifest *draft)
{
    int status = 0;
    for (size_t i = 0; !status && i < list->count; i++) {
        struct derived derived = list->items[i];
        derived.owner = owner;
        status = manifest_add_derived(draft, &derived);
    }
    return status;
}

void derived_files_release(struct derived_files *list)
{
    for (size_t i = 0; i < list->count; i++)
        file_release(list->items[i].file);
    free(list->items);
    *list = (struct derived_files){0};
}
