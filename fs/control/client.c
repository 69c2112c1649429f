#include "fs/control/client.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "fs/control/wire.h"
#include "store/base/failure.h"

#define CHUNK_BYTES (1 << 20)
#define GREETING_MILLISECONDS 3000

static int connect_to(const char *name, bool stays, struct client *client)
{
    *client = (struct client){.name = name, .stays = stays};
    int status = wire_connect(name, !stays, &client->socket);
    if (status)
        client->socket = -1;
    return status;
}

int client_connect(const char *name, struct client *client)
{
    return connect_to(name, false, client);
}

int client_open(const struct archive_spec *spec, struct client *client)
{
    return client_connect(spec->name, client) ? archive_spec_open(spec, &client->archive) : 0;
}

static void close_socket(struct client *client)
{
    if (client->socket >= 0)
        close(client->socket);
    client->socket = -1;
}

static void hang_up(struct client *client)
{
    if (client->stays)
        shutdown(client->socket, SHUT_RDWR);
    else
        close_socket(client);
}

/* With `input`, sends that too. */
static int send_words(int socket, const char *const *words, const struct slice *input)
{
    struct buffer joined = {0};
    for (; *words; words++)
        buffer_put(&joined, *words, strlen(*words) + 1);
    int status = buffer_status(&joined);
    if (!status)
        status = input ? wire_send_call(socket, (struct slice){joined.data, joined.size}, *input)
                       : wire_send(socket, FRAME_WORDS, joined.data, joined.size);
    buffer_release(&joined);
    return status;
}

static int send_input(int socket, struct call *call)
{
    char *chunk = malloc(CHUNK_BYTES);
    int status = chunk ? 0 : -ENOMEM;
    for (ssize_t count = 1; !status && count;) {
        count = call->read(call, chunk, CHUNK_BYTES);
        status = count < 0 ? (int)count : wire_send(socket, FRAME_INPUT, chunk, (size_t)count);
    }
    free(chunk);
    return status;
}

static int end_sending(struct client *client, int status)
{
    /* A daemon that stopped listening may have said why. */
    if (!status || status == -ECONNRESET)
        return 0;
    hang_up(client);
    return status;
}

int client_send(struct client *client, struct call *call)
{
    if (client->socket < 0 && client_connect(client->name, client))
        return wire_refuse();
    int status = call->has_file ? wire_send_file(client->socket, call->file) : 0;
    if (!status)
        status = send_words(client->socket, call->words, NULL);
    if (!status && call->read)
        status = send_input(client->socket, call);
    return end_sending(client, status);
}

int client_send_whole(struct client *client, const char *const *words, struct slice input)
{
    return end_sending(client, send_words(client->socket, words, &input));
}

int client_next(struct client *client, enum stream *stream, struct buffer *body)
{
    enum frame_type type;
    int status = wire_receive_frame(client->socket, &type, body);
    if (!status && type != FRAME_OUTCOME) {
        *stream = type == FRAME_OUTPUT ? STREAM_OUTPUT : STREAM_WARNINGS;
        return 1;
    }
    if (!status)
        status = wire_read_outcome(body);
    if (status || !client->stays)
        hang_up(client);
    return status;
}

int client_receive(struct client *client, struct call *call)
{
    struct buffer body = {0};
    enum stream stream = STREAM_OUTPUT;
    int status;
    while ((status = client_next(client, &stream, &body)) > 0)
        if (call->write && (status = call->write(call, stream, body.data, body.size)))
            break;
    buffer_release(&body);
    if (status)
        hang_up(client);
    return status;
}

int client_call(struct client *client, struct call *call)
{
    if (client->archive)
        return request_run(client->archive, call);
    int status = client_send(client, call);
    return status ? status : client_receive(client, call);
}

int client_greet(const char *name, struct client *client)
{
    struct call hello = {.words = {"hello"}};
    int status = connect_to(name, true, client);
    if (!status && !(status = client_send(client, &hello)))
        status =
            poll(&(struct pollfd){.fd = client->socket, .events = POLLIN}, 1, GREETING_MILLISECONDS)
                ? client_receive(client, &hello)
                : fail(EAGAIN, "the process that holds the archive does not answer; it may have "
                               "been stopped, as by Ctrl-Z");
    if (status)
        close_socket(client);
    if (status == -ENOSYS)
        return fail(EAGAIN, "an older seriesfs has mounted the archive; mount it again");
    if (status == -EPERM)
        return fail(EAGAIN, "another user has mounted the archive; serve it as that user");
    return status == -ECONNRESET ? -ECONNREFUSED : status;
}

int client_close(struct client *client)
{
    close_socket(client);
    if (!client->archive)
        return 0;
    /* The rows are safe whether or not this works, and the next writer will try again. */
    if (!archive_is_read_only(client->archive))
        archive_maintain(client->archive);
    return archive_close(client->archive);
}
