/* The request behind `seriesfs cat`. */
#include <stdlib.h>

#include "fs/control/requests.h"
#include "fs/files/content.h"
#include "fs/files/tree.h"

#define CHUNK_BYTES (256 << 10)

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

int request_cat(struct archive *archive, struct call *call)
{
    struct series *series;
    struct content *content;
    const char *path;
    int status = tree_find_series(archive, call->words[1], &series, &path);
    if (status || (status = content_open(series, path, &content)))
        return status;
    status = print_content(content, call);
    content_release(content);
    return status;
}
