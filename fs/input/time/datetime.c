#include "fs/input/time/datetime.h"

#include <stdio.h>

#include "fs/text/digits.h"
#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"

#define DATETIME_MAX_LENGTH 96

/* English, then German, French, Spanish, Italian, Dutch, Portuguese, Nordic and Chinese where they
 * differ.
 */
static const char *const MONTHS[12] = {
    "jan january januar jän janv janvier ene enero gen gennaio januari janeiro 一月 ",
    "feb february februar févr fév février febrero febbraio februari fev fevereiro 二月 ",
    "mar march mär mrz märz mars marzo mrt maart março 三月 ",
    "apr april avr avril abr abril aprile 四月 ",
    "may mai mayo mag maggio mei maio maj 五月 ",
    "jun june juni juin junio giu giugno junho 六月 ",
    "jul july juli juil juillet julio lug luglio julho 七月 ",
    "aug august août ago agosto augustus augusti 八月 ",
    "sep sept september septembre septiembre set settembre setembro 九月 ",
    "oct october okt oktober octobre octubre ott ottobre out outubro 十月 ",
    "nov november novembre noviembre novembro 十一月 ",
    "dec december dez dezember déc décembre dic diciembre dicembre dezembro des desember 十二月 ",
};
static const char WEEKDAYS[] = "mon tue tues wed thu thur thurs fri sat sun monday tuesday "
                               "wednesday thursday friday saturday sunday ";
/* With the signs for year, month and day in Chinese and Japanese. */
static const char FILLER_WORDS[] = "st nd rd th of de 年 月 日 ";

int32_t take_nanos(struct slice *text)
{
    struct slice digits = take_digits(text, 9);
    take_digits(text, SIZE_MAX);
    return digits.length ? (int32_t)(whole_number(digits) * POWERS_OF_TEN[9 - digits.length]) : 0;
}

static void skip_bytes(struct slice *text, const char *set)
{
    while (take_byte(text, set))
        ;
}

static bool starts_with_digit(struct slice text)
{
    return text.length && is_digit(text.text[0]);
}

int month_of_name(struct slice word)
{
    if (word.length < 3)
        return 0;
    /* Spares the long lists for the commonest spelling. */
    for (int month = 0; word.length == 3 && month < 12; month++)
        if ((word.text[0] | 0x20) == MONTHS[month][0] &&
            (word.text[1] | 0x20) == MONTHS[month][1] && (word.text[2] | 0x20) == MONTHS[month][2])
            return month + 1;
    for (int month = 0; month < 12; month++)
        if (word_is_in(word, MONTHS[month]))
            return month + 1;
    return 0;
}

static bool find_day(int64_t year, int64_t month, int64_t day, int64_t *days)
{
    if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 ||
        (day > 28 && day > days_in_month((int)year, (int)month)))
        return false;
    *days = days_from_civil((int)year, (int)month, (int)day);
    return true;
}

bool datetime_set_date(struct datetime *datetime, int64_t year, int64_t month, int64_t day)
{
    return datetime->has_date = find_day(year, month, day, &datetime->days[0]);
}

bool datetime_set_week(struct datetime *datetime, int64_t year, int64_t week)
{
    /* The first week has 4 January, and 1970 began on a Thursday. */
    if (week < 1 || week > 53 || !datetime_set_date(datetime, year, 1, 4))
        return false;
    int64_t since_monday = ((datetime->days[0] + 3) % 7 + 7) % 7;
    datetime->days[0] += 7 * (week - 1) - since_monday;
    return true;
}

bool datetime_set_year_day(struct datetime *datetime, int64_t year, int64_t day)
{
    if (!datetime_set_date(datetime, year, 1, 1) || day < 1 ||
        day > 337 + days_in_month((int)year, 2))
        return false;
    datetime->days[0] += day - 1;
    return true;
}

bool datetime_set_clock(struct datetime *datetime, int64_t hour, int64_t minute, int64_t second)
{
    if (hour < 0 || hour > 24 || minute < 0 || minute > 59 || second < 0 || second > 60 ||
        (hour == 24 && (minute || second)))
        return false;
    datetime->seconds = (int32_t)(hour * 3600 + minute * 60 + second);
    return datetime->has_clock = true;
}

