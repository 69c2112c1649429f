/* The requests behind GET and HEAD of `seriesfs serve`: any name that the mount shows. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/control/cat.h"
#include "fs/files/names.h"
#include "fs/files/own.h"
#include "fs/path/words.h"
#include "fs/query/result.h"
#include "fs/text/printable.h"
#include "store/base/failure.h"

static bool wants_body(const struct call *call)
{
    return !strcmp(call->words[0], "get");
}

static const char *suffix_of(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot ? dot + 1 : "";
}

/* By the query, and not by the path's end: "agg/last:a.html" names a field, and gives its text. */
static const char *format_of(const struct query *query)
{
    if (query_has(query, MODIFIER_EXPLAIN))
        return "";
    return query->format   ? query->format->name
           : query->is_svg ? "svg"
                           : suffix_of(query->verb->name);
}

static int put_heading(struct call *call, int64_t size, const char *format)
{
    struct get_heading heading = {.size = size};
    snprintf(heading.format, sizeof heading.format, "%s", format);
    return call->write(call, STREAM_OUTPUT, (const char *)&heading, sizeof heading);
}

static int put_live_heading(struct call *call, const struct subject *subject, const char *path)
{
    struct query query;
    int status = query_parse(&subject->context, path, &query);
    if (!status)
        status = put_heading(call, -1, format_of(&query));
    query_release(&query);
    return status;
}

/* Once an answer has begun, its reader can be told only that it broke off. */
static int note_late_failure(const struct origin *origin, const char *path, const struct call *call,
                             int status)
{
    return status && !call_has_left(call) ? origin_note_failure(origin, path, status) : status;
}

static int get_content(const struct origin *origin, const char *path, struct call *call)
{
    struct content *content = NULL;
    uint64_t size = 0;
    int status = content_open(origin, path, &content);
    if (!status && !(status = content_size(content, call->asker, &size))) {
        const struct own_file *own = own_file_at(origin, path);
        status = put_heading(call, (int64_t)size,
                             own ? suffix_of(own->name)
                                 : format_of(result_query(content_result(content))));
    }
    if (!status && wants_body(call))
        status = note_late_failure(origin, path, call, cat_content(content, call));
    content_release(content);
    return status;
}

static int get_live(const struct origin *origin, const char *path, struct call *call)
{
    struct live *live = NULL;
    struct subject subject = {0};
    int status = live_open_at(origin, path, &live);
    if (!status && !(status = subject_open(origin, NULL, &subject)))
        status = put_live_heading(call, &subject, path);
    subject_close(&subject);
    if (!status && wants_body(call))
        status = note_late_failure(origin, path, call, cat_live(origin->archive, live, call));
    live_close(live);
    /* A stream that a stopping daemon ended is not whole. */
    return status || !call_has_left(call) ? status : -ECONNRESET;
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
    for (size_t at = 0; !status && wants_body(call) && at < names.size; at += CAT_CHUNK_BYTES)
        status = call->write(call, STREAM_OUTPUT, names.data + at,
                             names.size - at < CAT_CHUNK_BYTES ? names.size - at : CAT_CHUNK_BYTES);
    buffer_release(&names);
    return status;
}

int request_get(struct archive *archive, struct call *call)
{
    struct origin origin;
    const char *path;
    enum name_kind kind = NAME_DIRECTORY;
    int status = cat_find_origin(archive, call, &origin, &path);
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
