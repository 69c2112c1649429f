#include <fcntl.h>
#include <fuse_log.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fs/control/keeper.h"
#include "fs/fuse/daemon.h"
#include "store/base/failure.h"
#include "tools/command.h"
#include "tools/mount_options.h"
#include "tools/mounts.h"

enum { RETRY_MILLISECONDS = 20, PATIENCE_MILLISECONDS = 10000, HANDOVER_MILLISECONDS = 120000 };

struct mount_job {
    struct archive_spec spec;
    struct buffer kernel_options;
    char archive[PATH_MAX], directory[PATH_MAX];
    int waiting_parent; /* a pipe, or -1 in the foreground */
    bool is_detached;
};

static bool lies_within(const char *path, const char *directory)
{
    size_t length = directory[1] ? strlen(directory) : 0;
    return !strncmp(path, directory, length) && (path[length] == '/' || !path[length]);
}

static int check_directory(const char *directory)
{
    struct mounted mounted;
    if (mount_at(directory, &mounted))
        return mount_is_dead(directory)
                   ? 0
                   : fail(EBUSY, "%s is already mounted at %s", mounted.archive, directory);
    struct stat attributes;
    int code = stat(directory, &attributes) ? errno : S_ISDIR(attributes.st_mode) ? 0 : ENOTDIR;
    if (!code || code == ENOENT)
        return 0;
    return fail(code, "cannot mount at %s: %s", directory, strerror(code));
}

/* Removes a killed daemon's dead mount and makes the directory. Called only once the archive is
 * open, so that a backup never mistakes the bare directory for the data. Mounting reports any
 * failure. */
static void prepare_mount_point(const char *directory)
{
    struct mounted mounted;
    while (mount_at(directory, &mounted) && mount_is_dead(directory))
        if (mount_remove(directory, true))
            return;
    mkdir(directory, ACCESSPERMS);
}

static int prepare(const char *directory, struct mount_job *job)
{
    job->spec.read_only |= is_remote_name(job->spec.name);
    int status = absolute_path(directory, job->directory);
    if (!status && !is_remote_name(job->spec.name) &&
        !(status = absolute_path(job->spec.name, job->archive)))
        job->spec.name = job->archive;
    if (status)
        return status;
    if (lies_within(job->spec.name, job->directory) || lies_within(job->directory, job->spec.name))
        return fail(EINVAL, "the archive and the mount cannot lie one inside the other");
    return check_directory(job->directory);
}

/* Retries while a command or a closing daemon briefly holds the archive, or `serve` lets go. */
static int await_archive(const struct archive_spec *spec, int *claim, struct archive **out)
{
    for (int waited = 0, patience = PATIENCE_MILLISECONDS;; waited += RETRY_MILLISECONDS) {
        struct mounted mounted;
        int status = archive_spec_open(spec, out);
        if (status != -EBUSY || waited == patience)
            return status;
        if (keeper_ask(spec->name, claim))
            patience = HANDOVER_MILLISECONDS;
        else if (mount_of_archive(spec->name, &mounted) && !mount_is_dead(mounted.directory))
            return fail(EBUSY, "%s is already mounted at %s. Another mount needs -o ro", spec->name,
                        mounted.directory);
        poll(NULL, 0, RETRY_MILLISECONDS);
    }
}

static int open_archive(const struct archive_spec *spec, struct archive **out)
{
    int claim = -1, status = await_archive(spec, &claim, out);
    if (claim >= 0)
        close(claim);
    return status;
}

static __attribute__((format(printf, 2, 0))) void
say_for_fuse(enum fuse_log_level level, const char *format, va_list arguments)
{
    (void)level;
    say_list(format, arguments);
}

static void on_mounted(void *context)
{
    struct mount_job *job = context;
    if (job->waiting_parent < 0)
        return;
    int nothing = open("/dev/null", O_RDWR);
    for (int stream = STDIN_FILENO; nothing >= 0 && stream <= STDERR_FILENO; stream++)
        dup2(nothing, stream);
    if (nothing > STDERR_FILENO)
        close(nothing);
    say_to_log();
    if (chdir("/") || write(job->waiting_parent, "", 1) != 1)
        say("%s: cannot detach: %s", job->directory, strerror(errno));
    close(job->waiting_parent);
    job->is_detached = true;
}

static enum exit_status serve(struct mount_job *job)
{
    const struct daemon_options options = {job->spec.name, job->directory, job->kernel_options.data,
                                           on_mounted, job};
    struct archive *archive;
    daemon_block_signals();
    fuse_set_log_func(say_for_fuse);
    int status = open_archive(&job->spec, &archive);
    if (!status) {
        if (!job->spec.remote.remote)
            tell_of_dropped_files(job->spec.name, "without -o remote=, nothing more is pushed");
        prepare_mount_point(job->directory);
        status = daemon_run(archive, &options);
    }
    if (!status || !job->is_detached)
        return report(status);
    say("%s: %s", job->spec.name, failure_text(status));
    return EXIT_FAILED;
}

/* A daemon that fails to mount prints its own message, and closes the pipe without writing. */
static enum exit_status await_daemon(pid_t daemon, int pipe_end, const char *directory)
{
    char byte;
    bool is_mounted = read(pipe_end, &byte, 1) == 1;
    close(pipe_end);
    if (!is_mounted) {
        waitpid(daemon, NULL, 0);
        return EXIT_FAILED;
    }
    return report(mount_is_dead(directory) ? fail(EIO, "the daemon ended as it started") : 0);
}

static enum exit_status serve_in_background(struct mount_job *job)
{
    int ends[2];
    pid_t daemon = pipe2(ends, O_CLOEXEC) ? -1 : fork();
    if (daemon < 0)
        return report(-errno);
    close(ends[daemon ? 1 : 0]);
    if (daemon)
        return await_daemon(daemon, ends[0], job->directory);
    setsid();
    job->waiting_parent = ends[1];
    return serve(job);
}

enum exit_status command_mount(const struct arguments *arguments)
{
    struct mount_job job = {
        .spec = {.name = arguments->operands[0], .create = true, .threads = true},
        .waiting_parent = -1,
    };
    enum exit_status outcome;
    int status = mount_options_take(arguments->options, &job.spec, &job.kernel_options);
    if (status)
        outcome = report_usage(arguments->command, "%s", failure_text(status));
    else if ((status = prepare(arguments->operands[1], &job)))
        outcome = report(status);
    else
        outcome = arguments->has_flag ? serve(&job) : serve_in_background(&job);
    buffer_release(&job.kernel_options);
    return outcome;
}
