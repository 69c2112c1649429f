#include "fs/fuse/diversion.h"

#include "fs/files/caller.h"
#include "index/basics.h"

static bool replace_thread(struct mount *mount, pid_t old, pid_t new)
{
    for (size_t i = 0; i < COUNT_OF(mount->diverted); i++) {
        pid_t expected = old;
        if (mount->diverted[i] == old &&
            atomic_compare_exchange_strong(&mount->diverted[i], &expected, new))
            return true;
    }
    return false;
}

bool diversion_start(struct mount *mount, pid_t thread)
{
    return !diversion_end(mount, thread) && caller_has_habit(thread, HABIT_SERVES_FILES) &&
           replace_thread(mount, 0, thread);
}

bool diversion_is_under_way(const struct mount *mount, pid_t thread)
{
    for (size_t i = 0; thread && i < COUNT_OF(mount->diverted); i++)
        if (mount->diverted[i] == thread)
            return true;
    return false;
}

bool diversion_end(struct mount *mount, pid_t thread)
{
    return thread && replace_thread(mount, thread, 0);
}
