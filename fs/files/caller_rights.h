/* The rights of the thread behind a request. FUSE tells only its user and its first group. */
#pragma once

#include <sys/types.h>

#include "fs/query/source/rights.h"

/* From the request alone. They never allow more than the thread may. */
void rights_of_request(uid_t uid, gid_t gid, struct rights *out);

/* Adds to those what /proc knows of the thread: its other groups, and whether root is privileged.
 */
void rights_learn(pid_t thread, struct rights *rights);
