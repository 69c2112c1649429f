/* Rows and tables in every format, and their sizes. */
#include "tests/support/testing.h"

#include <math.h>
#include <string.h>

#include "fs/output/cells.h"
#include "fs/output/rows.h"
#include "fs/output/table.h"
#include "fs/output/typed/writer.h"
#include "fs/text/zone.h"
#include "store/base/failure.h"

#define TEXT_FORMATS (FORMAT_JSONL + 1)
#define FIELDS 3

static const uint32_t ALL_FIELDS[FIELDS] = {0, 1, 2};

static void assert_holds(struct buffer *buffer, const char *expected)
{
    buffer_put_u8(buffer, 0);
    assert_ok(buffer_status(buffer));
    assert_string_equal(buffer->data, expected);
    buffer_release(buffer);
}

static void make_block(struct block *block, size_t rows)
{
    assert_ok(block_reserve(block, rows));
    for (uint32_t field = 0; field < FIELDS; field++)
        assert_true(block_add_column(block, field) >= 0);
    block->rows = rows;
}

static struct row_printer *open_printer(size_t format, const struct zone *zone, unsigned digits,
                                        enum field_type last_type)
{
    struct field fields[FIELDS] = {{"a", FIELD_NUMBER}, {"b;\"", FIELD_NUMBER}, {"7", last_type}};
    struct schema schema = {fields, .count = FIELDS};
    struct row_layout layout = {&FORMATS[format], zone, digits, &schema, ALL_FIELDS, FIELDS};
    struct row_printer *printer;
    assert_ok(row_printer_open(&layout, &printer));
    return printer;
}

static void prints_rows_in_each_format(void **state)
{
    (void)state;
    static const char *const EXPECTED[TEXT_FORMATS] = {
        "time,a,\"b;\"\"\",\"7\"\n"
        "1970-01-01T00:00:00.000Z,1.5,-inf,\"x,\"\"\n\"\n"
        "1970-01-01T00:01:01.250Z,,9007199254740993,\n",
        "time\ta\t\"b;\"\"\"\t\"7\"\n"
        "1970-01-01T00:00:00.000Z\t1.5\t-inf\t\"x,\"\"\n\"\n"
        "1970-01-01T00:01:01.250Z\t\t9007199254740993\t\n",
        "[\n{\"time\":\"1970-01-01T00:00:00.000Z\",\"a\":1.5,\"b;\\\"\":-1e999,"
        "\"7\":\"x,\\\"\\n\"},\n{\"time\":\"1970-01-01T00:01:01.250Z\",\"a\":null,"
        "\"b;\\\"\":9007199254740993,\"7\":null}\n]\n",
        "{\"time\":\"1970-01-01T00:00:00.000Z\",\"a\":1.5,\"b;\\\"\":-1e999,\"7\":\"x,\\\"\\n\"}\n"
        "{\"time\":\"1970-01-01T00:01:01.250Z\",\"a\":null,\"b;\\\"\":9007199254740993,"
        "\"7\":null}\n",
    };
    struct block block = {0};
    make_block(&block, 2);
    block.times[0] = 0;
    block.times[1] = 61250000000;
    column_set_decimal(&block.columns[0], 0, 1500, 3);
    column_set_missing(&block.columns[0], 1);
    column_set_real(&block.columns[1], 0, -INFINITY);
    column_set_decimal(&block.columns[1], 1, 9007199254740993, 0);
    assert_ok(column_set_text(&block.columns[2], 0, "x,\"\n", 4));
    column_set_missing(&block.columns[2], 1);
    for (size_t format = 0; format < TEXT_FORMATS; format++) {
        struct row_printer *printer = open_printer(format, NULL, 3, FIELD_TEXT);
        struct buffer out = {0};
        row_printer_head(printer, &out);
        row_printer_rows(printer, &block, 0, 1, true, &out);
        row_printer_rows(printer, &block, 1, 1, false, &out);
        row_printer_tail(printer, true, &out);
        assert_holds(&out, EXPECTED[format]);
        row_printer_close(printer);
    }
    block_release(&block);
}

static void text_stays_text(void **state)
{
    (void)state;
    static const char *const CASES[][3] = {
        {"plain word", "plain word", "\"plain word\""},
        {"", "\"\"", "\"\""},
        {"03287500", "\"03287500\"", "\"03287500\""},
        {"17e4", "\"17e4\"", "\"17e4\""},
        {"Inf", "\"Inf\"", "\"Inf\""},
        {"NA", "\"NA\"", "\"NA\""},
        {"#1", "\"#1\"", "\"#1\""},
        {"a ", "\"a \"", "\"a \""},
        {"a\tb\\\x01", "\"a\tb\\\x01\"", "\"a\\tb\\\\\\u0001\""},
        {"°C 🌊", "°C 🌊", "\"°C 🌊\""},
        {"\xed\xa0\x80\xc2", "\xed\xa0\x80\xc2", "\"\ufffd\ufffd\ufffd\ufffd\""},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        for (size_t json = 0; json < 2; json++) {
            const struct format *format = &FORMATS[json ? FORMAT_JSON : FORMAT_CSV];
            size_t length = strlen(CASES[i][0]);
            struct buffer out = {0};
            format_put_text(format, CASES[i][0], length, &out);
            assert_int_equal(format_text_size(format, CASES[i][0], length), out.size);
            assert_holds(&out, CASES[i][1 + json]);
        }
    }
}

