/* The socket between a command and the daemon. A connection carries a call: its words and any
 * input one way, then its output and its outcome the other. After a success it may carry another.
 *
 * The socket is abstract, so the archive holds no special file to trouble a backup, and a killed
 * daemon leaves nothing behind. Its name holds the nanosecond at which the daemon touched the lock
 * file, so that no other user can take the name first. Each side checks who the other is. */
#pragma once

#include <sys/types.h>

#include "store/base/bytes.h"

/* Not a request: its outcome comes once the daemon has closed the archive. */
#define AWAIT_CLOSE "await-close"

enum frame_type {
    FRAME_WORDS, /* each with its NUL */
    FRAME_INPUT, /* empty at the end of the input */
    FRAME_OUTPUT,
    FRAME_WARNINGS,
    FRAME_OUTCOME, /* a positive errno or 0, as 32 bits, then words */
    FRAME_FILE,    /* empty, and followed by a descriptor. It comes before the words. */
};

struct frame {
    uint32_t type, size;
};

/* The caller holds the archive's lock. */
int wire_listen(const char *archive, int *listener);
/* The user whose archive it is, or else root. */
uid_t wire_owner(const char *archive);
/* -EPERM for a peer who is not this user, root or `also`. */
int wire_accept(int listener, uid_t also, int *socket);
/* -ECONNREFUSED unless a daemon of this user, or of the archive's owner, is listening. Unless it
 * `waits`, also if a daemon that takes no calls has a full queue of them. */
int wire_connect(const char *archive, bool waits, int *socket);

/* Fails with -ECONNREFUSED, which always means that no part of the call has run. */
int wire_refuse(void);

/* These fail with -ECONNRESET once the other side has gone. */
int wire_send(int socket, enum frame_type type, const void *bytes, size_t size);
/* A call's words and all its input at once. -ECONNREFUSED if the other side had gone before. */
int wire_send_call(int socket, struct slice words, struct slice input);
int wire_receive(int socket, void *bytes, size_t size);
/* Replaces what `body` holds, and leaves a NUL after it. */
int wire_receive_frame(int socket, enum frame_type *type, struct buffer *body);

int wire_send_file(int socket, int file);
/* After a FRAME_FILE. The caller closes it. */
int wire_receive_file(int socket, int *file);

/* Sends `status` and the words that failure_text has for it. */
int wire_send_outcome(int socket, int status);
/* Returns the status in such a frame, and leaves its words for failure_text. */
int wire_read_outcome(const struct buffer *body);
