/* The requests behind `seriesfs append`, and behind a POST to `seriesfs serve`. */
#include "fs/control/append.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/control/vetting.h"
#include "fs/files/names.h"
#include "fs/files/tree.h"
#include "fs/input/section/account.h"
#include "fs/input/unpacking_ingest.h"
#include "fs/text/time_print.h"
#include "store/base/failure.h"

#define CHUNK_BYTES (1 << 20)
#define REASONS_SHOWN 5

/* The end of the path, from the first name that does not exist. */
static struct slice missing_end(struct archive *archive, const char *path)
{
    struct entry entry = {.id = ROOT_ID};
    struct slice rest = slice_of(path);
    for (struct slice name, after; rest.length; rest = after) {
        char text[ENTRY_NAME_MAX + 1];
        slice_cut(rest, '/', &name, &after);
        snprintf(text, sizeof text, "%.*s", (int)name.length, name.text);
        if (name.length && archive_lookup(archive, entry.id, text, &entry))
            break;
    }
    return rest;
}

static size_t count_missing(struct archive *archive, const char *path)
{
    size_t missing = 0;
    for (struct slice rest = missing_end(archive, path), name; rest.length;) {
        slice_cut(rest, '/', &name, &rest);
        missing += name.length > 0;
    }
    return missing;
}

/* Without `out`, the path is one name, for a folder. */
static int make(struct archive *archive, const char *path, const struct entry *model,
                struct series **out)
{
    if (out)
        return tree_make_series(archive, path, model, out);
    struct entry folder = *model;
    folder.parent = ROOT_ID;
    folder.kind = ENTRY_FOLDER;
    snprintf(folder.name, sizeof folder.name, "%s", path);
    int status = tree_check_name(ROOT_ID, path);
    return status || (status = archive_create(archive, &folder)) != -EEXIST ? status : 0;
}

static int make_within(struct archive *archive, const char *path, const struct entry *model,
                       size_t most, struct series **out)
{
    static pthread_mutex_t making = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&making);
    size_t missing = count_missing(archive, path);
    int status = missing && archive_entry_count(archive) + missing > most
                     ? fail(EMLINK,
                            "%s is not made, since the archive may have only %zu series and "
                            "folders; make it in the mount, or serve with -o series_limit=",
                            path, most)
                     : make(archive, path, model, out);
    pthread_mutex_unlock(&making);
    return status;
}

int call_make_series(struct archive *archive, const char *path, const char *ownership,
                     struct series **out)
{
    struct entry model = {0};
    char *end;
    model.uid = (uint32_t)strtoul(ownership, &end, 10);
    model.gid = (uint32_t)strtoul(end + (*end == ':'), &end, 10);
    model.mode = (uint32_t)strtoul(end + (*end == ':'), NULL, 8) & 0777;
    const char *most = strstr(end, APPEND_MOST_NAMES);
    if (!most || !count_missing(archive, path))
        return make(archive, path, &model, out);
    return make_within(archive, path, &model, strtoull(most + strlen(APPEND_MOST_NAMES), NULL, 10),
                       out);
}

int call_make_top_folder(struct archive *archive, const char *name, const char *ownership)
{
    return call_make_series(archive, name, ownership, NULL);
}

static size_t whole_lines(const char *text, size_t size)
{
    while (size && text[size - 1] != '\n' && text[size - 1] != '\r')
        size--;
    return size;
}

/* Holds back an unfinished line until more comes, so that input which breaks off in mid-number
 * stores no wrong value. A bad line is no reason to stop; ingest_close reports it. */
static int feed(struct unpacking_ingest *ingest, struct call *call, char *chunk, bool *met_bad_line)
{
    for (size_t held = 0;;) {
        ssize_t count = call->read(call, chunk + held, CHUNK_BYTES - held);
        if (count < 0)
            return (int)count;
        size_t size = held + (size_t)count;
        size_t ready = count ? whole_lines(chunk, size) : size;
        if (!ready && size == CHUNK_BYTES)
            ready = size;
        int status = ready ? unpacking_ingest_write(ingest, chunk, ready) : 0;
        *met_bad_line |= status == -EINVAL;
        if ((status && status != -EINVAL) || count == 0)
            return status == -EINVAL ? 0 : status;
        memmove(chunk, chunk + ready, held = size - ready);
    }
}

