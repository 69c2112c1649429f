/* What the thread behind a request is trying to do.
 *
 * A listed name is always there, and yet cp -r and tar x must be able to make it. The kernel looks
 * a name up before it makes it, refuses by itself if it exists, and does not tell a FUSE daemon why
 * it is looking. /proc does. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

enum intent {
    INTENT_UNKNOWN, /* as where ptrace restrictions keep a daemon without root from seeing */
    INTENT_OTHER,
    INTENT_MAKE_DIRECTORY,
    INTENT_MAKE_LINK,
    INTENT_MAKE_FILE, /* with O_EXCL */
    INTENT_ADJUST,    /* an owner, a mode, times or extended attributes */
};

/* From the system call in which the thread is blocked. */
enum intent caller_intent(pid_t thread);

/* Whether it is cp or mv, which fill a new directory without first looking at what is in it. */
bool caller_copies_blindly(pid_t thread);
