#include "fs/input/unpack/sheet.h"

#include <inttypes.h>

#include "fs/input/cells/outcome.h"
#include "fs/input/cells/words.h"

#define COLUMNS_MAX 16384
#define ROWS_MAX (1 << 20)

enum cell_type { CELL_OF_NUMBER, CELL_OF_SHARED_STRING, CELL_OF_TEXT, CELL_OF_ERROR };

struct sheet_reader {
    struct xml_reader reader;
    struct walk *walk;
    const struct cell_styles *styles;
    const struct shared_strings *strings;
    unsigned depth;
    uint32_t width;
    struct merged_cells *merged;

    struct buffer lines; /* that are not yet written */
    size_t line_start;   /* of the row in hand */
    int64_t row, lines_ended, rows_filled;
    uint32_t column, cells; /* of the cell in hand, from 1; and how many the line has */

    bool is_in_cell, has_formula;
    enum cell_type type;
    int64_t style;
    struct string_runs runs;
};

static void put_copies(struct buffer *out, char byte, size_t count)
{
    char *room = count ? buffer_reserve(out, count) : NULL;
    if (room) {
        memset(room, byte, count);
        out->size += count;
    }
}

static int write_lines(struct sheet_reader *sheet)
{
    int status = buffer_status(&sheet->lines);
    if (!status)
        status = expansion_count(&sheet->walk->expansion, sheet->depth, sheet->lines.size);
    if (!status)
        status = walk_write(sheet->walk, slice_over(&sheet->lines));
    buffer_clear(&sheet->lines);
    return status;
}

/* Goes on to that column, through the cells that have no value of their own. */
static void pad_line(struct sheet_reader *sheet, uint32_t column, uint32_t last_empty)
{
    if (!sheet->merged->values) {
        put_copies(&sheet->lines, ',', column - (sheet->cells ? sheet->cells : 1));
        sheet->cells = column;
    }
    while (sheet->cells < column) {
        put_copies(&sheet->lines, ',', sheet->cells++ > 0);
        struct slice text =
            merged_cells_fill(sheet->merged, (uint32_t)sheet->lines_ended + 1, sheet->cells);
        buffer_put(&sheet->lines, text.text, sheet->cells <= last_empty ? text.length : 0);
    }
}

static int end_row(struct sheet_reader *sheet)
{
    if (!sheet->cells)
        return 0;
    if (sheet->cells > sheet->width)
        sheet->width = sheet->cells;
    pad_line(sheet, sheet->width, sheet->width);
    buffer_put_u8(&sheet->lines, '\n');
    sheet->lines_ended++;
    sheet->rows_filled++;
    sheet->cells = 0;
    return sheet->lines.size >= STREAM_BYTES ? write_lines(sheet) : buffer_status(&sheet->lines);
}

static enum cell_type type_named(const char *name)
{
    if (!*name || !strcmp(name, "n") || !strcmp(name, "b"))
        return CELL_OF_NUMBER;
    if (!strcmp(name, "s"))
        return CELL_OF_SHARED_STRING;
    return strcmp(name, "e") ? CELL_OF_TEXT : CELL_OF_ERROR;
}

static int open_cell(struct sheet_reader *sheet, const char **attributes)
{
    struct slice reference = slice_of(xml_attribute(attributes, "r"));
    uint32_t column = take_column_letters(&reference);
    column = column ? column : sheet->column + 1;
    if (column <= sheet->column || column > COLUMNS_MAX || sheet->is_in_cell)
        return workbook_refuse_damaged("its cells are out of order");
    const char *type = xml_attribute(attributes, "t"), *style = xml_attribute(attributes, "s");
    sheet->column = column;
    sheet->type = type_named(type);
    sheet->style = *type == 'b' ? -1 : xml_count(slice_of(*style ? style : "0"));
    sheet->is_in_cell = true;
    sheet->has_formula = false;
    buffer_clear(&sheet->reader.text);
    return 0;
}

