/* The latest failures of a series or a folder, in words. A line that is for one reader alone starts
 * with READER_MARK and that reader's number. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/series/series_private.h"

enum { NOTES_BYTES = 16 << 10, READER_MARK = '\r', TAG_BYTES = 9 };

/* Leaves a NUL after it. */
static void write_tag(uint32_t reader, char *out)
{
    snprintf(out, TAG_BYTES + 1, "%c%08" PRIx32, READER_MARK, reader);
}

static bool is_last_note(const struct buffer *notes, const char *line, size_t length)
{
    if (notes->size < length)
        return false;
    const char *last = notes->data + notes->size - length;
    return !memcmp(last, line, length) && (last == notes->data || last[-1] == '\n');
}

static void drop_oldest(struct buffer *notes, size_t room_needed)
{
    size_t dropped = 0;
    while (notes->size - dropped + room_needed > NOTES_BYTES)
        while (notes->data[dropped++] != '\n')
            ;
    if (dropped)
        memmove(notes->data, notes->data + dropped, notes->size -= dropped);
}

static void add_note(struct buffer *notes, uint32_t reader, const char *format, va_list arguments)
{
    char line[TAG_BYTES + 2 * FAILURE_MAX];
    size_t start = reader == ANY_READER ? 0 : TAG_BYTES;
    write_tag(reader, line);
    vsnprintf(line + start, sizeof line - TAG_BYTES, format, arguments);
    size_t length = strlen(line);
    for (size_t i = start; i < length; i++)
        if (line[i] == '\n' || line[i] == '\r')
            line[i] = ' ';
    line[length++] = '\n';
    if (!is_last_note(notes, line, length)) {
        drop_oldest(notes, length);
        notes->failed = false;
        buffer_put(notes, line, length);
    }
}

void series_note_locked(struct series *series, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_note(&series->notes, ANY_READER, format, arguments);
    va_end(arguments);
}

void series_note(struct series *series, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    pthread_mutex_lock(&series->lock);
    add_note(&series->notes, ANY_READER, format, arguments);
    series_unlock(series);
    va_end(arguments);
}

static int put_notes(const struct buffer *notes, uint32_t reader, struct buffer *out)
{
    char tag[TAG_BYTES + 1];
    write_tag(reader, tag);
    for (struct slice rest = {notes->data, notes->size}, line; rest.length > 0;) {
        slice_cut(rest, '\n', &line, &rest);
        size_t start = line.text[0] == READER_MARK ? TAG_BYTES : 0;
        if (!start || reader == ANY_READER || slice_starts_with(line, tag))
            buffer_put(out, line.text + start, line.length + 1 - start);
    }
    return buffer_status(out);
}

int series_notes(struct series *series, struct buffer *out)
{
    return archive_notes(series->archive, series->id, ANY_READER, out);
}

/* Returns with *lock taken. NULL if there is no such entry. */
static struct buffer *lock_notes(struct archive *archive, uint64_t id, pthread_mutex_t **lock)
{
    pthread_mutex_lock(*lock = &archive->catalog.lock);
    struct record *record = catalog_find(&archive->catalog, id);
    if (!record || !record->series || record->facts.entry.kind == ENTRY_FOLDER)
        return record ? &record->notes : NULL;
    struct series *series = record->series;
    pthread_mutex_unlock(*lock);
    pthread_mutex_lock(*lock = &series->lock);
    return &series->notes;
}

void archive_note(struct archive *archive, uint64_t id, uint32_t reader, const char *format, ...)
{
    pthread_mutex_t *lock;
    va_list arguments;
    va_start(arguments, format);
    struct buffer *notes = lock_notes(archive, id, &lock);
    if (notes)
        add_note(notes, reader, format, arguments);
    pthread_mutex_unlock(lock);
    va_end(arguments);
}

int archive_notes(struct archive *archive, uint64_t id, uint32_t reader, struct buffer *out)
{
    pthread_mutex_t *lock;
    const struct buffer *notes = lock_notes(archive, id, &lock);
    int status = notes ? put_notes(notes, reader, out) : 0;
    pthread_mutex_unlock(lock);
    return status;
}
