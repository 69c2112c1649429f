#include "fs/fuse/loop.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "fs/fuse/mount.h"
#include "store/base/failure.h"
#include "store/base/list.h"
#include "store/base/thread.h"

/* A slow query takes a thread, and writers and interrupts must still find one. */
enum { MOST_THREADS = 512, MOST_WAITING = 12 };
/* Only a write is so large. So many in a row, to one file, are a load. */
enum { BULK_BYTES = 32 << 10, LOAD_WRITES = 16 };
/* A write of a load that takes this long has stalled. */
static const struct timespec STALL = {.tv_nsec = 5000000};

/* How each request starts, in the kernel's protocol. */
struct request_head {
    uint32_t length, opcode;
    uint64_t unique, inode;
};

struct loop {
    struct fuse_session *session;
    int bell; /* an eventfd that wakes the caller of loop_run */

    pthread_mutex_t lock; /* guards the rest */
    struct link takers;
    size_t count, waiting;
    uint64_t taken, taken_at_last_look;
    uint64_t written_inode, writes_in_a_row;
    bool is_watched, is_ending;
    int status;
};

struct taker {
    struct link link;
    struct loop *loop;
    pthread_t thread;
    struct fuse_buf request;
};

static void *take_requests(void *context);

/* Needs `lock`. After a failure, requests wait for a thread that is busy now. */
static int add_taker(struct loop *loop)
{
    if (loop->is_ending || loop->count == MOST_THREADS)
        return -EAGAIN;
    struct taker *taker = calloc(1, sizeof *taker);
    if (!taker)
        return -ENOMEM;
    taker->loop = loop;
    link_init(&taker->link);
    int status = thread_start(&taker->thread, take_requests, taker);
    if (status) {
        free(taker);
        return status;
    }
    link_move_last(&loop->takers, &taker->link);
    loop->count++;
    loop->waiting++;
    return 0;
}

static void free_taker(struct taker *taker)
{
    link_remove(&taker->link);
    free(taker->request.mem);
    free(taker);
}

static bool is_loading(const struct loop *loop)
{
    return loop->writes_in_a_row >= LOAD_WRITES;
}

static void begin_request(struct loop *loop, const struct fuse_buf *request)
{
    const struct request_head *head = request->flags & FUSE_BUF_IS_FD ? NULL : request->mem;
    uint64_t inode = head && head->length >= BULK_BYTES ? head->inode : 0;
    pthread_mutex_lock(&loop->lock);
    loop->writes_in_a_row = inode && inode == loop->written_inode ? loop->writes_in_a_row + 1 : 0;
    loop->written_inode = inode;
    loop->taken++;
    loop->waiting--;
    if (!loop->waiting && !is_loading(loop)) {
        add_taker(loop);
    } else if (!loop->waiting && !loop->is_watched) {
        loop->is_watched = true;
        eventfd_write(loop->bell, 1);
    }
    pthread_mutex_unlock(&loop->lock);
}

/* False if enough others wait. The taker is then freed, and its thread must end. */
static bool end_request(struct taker *taker)
{
    struct loop *loop = taker->loop;
    pthread_mutex_lock(&loop->lock);
    /* One whose request ended the session must stay to ring the bell. */
    bool stays = loop->is_ending || fuse_session_exited(loop->session) ||
                 loop->waiting < (is_loading(loop) ? 1 : MOST_WAITING);
    if (stays) {
        loop->waiting++;
    } else {
        loop->count--;
        pthread_detach(taker->thread);
        free_taker(taker);
    }
    pthread_mutex_unlock(&loop->lock);
    return stays;
}

static void end_session(struct loop *loop, int status)
{
    pthread_mutex_lock(&loop->lock);
    if (!loop->status)
        loop->status = status;
    pthread_mutex_unlock(&loop->lock);
    fuse_session_exit(loop->session);
    eventfd_write(loop->bell, 1);
}

/* The thread can be cancelled only while it waits for a request. */
static void *take_requests(void *context)
{
    struct taker *taker = context;
    struct loop *loop = taker->loop;
    int size;
    do {
        pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
        size = fuse_session_receive_buf(loop->session, &taker->request);
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
        if (size <= 0)
            continue;
        begin_request(loop, &taker->request);
        fuse_session_process_buf(loop->session, &taker->request);
        if (!end_request(taker))
            return NULL;
    } while ((size > 0 || size == -EINTR) && !fuse_session_exited(loop->session));
    end_session(loop, size > 0 || size == -EINTR ? 0 : size);
    return NULL;
}

/* Adds a thread if the only one has stalled. Returns whether to look again soon. */
static bool look_for_stall(struct loop *loop)
{
    pthread_mutex_lock(&loop->lock);
    bool has_moved = loop->taken != loop->taken_at_last_look;
    loop->taken_at_last_look = loop->taken;
    if (!loop->waiting && !has_moved)
        add_taker(loop);
    bool is_watched = loop->is_watched = !loop->waiting || (has_moved && is_loading(loop));
    pthread_mutex_unlock(&loop->lock);
    return is_watched;
}

/* Signals come only within ppoll, so none is missed just before it. */
static void watch(struct loop *loop)
{
    sigset_t all, usual;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &usual);
    while (!fuse_session_exited(loop->session)) {
        struct pollfd bell = {.fd = loop->bell, .events = POLLIN};
        eventfd_t rings;
        if (ppoll(&bell, 1, look_for_stall(loop) ? &STALL : NULL, &usual) > 0)
            eventfd_read(loop->bell, &rings);
    }
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
}

static void end_takers(struct loop *loop)
{
    pthread_mutex_lock(&loop->lock);
    loop->is_ending = true;
    pthread_mutex_unlock(&loop->lock);
    for (struct link *at = loop->takers.next; at != &loop->takers; at = at->next)
        pthread_cancel(LINKED_ITEM(at, struct taker, link)->thread);
    for (struct link *at = loop->takers.next, *next; at != &loop->takers; at = next) {
        struct taker *taker = LINKED_ITEM(at, struct taker, link);
        next = at->next;
        pthread_join(taker->thread, NULL);
        free_taker(taker);
    }
}

/* libfuse tells why a session has exited only as the result of its own loop, which then takes no
 * request, and resets the session. A positive result is a signal. */
static int exit_status(struct fuse_session *session)
{
    int status = fuse_session_loop(session);
    fuse_session_exit(session);
    return status < 0
               ? fail(-status, "libfuse could not agree with the kernel; the line above says why")
               : 0;
}

int loop_run(struct fuse_session *session)
{
    struct loop loop = {
        .session = session, .bell = eventfd(0, EFD_CLOEXEC), .lock = PTHREAD_MUTEX_INITIALIZER};
    if (loop.bell < 0)
        return fail(errno, "cannot start serving the mount");
    link_init(&loop.takers);
    pthread_mutex_lock(&loop.lock);
    int status = add_taker(&loop);
    pthread_mutex_unlock(&loop.lock);
    if (!status)
        watch(&loop);
    end_takers(&loop);
    close(loop.bell);
    if (status)
        return fail(-status, "cannot start a thread");
    status = exit_status(session);
    return status ? status : loop.status;
}
