/* One thread at a time claims a file and works on it. History is read on the request's own thread,
 * so the server's thread only ever reads new rows. Series and requests call back under their own
 * locks, so the server's lock is never held while calling either. */
#include "fs/fuse/live.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "fs/files/signals.h"
#include "fs/fuse/mount.h"
#include "fs/query/live.h"
#include "store/base/failure.h"
#include "store/base/list.h"
#include "store/base/thread.h"

/* After a round the server rests as long as it worked, within these bounds. Rows then go out in
 * larger batches, and waiting readers never take more than half a core from a busy writer. */
#define LEAST_REST (NANOS_PER_SECOND / 1000)
#define MOST_REST (NANOS_PER_SECOND / 10)
#define LOOK_INTERVAL (NANOS_PER_SECOND / 4)
#define SIGNAL_INTERVAL (NANOS_PER_SECOND / 10)

struct pending_read {
    struct fuse_req *request;
    size_t size;
    bool blocks;
    struct pending_read *next;
};

struct live_file {
    struct series_watch watch; /* first, so that its callback finds the file */
    struct live_server *server;
    struct kept_origin kept;
    struct live *live;
    atomic_bool has_news, must_end;
    /* A reader that goes on after a harmless signal, or 0. The kernel will not tell of its next. */
    _Atomic pid_t signalled;

    /* Under the server's lock. */
    struct link link;
    bool is_claimed;

    /* For the claimant, or under the lock while there is none. */
    struct pending_read *reads;
    struct fuse_pollhandle *poll;
    uint64_t position; /* how many bytes have been read */
    bool is_drained;   /* there was nothing to read at the last look */
    bool has_failed;
    int64_t due; /* by monotonic_now */
    char path[];
};

struct live_server {
    struct mount *mount;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t work, unclaimed;
    struct link files;
    bool has_work, is_stopping;
};

static struct timespec timespec_of(int64_t nanos)
{
    return (struct timespec){nanos / NANOS_PER_SECOND, nanos % NANOS_PER_SECOND};
}

static void wake_locked(struct live_server *server)
{
    server->has_work = true;
    pthread_cond_signal(&server->work);
}

static void wake(struct live_server *server)
{
    pthread_mutex_lock(&server->lock);
    wake_locked(server);
    pthread_mutex_unlock(&server->lock);
}

/* Runs on the writer's thread. While news is pending, it costs one atomic load. */
static void mark_news(struct series_watch *watch)
{
    struct live_file *file = (struct live_file *)watch;
    if (!atomic_load(&file->has_news) && !atomic_exchange(&file->has_news, true))
        wake(file->server);
}

static void on_interrupt(struct fuse_req *request, void *context)
{
    (void)request;
    struct live_file *file = context;
    live_cancel(file->live, true);
    mark_news(&file->watch);
}

static bool is_awaited(const struct live_file *file)
{
    return file->is_drained && (file->reads || file->poll);
}

static void claim(struct live_file *file)
{
    struct live_server *server = file->server;
    pthread_mutex_lock(&server->lock);
    while (file->is_claimed)
        pthread_cond_wait(&server->unclaimed, &server->lock);
    file->is_claimed = true;
    pthread_mutex_unlock(&server->lock);
}

static void unclaim(struct live_file *file)
{
    struct live_server *server = file->server;
    pthread_mutex_lock(&server->lock);
    file->is_claimed = false;
    if (is_awaited(file) && (file->has_news || file->due != INT64_MAX))
        wake_locked(server);
    pthread_cond_broadcast(&server->unclaimed);
    pthread_mutex_unlock(&server->lock);
}

static void advance(struct live_file *file, size_t count)
{
    file->position += count;
    live_skip(file->live, count);
}

/* Replies with `count` bytes, or with an error if it is negative, and unlinks the read. */
static void reply(struct live_file *file, struct pending_read **link, const char *bytes,
                  ssize_t count)
{
    struct pending_read *pending = *link;
    *link = pending->next;
    /* This also waits for a callback that is under way. */
    fuse_req_interrupt_func(pending->request, NULL, NULL);
    if (count < 0)
        fuse_reply_err(pending->request, (int)-count);
    else if (fuse_reply_buf(pending->request, bytes, (size_t)count) == 0 && count > 0)
        advance(file, (size_t)count);
    free(pending);
}

static void drop_interrupted(struct live_file *file)
{
    live_cancel(file->live, false);
    pid_t signalled = 0;
    for (struct pending_read **link = &file->reads; *link;) {
        bool is_interrupted = fuse_req_interrupted((*link)->request);
        pid_t reader = fuse_req_ctx((*link)->request)->pid;
        if (is_interrupted && signal_ends_wait(reader)) {
            reply(file, link, NULL, -EINTR);
            continue;
        }
        if (is_interrupted && !signalled)
            signalled = reader;
        link = &(*link)->next;
    }
    if (!atomic_exchange(&file->signalled, signalled) && signalled)
        wake(file->server);
}