/* Of the notes that start with `source`. */
static void show_last_notes(struct call *call, struct series *series, const char *source,
                            uint64_t count)
{
    struct buffer notes = {0};
    struct slice last[REASONS_SHOWN], line;
    uint64_t seen = 0;
    struct slice rest = series_notes(series, &notes) ? slice_of("") : slice_over(&notes);
    while (slice_cut(rest, '\n', &line, &rest))
        if (slice_starts_with(line, source))
            last[seen++ % REASONS_SHOWN] = line;
    if (count > REASONS_SHOWN)
        count = REASONS_SHOWN;
    for (uint64_t i = seen > count ? seen - count : 0; i < seen; i++)
        call->write(call, STREAM_WARNINGS, last[i % REASONS_SHOWN].text,
                    last[i % REASONS_SHOWN].length + 1);
    buffer_release(&notes);
}

void call_show_reasons(struct call *call, struct series *series, uint64_t bad_lines)
{
    show_last_notes(call, series, "", bad_lines);
}

int append_call_input(struct series *series, const char *source, enum ingest_kind kind,
                      struct call *call, struct ingest_totals *totals, bool *is_refused)
{
    struct unpacking_ingest *ingest;
    int status = unpacking_ingest_open(series, source, kind, &ingest);
    if (status)
        return status;
    unpacking_ingest_limit(ingest, call->most_unpacked);
    char *chunk = malloc(CHUNK_BYTES);
    *is_refused = false;
    status = chunk ? feed(ingest, call, chunk, is_refused) : -ENOMEM;
    free(chunk);
    if (status) {
        unpacking_ingest_close(ingest, NULL);
        return status;
    }
    status = unpacking_ingest_close(ingest, totals);
    *is_refused |= status == -EINVAL;
    return status == -EINVAL ? 0 : status;
}

int append_put_span(struct series *series, struct span times, struct buffer *out)
{
    struct config *config;
    int status = span_is_empty(times) ? 0 : series_config(series, &config);
    if (status || span_is_empty(times))
        return status;
    struct settings settings;
    char first[TIME_TEXT_MAX], last[TIME_TEXT_MAX];
    const struct zone *zone = settings_read(&config->properties, &settings) ? NULL : settings.zone;
    buffer_printf(out, ", from %s to %s", time_text(first, zone, times.first),
                  time_text(last, zone, times.last));
    config_release(config);
    return 0;
}

/* The rows are stored by now, so a failure here must not suggest sending them again. */
static void sum_up(struct series *series, struct call *call, const struct account *account,
                   uint64_t rows)
{
    struct buffer text = {0};
    buffer_printf(&text, "%s: %" PRIu64 " row%s", call->words[2], rows, rows == 1 ? "" : "s");
    append_put_span(series, account->times, &text);
    if (account->sections)
        buffer_printf(&text, "; zone: %s%s", account->zone,
                      account->has_other_zones ? ", but not so in all its tables" : "");
    if (!text.failed)
        call_printf(call, STREAM_WARNINGS, "%s\n", text.data);
    buffer_release(&text);
}

/* With no daemon, `errors` ends with the command. A script is told only of whole members that were
 * left out. */
static void show_new_notes(struct series *series, struct call *call, const struct buffer *former,
                           bool shows_all)
{
    struct buffer notes = {0};
    const char *mark = shows_all ? ": note: " : ": note: passed over, ";
    struct slice rest = series_notes(series, &notes) ? slice_of("") : slice_over(&notes), line;
    while (slice_cut(rest, '\n', &line, &rest))
        if (slice_starts_with(line, call->words[2]) &&
            memmem(line.text, line.length, mark, strlen(mark)) &&
            !memmem(slice_over(former).text, former->size, line.text, line.length))
            call->write(call, STREAM_WARNINGS, line.text, line.length + 1);
    buffer_release(&notes);
}

