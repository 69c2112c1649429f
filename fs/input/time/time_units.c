#include "fs/input/time/time_units.h"

#include <math.h>

#include "fs/input/time/datetime.h"
#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"
#include "index/basics.h"

#define SECONDS(count) ((count)*NANOS_PER_SECOND)
#define BRACKETS "([{)]} "

static const struct {
    const char *words;
    const char *lone_words; /* among other words, these may mean something else */
    int64_t nanos;
} UNITS[] = {
    {"ns nanos nanoseconds ", "nsec nsecs nanosec nanosecond ", 1},
    {"us µs micros microseconds usec ", "μs µsec μsec usecs microsec microsecs microsecond ", 1000},
    {"ms millis milliseconds msec ",
     "msecs millisec millisecs millisecond miliseconds milli-seconds millisekunden мс 毫秒 ミリ秒 ",
     1000000},
    {"s sec secs second seconds ",
     "sek sekunden sekunder seconde secondes secondi seconden seg segundos с сек 秒 초 ",
     SECONDS(1)},
    {"min mins minutes ", "mn minute minuten minuter minutter minuti minutos мин 分 分钟 분 ",
     SECONDS(60)},
    {"h hrs hours ", "hr hour std stunden heures horas ore uren timmar ч час 小时 ", SECONDS(3600)},
    {"d days ", "day tage jours dias días giorni dagen dager dagar сут 天 ",
     SECONDS(SECONDS_PER_DAY)},
    {"", "week weeks wk wks ", SECONDS(7 * SECONDS_PER_DAY)},
    {"",
     "ps fs m yr yrs year years ka ky kyr ma myr month months sample samples frame frames tick "
     "ticks cycles ",
     UNIT_UNFIXED},
};

int64_t unit_of_word(struct slice word)
{
    for (size_t i = 0; i < COUNT_OF(UNITS); i++)
        if (word_is_in(word, UNITS[i].words))
            return UNITS[i].nanos;
    return 0;
}

static int64_t unit_of_lone_word(struct slice word)
{
    word = slice_trim(word);
    word.length -= word.length && word.text[word.length - 1] == '.';
    for (size_t i = 0; i < COUNT_OF(UNITS); i++)
        if (word_is_in(word, UNITS[i].lone_words))
            return UNITS[i].nanos;
    return unit_of_word(word);
}

static struct slice take_decimal(struct slice *text)
{
    struct slice digits = take_digits(text, 9);
    if (digits.length && text->length > 1 && is_digit(text->text[1]) && take_byte(text, "."))
        digits.length += 1 + take_digits(text, 9).length;
    return digits;
}

int64_t unit_of_text(struct slice text)
{
    while (take_byte(&text, BRACKETS))
        ;
    while (text.length && is_one_of(text.text[text.length - 1], BRACKETS))
        text.length--;
    bool is_product = text.length > 1 && is_digit(text.text[1]) && take_byte(&text, "x*");
    struct slice factor = take_decimal(&text), word, rest;
    int64_t divisor = 1;
    if (factor.length && take_byte(&text, "/")) {
        divisor = whole_number(take_digits(&text, 9));
    } else if (slice_cut(text, '/', &word, &rest)) {
        divisor = whole_number(rest);
        text = word;
    }
    int64_t unit = divisor > 0 ? unit_of_lone_word(text) : 0;
    /* "24h" is a kind of clock. */
    if (unit <= 0 || (factor.length && unit >= SECONDS(3600)))
        return factor.length ? 0 : unit;
    /* "10 min" may be the step between rows that count minutes. */
    if (factor.length && !is_product && divisor == 1 && !slice_is(factor, "1") &&
        unit >= SECONDS(1))
        return UNIT_UNFIXED;
    if (factor.length && !epoch_parse(factor.text, factor.length, unit, &unit))
        return 0;
    return unit % divisor ? UNIT_UNFIXED : unit / divisor;
}

int64_t unit_of_name(struct slice name)
{
    struct slice stem = name_stem(name), inside, rest;
    if (stem.length < name.length) {
        slice_cut(slice_from(name, stem.length + 1), name.text[stem.length] == '[' ? ']' : ')',
                  &inside, &rest);
        return unit_of_text(inside);
    }
    size_t start = name.length;
    while (start && !is_one_of(name.text[start - 1], "/_ "))
        start--;
    /* With no brackets, "time_frame" and "Time 10min" only describe the times. */
    int64_t unit = start ? unit_of_lone_word(slice_from(name, start)) : 0;
    return unit > 0 && !name_has_word(name, "of ") ? unit : 0;
}

bool stopwatch_read(struct slice text, int64_t unit, int64_t *nanos)
{
    int64_t count = whole_number(take_digits(&text, 5)), step = unit;
    *nanos = count * unit;
    while (step > NANOS_PER_SECOND && take_byte(&text, ":")) {
        struct slice digits = take_digits(&text, 2);
        if (!digits.length || whole_number(digits) > 59)
            return false;
        *nanos += whole_number(digits) * (step /= 60);
    }
    if (step == NANOS_PER_SECOND && take_byte(&text, ".,"))
        *nanos += take_nanos(&text);
    return count >= 0 && step != unit && !text.length;
}

bool elapsed_read(struct slice text, int64_t *nanos, int64_t *unit)
{
    *nanos = *unit = 0;
    for (int64_t last = INT64_MAX, part; text.length;) {
        if (last == SECONDS(SECONDS_PER_DAY) && stopwatch_read(text, SECONDS(3600), &part))
            return !__builtin_add_overflow(*nanos, part, nanos);
        struct slice count = take_decimal(&text);
        take_byte(&text, " ");
        struct slice word = take_word(&text);
        /* Alone, an m may be metres, and an h the hour of a day. */
        bool is_alone = !*unit && !text.length;
        int64_t size = slice_is(word, "m") && !is_alone ? SECONDS(60) : unit_of_lone_word(word);
        if (size <= 0 || size >= last || (is_alone && slice_is(word, "h")) ||
            !epoch_parse(count.text, count.length, size, &part) ||
            __builtin_add_overflow(*nanos, part, nanos))
            return false;
        *unit = *unit ? *unit : size;
        last = size;
        while (take_byte(&text, ", "))
            ;
    }
    return *unit > 0;
}

static bool read_nanos(struct slice cell, number *out)
{
    cell = slice_trim(cell);
    if (!number_parse(cell.text, cell.length, out))
        return false;
    *out *= NANOS_PER_SECOND;
    return fabsl(*out) < (number)(SECONDS_PER_DAY * NANOS_PER_SECOND);
}

bool sample_scale_read(const struct tokens *line, struct time_hints *out)
{
    size_t count = tokens_filled(line);
    number start, step;
    if (count < 3 || !word_is_in(slice_trim(tokens_at(line, 0)), "sequence ") ||
        !read_nanos(tokens_at(line, count - 2), &start) ||
        !read_nanos(tokens_at(line, count - 1), &step))
        return false;
    int64_t unit = llroundl(step);
    /* Times are whole nanoseconds. */
    if (unit < 1 || fabsl(step - (number)unit) > step / 1e9L)
        *out = (struct time_hints){.says_unfixed_unit = true};
    else
        *out = (struct time_hints){.unit = unit, .origin = llroundl(start), .has_origin = true};
    return true;
}
