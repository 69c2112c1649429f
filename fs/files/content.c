#include "fs/files/content.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "fs/files/own.h"
#include "fs/query/result.h"
#include "store/scan.h"

#define ONE_OFF_VERSION (UINT64_C(1) << 63) /* set in a version that is not a view's */
#define COMPARED_BYTES 4096

struct content {
    atomic_uint references;
    struct series *series; /* NULL in a folder */
    uint64_t version;
    int64_t changed;
    /* At most one of these has bytes. */
    struct result *result;
    struct buffer text;
    uint64_t rejected_bytes;
};

/* A series that was never written has no header yet. If it printed one, the first rows would change
 * it and `tail -f` could not follow. */
static void blank_if_unwritten(struct content *content)
{
    const struct view *view = result_view(content->result);
    if (view_schema(view)->count || view_next_arrival(view) || view_block_count(view))
        return;
    result_close(content->result);
    content->result = NULL;
}

static int open_query(struct content *content, const struct origin *origin, const char *path)
{
    int status = result_open_at(origin, path, &content->result);
    if (status)
        return status;
    const struct subject *subject = result_subject(content->result);
    if (!result_is_volatile(content->result))
        content->version = subject_version(subject) & ~ONE_OFF_VERSION;
    subject_note_left_out(subject, path);
    return 0;
}

static int fill(struct content *content, const struct origin *origin, const char *path)
{
    static _Atomic uint64_t serial;
    const struct own_file *own = own_file_at(origin, path);
    content->version = ONE_OFF_VERSION | ++serial;
    if (own_file_is(own, OWN_ERRORS) || path_is_private(origin->series, path)) {
        content->changed = archive_now(origin->archive);
    } else {
        struct series_counts counts;
        int status = series_counts(origin->series, &counts);
        if (status)
            return status;
        content->changed = counts.changed;
        if (own_file_is(own, OWN_REJECTED)) {
            content->rejected_bytes = counts.rejected_bytes;
            return 0;
        }
    }
    if (own && own->render)
        return own->render(origin, &content->text);
    int status = open_query(content, origin, path);
    if (!status && own && origin->series)
        blank_if_unwritten(content);
    return status;
}

static void content_free(struct content *content)
{
    result_close(content->result);
    buffer_release(&content->text);
    free(content);
}

int content_open(const struct origin *origin, const char *path, struct content **out)
{
    struct content *content = calloc(1, sizeof *content);
    if (!content)
        return -ENOMEM;
    content->references = 1;
    content->series = origin->series;
    int status = fill(content, origin, path);
    if (status)
        content_free(content);
    else
        *out = content;
    return status;
}

struct content *content_retain(struct content *content)
{
    content->references++;
    return content;
}

void content_release(struct content *content)
{
    if (content && !--content->references)
        content_free(content);
}

void content_rest(struct content *content)
{
    if (content->result)
        result_rest(content->result);
}

/* With `bytes` NULL, only finds the size. */
static ssize_t evaluate(struct result *result, uint64_t offset, char *bytes, size_t size)
{
    if (bytes)
        return result_read(result, offset, bytes, size);
    uint64_t whole;
    int status = result_size(result, &whole);
    return status ? status : (ssize_t)whole;
}

/* Askers share results. If one that left had this cancelled, the others try again. */
static ssize_t evaluate_for(const struct asker *asker, struct result *result, uint64_t offset,
                            char *bytes, size_t size)
{
    if (!asker)
        return evaluate(result, offset, bytes, size);
    struct watched_query watched;
    ssize_t outcome;
    watchdog_watch(&watched, asker, result);
    do
        outcome = evaluate(result, offset, bytes, size);
    while (outcome == -EINTR && !asker->has_left(asker->context));
    watchdog_unwatch(&watched);
    return outcome;
}

static uint64_t plain_size(const struct content *content)
{
    return content->text.size + content->rejected_bytes;
}

int content_size(struct content *content, const struct asker *asker, uint64_t *size)
{
    ssize_t outcome = content->result ? evaluate_for(asker, content->result, 0, NULL, 0)
                                      : (ssize_t)plain_size(content);
    if (outcome < 0)
        return (int)outcome;
    *size = (uint64_t)outcome;
    return 0;
}

ssize_t content_read(struct content *content, const struct asker *asker, uint64_t offset,
                     char *bytes, size_t size)
{
    if (content->result)
        return evaluate_for(asker, content->result, offset, bytes, size);
    if (offset >= plain_size(content))
        return 0;
    if (size > plain_size(content) - offset)
        size = (size_t)(plain_size(content) - offset);
    int status = 0;
    if (content->rejected_bytes)
        status = series_read_rejected(content->series, offset, bytes, size);
    else
        memcpy(bytes, content->text.data + offset, size);
    return status ? status : (ssize_t)size;
}

static int compare_at(struct content *a, struct content *b, const struct asker *asker,
                      uint64_t offset, size_t size, bool *same)
{
    char of_a[COMPARED_BYTES], of_b[COMPARED_BYTES];
    ssize_t count_a = content_read(a, asker, offset, of_a, size);
    ssize_t count_b = count_a < 0 ? count_a : content_read(b, asker, offset, of_b, size);
    *same = count_b >= 0 && count_a == count_b && !memcmp(of_a, of_b, (size_t)count_b);
    return count_b < 0 ? (int)count_b : 0;
}

/* The end suffices: a new column changes each row, and a late or deleted row moves the end. The
 * start may lie in a band, which is dear to read. */
int content_extends(struct content *later, struct content *earlier, const struct asker *asker,
                    bool *extends)
{
    uint64_t size = 0;
    int status = content_size(earlier, asker, &size);
    if (status)
        return status;
    size_t compared = size < COMPARED_BYTES ? (size_t)size : COMPARED_BYTES;
    return compare_at(earlier, later, asker, size - compared, compared, extends);
}

static int extent_within(struct content *content, struct span times, struct extent *extent)
{
    struct selection selection = selection_all();
    selection.times = times;
    return scan_summarize(result_view(content->result), &selection, 0, NULL, extent, NULL);
}

static uint64_t fraction_bytes(const struct extent *extent)
{
    return extent->time_digits ? extent->time_digits + 1U : 0;
}

int content_widening(struct content *later, struct content *earlier, const struct asker *asker,
                     uint64_t *growth)
{
    *growth = 0;
    struct extent old, same, all;
    uint64_t size = 0;
    int status = extent_within(earlier, SPAN_ALL, &old);
    if (status || (status = extent_within(later, SPAN_ALL, &all)) ||
        (status = extent_within(later, (struct span){INT64_MIN, old.times.last}, &same)) ||
        (status = content_size(earlier, asker, &size)))
        return status;
    if (all.time_digits <= old.time_digits || same.rows != old.rows ||
        view_schema(result_view(later->result))->count !=
            view_schema(result_view(earlier->result))->count)
        return 0;
    uint64_t added = old.rows * (fraction_bytes(&all) - fraction_bytes(&old));
    char last = 0;
    ssize_t count = content_read(later, asker, size + added - 1, &last, 1);
    *growth = last == '\n' ? added : 0;
    return count < 0 ? (int)count : 0;
}

uint64_t content_version(const struct content *content)
{
    return content->version;
}

bool content_has_index(const struct content *content)
{
    return content->result && result_has_index(content->result);
}

int64_t content_changed(const struct content *content)
{
    return content->changed;
}

struct result *content_result(const struct content *content)
{
    return content->result;
}
