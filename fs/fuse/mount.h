/* What the files of fs/fuse share. */
#pragma once

#define FUSE_USE_VERSION 312

#include <fuse_lowlevel.h>
#include <pthread.h>
#include <stdatomic.h>

#include "fs/files/passing.h"
#include "fs/files/watchdog.h"

struct mount {
    struct archive *archive;
    const char *archive_name;
    struct fuse_session *session;
    int directory; /* the archive's, or -1 if it has none on this machine */
    /* For how long the kernel may trust names and owners. */
    double cache_seconds;

    struct inodes *inodes;
    struct vacancies *vacancies;
    struct passing_table *passing;
    struct unfinished *unfinished;
    struct watchdog *watchdog;
    struct live_server *live;

    pthread_mutex_t tree_lock; /* held from reading an entry to updating it */
    _Atomic int64_t refreshed;

    _Atomic pid_t diverted[128]; /* see diversion.h; 0 for none */

    pthread_mutex_t handles_lock;
    struct link handles;
};

static inline struct mount *mount_of(fuse_req_t request)
{
    return fuse_req_userdata(request);
}

/* A read-only mount may have a writer beside it. Picks up its changes, once a second at most. */
void mount_refresh(struct mount *mount);

/* Who waits for this request, and leaves with Ctrl-C or when the mount ends. */
struct asker asker_of(fuse_req_t request);

/* Replies with 0 or a negative errno. */
void reply_status(fuse_req_t request, int status);

/* A monotonic clock that is coarse but cheap, for timeouts. */
int64_t steady_now(void);
