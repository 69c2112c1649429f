#include "fs/input/time/time_clues.h"

#include <stdio.h>

#include "fs/input/time/stated_zone.h"
#include "fs/input/time/time_names.h"
#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"

/* So much of a line is searched. */
#define LINE_MAX_BYTES 400
#define DATE_MIN_BYTES 6

static const char START_WORDS[] = "start started starttime startdate startzeit begin beginn began "
                                  "trigger triggered acquisition acquired recorded début inicio ";
static const char FILE_WORDS[] = "date time datetime timestamp datum zeit uhrzeit fecha hora and ";

static void keep_text(char out[CLUE_TEXT_MAX], struct slice text)
{
    snprintf(out, CLUE_TEXT_MAX, "%.*s", (int)text.length, text.text);
}

/* With one blank in place of each run of separators and quotes, so that a date may span cells. */
static struct slice flatten(struct slice line, char out[LINE_MAX_BYTES + 1])
{
    size_t length = 0;
    for (size_t i = 0; i < line.length && length < LINE_MAX_BYTES; i++) {
        bool is_fraction = line.text[i] == ',' && i > 2 && line.text[i - 3] == ':' &&
                           !memchr(line.text, ',', i) && is_digit(line.text[i - 1]);
        if (is_fraction || !is_one_of(line.text[i], ",;|\t\"' ()[]=*#<>"))
            out[length++] = line.text[i];
        else if (length && out[length - 1] != ' ')
            out[length++] = ' ';
    }
    out[length] = '\0';
    return slice_trim((struct slice){out, length});
}

/* Versions and serial numbers have the shape of some dates: 1.10.22, 2012-345. */
static bool is_plain_date(struct slice text, const struct datetime *date)
{
    size_t groups = 0, longest = 0;
    bool has_letters = false, has_slash = memchr(text.text, '/', text.length);
    while (text.length) {
        size_t digits = take_digits(&text, SIZE_MAX).length;
        groups += digits > 0;
        longest = digits > longest ? digits : longest;
        if (!digits)
            has_letters |= is_letter(take_bytes(&text, 1).text[0]);
    }
    return groups + has_letters >= 3 &&
           (longest >= 4 || date->has_clock || has_slash || has_letters);
}

static bool take_spaced_day(struct slice *line, struct datetime *out)
{
    int64_t parts[3];
    for (size_t i = 0; i < 3; i++) {
        parts[i] = whole_number(take_digits(line, 4));
        take_byte(line, " ");
    }
    *out = (struct datetime){0};
    return parts[0] >= 1900 && parts[0] <= 2100 &&
           datetime_set_date(out, parts[0], parts[1], parts[2]);
}

/* NASA Ames gives the rows' day and that of the file's making as six numbers. */
static bool is_pair_of_days(struct slice line, struct datetime *first)
{
    struct datetime second;
    return take_spaced_day(&line, first) && take_spaced_day(&line, &second) && !line.length;
}

/* As "YEAR: 2023" above rows that give only their day. */
static bool is_stated_year(struct slice line, struct datetime *out)
{
    if (!word_is_in(take_word(&line), "year jahr "))
        return false;
    while (take_byte(&line, ": "))
        continue;
    *out = (struct datetime){0};
    return whole_number(line) >= 1800 && whole_number(line) < 2100 &&
           datetime_set_date(out, whole_number(line), 1, 1);
}

/* The first date in a flattened line, as long as it can be. Empty if there is none. */
static struct slice find_date(struct slice line, const struct zone *home, struct datetime *out)
{
    if (is_pair_of_days(line, out) || is_stated_year(line, out))
        return line;
    for (size_t at = 0; at + DATE_MIN_BYTES <= line.length; at++) {
        struct slice rest = slice_from(line, at), word = rest;
        bool starts_word = !at || line.text[at - 1] == ' ' ||
                           (line.text[at - 1] == ':' && at > 1 && is_letter(line.text[at - 2]));
        if (!starts_word || (!is_digit(rest.text[0]) && !month_of_name(take_word(&word))))
            continue;
        for (size_t end = rest.length < CLUE_TEXT_MAX ? rest.length : CLUE_TEXT_MAX - 1;
             end >= DATE_MIN_BYTES; end--) {
            struct slice text = slice_before(rest, end);
            if ((end == rest.length || rest.text[end] == ' ') && datetime_parse(text, home, out) &&
                is_plain_date(text, out))
                return text;
        }
    }
    return slice_before(line, 0);
}