/* Takes AM or PM, if it is there. False if the hour cannot have one. */
static bool take_meridiem(struct slice *text, struct datetime *datetime)
{
    struct slice rest = *text;
    skip_bytes(&rest, " \xe2\x80\xaf\xc2\xa0");
    bool is_morning = take_byte(&rest, "aA");
    if (!is_morning && !take_byte(&rest, "pP"))
        return true;
    skip_bytes(&rest, ". ");
    if ((!take_byte(&rest, "mM") && rest.length) || (rest.length && is_letter(rest.text[0])))
        return true;
    take_byte(&rest, ".");
    *text = rest;
    int32_t hour = datetime->seconds / 3600;
    datetime->plain_clock = NULL;
    datetime->is_zero_am = is_morning && !hour;
    datetime->is_twelve_am = is_morning && hour == 12;
    if (datetime->tail_seconds == 3600)
        datetime->tail = NULL;
    if (hour <= 12)
        datetime->seconds += (hour % 12 + (is_morning ? 0 : 12) - hour) * 3600;
    return hour <= 12 ? hour || is_morning : !is_morning;
}

bool datetime_add_meridiem(struct datetime *datetime, struct slice text)
{
    return text.length && take_meridiem(&text, datetime) && !text.length;
}

static int64_t pair_at(struct slice digits, size_t at)
{
    return at < digits.length ? two_digits(digits.text + at) : 0;
}

static bool set_packed_clock(struct datetime *datetime, struct slice digits)
{
    return digits.length % 2 == 0 && digits.length <= 6 &&
           datetime_set_clock(datetime, pair_at(digits, 0), pair_at(digits, 2), pair_at(digits, 4));
}

static bool take_pair(struct slice *text, char mark, int64_t *value)
{
    if (text->length < 2 || text->text[0] != mark || !is_digit(text->text[1]))
        return false;
    take_bytes(text, 1);
    *value = whole_number(take_digits(text, 2));
    return true;
}

enum clock_forms {
    CLOCK_FULL,   /* h:m, h:m:s, h.m.s, h-m-s, and an hour with AM or PM */
    CLOCK_DOTTED, /* also h.mm */
    CLOCK_PACKED, /* also hh, hhmm and hhmmss */
};

static bool take_clock(struct slice *text, enum clock_forms forms, struct datetime *datetime)
{
    struct slice hour = take_digits(text, 6);
    char mark = (char)(text->length ? text->text[0] : '\0');
    bool is_marked = mark == ':' || mark == '.' || mark == 'h' || (mark == '-' && text->length > 5);
    int64_t minute = 0, second = 0;
    bool has_minute = hour.length <= 2 && is_marked && take_pair(text, mark, &minute);
    bool has_second = has_minute && take_pair(text, mark, &second);
    if (hour.length > 2 ? forms != CLOCK_PACKED || !set_packed_clock(datetime, hour)
                        : !datetime_set_clock(datetime, whole_number(hour), minute, second))
        return false;
    if (has_minute && !has_second && mark != ':' && mark != 'h' &&
        (mark != '.' || forms != CLOCK_DOTTED || text->text != hour.text + hour.length + 3))
        return false;
    datetime->tail = has_minute ? text->text - 1 - is_digit(text->text[-2]) : NULL;
    datetime->tail_seconds = has_second ? 1 : 60;
    /* Some loggers put a colon before the milliseconds. */
    bool has_millis = text->length >= 4 && text->text[0] == ':' && is_digit(text->text[3]);
    if ((has_second || hour.length == 6) && text->length > 1 && is_digit(text->text[1]) &&
        take_byte(text, has_millis ? ":" : ".,"))
        datetime->nanos = take_nanos(text);
    if (has_minute && hour.length == 2)
        datetime->plain_clock = hour.text;
    const char *end = text->text;
    return take_meridiem(text, datetime) &&
           (has_minute || forms == CLOCK_PACKED || text->text != end);
}

static bool read_zone(struct slice text, const struct zone *home, struct datetime *datetime)
{
    text = slice_trim(text);
    if (text.length > 2 && text.text[0] == '(' && text.text[text.length - 1] == ')')
        text = (struct slice){text.text + 1, text.length - 2};
    return !text.length || written_zone_parse(text, home, &datetime->zone) ||
           word_is_in(text, "h uhr hrs dst lt ");
}

