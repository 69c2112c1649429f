/* The request behind `seriesfs cat`. */
#include "fs/control/cat.h"

#include <poll.h>
#include <stdlib.h>

#include "fs/files/names.h"
#include "fs/files/tree.h"

/* Another process may be the writer, so a live query looks for rows rather than wait to be told. */
#define LOOK_MILLISECONDS 100

int cat_content(struct content *content, struct call *call)
{
    char *chunk = malloc(CAT_CHUNK_BYTES);
    int status = chunk ? 0 : -ENOMEM;
    ssize_t count = CAT_CHUNK_BYTES;
    for (uint64_t offset = 0; !status && count == CAT_CHUNK_BYTES; offset += CAT_CHUNK_BYTES) {
        count = content_read(content, call->asker, offset, chunk, CAT_CHUNK_BYTES);
        status = count < 0 ? (int)count : call->write(call, STREAM_OUTPUT, chunk, (size_t)count);
    }
    free(chunk);
    return status;
}

int cat_live(struct archive *archive, struct live *live, struct call *call)
{
    int status = 0;
    for (ssize_t count = 1; !status && count;) {
        if (call_has_left(call))
            live_end(live);
        const char *bytes;
        count = live_peek(live, CAT_CHUNK_BYTES, &bytes);
        if (count > 0) {
            status = call->write(call, STREAM_OUTPUT, bytes, (size_t)count);
            live_skip(live, (size_t)count);
        } else if (count == -EAGAIN) {
            live_rest(live);
            poll(NULL, 0, LOOK_MILLISECONDS);
            status = archive_refresh(archive);
        } else {
            status = (int)count;
        }
    }
    return status;
}

int cat_find_origin(struct archive *archive, const struct call *call, struct origin *origin,
                    const char **path)
{
    int status = tree_find_origin(archive, call->words[1], origin, path);
    if (call->asker) {
        origin->has_left = call->asker->has_left;
        origin->context = call->asker->context;
    }
    return status;
}

int request_cat(struct archive *archive, struct call *call)
{
    struct origin origin;
    struct content *content = NULL;
    struct live *live = NULL;
    const char *path;
    enum name_kind kind;
    int status = cat_find_origin(archive, call, &origin, &path);
    if (status)
        return status;
    if (name_classify_at(&origin, path, &kind) == 0 && kind == NAME_LIVE) {
        if (!(status = live_open_at(&origin, path, &live)))
            status = cat_live(archive, live, call);
    } else if (!(status = content_open(&origin, path, &content))) {
        status = cat_content(content, call);
    }
    live_close(live);
    content_release(content);
    return status;
}
