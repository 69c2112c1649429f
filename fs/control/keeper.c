#include "fs/control/keeper.h"

#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <unistd.h>

#include "fs/control/client.h"
#include "fs/control/server.h"
#include "fs/control/wire.h"
#include "index/basics.h"
#include "store/base/failure.h"
#include "store/base/thread.h"

enum { BUSY_MILLISECONDS = 20, FAILED_MILLISECONDS = 1000, EAGER_ATTEMPTS = 1000 };

/* For the commands that are under way at a handover. */
#define GRACE_NANOS (2 * NANOS_PER_SECOND)

struct keeper {
    struct archive_spec spec;
    void (*complain)(const char *words);
    struct host host;
    pthread_t thread;
    int bell; /* an eventfd, rung for a handover or the stop */
    atomic_bool is_stopping;

    /* The thread's own. */
    struct archive *archive; /* NULL while another process has it */
    struct server *server;
    char complaint[FAILURE_MAX];
};

/* A claim is a shared lock on the archive's directory. Without it, another keeper could take the
 * archive that this one has just let go of. */
static int lock_directory(const char *archive, int how)
{
    int directory = open(archive, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory < 0)
        return -errno;
    if (!flock(directory, how | LOCK_NB))
        return directory;
    int code = errno;
    close(directory);
    return -code;
}

static bool is_claimed(const char *archive)
{
    int directory = lock_directory(archive, LOCK_EX);
    if (directory >= 0)
        close(directory);
    return directory == -EWOULDBLOCK;
}

bool keeper_ask(const char *archive, int *claim)
{
    if (*claim < 0)
        *claim = lock_directory(archive, LOCK_SH);
    struct client client;
    return !client_connect(archive, &client) &&
           !client_call(&client, &(struct call){.words = {"hand-over"}});
}

static void ring(void *context)
{
    eventfd_write(((struct keeper *)context)->bell, 1);
}

/* Until the bell rings, the time is up, or the socket, unless it is -1, has something to say. */
static void await(const struct keeper *keeper, int socket, int milliseconds)
{
    struct pollfd files[] = {{.fd = keeper->bell, .events = POLLIN},
                             {.fd = socket, .events = POLLIN}};
    if (poll(files, COUNT_OF(files), milliseconds) > 0 && files[0].revents)
        eventfd_read(keeper->bell, &(eventfd_t){0});
}

static int take(struct keeper *keeper)
{
    struct archive *archive;
    int status =
        is_claimed(keeper->spec.name) ? -EBUSY : archive_spec_open(&keeper->spec, &archive);
    /* An archive that vanishes later is a disk that is missing, not one to fill anew. */
    keeper->spec.create = false;
    if (status)
        return status;
    if ((status = server_start(keeper->spec.name, archive, &keeper->host, &keeper->server)))
        archive_close(archive);
    else
        keeper->archive = archive;
    return status;
}

static int let_go(struct keeper *keeper, int64_t grace)
{
    server_stop(keeper->server, grace);
    int status = archive_close(keeper->archive);
    char words[FAILURE_MAX];
    snprintf(words, sizeof words, "%s", failure_text(status));
    server_finish(keeper->server, status);
    keeper->archive = NULL;
    return status ? fail(-status, "%s", words) : 0;
}

static void complain_once(struct keeper *keeper, int status)
{
    const char *words = status ? failure_text(status) : "";
    if (status && strcmp(words, keeper->complaint) != 0)
        keeper->complain(words);
    snprintf(keeper->complaint, sizeof keeper->complaint, "%s", words);
}

/* A daemon that greets us tells when it closes. Any other holder is asked after again and again. */
static void await_holder(struct keeper *keeper, unsigned attempt)
{
    struct client holder;
    int status = client_greet(keeper->spec.name, &holder);
    bool is_eager = attempt < EAGER_ATTEMPTS;
    if (status == -ECONNREFUSED && !is_eager)
        complain_once(keeper, fail(EAGAIN, "requests get 503 while another process holds the "
                                           "archive: a command, or a mount in another network "
                                           "namespace"));
    else if (status != -ECONNREFUSED)
        complain_once(keeper, status);
    if (!status && !client_send(&holder, &(struct call){.words = {AWAIT_CLOSE}}))
        await(keeper, holder.socket, -1);
    client_close(&holder);
    if (!keeper->is_stopping)
        await(keeper, -1, is_eager ? BUSY_MILLISECONDS : FAILED_MILLISECONDS);
}

static void *keep(void *context)
{
    struct keeper *keeper = context;
    for (unsigned attempt = 0; !keeper->is_stopping;) {
        int status = keeper->archive ? 0 : take(keeper);
        if (status == -EBUSY) {
            await_holder(keeper, attempt++);
            continue;
        }
        attempt = 0;
        complain_once(keeper, status);
        await(keeper, -1, status ? FAILED_MILLISECONDS : -1);
        if (keeper->archive && !keeper->is_stopping) {
            complain_once(keeper, let_go(keeper, GRACE_NANOS));
            await(keeper, -1, 0); /* the mount may have asked twice */
        }
    }
    return NULL;
}

static void keeper_free(struct keeper *keeper)
{
    watchdog_stop(keeper->host.watchdog);
    if (keeper->bell >= 0)
        close(keeper->bell);
    free(keeper);
}

int keeper_start(const struct archive_spec *spec, void (*complain)(const char *words),
                 struct keeper **out)
{
    struct keeper *keeper = calloc(1, sizeof *keeper);
    if (!keeper)
        return -ENOMEM;
    keeper->spec = *spec;
    keeper->complain = complain;
    keeper->host = (struct host){.context = keeper, .hand_over = ring};
    int status = (keeper->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) < 0
                     ? -errno
                     : watchdog_start(NULL, NULL, &keeper->host.watchdog);
    if (!status && (status = take(keeper)) == -EBUSY)
        status = 0;
    if (!status && !(status = thread_start(&keeper->thread, keep, keeper))) {
        *out = keeper;
        return 0;
    }
    if (keeper->archive)
        let_go(keeper, 0);
    keeper_free(keeper);
    return status;
}

int keeper_stop(struct keeper *keeper)
{
    keeper->is_stopping = true;
    ring(keeper);
    pthread_join(keeper->thread, NULL);
    int status = keeper->archive ? let_go(keeper, 0) : 0;
    keeper_free(keeper);
    return status;
}
