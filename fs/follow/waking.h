/* Waiting for followed files to change. */
#pragma once

#include "fs/follow/listing.h"

struct waking {
    int events;     /* an inotify descriptor, or -1 */
    bool must_poll; /* some changes would raise no event */
};

void waking_start(struct waking *waking);
/* Call it before each look, since a directory may have been made anew. */
void waking_watch(struct waking *waking, const struct followed_path *paths, size_t count);

enum wake { WAKE_ON_CHANGE, WAKE_SOON /* within a second */, WAKE_AT_ONCE };

/* Returns when files may have changed, or earlier as asked. */
void waking_wait(struct waking *waking, enum wake wake);
void waking_end(struct waking *waking);
