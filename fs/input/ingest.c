/* Plain CSV with the time first. */
#include "fs/input/ingest.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/config/settings.h"
#include "fs/text/missing.h"
#include "fs/text/numeral.h"
#include "fs/text/timestamp.h"
#include "store/failure.h"
#include "store/view.h"

#define MAX_CELLS 64

struct ingest {
    struct series *series;
    struct settings settings;
    struct buffer line;
    struct block rows;
    char names[MAX_CELLS][128];
    struct field fields[MAX_CELLS];
    struct ingest_totals totals;
    uint64_t lines, reported;
};

int ingest_open(struct series *series, const char *source, struct ingest **out)
{
    (void)source;
    struct view *view;
    int status = series_view(series, &view);
    if (status)
        return status;
    struct ingest *ingest = *out = calloc(1, sizeof *ingest);
    status = ingest ? settings_read(view_properties(view), &ingest->settings) : -ENOMEM;
    for (uint32_t i = 0; !status && i < MAX_CELLS; i++) {
        const struct schema *schema = view_schema(view);
        ingest->series = series;
        ingest->fields[i].name = ingest->names[i];
        snprintf(ingest->names[i], sizeof ingest->names[i], i ? "value%u" : "value", i + 1);
        if (i < schema->count) {
            snprintf(ingest->names[i], sizeof ingest->names[i], "%s", schema->fields[i].name);
            ingest->fields[i].type = schema->fields[i].type;
        }
    }
    view_release(view);
    if (status)
        free(ingest);
    return status;
}

static int store(struct ingest *ingest, bool hold)
{
    uint32_t indexes[MAX_CELLS];
    struct block *rows = &ingest->rows;
    int status = series_declare(ingest->series, ingest->fields, rows->column_count, indexes);
    for (size_t i = 0; !status && i < rows->column_count; i++)
        rows->columns[i].field = indexes[i];
    if (!status)
        status = (hold ? series_hold : series_append)(ingest->series, rows, (uintptr_t)ingest);
    ingest->totals.rows += status || hold ? 0 : rows->rows;
    block_clear(rows);
    return status;
}

/* 1 for a bad line. */
static int read_line(struct ingest *ingest, const char *line, size_t size)
{
    const char *cells[MAX_CELLS], *end = line + size;
    size_t lengths[MAX_CELLS], count = 0;
    while (end > line && (end[-1] == '\n' || end[-1] == '\r'))
        end--;
    if (end == line)
        return 0;
    for (const char *at = line; at <= end && count < MAX_CELLS; count++) {
        const char *comma = memchr(at, ',', (size_t)(end - at));
        cells[count] = at;
        lengths[count] = (size_t)((comma ? comma : end) - at);
        at += lengths[count] + 1;
    }
    struct block *rows = &ingest->rows;
    size_t first = count > 1;
    int64_t time = archive_now(series_archive(ingest->series)) / 1000 * 1000;
    bool header = first && !time_parse(line, lengths[0], ingest->settings.zone, &time) &&
                  !epoch_parse(line, lengths[0], ingest->settings.time_unit, &time);
    if (header && (ingest->lines || count < 2 || (cells[1][0] >= '0' && cells[1][0] <= '9')))
        return 1;
    int status = block_reserve(rows, rows->rows + 1);
    while (status >= 0 && rows->column_count < count - first)
        status = block_add_column(rows, 0);
    for (size_t i = 0; status >= 0 && i < rows->column_count; i++) {
        struct numeral numeral;
        struct field *field = &ingest->fields[i];
        size_t cell = i + first;
        if (header) {
            snprintf(ingest->names[i], 128, "%.*s", (int)lengths[cell], cells[cell]);
            field->type = FIELD_UNKNOWN;
        } else if (cell >= count || is_missing_mark(cells[cell], lengths[cell])) {
            column_set_missing(&rows->columns[i], rows->rows);
        } else if (field->type != FIELD_TEXT &&
                   numeral_parse(cells[cell], lengths[cell], '.', &numeral)) {
            numeral_store(&numeral, &rows->columns[i], rows->rows);
            if (field->type != FIELD_NUMBER)
                field->type = numeral.kind == NUMERAL_INTEGER ? FIELD_INTEGER : FIELD_NUMBER;
        } else if (first && (field->type == FIELD_TEXT || field->type == FIELD_UNKNOWN)) {
            field->type = FIELD_TEXT;
            status = column_set_text(&rows->columns[i], rows->rows, cells[cell], lengths[cell]);
        } else {
            return 1;
        }
    }
    if (status >= 0 && !header)
        rows->times[rows->rows++] = time;
    return status < 0 ? status : 0;
}

static int take_line(struct ingest *ingest)
{
    struct buffer *line = &ingest->line;
    int status = line->failed ? -ENOMEM : read_line(ingest, line->data, line->size);
    ingest->lines++;
    if (status > 0) {
        ingest->totals.bad_lines++;
        series_note(ingest->series, "line %lu: not a time and readings", ingest->lines);
        status = series_reject(ingest->series, line->data, line->size, 1);
    }
    buffer_clear(line);
    return !status && ingest->rows.rows == BLOCK_ROWS ? store(ingest, false) : status;
}

static int verdict(struct ingest *ingest)
{
    bool bad = ingest->totals.bad_lines > ingest->reported;
    ingest->reported = ingest->totals.bad_lines;
    return bad && ingest->settings.strict ? fail(EINVAL, "bad lines; see `errors`") : 0;
}

int ingest_write(struct ingest *ingest, const char *bytes, size_t size)
{
    int status = 0;
    bool first = !ingest->lines;
    while (size && !status) {
        const char *end = memchr(bytes, '\n', size);
        size_t count = end ? (size_t)(end - bytes) + 1 : size;
        buffer_put(&ingest->line, bytes, count);
        bytes += count;
        size -= count;
        status = end ? take_line(ingest) : 0;
    }
    if (!status && ingest->rows.column_count)
        status = store(ingest, false);
    return !status && first && ingest->lines == 1 ? verdict(ingest) : status;
}

int ingest_flush(struct ingest *ingest)
{
    if (ingest->line.size && !read_line(ingest, ingest->line.data, ingest->line.size)) {
        int status = store(ingest, true);
        if (status)
            return status;
    }
    return verdict(ingest);
}

int ingest_close(struct ingest *ingest, struct ingest_totals *totals)
{
    int status = ingest->line.size ? ingest_write(ingest, "\n", 1) : 0;
    if (!status)
        status = verdict(ingest);
    if (totals)
        *totals = ingest->totals;
    buffer_release(&ingest->line);
    block_release(&ingest->rows);
    free(ingest);
    return status;
}
