/* What `seriesfs preview` says. It loads the input for real, into an archive that is thrown away,
 * so that it cannot disagree with a load. */
#include <inttypes.h>
#include <string.h>

#include "fs/config/config.h"
#include "fs/config/syntax.h"
#include "fs/control/append.h"
#include "fs/files/tree.h"
#include "fs/input/section/account.h"
#include "fs/query/result.h"

#define ROWS_SHOWN 3
#define SHOWN_BYTES (64 << 10) /* of each end of the rows */
#define LINE_SHOWN 300

static int tell_fields(struct series *series, struct buffer *out)
{
    struct config *config;
    int status = series_config(series, &config);
    if (status)
        return status;
    const struct schema *schema = &config->schema;
    uint32_t main = settings_main_field(&config->properties, schema);
    buffer_printf(out, "Fields:%s\n", schema->count ? "" : " none");
    for (uint32_t i = 0; i < schema->count; i++) {
        enum field_type type = schema->fields[i].type;
        buffer_printf(out, "  %s: %s%s\n", schema->fields[i].name,
                      type ? FIELD_TYPE_NAMES[type] : "no values",
                      i == main ? ", the main field" : "");
    }
    config_release(config);
    return 0;
}

static void put_lines(struct buffer *out, struct slice text, uint64_t most)
{
    for (struct slice line; most-- && text.length;) {
        slice_cut(text, '\n', &line, &text);
        bool is_long = line.length > LINE_SHOWN;
        buffer_printf(out, "  %.*s%s\n", is_long ? LINE_SHOWN : (int)line.length, line.text,
                      is_long ? "..." : "");
    }
}

static struct slice last_lines(struct slice text, size_t count)
{
    size_t start = text.length;
    while (start && count--) {
        const char *newline = memrchr(text.text, '\n', start - 1);
        start = newline ? (size_t)(newline - text.text) + 1 : 0;
    }
    return slice_from(text, start);
}

static int read_part(struct result *result, uint64_t offset, struct buffer *part)
{
    buffer_clear(part);
    char *room = buffer_reserve(part, SHOWN_BYTES);
    ssize_t count = room ? result_read(result, offset, room, SHOWN_BYTES) : -ENOMEM;
    part->size = count < 0 ? 0 : (size_t)count;
    return count < 0 ? (int)count : 0;
}

static int tell_rows(struct series *series, uint64_t count, struct buffer *out)
{
    struct result *result = NULL;
    struct buffer part = {0};
    uint64_t size;
    bool is_cut = count > 2 * ROWS_SHOWN;
    int status = result_open(series, "data.csv", &result);
    if (!status && !(status = read_part(result, 0, &part)))
        put_lines(out, slice_over(&part), 1 + (is_cut ? ROWS_SHOWN : 2 * ROWS_SHOWN));
    if (!status && is_cut && !(status = result_size(result, &size)) &&
        !(status = read_part(result, size > SHOWN_BYTES ? size - SHOWN_BYTES : 0, &part))) {
        buffer_printf(out, "  ...\n");
        put_lines(out, last_lines(slice_over(&part), ROWS_SHOWN), ROWS_SHOWN);
    }
    buffer_release(&part);
    result_close(result);
    return status;
}

static int tell_notes(struct series *series, uint64_t bad_lines, struct buffer *out)
{
    struct buffer notes = {0};
    int status = series_notes(series, &notes);
    buffer_printf(out, "\nBad lines: %" PRIu64 "\n", bad_lines);
    for (struct slice rest = slice_over(&notes), line; slice_cut(rest, '\n', &line, &rest);)
        buffer_printf(out, "  %.*s\n", (int)line.length, line.text);
    buffer_release(&notes);
    return status;
}

static int tell(struct series *series, struct account *account, const struct ingest_totals *totals)
{
    struct buffer *out = &account->text;
    if (account->sections > account->sections_told)
        buffer_printf(out, "More tables follow: %zu\n\n",
                      account->sections - account->sections_told);
    int status = tell_fields(series, out);
    buffer_printf(out, "\nRows: %" PRIu64, totals->rows);
    if (!status)
        status = append_put_span(series, account->times, out);
    buffer_put_u8(out, '\n');
    if (!status && totals->rows)
        status = tell_rows(series, totals->rows, out);
    if (!status)
        status = tell_notes(series, totals->bad_lines, out);
    buffer_printf(out, "%s", "");
    return status ? status : buffer_status(out);
}

int request_preview(struct archive *archive, struct call *call)
{
    const char *source = call->words[1], *settings = call->words[2];
    struct series *series;
    int status = tree_make_series(archive, "preview", &(struct entry){.mode = 0700}, &series);
    if (status || (*settings && (status = config_write(series, settings, strlen(settings)))))
        return status;
    struct account account;
    struct ingest_totals totals;
    bool is_refused;
    account_open(&account);
    if (!(status = append_call_input(series, source, INGEST_FILE, call, &totals, &is_refused)) &&
        !(status = tell(series, &account, &totals)))
        status = call_printf(call, STREAM_OUTPUT, "%s", account.text.data);
    account_close(&account);
    return status || !is_refused ? status
                                 : fail(EINVAL,
                                        "%s would not load whole; to try a setting, add it after "
                                        "the name, as in date_order=dmy",
                                        source);
}
