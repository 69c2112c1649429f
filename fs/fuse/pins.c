#include "fs/fuse/pins.h"

#include <string.h>

#include "fs/files/caller.h"
#include "index/basics.h"

#define EDITION_COUNTERS 4096
#define GRACE_NANOS (NANOS_PER_SECOND / 2)

/* The latest graces. They hold nothing, and so also end when an inode drops its content. */
static struct {
    pthread_mutex_t lock;
    _Atomic int64_t last_end;
    size_t next;
    struct grace {
        pid_t process;
        fuse_ino_t inode;
        int64_t end;
    } all[32];
} graces = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* The last edition given out. Paths that share a counter only skip some. */
static atomic_uint *editions_of(const struct inode *inode)
{
    static atomic_uint counters[EDITION_COUNTERS];
    return &counters[inode_number(inode->is.entry, inode->is.path) % EDITION_COUNTERS];
}

unsigned pin_edition(const struct inode *inode)
{
    return inode->edition ? inode->edition : *editions_of(inode) + 1;
}

void pin_start(struct handle *handle, struct fuse_file_info *file)
{
    struct inode *inode = handle->inode;
    /* A program that copies caches nothing, and its next run should not find the number moving. */
    bool may_cache = !caller_has_habit(handle->opener, HABIT_COPIES_TREES);
    pthread_mutex_lock(&inode->lock);
    if (may_cache && !inode->edition)
        inode->edition = ++*editions_of(inode);
    pthread_mutex_unlock(&inode->lock);
    /* The thread that opens it may be gone before the file is closed. */
    handle->pinner = caller_process(handle->opener);
    handle->is_pin = true;
#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 11)
    file->noflush = false;
#else
    (void)file;
#endif
}

/* A forked child also closes what it has inherited. */
void pin_end(struct handle *handle, pid_t thread)
{
    if (handle->is_pin && callers_share_process(thread, handle->pinner))
        handle->is_pin = false;
}

static bool is_same_path(const struct identity *a, const struct identity *b)
{
    return a->entry == b->entry && a->series == b->series && a->audience == b->audience &&
           !strcmp(a->path, b->path);
}

struct content *pin_find(struct mount *mount, const struct identity *identity, pid_t thread)
{
    struct content *content = NULL;
    pid_t process = caller_process(thread);
    pthread_mutex_lock(&mount->handles_lock);
    for (struct link *link = mount->handles.next; !content && link != &mount->handles;
         link = link->next) {
        const struct handle *handle = LINKED_ITEM(link, struct handle, link);
        if (handle->is_pin && handle->pinner == process &&
            is_same_path(&handle->inode->is, identity))
            content = content_retain(handle->content);
    }
    pthread_mutex_unlock(&mount->handles_lock);
    return content;
}

void grace_start(const struct inode *inode, pid_t thread)
{
    pid_t process = caller_process(thread);
    pthread_mutex_lock(&graces.lock);
    graces.last_end = steady_now() + GRACE_NANOS;
    graces.all[graces.next++ % COUNT_OF(graces.all)] =
        (struct grace){process, inode->id, graces.last_end};
    pthread_mutex_unlock(&graces.lock);
}

/* Lists the inodes of the graces that the thread's process has, the latest first. */
static size_t list_graces(pid_t thread, bool ends_them, fuse_ino_t inodes[COUNT_OF(graces.all)])
{
    size_t count = 0;
    int64_t now = steady_now();
    if (now >= graces.last_end)
        return 0;
    pthread_mutex_lock(&graces.lock);
    for (size_t age = 1; age <= COUNT_OF(graces.all); age++) {
        struct grace *grace = &graces.all[(graces.next - age) % COUNT_OF(graces.all)];
        if (now >= grace->end || !callers_share_process(thread, grace->process))
            continue;
        inodes[count++] = grace->inode;
        grace->end = ends_them ? 0 : grace->end;
    }
    pthread_mutex_unlock(&graces.lock);
    return count;
}

struct content *grace_find(struct mount *mount, const struct identity *identity, pid_t thread)
{
    fuse_ino_t ids[COUNT_OF(graces.all)];
    struct content *content = NULL;
    for (size_t i = 0, count = list_graces(thread, false, ids); !content && i < count; i++) {
        struct inode *inode;
        if (!inode_get(mount, ids[i], &inode) && is_same_path(&inode->is, identity))
            content = inode_kept_content(inode);
        inode_release(inode);
    }
    return content;
}

void grace_end(pid_t thread)
{
    fuse_ino_t ended[COUNT_OF(graces.all)];
    list_graces(thread, true, ended);
}
