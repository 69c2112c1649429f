/* The threads that take requests, with a socket in the kernel's place. */
#include <linux/fuse.h>
#include <semaphore.h>
#include <sys/socket.h>
#include <unistd.h>

#include "fs/fuse/loop.h"
#include "fs/fuse/mount.h"
#include "store/base/thread.h"
#include "tests/support/testing.h"

enum { WRITE_BYTES = 64 << 10, STALLS = 1, ENDS = 2, PATIENCE_SECONDS = 120 };

static struct {
    struct fuse_session *session;
    int kernel, status;
    pthread_t server;
    sem_t has_stalled, may_go_on;
} mount;

/* The offset says what to do besides. */
static void take_write(fuse_req_t request, fuse_ino_t inode, const char *bytes, size_t size,
                       off_t offset, struct fuse_file_info *file)
{
    (void)inode, (void)bytes, (void)file;
    if (offset == STALLS) {
        sem_post(&mount.has_stalled);
        sem_wait(&mount.may_go_on);
    }
    if (offset == ENDS)
        fuse_session_exit(mount.session);
    fuse_reply_write(request, size);
}

static void send_request(uint32_t opcode, uint64_t unique, const void *body, size_t size,
                         size_t data_size)
{
    static char data[WRITE_BYTES];
    struct fuse_in_header head = {(uint32_t)(sizeof head + size + data_size), opcode, unique,
                                  .nodeid = 2};
    struct iovec parts[] = {{&head, sizeof head}, {(void *)body, size}, {data, data_size}};
    assert_int_equal(writev(mount.kernel, parts, COUNT_OF(parts)), head.len);
}

static void send_write(uint64_t unique, uint64_t offset, uint32_t size)
{
    struct fuse_write_in body = {.offset = offset, .size = size};
    send_request(FUSE_WRITE, unique, &body, sizeof body, size);
}

static void expect_status(uint64_t unique, int status)
{
    struct fuse_out_header head;
    assert_int_equal(read(mount.kernel, &head, sizeof head), sizeof head);
    assert_int_equal(head.unique, unique);
    assert_int_equal(head.error, status);
}

static void expect_reply(uint64_t unique)
{
    expect_status(unique, 0);
}

static void *serve(void *context)
{
    mount.status = loop_run(mount.session);
    return context;
}

/* libfuse fails the handshake if the options have a max_read, since no init repeats it. */
static void start_session(char *options, int handshake)
{
    static const struct fuse_lowlevel_ops operations = {.write = take_write};
    struct fuse_args arguments = FUSE_ARGS_INIT(options ? 2 : 1, ((char *[]){"test", options}));
    struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    int ends[2];
    char path[32];
    assert_ok(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends));
    assert_ok(setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience));
    mount.kernel = ends[0];
    snprintf(path, sizeof path, "/dev/fd/%d", ends[1]);
    mount.session = fuse_session_new(&arguments, &operations, sizeof operations, NULL);
    fuse_opt_free_args(&arguments);
    assert_non_null(mount.session);
    assert_ok(fuse_session_mount(mount.session, path));
    assert_ok(thread_start(&mount.server, serve, NULL));
    struct fuse_init_in versions = {.major = 7, .minor = 31};
    send_request(FUSE_INIT, 1, &versions, sizeof versions, 0);
    expect_status(1, handshake);
}

static void expect_end(int status)
{
    assert_ok(pthread_join(mount.server, NULL));
    assert_int_equal(mount.status, status);
    fuse_session_destroy(mount.session);
    close(mount.kernel);
}

static void a_stalled_write_holds_up_nobody_in_a_load_or_outside_one(void **state)
{
    (void)state;
    sem_init(&mount.has_stalled, 0, 0);
    sem_init(&mount.may_go_on, 0, 0);
    start_session(NULL, 0);
    for (int before = 0; before < 60; before += 3) {
        for (int i = 0; i < before; i++) {
            send_write(2, 0, WRITE_BYTES);
            expect_reply(2);
        }
        send_write(3, STALLS, WRITE_BYTES);
        sem_wait(&mount.has_stalled);
        send_write(4, 0, 1);
        expect_reply(4);
        sem_post(&mount.may_go_on);
        expect_reply(3);
    }
    send_write(1, ENDS, 1);
    expect_reply(1);
    expect_end(0);
}

static void a_failed_handshake_is_a_failure(void **state)
{
    (void)state;
    start_session("-omax_read=4096", -EPROTO);
    expect_end(-EPROTO);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stalled_write_holds_up_nobody_in_a_load_or_outside_one),
        cmocka_unit_test(a_failed_handshake_is_a_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
