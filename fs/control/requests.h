/* What commands ask of an archive. A request runs in the daemon while the archive is mounted, and
 * otherwise in the command itself, and cannot tell which. */
#pragma once

#include <sys/types.h>

#include "fs/files/watchdog.h"
#include "store/archive.h"
#include "store/base/bytes.h"

#define CALL_MAX_WORDS 8

enum stream { STREAM_OUTPUT, STREAM_WARNINGS };

/* What a daemon or a keeper lends to the requests that it runs. Any function may be NULL. */
struct host {
    struct watchdog *watchdog;
    void (*release_views)(void *context); /* drops cached views, which keep old files on disk */
    void (*end_streams)(void *context);   /* ends the open files under live/ */
    void *context;
    void (*hand_over)(void *context); /* starts to close the archive, for a mount */
};

/* One run of a request. The daemon has another working directory, so paths must be absolute. */
struct call {
    const char *words[CALL_MAX_WORDS + 1]; /* the request's name, its arguments, then NULL */
    /* Gives the next of the input, and 0 at its end. NULL if the request takes none. */
    ssize_t (*read)(struct call *call, char *bytes, size_t size);
    int (*write)(struct call *call, enum stream stream, const char *bytes, size_t size);
    bool has_file; /* the request works on an open file, which it only borrows */
    int file;
    uint64_t most_unpacked; /* a request may set this limit on its packed input */
    /* Both are NULL outside a daemon, where Ctrl-C ends the whole process. */
    const struct asker *asker;
    const struct host *host;
};

/* Returns 0, or a negative errno with words. */
int request_run(struct archive *archive, struct call *call);
/* Whether its input comes at once and is bounded, so that a daemon which stops lets it finish. */
bool request_is_brief(const char *name);

static inline bool call_has_left(const struct call *call)
{
    return call->asker && call->asker->has_left(call->asker->context);
}

/* Appends all its input. */
int call_read_all(struct call *call, struct buffer *text);
/* Makes the text printable. A name that must not break its line needs `printable` too. */
int call_printf(struct call *call, enum stream stream, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* These may follow the last argument of an append. Older daemons pass over them. */
#define APPEND_SUMS_UP ":sum-up" /* it is to tell what it stored */
#define APPEND_IS_FILE ":file"   /* nothing will complete its last line */
/* A number follows: nothing is made once the archive has that many series and folders. */
#define APPEND_MOST_NAMES ":most="

/* The first output of `get`. The rest is what the path holds. */
struct get_heading {
    int64_t size;    /* -1 for a stream under live/ */
    char format[16]; /* as a suffix without its dot; empty for plain text */
};

/* The requests that have files of their own. requests.c gives their arguments. */
int request_append(struct archive *archive, struct call *call);
int request_follow(struct archive *archive, struct call *call);
int request_post(struct archive *archive, struct call *call);
int request_get(struct archive *archive, struct call *call);
int request_cat(struct archive *archive, struct call *call);
int request_accept_clock(struct archive *archive, struct call *call);
int request_clock(struct archive *archive, struct call *call);
int request_check(struct archive *archive, struct call *call);
int request_repair(struct archive *archive, struct call *call);
/* Takes SOURCE and the lines of a config. No daemon runs it: it needs an empty archive of its own.
 */
int request_preview(struct archive *archive, struct call *call);
