#include "fs/input/time/time_names.h"

#include "fs/input/time/datetime.h"
#include "fs/input/time/time_units.h"
#include "fs/text/digits.h"
#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"

#define SECONDS(count) ((count)*NANOS_PER_SECOND)

static const char DATE_WORDS[] = "date datetime timestamp datum fecha dato dates datestamp "
                                 "ddmmyy ddmmyyyy mmddyy mmddyyyy yymmdd "
                                 "yyyymmdd yyyymmddhh yyyymmddhhmm zeitstempel horodatage horodate "
                                 "tidspunkt aikaleima дата Дата 日期 日付 日時 年月日 ";
static const char TIME_WORDS[] =
    "time ts hhmmss epoch unixtime stamp times timestamps zeit uhrzeit zeitpunkt "
    "heure hora ora tijd tid czas aika "
    "время Время 时间 時間 時刻 ";
/* Words that may stand beside those without making the column something else. */
static const char QUALIFIERS[] =
    "local unix iso lst and of the utc gmt posix standard 8601 iso8601 24h ";
static const char AXIS_WORDS[] =
    "step tick ticks elapsed millis micros seconds secs sec ms us ns minutes hours ";

static const struct {
    const char *words;
    enum time_part part;
} PARTS[] = {
    {"year yr yy yyyy jahr année annee año anno ano jaar år År vuosi rok год Год 年 ", PART_YEAR},
    {"month mnth mth mon mo mm monat mois mes mese maand måned månad kuukausi miesiąc месяц Месяц "
     "měsíc Měsíc mês 月 ",
     PART_MONTH},
    {"day dy dd da tag jour día dia giorno dag päivä dzień день День 日 ", PART_DAY},
    {"doy yday jday julian dayofyear julianday ", PART_YEAR_DAY},
    {"hour hr hh hhmm hrmn hourminute stunde uur hora ora heure 時 ", PART_HOUR},
    {"minute min mn mi minuto minutt minuutti минута 分 ", PART_MINUTE},
    {"second sec ss sekunde 秒 ", PART_SECOND},
    {"millisecond ms msec ", PART_MILLISECOND},
    {"nanosecond nanoseconds nanosec nsec nsecs nanos ", PART_NANOSECOND},
    {"ampm meridiem ", PART_MERIDIEM},
    {"tz tzcd tzcode timezone zone utcoffset utcofst gmtoffset tzoffset zeitzone ", PART_ZONE},
};

/* In "GMT 120 mins" the number is an offset, but writers differ on its sign. */
static bool has_bare_offset(struct slice word, struct slice rest)
{
    return word_is_in(word, "utc gmt ") && take_byte(&rest, " ") &&
           whole_number(take_digits(&rest, 4)) > 0 &&
           word_is_in(take_name_word(&rest), "min mins minutes h hours ");
}

bool name_has_bare_offset(struct slice name)
{
    for (struct slice word; (word = take_name_word(&name)).length;)
        if (has_bare_offset(word, name))
            return true;
    return false;
}

/* Reads a zone from `word` up to a bracket or the end, or else the word alone. */
static bool read_zone_at(struct slice word, struct slice rest, const struct zone *home,
                         struct written_zone *zone)
{
    struct slice longer = word;
    for (size_t i = 0; i < rest.length && !is_one_of(rest.text[i], ")],"); i++)
        longer.length++;
    if (word.length < 3 || !is_letter(word.text[0]) || has_bare_offset(word, rest))
        return false;
    /* In lower case, "est" and "west" are just words. */
    bool may_be_short = word_is_in(word, "utc gmt ") || word.text[1] <= 'Z';
    return ((may_be_short || longer.length > 4) && written_zone_parse(longer, home, zone)) ||
           (may_be_short && written_zone_parse(word, home, zone));
}

static void read_origin(struct time_hints *hints, struct slice text, const struct zone *home)
{
    struct datetime datetime;
    struct slice bracket;
    slice_cut(text, ')', &text, &bracket);
    if (datetime_parse(slice_trim(text), home, &datetime) && !datetime.orders)
        hints->has_origin = time_from_seconds(datetime.days[0] * SECONDS_PER_DAY +
                                                  datetime.seconds - datetime.zone.offset,
                                              datetime.nanos, &hints->origin);
}

/* The order that a pattern such as "dd/mm/yyyy" shows, by its first two words. */
static unsigned orders_of(struct slice first, struct slice second)
{
    static const char DAYS[] = "d dd tt jj ", MONTHS[] = "m mm ";
    if (word_is_in(first, DAYS) && word_is_in(second, MONTHS))
        return ORDER_BIT(ORDER_DMY);
    if (word_is_in(first, MONTHS) && word_is_in(second, DAYS))
        return ORDER_BIT(ORDER_MDY);
    return word_is_in(first, "yy yyyy ") && word_is_in(second, MONTHS) ? ORDER_BIT(ORDER_YMD) : 0;
}

