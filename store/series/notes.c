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

void series_note(struct series *series, const char *format, ...)
{
    char line[2 * FAILURE_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    size_t length = strlen(line);
    for (size_t i = 0; i < length; i++)
        if (line[i] == '\n' || line[i] == '\r')
            line[i] = ' ';
    line[length++] = '\n';
    pthread_mutex_lock(&series->lock);
    if (!is_last_note(&series->notes, line, length)) {
        drop_oldest(&series->notes, length);
        series->notes.failed = false;
        buffer_put(&series->notes, line, length);
    }
    series_unlock(series);
}

int series_notes(struct series *series, struct buffer *out)
{
    pthread_mutex_lock(&series->lock);
    buffer_put(out, series->notes.data, series->notes.size);
    series_unlock(series);
    return buffer_status(out);
}
