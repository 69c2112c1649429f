#include <poll.h>
#include <unistd.h>

#include "fs/control/wire.h"
#include "store/base/failure.h"
#include "tools/command.h"
#include "tools/mounts.h"

enum { RETRY_MILLISECONDS = 20, BUSY_MILLISECONDS = 1000, CLOSING_MILLISECONDS = 120000 };

static int ask_daemon(const char *archive, const char *request)
{
    struct client client;
    struct call call = {.words = {request}, .write = write_standard};
    int status = client_connect(archive, &client);
    return status ? status : client_call(&client, &call);
}

/* If the mount is busy, has the daemon end the reads of live/, which never finish by themselves. */
static int remove_when_free(const struct mounted *mounted, bool has_daemon)
{
    int status = mount_remove(mounted->directory, false);
    if (status == -EBUSY && has_daemon)
        ask_daemon(mounted->archive, "end-streams");
    for (int waited = 0; status == -EBUSY && waited < BUSY_MILLISECONDS;
         waited += RETRY_MILLISECONDS) {
        poll(NULL, 0, RETRY_MILLISECONDS);
        status = mount_remove(mounted->directory, false);
    }
    return status;
}

/* Fails if the daemon has another mount, though only once its rows are on disk. */
static int remove_last(const struct mounted *mounted, bool has_daemon)
{
    struct mounted other;
    int status = remove_when_free(mounted, has_daemon);
    if (status || !mount_of_same_daemon(mounted, &other))
        return status;
    if (has_daemon && (status = ask_daemon(mounted->archive, "sync")))
        return status;
    return fail(EBUSY, "%s is unmounted, but its daemon still serves %s at %s; unmount that too",
                mounted->directory, mounted->archive, other.directory);
}

static int await_close(const struct mounted *mounted, struct client *daemon, struct call *call)
{
    if (!poll(&(struct pollfd){.fd = daemon->socket, .events = POLLIN}, 1, CLOSING_MILLISECONDS))
        return fail(EBUSY,
                    "%s is unmounted, but its daemon still holds %s. A container may have "
                    "the mount too",
                    mounted->directory, mounted->archive);
    return client_receive(daemon, call);
}

static int unmount(const struct mounted *mounted)
{
    struct client daemon;
    struct call call = {.words = {AWAIT_CLOSE}, .write = write_standard};
    if (mount_is_dead(mounted->directory))
        return mount_remove(mounted->directory, true);
    if (mounted->is_read_only || client_connect(mounted->archive, &daemon))
        return remove_last(mounted, false);
    int status = client_send(&daemon, &call);
    /* Calls are accepted in order, so an answer to this one proves that the daemon has AWAIT_CLOSE.
     * Its result is ignored, since a failure to sync recurs at closing. */
    ask_daemon(mounted->archive, "sync");
    if (!status && !(status = remove_last(mounted, true)))
        status = await_close(mounted, &daemon, &call);
    client_close(&daemon);
    return status;
}

enum exit_status command_unmount(const struct arguments *arguments)
{
    char directory[PATH_MAX];
    struct mounted mounted;
    int status = absolute_path(arguments->operands[0], directory);
    if (status)
        return report(status);
    if (!mount_at(directory, &mounted))
        return report(fail(EINVAL, "no archive is mounted at %s", directory));
    return report(unmount(&mounted));
}
