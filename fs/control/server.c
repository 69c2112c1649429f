#include "fs/control/server.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "fs/control/wire.h"
#include "index/basics.h"
#include "store/base/failure.h"
#include "store/base/thread.h"

#define RETRY_MILLISECONDS 100
#define OUTCOME_NANOS (2 * NANOS_PER_SECOND)
#define BRIEF_NANOS (30 * NANOS_PER_SECOND)

struct server {
    struct archive *archive;
    const struct host *host;
    int listener;
    uid_t guest; /* who may call, besides this user and root */
    pthread_t thread;
    atomic_bool is_stopping;

    pthread_mutex_t lock; /* guards the lists, and the stage of each connection */
    pthread_cond_t ended;
    struct link running, awaiting;
};

enum stage {
    STAGE_ORDINARY,
    STAGE_BRIEF, /* in a request that a stop must not cut in two */
    STAGE_IDLE,  /* between two calls */
    STAGE_CUT,
};

struct connection {
    struct call call; /* first, so that a call leads back to it */
    struct link link;
    struct server *server;
    int socket;
    enum stage stage;
    size_t input_left; /* of the frame being read */
};

static ssize_t read_input(struct call *call, char *bytes, size_t size)
{
    struct connection *connection = (struct connection *)call;
    if (!connection->input_left) {
        struct frame frame;
        int status = wire_receive(connection->socket, &frame, sizeof frame);
        if (status || frame.type != FRAME_INPUT)
            return status ? status : -EPROTO;
        connection->input_left = frame.size;
    }
    if (size > connection->input_left)
        size = connection->input_left;
    connection->input_left -= size;
    int status = wire_receive(connection->socket, bytes, size);
    return status ? status : (ssize_t)size;
}

static int write_output(struct call *call, enum stream stream, const char *bytes, size_t size)
{
    return wire_send(((struct connection *)call)->socket,
                     stream == STREAM_OUTPUT ? FRAME_OUTPUT : FRAME_WARNINGS, bytes, size);
}

static bool has_hung_up(void *context)
{
    const struct connection *connection = context;
    return poll(&(struct pollfd){.fd = connection->socket, .events = POLLRDHUP}, 1, 0) > 0;
}

/* Passes over input that the call before did not read. */
static int receive_first_frame(struct connection *connection, enum frame_type *type,
                               struct buffer *body)
{
    for (char unread[4096]; connection->input_left;)
        if (read_input(&connection->call, unread, sizeof unread) < 0)
            return wire_refuse();
    int status;
    do
        status = wire_receive_frame(connection->socket, type, body);
    while (!status && *type == FRAME_INPUT);
    return status == -ECONNRESET ? wire_refuse() : status;
}

static int receive_words(struct connection *connection, struct buffer *words)
{
    enum frame_type type = FRAME_WORDS;
    int status = receive_first_frame(connection, &type, words);
    if (!status && type == FRAME_FILE &&
        !(status = wire_receive_file(connection->socket, &connection->call.file))) {
        connection->call.has_file = true;
        status = wire_receive_frame(connection->socket, &type, words);
    }
    if (status || type != FRAME_WORDS || !words->size)
        return status ? status : -EPROTO;
    size_t count = 0;
    for (size_t at = 0; at < words->size; at += strlen(words->data + at) + 1) {
        if (count == CALL_MAX_WORDS)
            return -E2BIG;
        connection->call.words[count++] = words->data + at;
    }
    connection->call.words[count] = NULL;
    return 0;
}

static void connection_free(struct connection *connection)
{
    link_remove(&connection->link);
    close(connection->socket);
    free(connection);
}

/* Keeps the connection until the archive is closed. Those of earlier unmounts that gave up, as when
 * the mount was busy, are dropped here. */
static void await_close(struct server *server, struct connection *connection)
{
    for (struct link *link = server->awaiting.next, *next; link != &server->awaiting; link = next) {
        next = link->next;
        if (has_hung_up(LINKED_ITEM(link, struct connection, link)) && !server->is_stopping)
            connection_free(LINKED_ITEM(link, struct connection, link));
    }
    link_move_last(&server->awaiting, &connection->link);
}

/* False if the connection has been cut. */
static bool enter_stage(struct connection *connection, enum stage stage)
{
    struct server *server = connection->server;
    pthread_mutex_lock(&server->lock);
    bool is_cut = connection->stage == STAGE_CUT;
    if (!is_cut)
        connection->stage = stage;
    /* A client that calls without a pause must not keep the server from stopping. */
    if (stage == STAGE_IDLE && server->is_stopping)
        connection->stage = STAGE_CUT;
    pthread_cond_signal(&server->ended);
    pthread_mutex_unlock(&server->lock);
    return !is_cut;
}

static int run_call(struct connection *connection)
{
    bool is_brief = request_is_brief(connection->call.words[0]);
    if (!enter_stage(connection, is_brief ? STAGE_BRIEF : STAGE_ORDINARY))
        return wire_refuse();
    return request_run(connection->server->archive, &connection->call);
}

