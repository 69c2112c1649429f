#include "fs/fuse/inodes.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "fs/query/result.h"

enum {
    MOST_INNER_INODES = 1 << 16,
    BUCKETS = 1 << 16,
    ENTRY_BUCKETS = 1 << 12,
    /* A kept content weighs the KiB that it may hold in memory. */
    LEAST_WEIGHT = 256,
    MOST_WEIGHT = 4 << 10,
    WEIGHT_BUDGET = 48 << 10,
};

#define INNER_BIT (UINT64_C(1) << 63) /* which no entry's id has */

struct inodes {
    pthread_mutex_t lock;
    struct inode *buckets[BUCKETS];
    struct link by_entry[ENTRY_BUCKETS];
    struct link by_use; /* of the inner inodes; least recent first */
    size_t inner_count;
    struct link by_content; /* least recent first */
    size_t weight;
};

uint64_t inode_number(uint64_t entry, const char *path)
{
    return *path ? XXH3_64bits_withSeed(path, strlen(path), entry) | INNER_BIT : entry;
}

static fuse_ino_t id_of(const struct identity *identity)
{
    if (!is_inner(identity))
        return identity->entry;
    /* A staged file keeps its inode through renames. */
    const uint64_t parts[] = {
        identity->kind == NAME_STAGED ? 0 : inode_number(identity->entry, identity->path),
        identity->kind, identity->passing ? identity->passing->serial : identity->version,
        identity->audience, !identity->series};
    return XXH3_64bits(parts, sizeof parts) | INNER_BIT;
}

static struct inode **slot_of(struct inodes *inodes, fuse_ino_t id)
{
    struct inode **slot = &inodes->buckets[id % BUCKETS];
    while (*slot && (*slot)->id != id)
        slot = &(*slot)->next_in_bucket;
    return slot;
}

static struct content *take_content(struct inodes *inodes, struct inode *inode)
{
    struct content *content = inode->content;
    inodes->weight -= inode->content_weight;
    inode->content = NULL;
    inode->content_weight = 0;
    link_remove(&inode->by_content);
    return content;
}

/* The caller frees it, once it has let go of the table's lock. */
static void detach(struct inodes *inodes, struct inode *inode)
{
    *slot_of(inodes, inode->id) = inode->next_in_bucket;
    inodes->inner_count -= is_inner(&inode->is);
    inodes->weight -= inode->content_weight;
    link_remove(&inode->by_use);
    link_remove(&inode->by_entry);
    link_remove(&inode->by_content);
}

static void inode_free(struct inode *inode)
{
    if (!inode)
        return;
    if (inode->is_watch_requested)
        series_unwatch(inode->is.series, &inode->watch);
    content_release(inode->content);
    passing_release(inode->is.passing);
    pthread_mutex_destroy(&inode->lock);
    free(inode);
}

int inodes_new(struct mount *mount, struct inodes **out)
{
    struct inodes *inodes = *out = calloc(1, sizeof *inodes);
    if (!inodes)
        return -ENOMEM;
    pthread_mutex_init(&inodes->lock, NULL);
    link_init(&inodes->by_use);
    link_init(&inodes->by_content);
    for (size_t i = 0; i < ENTRY_BUCKETS; i++)
        link_init(&inodes->by_entry[i]);
    /* The root is held for good, since the kernel never looks it up. */
    struct inode *root;
    return inode_obtain(mount, &(struct identity){.entry = ROOT_ID, .path = ""}, &root);
}

void inodes_free(struct inodes *inodes)
{
    if (!inodes)
        return;
    for (size_t i = 0; i < BUCKETS; i++) {
        for (struct inode *inode = inodes->buckets[i], *next; inode; inode = next) {
            next = inode->next_in_bucket;
            inode_free(inode);
        }
    }
    pthread_mutex_destroy(&inodes->lock);
    free(inodes);
}

static struct inode *hold(struct inodes *inodes, struct inode *inode)
{
    if (inode)
        inode->holds++;
    if (inode && is_inner(&inode->is))
        link_move_last(&inodes->by_use, &inode->by_use);
    return inode;
}

int inode_get(struct mount *mount, fuse_ino_t id, struct inode **out)
{
    struct inodes *inodes = mount->inodes;
    pthread_mutex_lock(&inodes->lock);
    *out = hold(inodes, *slot_of(inodes, id));
    pthread_mutex_unlock(&inodes->lock);
    return *out ? 0 : -ESTALE;
}

struct inode *inode_find(struct mount *mount, const struct identity *identity)
{
    struct inode *inode;
    inode_get(mount, id_of(identity), &inode);
    return inode;
}

static struct inode *inode_new(struct mount *mount, const struct identity *identity, fuse_ino_t id)
{
    size_t path_size = strlen(identity->path) + 1;
    struct inode *inode = calloc(1, sizeof *inode + path_size);
    if (!inode)
        return NULL;
    inode->id = id;
    inode->is = *identity;
    inode->is.path = memcpy(inode->path, identity->path, path_size);
    inode->mount = mount;
    passing_retain(identity->passing);
    link_init(&inode->unread);
    pthread_mutex_init(&inode->lock, NULL);
    link_init(&inode->by_use);
    link_init(&inode->by_entry);
    link_init(&inode->by_content);
    if (is_inner(identity)) {
        link_move_last(&mount->inodes->by_entry[identity->entry % ENTRY_BUCKETS], &inode->by_entry);
        mount->inodes->inner_count++;
    }
    return inode;
}