static void fill_numbers(struct random *random, struct column *column, size_t rows)
{
    int64_t most = POWERS_OF_TEN[random_between(random, 0, 11)];
    unsigned scale = (unsigned)random_between(random, 0, 8);
    double missing = random_chance(random, 0.5) ? 0 : 0.2;
    double real = random_chance(random, 0.8) ? 0 : 0.01;
    int64_t least = random_chance(random, 0.5) ? -most : most - 20;
    for (size_t row = 0; row < rows; row++) {
        int64_t scaled = random_between(random, least, most);
        scaled -= scaled % POWERS_OF_TEN[random_between(random, 0, scale)];
        if (random_chance(random, missing))
            column_set_missing(column, row);
        else if (random_chance(random, real))
            column_set_real(column, row, row % 7 ? random_unit(random) : INFINITY);
        else
            column_set_decimal(column, row, scaled, scale);
    }
}

static void fill_texts(struct random *random, struct column *column, size_t rows)
{
    for (size_t row = 0; row < rows; row++) {
        static const char ALPHABET[] = "a1\",\n\\ \xc3\xa9";
        char text[4];
        size_t length = (size_t)random_between(random, 0, sizeof text);
        for (size_t i = 0; i < length; i++)
            text[i] = ALPHABET[random_bits(random) % sizeof ALPHABET];
        if (random_chance(random, 0.1))
            column_set_missing(column, row);
        else
            assert_ok(column_set_text(column, row, text, length));
        if (row > 3 && column_has(column, row) && column_has(column, row % 3) && row % 2)
            column->cells[row] = column->cells[row % 3];
    }
}

static struct summary summarize(const struct column *column, size_t rows)
{
    struct summary summary = {.printed_bytes = column_printed_bytes(column, rows)};
    for (size_t row = 0; row < rows; row++) {
        summary.count += column_has(column, row);
        if (column->form != COLUMN_TEXT && column_number(column, row) > summary.max)
            summary.max = column_number(column, row);
    }
    return summary;
}

static void check_sizes(const struct row_printer *printer, const struct block *block, size_t cut,
                        bool always_sized)
{
    struct buffer whole = {0}, parts = {0};
    row_printer_rows(printer, block, 0, block->rows, true, &whole);
    row_printer_rows(printer, block, 0, cut, true, &parts);
    assert_int_equal(row_printer_measure(printer, block, cut, block->rows - cut),
                     whole.size - parts.size);
    /* Alone, a row is spelled afresh rather than from the speller's tables. */
    for (size_t row = cut; row < block->rows; row++)
        row_printer_rows(printer, block, row, 1, row == 0, &parts);
    assert_int_equal(parts.size, whole.size);
    assert_memory_equal(parts.data, whole.data, whole.size);

    struct summary summaries[FIELDS];
    for (size_t i = 0; i < FIELDS; i++)
        summaries[i] = summarize(&block->columns[i], block->rows);
    uint64_t size;
    if (row_printer_size(printer, block->rows, summaries, &size))
        assert_int_equal(size, whole.size);
    else
        assert_false(always_sized);
    buffer_release(&whole);
    buffer_release(&parts);
}

static void sizes_equal_what_is_printed(void **state)
{
    (void)state;
    struct random random = {1};
    const struct zone *zone;
    assert_ok(zone_find("Europe/Paris", &zone));
    for (unsigned round = 0; round < 150; round++) {
        struct block block = {0};
        make_block(&block, (size_t)random_between(&random, 1, 600));
        for (size_t row = 0; row < block.rows; row++)
            block.times[row] = (int64_t)random_bits(&random);
        bool has_text = round % 3 == 0, has_reals = false;
        for (size_t i = 0; i < FIELDS; i++) {
            (has_text && i == 2 ? fill_texts : fill_numbers)(&random, &block.columns[i],
                                                             block.rows);
            has_reals |= block.columns[i].form == COLUMN_REAL;
        }
        for (size_t format = 0; format < TEXT_FORMATS; format++) {
            struct row_printer *printer =
                open_printer(format, round % 5 ? NULL : zone, round % 4 * 3,
                             has_text ? FIELD_TEXT : FIELD_NUMBER);
            check_sizes(printer, &block,
                        (size_t)random_between(&random, 0, (int64_t)block.rows - 1),
                        format == FORMAT_CSV || format == FORMAT_TSV || !(has_text || has_reals));
            row_printer_close(printer);
        }
        block_release(&block);
    }
}

