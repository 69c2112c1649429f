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
    INTENT_CREATE,    /* the same without */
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

/* What a system call wants of a name that is being looked up for it. */
enum name_use {
    USE_UNKNOWN,
    USE_MAKES,  /* it makes or moves that name, or one beneath it */
    USE_PASSES, /* the name is not the last of its path */
    USE_OPENS,  /* as a file, to read it */
    USE_LOOKS,  /* anything else */
};

enum name_use caller_use_of(pid_t thread, const char *name);

/* Whether its command line shows that it reads a file of that name, or with `is_directory` one
 * beneath it. */
bool caller_command_reads(pid_t thread, const char *name, bool is_directory);

/* Whether it is cp -r, rsync -a or the like, by its command line. */
bool caller_copies_recursively(pid_t thread);

/* Whether it is a shell, also one that runs a script, or the program test. */
bool caller_is_shell(pid_t thread);

/* Like caller_intent, but an fstat counts only if its descriptor can read, and gives its offset. */
enum intent caller_reading_offset(pid_t thread, uint64_t *offset);

/* The id of its process, or its own if /proc does not tell. */
pid_t caller_process(pid_t thread);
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
    HABIT_COPIES_TREES = 64,  /* makes directories, and reads what its earlier arguments name */
    HABIT_ONLY_MAKES = 128,   /* makes or moves directories, and reads no query */
    HABIT_SEEKS_END = 256,    /* has no O_APPEND, and appends at the size that it was told */
    HABIT_ONLY_LISTS = 512,   /* makes nothing that depends on what it finds */
};

bool caller_has_habit(pid_t thread, enum habit habit);