static struct inode *detach_least_used(struct inodes *inodes)
{
    for (struct link *link = inodes->by_use.next; link != &inodes->by_use; link = link->next) {
        struct inode *inode = LINKED_ITEM(link, struct inode, by_use);
        if (!inode->holds) {
            detach(inodes, inode);
            return inode;
        }
    }
    return NULL;
}

int inode_obtain(struct mount *mount, const struct identity *identity, struct inode **out)
{
    struct inodes *inodes = mount->inodes;
    fuse_ino_t id = id_of(identity);
    pthread_mutex_lock(&inodes->lock);
    struct inode **slot = slot_of(inodes, id);
    if (!*slot)
        *slot = inode_new(mount, identity, id);
    *out = hold(inodes, *slot);
    struct inode *dropped =
        inodes->inner_count > MOST_INNER_INODES ? detach_least_used(inodes) : NULL;
    pthread_mutex_unlock(&inodes->lock);
    inode_free(dropped);
    return *out ? 0 : -ENOMEM;
}

void inode_release(struct inode *inode)
{
    if (!inode)
        return;
    struct inodes *inodes = inode->mount->inodes;
    pthread_mutex_lock(&inodes->lock);
    bool is_unused = !--inode->holds && !inode->lookups;
    if (is_unused)
        detach(inodes, inode);
    pthread_mutex_unlock(&inodes->lock);
    if (is_unused)
        inode_free(inode);
}

void inode_count_lookup(struct inode *inode)
{
    pthread_mutex_lock(&inode->mount->inodes->lock);
    inode->lookups++;
    pthread_mutex_unlock(&inode->mount->inodes->lock);
}

/* The kernel's count is the larger if the inode was dropped and made again. */
void inode_forget(struct inode *inode, uint64_t lookups)
{
    pthread_mutex_lock(&inode->mount->inodes->lock);
    inode->lookups -= lookups < inode->lookups ? lookups : inode->lookups;
    pthread_mutex_unlock(&inode->mount->inodes->lock);
}

/* With a negative offset the kernel leaves the pages alone, and so waits for no request. */
void inodes_invalidate(struct mount *mount, uint64_t entry)
{
    struct link *list = &mount->inodes->by_entry[entry % ENTRY_BUCKETS];
    pthread_mutex_lock(&mount->inodes->lock);
    for (struct link *link = list->next; link != list; link = link->next) {
        const struct inode *inode = LINKED_ITEM(link, struct inode, by_entry);
        if (inode->is.entry == entry)
            fuse_lowlevel_notify_inval_inode(mount->session, inode->id, -1, 0);
    }
    pthread_mutex_unlock(&mount->inodes->lock);
}

bool inodes_drop_contents(struct inodes *inodes, int64_t age)
{
    for (int64_t now = steady_now();;) {
        struct content *content = NULL;
        pthread_mutex_lock(&inodes->lock);
        bool has_any = !link_is_alone(&inodes->by_content);
        if (has_any) {
            struct inode *oldest = LINKED_ITEM(inodes->by_content.next, struct inode, by_content);
            if (inodes->weight > WEIGHT_BUDGET || now - oldest->content_used >= age)
                content = take_content(inodes, oldest);
        }
        pthread_mutex_unlock(&inodes->lock);
        if (!content)
            return has_any;
        content_release(content);
    }
}

/* About what a content holds for the series of a folder, however short its answer is. */
static size_t folder_bytes(const struct content *content)
{
    const struct result *result = content_result(content);
    const struct folder *folder = result ? result_subject(result)->folder : NULL;
    return folder ? 2 * folder->count * sizeof *folder->members : 0;
}

void inode_keep_content(struct inode *inode, struct content *content, uint64_t size)
{
    struct inodes *inodes = inode->mount->inodes;
    size += folder_bytes(content);
    uint64_t weight = size >> 10 < MOST_WEIGHT ? size >> 10 : MOST_WEIGHT;
    pthread_mutex_lock(&inodes->lock);
    bool is_first = link_is_alone(&inodes->by_content);
    struct content *replaced = take_content(inodes, inode);
    inode->content = content_retain(content);
    inode->content_used = steady_now();
    inode->content_weight = weight > LEAST_WEIGHT ? (unsigned)weight : LEAST_WEIGHT;
    inodes->weight += inode->content_weight;
    link_move_last(&inodes->by_content, &inode->by_content);
    bool is_over_budget = inodes->weight > WEIGHT_BUDGET;
    pthread_mutex_unlock(&inodes->lock);
    content_release(replaced);
    if (is_over_budget)
        inodes_drop_contents(inodes, INT64_MAX);
    if (is_first)
        watchdog_wake(inode->mount->watchdog);
}

struct content *inode_kept_content(struct inode *inode)
{
    pthread_mutex_lock(&inode->mount->inodes->lock);
    struct content *content = inode->content ? content_retain(inode->content) : NULL;
    pthread_mutex_unlock(&inode->mount->inodes->lock);
    return content;
}
