#include "fs/output/xlsx/sheet.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "fs/output/xlsx/parts.h"
#include "fs/text/number_print.h"
#include "fs/text/utf8.h"
#include "store/base/failure.h"

/* In UTF-16. */
#define CELL_MOST_CHARACTERS 32767

#define DAY_NANOS (86400 * NANOS_PER_SECOND)
#define DAY_OF_1970 25569
/* 1 March 1900. Spreadsheets disagree on earlier days, and Excel has none before that year. */
#define FIRST_SURE_DAY 61

/* Spreadsheets round a longer number to fit, and show a longer whole one with an exponent. */
#define PLAIN_NUMBER_WIDTH 11
#define NARROWEST 8
#define WIDEST 60
#define WIDTH_MARGIN 3
_Static_assert(NARROWEST + WIDTH_MARGIN >= 10 && WIDEST + WIDTH_MARGIN < 100, "two digits each");

#define COLUMN_NAME_MAX 3

static size_t name_column(size_t column, char *out)
{
    size_t length = column < 26 ? 1 : column < 26 * 27 ? 2 : COLUMN_NAME_MAX;
    for (size_t i = length; i-- > 0; column = column / 26 - 1)
        out[i] = (char)('A' + column % 26);
    return length;
}

static void need_width(struct sheet_printer *printer, size_t width)
{
    uint8_t *known = &printer->widths[printer->column];
    if (width > *known)
        *known = width < WIDEST ? (uint8_t)width : WIDEST;
}

static void begin_row(struct sheet_printer *printer, uint64_t row)
{
    char digits[NUMBER_TEXT_MAX];
    printer->row_length = integer_print(digits, row);
    memcpy(printer->row, digits, printer->row_length);
    buffer_put_text(printer->out, "<row r=\"");
    buffer_put(printer->out, digits, printer->row_length);
    buffer_put_text(printer->out, "\">");
}

/* Leaves the tag open. */
static void begin_cell(struct sheet_printer *printer, enum cell_style style)
{
    char tag[sizeof "<c r=\"\" s=\"0\"" + COLUMN_NAME_MAX + sizeof printer->row];
    char *next = stpcpy(tag, "<c r=\"");
    next = mempcpy(next + name_column(printer->column, next), printer->row, printer->row_length);
    if (style) {
        next = stpcpy(next, "\" s=\"");
        *next++ = (char)('0' + style);
    }
    *next++ = '"';
    buffer_put(printer->out, tag, (size_t)(next - tag));
}

static void put_value(struct sheet_printer *printer, struct slice digits, enum cell_style style)
{
    begin_cell(printer, style);
    buffer_put_text(printer->out, "><v>");
    buffer_put(printer->out, digits.text, digits.length);
    buffer_put_text(printer->out, "</v></c>");
}

static bool xml_lacks(uint32_t character)
{
    return (character < ' ' && character != '\t' && character != '\n' && character != '\r') ||
           character == 0xfffe || character == 0xffff;
}

/* Whether it would be written as _x000D_ is. openpyxl shows escapes as they are, so a name such as
 * pos_x2000mm must get none. */
static bool looks_escaped(struct slice text)
{
    bool looks = text.length > 6 && text.text[0] == '_' && (text.text[1] | 0x20) == 'x';
    for (size_t i = 2; looks && i < 6; i++)
        looks = is_one_of(text.text[i], "0123456789abcdefABCDEF");
    if (!looks)
        return false;
    uint32_t next;
    utf8_decode(text.text + 6, text.length - 6, &next);
    return next == '_' || xml_lacks(next);
}

/* Returns its length in UTF-16. */
static size_t put_escaped(struct slice text, struct buffer *out)
{
    size_t units = 0;
    for (size_t used; text.length > 0; text = slice_from(text, used)) {
        uint32_t character;
        used = utf8_decode(text.text, text.length, &character);
        units += character > UINT16_MAX && character != UTF8_INVALID ? 2 : 1;
        if (character == '&' || character == '<' || character == '>' || character == '\r')
            buffer_printf(out, "&#%" PRIu32 ";", character);
        else if (xml_lacks(character) || looks_escaped(text))
            buffer_printf(out, "_x%04" PRIX32 "_", character);
        else if (character == UTF8_INVALID)
            put_valid_utf8(slice_before(text, used), out);
        else
            buffer_put(out, text.text, used);
    }
    return units;
}

/* Such a cell is never a formula. The style keeps it so for one who edits it. */
static int put_text(struct sheet_printer *printer, struct slice text, bool is_header)
{
    bool looks_live = text.length && is_one_of(text.text[0], "=+-@'");
    begin_cell(printer, looks_live  ? is_header ? STYLE_HEADER_STAYS_TEXT : STYLE_STAYS_TEXT
                        : is_header ? STYLE_HEADER
                                    : STYLE_PLAIN);
    buffer_put_text(printer->out, " t=\"inlineStr\"><is><t xml:space=\"preserve\">");
    size_t units = put_escaped(text, printer->out);
    buffer_put_text(printer->out, "</t></is></c>");
    need_width(printer, units);
    if (units <= CELL_MOST_CHARACTERS)
        return 0;
    return fail(EFBIG,
                "'%.100s' has a text of %zu characters in row %.*s, and a cell of .xlsx holds "
                "32,767. Leave it out with fields/ or where/, or use .parquet or .csv",
                printer->layout->names[printer->column], units, (int)printer->row_length,
                printer->row);
}

