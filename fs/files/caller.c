#include "fs/files/caller.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "index/basics.h"
#include "store/base/slice.h"

enum { TEXT_BYTES = 256, ARGUMENTS = 6, MOST_TRIES = 2000, RETRY_MICROSECONDS = 100 };

#define WITH(argument, flag) .flags = (argument), .mask = (flag), .wanted = (flag)
#define REOPENING(argument, mode) .flags = (argument), .mask = O_CREAT | O_ACCMODE, .wanted = (mode)
#define READING(argument) .flags = (argument), .mask = O_ACCMODE | O_DIRECTORY | O_PATH

/* Arguments are counted from 1. */
static const struct system_call {
    long number;
    enum intent intent;
    int flags; /* the argument whose bits in `mask` must be those `wanted` */
    unsigned long mask, wanted;
    int from, to; /* the arguments that are paths, for INTENT_MOVE */
} SYSTEM_CALLS[] = {
    {SYS_mkdirat, .intent = INTENT_MAKE_DIRECTORY},
    {SYS_symlinkat, .intent = INTENT_MAKE_LINK},
    {SYS_openat, INTENT_MAKE_FILE, WITH(3, O_EXCL)},
    {SYS_openat, INTENT_CREATE, WITH(3, O_CREAT)},
    {SYS_openat, INTENT_REOPEN, REOPENING(3, O_WRONLY)},
    {SYS_openat, INTENT_REOPEN, REOPENING(3, O_RDWR)},
    {SYS_openat, INTENT_READ, READING(3)},
    {SYS_fchmodat, .intent = INTENT_ADJUST},
    {SYS_fchownat, .intent = INTENT_ADJUST},
    {SYS_utimensat, .intent = INTENT_ADJUST},
    {SYS_setxattr, .intent = INTENT_ADJUST},
    {SYS_lsetxattr, .intent = INTENT_ADJUST},
    {SYS_renameat2, INTENT_MOVE, .from = 2, .to = 4},
    {SYS_linkat, INTENT_MOVE, .from = 2, .to = 4},
    {SYS_unlinkat, .intent = INTENT_REMOVE},
    {SYS_fstat, .intent = INTENT_FSTAT},
    {SYS_newfstatat, INTENT_FSTAT, WITH(4, AT_EMPTY_PATH)},
    {SYS_statx, INTENT_FSTAT, WITH(3, AT_EMPTY_PATH)},
#ifdef SYS_renameat
    {SYS_renameat, INTENT_MOVE, .from = 2, .to = 4},
#endif
#ifdef SYS_mkdir /* the older calls, which newer architectures lack */
    {SYS_mkdir, .intent = INTENT_MAKE_DIRECTORY},
    {SYS_symlink, .intent = INTENT_MAKE_LINK},
    {SYS_open, INTENT_MAKE_FILE, WITH(2, O_EXCL)},
    {SYS_open, INTENT_CREATE, WITH(2, O_CREAT)},
    {SYS_open, INTENT_REOPEN, REOPENING(2, O_WRONLY)},
    {SYS_open, INTENT_REOPEN, REOPENING(2, O_RDWR)},
    {SYS_open, INTENT_READ, READING(2)},
    {SYS_chmod, .intent = INTENT_ADJUST},
    {SYS_chown, .intent = INTENT_ADJUST},
    {SYS_lchown, .intent = INTENT_ADJUST},
    {SYS_utimes, .intent = INTENT_ADJUST},
    {SYS_rename, INTENT_MOVE, .from = 1, .to = 2},
    {SYS_link, INTENT_MOVE, .from = 1, .to = 2},
    {SYS_unlink, .intent = INTENT_REMOVE},
#endif
};

static const struct program {
    const char *name;
    unsigned habits;
} PROGRAMS[] = {
    {"cp", HABIT_FILLS_BLINDLY | HABIT_COPIES_TREES},
    {"mv", HABIT_FILLS_BLINDLY | HABIT_MOVES | HABIT_ONLY_MAKES},
    {"mkdir", HABIT_ONLY_MAKES},
    {"tar", HABIT_COPIES_TREES},
    {"ln", HABIT_MOVES},
    {"ls", HABIT_ONLY_LISTS},
    {"chmod", HABIT_ADJUSTS},
    {"chown", HABIT_ADJUSTS},
    {"chgrp", HABIT_ADJUSTS},
    {"apache2", HABIT_SERVES_FILES},
    {"caddy", HABIT_SERVES_FILES},
    {"httpd", HABIT_SERVES_FILES},
    {"lighttpd", HABIT_SERVES_FILES},
    {"nginx", HABIT_SERVES_FILES},
    {"restic", HABIT_FILLS_BLINDLY | HABIT_CHECKS_UPLOADS | HABIT_COPIES_TREES},
    {"install", HABIT_CHECKS_UPLOADS | HABIT_COPIES_TREES},
    {"rclone", HABIT_CHECKS_UPLOADS | HABIT_COPIES_TREES},
    {"rsync", HABIT_CHECKS_UPLOADS | HABIT_COPIES_TREES},
    {"sftp-server", HABIT_CHECKS_UPLOADS | HABIT_COPIES_TREES},
    {"smbd", HABIT_CHECKS_UPLOADS | HABIT_SEEKS_END},
    {"sshd", HABIT_CHECKS_UPLOADS | HABIT_COPIES_TREES}, /* as internal-sftp */
    {"sshd-session", HABIT_CHECKS_UPLOADS | HABIT_COPIES_TREES},
    {"wget", HABIT_RESUMES},
};

