/* Reading a time by the `time_format` setting. Unlike strptime, it knows fractions and zones, and
 * heeds no locale. */
#include "fs/input/time/datetime.h"
#include "fs/text/digits.h"
#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"

enum { YEAR, SHORT_YEAR, MONTH, DAY, YEAR_DAY, HOUR, MINUTE, SECOND, NUMBER_COUNT };

static const struct {
    const char *letters;
    size_t digits;
} NUMBERS[NUMBER_COUNT] = {
    [YEAR] = {"Y", 4},     [SHORT_YEAR] = {"y", 2}, [MONTH] = {"m", 2},  [DAY] = {"de", 2},
    [YEAR_DAY] = {"j", 3}, [HOUR] = {"HI", 2},      [MINUTE] = {"M", 2}, [SECOND] = {"S", 2},
};

struct match {
    struct slice text, meridiem;
    int64_t numbers[NUMBER_COUNT]; /* -1 until met */
    const struct zone *home;
    struct datetime *datetime;
};

static bool match_format(struct match *match, const char *format);

static bool match_zone(struct match *match, char next_literal)
{
    struct slice text = match->text, name = text;
    if (next_literal && next_literal != '%')
        slice_cut(text, next_literal, &name, &text);
    match->text = slice_from(match->text, name.length);
    return written_zone_parse(name, match->home, &match->datetime->zone);
}

static bool match_epoch(struct match *match)
{
    int64_t seconds = whole_number(take_digits(&match->text, 11));
    struct datetime *datetime = match->datetime;
    datetime->has_date = datetime->has_clock = datetime->zone.is_named = true;
    datetime->days[0] = seconds / SECONDS_PER_DAY;
    datetime->seconds = (int32_t)(seconds % SECONDS_PER_DAY);
    return seconds >= 0;
}

static bool match_number(struct match *match, char letter)
{
    for (size_t i = 0; i < NUMBER_COUNT; i++) {
        if (!strchr(NUMBERS[i].letters, letter))
            continue;
        take_byte(&match->text, " ");
        struct slice digits = take_digits(&match->text, NUMBERS[i].digits);
        match->numbers[i] = whole_number(digits);
        if (i >= MINUTE && match->numbers[HOUR] >= 0) {
            match->datetime->tail = digits.text;
            match->datetime->tail_seconds = i == MINUTE ? 60 : 1;
        }
        return i == YEAR ? digits.length == 4 : digits.length > 0;
    }
    return false;
}

/* `rest` is the format after the directive. */
static bool match_directive(struct match *match, char letter, const char *rest)
{
    struct slice *text = &match->text;
    switch (letter) {
    case 'T':
        return match_format(match, "%H:%M:%S");
    case 'R':
        return match_format(match, "%H:%M");
    case 'F':
        return match_format(match, "%Y-%m-%d");
    case 'D':
        return match_format(match, "%m/%d/%y");
    case 'b':
    case 'B':
        return (match->numbers[MONTH] = month_of_name(take_word(text))) > 0;
    case 'a':
    case 'A':
        return take_word(text).length > 0;
    case 'p':
        return (match->meridiem = take_word(text)).length > 0;
    case 'f':
        match->datetime->nanos = take_nanos(text);
        return true;
    case 'z':
    case 'Z':
        return match_zone(match, *rest);
    case 's':
        return match_epoch(match);
    case '%':
        return take_byte(text, "%");
    default:
        return match_number(match, letter);
    }
}

/* A blank also stands for the separator between the columns of a time. */
static bool match_literal(struct slice *text, char literal)
{
    char set[] = {literal, is_one_of(literal, ",;|\t") ? ' ' : '\0', '\0'};
    if (!take_byte(text, set))
        return false;
    while (is_blank(literal) && take_byte(text, " \t"))
        ;
    return true;
}

static bool match_format(struct match *match, const char *format)
{
    for (; *format; format++) {
        bool is_directive = format[0] == '%' && format[1];
        format += is_directive;
        if (is_directive ? !match_directive(match, *format, format + 1)
                         : !match_literal(&match->text, *format))
            return false;
    }
    return true;
}

static int64_t number_or(const struct match *match, size_t which, int64_t otherwise)
{
    return match->numbers[which] < 0 ? otherwise : match->numbers[which];
}

bool datetime_add_formatted(struct datetime *datetime, struct slice text, const char *format,
                            const struct zone *home)
{
    struct match match = {.text = text, .home = home, .datetime = datetime};
    memset(match.numbers, -1, sizeof match.numbers);
    if (!match_format(&match, format))
        return false;
    if (match.numbers[SECOND] >= 0 && take_byte(&match.text, "."))
        datetime->nanos = take_nanos(&match.text);
    if (match.text.length || datetime->has_date)
        return !match.text.length;
    int64_t year = match.numbers[SHORT_YEAR] < 0 ? match.numbers[YEAR]
                                                 : year_of_two_digits(match.numbers[SHORT_YEAR]);
    bool is_clock = year < 0 && match.numbers[MONTH] < 0 && match.numbers[DAY] < 0 &&
                    match.numbers[YEAR_DAY] < 0;
    datetime->lacks_year = year < 0 && match.numbers[MONTH] >= 0;
    bool has_date = match.numbers[YEAR_DAY] >= 0
                        ? datetime_set_year_day(datetime, year, match.numbers[YEAR_DAY])
                        : datetime_set_date(datetime, datetime->lacks_year ? LEAP_YEAR : year,
                                            number_or(&match, MONTH, 1), number_or(&match, DAY, 1));
    if ((!has_date && !is_clock) || match.numbers[HOUR] < 0)
        return has_date;
    return datetime_set_clock(datetime, match.numbers[HOUR], number_or(&match, MINUTE, 0),
                              number_or(&match, SECOND, 0)) &&
           (!match.meridiem.length || datetime_add_meridiem(datetime, match.meridiem));
}