static unsigned packed_orders_of(struct slice word)
{
    if (word_is_in(word, "ddmmyy ddmmyyyy "))
        return ORDER_BIT(ORDER_DMY);
    if (word_is_in(word, "mmddyy mmddyyyy "))
        return ORDER_BIT(ORDER_MDY);
    return word_is_in(word, "yymmdd ") ? ORDER_BIT(ORDER_YMD) : 0;
}

/* Windows gives the minutes by which it is behind UTC: "(Pacific Daylight Time)(420)". */
static void read_bias(struct slice text, struct written_zone *zone)
{
    const char *mark =
        slice_starts_with(text, "(PDH-") ? memrchr(text.text, '(', text.length) : NULL;
    struct slice minutes, rest;
    if (mark && slice_cut(slice_from(text, (size_t)(mark - text.text) + 1), ')', &minutes, &rest))
        written_offset_parse(minutes, -60, zone);
}

void time_hints_add(struct time_hints *hints, struct slice text, const struct zone *home)
{
    read_bias(text, &hints->zone);
    struct slice stem = name_stem(text), inside, after;
    slice_cut(slice_from(text, stem.length + (stem.length < text.length)), ')', &inside, &after);
    if (inside.length > 4 && is_one_of(inside.text[0], "+-") && !hints->zone.is_named)
        written_zone_parse(inside, home, &hints->zone);
    struct slice previous = {"", 0}, rest = text;
    for (struct slice word; (word = take_name_word(&rest)).length; previous = word) {
        if (word_is_in(word, "since ")) {
            read_origin(hints, rest, home);
            return;
        }
        if (!hints->zone.is_named)
            read_zone_at(word, rest, home, &hints->zone);
        if (!hints->orders && (hints->orders = packed_orders_of(word)))
            hints->says_packed = true;
        if (!hints->orders && (hints->orders = orders_of(previous, word)))
            hints->order_mark = word.text[-1];
        if (!hints->unit && !word_is_in(previous, "not "))
            hints->unit = unit_of_word(word);
        bool has_hours =
            memmem(text.text, text.length, "h:", 2) || memmem(text.text, text.length, "H:", 2);
        if (!hints->unit && word_is_in(previous, "mm ") && word_is_in(word, "ss ") &&
            word.text[-1] == ':' && !has_hours && !hints->orders)
            hints->unit = SECONDS(60);
        hints->says_date |= word_is_in(word, DATE_WORDS);
        hints->says_day |= word_is_in(word, "date datum fecha dato ");
        hints->says_elapsed |= word_is_in(word, "elapsed relative ");
        hints->says_hhmmss |= word_is_in(word, "hhmmss ");
        hints->says_epoch |= word_is_in(word, "epoch unix unixtime posix ");
        hints->says_hhmm |= word_is_in(word, "hhmm hrmn hourminute minute ");
    }
}

static enum time_naming naming_of(struct slice stem, const struct zone *home)
{
    if (slice_is(slice_trim(stem), "t") ||
        (slice_starts_with(stem, "t in ") &&
         unit_of_word(slice_trim(slice_from(stem, strlen("t in "))))))
        return NAMING_EXACT;
    if (has_key_and_number(stem))
        return NAMING_NONE;
    if (word_is_in(slice_trim(stem), "iso8601 rfc3339 "))
        return NAMING_EXACT;
    if (slice_is(stem, "last_changed"))
        return NAMING_PARTLY;
    if (word_is_in(slice_trim(stem), "x-axis x_value "))
        return NAMING_AXIS;
    size_t times = 0, others = 0, axes = 0, words = 0;
    bool hinted = false, is_key = stem.length && stem.text[0] >= 'a' && stem.text[0] <= 'z';
    struct written_zone zone;
    for (struct slice word; (word = take_name_word(&stem)).length; words++) {
        /* "Time in s" is an axis, while a program's time_in_ms is how long something took. */
        if (words && word_is_in(word, "in ") && (!is_key || word.text[-1] == ' '))
            continue;
        if (word_is_in(word, TIME_WORDS) || word_is_in(word, DATE_WORDS))
            times++;
        else if (word_is_in(word, AXIS_WORDS) || slice_is(word, "t"))
            axes++;
        else if (!word_is_in(word, QUALIFIERS) && !unit_of_word(word) && whole_number(word) < 0 &&
                 !read_zone_at(word, slice_before(stem, 0), home, &zone))
            others++;
        /* Some languages join their words: Peildatum. */
        hinted |= word.length > 5 && word_is_in(slice_from(word, word.length - 5), "datum ");
        hinted |= word.length > 4 && (slice_is(slice_from(word, word.length - 4), "Date") ||
                                      slice_is(slice_from(word, word.length - 4), "Time"));
        hinted |= words ? word_is_in(word, "at utc ") : word_is_in(word, "when dt utc created ");
    }
    if (times)
        return others ? NAMING_PARTLY : NAMING_EXACT;
    if (hinted)
        return NAMING_PARTLY;
    return axes && !others ? NAMING_AXIS : NAMING_NONE;
}

