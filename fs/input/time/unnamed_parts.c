#include "fs/input/time/unnamed_parts.h"

#include "fs/input/time/datetime.h"
#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"

#define DATE_PARTS 3
/* More than a month has days. */
#define LEAST_ROWS 32

static int64_t part_at(const struct unnamed_parts *parts, const struct tokens *row, size_t index)
{
    return whole_number(slice_trim(tokens_at(row, parts->first + index)));
}

static void follow(struct unnamed_parts *parts, size_t count, int64_t seconds)
{
    int64_t step = seconds - parts->last[count];
    parts->is_uneven[count] |=
        parts->rows && (step <= 0 || (parts->rows > 1 && step != parts->step[count]));
    parts->step[count] = step;
    parts->last[count] = seconds;
}

void unnamed_parts_add(struct unnamed_parts *parts, const struct tokens *row)
{
    static const int64_t UNITS[] = {SECONDS_PER_DAY, 3600, 60, 1};
    struct datetime date = {0};
    size_t count = 0;
    if (datetime_set_date(&date, part_at(parts, row, 0), part_at(parts, row, 1),
                          part_at(parts, row, 2))) {
        int64_t seconds = date.days[0] * SECONDS_PER_DAY;
        parts->has_new_day |= parts->rows && seconds != parts->last[DATE_PARTS];
        follow(parts, count = DATE_PARTS, seconds);
        for (const int64_t *unit = UNITS + 1; count < UNNAMED_PARTS_MAX; unit++) {
            int64_t part = part_at(parts, row, count);
            if (part < 0 || part >= unit[-1] / *unit)
                break;
            follow(parts, ++count, seconds += part * *unit);
        }
    }
    if (!parts->rows++ || count < parts->count)
        parts->count = count;
}

bool unnamed_parts_are_judged(const struct unnamed_parts *parts)
{
    return !parts->count || (parts->rows >= LEAST_ROWS && parts->has_new_day);
}

/* Even steps through midnight show what each part counts. The last must be needed for them, since
 * one that stands still may be a reading. */
size_t unnamed_parts_count(const struct unnamed_parts *parts)
{
    size_t count = parts->count;
    return count && unnamed_parts_are_judged(parts) && !parts->is_uneven[count] &&
                   (count == DATE_PARTS || parts->is_uneven[count - 1])
               ? count
               : 0;
}