/* By the last few words before it. */
static enum date_role role_of(struct slice key)
{
    enum date_role role = DATE_MENTIONED;
    size_t since_start = SIZE_MAX / 2;
    bool is_plain = true;
    for (struct slice word; (word = take_name_word(&key)).length;) {
        since_start = word_is_in(word, START_WORDS) ? 0 : since_start + 1;
        if (is_plain && role == DATE_MENTIONED && word_is_in(word, "log test "))
            continue;
        bool is_time = word_is_in(word, FILE_WORDS);
        /* A colon ends an earlier key, on a line that has several. */
        bool follows_value = key.length && key.text[0] == ':' && word_is_in(word, "date ");
        is_plain = is_time && (is_plain || follows_value);
        role = is_plain ? DATE_OF_FILE : DATE_MENTIONED;
        if (word_is_in(word, "end stop last calibration "))
            since_start = SIZE_MAX / 2;
    }
    return since_start <= 3 ? DATE_OF_START : role;
}

static bool is_same_day(const struct datetime *a, const struct datetime *b)
{
    return !memcmp(a->days, b->days, sizeof a->days);
}

/* "Time: 10:30:00" may stand on a line of its own, just above or under the date. */
static void add_clock_line(struct time_clues *clues, struct slice line, const struct zone *home)
{
    char flat[LINE_MAX_BYTES + 1];
    struct slice text = flatten(line, flat), key = slice_before(text, 0);
    while (key.length < text.length && !is_digit(text.text[key.length]))
        key.length++;
    text = slice_from(text, key.length);
    if (role_of(key) < DATE_OF_FILE || !memchr(text.text, ':', text.length < 3 ? text.length : 3))
        return;
    /* Other keys and values may follow. */
    for (size_t end = text.length; end && !clues->date.has_clock; end--) {
        struct datetime date = clues->date;
        if ((end < text.length && text.text[end] != ' ') ||
            !datetime_add_clock(&date, slice_before(text, end), home))
            continue;
        size_t used = strlen(clues->date_text);
        snprintf(clues->date_text + used, CLUE_TEXT_MAX - used, " %.*s", (int)end, text.text);
        clues->date = date;
    }
}

/* The day of a calibration or of a program's making says nothing of the rows. */
static bool ends_in_upkeep(struct slice key)
{
    static const char WORDS[] = "calibration calibrated firmware build built compiled ";
    struct slice last = slice_before(key, 0), before = last;
    for (struct slice word; (word = take_name_word(&key)).length; last = word)
        before = last;
    return word_is_in(last, WORDS) ||
           (word_is_in(before, WORDS) && word_is_in(last, "date on of "));
}

static void add_date(struct time_clues *clues, struct slice key, struct slice text, bool ends_line,
                     const struct datetime *date, struct slice next, const struct zone *home)
{
    struct slice rest = key, first = take_name_word(&rest);
    bool is_alone = !slice_trim(rest).length && date->has_clock &&
                    (!first.length || word_is_in(first, "mon tue wed thu fri sat sun "));
    enum date_role role = is_alone && ends_line ? DATE_OF_FILE : role_of(key);
    if (role <= clues->role) {
        if (role == clues->role && role == DATE_OF_FILE && !is_same_day(date, &clues->date))
            clues->role = DATE_MENTIONED;
        return;
    }
    clues->role = role;
    clues->date = *date;
    keep_text(clues->date_text, text);
    if (!date->has_clock)
        add_clock_line(clues, next, home);
    if (!clues->date.has_clock)
        add_clock_line(clues, slice_of(clues->last_line), home);
    clues->date.plain_clock = clues->date.tail = NULL;
}

/* A cell such as PST with no key may be the rows' zone, or a code of something else. */
static struct slice find_bare_zone(struct slice line)
{
    for (struct slice cell, rest = line; slice_cut(rest, ',', &cell, &rest);)
        if (cell.text > line.text && cell.length > 2 && cell.text[1] <= 'Z' &&
            word_is_in(cell, "est edt cst cdt mst mdt pst pdt cet cest "))
            return cell;
    return slice_before(line, 0);
}

static bool speaks_of_time(struct slice line)
{
    return name_has_word(line, "time times timestamp timestamps clock hour hours date dates local "
                               "zone tz zeit ");
}

/* Letters such as BST and MDT stand for much else, unless the line speaks of time or has them in
 * brackets. */
