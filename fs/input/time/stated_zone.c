#include "fs/input/time/stated_zone.h"

#include "fs/text/written_number.h"

#define KEY_MAX_WORDS 5
#define VALUE_MAX_WORDS 5
#define CELLS_MAX 64

static struct slice take_cell(struct slice *line)
{
    size_t length = 0;
    for (bool is_quoted = false;
         length < line->length && (is_quoted || !is_one_of(line->text[length], ",;\t|")); length++)
        is_quoted ^= line->text[length] == '"';
    struct slice cell = slice_trim(take_bytes(line, length));
    take_byte(line, ",;\t|");
    if (take_byte(&cell, "\"") && cell.length)
        cell.length -= cell.text[cell.length - 1] == '"';
    return slice_trim(cell);
}

static size_t count_words(struct slice text)
{
    size_t count = 0;
    while (take_name_word(&text).length)
        count++;
    return count;
}

/* Takes the words up to the end of those that mean "zone". */
static bool take_key(struct slice *text)
{
    struct slice previous = {"", 0};
    bool is_offset = false;
    /* ZRXP puts nothing between a key and its value. */
    if (slice_starts_with(*text, "TZUTC") || slice_starts_with(*text, "TZGMT"))
        return take_bytes(text, strlen("TZ")).length;
    for (size_t i = 0; i < KEY_MAX_WORDS; i++) {
        struct slice word = take_name_word(text);
        if (word_is_in(word, "timezone tz zeitzone tijdzone tidszon tidssone horaire horaria "
                             "zeitbezug czasowa aikavyöhyke 时区 horaire\xc2\xa0 "
                             "utcoffset gmtoffset ") ||
            (word_is_in(previous, "time ") && word_is_in(word, "zone ")) ||
            (word_is_in(previous, "fuso huso ") && word_is_in(word, "horário horario orario ")) ||
            (is_offset && word_is_in(previous, "from to ") && word_is_in(word, "utc gmt ")) ||
            (word_is_in(previous, "utc gmt ") && word_is_in(word, "offset ")))
            return true;
        is_offset |= word_is_in(word, "offset hours ") && !word_is_in(previous, "clock ");
        previous = word;
    }
    return false;
}

static bool read_value(struct slice value, struct slice key, const struct zone *home,
                       struct stated_zone *out)
{
    int32_t unit = 3600;
    for (struct slice word; (word = take_name_word(&key)).length;)
        if (word_is_in(word, "s sec seconds min minutes "))
            unit = word_is_in(word, "min minutes ") ? 60 : 1;
    *out = (struct stated_zone){.text = value, .is_exact = unit == 1};
    if (written_offset_parse(value, unit, &out->zone))
        return true;
    out->is_exact = false;
    return written_zone_search(value, home, &out->zone) > 0;
}

/* A short name, and not a sentence that explains the key, or a word for no zone in particular. */
static bool may_name_zone(struct slice value)
{
    struct slice rest = value, first = take_name_word(&rest);
    return first.length && count_words(value) <= VALUE_MAX_WORDS &&
           (is_digit(first.text[0]) || (first.text[0] >= 'A' && first.text[0] <= 'Z')) &&
           !word_is_in(first, "local lst lt none n na unknown not the time default system auto ");
}

static bool read_statement(struct slice cell, struct slice beside, struct slice under,
                           const struct zone *home, struct stated_zone *out)
{
    struct slice rest = cell;
    if (!take_key(&rest))
        return false;
    size_t mark = 0;
    while (mark < rest.length && !is_one_of(rest.text[mark], ":=") && !is_digit(rest.text[mark]))
        mark++;
    bool has_mark = mark < rest.length && !is_digit(rest.text[mark]);
    struct slice key = has_mark ? slice_before(rest, mark) : rest;
    struct slice value = slice_trim(has_mark ? slice_from(rest, mark + 1) : rest);
    if (has_mark) {
        value = value.length ? value : beside;
        return read_value(value, key, home, out) || may_name_zone(value);
    }
    if (read_value(beside, key, home, out) || read_value(under, key, home, out) ||
        read_value(value, slice_before(key, 0), home, out))
        return true;
    out->text = under.length ? under : beside;
    return !value.length && may_name_zone(out->text);
}

static size_t count_cells(struct slice line)
{
    size_t count = 0;
    while (line.length && count < CELLS_MAX)
        count += take_cell(&line).length > 0;
    return count;
}

bool stated_zone_by_key(struct slice line, struct slice next, const struct zone *home,
                        struct stated_zone *out)
{
    bool is_found = false;
    /* Two cells that start with the key are a key and its value. Others are keys above their
     * values. */
    bool has_values_under = count_cells(line) > 2;
    struct slice cell = take_cell(&line);
    for (size_t i = 0; i < CELLS_MAX && (cell.length || line.length); i++) {
        struct slice beside = take_cell(&line), under = take_cell(&next);
        struct stated_zone stated;
        if (read_statement(cell, beside,
                           slice_before(under, has_values_under || i ? under.length : 0), home,
                           &stated) &&
            (!is_found || stated.is_exact || (stated.zone.is_named && !out->zone.is_named))) {
            *out = stated;
            is_found = true;
        }
        cell = beside;
    }
    return is_found;
}

bool stated_zone_in_prose(struct slice line, const struct zone *home, struct stated_zone *out)
{
    static const char TIMES[] = "time times timestamp timestamps zeit zeiten zeitangaben "
                                "zeitstempel uhrzeiten heures horas tijden ";
    static const char LINKS[] = "are is in as en sind reference standard basis base ";
    /* These speak of another zone, or of one that depends on something. */
    static const char HEDGES[] = "not no to from convert add subtract if or unless since except "
                                 "ahead behind plus minus nicht ";
    struct slice rest = line, after = slice_before(line, 0);
    bool has_link = false;
    for (struct slice word; (word = take_name_word(&rest)).length;) {
        if (word_is_in(word, HEDGES))
            return false;
        has_link |= after.length && word_is_in(word, LINKS);
        if (!after.length && word_is_in(word, TIMES))
            after = rest;
    }
    while (take_byte(&after, ": "))
        ;
    *out = (struct stated_zone){.text = after};
    return (has_link || written_zone_parse(after, home, &out->zone)) &&
           written_zone_search(after, home, &out->zone) == 1;
}
