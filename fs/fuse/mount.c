#include "fs/fuse/mount.h"

#include <time.h>

#include "fs/files/signals.h"
#include "store/base/failure.h"

int64_t steady_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return now.tv_sec * NANOS_PER_SECOND + now.tv_nsec;
}

void mount_refresh(struct mount *mount)
{
    if (!archive_is_read_only(mount->archive) || mount->directory < 0 ||
        steady_now() - mount->refreshed < NANOS_PER_SECOND)
        return;
    pthread_mutex_lock(&mount->tree_lock);
    /* After a failure the mount shows what it knew, and tries again later. */
    if (steady_now() - mount->refreshed >= NANOS_PER_SECOND) {
        archive_refresh(mount->archive);
        mount->refreshed = steady_now();
    }
    pthread_mutex_unlock(&mount->tree_lock);
}

static bool has_left(void *request)
{
    return (fuse_req_interrupted(request) && signal_ends_query(fuse_req_ctx(request)->pid)) ||
           fuse_session_exited(mount_of(request)->session);
}

struct asker asker_of(fuse_req_t request)
{
    return (struct asker){mount_of(request)->watchdog, has_left, request};
}

void reply_status(fuse_req_t request, int status)
{
    /* Clears the failure's words, or this thread's next failure might be reported with them. */
    if (status)
        failure_text(status);
    fuse_reply_err(request, status == -EREMOTEIO ? EIO : -status);
}
