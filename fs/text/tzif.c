#include "fs/text/tzif.h"

#include <ctype.h>
#include <string.h>

#include "fs/text/digits.h"

#define LAST_YEAR 2262
#define OFFSET_LIMIT (26 * 3600)
#define TYPE_SIZE 6

int zone_periods_add(struct zone_periods *periods, int64_t start, int32_t offset)
{
    while (periods->count && periods->starts[periods->count - 1] >= start)
        periods->count--;
    if (periods->count && periods->offsets[periods->count - 1] == offset)
        return 0;
    size_t count = periods->count + 1;
    if (array_reserve(&periods->starts, &periods->start_capacity, count, sizeof start) ||
        array_reserve(&periods->offsets, &periods->offset_capacity, count, sizeof offset))
        return -ENOMEM;
    periods->starts[periods->count] = start;
    periods->offsets[periods->count++] = offset;
    return 0;
}

/* The footer is a POSIX TZ string, such as "EST5EDT,M3.2.0,M11.1.0". Its parsers advance *text. */

/* When clocks change each year. */
struct yearly_change {
    char form; /* 'M': a weekday of a month; 'J': a day from 1, never counting 29 February; or 0 */
    int month, week, day;
    int32_t clock;
};

static bool skip(const char **text, char mark)
{
    bool found = **text == mark;
    *text += found;
    return found;
}

static bool skip_abbreviation(const char **text)
{
    const char *start = *text;
    if (skip(text, '<')) {
        *text += strcspn(*text, ">");
        return skip(text, '>');
    }
    while (isalpha((unsigned char)**text))
        ++*text;
    return *text > start;
}

static bool parse_count(const char **text, int low, int high, int *out)
{
    const char *start = *text;
    for (*out = 0; is_digit(**text) && *out <= high; ++*text)
        *out = *out * 10 + (**text - '0');
    return *text > start && *out >= low && *out <= high;
}

static bool parse_clock(const char **text, int most_hours, int32_t *out)
{
    int sign = skip(text, '-') ? -1 : 1, hours, minutes = 0, seconds = 0;
    skip(text, '+');
    if (!parse_count(text, 0, most_hours, &hours) ||
        (skip(text, ':') && !parse_count(text, 0, 59, &minutes)) ||
        (skip(text, ':') && !parse_count(text, 0, 59, &seconds)))
        return false;
    *out = sign * (hours * 3600 + minutes * 60 + seconds);
    return true;
}

static bool parse_change(const char **text, struct yearly_change *out)
{
    *out = (struct yearly_change){.clock = 2 * 3600};
    if (!skip(text, ','))
        return false;
    if (**text == 'M' || **text == 'J')
        out->form = *(*text)++;
    bool valid = out->form != 'M' ? parse_count(text, 0, 365, &out->day)
                                  : parse_count(text, 1, 12, &out->month) && skip(text, '.') &&
                                        parse_count(text, 1, 5, &out->week) && skip(text, '.') &&
                                        parse_count(text, 0, 6, &out->day);
    return valid && (!skip(text, '/') || parse_clock(text, 167, &out->clock));
}

static int64_t change_day(const struct yearly_change *change, int year)
{
    if (change->form != 'M') {
        bool past_leap_day = change->day >= 60 && days_in_month(year, 2) == 29;
        int day = change->form == 'J' ? change->day - 1 + past_leap_day : change->day;
        return days_from_civil(year, 1, 1) + day;
    }
    int64_t first = days_from_civil(year, change->month, 1);
    /* Day 0 was a Thursday, weekday 4. Week 5 means the last. */
    int64_t day = ((change->day - first - 4) % 7 + 7) % 7 + 7 * (change->week - 1);
    return first + (day < days_in_month(year, change->month) ? day : day - 7);
}

/* Index 0 is standard time, and 1 is summer time. */
struct rule {
    int32_t offsets[2];
    struct yearly_change ends[2];
};

static int expand_rule(const struct rule *rule, int64_t after, struct zone_periods *periods)
{
    for (int year = 1677; year <= LAST_YEAR; year++) {
        int64_t ends[2];
        for (int i = 0; i < 2; i++)
            ends[i] =
                change_day(&rule->ends[i], year) * 86400 + rule->ends[i].clock - rule->offsets[i];
        for (int step = 0; step < 2; step++) {
            int ending = step ^ (ends[1] < ends[0]);
            if (ends[ending] > after &&
                zone_periods_add(periods, ends[ending], rule->offsets[!ending]))
                return -ENOMEM;
        }
    }
    return 0;
}

static int read_footer(struct reader *in, int64_t after, struct zone_periods *periods)
{
    char footer[128] = {0};
    if (in->left < 2 || in->left >= sizeof footer)
        return -EINVAL;
    memcpy(footer, in->next, in->left);
    const char *text = footer + 1;
    if (*text == '\n')
        return 0;

    /* POSIX counts offsets west of UTC. */
    int32_t standard, summer;
    if (!skip_abbreviation(&text) || !parse_clock(&text, 24, &standard))
        return -EINVAL;
    if (!skip_abbreviation(&text))
        return 0;
    summer = standard - 3600;
    if (*text != ',' && !parse_clock(&text, 24, &summer))
        return -EINVAL;
    struct rule rule = {.offsets = {-standard, -summer}};
    if (!parse_change(&text, &rule.ends[0]) || !parse_change(&text, &rule.ends[1]))
        return -EINVAL;
    return expand_rule(&rule, after, periods);
}

/* A header and the data that follow it. */
struct data_block {
    size_t transition_count, type_count, leap_count;
    struct reader times, type_indexes;
    const char *types;
};

static size_t read_count(struct reader *in)
{
    return __builtin_bswap32(reader_u32(in));
}

static bool read_block(struct reader *in, size_t time_size, struct data_block *out)
{
    const char *magic = reader_take(in, 20);
    size_t flag_count = read_count(in);
    flag_count += read_count(in);
    out->leap_count = read_count(in);
    size_t count = out->transition_count = read_count(in);
    out->type_count = read_count(in);
    size_t name_bytes = read_count(in);
    out->times = reader_over(reader_take(in, count * time_size), count * time_size);
    out->type_indexes = reader_over(reader_take(in, count), count);
    out->types = reader_take(in, out->type_count * TYPE_SIZE);
    reader_take(in, name_bytes + out->leap_count * (time_size + 4) + flag_count);
    return !in->failed && !memcmp(magic, "TZif", 4);
}

static int add_transition(const struct data_block *block, int64_t start, size_t type,
                          struct zone_periods *periods)
{
    if (type >= block->type_count)
        return -EINVAL;
    struct reader record = reader_over(block->types + type * TYPE_SIZE, TYPE_SIZE);
    int32_t offset = (int32_t)__builtin_bswap32(reader_u32(&record));
    if (offset < -OFFSET_LIMIT || offset > OFFSET_LIMIT)
        return -EINVAL;
    return zone_periods_add(periods, start, offset);
}

int tzif_read(const char *bytes, size_t size, struct zone_periods *out)
{
    struct reader in = reader_over(bytes, size);
    struct data_block block;
    /* The first section has 32-bit times, for old readers. */
    if (!read_block(&in, 4, &block) || !read_block(&in, 8, &block) || block.leap_count)
        return -EINVAL;
    int64_t start = INT64_MIN;
    int status = add_transition(&block, start, 0, out);
    for (size_t i = 0; i < block.transition_count && !status; i++) {
        start = (int64_t)__builtin_bswap64(reader_u64(&block.times));
        status = add_transition(&block, start, reader_u8(&block.type_indexes), out);
    }
    return status ? status : read_footer(&in, start, out);
}