/* Takes the end of a span such as 10:00-10:30, which is no offset from UTC. */
static void skip_clock_end(struct slice *text, bool may_be_offset)
{
    struct slice rest = *text;
    struct datetime end = {0};
    skip_bytes(&rest, " ");
    if (slice_starts_with(rest, "–"))
        take_bytes(&rest, strlen("–"));
    else if (!take_byte(&rest, "-~"))
        return;
    bool is_spaced = take_byte(&rest, " ");
    if ((is_spaced || !may_be_offset) && rest.length >= 4 && memchr(rest.text, ':', 3) &&
        take_clock(&rest, CLOCK_FULL, &end))
        *text = rest;
}

bool datetime_add_clock(struct datetime *datetime, struct slice text, const struct zone *home)
{
    datetime->nanos = 0;
    datetime->plain_clock = NULL;
    if (!take_clock(&text, CLOCK_DOTTED, datetime))
        return false;
    skip_clock_end(&text, datetime->tail_seconds == 1 && text.length != sizeof "-10:30:00" - 1);
    return read_zone(text, home, datetime);
}

bool datetime_add_digits(struct datetime *datetime, struct slice text)
{
    /* The German weather service writes 2024030510:30. */
    char digits[sizeof "202403051030"];
    if (text.length == sizeof digits && text.text[10] == ':') {
        memcpy(digits, text.text, 10);
        memcpy(digits + 10, text.text + 11, 2);
        text = (struct slice){digits, sizeof digits - 1};
    }
    if (text.length < 8 || whole_number(text) < 0)
        return false;
    int64_t year = whole_number(slice_before(text, 4));
    return year >= 1678 && year <= 2261 &&
           datetime_set_date(datetime, year, pair_at(text, 4), pair_at(text, 6)) &&
           (text.length == 8 || set_packed_clock(datetime, slice_from(text, 8)));
}

/* A date's numbers and its month's name, as they are met. */
struct date_parts {
    struct slice numbers[3];
    size_t count;
    int month;
    bool has_filler;
};

static bool parts_complete(const struct date_parts *parts)
{
    return parts->count + (parts->month > 0) == 3;
}

static int64_t year_of(struct slice digits)
{
    if (digits.length == 2)
        return year_of_two_digits(whole_number(digits));
    return digits.length == 4 ? whole_number(digits) : 0;
}

static bool set_named_date(const struct date_parts *parts, struct datetime *datetime)
{
    const struct slice *numbers = parts->numbers;
    if (parts->count == 1)
        return numbers[0].length == 4 &&
               datetime_set_date(datetime, year_of(numbers[0]), parts->month, 1);
    size_t year = numbers[0].length == 4 ? 0 : 1;
    return parts->count == 2 && numbers[!year].length <= 2 &&
           datetime_set_date(datetime, year_of(numbers[year]), parts->month,
                             whole_number(numbers[!year]));
}

static void try_order(struct datetime *datetime, enum date_order order, struct slice year,
                      struct slice month, struct slice day)
{
    if (day.length <= 2 &&
        find_day(year_of(year), whole_number(month), whole_number(day), &datetime->days[order]))
        datetime->orders |= ORDER_BIT(order);
}

/* The mark between a number and the next, or NUL unless there is just one. */
static char mark_after(const struct slice *pair)
{
    const char *end = pair[0].text + pair[0].length;
    if (end + 2 == pair[1].text && end[0] == '.' && end[1] == ' ')
        return '.';
    return (char)(end + 1 == pair[1].text && *end != ' ' && *end != ',' ? *end : '\0');
}

static bool set_numeric_date(const struct date_parts *parts, struct datetime *datetime)
{
    const struct slice *numbers = parts->numbers;
    char mark = (char)(parts->count > 1 ? mark_after(numbers) : '\0');
    if (parts->count == 2 && (mark == '-' || mark == '/') && numbers[0].length == 4)
        return numbers[1].length == 3
                   ? datetime_set_year_day(datetime, year_of(numbers[0]), whole_number(numbers[1]))
                   : datetime_set_date(datetime, year_of(numbers[0]), whole_number(numbers[1]), 1);
    if (parts->count == 2 && mark == '/' && numbers[1].length == 4 && numbers[0].length == 2)
        return datetime_set_date(datetime, year_of(numbers[1]), whole_number(numbers[0]), 1);
    if (parts->count != 3 || numbers[1].length > 2 ||
        (!parts->has_filler && (!mark || mark != mark_after(numbers + 1))))
        return false;
    if (numbers[0].length == 4)
        return numbers[2].length <= 2 &&
               datetime_set_date(datetime, year_of(numbers[0]), whole_number(numbers[1]),
                                 whole_number(numbers[2]));
    try_order(datetime, ORDER_DMY, numbers[2], numbers[1], numbers[0]);
    if (numbers[0].length <= 2)
        try_order(datetime, ORDER_MDY, numbers[2], numbers[0], numbers[1]);
    try_order(datetime, ORDER_YMD, numbers[0], numbers[1], numbers[2]);
    datetime->mark = mark;
    return datetime->has_date = datetime->orders != 0;
}

