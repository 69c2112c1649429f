#include "fs/control/requests.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/control/points.h"
#include "fs/text/printable.h"
#include "fs/text/time_print.h"
#include "index/basics.h"
#include "store/base/failure.h"

#define LEAST_READ_BYTES 2048

int call_read_all(struct call *call, struct buffer *text)
{
    for (;;) {
        char *room = buffer_reserve(text, LEAST_READ_BYTES);
        ssize_t count = room ? call->read(call, room, text->capacity - text->size) : -ENOMEM;
        if (count <= 0)
            return (int)count;
        text->size += (size_t)count;
    }
}

int call_printf(struct call *call, enum stream stream, const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        return -ENOMEM;
    printable_lines(text, (size_t)length);
    int status = call->write(call, stream, text, (size_t)length);
    free(text);
    return status;
}

static int request_sync(struct archive *archive, struct call *call)
{
    (void)call;
    return archive_sync(archive);
}

static int request_end_streams(struct archive *archive, struct call *call)
{
    (void)archive;
    if (call->host && call->host->end_streams)
        call->host->end_streams(call->host->context);
    return 0;
}

static int request_hand_over(struct archive *archive, struct call *call)
{
    (void)archive;
    if (!call->host || !call->host->hand_over)
        return -EBUSY;
    call->host->hand_over(call->host->context);
    return 0;
}

static int request_hello(struct archive *archive, struct call *call)
{
    (void)archive, (void)call;
    return 0;
}

static int request_compact(struct archive *archive, struct call *call)
{
    if (call->host && call->host->release_views)
        call->host->release_views(call->host->context);
    return archive_compact(archive, !strcmp(call->words[0], "purge"));
}

static int request_deletions(struct archive *archive, struct call *call)
{
    struct undo_record *records = NULL;
    size_t count = 0;
    int status = archive_deletions(archive, &records, &count);
    if (!status && count)
        status = call_printf(call, STREAM_OUTPUT, "%-8s  %-20s  %10s  %s\n", "ID", "DELETED",
                             "ROWS", "WHAT");
    for (size_t i = 0; !status && i < count; i++) {
        struct undo_record *record = &records[i];
        char when[TIME_TEXT_MAX];
        time_text(when, NULL, record->when - record->when % NANOS_PER_SECOND);
        status = call_printf(call, STREAM_OUTPUT, "%08" PRIx32 "  %s  %10" PRIu64 "  %s: %s\n",
                             record->id, when, record->rows, printable(record->path),
                             printable(record->what));
    }
    free(records);
    return status;
}

static int request_undelete(struct archive *archive, struct call *call)
{
    const char *id = call->words[1];
    size_t digits = strspn(id, "0123456789abcdefABCDEF");
    if (!digits || digits > 8 || id[digits])
        return fail(ENOENT, "%s is no deletion's ID; seriesfs undelete ARCHIVE lists them", id);
    return archive_undelete(archive, (uint32_t)strtoul(id, NULL, 16));
}

static const struct request_type {
    const char *name;
    size_t argument_count;
    int (*run)(struct archive *archive, struct call *call);
    bool is_brief;
} REQUESTS[] = {
    {"append", 3, .run = request_append}, /* SERIES SOURCE "UID:GID:MODE" for what it makes */
    {"cat", 1, .run = request_cat},       /* SERIES/QUERY */
    {"check", 0, .run = request_check},
    {"repair", 0, .run = request_repair},
    {"clock", 0, .run = request_clock},
    {"accept-clock", 0, .run = request_accept_clock},
    {"compact", 0, .run = request_compact},
    {"databases", 0, .run = request_databases},
    {"deletions", 0, .run = request_deletions},
    {"end-streams", 0, .run = request_end_streams},
    {"follow", 4, .run = request_follow}, /* SERIES PATH "UID:GID:MODE" "SIZE LENGTH SUM" */
    {"get", 1, .run = request_get},       /* any PATH of the mount */
    {"hand-over", 0, .run = request_hand_over},
    {"head", 1, .run = request_get}, /* gives only the heading */
    {"hello", 0, .run = request_hello},
    {"make-database", 2, request_make_database, .is_brief = true}, /* FOLDER "UID:GID:MODE" */
    {"points", 3, request_points, .is_brief = true}, /* FOLDER NANOSECONDS-A-UNIT "UID:GID:MODE" */
    /* As append of a file, with no sync. The last word is the most bytes that it may unpack to.
     * It has output only if the input held no row. */
    {"post", 4, request_post, .is_brief = true},
    {"purge", 0, .run = request_compact},
    {"sync", 0, .run = request_sync},
    {"undelete", 1, .run = request_undelete}, /* ID */
};

bool request_is_brief(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(REQUESTS); i++)
        if (REQUESTS[i].is_brief && !strcmp(name, REQUESTS[i].name))
            return true;
    return false;
}

int request_run(struct archive *archive, struct call *call)
{
    size_t count = 0;
    while (call->words[count + 1])
        count++;
    for (size_t i = 0; i < COUNT_OF(REQUESTS); i++)
        if (!strcmp(call->words[0], REQUESTS[i].name) && count == REQUESTS[i].argument_count)
            return REQUESTS[i].run(archive, call);
    return fail(ENOSYS, "the daemon is of another version and cannot %s; mount the archive again",
                call->words[0]);
}
