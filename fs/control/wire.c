#include "fs/control/wire.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#include "index/basics.h"
#include "store/archive.h"
#include "store/base/failure.h"

#define FRAME_MAX_BYTES (16 << 20)

struct socket_address {
    struct sockaddr_un name;
    socklen_t length;
    uid_t owner;
};

static int find_address(const char *archive, bool renew, struct socket_address *out)
{
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/" LOCK_NAME, archive) >= (int)sizeof path)
        return -ENAMETOOLONG;
    struct timespec times[2] = {{.tv_nsec = UTIME_OMIT}};
    clock_gettime(CLOCK_REALTIME, &times[1]);
    /* A new mtime gives a new socket name. If it cannot be set, the old name still works. */
    if (renew)
        utimensat(AT_FDCWD, path, times, AT_SYMLINK_NOFOLLOW);
    struct stat lock;
    if (lstat(path, &lock))
        return -errno;
    *out = (struct socket_address){.name.sun_family = AF_UNIX, .owner = lock.st_uid};
    int length =
        snprintf(out->name.sun_path + 1, sizeof out->name.sun_path - 1, "seriesfs/%jx-%jx-%jx-%lx",
                 (uintmax_t)lock.st_dev, (uintmax_t)lock.st_ino, (uintmax_t)lock.st_mtim.tv_sec,
                 lock.st_mtim.tv_nsec);
    out->length = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + (size_t)length);
    return 0;
}

static int open_socket(const char *archive, bool listens, int flags, struct socket_address *address,
                       int *out)
{
    int status = find_address(archive, listens, address);
    if (status)
        return status;
    if ((*out = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0)) < 0)
        return -errno;
    const struct sockaddr *name = (const struct sockaddr *)&address->name;
    if (listens ? bind(*out, name, address->length) || listen(*out, SOMAXCONN)
                : connect(*out, name, address->length) || (flags && fcntl(*out, F_SETFL, 0))) {
        status = -errno;
        close(*out);
    }
    return status;
}

/* Closes the socket unless its peer is this user, root or `also`. */
static bool keep_if_trusted(int socket, uid_t also)
{
    struct ucred peer;
    socklen_t size = sizeof peer;
    if (!getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) &&
        (peer.uid == geteuid() || peer.uid == 0 || peer.uid == also))
        return true;
    wire_send_outcome(socket, fail(EPERM, "only the user who mounted the archive can do this"));
    close(socket);
    return false;
}

int wire_listen(const char *archive, int *listener)
{
    struct socket_address address = {0};
    int status = open_socket(archive, true, 0, &address, listener);
    return status ? fail(-status, "cannot listen for commands: %s", strerror(-status)) : 0;
}

uid_t wire_owner(const char *archive)
{
    struct socket_address address = {0};
    return find_address(archive, false, &address) ? 0 : address.owner;
}

int wire_accept(int listener, uid_t also, int *socket)
{
    if ((*socket = accept4(listener, NULL, NULL, SOCK_CLOEXEC)) < 0)
        return -errno;
    return keep_if_trusted(*socket, also) ? 0 : -EPERM;
}

int wire_connect(const char *archive, bool waits, int *socket)
{
    struct socket_address address = {0};
    if (open_socket(archive, false, waits ? 0 : SOCK_NONBLOCK, &address, socket) ||
        !keep_if_trusted(*socket, address.owner))
        return -ECONNREFUSED;
    return 0;
}

static int hung_up(void)
{
    return fail(ECONNRESET, "the daemon stopped before it had finished");
}

/* Uses the parts up. */
static int send_all(int socket, struct iovec *parts, size_t count)
{
    while (count) {
        ssize_t sent = sendmsg(
            socket, &(struct msghdr){.msg_iov = parts, .msg_iovlen = (uint8_t)count}, MSG_NOSIGNAL);
        if (sent < 0 && errno == EINTR)
            continue;
        if (sent < 0)
            return hung_up();
        for (; count && (size_t)sent >= parts->iov_len; parts++, count--) {
            sent -= (ssize_t)parts->iov_len;
            parts->iov_len = 0;
        }
        if (count)
            *parts = (struct iovec){(char *)parts->iov_base + sent, parts->iov_len - (size_t)sent};
    }
    return 0;
}

