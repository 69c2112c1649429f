/* Reading one slot's times. */
#include "fs/input/bulk/stencil_private.h"
#include "fs/text/timestamp.h"

ALWAYS_INLINE bool read_time(const struct time_shape *shape, struct slice cell, int64_t *time)
{
    const char *end = time_shape_read(shape, cell.text, time);
    return end && (size_t)(end - cell.text) == cell.length;
}

/* For cells of 8 to 32 bytes. */
ALWAYS_INLINE bool are_same(const char *a, const char *b, size_t length)
{
    size_t last = length - sizeof(uint64_t), third = (last + 2) / 3;
    return !((load_word(a) ^ load_word(b)) | (load_word(a + third) ^ load_word(b + third)) |
             (load_word(a + last - third) ^ load_word(b + last - third)) |
             (load_word(a + last) ^ load_word(b + last)));
}

/* The sensors of a fleet report at one instant, whose text then needs reading only once. */
static size_t read_repeated_times(const struct time_shape *shape, const struct slot_cells *given,
                                  int64_t *times)
{
    const struct slot_cells cells = *given;
    const struct slice first = slot_cell(&cells, 0);
    const char *known = first.text;
    int64_t time;
    if (first.length < 8 || first.length > 32 || !read_time(shape, first, &time))
        return 0;
    size_t line = 0;
    for (; line < cells.count; times[line++] = time) {
        struct slice cell = slot_cell(&cells, line);
        if (cell.length != first.length)
            break;
        if (LIKELY(are_same(cell.text, known, first.length)))
            continue;
        if (!read_time(shape, cell, &time))
            break;
        known = cell.text;
    }
    return line;
}

/* The commonest times differ only in hh:mm:ss. One loop checks the rest of each, and leaves its
 * clock for a second loop, which becomes vector code. */
VECTORIZED static size_t read_clocks(const struct time_shape *shape, const struct slot_cells *given,
                                     int64_t *times)
{
    const struct slot_cells cells = *given;
    const struct literal before = shape->before, after = shape->after;
    const size_t length = before.length + sizeof(uint64_t) + after.length;
    const uint64_t pattern = shape->pattern;
    const int64_t base = shape->base;
    if (shape->kind != SHAPE_CLOCK || !shape->has_seconds || before.length > sizeof before.words ||
        after.length > sizeof *after.words || !span_holds(shape->valid, base) ||
        !span_holds(shape->valid, base + SECONDS_PER_DAY * NANOS_PER_SECOND))
        return 0;
    size_t count = 0;
    for (; count < cells.count; count++) {
        struct slice cell = slot_cell(&cells, count);
        const char *clock = cell.text + before.length;
        if ((cell.length ^ length) | ((load_word(cell.text) ^ before.words[0]) & before.masks[0]) |
            ((load_word(cell.text + 8) ^ before.words[1]) & before.masks[1]) |
            ((load_word(clock + 8) ^ after.words[0]) & after.masks[0]))
            break;
        times[count] = (int64_t)load_word(clock);
    }
    uint64_t misfits = 0;
    for (size_t i = 0; i < count; i++)
        times[i] =
            base + (int64_t)((uint64_t)clock_seconds((uint64_t)times[i] ^ pattern, &misfits) *
                             (uint32_t)NANOS_PER_SECOND);
    return misfits ? 0 : count;
}

/* From `line` on. */
static size_t read_any_times(const struct time_shape *given_shape, const struct slot_cells *given,
                             size_t line, size_t end, int64_t *times)
{
    /* Copies, which the compiler knows that no stored time can change. */
    const struct time_shape shape = *given_shape;
    const struct slot_cells cells = *given;
    while (line < end && read_time(&shape, slot_cell(&cells, line), &times[line]))
        line++;
    return line;
}

size_t times_read(const struct time_shape *shape, const struct slot_cells *cells, int64_t *times)
{
    enum { PROBED = 3 };
    size_t line =
        read_any_times(shape, cells, 0, cells->count < PROBED ? cells->count : PROBED, times);
    if (line < PROBED)
        return line;
    bool repeats = times[0] == times[1] || times[1] == times[2];
    line = (repeats ? read_repeated_times : read_clocks)(shape, cells, times);
    return read_any_times(shape, cells, line, cells->count, times);
}
