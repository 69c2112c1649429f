#include "fs/fuse/daemon.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "fs/control/server.h"
#include "fs/files/unfinished.h"
#include "fs/fuse/handles.h"
#include "fs/fuse/live.h"
#include "fs/fuse/loop.h"
#include "fs/fuse/operations.h"
#include "fs/fuse/vacancies.h"
#include "store/base/failure.h"

#define CONTENT_KEPT_NANOS (2 * NANOS_PER_SECOND)
#define UNFINISHED_QUIET_NANOS (5 * NANOS_PER_SECOND)

static void on_init(void *context, struct fuse_conn_info *connection)
{
    (void)context;
    connection->want |= connection->capable & FUSE_CAP_CACHE_SYMLINKS;
    /* Cached results never change, and the parts of a large write must arrive in order. */
    connection->want &= ~(unsigned)(FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_ASYNC_DIO);
}

static const struct fuse_lowlevel_ops OPERATIONS = {
    .init = on_init,
    .lookup = on_lookup,
    .forget = on_forget,
    .readlink = on_readlink,
    .getattr = on_getattr,
    .setattr = on_setattr,
    .statfs = on_statfs,
    .mkdir = on_mkdir,
    .symlink = on_symlink,
    .create = on_create,
    .mknod = on_mknod,
    .link = on_link,
    .unlink = on_remove,
    .rmdir = on_remove,
    .rename = on_rename,
    .open = on_open,
    .opendir = on_open,
    .read = on_read,
    .readdir = on_read,
    .write = on_write,
    .fallocate = on_fallocate,
    .flush = on_flush,
    .fsync = on_fsync,
    .fsyncdir = on_fsync,
    .poll = on_poll,
    .release = on_release,
    .releasedir = on_release,
};

static void mask_signals(int how)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGHUP);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    pthread_sigmask(how, &signals, NULL);
}

void daemon_block_signals(void)
{
    mask_signals(SIG_BLOCK);
}

static bool drop_old_contents(void *context)
{
    return inodes_drop_contents(((struct mount *)context)->inodes, CONTENT_KEPT_NANOS);
}

static void release_views(void *context)
{
    inodes_drop_contents(((struct mount *)context)->inodes, 0);
}

static void end_streams(void *context)
{
    live_server_end_files(((struct mount *)context)->live);
}

/* Permissions are always the kernel's to check. `unmount` finds the archive by the fsname. */
static int start_session(struct mount *mount, const struct daemon_options *options)
{
    struct buffer text = {0};
    buffer_printf(&text,
                  "-o%s%sdefault_permissions,subtype=seriesfs,fsname=", options->kernel_options,
                  archive_is_read_only(mount->archive) ? "ro," : "");
    for (const char *at = options->archive_name; *at; at++)
        buffer_printf(&text, "%s%c", strchr(",\\", *at) ? "\\" : "", *at);
    struct fuse_args arguments = FUSE_ARGS_INIT(2, ((char *[]){"seriesfs", text.data, NULL}));
    if (!text.failed)
        mount->session = fuse_session_new(&arguments, &OPERATIONS, sizeof OPERATIONS, mount);
    fuse_opt_free_args(&arguments);
    buffer_release(&text);
    return mount->session ? 0 : fail(EINVAL, "FUSE did not accept the mount options");
}

static int start(struct mount *mount, const struct daemon_options *options)
{
    int status = inodes_new(mount, &mount->inodes);
    if (!status)
        status = vacancies_new(&mount->vacancies);
    if (!status)
        status = passing_table_new(PASSING_MOST_FILES, &mount->passing);
    if (!status)
        status = unfinished_new(UNFINISHED_QUIET_NANOS, &mount->unfinished);
    if (!status)
        status = watchdog_start(drop_old_contents, mount, &mount->watchdog);
    if (!status)
        status = live_server_start(mount, &mount->live);
    return status ? status : start_session(mount, options);
}

static int serve(struct mount *mount, const struct daemon_options *options)
{
    /* A shell starts background jobs with SIGINT ignored, and libfuse would leave it so. */
    signal(SIGINT, SIG_DFL);
    if (fuse_set_signal_handlers(mount->session))
        return fail(EINVAL, "cannot handle signals");
    int status = 0;
    if (fuse_session_mount(mount->session, options->directory)) {
        status = fail(EIO, "cannot mount at %s; the line above says why", options->directory);
    } else {
        options->mounted(options->context);
        mask_signals(SIG_UNBLOCK);
        status = loop_run(mount->session);
        mask_signals(SIG_BLOCK);
    }
    fuse_remove_signal_handlers(mount->session);
    /* The kernel says ECONNABORTED when an unmount overtakes requests that are on their way, such
     * as the releases of closed files. */
    return status == -ECONNABORTED ? 0 : status;
}

static void stop(struct mount *mount)
{
    live_server_stop(mount->live);
    mount->live = NULL;
    handles_close_all(mount);
    unfinished_free(mount->unfinished);
    watchdog_stop(mount->watchdog);
    inodes_free(mount->inodes);
    vacancies_free(mount->vacancies);
    passing_table_free(mount->passing);
    if (mount->session) {
        fuse_session_unmount(mount->session);
        fuse_session_destroy(mount->session);
    }
    if (mount->directory >= 0)
        close(mount->directory);
}

int daemon_run(struct archive *archive, const struct daemon_options *options)
{
    bool is_writer = !archive_is_read_only(archive);
    struct mount mount = {
        .archive = archive,
        .archive_name = options->archive_name,
        .directory = open(options->archive_name, O_PATH | O_DIRECTORY | O_CLOEXEC),
        /* Only a read-only mount has names that change behind the kernel's back. */
        .cache_seconds = is_writer ? 60 : 1,
        .tree_lock = PTHREAD_MUTEX_INITIALIZER,
        .refreshed = steady_now(),
        .handles_lock = PTHREAD_MUTEX_INITIALIZER,
    };
    link_init(&mount.handles);
    struct server *server = NULL;
    int status = start(&mount, options);
    const struct host host = {mount.watchdog, release_views, end_streams, &mount, NULL};
    if (!status && is_writer)
        status = server_start(options->archive_name, archive, &host, &server);
    if (!status)
        status = serve(&mount, options);
    if (server)
        server_stop(server, 0);
    stop(&mount);
    int closed = archive_close(archive);
    if (server)
        server_finish(server, closed);
    return status ? status : closed;
}
