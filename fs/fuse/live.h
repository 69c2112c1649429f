/* Open files under live/. A read with nothing to give is set aside, and one thread for the whole
 * mount answers it when rows arrive, so waiting readers take no threads from libfuse's pool. */
#pragma once

#include "fs/query/source/origin.h"

struct fuse_req;
struct fuse_pollhandle;
struct mount;
struct live_server;
struct live_file;

/* Start it after any fork. */
int live_server_start(struct mount *mount, struct live_server **out);
/* Brings every open file to its end at the end of a line, so that readers close theirs and the
 * mount is no longer busy. Files opened later work as usual. */
void live_server_end_files(struct live_server *server);
/* Once the session's loop has ended, and before it is destroyed: answers the waiting reads, and
 * closes the files that are still open. Accepts NULL. */
void live_server_stop(struct live_server *server);

/* Fails as result_open does. Reply to the open with direct_io. */
int live_file_open(struct live_server *server, const struct origin *origin, const char *path,
                   struct live_file **out);
void live_file_close(struct live_file *file);

/* Each of these replies to the request, now or later, and notes failures in `errors`. */
void live_file_read(struct live_file *file, struct fuse_req *request, size_t size, uint64_t offset,
                    bool blocks);
void live_file_poll(struct live_file *file, struct fuse_req *request, struct fuse_pollhandle *poll);