static int refuse_input(const struct call *call, const struct ingest_totals *totals)
{
    const char *path = call->words[1], *source = call->words[2];
    if (totals->is_binary)
        return fail(EINVAL, "%s: rows stored: %" PRIu64, source, totals->rows);
    return fail(EINVAL, "%s: rows stored: %" PRIu64 "; bad lines kept in %s/rejected: %" PRIu64,
                source, totals->rows, path, totals->bad_lines);
}

static int append_input(struct series *series, struct call *call, const struct account *account)
{
    const char *source = call->words[2];
    struct ingest_totals totals = {0};
    bool is_refused = false;
    enum ingest_kind kind = strstr(call->words[3], APPEND_IS_FILE) ? INGEST_FILE : INGEST_APPEND;
    struct buffer former_notes = {0};
    int status = series_notes(series, &former_notes);
    if (!status &&
        !(status = append_call_input(series, source, kind, call, &totals, &is_refused)) &&
        !(status = series_sync(series)) && !totals.bad_lines && !totals.has_cut_line)
        show_new_notes(series, call, &former_notes, account != NULL);
    buffer_release(&former_notes);
    if (status)
        return status;
    if (totals.bad_lines || totals.has_cut_line)
        call_show_reasons(call, series, totals.bad_lines + totals.has_cut_line);
    if (account && (totals.rows || !is_refused))
        sum_up(series, call, account, totals.rows);
    return is_refused ? refuse_input(call, &totals) : 0;
}

int request_append(struct archive *archive, struct call *call)
{
    struct series *series;
    int status = call_make_series(archive, call->words[1], call->words[3], &series);
    if (status || !strstr(call->words[3], APPEND_SUMS_UP))
        return status ? status : append_input(series, call, NULL);
    struct account account;
    account_open(&account);
    status = append_input(series, call, &account);
    account_close(&account);
    return status;
}

/* The disk's other codes would tell the client to drop its rows, or that none was stored. */
static int blame_archive(int status)
{
    if (!status || status == -EMSGSIZE || status == -ENOMEM || lacks_space(status))
        return status;
    return fail(EIO, "%s", failure_text(status));
}

/* One device's slip would otherwise take a folder's page from all who read it. */
static int check_posted_names(struct slice names)
{
    for (struct slice name; names.length;) {
        char text[ENTRY_NAME_MAX + 1];
        slice_cut(names, '/', &name, &names);
        snprintf(text, sizeof text, "%.*s", (int)name.length, name.text);
        if (name_hides_folder_file(text))
            return fail(EPERM,
                        "%s is a file of every folder, so no post makes it; choose another name",
                        text);
    }
    return 0;
}

int request_post(struct archive *archive, struct call *call)
{
    struct series *series;
    struct ingest_totals totals = {0};
    bool is_refused = false;
    call->most_unpacked = strtoull(call->words[4], NULL, 10);
    struct vetted_input vetted = {0};
    struct slice new_names = missing_end(archive, call->words[1]);
    bool is_new = new_names.length;
    int status = is_new ? vet_input(call, &vetted) : 0;
    if (!status)
        status = check_posted_names(new_names);
    if (!status && !(status = call_make_series(archive, call->words[1], call->words[3], &series)))
        status =
            blame_archive(append_call_input(series, call->words[2], INGEST_FILE,
                                            is_new ? &vetted.call : call, &totals, &is_refused));
    buffer_release(&vetted.bytes);
    if (!status && !totals.rows && !totals.bad_lines)
        status = call_printf(call, STREAM_OUTPUT, "no rows\n");
    /* Unlike bad lines, what is no text is not kept, so even a lenient series must say so. */
    if (status || (!is_refused && !totals.is_binary))
        return status;
    /* Other devices may have noted theirs meanwhile. */
    show_last_notes(call, series, call->words[2], totals.bad_lines);
    return refuse_input(call, &totals);
}