int wire_send(int socket, enum frame_type type, const void *bytes, size_t size)
{
    struct frame frame = {type, (uint32_t)size};
    struct iovec parts[] = {{&frame, sizeof frame}, {(void *)bytes, size}};
    return send_all(socket, parts, COUNT_OF(parts));
}

int wire_send_call(int socket, struct slice words, struct slice input)
{
    struct frame frames[] = {{FRAME_WORDS, (uint32_t)words.length},
                             {FRAME_INPUT, (uint32_t)input.length},
                             {FRAME_INPUT, 0}};
    struct iovec parts[] = {{&frames[0], sizeof *frames},
                            {(void *)words.text, words.length},
                            {&frames[1], sizeof *frames},
                            {(void *)input.text, input.length},
                            {&frames[2], input.length ? sizeof *frames : 0}};
    int status = send_all(socket, parts, COUNT_OF(parts));
    return status && parts[0].iov_len ? wire_refuse() : status;
}

int wire_refuse(void)
{
    return fail(ECONNREFUSED, "the archive was unmounted meanwhile; run the command again");
}

int wire_receive(int socket, void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = recv(socket, (char *)bytes + done, size - done, MSG_WAITALL);
        if (count < 0 && errno == EINTR)
            continue;
        if (count <= 0)
            return hung_up();
        done += (size_t)count;
    }
    return 0;
}

int wire_receive_frame(int socket, enum frame_type *type, struct buffer *body)
{
    struct frame frame;
    int status = wire_receive(socket, &frame, sizeof frame);
    if (status || frame.size > FRAME_MAX_BYTES)
        return status ? status : -EPROTO;
    buffer_clear(body);
    char *room = buffer_reserve(body, frame.size + 1);
    if (!room)
        return -ENOMEM;
    *type = (enum frame_type)frame.type;
    body->size = frame.size;
    room[frame.size] = '\0';
    return wire_receive(socket, room, frame.size);
}

/* A descriptor travels with one byte. */
static ssize_t pass_file(int socket, bool sends, int *file)
{
    _Alignas(struct cmsghdr) char room[CMSG_SPACE(sizeof *file)] = {0};
    struct msghdr message = {.msg_iov = &(struct iovec){&(char){0}, 1},
                             .msg_iovlen = 1,
                             .msg_control = room,
                             .msg_controllen = sizeof room};
    struct cmsghdr *header = CMSG_FIRSTHDR(&message);
    *header = (struct cmsghdr){
        .cmsg_len = CMSG_LEN(sizeof *file), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    memcpy(CMSG_DATA(header), file, sizeof *file);
    ssize_t count;
    do
        count = sends ? sendmsg(socket, &message, MSG_NOSIGNAL)
                      : recvmsg(socket, &message, MSG_CMSG_CLOEXEC);
    while (count < 0 && errno == EINTR);
    if (count > 0 && message.msg_controllen)
        memcpy(file, CMSG_DATA(header), sizeof *file);
    return count;
}

int wire_send_file(int socket, int file)
{
    int status = wire_send(socket, FRAME_FILE, "", 0);
    return status || pass_file(socket, true, &file) > 0 ? status : hung_up();
}

int wire_receive_file(int socket, int *file)
{
    *file = -1;
    if (pass_file(socket, false, file) <= 0)
        return hung_up();
    return *file < 0 ? fail(EMFILE, "the daemon has too many open files") : 0;
}

int wire_send_outcome(int socket, int status)
{
    struct {
        uint32_t code;
        char words[FAILURE_MAX];
    } outcome = {(uint32_t)-status, ""};
    if (status)
        snprintf(outcome.words, sizeof outcome.words, "%s", failure_text(status));
    return wire_send(socket, FRAME_OUTCOME, &outcome, sizeof outcome.code + strlen(outcome.words));
}

int wire_read_outcome(const struct buffer *body)
{
    struct reader reader = reader_over(body->data, body->size);
    int code = (int)reader_u32(&reader);
    if (reader.failed)
        return -EPROTO;
    return code ? fail(code, "%s", reader.next) : 0;
}
