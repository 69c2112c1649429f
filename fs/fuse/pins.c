#include "fs/fuse/pins.h"

#include <string.h>

#include "fs/files/caller.h"

void pin_start(struct handle *handle, struct fuse_file_info *file)
{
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
