/* The answer to a path under live/: history, then results as rows arrive. It is a stream with no
 * size, and it never blocks. Between calls it holds a place in the series and a few unread lines,
 * but no view, so a stalled reader pins nothing. One thread at a time, but for live_cancel. */
#pragma once

#include <sys/types.h>

#include "fs/query/source/origin.h"

struct live;

/* As result_open_at and result_open. The rows present now are the history. */
int live_open_at(const struct origin *origin, const char *path, struct live **out);
int live_open(struct series *series, const char *path, struct live **out);
/* Accepts NULL. */
void live_close(struct live *live);

/* Gives the next bytes, up to `size`, valid until the next call. Returns their count, 0 at the
 * end, or a negative errno. After -EAGAIN, ask again once the series changes or live_due passes. */
ssize_t live_peek(struct live *live, size_t size, const char **bytes);
/* Moves past bytes that live_peek has just given. */
void live_skip(struct live *live, size_t count);
/* Gives the bytes of the last live_skip again, and returns as live_peek does. */
ssize_t live_recall(struct live *live, const char **bytes);
/* Until the next call, what it holds counts against the budget of all results. */
void live_rest(struct live *live);

/* Takes in nothing more: the stream ends after the lines that are already made. */
void live_end(struct live *live);

/* When the clock alone may bring more, as a time of archive_now. INT64_MAX for never. */
int64_t live_due(const struct live *live);

/* While this is set, live_peek ends with -EINTR and loses nothing. */
void live_cancel(struct live *live, bool cancelled);
