#include "tests/support/fleet_text.h"

#include <inttypes.h>
#include <string.h>

#include "store/rows/block.h"

#define PICK(random, array) (array)[random_between(random, 0, COUNT_OF(array) - 1)]

enum { MOST_COLUMNS = 7, TIME_FORMS = 5 };
enum kind { NAME, WORD, INTEGER, ID, FIXED, SHORTEST, LONG, REAL, SPARSE, EMPTY, KINDS };

struct dialect {
    struct fleet_text wanted;
    const char *separator, *end, *text_quote, *number_quote, *integer_mark;
    char point;
    int columns, tags, time_at, time_form;
    enum kind kinds[MOST_COLUMNS];
    int scales[MOST_COLUMNS];
};

static const char *const ODD_CELLS[] = {"",
                                        "NA",
                                        "nan",
                                        "-",
                                        "#N/A",
                                        "-200",
                                        "off",
                                        "1e3",
                                        "-0",
                                        "-0.0",
                                        "-0.00",
                                        "5.",
                                        ".5",
                                        "+7",
                                        "007",
                                        "0",
                                        "1,234",
                                        "1.234",
                                        "2,5",
                                        "\"3\"",
                                        " 4 ",
                                        "word",
                                        "\"a\nb\"",
                                        "\"open",
                                        "é",
                                        "\xe9",
                                        "#x",
                                        "inf",
                                        "\"\"",
                                        "true",
                                        "1 2",
                                        "\t",
                                        "a\\ b",
                                        "a\\",
                                        "a=b",
                                        "5i",
                                        "-5u",
                                        "1.5i",
                                        "\xc2\xa0x",
                                        "x\xc2\xa0",
                                        "```",
                                        "//",
                                        "--5",
                                        "1-2",
                                        "12345678",
                                        "-1234567",
                                        "123456789",
                                        "1234.567",
                                        "-1234.56",
                                        "1709634600",
                                        "\xef\xbb\xbfx",
                                        "9007199254740993",
                                        "99999999999999999999",
                                        "0.1234567890123456789",
                                        "999999999999999"};

static void put_number(struct random *random, const struct dialect *dialect, int column, int sensor,
                       struct buffer *out)
{
    enum kind kind = dialect->kinds[column];
    int64_t bound = POWERS_OF_TEN[random_between(random, 1, kind == LONG ? 17 : 4)];
    size_t start = out->size;
    if (kind == EMPTY || (kind == SPARSE && random_chance(random, 0.3)))
        return;
    if (kind == FIXED || kind == SPARSE)
        buffer_printf(out, "%.*f", dialect->scales[column],
                      (double)random_between(random, -bound / 4, bound) / 7 + 0.5);
    else if (kind == SHORTEST)
        buffer_printf(out, "%g", (double)random_between(random, -bound, bound) / 100);
    else if (kind == REAL)
        buffer_printf(out, "%.17g", 100 * random_unit(random));
    else
        buffer_printf(
            out, "%" PRId64 "%s",
            kind == ID ? sensor
                       : random_between(random, *dialect->integer_mark == 'u' ? 0 : -bound, bound),
            dialect->integer_mark);
    char *point = memchr(out->data + start, '.', out->size - start);
    if (point)
        *point = dialect->point;
}

static void put_cell(struct random *random, const struct dialect *dialect, int column, int sensor,
                     struct buffer *out)
{
    static const char *const WORDS[] = {"n",
                                        "north",
                                        "Zürich",
                                        "eight_ch",
                                        "sixteen_letters_",
                                        "building-0001-floor-a",
                                        "building-0002-floor-a"};
    enum kind kind = dialect->kinds[column];
    const char *quote = kind > WORD              ? dialect->number_quote
                        : column < dialect->tags ? ""
                                                 : dialect->text_quote;
    buffer_put_text(out, quote);
    if (random_chance(random, dialect->wanted.oddness / dialect->columns))
        buffer_put_text(out, PICK(random, ODD_CELLS));
    else if (kind == NAME)
        buffer_printf(out, "host_%d", sensor);
    else if (kind == WORD)
        buffer_put_text(out, PICK(random, WORDS));
    else
        put_number(random, dialect, column, sensor, out);
    buffer_put_text(out, quote);
}

static void put_name(const struct dialect *dialect, int column, struct buffer *out)
{
    enum kind kind = dialect->kinds[column];
    if (kind == NAME || kind == ID)
        buffer_printf(out, column ? "%s_%d_id" : "%s", kind == NAME ? "host" : "id", column);
    else
        buffer_printf(out, column % 2 ? "f%d" : "a_rather_long_name_%d", column);
}

static void put_time(const struct dialect *dialect, int step, struct buffer *out)
{
    int second = 85000 + 7 * step;
    if (dialect->time_form < 3)
        buffer_printf(out, "%d%s", 1709596800 + second,
                      (const char *[]){"", "000000000", ".25"}[dialect->time_form]);
    else
        buffer_printf(out, "2024-03-%02d%s%02d:%02d:%02d%s", 5 + second / 86400,
                      dialect->time_form == 3 ? "T" : " ", second / 3600 % 24, second / 60 % 60,
                      second % 60, dialect->time_form == 3 ? "Z" : "");
}

