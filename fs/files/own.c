#include "fs/files/own.h"

#include <inttypes.h>
#include <string.h>

#include "fs/config/config.h"
#include "fs/files/help.h"
#include "fs/path/browse.h"
#include "fs/query/subject/subject.h"
#include "fs/text/field_name.h"
#include "fs/text/printable.h"
#include "fs/text/time_print.h"
#include "store/base/failure.h"
#include "store/scan.h"

static void put_count(struct buffer *out, const char *name, uint64_t count)
{
    buffer_printf(out, "%s = %" PRIu64 "\n", name, count);
}

static void put_times(const struct zone *zone, const struct extent *extent, struct buffer *out)
{
    char first[TIME_TEXT_MAX] = "", last[TIME_TEXT_MAX] = "";
    if (extent->rows) {
        time_text(first, zone, extent->times.first);
        time_text(last, zone, extent->times.last);
    }
    buffer_printf(out, "first = %s\nlast = %s\n", first, last);
}

static void put_key(const struct view *view, struct buffer *out)
{
    const struct key *key = &view_policy(view)->key;
    for (uint32_t i = 0; i < key->count; i++) {
        buffer_put_text(out, i ? "," : "key = ");
        field_spelling(view_schema(view), key->fields[i], out);
    }
    if (key->count)
        buffer_put_text(out, "\n");
}

static int put_series_info(struct view *view, struct buffer *out)
{
    struct series_counts counts;
    int status = series_counts(view_series(view), &counts);
    if (!status)
        status = series_count_expired(view_series(view), &counts.expired);
    if (status)
        return status;
    put_count(out, "bytes", counts.bytes);
    put_count(out, "index_bytes", counts.index_bytes);
    put_count(out, "segments", counts.segments);
    put_count(out, "blocks", view_block_count(view));
    put_count(out, "unsealed_rows", counts.unsealed_rows);
    put_count(out, "rejected", counts.rejected);
    put_count(out, "replaced", counts.replaced);
    put_count(out, "expired", counts.expired);
    put_count(out, "skipped", counts.skipped);
    put_count(out, "cut_lines", counts.cut_lines);
    put_key(view, out);
    return buffer_status(out);
}

static int put_folder_info(const struct folder *folder, struct buffer *out)
{
    put_count(out, "series", folder->count);
    put_count(out, "left_out", folder->left_out);
    return buffer_status(out);
}

static int render_info(const struct subject *subject, struct buffer *out)
{
    struct selection all = selection_all();
    struct extent extent;
    int status = source_summarize(subject->source, &all, 0, NULL, &extent, NULL);
    if (status)
        return status;
    put_count(out, "rows", extent.rows);
    put_times(subject->context.zone, &extent, out);
    put_count(out, "fields", subject->context.schema->count);
    return subject->view ? put_series_info(subject->view, out)
                         : put_folder_info(subject->folder, out);
}

static int render_config(const struct subject *subject, struct buffer *out)
{
    return config_render(subject->view, out);
}

static int render_help(const struct subject *subject, struct buffer *out)
{
    return path_help(subject->source, out);
}

static int render_subject(const struct origin *origin,
                          int (*render)(const struct subject *, struct buffer *),
                          struct buffer *out)
{
    struct subject subject;
    int status = subject_open(origin, NULL, &subject);
    if (!status)
        status = render(&subject, out);
    subject_close(&subject);
    return status;
}

static int info_text(const struct origin *origin, struct buffer *out)
{
    return render_subject(origin, render_info, out);
}

static int config_text(const struct origin *origin, struct buffer *out)
{
    return render_subject(origin, render_config, out);
}

static int help_text(const struct origin *origin, struct buffer *out)
{
    return render_subject(origin, render_help, out);
}

/* Takes no view, since it must be readable when the series is too damaged to give one. */
static int errors_text(const struct origin *origin, struct buffer *out)
{
    int status = origin_notes(origin, out);
    printable_lines(out->data, out->size);
    return status;
}

const struct own_file OWN_FILES[OWN_COUNT] = {
    [OWN_DATA] = {"data.csv", .grows = true, .is_in_folders = true},
    [OWN_CONFIG] = {"config", .render = config_text},
    [OWN_INFO] = {"info", .is_linked = true, .is_in_folders = true, .render = info_text},
    [OWN_ERRORS] = {"errors", .is_linked = true, .grows = true, .is_in_folders = true,
                    .render = errors_text},
    [OWN_REJECTED] = {"rejected", .is_linked = true, .grows = true},
    [OWN_HELP] = {"help", .is_linked = true, .is_in_folders = true, .render = help_text},
};

const struct own_file *own_file_find(const char *path)
{
    for (const struct own_file *file = OWN_FILES; file < OWN_FILES + OWN_COUNT; file++) {
        size_t length = strlen(file->name);
        if (!strncmp(path, file->name, length) &&
            (!path[length] || (file->is_linked && !strcmp(path + length, PATH_LINK_SUFFIX))))
            return file;
    }
    return NULL;
}

const struct own_file *own_file_at(const struct origin *origin, const char *path)
{
    const struct own_file *file = own_file_find(path);
    return file && (origin->series || file->is_in_folders) ? file : NULL;
}

int series_has_rows(struct series *series, bool *has_rows)
{
    const struct selection all = selection_all();
    const struct scan_options options = {.unordered = true, .choose = scan_take_node};
    struct view *view = NULL;
    struct scan *scan = NULL;
    struct scan_step step;
    int status = series_view(series, &view);
    if (!status)
        status = scan_open(view, &all, &options, NULL, &scan);
    if (!status)
        status = scan_next(scan, &step);
    scan_close(scan);
    view_release(view);
    *has_rows = status != 0;
    return status > 0 || status == -EIO ? 0 : status;
}

int note_failure(struct series *series, const char *path, int status)
{
    if (status < 0 && status != -EINTR)
        series_note(series, "%s: %s", path, failure_text(status));
    return status;
}
