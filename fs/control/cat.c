/* The request behind `seriesfs cat`. */
#include <poll.h>
#include <stdlib.h>

#include "fs/control/requests.h"
#include "fs/files/content.h"
#include "fs/files/names.h"
#include "fs/files/tree.h"
#include "fs/query/live.h"

#define CHUNK_BYTES (256 << 10)
/* Another process may be the writer, so a live query looks for rows rather than wait to be told. */
#define LOOK_MILLISECONDS 100

static int print_content(struct content *content, struct call *call)
{
    char *chunk = malloc(CHUNK_BYTES);
    int status = chunk ? 0 : -ENOMEM;
    ssize_t count = CHUNK_BYTES;
    for (uint64_t offset = 0; !status && count == CHUNK_BYTES; offset += CHUNK_BYTES) {
        count = content_read(content, call->asker, offset, chunk, CHUNK_BYTES);
        status = count < 0 ? (int)count : call->write(call, STREAM_OUTPUT, chunk, (size_t)count);
    }
    free(chunk);
    return status;
}

static int print_live(const struct origin *origin, const char *path, struct call *call)
{
    struct live *live = NULL;
    int status = live_open_at(origin, path, &live);
    for (ssize_t count = 1; !status && count;) {
        if (call->asker && call->asker->has_left(call->asker->context))
            live_end(live);
        const char *bytes;
        count = live_peek(live, CHUNK_BYTES, &bytes);
        if (count > 0) {
            status = call->write(call, STREAM_OUTPUT, bytes, (size_t)count);
            live_skip(live, (size_t)count);
        } else if (count == -EAGAIN) {
            poll(NULL, 0, LOOK_MILLISECONDS);
            status = archive_refresh(origin->archive);
        } else {
            status = (int)count;
        }
    }
    live_close(live);
    return status;
}

int request_cat(struct archive *archive, struct call *call)
{
    struct origin origin;
    struct content *content;
    const char *path;
    int status = tree_find_origin(archive, call->words[1], &origin, &path);
    if (call->asker) {
        origin.has_left = call->asker->has_left;
        origin.context = call->asker->context;
    }
    enum name_kind kind;
    if (!status && name_classify_at(&origin, path, &kind) == 0 && kind == NAME_LIVE)
        return print_live(&origin, path, call);
    if (status || (status = content_open(&origin, path, &content)))
        return status;
    status = print_content(content, call);
    content_release(content);
    return status;
}
