#include "fs/input/time/zone_names.h"

#include <stdio.h>

#include "fs/text/digits.h"
#include "fs/text/zone.h"

#define UTC_NAMES "z utc gmt ut "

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
    const char *pair, *region;
} SEASONAL[] = {
    {"cet/cest mez/mesz ", "Europe/Berlin"}, {"eet/eest ", "Europe/Helsinki"},
    {"gmt/bst wet/west ", "Europe/London"},  {"est/edt ", "America/New_York"},
    {"cst/cdt ", "America/Chicago"},         {"mst/mdt ", "America/Denver"},
    {"pst/pdt ", "America/Los_Angeles"},
};

static bool zone_keeps(const struct zone *zone, int32_t offset)
{
    /* Its last summer and winter. */
    for (size_t back = 1; zone && back <= 2 && back <= zone->count; back++)
        if (zone->offsets[zone->count - back] == offset)
            return true;
    return false;
}

static bool parse_abbreviation(struct slice text, const struct zone *home, int32_t *offset)
{
    bool found = false;
    for (size_t i = 0; i < sizeof ABBREVIATIONS / sizeof *ABBREVIATIONS; i++) {
        int32_t meaning = ABBREVIATIONS[i].minutes * 60;
        if ((ABBREVIATIONS[i].needs_home && !zone_keeps(home, meaning)) ||
            !word_is_in(text, ABBREVIATIONS[i].names))
            continue;
        *offset = meaning;
        found = true;
        if (!home || !meaning)
            break;
    }
    return found;
}

/* As offset_scan, and after "UTC" also with an hour of one digit. */
static size_t scan_offset(struct slice text, int32_t *offset)
{
    size_t at = 0;
    if (text.length > 4 && word_is_in(slice_before(text, 3), UTC_NAMES))
        at = text.text[3] == ' ' ? 4 : 3;
    struct slice rest = slice_from(text, at);
    if (rest.length < 2 || (rest.text[0] != '+' && rest.text[0] != '-'))
        return 0;
    size_t used = offset_scan(rest.text, rest.length, offset);
    if (!used && at && is_digit(rest.text[1])) {
        char padded[6] = {rest.text[0], '0'};
        memcpy(padded + 2, rest.text + 1, rest.length < 5 ? rest.length - 1 : 4);
        used = offset_scan(padded, sizeof padded, offset) - 1;
    }
    return used ? at + used : 0;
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

bool written_zone_parse(struct slice text, const struct zone *home, struct written_zone *out)
{
    struct written_zone zone = {.is_named = true};
    size_t used = scan_offset(text, &zone.offset);
    if (used) {
        struct slice name = slice_trim(slice_from(text, used));
        if (name.length && !is_one_of(name.text[0], "([") && !is_letter(name.text[0]))
            return false;
    } else if (!text.length || !(text.length <= 4 ? parse_abbreviation(text, home, &zone.offset)
                                                  : parse_region(text, &zone))) {
        return false;
    }
    *out = zone;
    return true;
}
