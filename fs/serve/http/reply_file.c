/* Replies that come from a path of the archive, a piece at a time. A file has a Content-Length and
 * a live stream comes in chunks, so a client can tell either from one that broke off. */
#include "fs/serve/http/exchange_private.h"
#include "index/basics.h"
#include "store/base/failure.h"

/* Up to this size an answer is taken whole, so that its reader holds no place. */
#define SMALL_BYTES (64 << 10)
#define PIECE_BYTES (64 << 10)

static const char *type_of(const char *format)
{
    static const struct {
        const char *format, *type;
    } TYPES[] = {
        {"csv", "text/csv; charset=utf-8"},
        {"tsv", "text/tab-separated-values; charset=utf-8"},
        {"json", "application/json"},
        {"jsonl", "application/x-ndjson"},
        {"svg", "image/svg+xml"},
        {"html", "text/html; charset=utf-8"},
        {"parquet", "application/vnd.apache.parquet"},
        {"xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"},
    };
    for (size_t i = 0; i < COUNT_OF(TYPES); i++)
        if (!strcmp(format, TYPES[i].format))
            return TYPES[i].type;
    return "text/plain; charset=utf-8";
}

static ssize_t give_bytes(void *context, uint64_t offset, char *bytes, size_t size)
{
    (void)offset;
    struct exchange *exchange = context;
    struct http_request *request = &exchange->request;
    struct open_call *file = &request->file;
    exchange->peer.deadline = INT64_MAX;
    int status = file->calls ? 1 : -EPROTO;
    while (status > 0 && request->frame_sent == file->frame.size) {
        status = calls_next(file, exchange->peer.socket);
        request->frame_sent = 0;
    }
    exchange_await_client(exchange);
    if (status <= 0) {
        calls_close(file);
        return status ? MHD_CONTENT_READER_END_WITH_ERROR : MHD_CONTENT_READER_END_OF_STREAM;
    }
    if (size > file->frame.size - request->frame_sent)
        size = file->frame.size - request->frame_sent;
    memcpy(bytes, file->frame.data + request->frame_sent, size);
    request->frame_sent += size;
    return (ssize_t)size;
}

static int gather_rest(struct exchange *exchange, struct buffer *out)
{
    struct open_call *file = &exchange->request.file;
    int status;
    while ((status = calls_next(file, exchange->peer.socket)) > 0)
        buffer_put(out, file->frame.data, file->frame.size);
    calls_close(file);
    return status ? status : buffer_status(out);
}

static int reply_whole(struct exchange *exchange, const struct get_heading *heading)
{
    struct buffer all = {0};
    int status = gather_rest(exchange, &all);
    if (!status)
        exchange_reply(exchange, MHD_HTTP_OK, type_of(heading->format),
                       (struct slice){all.data, all.size});
    buffer_release(&all);
    return status;
}

static int reply_in_pieces(struct exchange *exchange, const struct get_heading *heading)
{
    struct http_request *request = &exchange->request;
    bool is_live = heading->size < 0;
    request->frame_sent = request->file.frame.size;
    int status = request->method == METHOD_HEAD
                     ? gather_rest(exchange, &(struct buffer){0})
                     : calls_change_lane(&request->file, is_live ? LANE_LIVE : LANE_STREAM);
    if (status)
        return status;
    if (is_live)
        exchange_add_header(exchange, "X-Accel-Buffering", "no"); /* for nginx */
    exchange_send(exchange, MHD_HTTP_OK, type_of(heading->format),
                  HTTP->MHD_create_response_from_callback(is_live ? MHD_SIZE_UNKNOWN
                                                                  : (uint64_t)heading->size,
                                                          PIECE_BYTES, give_bytes, exchange, NULL));
    return 0;
}

static int open_file(struct exchange *exchange, const char *path, struct get_heading *heading)
{
    struct open_call *file = &exchange->request.file;
    const char *words[] = {exchange->request.method == METHOD_HEAD ? "head" : "get", path, NULL};
    int status = calls_open(exchange->listener->options.calls, LANE_QUERY, words, slice_of(""),
                            exchange->peer.socket, file);
    if (status <= 0 || file->frame.size != sizeof *heading)
        return status < 0 ? status : -EPROTO;
    memcpy(heading, file->frame.data, sizeof *heading);
    return 0;
}

void exchange_reply_file(struct exchange *exchange, const char *path)
{
    struct http_request *request = &exchange->request;
    struct get_heading heading = {0};
    int status = open_file(exchange, path, &heading);
    /* A handover may have cut it off, and reading again does no harm. */
    if (status == -ECONNRESET || (status == -EINTR && request->file.has_ended)) {
        calls_close(&request->file);
        status = open_file(exchange, path, &heading);
    }
    if (!status && heading.size < 0 && request->is_old)
        status = fail(EINVAL, "live/ needs HTTP/1.1, which tells a stream that ends from one "
                              "that breaks off");
    bool is_small =
        request->method == METHOD_GET && heading.size >= 0 && heading.size <= SMALL_BYTES;
    exchange_add_header(exchange, "Accept-Ranges", "none");
    if (!status)
        status = (is_small ? reply_whole : reply_in_pieces)(exchange, &heading);
    if (status) {
        calls_close(&request->file);
        exchange_fail(exchange, status, NULL);
    }
}
