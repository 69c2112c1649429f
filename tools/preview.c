#include <ftw.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "store/base/failure.h"
#include "store/base/temporary_file.h"
#include "tools/input_file.h"

#define OPEN_FOLDERS 16

static int run_preview(struct client *client, struct call *call)
{
    return request_preview(client->archive, call);
}

static enum exit_status preview_in(const char *folder, const char *path, const char *settings)
{
    struct client client;
    int status = client_open(&(struct archive_spec){.name = folder, .create = true}, &client);
    if (status)
        return report(status);
    const char *words[] = {"preview", input_file_name(path), settings, NULL};
    enum exit_status outcome = report(input_file_call(&client, path, words, run_preview));
    archive_close(client.archive);
    return outcome;
}

static int remove_entry(const char *path, const struct stat *attributes, int type,
                        struct FTW *place)
{
    (void)attributes, (void)type, (void)place;
    return remove(path);
}

/* The work is a child's, so that the folder goes however that ends. */
static enum exit_status preview_and_clear(const char *path, const char *settings)
{
    sigset_t awaited, former;
    sigemptyset(&awaited);
    for (const int *signal = (int[]){SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, 0}; *signal;
         signal++)
        sigaddset(&awaited, *signal);
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &awaited, &former);
    char folder[PATH_MAX];
    int status = temporary_folder_make(folder), ending = 0;
    if (status)
        return report(status);
    pid_t child = fork();
    if (!child) {
        sigprocmask(SIG_SETMASK, &former, NULL);
        return preview_in(folder, path, settings);
    }
    if (child < 0)
        status = -errno;
    while (child > 0 && !waitpid(child, &ending, WNOHANG)) {
        int caught = sigwaitinfo(&awaited, NULL);
        if (caught > 0 && caught != SIGCHLD)
            kill(child, caught);
    }
    if (nftw(folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS))
        status = fail(EIO, "cannot remove %s: %s", folder, strerror(errno));
    sigprocmask(SIG_SETMASK, &former, NULL);
    if (WIFSIGNALED(ending))
        raise(WTERMSIG(ending));
    return report(status) || ending ? EXIT_FAILED : EXIT_DONE;
}

enum exit_status command_preview(const struct arguments *arguments)
{
    for (size_t i = 1; i < arguments->count; i++)
        if (!strchr(arguments->operands[i], '='))
            return report_usage(arguments->command,
                                "%s is no SETTING=VALUE; give one file at a time",
                                arguments->operands[i]);
    struct buffer settings = {0};
    buffer_printf(&settings, "%s", "");
    for (size_t i = 1; i < arguments->count; i++)
        buffer_printf(&settings, "%s\n", arguments->operands[i]);
    int status = settings.failed ? -ENOMEM : input_file_check(arguments->operands[0]);
    enum exit_status outcome =
        status ? report(status) : preview_and_clear(arguments->operands[0], settings.data);
    buffer_release(&settings);
    return outcome;
}