static bool may_mean_zone(struct slice line, struct slice word)
{
    const char *at = memmem(line.text, line.length, word.text, word.length);
    struct slice rest = word;
    take_word(&rest);
    return word_is_in(word, "mez mesz cest eest aest aedt nzst nzdt ") ||
           (rest.length > 1 && is_one_of(rest.text[0], "/+- ")) ||
           (at && at > line.text && is_one_of(at[-1], "([")) || speaks_of_time(line);
}

/* The first zone among the words of a line and its flattened `text`, unless the line speaks of UTC
 * or denies something. */
static struct slice find_any_zone(struct slice line, struct slice text)
{
    struct slice found = slice_of("");
    while (text.length) {
        struct slice word, rest, offset, more;
        struct written_zone zone;
        slice_cut(text, ' ', &word, &rest);
        slice_cut(rest, ' ', &offset, &more);
        if (word_is_in(word, "utc gmt ") && offset.length && is_one_of(offset.text[0], "+-"))
            word.length += 1 + offset.length;
        if (word_is_in(word, "utc gmt not "))
            return slice_of("");
        if (!found.length && word.length && word.text[0] >= 'A' && word.text[0] <= 'Z' &&
            !word_is_in(word, "west wet wat eat ast ict ndt ") &&
            written_zone_search(word, NULL, &zone) && (zone.offset || zone.rules) &&
            may_mean_zone(line, word))
            found = word;
        text = rest;
    }
    return found;
}

void time_clues_add_line(struct time_clues *clues, struct slice line, struct slice next,
                         const struct zone *home)
{
    char flat[LINE_MAX_BYTES + 1];
    struct datetime date;
    struct slice text = flatten(line, flat), found = find_date(text, home, &date);
    struct slice key = slice_before(text, (size_t)(found.text - text.text));
    if (found.length && !ends_in_upkeep(key))
        add_date(clues, key, found, found.text + found.length == text.text + text.length, &date,
                 next, home);
    keep_text(clues->last_line, text.length < CLUE_TEXT_MAX ? text : slice_of(""));
    if (!clues->orders && strcasestr(flat, "yy") &&
        (strcasestr(flat, "format") || speaks_of_time(line))) {
        struct time_hints hints = {0};
        time_hints_add(&hints, text, home);
        clues->orders = hints.orders;
        clues->order_mark = hints.order_mark;
    }
    bool is_own_date = found.length && !strncmp(clues->date_text, found.text, found.length) &&
                       clues->role >= DATE_OF_FILE;
    if (!clues->mentioned_zone[0]) {
        keep_text(clues->mentioned_zone, is_own_date && date.zone.offset ? found
                                         : found.length                  ? slice_of("")
                                                        : find_any_zone(line, text));
        clues->is_zone_in_passing =
            !speaks_of_time(line) && !strpbrk(clues->mentioned_zone, "0123456789");
    }
    struct stated_zone stated;
    struct slice bare = found.length ? slice_of("") : find_bare_zone(line);
    bare = bare.length ? bare : spelled_zone(text);
    if (bare.length && !clues->zone_text[0])
        keep_text(clues->zone_text, bare);
    /* "Exported 2024-03-05 10:30 UTC" says nothing of the rows. */
    if (!stated_zone_by_key(line, next, home, &stated) &&
        (found.length || !stated_zone_in_prose(text, home, &stated)))
        return;
    if (!clues->zone_text[0] || (stated.zone.is_named && !clues->zone.is_named) ||
        (stated.is_exact && !clues->is_zone_exact)) {
        clues->zone = stated.zone;
        clues->is_zone_exact = stated.is_exact;
        keep_text(clues->zone_text, stated.text);
    }
}

void time_clues_add_cells(struct time_clues *clues, const struct tokens *row, int64_t now)
{
    const int64_t first_day = days_from_civil(1950, 1, 1);
    const int64_t last_day = now / NANOS_PER_SECOND / SECONDS_PER_DAY + 366;
    for (size_t i = 1; !clues->role && i < row->count; i++) {
        struct slice cell = row->items[i].slice;
        struct datetime date = {0};
        if (!datetime_add_digits(&date, cell) || date.days[0] < first_day ||
            date.days[0] > last_day)
            continue;
        clues->role = DATE_MENTIONED;
        clues->date = date;
        clues->date_column = i + 1;
        keep_text(clues->date_text, cell);
    }
}