static void check_table(const struct format *format, int lines, const char *expected)
{
    struct buffer out = {0};
    struct table_printer table;
    table_init(&table, format, NULL, 0, &out);
    table_add_column(&table, "a,b", TYPE_TEXT);
    table_add_column(&table, "max", TYPE_NUMBER);
    table_head(&table);
    if (lines) {
        table_put_time(&table, 0);
        table_put_number(&table, NAN);
        table_put_text(&table, "12", 2);
        table_put_integer(&table, (__int128)INT64_MAX * 2);
        table_put_number(&table, INFINITY);
        table_put_number(&table, 0.1);
    }
    assert_ok(table_tail(&table));
    table_release(&table);
    assert_holds(&out, expected);
}

static void prints_tables(void **state)
{
    (void)state;
    check_table(NULL, 3, "1970-01-01T00:00:00Z,\n12,18446744073709551614\ninf,0.1\n");
    check_table(format_find("tsv", 3), 3,
                "\"a,b\"\tmax\n1970-01-01T00:00:00Z\t\n\"12\"\t18446744073709551614\ninf\t0.1\n");
    check_table(format_find("json", 4), 3,
                "[\n{\"a,b\":\"1970-01-01T00:00:00Z\",\"max\":null},\n"
                "{\"a,b\":\"12\",\"max\":18446744073709551614},\n{\"a,b\":1e999,\"max\":0.1}\n]\n");
    check_table(&FORMATS[FORMAT_CSV], 0, "\"a,b\",max\n");
    check_table(&FORMATS[FORMAT_JSON], 0, "[]\n");
    check_table(&FORMATS[FORMAT_JSONL], 0, "");
}

static void a_sheet_ends_at_column_xfd(void **state)
{
    (void)state;
    enum { MOST = 16384 };
    static const char *names[MOST + 1];
    static enum column_type types[MOST + 1];
    for (size_t i = 0; i <= MOST; i++)
        names[i] = "n";
    struct typed_layout layout = {FORMATS[FORMAT_XLSX].typed, .count = MOST, names, types};
    struct typed_file file;
    struct spill out = {0};
    assert_ok(typed_file_begin(&file, &layout, &out));
    assert_ok(typed_file_finish(&file));
    assert_non_null(memmem(out.text.data, out.text.size, "\"A1:XFD1\"", strlen("\"A1:XFD1\"")));
    typed_file_release(&file);
    spill_release(&out);

    layout.count++;
    assert_int_equal(typed_file_begin(&file, &layout, &out), -EFBIG);
    assert_non_null(strstr(failure_text(-EFBIG), "16,384 columns"));
    typed_file_release(&file);
    spill_release(&out);
}

/* One group of a MiB and a little is taken again and again. */
static void a_sheet_is_refused_as_soon_as_it_passes_4_gib(void **state)
{
    (void)state;
    enum { ROWS = 64, LENGTH = 16384, GROUPS_IN_4_GIB = 4096 };
    static char text[LENGTH];
    memset(text, 'x', sizeof text);
    struct block block = {0};
    make_block(&block, ROWS);
    for (size_t row = 0; row < ROWS; row++)
        assert_ok(column_set_text(&block.columns[0], row, text, sizeof text));
    const struct typed_layout layout = {FORMATS[FORMAT_XLSX].typed, .count = 1,
                                        (const char *[]){"t"}, (enum column_type[]){TYPE_TEXT}};
    struct typed_file file;
    struct spill out = {0};
    struct buffer parcel = {0};
    struct group_writer writer = {.layout = &layout};
    assert_ok(typed_file_begin(&file, &layout, &out));
    assert_ok(group_writer_add(&writer, &(struct cell_run){.texts = block.columns}, &(size_t){0},
                               ROWS, &parcel));
    assert_ok(group_writer_flush(&writer, &parcel));
    int status = 0;
    size_t taken = 0;
    for (; !status && taken < GROUPS_IN_4_GIB; taken++) {
        struct reader again = reader_over(parcel.data, parcel.size);
        status = typed_file_take(&file, &again);
    }
    assert_int_equal(status, -EFBIG);
    assert_non_null(strstr(failure_text(status), "4 GiB"));
    assert_in_range(taken, GROUPS_IN_4_GIB * 99 / 100, GROUPS_IN_4_GIB - 1);
    typed_file_release(&file);
    spill_release(&out);
    buffer_release(&parcel);
    block_release(&block);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(prints_rows_in_each_format),
        cmocka_unit_test(text_stays_text),
        cmocka_unit_test(sizes_equal_what_is_printed),
        cmocka_unit_test(prints_tables),
        cmocka_unit_test(a_sheet_ends_at_column_xfd),
        cmocka_unit_test(a_sheet_is_refused_as_soon_as_it_passes_4_gib),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
