/* The latest failures of a series, in words. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/series/series_private.h"

enum { NOTES_BYTES = 16 << 10 };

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

static void add_note(struct buffer *notes, const char *format, va_list arguments)
{
    char line[2 * FAILURE_MAX];
    vsnprintf(line, sizeof line, format, arguments);
    size_t length = strlen(line);
    for (size_t i = 0; i < length; i++)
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
    add_note(&series->notes, format, arguments);
    va_end(arguments);
}

void series_note(struct series *series, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    pthread_mutex_lock(&series->lock);
    add_note(&series->notes, format, arguments);
    series_unlock(series);
    va_end(arguments);
}

int series_notes(struct series *series, struct buffer *out)
{
    pthread_mutex_lock(&series->lock);
    buffer_put(out, series->notes.data, series->notes.size);
    series_unlock(series);
    return buffer_status(out);
}
