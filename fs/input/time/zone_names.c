#include "fs/input/time/zone_names.h"

#include <stdio.h>

#include "fs/text/digits.h"
#include "fs/text/numeral.h"
#include "fs/text/written_number.h"
#include "fs/text/zone.h"

#define UTC_NAMES "z utc gmt ut "
#define MINUS "−"
#define ABBREVIATION_ENDS "tzcbk"

/* Of two meanings the first is the usual one. */
static const struct {
    const char *names;
    int minutes;
    bool needs_home; /* only for a series whose zone has this offset */
} ABBREVIATIONS[] = {
    {UTC_NAMES "wet ", 0, false},
    {"est cdt ", -300, false},
    {"edt ast ", -240, false},
    {"cst mdt ", -360, false},
    {"mst pdt ", -420, false},
    {"pst akdt ", -480, false},
    {"akst hdt ", -540, false},
    {"hst ", -600, false},
    {"adt brt ", -180, false},
    {"nst ", -210, false},
    {"ndt ", -150, false},
    {"cet mez bst west wat ", 60, false},
    {"cest mesz eet sast ", 120, false},
    {"eest msk eat ", 180, false},
    {"pkt ", 300, false},
    {"wib ict ", 420, false},
    {"awst hkt sgt ", 480, false},
    {"jst kst ", 540, false},
    {"acst ", 570, false},
    {"aest ", 600, false},
    {"acdt ", 630, false},
    {"aedt ", 660, false},
    {"nzst ", 720, false},
    {"nzdt ", 780, false},
    {"ist ", 60, true},
    {"ist ", 120, true},
    {"ast idt ", 180, true},
    {"ist ", 330, true},
    {"bst ", 360, true},
    {"cst pst ", 480, true},
};

/* Winter and summer time, each in its season. */
static const struct {
    const char *pair, *region, *winter, *prevailing;
} SEASONAL[] = {
    {"cet/cest mez/mesz ", "Europe/Berlin", "cet mez ", ""},
    {"eet/eest ", "Europe/Helsinki", "eet ", ""},
    {"gmt/bst wet/west ", "Europe/London", "wet ", ""},
    {"est/edt ", "America/New_York", "est ", "ept "},
    {"cst/cdt ", "America/Chicago", "cst ", "cpt "},
    {"mst/mdt ", "America/Denver", "mst ", "mpt "},
    {"pst/pdt ", "America/Los_Angeles", "pst ", "ppt "},
};

static bool zone_keeps(const struct zone *zone, int32_t offset)
{
    /* Its last summer and winter. */
    for (size_t back = 1; zone && back <= 2 && back <= zone->count; back++)
        if (zone->offsets[zone->count - back] == offset)
            return true;
    return false;
}

static bool parse_abbreviation(struct slice text, const struct zone *home, struct written_zone *out)
{
    /* Spares most names the lists. */
    if (!is_one_of((char)(text.text[text.length - 1] | 0x20), ABBREVIATION_ENDS))
        return false;
    bool found = false;
    for (size_t i = 0; i < sizeof ABBREVIATIONS / sizeof *ABBREVIATIONS; i++) {
        int32_t meaning = ABBREVIATIONS[i].minutes * 60;
        bool needs_home = ABBREVIATIONS[i].needs_home;
        if ((needs_home && !zone_keeps(home, meaning) && !zone_is_missing(home)) ||
            !word_is_in(text, ABBREVIATIONS[i].names))
            continue;
        /* Only the series' zone could tell which it is, so the time will be refused. */
        if (needs_home && zone_is_missing(home))
            out->rules = home;
        out->offset = meaning;
        found = true;
        if (!home || !meaning)
            break;
    }
    return found;
}

/* Takes the hours of "UTC+5.5" or "UTC+5.30". */
static bool take_decimal_offset(struct slice *text, int32_t *seconds)
{
    struct slice rest = *text;
    int64_t hours = whole_number(take_digits(&rest, 2));
    struct slice share = take_digits(&rest, take_byte(&rest, ".") ? 3 : 0);
    if (hours < 0 || hours > 14 || !word_is_in(share, "0 00 5 50 30 75 45 "))
        return false;
    int minutes = share.text[0] == '0' ? 0 : word_is_in(share, "75 45 ") ? 45 : 30;
    *seconds = (int32_t)hours * 3600 + minutes * 60;
    *text = rest;
    return true;
}

/* As offset_scan. After "UTC" it may have blanks, and an hour of one digit. After another name, as
 * in "CET+0100", it must have minutes, since POSIX writes that zone as "CET-1". */
