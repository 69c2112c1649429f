/* The daemon's side of the control socket. Each connection has a thread of its own. */
#pragma once

#include "fs/control/requests.h"

struct server;

/* `path` names the archive, whose lock the caller holds. `host` is borrowed. */
int server_start(const char *path, struct archive *archive, const struct host *host,
                 struct server **out);
/* Takes no more calls, and returns when none uses the archive. Brief ones finish, and the others
 * are cut off after `grace` nanoseconds. */
void server_stop(struct server *server, int64_t grace);
/* Tells those who await the archive's closing how it went, and frees the stopped server. */
void server_finish(struct server *server, int status);
