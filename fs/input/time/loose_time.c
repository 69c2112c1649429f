#include "fs/input/time/loose_time.h"

#include <stdio.h>

#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"

enum { DATE_NUMBERS = 3, HOUR = DATE_NUMBERS, MINUTE, SECOND, FRACTION, NUMBER_COUNT };

#define TEXT_MAX 96

static const char WEEKDAYS[] =
    "mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday "
    "mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag sonntag "
    "lun mer jeu ven sam dim lundi mardi mercredi jeudi vendredi samedi dimanche "
    "mié jue vie sáb dom lunes martes miércoles jueves viernes sábado domingo "
    "ma wo vr za zo maandag dinsdag woensdag donderdag vrijdag zaterdag zondag "
    "月 火 水 木 金 土 日 ";
static const char LINKS[] = "t at on um à a las alle om kl klo de h uhr hrs u m s "
                            "年 時 时 分 秒 년 월 일 시 분 초 ";
static const char MORNING[] = "am vorm 上午 午前 오전 ", AFTERNOON[] = "pm nachm 下午 午後 오후 ";
/* The no-break and the ideographic space. */
static const char *const BLANKS[] = {"\xc2\xa0", "\xe2\x80\xaf", "\xe3\x80\x80"};

/* What the text has said so far. */
struct loose_parts {
    struct slice numbers[NUMBER_COUNT], month, zone;
    char marks[NUMBER_COUNT]; /* the first sign before each number, or NUL for none or a word */
    size_t count;
    const char *meridiem;
};

static size_t blank_length(struct slice text)
{
    for (size_t i = 0; i < sizeof BLANKS / sizeof *BLANKS; i++)
        if (slice_starts_with(text, BLANKS[i]))
            return strlen(BLANKS[i]);
    return 0;
}

static struct slice take_loose_word(struct slice *text)
{
    struct slice rest = *text, word = take_word(&rest);
    size_t length = 0;
    while (length < word.length && !blank_length(slice_from(word, length)))
        length++;
    return take_bytes(text, length);
}

static bool add_word(struct loose_parts *parts, struct slice word)
{
    if (parts->count && parts->count < DATE_NUMBERS && !parts->month.length &&
        month_of_name(word)) {
        parts->month = parts->numbers[parts->count++] = word;
        return parts->count == 2;
    }
    /* The German "am" before a date is no morning. */
    if (!parts->count && word_is_in(word, "am "))
        return true;
    if (parts->count > MINUTE && word_is_in(word, "z utc gmt "))
        parts->zone = word;
    else if (word_is_in(word, MORNING) || word_is_in(word, AFTERNOON))
        parts->meridiem = word_is_in(word, MORNING) ? "AM" : "PM";
    else
        return word_is_in(word, WEEKDAYS) ||
               (word_is_in(word, LINKS) && (parts->count <= HOUR || !slice_is(word, "a")));
    return true;
}

static bool gather(struct slice text, struct loose_parts *parts)
{
    for (char mark = '\0'; text.length;) {
        struct slice word;
        if (is_digit(text.text[0])) {
            if (parts->count == NUMBER_COUNT)
                return false;
            parts->marks[parts->count] = mark;
            parts->numbers[parts->count++] = take_digits(&text, SIZE_MAX);
            mark = '\0';
        } else if (blank_length(text)) {
            take_bytes(&text, blank_length(text));
        } else if ((word = take_loose_word(&text)).length) {
            /* An interval gives its start. */
            if (parts->count > MINUTE && word_is_in(word, "to bis tot "))
                return true;
            if (!add_word(parts, word))
                return false;
        } else {
            char sign = take_bytes(&text, 1).text[0];
            if (sign == '~')
                return parts->count > MINUTE;
            if (!is_one_of(sign, parts->count > HOUR ? " _.,:'\")]" : " _.,;:|/-='\"()[]"))
                return false;
            mark = (char)(mark ? mark : sign);
        }
    }
    return true;
}

static bool is_year(struct slice digits)
{
    return digits.length == 4 && whole_number(digits) >= 1800 && whole_number(digits) < 2200;
}

/* As 2024M03, 2024-Q1 and 2024-W10. */
static bool parse_year_share(struct slice text, struct datetime *out)
{
    struct slice year = take_digits(&text, 4);
    take_byte(&text, "- ");
    *out = (struct datetime){0};
    if (take_byte(&text, "W"))
        return is_year(year) && datetime_set_week(out, whole_number(year), whole_number(text));
    int64_t months = take_byte(&text, "Q") ? 3 : take_byte(&text, "M");
    return is_year(year) && months && text.length <= 2 && whole_number(text) > 0 &&
           datetime_set_date(out, whole_number(year), (whole_number(text) - 1) * months + 1, 1);
}