enum time_part name_time_part(struct slice stem)
{
    char joined[16];
    size_t length = 0;
    for (struct slice word; (word = take_name_word(&stem)).length; length += word.length) {
        if (length && word_is_in(word, "utc gmt local lst "))
            break;
        if (length + word.length > sizeof joined)
            return PART_NONE;
        memcpy(joined + length, word.text, word.length);
    }
    for (size_t i = 0; i < sizeof PARTS / sizeof *PARTS; i++)
        if (word_is_in((struct slice){joined, length}, PARTS[i].words))
            return PARTS[i].part;
    return PART_NONE;
}

enum time_part name_year_share(struct slice name)
{
    struct slice stem = slice_trim(name_stem(name));
    if (word_is_in(stem, "quarter qtr quartal trimestre kwartaal "))
        return PART_QUARTER;
    return word_is_in(stem, "week wk woche kw semaine semana vecka uke ") ? PART_WEEK : PART_NONE;
}

enum time_part name_last_part(struct slice name)
{
    struct slice stem = name_stem(name), last = stem;
    for (struct slice word; (word = take_name_word(&stem)).length;)
        last = word;
    return word_is_in(last, "seconds ") ? PART_SECOND : name_time_part(last);
}

bool name_may_be_part(struct slice name, enum time_part part)
{
    static const char *const LOOSE_WORDS[PART_COUNT] = {
        [PART_YEAR] = "y years an yil yıl ",
        [PART_MONTH] = "m months miesiac manad maaned kk ay mesic bulan ",
        [PART_DAY] = "d days date dzien pv gun gün den tanggal ",
        [PART_HOUR] = "h hours hrs std ore godzina timme time tunti saat hodina jam час 时 ",
        [PART_MINUTE] = "m m_2 mm minutes mins minuten minuta minuut minut minuti dakika menit ",
        [PART_SECOND] = "s seconds secs sek seconde segundo secondi sekunda sekund sekunti saniye ",
    };
    struct slice stem = slice_trim(name_stem(name));
    return name_time_part(stem) == part ||
           (LOOSE_WORDS[part] && word_is_in(stem, LOOSE_WORDS[part]));
}

struct name_traits name_traits_of(struct slice name, const struct zone *home)
{
    if (slice_is(name, "time"))
        return (struct name_traits){.naming = NAMING_EXACT};
    struct slice stem = name_stem(name);
    struct name_traits traits = {.naming = naming_of(stem, home), .part = name_time_part(stem)};
    if (traits.part == PART_ZONE)
        traits.naming = NAMING_NONE;
    else if (traits.naming || traits.part)
        time_hints_add(&traits.hints, name, home);
    return traits;
}

bool is_hour_of_day(const struct name_traits *traits, struct slice cell)
{
    int64_t hour = whole_number(cell);
    return traits->part == PART_HOUR && cell.length <= 2 && hour >= 0 && hour <= 24;
}

struct slice hour_in_label(struct slice cell)
{
    struct slice rest = cell;
    if (take_byte(&rest, "HP"))
        take_byte(&rest, "E");
    struct slice hour = take_digits(&rest, 4);
    rest = slice_trim(rest);
    int64_t next = whole_number(hour) + 1;
    bool is_span = take_byte(&rest, "-");
    int64_t end = whole_number(slice_trim(rest));
    bool is_label = is_span ? end == next || end == next % 24 : !rest.length || slice_is(rest, "h");
    return hour.length && is_label ? hour : cell;
}

bool text_has_year(struct slice cell)
{
    for (struct slice word; (word = take_name_word(&cell)).length;)
        if (word.length == 4 && whole_number(word) >= 1900 && whole_number(word) < 2100)
            return true;
    return false;
}