static void *serve(void *argument)
{
    struct connection *connection = argument;
    struct server *server = connection->server;
    const struct asker asker = {server->host->watchdog, has_hung_up, connection};
    struct buffer words = {0};
    connection->call.read = read_input;
    connection->call.write = write_output;
    connection->call.asker = &asker;
    connection->call.host = server->host;
    bool awaits = false;
    for (int status = 0; !status && !awaits;) {
        status = receive_words(connection, &words);
        if (!(awaits = !status && !strcmp(words.data, AWAIT_CLOSE))) {
            status = status ? status : run_call(connection);
            wire_send_outcome(connection->socket, status);
            enter_stage(connection, STAGE_IDLE);
        }
        if (connection->call.has_file)
            close(connection->call.file);
        connection->call.has_file = false;
        connection->call.most_unpacked = 0;
    }
    buffer_release(&words);
    pthread_mutex_lock(&server->lock);
    if (awaits)
        await_close(server, connection);
    else
        connection_free(connection);
    pthread_cond_signal(&server->ended);
    pthread_mutex_unlock(&server->lock);
    return NULL;
}

static void start_connection(struct server *server, int socket)
{
    struct connection *connection = calloc(1, sizeof *connection);
    if (!connection) {
        wire_send_outcome(socket, -ENOMEM);
        close(socket);
        return;
    }
    connection->server = server;
    connection->socket = socket;
    link_init(&connection->link);
    pthread_mutex_lock(&server->lock);
    link_move_last(&server->running, &connection->link);
    pthread_t thread;
    int code = pthread_create(&thread, NULL, serve, connection);
    if (code) {
        wire_send_outcome(socket, -code);
        connection_free(connection);
    } else {
        pthread_detach(thread);
    }
    pthread_mutex_unlock(&server->lock);
}

static void *accept_calls(void *argument)
{
    struct server *server = argument;
    for (;;) {
        int socket, status = wire_accept(server->listener, server->guest, &socket);
        if (!status)
            start_connection(server, socket);
        else if (server->is_stopping)
            return NULL;
        else if (status != -EPERM) /* out of descriptors, perhaps */
            poll(NULL, 0, RETRY_MILLISECONDS);
    }
}

static void server_free(struct server *server)
{
    pthread_cond_destroy(&server->ended);
    pthread_mutex_destroy(&server->lock);
    free(server);
}

int server_start(const char *path, struct archive *archive, const struct host *host,
                 struct server **out)
{
    struct server *server = calloc(1, sizeof *server);
    if (!server)
        return -ENOMEM;
    server->archive = archive;
    server->host = host;
    /* A keeper that root runs must not shut the owner out of an archive that is not mounted. */
    server->guest = host->hand_over ? wire_owner(path) : 0;
    pthread_mutex_init(&server->lock, NULL);
    cond_init_monotonic(&server->ended);
    link_init(&server->running);
    link_init(&server->awaiting);
    int status = wire_listen(path, &server->listener);
    if (!status && (status = -pthread_create(&server->thread, NULL, accept_calls, server)))
        close(server->listener);
    if (status)
        server_free(server);
    else
        *out = server;
    return status;
}

/* Cuts off the connections whose time is up. Returns when to look again. */
static int64_t cut_overdue(struct server *server, int64_t began, int64_t grace)
{
    int64_t now = monotonic_now(), due = now + OUTCOME_NANOS;
    for (struct link *link = server->running.next; link != &server->running; link = link->next) {
        struct connection *connection = LINKED_ITEM(link, struct connection, link);
        int64_t end = began + (connection->stage == STAGE_BRIEF      ? BRIEF_NANOS
                               : connection->stage == STAGE_ORDINARY ? grace
                                                                     : 0);
        if (now < end) {
            due = end < due ? end : due;
            continue;
        }
        /* A call gets a moment to send its outcome. One that is stuck in writing is then cut off.
         */
        bool is_stuck = connection->stage == STAGE_CUT && now >= began + grace + OUTCOME_NANOS;
        shutdown(connection->socket, is_stuck ? SHUT_RDWR : SHUT_RD);
        connection->stage = STAGE_CUT;
    }
    return due;
}

void server_stop(struct server *server, int64_t grace)
{
    server->is_stopping = true;
    shutdown(server->listener, SHUT_RDWR);
    pthread_join(server->thread, NULL);
    close(server->listener);
    pthread_mutex_lock(&server->lock);
    for (int64_t began = monotonic_now(); !link_is_alone(&server->running);)
        cond_wait_until(&server->ended, &server->lock, cut_overdue(server, began, grace));
    pthread_mutex_unlock(&server->lock);
}

void server_finish(struct server *server, int status)
{
    char words[FAILURE_MAX];
    snprintf(words, sizeof words, "%s", failure_text(status));
    for (struct link *link = server->awaiting.next, *next; link != &server->awaiting; link = next) {
        next = link->next;
        struct connection *connection = LINKED_ITEM(link, struct connection, link);
        wire_send_outcome(connection->socket, status ? fail(-status, "%s", words) : 0);
        connection_free(connection);
    }
    server_free(server);
}
