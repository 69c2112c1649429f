#include "fs/files/caller.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "index/basics.h"

enum { TEXT_BYTES = 256, MOST_TRIES = 2000, RETRY_MICROSECONDS = 100 };

static const struct system_call {
    long number;
    enum intent intent;
    int flags_argument; /* counted from 1; those of open, which must hold O_EXCL */
} SYSTEM_CALLS[] = {
    {SYS_mkdirat, INTENT_MAKE_DIRECTORY, 0}, {SYS_symlinkat, INTENT_MAKE_LINK, 0},
    {SYS_openat, INTENT_MAKE_FILE, 3},       {SYS_fchmodat, INTENT_ADJUST, 0},
    {SYS_fchownat, INTENT_ADJUST, 0},        {SYS_utimensat, INTENT_ADJUST, 0},
    {SYS_setxattr, INTENT_ADJUST, 0},
#ifdef SYS_mkdir /* the older calls, which newer architectures lack */
    {SYS_mkdir, INTENT_MAKE_DIRECTORY, 0},   {SYS_symlink, INTENT_MAKE_LINK, 0},
    {SYS_open, INTENT_MAKE_FILE, 2},         {SYS_chmod, INTENT_ADJUST, 0},
    {SYS_chown, INTENT_ADJUST, 0},           {SYS_lchown, INTENT_ADJUST, 0},
    {SYS_utimes, INTENT_ADJUST, 0},
#endif
};

static bool read_proc(pid_t thread, const char *name, char text[TEXT_BYTES])
{
    snprintf(text, TEXT_BYTES, "/proc/%d/%s", thread, name);
    int file = open(text, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    ssize_t count = read(file, text, TEXT_BYTES - 1);
    close(file);
    text[count > 0 ? count : 0] = '\0';
    return count > 0;
}

/* The text is the call's number, then its arguments in hexadecimal. */
static enum intent parse_intent(char *text)
{
    long number = strtol(text, &text, 10);
    for (size_t i = 0; i < COUNT_OF(SYSTEM_CALLS); i++) {
        if (SYSTEM_CALLS[i].number != number)
            continue;
        unsigned long flags = O_EXCL;
        for (int argument = 0; argument < SYSTEM_CALLS[i].flags_argument; argument++)
            flags = strtoul(text, &text, 16);
        return flags & O_EXCL ? SYSTEM_CALLS[i].intent : INTENT_OTHER;
    }
    return INTENT_OTHER;
}

enum intent caller_intent(pid_t thread)
{
    char text[TEXT_BYTES];
    /* The daemon can get a request before its sender has gone to sleep. */
    for (int tries = 0; tries < MOST_TRIES && read_proc(thread, "syscall", text); tries++) {
        if (strcmp(text, "running\n") != 0)
            return parse_intent(text);
        usleep(RETRY_MICROSECONDS);
    }
    return INTENT_UNKNOWN;
}

bool caller_copies_blindly(pid_t thread)
{
    char text[TEXT_BYTES];
    return read_proc(thread, "comm", text) && (!strcmp(text, "cp\n") || !strcmp(text, "mv\n"));
}
