#include "fs/follow/waking.h"

#include <poll.h>
#include <sys/inotify.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "index/basics.h"

enum {
    POLL_MILLISECONDS = 1000,
    /* Links and mapped files change with no event in their directory. */
    LONGEST_SLEEP_MILLISECONDS = 5000,
    /* So that a busy logger's lines are taken many at a time. */
    PAUSE_MILLISECONDS = 50,
};

#define CHANGES (IN_MODIFY | IN_CREATE | IN_MOVE | IN_DELETE | IN_ATTRIB | IN_MOVE_SELF)

void waking_start(struct waking *waking)
{
    *waking = (struct waking){.events = inotify_init1(IN_NONBLOCK | IN_CLOEXEC)};
}

/* Others may write there, without this kernel hearing of it. */
static bool is_shared(const char *directory)
{
    static const uint32_t TYPES[] = {0x6969 /* NFS */,
                                     0x01021997 /* 9P */,
                                     0x00c36400 /* Ceph */,
                                     0x65735546 /* FUSE */,
                                     0xff534d42 /* CIFS */,
                                     0xfe534d42 /* SMB2 */,
                                     0x786f4256 /* VirtualBox */};
    struct statfs filesystem;
    bool is_known = !statfs(directory, &filesystem);
    for (size_t i = 0; is_known && i < COUNT_OF(TYPES); i++)
        if ((uint32_t)filesystem.f_type == TYPES[i])
            return true;
    return !is_known;
}

void waking_watch(struct waking *waking, const struct followed_path *paths, size_t count)
{
    waking->must_poll = false;
    for (size_t i = 0; i < count; i++)
        waking->must_poll |= inotify_add_watch(waking->events, paths[i].directory, CHANGES) < 0 ||
                             is_shared(paths[i].directory);
}

void waking_wait(struct waking *waking, enum wake wake)
{
    if (wake != WAKE_AT_ONCE)
        poll(&(struct pollfd){waking->events, POLLIN, 0}, 1,
             waking->must_poll || wake == WAKE_SOON ? POLL_MILLISECONDS
                                                    : LONGEST_SLEEP_MILLISECONDS);
    poll(NULL, 0, PAUSE_MILLISECONDS);
    char events[4096];
    while (read(waking->events, events, sizeof events) > 0)
        ;
}

void waking_end(struct waking *waking)
{
    if (waking->events >= 0)
        close(waking->events);
}