static size_t scan_offset(struct slice text, int32_t *offset)
{
    struct slice name = slice_before(text, 0);
    while (name.length < text.length && is_letter(text.text[name.length]))
        name.length++;
    struct slice rest = slice_from(text, name.length);
    bool is_utc = name.length == 3 && word_is_in(name, UTC_NAMES);
    if (is_utc)
        take_byte(&rest, " ");
    bool has_minus = slice_starts_with(rest, MINUS);
    if (name.length > 5 || rest.length < 2 || !(has_minus || is_one_of(rest.text[0], "+-")))
        return 0;
    char padded[7] = {rest.text[0] == '+' ? '+' : '-', '0'};
    take_bytes(&rest, has_minus ? strlen(MINUS) : 1);
    if (is_utc)
        take_byte(&rest, " ");
    if (is_utc && take_decimal_offset(&rest, offset)) {
        *offset *= padded[0] == '+' ? 1 : -1;
        return (size_t)(rest.text - text.text);
    }
    bool is_short = is_utc && (rest.length < 2 || !is_digit(rest.text[1]));
    size_t start = is_short ? 2 : 1, count = rest.length < 6 - start ? rest.length : 6 - start;
    memcpy(padded + start, rest.text, count);
    size_t used = offset_scan(padded, start + count, offset);
    /* ISO-8601 and IAGA-2002 are no zones. */
    if (!used || (name.length && !is_utc && (used < 5 || *offset % 900)))
        return 0;
    return (size_t)(rest.text - text.text) + used - start;
}

static bool parse_region(struct slice text, struct written_zone *out)
{
    for (size_t i = 0; i < sizeof SEASONAL / sizeof *SEASONAL; i++)
        if (word_is_in(text, SEASONAL[i].pair))
            return !zone_find(SEASONAL[i].region, &out->rules);
    char name[64];
    if (text.length >= sizeof name || !is_letter(text.text[0]) ||
        !memchr(text.text, '/', text.length) || memchr(text.text, '\0', text.length))
        return false;
    snprintf(name, sizeof name, "%.*s", (int)text.length, text.text);
    return !zone_find(name, &out->rules);
}

const struct zone *seasonal_zone_in(struct slice name)
{
    const struct zone *rules = NULL;
    for (struct slice word; (word = take_name_word(&name)).length;)
        for (size_t i = 0; i < sizeof SEASONAL / sizeof *SEASONAL; i++)
            if (word_is_in(word, SEASONAL[i].winter) && !zone_find(SEASONAL[i].region, &rules))
                return rules;
    return NULL;
}

bool prevailing_zone_parse(struct slice word, struct written_zone *out)
{
    const struct zone *rules = NULL;
    for (size_t i = 0; i < sizeof SEASONAL / sizeof *SEASONAL; i++)
        if (word_is_in(word, SEASONAL[i].prevailing) && !zone_find(SEASONAL[i].region, &rules))
            *out = (struct written_zone){.is_named = true, .rules = rules};
    return rules != NULL;
}

bool written_zone_parse(struct slice text, const struct zone *home, struct written_zone *out)
{
    struct written_zone zone = {.is_named = true};
    size_t used = scan_offset(text, &zone.offset);
    if (used) {
        struct slice name = slice_trim(slice_from(text, used));
        if (name.length && !is_one_of(name.text[0], "([") && !is_letter(name.text[0]))
            return false;
    } else if (!text.length || !(text.length <= 4 ? parse_abbreviation(text, home, &zone)
                                                  : parse_region(text, &zone))) {
        return false;
    }
    *out = zone;
    return true;
}

bool written_offset_parse(struct slice text, int32_t unit, struct written_zone *out)
{
    enum { QUARTER_HOUR = 900, MOST_QUARTERS = 56 };
    number count;
    if (!number_parse(text.text, text.length, &count))
        return false;
    number quarters = count * unit / QUARTER_HOUR;
    if (!(quarters >= -MOST_QUARTERS && quarters <= MOST_QUARTERS) || quarters != (int)quarters)
        return false;
    *out = (struct written_zone){true, (int)quarters * QUARTER_HOUR, NULL};
    return true;
}

/* Takes the next word, and gives the zone that it starts, if any. */
static bool take_zone(struct slice *text, const struct zone *home, struct written_zone *out)
{
    *out = (struct written_zone){.is_named = true};
    size_t used = scan_offset(*text, &out->offset);
    if (used) {
        bool has_name = is_letter(take_bytes(text, used).text[0]);
        bool goes_on =
            text->length > 1 && is_one_of(text->text[0], ".,") && is_digit(text->text[1]);
        return !goes_on && (has_name || used > 3);
    }
    size_t length = 1;
    while (length < text->length && !is_one_of(text->text[length], " \t,;:()[]\"'."))
        length++;
    struct slice word = take_bytes(text, length);
    /* In lower case, "est" and "west" are just words. */
    bool is_name =
        word.length > 4 || word_is_in(word, "utc gmt ") || (word.length > 2 && word.text[1] <= 'Z');
    return is_name && is_letter(word.text[0]) && written_zone_parse(word, home, out);
}

int written_zone_search(struct slice text, const struct zone *home, struct written_zone *out)
{
    int count = 0;
    for (struct written_zone zone; text.length;) {
        if (take_byte(&text, " \t,;:()[]\"'.") || !take_zone(&text, home, &zone))
            continue;
        if (count && (zone.offset != out->offset || zone.rules != out->rules))
            count = 2;
        if (!count || (zone.rules && !out->rules))
            *out = zone;
        count += !count;
    }
    return count;
}
