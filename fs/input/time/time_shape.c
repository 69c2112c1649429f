#include "fs/input/time/time_shape.h"

#include "fs/text/timestamp.h"

#define DAY_NANOS (SECONDS_PER_DAY * NANOS_PER_SECOND)
/* Far enough from the ends of time that adding a day cannot overflow. */
#define SAFE_TIMES ((struct span){INT64_MIN + 4 * DAY_NANOS, INT64_MAX - 4 * DAY_NANOS})

static bool literal_set(struct literal *literal, const char *text, const char *end)
{
    size_t length = (size_t)(end - text);
    if (length > LITERAL_MAX || find_line_end_or(text, '\n', '\n') < end)
        return false;
    literal->length = length;
    memcpy(literal->text, text, LITERAL_MAX);
    for (size_t i = 0; i < 2; i++, length -= length < 8 ? length : 8) {
        literal->words[i] = load_word(text + 8 * i);
        literal->masks[i] = length < 8 ? (UINT64_C(1) << 8 * length) - 1 : UINT64_MAX;
    }
    return true;
}

static bool slice_holds(struct slice slice, const char *at)
{
    return (uintptr_t)at - (uintptr_t)slice.text < slice.length;
}

/* The text of the time's cells with their quotes, or none unless they stand side by side. */
static struct slice find_cells(struct time_shape *shape, const struct time_plan *plan,
                               const struct tokens *row, struct slice line)
{
    size_t low = SIZE_MAX, high = 0;
    for (size_t i = 0; i < plan->count; i++) {
        low = plan->columns[i] < low ? plan->columns[i] : low;
        high = plan->columns[i] > high ? plan->columns[i] : high;
    }
    shape->first_column = low;
    if (high - low + 1 != plan->count || high >= row->count)
        return slice_before(line, 0);
    const struct token *first = &row->items[low], *last = &row->items[high];
    if (!slice_holds(line, first->slice.text) || !slice_holds(line, last->slice.text))
        return slice_before(line, 0);
    const char *start = first->slice.text - (first->kind == TOKEN_QUOTED);
    const char *end = last->slice.text + last->slice.length + (last->kind == TOKEN_QUOTED);
    return (struct slice){start, (size_t)(end - start)};
}

/* The digits from `start` to `stop` stand for `nanos`; the rest of the cells must stay. */
static bool set_literals(struct time_shape *shape, struct slice cells, const char *start,
                         const char *stop, int64_t base)
{
    const char *end = cells.text + cells.length;
    /* Not if more of the number follows, such as the ",250" of a fraction. */
    if (!stop || stop > end ||
        (stop < end && (is_digit(stop[0]) || (is_one_of(stop[0], ".,:") && is_digit(stop[1])))))
        return false;
    shape->base = base;
    return literal_set(&shape->before, cells.text, start) && literal_set(&shape->after, stop, end);
}

static bool learn_clock(struct time_shape *shape, struct slice cells, const struct row_time *time)
{
    const char *clock = time->written.datetime.plain_clock;
    if (!slice_holds(cells, clock))
        return false;
    char pattern[] = {'0', '0', clock[2], '0', '0', clock[2], '0', '0'};
    shape->pattern = load_word(pattern);
    shape->has_seconds = slice_holds(cells, clock + 5) && clock[5] == clock[2];
    int64_t nanos = 0;
    const char *stop = scan_clock(shape, clock, &nanos);
    return set_literals(shape, cells, clock, stop, time->time - nanos);
}