bool name_is_event(struct slice name)
{
    return !(name_has_word(name, "start ") && name_has_word(name, "sleep ")) &&
           name_has_word(name, "sunrise sunset moonrise moonset dawn dusk noon rise set daylight "
                               "duration length elapsed pace max min maximum minimum peak high low "
                               "gust updated modified published expires sonnenaufgang "
                               "sonnenuntergang dauer durée duración sunshine sleep asleep awake "
                               "operating total moving runtime uptime spent avg average bedtime "
                               "ratio dilution score mix ");
}

bool name_is_upkeep(struct slice name)
{
    return name_has_word(name, "setup install installed installation upgrade registered boot "
                               "calibration calibrated expired expires expiry expiration born dob "
                               "birthdate birthday planted manufactured ");
}

bool name_is_bookkeeping(struct slice name)
{
    return name_has_word(
        name,
        "created creation change changed modified revision updated upload "
        "uploaded sync synced inserted exported added entered crawled scraped fetched evaluated ");
}

bool name_is_subject(struct slice name)
{
    return !name_traits_of(name, NULL).naming &&
           name_has_word(name, "name station site sensor probe device machine meter channel ch "
                               "depth height altitude level layer distance angle position plot pot "
                               "tray well cell panel string tank room animal plant subject sample "
                               "replicate rep trial batch ");
}

struct slice spelled_zone(struct slice text)
{
    static const char PLACES[] = "eastern western central pacific mountain atlantic alaska "
                                 "european europe british india china ";
    const char *start = NULL;
    for (struct slice word; (word = take_name_word(&text)).length;) {
        if (start && word_is_in(word, "time "))
            return (struct slice){start, (size_t)(text.text - start)};
        if (word_is_in(word, PLACES))
            start = start ? start : word.text;
        else if (!word_is_in(word, "standard daylight summer prevailing "))
            start = NULL;
    }
    return text;
}

struct slice name_zone_word(struct slice name)
{
    static const char PLAIN[] =
        "lst lt dst ut gmt dt tt at rt st set out act test last next unit host nist ";
    struct slice stem = name_stem(name), none = slice_before(name, 0), last = none;
    for (struct slice word, rest = name; (word = take_name_word(&rest)).length; last = word) {
        bool is_in_brackets = word.text > stem.text + stem.length;
        if (is_in_brackets && word_is_in(word, "eastern pacific mountain central "))
            return word;
        bool is_capitals = word.length > 1 && word.length <= 4 && word.text[word.length - 1] == 'T';
        for (size_t i = 0; i < word.length; i++)
            is_capitals &= word.text[i] >= 'A' && word.text[i] <= 'Z';
        if (is_capitals && is_in_brackets && !word_is_in(word, PLAIN))
            return word;
    }
    /* In German, "ist" tells the actual time from the planned one. */
    if (word_is_in(last, "ist ") && name_has_word(name, "zeit uhrzeit datum ankunft abfahrt "))
        return none;
    return last.text > name.text &&
                   word_is_in(last, "est edt ept cst cdt cpt mst mdt pst pdt ppt akst hst cet cest "
                                    "eet eest bst ist jst kst aest aedt awst nzst sgt msk brt ")
               ? last
               : none;
}

bool name_is_running_time(struct slice name)
{
    return name_has_word(name, "uptime runtime laufzeit messzeit looptijd temps tiempo tempo čas "
                               "Čas zaman waktu idő ");
}

bool name_tells_zone(struct slice name)
{
    name = name_stem(name);
    return name_has_word(name, "timezone tz zeitzone ") ||
           (name_has_word(name, "zone ") && name_has_word(name, "time ")) ||
           (name_has_word(name, "offset zone ") && name_has_word(name, "utc gmt "));
}

bool name_is_gps_week(struct slice name)
{
    return name_has_word(name, "gpsweek ") ||
           (name_has_word(name, "gps ") && name_has_word(name, "week "));
}

bool name_counts_from_gps_epoch(struct slice name)
{
    return name_has_word(name, "since ") && name_has_word(name, "gps ") &&
           name_has_word(name, "epoch ");
}

bool name_is_hour(struct slice name)
{
    struct slice first = take_name_word(&name), second = take_name_word(&name);
    if (!second.length)
        return slice_is(first, "HE");
    return word_is_in(first, "hour hr ") &&
           word_is_in(second, "ending end beginning begin start starting of number ");
}

bool name_is_period(struct slice name)
{
    struct written_zone zone;
    struct slice rest = name, first = take_name_word(&rest);
    if (!rest.length && read_zone_at(first, rest, NULL, &zone))
        return true;
    struct slice last = rest.length ? take_name_word(&rest) : first;
    return !rest.length && word_is_in(last, "period periodo periode slot ") &&
           !word_is_in(first, "wave peak mean return ");
}