/* A sheet has only finite doubles, so any other number keeps its digits as text. So do all integers
 * of a size at which some would, such as serial numbers. */
static int put_number(struct sheet_printer *printer, number value)
{
    char room[NUMBER_TEXT_MAX];
    struct slice digits = {room, number_print(room, value)};
    bool is_of_integers = printer->layout->types[printer->column] == TYPE_INTEGER;
    if (isinf(value) || (number)(double)value != value ||
        (is_of_integers && fabsl(value) > 0x1p53L))
        return put_text(printer, digits, false);
    bool is_long = digits.length > PLAIN_NUMBER_WIDTH;
    bool shows_all = is_long && number_is_integer(value);
    put_value(printer, digits, shows_all ? STYLE_ALL_DIGITS : STYLE_PLAIN);
    need_width(printer, is_long && !shows_all ? PLAIN_NUMBER_WIDTH : digits.length);
    return 0;
}

static int put_time(struct sheet_printer *printer, int64_t time)
{
    const struct typed_layout *layout = printer->layout;
    char room[NUMBER_TEXT_MAX + TIME_TEXT_MAX];
    number local = (number)time + (number)zone_offset(layout->zone, time, NULL) * NANOS_PER_SECOND;
    double days = (double)(local / DAY_NANOS + DAY_OF_1970);
    if (days < FIRST_SURE_DAY)
        return put_text(printer, slice_of(time_text(room, layout->zone, time)), false);
    put_value(printer, (struct slice){room, real_print(room, days)},
              layout->time_digits ? STYLE_MILLISECONDS : STYLE_SECONDS);
    need_width(printer,
               strlen(layout->time_digits ? "2024-03-05 10:30:00.250" : "2024-03-05 10:30:00"));
    return 0;
}

static int put_cell(struct sheet_printer *printer, struct cell_run cells, size_t row)
{
    if (cell_is_in(cells.numbers, row))
        return put_number(printer, column_number(cells.numbers, row));
    if (cell_is_in(cells.times, row))
        return put_time(printer, cells.times->cells[row].scaled);
    if (!cell_is_in(cells.texts, row))
        return 0;
    struct slice text;
    text.text = column_text(cells.texts, row, &text.length);
    return put_text(printer, text, false);
}

int sheet_put_row(struct sheet_printer *printer, const struct cell_run *cells, size_t row,
                  uint64_t place)
{
    int status = 0;
    begin_row(printer, place + 2);
    for (printer->column = 0; !status && printer->column < printer->layout->count;
         printer->column++)
        status = put_cell(printer, cells[printer->column], row);
    buffer_put_text(printer->out, "</row>");
    return status;
}

/* A sheet's dates have no zone, so the name of their column gives it. */
static int put_header(struct sheet_printer *printer)
{
    const struct typed_layout *layout = printer->layout;
    const char *zone = layout->zone && !zone_is_missing(layout->zone) ? layout->zone->name : "UTC";
    struct buffer name = {0};
    int status = 0;
    begin_row(printer, 1);
    for (printer->column = 0; !status && printer->column < layout->count; printer->column++) {
        buffer_clear(&name);
        buffer_printf(&name, "%s", layout->names[printer->column]);
        if (layout->types[printer->column] == TYPE_TIME)
            buffer_printf(&name, " (%s%s)", is_one_of(*zone, "+-") ? "UTC" : "", zone);
        if (!(status = buffer_status(&name)))
            status = put_text(printer, (struct slice){name.data, name.size}, true);
    }
    buffer_put_text(printer->out, "</row>");
    buffer_release(&name);
    return status;
}

int sheet_put_start(struct sheet_printer *printer, uint64_t rows)
{
    struct buffer *out = printer->out, header = {0};
    printer->out = &header;
    int status = put_header(printer);
    printer->out = out;
    char corner[COLUMN_NAME_MAX + sizeof printer->row];
    size_t count = printer->layout->count;
    snprintf(corner + name_column(count - 1, corner), sizeof printer->row, "%" PRIu64 "\"",
             rows + 1);
    buffer_printf(out,
                  XML_DECLARATION
                  "<worksheet xmlns=\"" SHEET_NAMESPACE "\"><dimension ref=\"A1:%-12s/>"
                  "<sheetViews><sheetView workbookViewId=\"0\"><pane ySplit=\"1\" "
                  "topLeftCell=\"A2\" activePane=\"bottomLeft\" state=\"frozen\"/></sheetView>"
                  "</sheetViews><cols>",
                  corner);
    for (size_t i = 0; i < count; i++)
        buffer_printf(
            out, "<col min=\"%zu\" max=\"%zu\" width=\"%d\" customWidth=\"1\"/>", i + 1, i + 1,
            WIDTH_MARGIN + (printer->widths[i] > NARROWEST ? printer->widths[i] : NARROWEST));
    buffer_put_text(out, "</cols><sheetData>");
    out->failed |= header.failed;
    buffer_put(out, header.data, header.size);
    buffer_release(&header);
    return status ? status : buffer_status(out);
}