/* Reads from a file of the thread's, and puts a NUL after it. Returns the count, 0 on failure. */
static size_t read_proc(pid_t thread, const char *name, off_t offset, char *text, size_t size)
{
    char path[TEXT_BYTES];
    snprintf(path, sizeof path, "/proc/%d/%s", thread, name);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t count = file < 0 ? 0 : pread(file, text, size - 1, offset);
    if (file >= 0)
        close(file);
    size_t length = count > 0 ? (size_t)count : 0;
    text[length] = '\0';
    return length;
}

/* The text is the call's number, then its arguments in hexadecimal. */
static const struct system_call *parse_call(char *text, unsigned long arguments[1 + ARGUMENTS])
{
    static const struct system_call OTHER = {.intent = INTENT_OTHER};
    long number = strtol(text, &text, 10);
    arguments[0] = 0;
    for (int i = 1; i <= ARGUMENTS; i++)
        arguments[i] = strtoul(text, &text, 16);
    for (size_t i = 0; i < COUNT_OF(SYSTEM_CALLS); i++) {
        const struct system_call *call = &SYSTEM_CALLS[i];
        if (call->number == number && (arguments[call->flags] & call->mask) == call->wanted)
            return call;
    }
    return &OTHER;
}

static const struct system_call *find_call(pid_t thread, unsigned long arguments[1 + ARGUMENTS])
{
    static const struct system_call UNKNOWN = {.intent = INTENT_UNKNOWN};
    char text[TEXT_BYTES];
    /* The daemon can get a request before its sender has gone to sleep. */
    for (int tries = 0; tries < MOST_TRIES && read_proc(thread, "syscall", 0, text, sizeof text);
         tries++) {
        if (strcmp(text, "running\n") != 0)
            return parse_call(text, arguments);
        usleep(RETRY_MICROSECONDS);
    }
    return &UNKNOWN;
}

enum intent caller_intent(pid_t thread)
{
    unsigned long arguments[1 + ARGUMENTS];
    return find_call(thread, arguments)->intent;
}

static const char *last_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Where both paths end in the name, the one being looked up may be the new one. */
static bool moves_name(const char *from, const char *to, const char *name)
{
    return !strcmp(last_name(from), name) && strcmp(last_name(to), name) != 0;
}

/* Only within one directory: `mv /tmp/NAME inbox` must not find NAME there. */
static bool command_moves(pid_t thread, const char *name)
{
    char line[2 * PATH_MAX];
    size_t size = read_proc(thread, "cmdline", 0, line, sizeof line);
    const char *from = "", *to = "";
    for (const char *word = line; word < line + size; word += strlen(word) + 1) {
        from = to;
        to = word;
    }
    size_t directory = (size_t)(last_name(from) - from);
    return moves_name(from, to, name) && directory == (size_t)(last_name(to) - to) &&
           !strncmp(from, to, directory);
}

bool caller_moves(pid_t thread, const char *name)
{
    unsigned long arguments[1 + ARGUMENTS] = {0};
    const struct system_call *call = find_call(thread, arguments);
    char from[PATH_MAX], to[PATH_MAX];
    if (call->intent == INTENT_MOVE &&
        read_proc(thread, "mem", (off_t)arguments[call->from], from, sizeof from) &&
        read_proc(thread, "mem", (off_t)arguments[call->to], to, sizeof to))
        return moves_name(from, to, name);
    return caller_has_habit(thread, HABIT_MOVES) && command_moves(thread, name);
}

/* How many components follow the last one that is `name`, or -1 if there is none. */
static int components_after(const char *path, const char *name)
{
    int after = -1;
    for (struct slice rest = slice_of(path), component; rest.length > 0;) {
        slice_cut(rest, '/', &component, &rest);
        if (slice_is(component, name))
            after = 0;
        else if (after >= 0 && component.length > 0 && !slice_is(component, "."))
            after++;
    }
    return after;
}