static bool take_date_word(struct slice *text, const struct zone *home, struct date_parts *parts,
                           struct datetime *datetime)
{
    struct slice word = take_word(text);
    int month = parts->month ? 0 : month_of_name(word);
    if (month) {
        parts->month = month;
        return true;
    }
    if (datetime->has_clock && written_zone_parse(word, home, &datetime->zone))
        return true;
    if (!parts->count)
        return word_is_in(word, WEEKDAYS);
    return parts->has_filler = word_is_in(word, FILLER_WORDS);
}

/* Takes the date, and a clock that stands before its end, as in "Jan 5 12:00:00 UTC 2024". */
static bool take_date(struct slice *text, const struct zone *home, struct datetime *datetime)
{
    struct date_parts parts = {0};
    while (text->length && !parts_complete(&parts)) {
        struct slice rest = *text, digits = take_digits(&rest, 9);
        if (!digits.length) {
            if (parts.count == 2 && !parts.month && text->text[0] == 'T')
                break;
            if (!take_date_word(text, home, &parts, datetime))
                return false;
        } else if (digits.length == 8 && !parts.count && !parts.month) {
            *text = rest;
            return rest.length > 2 && is_one_of(rest.text[0], "Tt _-:") &&
                   datetime_add_digits(datetime, digits);
        } else if (digits.length <= 2 && !datetime->has_clock && take_byte(&rest, ":") &&
                   (parts.month ? parts.count == 1 && digits.text[-1] == ' ' : !parts.count)) {
            if (!take_clock(text, CLOCK_FULL, datetime))
                return false;
        } else {
            parts.numbers[parts.count++] = take_bytes(text, digits.length);
        }
        if (!parts_complete(&parts))
            skip_bytes(text, parts.count && parts.numbers[0].length == 4 ? " ,./-:" : " ,./-");
    }
    return parts.month ? set_named_date(&parts, datetime) : set_numeric_date(&parts, datetime);
}

/* Whatever follows the date. */
static bool read_rest(struct slice text, bool is_packed, const struct zone *home,
                      struct datetime *datetime)
{
    struct slice rest = text;
    if (rest.length && !take_byte(&rest, "Tt ,_:@/-") && !word_is_in(take_word(&rest), "日 "))
        return read_zone(text, home, datetime);
    /* In 25.01.1706:12:01 the blank after a short year is lost. */
    if (text.length && text.text[0] == ':' &&
        datetime->days[datetime->orders ? __builtin_ctz(datetime->orders) : 0] <
            days_from_civil(1900, 1, 1))
        return false;
    is_packed |= text.length && (text.text[0] | 0x20) == 't';
    skip_bytes(&rest, " ,@-");
    if (slice_starts_with(rest, "at "))
        take_bytes(&rest, 3);
    if (!starts_with_digit(rest) || datetime->has_clock)
        return read_zone(rest, home, datetime);
    if (!take_clock(&rest, is_packed ? CLOCK_PACKED : CLOCK_FULL, datetime))
        return false;
    skip_clock_end(&rest, true);
    return read_zone(rest, home, datetime);
}

/* The commonest form, by the shortest way. */
static bool parse_iso(struct slice text, struct datetime *out)
{
    struct timestamp stamp;
    if (text.length < 16 || timestamp_scan(text.text, text.length, &stamp) != text.length)
        return false;
    out->has_date = out->has_clock = true;
    out->seconds =
        (int32_t)((stamp.local_seconds % SECONDS_PER_DAY + SECONDS_PER_DAY) % SECONDS_PER_DAY);
    out->days[0] = (stamp.local_seconds - out->seconds) / SECONDS_PER_DAY;
    out->nanos = stamp.nanos;
    out->zone = (struct written_zone){.is_named = stamp.has_offset, .offset = stamp.offset};
    out->plain_clock = text.text[13] == ':' ? text.text + 11 : NULL;
    return true;
}

/* .NET's JSON has /Date(1709634615000)/. An offset after the number only tells the writer's zone.
 */