/* So that the end of a span, or a reading, is not taken for more of the clock. */
static bool is_one_clock(const struct loose_parts *parts)
{
    const char *marks = parts->marks;
    for (size_t i = MINUTE; i <= SECOND && i < parts->count; i++)
        if (parts->numbers[i].length > 2 || parts->numbers[HOUR].length > 2 || marks[i] == ',' ||
            marks[i] != marks[MINUTE])
            return false;
    if (parts->count == MINUTE + 1 && marks[MINUTE] == '.' && parts->numbers[MINUTE].length != 2)
        return false;
    return parts->count <= FRACTION || marks[FRACTION] == '.' ||
           parts->numbers[FRACTION].length == 3;
}

bool loose_time_parse(struct slice text, const struct zone *home, struct datetime *out)
{
    struct loose_parts parts = {.meridiem = "", .zone = {"", 0}};
    if (parse_year_share(text, out))
        return true;
    if (text.length > TEXT_MAX || !gather(text, &parts) || parts.count < DATE_NUMBERS ||
        is_year(parts.numbers[0]) == is_year(parts.numbers[2]) || !is_one_clock(&parts) ||
        (parts.marks[1] == ':') != (parts.marks[2] == ':') || parts.marks[HOUR] == ':')
        return false;
    char plain[2 * TEXT_MAX], mark = parts.marks[1] == '.' ? '.' : '/';
    const char marks[NUMBER_COUNT] = {' ', mark, mark, 'T', ':', ':', '.'};
    size_t length = 0;
    for (size_t i = 0; i < parts.count; i++)
        length += (size_t)snprintf(plain + length, sizeof plain - length, "%c%.*s", marks[i],
                                   (int)parts.numbers[i].length, parts.numbers[i].text);
    snprintf(plain + length, sizeof plain - length, "%s %.*s", parts.meridiem,
             (int)parts.zone.length, parts.zone.text);
    bool is_read = datetime_parse(slice_trim(slice_of(plain)), home, out);
    out->plain_clock = out->tail = NULL;
    if (parts.marks[1] == ':')
        out->mark = ':';
    return is_read;
}

bool packed_date_parse(struct slice text, struct datetime *out)
{
    if (text.length < strlen("50324") || text.length > strlen("05032024") || whole_number(text) < 0)
        return false;
    int first = 2 - (int)(text.length % 2);
    char marked[sizeof "05/03/2024"];
    snprintf(marked, sizeof marked, "%.*s%.*s/%.2s/%.*s", 2 - first, "0", first, text.text,
             text.text + first, (int)text.length - first - 2, text.text + first + 2);
    return datetime_parse(slice_of(marked), NULL, out);
}

bool year_and_count_parse(struct slice text, struct datetime *out)
{
    struct slice year = take_digits(&text, 4);
    char marked[sizeof "2024-065"];
    if (!is_year(year) || text.length < 2 || text.length > 3 || whole_number(text) < 0)
        return false;
    snprintf(marked, sizeof marked, "%.4s-%.*s", year.text, (int)text.length, text.text);
    return datetime_parse(slice_of(marked), NULL, out);
}

bool loose_time_add_clock(struct datetime *datetime, struct slice text, const struct zone *home)
{
    struct datetime whole = *datetime;
    if (datetime_add_clock(&whole, text, home)) {
        *datetime = whole;
        return true;
    }
    bool has_marks = memchr(text.text, ':', text.length) ||
                     (text.length == strlen("10_30_00") && text.text[2] == '_') ||
                     (text.length > strlen("1時3分") && memmem(text.text, text.length, "分", 3));
    if (!has_marks || text.length > TEXT_MAX)
        return false;
    char dated[2 * TEXT_MAX];
    snprintf(dated, sizeof dated, "1900/1/1 %.*s", (int)text.length, text.text);
    bool is_read =
        datetime_parse(text, home, &whole) || loose_time_parse(slice_of(dated), home, &whole);
    int64_t day = whole.days[whole.orders ? __builtin_ctz(whole.orders) : 0];
    if (!is_read || !whole.has_clock || day < days_from_civil(1899, 12, 30) ||
        day > days_from_civil(1900, 1, 1))
        return false;
    datetime->seconds = whole.seconds;
    datetime->nanos = whole.nanos;
    datetime->plain_clock = datetime->tail = NULL;
    return datetime->has_clock = true;
}
