/* A command's way to an archive: through its daemon if it is mounted, and otherwise directly. */
#pragma once

#include "fs/control/archive_spec.h"
#include "fs/control/requests.h"

struct client {
    const char *name;
    struct archive *archive; /* NULL when a daemon has it */
    int socket;              /* a connection that is ready for a call, or -1 */
    /* Keeps the connection after a success, which 1.0.0 does not allow. Only client_close closes
     * its socket, so until then another thread may shut that down. */
    bool stays;
};

/* -EBUSY if a writer that is no daemon holds the archive, as another command may for a while. */
int client_open(const struct archive_spec *spec, struct client *client);
/* Fails with -ECONNREFUSED unless a daemon has the archive. */
int client_connect(const char *name, struct client *client);
/* The same for a server, which stays connected. -EAGAIN, with words, if this daemon is of no use to
 * it, or does not answer within seconds. */
int client_greet(const char *name, struct client *client);
/* A call to a daemon may lack `write`, and its output is then dropped. */
int client_call(struct client *client, struct call *call);
/* Does the upkeep that is due, if the archive was opened directly, and makes all durable. */
int client_close(struct client *client);

/* The two halves of client_call, for a client that is connected to a daemon. */
int client_send(struct client *client, struct call *call);
int client_receive(struct client *client, struct call *call);
/* The first half, for a connected client whose input is all at hand. `words` ends with NULL. */
int client_send_whole(struct client *client, const char *const *words, struct slice input);
/* One step of the second half. Returns 1 with output in `body`, or else the call's outcome. */
int client_next(struct client *client, enum stream *stream, struct buffer *body);