/* A negative step gives the header. */
static void put_row(struct random *random, const struct dialect *dialect, int step, int sensor,
                    struct buffer *out)
{
    for (int place = 0, column = 0; place <= dialect->columns; place++) {
        buffer_put_text(out, place ? dialect->separator : "");
        if (place == dialect->time_at && step < 0)
            buffer_put_text(out, "time");
        else if (place == dialect->time_at)
            put_time(dialect, step, out);
        else if (step < 0)
            put_name(dialect, column++, out);
        else
            put_cell(random, dialect, column++, sensor, out);
    }
    buffer_put_text(out, dialect->end);
}

static void put_point(struct random *random, const struct dialect *dialect, int step, int sensor,
                      struct buffer *out)
{
    buffer_put_text(
        out, random_chance(random, dialect->wanted.oddness / 4) ? PICK(random, ODD_CELLS) : "cpu");
    for (int column = 0; column < dialect->columns; column++) {
        buffer_put_text(out, column == dialect->tags ? " " : ",");
        put_name(dialect, column, out);
        buffer_put_text(out, "=");
        put_cell(random, dialect, column, sensor, out);
    }
    if (dialect->time_at >= 0) {
        buffer_put_text(out, " ");
        put_time(dialect, step, out);
    }
    buffer_put_text(out, dialect->end);
}

static void choose_columns(struct random *random, struct dialect *dialect)
{
    const struct fleet_text *wanted = &dialect->wanted;
    dialect->columns = (int)random_between(random, 2, MOST_COLUMNS);
    if (wanted->is_line_protocol)
        dialect->tags = wanted->is_plain ? 1 : (int)random_between(random, 0, dialect->columns - 1);
    for (int i = 0; i < dialect->columns; i++) {
        enum kind last = i < dialect->tags ? WORD : wanted->is_line_protocol ? REAL : KINDS - 1;
        dialect->kinds[i] = (enum kind)random_between(random, 0, last);
        if (wanted->is_plain)
            dialect->kinds[i] = i ? i % 2 ? INTEGER : FIXED : NAME;
        dialect->scales[i] = (int)random_between(random, 1, wanted->is_plain ? 1 : 7);
    }
}

static struct dialect choose_dialect(struct random *random, struct fleet_text wanted)
{
    static const char *const SEPARATORS[] = {",", ",", ", ", ";", "\t", "|", " "};
    struct dialect dialect = {wanted, PICK(random, SEPARATORS), .number_quote = "",
                              .integer_mark = "", .point = '.'};
    dialect.end = random_chance(random, 0.3) ? "\r\n" : "\n";
    dialect.text_quote = wanted.is_line_protocol || random_chance(random, 0.3) ? "\"" : "";
    choose_columns(random, &dialect);
    dialect.time_form =
        (int)random_between(random, 0, wanted.is_line_protocol ? 1 : TIME_FORMS - 1);
    if (wanted.is_line_protocol) {
        dialect.integer_mark = random_chance(random, 0.2) ? "u" : "i";
        dialect.time_at = random_chance(random, 0.1) ? -1 : 0;
        return dialect;
    }
    if (random_chance(random, 0.4))
        dialect.time_at = (int)random_between(random, 0, dialect.columns);
    if (*dialect.separator == ';' && !wanted.is_plain && random_chance(random, 0.5))
        dialect.point = ',';
    if (random_chance(random, 0.15))
        dialect.number_quote = dialect.text_quote;
    return dialect;
}

/* Changes, doubles or drops one byte of the last line. */
static void damage(struct random *random, size_t start, struct buffer *out)
{
    static const char BYTES[] = "09-+.,;e :/\\\"=#i\t\r\n\xb0";
    size_t at = (size_t)random_between(random, (int64_t)start, (int64_t)out->size - 1);
    if (random_chance(random, 0.6)) {
        out->data[at] = PICK(random, BYTES);
    } else if (random_chance(random, 0.5)) {
        memmove(out->data + at, out->data + at + 1, --out->size - at);
    } else {
        buffer_put_u8(out, 0);
        memmove(out->data + at + 1, out->data + at, out->size - 1 - at);
    }
}

void fleet_text_put(struct random *random, struct fleet_text wanted, struct buffer *out)
{
    struct dialect dialect = choose_dialect(random, wanted);
    size_t end = out->size + wanted.bytes;
    if (!wanted.is_line_protocol)
        put_row(random, &dialect, -1, 0, out);
    for (int line = 0; out->size < end; line++) {
        size_t start = out->size;
        /* The first lines settle how the rest is read. */
        dialect.wanted.oddness = line < 16 ? 0 : wanted.oddness / 2;
        (wanted.is_line_protocol ? put_point : put_row)(random, &dialect, line / wanted.sensors,
                                                        line % wanted.sensors, out);
        if (random_chance(random, dialect.wanted.oddness))
            damage(random, start, out);
    }
    assert_false(out->failed);
}
