/* Watching a new copy of a file for the first row and the last line of the copy before it. */
#include "fs/input/ingest_private.h"
#include "fs/input/last_line.h"

void mark_same_file(struct ingest *ingest)
{
    ingest->repeats.is_same_file = true;
    struct series_info *info = &ingest->reading.context.info;
    info->sent = ingest->repeats.earlier.times;
    /* Or a start in the hour that repeats would be placed after the file's own rows. */
    if (ingest->earlier.bookmark.knows_stored && !ingest->reading.parser.rows) {
        info->knows_stored = true;
        info->stored = ingest->earlier.bookmark.stored;
    }
}

enum sighting { NOT_YET, NOT_THERE, IS_THERE };

/* Sets *after to the text that follows it. */
static enum sighting look_for(const struct reading *reading, struct text_mark mark,
                              struct slice *after)
{
    struct slice text = reading_waiting(reading);
    int64_t start = (int64_t)mark.offset - reading_offset(reading);
    if (start < 0)
        return NOT_THERE;
    if ((uint64_t)start + mark.length > text.length)
        return NOT_YET;
    *after = slice_from(text, (size_t)start);
    struct slice found = take_bytes(after, mark.length);
    return text_mark_of(mark.offset, found).hash == mark.hash ? IS_THERE : NOT_THERE;
}

static void watch_for_lead(struct ingest *ingest)
{
    struct slice after;
    enum sighting sighting = look_for(&ingest->reading, ingest->lead, &after);
    if (sighting == IS_THERE)
        mark_same_file(ingest);
    if (sighting != NOT_YET)
        ingest->lead.length = 0;
}

static int watch_for_loose_line(struct ingest *ingest, bool is_end)
{
    struct slice after;
    enum sighting sighting = look_for(&ingest->reading, ingest->loose_line, &after);
    size_t length = 0;
    while (sighting == IS_THERE && length < after.length && !is_line_end(after.text[length]))
        length++;
    if (sighting == NOT_YET || (sighting == IS_THERE && !after.length) ||
        (sighting == IS_THERE && length == after.length && !is_end))
        return 0;
    const struct text_mark start = ingest->loose_line;
    ingest->loose_line.length = 0;
    if (sighting != IS_THERE || (!ingest->goes_on && !length))
        return 0;
    /* Another file may well have a longer reading in the same place, but not at the same time. */
    struct last_line whole = {.has_time =
                                  ingest->goes_on || ingest->earlier.bookmark.open_line_has_time};
    int status =
        whole.has_time
            ? 0
            : last_line_after(&ingest->reading, &(struct preface){0}, slice_of(""),
                              (struct slice){after.text - start.length, start.length + length},
                              &whole);
    last_line_release(&whole);
    return status || !whole.has_time ? status : repeats_take_back_loose(&ingest->repeats);
}

/* Anywhere in the text, since an export of the last few days starts later each time. */
static void watch_for_cut_line(struct ingest *ingest)
{
    struct slice text = reading_waiting(&ingest->reading), line = ingest->cut_line;
    uint64_t offset = ingest->reading.parser.offset;
    size_t searched = ingest->searched_until > offset ? ingest->searched_until - offset : 0;
    struct slice rest = slice_from(text, searched > line.length ? searched - line.length : 0);
    ingest->searched_until = offset + text.length;
    if (memmem(rest.text, rest.length, line.text, line.length)) {
        ingest->cut_line.length = 0;
        ingest->change.notes[NOTE_CUT] = slice_of("");
    }
}

int watch_for_earlier_text(struct ingest *ingest, bool is_end)
{
    if (ingest->lead.length)
        watch_for_lead(ingest);
    if (ingest->cut_line.length)
        watch_for_cut_line(ingest);
    return ingest->loose_line.length ? watch_for_loose_line(ingest, is_end) : 0;
}
