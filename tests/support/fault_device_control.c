/* What tests do to the device. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/fault_device_state.h"

struct io *device_io(struct device *device)
{
    return &device->io;
}

void device_free(struct device *device)
{
    for (struct inode *at = device->inodes; at < device->inodes + device->inode_count; at++) {
        for (size_t i = 0; i < at->change_count; i++)
            buffer_release(&at->changes[i].bytes);
        free(at->changes);
        buffer_release(&at->cached);
        buffer_release(&at->durable);
    }
    free(device->inodes);
    free(device->names.items);
    free(device->durable_names.items);
    free(device->renamings);
    pthread_mutex_destroy(&device->lock);
    free(device);
}

static struct buffer copy_of(const struct buffer *buffer)
{
    struct buffer copy = {0};
    if (buffer->size)
        buffer_put(&copy, buffer->data, buffer->size);
    must(copy.failed);
    return copy;
}

static struct inode keep_inode(const struct inode *inode)
{
    struct inode kept = {inode->is_directory, copy_of(&inode->cached), copy_of(&inode->durable),
                         .spoiled = inode->spoiled};
    for (size_t i = 0; i < inode->change_count; i++)
        *GROW(kept.changes, kept.change_count, kept.change_capacity) =
            (struct change){inode->changes[i].offset, copy_of(&inode->changes[i].bytes)};
    return kept;
}

/* Any stretch of new bytes may be missing, or be noise. Disks replace a sector whole, so a write
 * over bytes that were synced is never torn. */
static void scramble_change(struct buffer *contents, const struct change *change, size_t synced,
                            struct random *random)
{
    size_t size = change->bytes.size;
    int64_t fate = random_between(random, 0, 5);
    if (fate < 2)
        return;
    contents_change(contents, change->offset, change->bytes.data, size);
    if (fate < 4 || !size || change->offset < synced)
        return;
    size_t first = (size_t)random_between(random, 0, (int64_t)size - 1);
    size_t last = (size_t)random_between(random, (int64_t)first, (int64_t)size - 1);
    bool noise = random_chance(random, 0.5);
    for (size_t i = first; i <= last; i++)
        contents->data[change->offset + i] = (char)(noise ? random_bits(random) : 0);
    if (fate == 5 && contents->size == change->offset + size)
        contents->size = change->offset + first;
}

static struct inode cut_inode(const struct inode *inode, struct random *random)
{
    struct inode cut = {inode->is_directory, .durable = copy_of(&inode->durable)};
    for (size_t i = 0; random && i < inode->change_count; i++)
        scramble_change(&cut.durable, &inode->changes[i], inode->durable.size, random);
    cut.cached = copy_of(&cut.durable);
    return cut;
}

static void copy_names(struct names *to, const struct names *from)
{
    for (size_t i = 0; i < from->count; i++)
        *GROW(to->items, to->count, to->capacity) = from->items[i];
}

static void drop_unreachable(struct names *names)
{
    for (size_t i = 0; i < names->count;) {
        bool has_parent = lies_in(names->items[i].path, ".");
        for (size_t k = 0; k < names->count; k++)
            has_parent |= lies_in(names->items[i].path, names->items[k].path);
        if (!has_parent)
            names->items[i] = names->items[--names->count];
        i = has_parent ? i + 1 : 0;
    }
}

static bool is_among(const struct names *names, size_t inode)
{
    for (size_t i = 0; i < names->count; i++)
        if (names->items[i].inode == inode)
            return true;
    return false;
}

static bool is_named(const struct device *device, size_t inode)
{
    for (size_t i = 0; i < device->renaming_count; i++)
        if (device->renamings[i].to.inode == inode)
            return true;
    return is_among(&device->names, inode) || is_among(&device->durable_names, inode);
}

struct device *device_after(struct device *device, enum outage outage, struct random *random)
{
    struct device *after = device_new();
    if (outage != OUTAGE_SCRAMBLE)
        random = NULL;
    device_enter(device);
    copy_names(&after->durable_names, &device->durable_names);
    for (size_t i = 0; i < device->renaming_count; i++) {
        if (outage == OUTAGE_KILL)
            *GROW(after->renamings, after->renaming_count, after->renaming_capacity) =
                device->renamings[i];
        else if (random && random_chance(random, 0.5))
            names_apply(&after->durable_names, &device->renamings[i]);
    }
    if (outage != OUTAGE_KILL)
        drop_unreachable(&after->durable_names);
    copy_names(&after->names, outage == OUTAGE_KILL ? &device->names : &after->durable_names);
    for (size_t i = 0; i < device->inode_count; i++) {
        struct inode *inode = GROW(after->inodes, after->inode_count, after->inode_capacity);
        *inode = (struct inode){0};
        if (is_named(after, i))
            *inode = outage == OUTAGE_KILL ? keep_inode(&device->inodes[i])
                                           : cut_inode(&device->inodes[i], random);
    }
    device_leave(device);
    return after;
}

void device_watch(struct device *device, void (*hook)(void *context, bool changed), void *context)
{
    device->hook = hook;
    device->context = context;
}

static void plan_failures(struct device *device, uint64_t after, uint64_t count, bool only_syncs)
{
    device_enter(device);
    device->passes_left = after;
    device->failures_left = count;
    device->fails_only_syncs = only_syncs;
    device_leave(device);
}

void device_fail(struct device *device, uint64_t after, uint64_t count)
{
    plan_failures(device, after, count, false);
}

void device_fail_syncs(struct device *device, uint64_t after, uint64_t count)
{
    plan_failures(device, after, count, true);
}

void device_set_capacity(struct device *device, uint64_t bytes)
{
    device_enter(device);
    device->capacity = bytes;
    device_leave(device);
}

struct device_counts device_counts(struct device *device)
{
    device_enter(device);
    struct device_counts counts = device->counts;
    for (size_t i = 0; i < device->names.count; i++) {
        const struct inode *inode = &device->inodes[device->names.items[i].inode];
        counts.bytes += inode->cached.size;
        if (inode->cached.size > inode->durable.size)
            counts.unsynced_bytes += inode->cached.size - inode->durable.size;
    }
    device_leave(device);
    return counts;
}

void device_list_files(struct device *device, struct buffer *paths)
{
    device_enter(device);
    for (const struct name *at = device->names.items;
         at < device->names.items + device->names.count; at++)
        if (!device->inodes[at->inode].is_directory)
            buffer_put(paths, at->path, strlen(at->path) + 1);
    device_leave(device);
}

static struct inode *file_with_byte(struct device *device, const char *path, uint64_t offset)
{
    const struct name *name = names_find(&device->names, path);
    if (!name || offset >= device->inodes[name->inode].cached.size)
        fail_msg("%s has no such byte", path);
    return &device->inodes[name->inode];
}

void device_flip(struct device *device, const char *path, uint64_t offset, uint8_t bits)
{
    struct inode *inode = file_with_byte(device, path, offset);
    ((uint8_t *)inode->cached.data)[offset] ^= bits;
    if (offset < inode->durable.size)
        ((uint8_t *)inode->durable.data)[offset] ^= bits;
}

void device_spoil(struct device *device, const char *path, uint64_t offset)
{
    file_with_byte(device, path, offset)->spoiled = offset + 1;
}
