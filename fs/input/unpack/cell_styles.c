#include "fs/input/unpack/cell_styles.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "fs/text/digits.h"
#include "fs/text/number_print.h"
#include "fs/text/numeral.h"
#include "index/basics.h"
#include "index/calendar.h"

#define FORMAT_IDS 65536
#define STYLES_MAX (1 << 20)
#define MILLIS_A_DAY 86400000
#define DAYS_END 2958466 /* the year 10000 */
/* Spreadsheets count a 29 February 1900, which never was. */
#define FALSE_LEAP_DAY 60
#define EXACT_DIGITS 15

/* The formats that have only a number. Those from 27 on are East Asian and Thai. */
static const struct {
    uint8_t first, last, shows;
} BUILT_IN[] = {
    {14, 17, SHOWS_DATE},
    {18, 21, SHOWS_CLOCK},
    {22, 22, SHOWS_DATE | SHOWS_CLOCK},
    {27, 31, SHOWS_DATE},
    {32, 35, SHOWS_CLOCK},
    {36, 36, SHOWS_DATE},
    {45, 45, SHOWS_CLOCK},
    {46, 46, SHOWS_ELAPSED},
    {47, 47, SHOWS_CLOCK},
    {50, 58, SHOWS_DATE},
    {71, 74, SHOWS_DATE},
    {75, 76, SHOWS_CLOCK},
    {77, 77, SHOWS_DATE | SHOWS_CLOCK},
    {78, 78, SHOWS_CLOCK},
    {79, 79, SHOWS_ELAPSED},
    {80, 80, SHOWS_CLOCK},
    {81, 81, SHOWS_DATE},
};

static const char *skip_through(const char *code, char end)
{
    const char *found = strchr(code, end);
    return found ? found + 1 : code + strlen(code);
}

/* By the code's first section, which is for positive numbers. */
static unsigned format_shows(const char *code)
{
    unsigned shows = SHOWS_NUMBER;
    bool has_m = false; /* a month or a minute */
    while (*code && *code != ';') {
        char byte = *code++;
        if (byte == '[' && is_one_of(*code, "hHmMsS") && code[strspn(code, "hHmMsS")] == ']')
            return SHOWS_ELAPSED;
        if (byte == '"' || byte == '[')
            code = skip_through(code, byte == '"' ? '"' : ']');
        else if (is_one_of(byte, "\\_*"))
            code += *code != '\0';
        else if (is_one_of(byte, "0#?") && !shows && !has_m)
            return SHOWS_NUMBER;
        shows |= (is_one_of(byte, "dDyY") ? SHOWS_DATE : 0u) |
                 (is_one_of(byte, "hHsS") ? SHOWS_CLOCK : 0u);
        has_m |= is_one_of(byte, "mM");
    }
    return shows || !has_m ? shows : SHOWS_DATE;
}

struct styles_reader {
    struct xml_reader reader;
    struct cell_styles *styles;
    bool is_in_formats, is_in_styles; /* other lists have elements of the same names */
    uint8_t shows[FORMAT_IDS];
};

static int open_element(struct xml_reader *reader, struct slice name, const char **attributes)
{
    struct styles_reader *read = (struct styles_reader *)reader;
    read->is_in_formats |= slice_is(name, "numFmts");
    read->is_in_styles |= slice_is(name, "cellXfs");
    bool is_format = read->is_in_formats && slice_is(name, "numFmt");
    if (!is_format && !(read->is_in_styles && slice_is(name, "xf")))
        return 0;
    int64_t id = xml_count(slice_of(xml_attribute(attributes, "numFmtId")));
    id = id < 0 ? 0 : id;
    if (id >= FORMAT_IDS || read->styles->shows.size == STYLES_MAX)
        return workbook_refuse_damaged("it has too many styles");
    if (is_format)
        read->shows[id] = (uint8_t)format_shows(xml_attribute(attributes, "formatCode"));
    else
        buffer_put_u8(&read->styles->shows, read->shows[id]);
    return buffer_status(&read->styles->shows);
}

static int close_element(struct xml_reader *reader, struct slice name)
{
    struct styles_reader *read = (struct styles_reader *)reader;
    read->is_in_formats &= !slice_is(name, "numFmts");
    read->is_in_styles &= !slice_is(name, "cellXfs");
    return 0;
}

int cell_styles_read(struct cell_styles *styles, struct stream *part)
{
    struct styles_reader *read = calloc(1, sizeof *read);
    if (!read)
        return -ENOMEM;
    read->reader = (struct xml_reader){open_element, .close = close_element};
    read->styles = styles;
    for (size_t i = 0; i < COUNT_OF(BUILT_IN); i++)
        memset(read->shows + BUILT_IN[i].first, BUILT_IN[i].shows,
               BUILT_IN[i].last + 1u - BUILT_IN[i].first);
    int status = xml_part_read(part, &read->reader);
    free(read);
    return status;
}

static void print_clock(int64_t millis, struct buffer *out)
{
    buffer_printf(out, "%02" PRId64 ":%02d:%02d", millis / 3600000, (int)(millis / 60000 % 60),
                  (int)(millis / 1000 % 60));
    if (millis % 1000)
        buffer_printf(out, ".%03d", (int)(millis % 1000));
}

static void print_date(const struct cell_styles *styles, int64_t days, struct buffer *out)
{
    int year = 1900, month = 2, day = 29;
    if (styles->counts_from_1904)
        civil_from_days(days_from_civil(1904, 1, 1) + days, &year, &month, &day);
    else if (days != FALSE_LEAP_DAY)
        civil_from_days(days_from_civil(1899, 12, 30) + days + (days < FALSE_LEAP_DAY), &year,
                        &month, &day);
    buffer_printf(out, "%04d-%02d-%02d", year, month, day);
}

/* A style may hide a date or a time of day that the number has, and both are kept. The millisecond
 * is the finest that spreadsheets show; below it lies the error of the fraction. */
static void print_moment(const struct cell_styles *styles, unsigned shows, double days,
                         struct buffer *out)
{
    int64_t millis = llround(days * MILLIS_A_DAY);
    bool has_no_date = shows & SHOWS_DATE ? days < 1 : days < FALSE_LEAP_DAY;
    if (shows == SHOWS_ELAPSED || has_no_date) {
        print_clock(millis, out);
        return;
    }
    print_date(styles, millis / MILLIS_A_DAY, out);
    if (shows & SHOWS_CLOCK || millis % MILLIS_A_DAY) {
        buffer_put_u8(out, ' ');
        print_clock(millis % MILLIS_A_DAY, out);
    }
}

void cell_styles_print(const struct cell_styles *styles, int64_t style, struct slice digits,
                       struct buffer *out)
{
    bool has_style = style >= 0 && (uint64_t)style < styles->shows.size;
    unsigned shows = has_style ? (uint8_t)styles->shows.data[style] : SHOWS_NUMBER;
    struct numeral numeral;
    char printed[NUMBER_TEXT_MAX];
    if ((shows || digits.length > EXACT_DIGITS) &&
        numeral_parse(digits.text, digits.length, '.', &numeral)) {
        number value = numeral_value(&numeral);
        if (shows && value >= 0 && value < DAYS_END) {
            print_moment(styles, shows, (double)value, out);
            return;
        }
        /* Excel writes 21.4 as 21.399999999999999. */
        digits = (struct slice){printed, number_print(printed, value)};
    }
    buffer_put(out, digits.text, digits.length);
}