static int print_value(struct sheet_reader *sheet, struct slice value)
{
    if (sheet->type == CELL_OF_SHARED_STRING)
        return shared_strings_print(sheet->strings, xml_count(value), &sheet->lines);
    bool is_numeral = sheet->type == CELL_OF_NUMBER;
    for (size_t i = 0; is_numeral && i < value.length; i++)
        is_numeral = is_digit(value.text[i]) || is_one_of(value.text[i], ".-+eE");
    if (!is_numeral)
        cell_string_print(value, &sheet->lines);
    else
        cell_styles_print(sheet->styles, sheet->style, value, &sheet->lines);
    return 0;
}

static int close_cell(struct sheet_reader *sheet)
{
    struct slice value = slice_over(&sheet->reader.text);
    sheet->is_in_cell = false;
    if (!value.length && sheet->has_formula && sheet->type == CELL_OF_NUMBER)
        return fail(EINVAL,
                    "a formula in row %" PRId64 " has no saved result; open the workbook in a "
                    "spreadsheet program, and save it",
                    sheet->row);
    if (!value.length || sheet->type == CELL_OF_ERROR)
        return 0;
    if (!sheet->cells) {
        if (sheet->row - 1 > sheet->lines_ended && sheet->row <= ROWS_MAX) {
            put_copies(&sheet->lines, '\n', (size_t)(sheet->row - 1 - sheet->lines_ended));
            sheet->lines_ended = sheet->row - 1;
        }
        sheet->line_start = sheet->lines.size;
    }
    pad_line(sheet, sheet->column, sheet->column - 1);
    size_t start = sheet->lines.size;
    int status = print_value(sheet, value);
    merged_cells_see(sheet->merged, (uint32_t)sheet->lines_ended + 1, sheet->column,
                     slice_from(slice_over(&sheet->lines), start));
    if (!status && sheet->lines.size - sheet->line_start > INPUT_MAX_LINE)
        return fail(EINVAL, "row %" PRId64 " is longer than the limit of 1 MiB", sheet->row);
    return status;
}

static int open_element(struct xml_reader *reader, struct slice name, const char **attributes)
{
    struct sheet_reader *sheet = (struct sheet_reader *)reader;
    if (slice_is(name, "c"))
        return open_cell(sheet, attributes);
    if (sheet->is_in_cell) {
        sheet->has_formula |= slice_is(name, "f");
        reader->keeps_text = slice_is(name, "v");
        /* Some writers give an inline string a value as well. */
        if (slice_is(name, "is"))
            buffer_clear(&reader->text);
        string_runs_open(&sheet->runs, reader, name);
    } else if (slice_is(name, "row")) {
        int64_t row = xml_count(slice_of(xml_attribute(attributes, "r")));
        sheet->row = row > 0 ? row : sheet->row + 1;
        sheet->column = 0;
        return end_row(sheet);
    } else if (slice_is(name, "mergeCell") && !sheet->walk->sink) {
        int filled = merged_cells_add(sheet->merged, xml_attribute(attributes, "ref"),
                                      (uint32_t)sheet->lines_ended + 1);
        return filled <= 0 ? filled
                           : expansion_count(&sheet->walk->expansion, sheet->depth,
                                             (uint64_t)filled * MERGED_VALUE_MAX);
    }
    return 0;
}

static int close_element(struct xml_reader *reader, struct slice name)
{
    struct sheet_reader *sheet = (struct sheet_reader *)reader;
    string_runs_close(&sheet->runs, reader, name);
    return slice_is(name, "c") ? close_cell(sheet) : 0;
}

int sheet_convert(struct walk *walk, struct stream *part, const struct cell_styles *styles,
                  const struct shared_strings *strings, uint32_t *width,
                  struct merged_cells *merged)
{
    struct sheet_reader sheet = {{open_element, .close = close_element},
                                 walk,
                                 styles,
                                 strings,
                                 part->depth + 1,
                                 .width = *width,
                                 .merged = merged};
    int status = xml_part_read(part, &sheet.reader);
    if (!status && !(status = end_row(&sheet)))
        status = write_lines(&sheet);
    /* The next pass pads the earlier rows too. */
    if (!status && sheet.width != *width)
        status = expansion_count(&walk->expansion, sheet.depth,
                                 (uint64_t)sheet.rows_filled * sheet.width);
    *width = sheet.width;
    buffer_release(&sheet.lines);
    return status;
}