enum name_use caller_use_of(pid_t thread, const char *name)
{
    enum { MOST_DESCRIPTORS = 1 << 20 }; /* and no address is so low */
    unsigned long arguments[1 + ARGUMENTS] = {0};
    enum intent intent = find_call(thread, arguments)->intent;
    if (intent == INTENT_MAKE_DIRECTORY || intent == INTENT_MAKE_LINK ||
        intent == INTENT_MAKE_FILE || intent == INTENT_CREATE || intent == INTENT_MOVE)
        return USE_MAKES;
    bool starts_with_directory = (int)arguments[1] == AT_FDCWD || arguments[1] < MOST_DESCRIPTORS;
    char path[PATH_MAX];
    if (intent == INTENT_UNKNOWN ||
        !read_proc(thread, "mem", (off_t)arguments[1 + starts_with_directory], path, sizeof path))
        return USE_UNKNOWN;
    if (components_after(path, name) != 0)
        return USE_PASSES;
    return intent == INTENT_READ ? USE_OPENS : USE_LOOKS;
}

bool caller_command_reads(pid_t thread, const char *name, bool is_directory)
{
    char line[2 * PATH_MAX];
    size_t size = read_proc(thread, "cmdline", 0, line, sizeof line);
    for (const char *word = line, *next; word < line + size; word = next) {
        int after = components_after(word, name);
        bool is_last = (next = word + strlen(word) + 1) >= line + size;
        if (is_directory ? after > 0 : after == 0)
            return !caller_has_habit(thread, HABIT_ONLY_MAKES) &&
                   !(is_last && caller_has_habit(thread, HABIT_COPIES_TREES));
    }
    return false;
}

bool caller_copies_recursively(pid_t thread)
{
    char line[2 * PATH_MAX];
    size_t size = read_proc(thread, "cmdline", 0, line, sizeof line);
    for (const char *word = line; word < line + size; word += strlen(word) + 1)
        if (!strcmp(word, "--recursive") || !strcmp(word, "--archive") ||
            (word[0] == '-' && word[1] != '-' && strpbrk(word, "rRa")))
            return caller_has_habit(thread, HABIT_COPIES_TREES);
    return false;
}

/* A script has its own name in comm, and its shell's only in the command line. */
bool caller_is_shell(pid_t thread)
{
    static const char *const SHELLS[] = {"sh",  "ash", "bash", "dash", "fish",
                                         "ksh", "zsh", "test", "["};
    char line[TEXT_BYTES];
    read_proc(thread, "cmdline", 0, line, sizeof line);
    const char *name = last_name(line + (*line == '-'));
    for (size_t i = 0; i < COUNT_OF(SHELLS); i++)
        if (!strcmp(name, SHELLS[i]))
            return true;
    return false;
}

enum intent caller_reading_offset(pid_t thread, uint64_t *offset)
{
    unsigned long arguments[1 + ARGUMENTS] = {0};
    enum intent intent = find_call(thread, arguments)->intent;
    if (intent != INTENT_FSTAT)
        return intent;
    char name[TEXT_BYTES / 2], text[TEXT_BYTES];
    snprintf(name, sizeof name, "fdinfo/%d", (int)arguments[1]);
    read_proc(thread, name, 0, text, sizeof text);
    const char *position = strstr(text, "pos:"), *flags = strstr(text, "flags:");
    if (!position || !flags)
        return INTENT_OTHER;
    *offset = strtoull(position + strlen("pos:"), NULL, 10);
    return strtoul(flags + strlen("flags:"), NULL, 8) & (O_WRONLY | O_PATH) ? INTENT_OTHER : intent;
}

pid_t caller_process(pid_t thread)
{
    char status[TEXT_BYTES];
    read_proc(thread, "status", 0, status, sizeof status);
    const char *line = strstr(status, "\nTgid:");
    return line ? (pid_t)strtol(line + strlen("\nTgid:"), NULL, 10) : thread;
}

bool callers_share_process(pid_t thread, pid_t other)
{
    char path[TEXT_BYTES];
    snprintf(path, sizeof path, "/proc/%d/task/%d", thread, other);
    return thread == other || !access(path, F_OK);
}

bool caller_has_habit(pid_t thread, enum habit habit)
{
    char name[TEXT_BYTES];
    read_proc(thread, "comm", 0, name, sizeof name);
    name[strcspn(name, "[\n")] = '\0'; /* smbd may add its client's address */
    for (size_t i = 0; i < COUNT_OF(PROGRAMS); i++)
        if (!strcmp(name, PROGRAMS[i].name))
            return PROGRAMS[i].habits & habit;
    return false;
}
