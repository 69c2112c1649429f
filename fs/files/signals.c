#include "fs/files/signals.h"

#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "index/basics.h"

#define BIT(signal) (UINT64_C(1) << ((signal)-1))
#define HARMLESS_BY_DEFAULT                                                                        \
    (BIT(SIGCHLD) | BIT(SIGCONT) | BIT(SIGURG) | BIT(SIGWINCH) | BIT(SIGSTOP) | BIT(SIGTSTP) |     \
     BIT(SIGTTIN) | BIT(SIGTTOU))
#define ASKS_TO_END (BIT(SIGINT) | BIT(SIGQUIT) | BIT(SIGTERM))

enum mask { PENDING, PENDING_FOR_PROCESS, BLOCKED, IGNORED, CAUGHT, MASK_COUNT };

static const char *const MASK_LABELS[] = {"SigPnd:", "ShdPnd:", "SigBlk:", "SigIgn:", "SigCgt:"};
/* A thread cannot stop inside a request, so these get EINTR to make Ctrl-Z work at once. */
static const char *const RETRYING_PROGRAMS[] = {"Name:\tcat\n", "Name:\thead\n", "Name:\ttail\n"};

struct thread_signals {
    uint64_t due, caught;
    bool retries;
};

/* Not so if it belongs to another PID namespace, whose numbers name other threads. */
static bool proc_is_ours(void)
{
    char self[24] = "";
    return readlink("/proc/self", self, sizeof self - 1) > 0 && strtol(self, NULL, 10) == getpid();
}

static bool read_signals(pid_t thread, struct thread_signals *out)
{
    char line[256];
    snprintf(line, sizeof line, "/proc/%d/status", thread);
    FILE *status = proc_is_ours() ? fopen(line, "re") : NULL;
    if (!status)
        return false;
    uint64_t masks[MASK_COUNT] = {0};
    size_t found = 0;
    out->retries = false;
    while (fgets(line, sizeof line, status)) {
        for (size_t i = 0; i < COUNT_OF(RETRYING_PROGRAMS); i++)
            out->retries |= !strcmp(line, RETRYING_PROGRAMS[i]);
        for (size_t i = 0; i < MASK_COUNT; i++) {
            if (!strncmp(line, MASK_LABELS[i], strlen(MASK_LABELS[i]))) {
                masks[i] = strtoull(line + strlen(MASK_LABELS[i]), NULL, 16);
                found++;
            }
        }
    }
    fclose(status);
    out->due = (masks[PENDING] | masks[PENDING_FOR_PROCESS]) & ~masks[BLOCKED] & ~masks[IGNORED];
    out->caught = masks[CAUGHT];
    return found == MASK_COUNT;
}

static bool is_ending(const struct thread_signals *signals)
{
    return signals->due & (ASKS_TO_END | ~(signals->caught | HARMLESS_BY_DEFAULT));
}

bool signal_ends_query(pid_t thread)
{
    struct thread_signals signals;
    return !read_signals(thread, &signals) || is_ending(&signals);
}

bool signal_ends_wait(pid_t thread)
{
    struct thread_signals signals;
    return !read_signals(thread, &signals) || is_ending(&signals) ||
           (signals.due & signals.caught) || signals.retries;
}