/* Nobody tells a read-only mount of new rows, or a file of those in other series, so it must look.
 */
static int64_t due_by_clock(const struct live_file *file)
{
    struct archive *archive = file->kept.origin.archive;
    int64_t due = live_due(file->live), wait;
    if (due == INT64_MAX || __builtin_sub_overflow(due, archive_now(archive), &wait))
        wait = INT64_MAX;
    bool must_look =
        archive_is_read_only(archive) || path_is_private(file->kept.origin.series, file->path);
    if (must_look && wait > LOOK_INTERVAL)
        wait = LOOK_INTERVAL;
    if (file->signalled && wait > SIGNAL_INTERVAL)
        wait = SIGNAL_INTERVAL;
    return __builtin_add_overflow(monotonic_now(), wait, &due) ? INT64_MAX : due;
}

/* Returns as live_peek does, for the first read that waits, but never -EINTR. */
static ssize_t look(struct live_file *file, const char **bytes)
{
    ssize_t count;
    do {
        atomic_store(&file->has_news, false);
        bool had_reads = file->reads;
        drop_interrupted(file);
        if (had_reads && !file->reads && !file->is_drained)
            return -EAGAIN;
        if (atomic_load(&file->must_end))
            live_end(file->live);
        count = live_peek(file->live, file->reads ? file->reads->size : 1, bytes);
    } while (count == -EINTR);
    if (count < 0 && count != -EAGAIN && !file->has_failed) {
        origin_note_failure(&file->kept.origin, file->path, (int)count);
        file->has_failed = true;
    }
    /* The handle is kept, since an edge-triggered epoll does not ask again. */
    if (file->is_drained && count != -EAGAIN && file->poll)
        fuse_lowlevel_notify_poll(file->poll);
    file->is_drained = count == -EAGAIN;
    file->due = due_by_clock(file);
    return count;
}

static void serve(struct live_file *file)
{
    mount_refresh(file->server->mount);
    do {
        const char *bytes = NULL;
        ssize_t count = look(file, &bytes);
        if (!file->reads || (count == -EAGAIN && file->reads->blocks))
            break;
        reply(file, &file->reads, bytes, count);
        /* A poller takes a short read to mean drained, and rows may come before the next look. */
        if (!file->reads && file->poll)
            file->is_drained = true;
    } while (file->reads || file->poll); /* after a short read a poller waits, so look once more */
    live_rest(file->live);
}

/* For a file that another thread has claimed, which may read history for a long time. */
static int64_t watch_signals(struct live_file *file, int64_t due)
{
    pid_t reader = file->signalled;
    if (!reader)
        return due;
    if (signal_ends_wait(reader))
        live_cancel(file->live, true);
    int64_t next = monotonic_now() + SIGNAL_INTERVAL;
    return next < due ? next : due;
}

/* Serves the files that need it. Returns when the next is due. */
static int64_t serve_round(struct live_server *server, bool *has_served)
{
    int64_t now = monotonic_now(), due = INT64_MAX;
    for (struct link *link = server->files.next; link != &server->files; link = link->next) {
        struct live_file *file = LINKED_ITEM(link, struct live_file, link);
        if (file->is_claimed)
            due = watch_signals(file, due);
        if (file->is_claimed || !is_awaited(file))
            continue;
        if (file->has_news || file->due <= now) {
            file->is_claimed = *has_served = true;
            pthread_mutex_unlock(&server->lock);
            serve(file);
            pthread_mutex_lock(&server->lock);
            file->is_claimed = false;
            pthread_cond_broadcast(&server->unclaimed);
        }
        if (is_awaited(file) && file->due < due)
            due = file->due;
    }
    return due;
}

static void rest(struct live_server *server, int64_t worked)
{
    struct timespec length = timespec_of(worked < LEAST_REST  ? LEAST_REST
                                         : worked > MOST_REST ? MOST_REST
                                                              : worked);
    pthread_mutex_unlock(&server->lock);
    nanosleep(&length, NULL);
    pthread_mutex_lock(&server->lock);
}

static void *run_server(void *context)
{
    struct live_server *server = context;
    pthread_mutex_lock(&server->lock);
    while (!server->is_stopping) {
        bool has_served = false;
        int64_t start = monotonic_now();
        server->has_work = false;
        struct timespec due = timespec_of(serve_round(server, &has_served));
        if (has_served)
            rest(server, monotonic_now() - start);
        if (!server->has_work)
            pthread_cond_timedwait(&server->work, &server->lock, &due);
    }
    pthread_mutex_unlock(&server->lock);
    return NULL;
}

static void free_server(struct live_server *server)
{
    pthread_cond_destroy(&server->work);
    pthread_cond_destroy(&server->unclaimed);
    pthread_mutex_destroy(&server->lock);
    free(server);
}

