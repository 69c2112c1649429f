/* The requests behind `seriesfs cat`, and behind a GET from `seriesfs serve`. */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/control/requests.h"
#include "fs/files/content.h"
#include "fs/files/names.h"
#include "fs/files/own.h"
#include "fs/files/tree.h"
#include "fs/output/format.h"
#include "fs/query/live.h"
#include "fs/text/printable.h"
#include "store/base/failure.h"

#define CHUNK_BYTES (128 << 10)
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

static bool has_left(const struct call *call)
{
    return call->asker && call->asker->has_left(call->asker->context);
}

static int print_live(struct archive *archive, struct live *live, struct call *call)
{
    int status = 0;
    for (ssize_t count = 1; !status && count;) {
        if (has_left(call))
            live_end(live);
        const char *bytes;
        count = live_peek(live, CHUNK_BYTES, &bytes);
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

static int find_origin(struct archive *archive, const struct call *call, struct origin *origin,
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
    int status = find_origin(archive, call, &origin, &path);
    if (status)
        return status;
    if (name_classify_at(&origin, path, &kind) == 0 && kind == NAME_LIVE) {
        if (!(status = live_open_at(&origin, path, &live)))
            status = print_live(archive, live, call);
    } else if (!(status = content_open(&origin, path, &content))) {
        status = print_content(content, call);
    }
    live_close(live);
    content_release(content);
    return status;
}

static bool wants_body(const struct call *call)
{
    return !strcmp(call->words[0], "get");
}

/* Only an own file can be a page. A query that ends in ".html" names a field, and gives its text.
 */
static const char *format_of(const struct origin *origin, const char *path)
{
    const char *dot = strrchr(path, '.'), *suffix = dot && !strchr(dot, '/') ? dot + 1 : "";
    bool is_format = format_find(suffix, strlen(suffix)) || !strcmp(suffix, "svg");
    return is_format || own_file_at(origin, path) ? suffix : "";
}

static int put_heading(struct call *call, int64_t size, const char *format)
{
    struct get_heading heading = {.size = size};
    snprintf(heading.format, sizeof heading.format, "%s", format);
    return call->write(call, STREAM_OUTPUT, (const char *)&heading, sizeof heading);
}

static int get_content(const struct origin *origin, const char *path, struct call *call)
{
    struct content *content = NULL;
    uint64_t size = 0;
    int status = content_open(origin, path, &content);
    if (!status && !(status = content_size(content, call->asker, &size)))
        status = put_heading(call, (int64_t)size, format_of(origin, path));
    if (!status && wants_body(call))
        status = print_content(content, call);
    content_release(content);
    return status;
}

static int get_live(const struct origin *origin, const char *path, struct call *call)
{
    struct live *live = NULL;
    int status = live_open_at(origin, path, &live);
    if (!status)
        status = put_heading(call, -1, format_of(origin, path));
    if (!status && wants_body(call))
        status = print_live(origin->archive, live, call);
    live_close(live);
    /* A stream that a stopping daemon ended is not whole. */
    return status || !has_left(call) ? status : -ECONNRESET;
}

static int add_name(void *context, const char *name, enum name_kind kind)
{
    struct buffer *names = context;
    size_t start = names->size;
    buffer_printf(names, "%s%s", name, kind == NAME_DIRECTORY ? "/" : "");
    if (!names->failed)
        printable(names->data + start);
    buffer_put_u8(names, '\n');
    return buffer_status(names);
}

static int list_folder(const struct origin *origin, struct buffer *names)
{
    struct entry *entries = NULL;
    size_t count = 0;
    int status = archive_list(origin->archive, origin->entry, &entries, &count);
    for (size_t i = 0; !status && i < count; i++)
        status = add_name(names, entries[i].name, NAME_DIRECTORY);
    free(entries);
    return status;
}

static int get_names(const struct origin *origin, const char *path, struct call *call)
{
    struct buffer names = {0};
    struct entry entry;
    int status = archive_entry(origin->archive, origin->entry, &entry);
    if (!status)
        status = *path || entry.kind == ENTRY_SERIES ? name_list(origin, path, add_name, &names)
                                                     : list_folder(origin, &names);
    if (!status)
        status = put_heading(call, (int64_t)names.size, "");
    for (size_t at = 0; !status && wants_body(call) && at < names.size; at += CHUNK_BYTES)
        status = call->write(call, STREAM_OUTPUT, names.data + at,
                             names.size - at < CHUNK_BYTES ? names.size - at : CHUNK_BYTES);
    buffer_release(&names);
    return status;
}

int request_get(struct archive *archive, struct call *call)
{
    struct origin origin;
    const char *path;
    enum name_kind kind = NAME_DIRECTORY;
    int status = find_origin(archive, call, &origin, &path);
    if (status == -EISDIR)
        status = 0;
    if (status || (*path && (status = name_classify_at(&origin, path, &kind))))
        return status;
    if (kind == NAME_STAGED || kind == NAME_DROP)
        return fail(ENOENT, "there is no file named %s", path);
    return (kind == NAME_DIRECTORY ? get_names
            : kind == NAME_LIVE    ? get_live
                                   : get_content)(&origin, path, call);
}
