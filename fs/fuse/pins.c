#include "fs/fuse/pins.h"

#include <string.h>

#include "fs/files/caller.h"

#define EDITION_COUNTERS 4096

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

static bool pins(const struct handle *handle, const struct identity *identity, pid_t process)
{
    const struct identity *pinned = &handle->inode->is;
    return handle->is_pin && handle->pinner == process && pinned->entry == identity->entry &&
           pinned->series == identity->series && pinned->audience == identity->audience &&
           !strcmp(pinned->path, identity->path);
}

struct content *pin_find(struct mount *mount, const struct identity *identity, pid_t thread)
{
    struct content *content = NULL;
    pid_t process = caller_process(thread);
    pthread_mutex_lock(&mount->handles_lock);
    for (struct link *link = mount->handles.next; !content && link != &mount->handles;
         link = link->next) {
        const struct handle *handle = LINKED_ITEM(link, struct handle, link);
        if (pins(handle, identity, process))
            content = content_retain(handle->content);
    }
    pthread_mutex_unlock(&mount->handles_lock);
    return content;
}