int live_server_start(struct mount *mount, struct live_server **out)
{
    struct live_server *server = calloc(1, sizeof *server);
    if (!server)
        return -ENOMEM;
    cond_init_monotonic(&server->work);
    pthread_cond_init(&server->unclaimed, NULL);
    pthread_mutex_init(&server->lock, NULL);
    link_init(&server->files);
    server->mount = mount;
    int status = thread_start(&server->thread, run_server, server);
    if (status)
        free_server(server);
    else
        *out = server;
    return status;
}

void live_server_end_files(struct live_server *server)
{
    pthread_mutex_lock(&server->lock);
    for (struct link *link = server->files.next; link != &server->files; link = link->next) {
        struct live_file *file = LINKED_ITEM(link, struct live_file, link);
        atomic_store(&file->must_end, true);
        atomic_store(&file->has_news, true);
        live_cancel(file->live, true);
    }
    wake_locked(server);
    pthread_mutex_unlock(&server->lock);
}

void live_server_stop(struct live_server *server)
{
    if (!server)
        return;
    pthread_mutex_lock(&server->lock);
    server->is_stopping = true;
    wake_locked(server);
    pthread_mutex_unlock(&server->lock);
    pthread_join(server->thread, NULL);
    for (struct link *link = server->files.next, *next; link != &server->files; link = next) {
        struct live_file *file = LINKED_ITEM(link, struct live_file, link);
        next = link->next;
        atomic_store(&file->must_end, true);
        serve(file);
        live_file_close(file);
    }
    free_server(server);
}

int live_file_open(struct live_server *server, const struct origin *origin, const char *path,
                   struct live_file **out)
{
    size_t size = strlen(path) + 1;
    struct live_file *file = calloc(1, sizeof *file + size);
    if (!file)
        return -ENOMEM;
    int status = live_open_at(origin, path, &file->live);
    if (status) {
        free(file);
        return status;
    }
    memcpy(file->path, path, size);
    file->watch.changed = mark_news;
    link_init(&file->link);
    file->server = server;
    origin_keep(origin, &file->kept);
    if (origin->series)
        series_watch(origin->series, &file->watch);
    pthread_mutex_lock(&server->lock);
    link_move_last(&server->files, &file->link);
    pthread_mutex_unlock(&server->lock);
    *out = file;
    return 0;
}

void live_file_close(struct live_file *file)
{
    struct live_server *server = file->server;
    claim(file);
    if (file->kept.origin.series)
        series_unwatch(file->kept.origin.series, &file->watch);
    pthread_mutex_lock(&server->lock);
    link_remove(&file->link);
    pthread_mutex_unlock(&server->lock);
    if (file->poll)
        fuse_pollhandle_destroy(file->poll);
    live_close(file->live);
    free(file);
}

/* head and the shell's read take more than they need, and seek back. */
static void read_again(struct live_file *file, struct fuse_req *request, size_t size,
                       uint64_t offset)
{
    const char *last;
    ssize_t count = live_recall(file->live, &last);
    size_t back = file->position - offset;
    if (count < 0) {
        fuse_reply_err(request, (int)-count);
    } else if (offset > file->position || back > (size_t)count) {
        origin_note(&file->kept.origin, file->path,
                    "a live file can seek only within its last read; read it "
                    "through a pipe, or without live/");
        fuse_reply_err(request, ESPIPE);
    } else {
        fuse_reply_buf(request, last + count - back, size < back ? size : back);
    }
    live_rest(file->live);
}

static void read_on(struct live_file *file, struct fuse_req *request, size_t size, bool blocks)
{
    struct pending_read *pending = malloc(sizeof *pending);
    if (!pending) {
        fuse_reply_err(request, ENOMEM);
        return;
    }
    /* One that may not wait goes first, so that it is never behind one that does. */
    struct pending_read **link = &file->reads;
    while (blocks && *link)
        link = &(*link)->next;
    *pending = (struct pending_read){request, size, blocks, *link};
    *link = pending;
    fuse_req_interrupt_func(request, on_interrupt, file);
    serve(file);
}

void live_file_read(struct live_file *file, struct fuse_req *request, size_t size, uint64_t offset,
                    bool blocks)
{
    claim(file);
    if (offset == file->position)
        read_on(file, request, size, blocks);
    else
        read_again(file, request, size, offset);
    unclaim(file);
}

void live_file_poll(struct live_file *file, struct fuse_req *request, struct fuse_pollhandle *poll)
{
    claim(file);
    if (poll && file->poll)
        fuse_pollhandle_destroy(file->poll);
    if (poll)
        file->poll = poll;
    serve(file);
    unsigned events = file->is_drained ? 0 : POLLIN | POLLRDNORM;
    unclaim(file);
    fuse_reply_poll(request, events);
}