static bool learn_tail(struct time_shape *shape, struct slice cells, const struct row_time *time)
{
    const struct datetime *datetime = &time->written.datetime;
    bool has_tail = slice_holds(cells, datetime->tail) && datetime->seconds < SECONDS_PER_DAY;
    const char *tail = has_tail ? datetime->tail : cells.text + cells.length;
    uint64_t ignored = 0;
    shape->digits = (size_t)(scan_digits(tail, &ignored) - tail);
    shape->unit = datetime->tail_seconds * NANOS_PER_SECOND;
    shape->limit = datetime->tail_seconds == 3600 ? 24 : 60;
    shape->has_fraction = has_tail && datetime->tail_seconds == 1 && tail[shape->digits] == '.';
    int64_t nanos = 0;
    const char *stop = shape->digits <= 2 ? scan_tail(shape, tail, &nanos) : NULL;
    return set_literals(shape, cells, tail, stop, time->time - nanos);
}

/* The shape holds only for numbers on the same side of SMALL_TIME_END as this one. */
static bool learn_epoch(struct time_shape *shape, struct slice cell,
                        const struct written_time *written)
{
    bool is_small = is_small_time(written->time);
    struct span alike = {is_small ? 0 : SMALL_TIME_END, is_small ? SMALL_TIME_END - 1 : INT64_MAX};
    shape->valid = span_intersect(shape->valid, alike);
    uint64_t count = 0;
    scan_digits(cell.text, &count);
    shape->unit = written->unit ? written->unit : epoch_unit((number)count);
    int64_t time = 0;
    return scan_epoch(shape, cell.text, &time) && time == written->time;
}

/* Times that need none of the general path's checks. */
static struct span unchecked_times(const struct series_info *info)
{
    struct span times =
        span_intersect(SAFE_TIMES, (struct span){info->expired_until + 1, INT64_MAX});
    if (span_overlaps(times, info->history.times))
        times.first =
            time_add(NULL, info->history.times.last, (struct duration){1, DURATION_NANOS});
    return times;
}

/* Clocks repeat or skip up to a day around a change of offset. */
static struct span steady_times(const struct zone *rules, int64_t time)
{
    struct span steady;
    zone_offset(rules, time, &steady);
    steady = span_intersect(steady, SAFE_TIMES);
    return (struct span){steady.first + DAY_NANOS, steady.last - DAY_NANOS};
}

static enum shape_kind learn_cells(struct time_shape *shape, const struct time_plan *plan,
                                   const struct series_info *info, struct slice cells,
                                   const struct row_time *time)
{
    if (time->written.is_epoch) {
        bool is_plain = plan->count == 1 && !plan->hints.has_origin && !plan->origin.is_known &&
                        !plan->doubt && !info->settings.has_origin && !info->settings.time_format &&
                        !info->settings.has_serial_dates;
        return is_plain && learn_epoch(shape, cells, &time->written) ? SHAPE_EPOCH : SHAPE_NONE;
    }
    /* The day of such a time follows from the row before. */
    if (datetime_is_partial(&time->written.datetime) || plan->has_spans)
        return SHAPE_NONE;
    const struct zone *rules = time_plan_zone(plan, info, &time->written.datetime).rules;
    shape->has_rules = rules != NULL;
    if (rules)
        shape->valid = span_intersect(shape->valid, steady_times(rules, time->time));
    if (learn_clock(shape, cells, time))
        return SHAPE_CLOCK;
    return learn_tail(shape, cells, time) ? SHAPE_TAIL : SHAPE_NONE;
}

void time_shape_learn(struct time_shape *shape, const struct time_plan *plan,
                      const struct series_info *info, const struct tokens *row, struct slice line,
                      const struct row_time *time)
{
    shape->kind = SHAPE_NONE;
    shape->has_rules = false;
    shape->valid = unchecked_times(info);
    if (info->lifetime_column || !span_holds(shape->valid, time->time))
        return;
    if (!plan->count) {
        shape->kind = SHAPE_ARRIVAL;
        return;
    }
    struct slice cells = find_cells(shape, plan, row, line);
    enum shape_kind kind = cells.length ? learn_cells(shape, plan, info, cells, time) : SHAPE_NONE;
    shape->kind = span_holds(shape->valid, time->time) ? kind : SHAPE_NONE;
}
