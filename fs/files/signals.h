/* Whether a signal should end the request that its thread is blocked in.
 *
 * The kernel tells of a request's first signal, harmless or not, without naming it. It tells of no
 * later one, and never restarts the call. So once a request is interrupted, ask here, and again
 * from time to time. If /proc does not show the thread, both answers are yes. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* For work that ends by itself: yes if a pending signal kills the thread, or asks it to end as
 * Ctrl-C does. Any other takes effect after the answer, as with a slow disk. */
bool signal_ends_query(pid_t thread);

/* For a wait that may never end: also yes if a handler is due, or the program is known to try again
 * after EINTR. */
bool signal_ends_wait(pid_t thread);