static bool parse_dot_net(struct slice text, struct datetime *out)
{
    take_bytes(&text, strlen("/Date("));
    int64_t millis = whole_number(take_digits(&text, 13));
    if (take_byte(&text, "+-"))
        take_digits(&text, 4);
    out->days[0] = millis / 1000 / SECONDS_PER_DAY;
    out->seconds = (int32_t)(millis / 1000 % SECONDS_PER_DAY);
    out->nanos = (int32_t)(millis % 1000 * 1000000);
    return out->has_date = out->has_clock = out->zone.is_named =
               millis >= 0 && slice_is(text, ")/");
}

static bool parse_instant(struct slice text, const struct zone *home, struct datetime *out)
{
    *out = (struct datetime){0};
    if (text.length < 6)
        return false;
    if (parse_iso(text, out))
        return true;
    if (slice_starts_with(text, "/Date("))
        return parse_dot_net(text, out);
    /* Logs put their times in brackets. */
    if (text.text[0] == '[' && text.text[text.length - 1] == ']')
        text = (struct slice){text.text + 1, text.length - 2};
    bool is_packed = text.length > 8 && whole_number(slice_before(text, 8)) >= 0;
    return take_date(&text, home, out) && read_rest(text, is_packed, home, out);
}

/* START/END, START/PT1H or START - END. A zone after the end is the start's too. */
static bool parse_interval(struct slice text, const struct zone *home, struct datetime *out)
{
    static const char *const MARKS[] = {"/", " - ", " – ", "--", " to "};
    enum { LEAST_START = 8 };
    for (size_t i = 0; text.length > LEAST_START && i < sizeof MARKS / sizeof *MARKS; i++) {
        size_t length = strlen(MARKS[i]);
        const char *mark =
            memmem(text.text + LEAST_START, text.length - LEAST_START, MARKS[i], length);
        if (!mark)
            continue;
        struct slice start = slice_before(text, (size_t)(mark - text.text));
        struct slice rest = slice_from(text, start.length + length);
        struct datetime end = {0};
        bool is_period = rest.length > 2 && rest.text[0] == 'P' &&
                         (rest.text[1] == 'T' || is_digit(rest.text[1]));
        if ((is_period || parse_instant(rest, home, &end)) && parse_instant(start, home, out)) {
            out->zone = out->zone.is_named ? out->zone : end.zone;
            return true;
        }
    }
    return false;
}

bool datetime_parse(struct slice text, const struct zone *home, struct datetime *out)
{
    if (text.length > DATETIME_MAX_LENGTH)
        text.length = 0;
    return parse_instant(text, home, out) || parse_interval(text, home, out);
}

/* Puts a year after the day and the month, and reads that. */
static bool parse_yearless(struct slice text, const struct zone *home, struct datetime *out)
{
    const char *colon = memchr(text.text, ':', text.length);
    struct slice date = slice_before(text, colon ? (size_t)(colon - text.text) : text.length);
    while (colon && date.length && is_digit(date.text[date.length - 1]))
        date.length--;
    struct slice clock = slice_from(text, date.length), rest = date;
    while (date.length && is_one_of(date.text[date.length - 1], " .,T"))
        date.length--;
    take_digits(&rest, 2);
    bool is_numeric = rest.length > 1 && rest.length < text.length && is_digit(rest.text[1]);
    char whole[DATETIME_MAX_LENGTH + 8];
    int length =
        snprintf(whole, sizeof whole, "%.*s%c%d %.*s", (int)date.length, date.text,
                 is_numeric ? rest.text[0] : ' ', LEAP_YEAR, (int)clock.length, clock.text);
    bool has_day = strcspn(whole, "0123456789") < date.length && !is_written_number(text);
    if (!has_day || !parse_instant(slice_trim((struct slice){whole, (size_t)length}), home, out))
        return false;
    out->plain_clock = out->tail = NULL;
    return out->lacks_year = true;
}

bool datetime_parse_partial(struct slice text, const struct zone *home, struct datetime *out)
{
    *out = (struct datetime){0};
    if (text.length < 3 || text.length > DATETIME_MAX_LENGTH)
        return false;
    return (!is_written_number(text) && datetime_add_clock(out, text, home)) ||
           parse_yearless(text, home, out);
}

bool datetime_orders_agree(const struct datetime *datetime, unsigned orders)
{
    for (unsigned order = 0; order < ORDER_COUNT; order++)
        if (orders & ORDER_BIT(order) &&
            datetime->days[order] != datetime->days[__builtin_ctz(orders)])
            return false;
    return true;
}
