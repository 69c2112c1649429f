#include "fs/input/section/column_names.h"

#include <strings.h>

#include "fs/input/cells/words.h"

enum label_kind name_label_kind(struct slice name)
{
    static const char IDS[] = "id ids code serial sn zip postcode fips uuid iccid imei mac ";
    static const char WORDS[] =
        "name station site sensor device host location status state flag flags cd qc quality note "
        "notes comment comments remark remarks label tag message msg text event type kind mode "
        "unit units result severity description model source measurement city origin ";
    struct slice stem = name_stem(name), last = {"", 0}, before = last;
    for (struct slice word; (word = take_name_word(&stem)).length; last = word)
        before = last;
    if (word_is_in(last, IDS) || (before.length && word_is_in(last, "no nr number ") &&
                                  (word_is_in(before, WORDS) || word_is_in(before, IDS))))
        return LABEL_ID;
    return word_is_in(last, WORDS) ? LABEL_WORDS : LABEL_NONE;
}

bool name_ends_in_unit(struct slice name, struct slice unit)
{
    name.length -= name.length && is_one_of(name.text[name.length - 1], ")]");
    if (name.length <= unit.length || slice_is(unit, "-") || slice_is(unit, "("))
        return false;
    struct slice end = slice_from(name, name.length - unit.length);
    return is_one_of(end.text[-1], " _([") && slice_equals(end, unit);
}

bool name_is_unit(struct slice name)
{
    static const char UNIT_WORDS[] =
        "c f k m mm cm km s ms v mv w kw kwh pa hpa kpa mbar psi ppm "
        "ppb psu kg g l ft utc gmt - rn volts float double int integer "
        "string str text real number numeric long bool boolean float32 float64 int32 int64 "
        "volt amp watt secs celsius fahrenheit percent ";
    return name.length && (is_one_of(name.text[0], "([%") || slice_starts_with(name, "°") ||
                           (name.length >= 3 && !strncasecmp(name.text, "deg", 3)) ||
                           (name.length <= 8 && memchr(name.text, '/', name.length)) ||
                           word_is_in(name, UNIT_WORDS));
}
