/* Error messages. Functions return 0 or a negative errno. Where the errno alone would not tell a
 * user the cause and the remedy, they also leave a message with the calling thread. */
#pragma once

#include <errno.h>
#include <stdbool.h>

#define FAILURE_MAX 1024

/* Keeps the message and returns -code. The old message may be one of the arguments. */
int failure_record(int code, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* As a macro, so that analysers see that the result is never 0. */
#define fail(code, ...) (failure_record((code), __VA_ARGS__), -(code))

static inline bool lacks_space(int status)
{
    return status == -ENOSPC || status == -EDQUOT;
}

/* The message kept for `status` (a negative errno), or else strerror's. Reading clears it, so that
 * it is not shown for a later error. Valid until this thread's next failure. */
const char *failure_text(int status);
