/* The threads that take the kernel's requests.
 *
 * Usually one always waits for the next request, so that a slow query holds up nobody. A load is
 * the exception. Were each of its writes to wake another thread, the kernel would often queue that
 * behind the one that seals. So one thread takes them all, until anything else comes or it stalls.
 */
#pragma once

struct fuse_session;

/* Serves until the session exits, and returns 0 or a negative errno. The session's signals go to
 * the caller, which must have unblocked them. */
int loop_run(struct fuse_session *session);
