#include "fs/serve/http/body.h"

#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#include "fs/serve/http/library.h"
#include "index/span.h"
#include "store/base/failure.h"

#define GZIP_WINDOW_BITS (16 + MAX_WBITS)
#define STEP_BYTES (16 << 10)
#define PATIENCE_NANOS (5 * NANOS_PER_SECOND)

void body_room_init(struct body_room *room, uint64_t limit)
{
    quota_init(&room->growing, 2 * limit);
    quota_init(&room->final, 2 * limit);
}

void body_room_release(struct body_room *room)
{
    quota_release(&room->growing);
    quota_release(&room->final);
}

static int refuse_size(const struct body *body, const char *when)
{
    return fail(EMSGSIZE,
                "the body has more than %" PRIu64 " bytes%s; send it in parts, or serve with "
                "-o body_limit=",
                body->limit, when);
}

static int make_room(struct body *body, uint64_t size)
{
    if (size <= SMALL_BODY_BYTES || size <= body->of_growing + body->of_final)
        return 0;
    uint64_t wanted = 2 * size < body->most ? 2 * size : body->most;
    if (quota_take(&body->room->growing, wanted - body->of_growing, 0))
        body->of_growing = wanted;
    else if (quota_take(&body->room->final, body->most - body->of_growing, PATIENCE_NANOS))
        body->of_final = body->most - body->of_growing;
    else
        return fail(EAGAIN, "too many large bodies are on their way; try again shortly");
    return 0;
}

static void give_back_beyond(uint64_t kept, uint64_t *taken, struct quota *quota)
{
    if (*taken <= kept)
        return;
    quota_give(quota, *taken - kept);
    *taken = kept;
}

static int open_inflater(struct body *body)
{
    z_stream *inflater = calloc(1, sizeof *inflater);
    if (!inflater || HTTP->inflateInit2_(inflater, GZIP_WINDOW_BITS, ZLIB_VERSION,
                                         (int)sizeof *inflater) != Z_OK) {
        free(inflater);
        return -ENOMEM;
    }
    body->inflater = inflater;
    return 0;
}

int body_open(struct body *body, const char *encoding, uint64_t announced, uint64_t limit,
              struct body_room *room)
{
    *body = (struct body){.limit = limit, .most = limit, .room = room};
    if (announced > limit)
        return refuse_size(body, "");
    if (!encoding || !*encoding || !strcasecmp(encoding, "identity")) {
        body->most = announced ? announced : limit;
        return 0;
    }
    if (!strcasecmp(encoding, "gzip") || !strcasecmp(encoding, "x-gzip"))
        return open_inflater(body);
    return fail(ENOTSUP, "the only Content-Encoding is gzip");
}

static int keep(struct body *body, const char *bytes, size_t size)
{
    if (body->bytes.size + size > body->most)
        return refuse_size(body, " once gzip is undone");
    int status = make_room(body, body->bytes.size + size);
    if (!status && size)
        buffer_put(&body->bytes, bytes, size);
    return status ? status : buffer_status(&body->bytes);
}

static int keep_inflated(struct body *body, const char *bytes, size_t size)
{
    z_stream *inflater = body->inflater;
    inflater->next_in = (Bytef *)bytes;
    inflater->avail_in = (uInt)size;
    int status = 0;
    for (bool has_more = size; !status && has_more;) {
        char step[STEP_BYTES];
        inflater->next_out = (Bytef *)step;
        inflater->avail_out = sizeof step;
        int outcome = HTTP->inflate(inflater, Z_NO_FLUSH);
        if (outcome == Z_MEM_ERROR)
            return -ENOMEM;
        if (outcome != Z_OK && outcome != Z_STREAM_END && outcome != Z_BUF_ERROR)
            return fail(EINVAL, "the body is damaged, or is not gzip as its Content-Encoding says");
        status = keep(body, step, sizeof step - inflater->avail_out);
        if (!(body->is_in_member = outcome != Z_STREAM_END))
            HTTP->inflateReset(inflater);
        has_more = inflater->avail_in || (body->is_in_member && !inflater->avail_out);
    }
    return status;
}

int body_add(struct body *body, const char *bytes, size_t size)
{
    if ((body->received += size) > body->limit)
        return refuse_size(body, "");
    return (body->inflater ? keep_inflated : keep)(body, bytes, size);
}

int body_end(struct body *body)
{
    if (body->of_final)
        give_back_beyond(body->bytes.size - body->of_growing, &body->of_final, &body->room->final);
    return body->is_in_member ? fail(EINVAL, "the body's gzip is cut off; send it again") : 0;
}

void body_release(struct body *body)
{
    if (body->inflater)
        HTTP->inflateEnd(body->inflater);
    free(body->inflater);
    buffer_release(&body->bytes);
    if (body->room) {
        give_back_beyond(0, &body->of_growing, &body->room->growing);
        give_back_beyond(0, &body->of_final, &body->room->final);
    }
    *body = (struct body){0};
}
