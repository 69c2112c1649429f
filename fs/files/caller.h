/* What the thread behind a request is trying to do.
 *
 * A listed name is always there, and yet cp -r and tar x must be able to make it. A closed file in
 * inbox/ is gone, and yet mv must be able to rename it. The kernel looks a name up first, decides
 * by itself from the answer, and does not tell a FUSE daemon why it is looking. /proc does. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

enum intent {
    INTENT_UNKNOWN, /* as where ptrace restrictions keep a daemon without root from seeing */
    INTENT_OTHER,
    INTENT_MAKE_DIRECTORY,
    INTENT_MAKE_LINK,
    INTENT_MAKE_FILE, /* with O_EXCL */
    INTENT_REOPEN,    /* for writing, without O_CREAT */
    INTENT_READ,      /* a file */
    INTENT_ADJUST,    /* an owner, a mode, times or extended attributes */
    INTENT_MOVE,      /* rename or link */
    INTENT_REMOVE,
    INTENT_FSTAT,
};

/* From the system call in which the thread is blocked. */
enum intent caller_intent(pid_t thread);

/* Whether it is renaming or linking a file of this name to another name: by its system call, or
 * else by the command line of mv or ln. */
bool caller_moves(pid_t thread, const char *name);

/* Like caller_intent, but an fstat counts only if its descriptor can read, and gives its offset. */
enum intent caller_reading_offset(pid_t thread, uint64_t *offset);

/* Whether two threads belong to one process. */
bool callers_share_process(pid_t thread, pid_t other);

/* What well-known programs do, which can be told without the right to trace them. */
enum habit {
    HABIT_FILLS_BLINDLY = 1,  /* fills a new directory without first looking at what is in it */
    HABIT_CHECKS_UPLOADS = 2, /* looks at a file that it has closed, and fails if that is gone */
    HABIT_MOVES = 4,          /* its last two arguments are a name and a new name */
    HABIT_ADJUSTS = 8,        /* looks at a file only to set its mode or owner */
    HABIT_SERVES_FILES = 16,  /* sends many responses from one file at once, by sendfile */
    HABIT_RESUMES = 32,       /* closes a broken download, and opens it again to append the rest */
};

bool caller_has_habit(pid_t thread, enum habit habit);
