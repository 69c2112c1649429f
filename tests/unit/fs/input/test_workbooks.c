/* xlsx workbooks, as the CSV that their sheets become. */
#include <time.h>

#include "fs/input/cells/words.h"
#include "tests/support/packed_files.h"
#include "tests/support/testing.h"

static struct buffer packed, seen;

static int unpack_workbook(struct workbook_parts parts)
{
    buffer_clear(&packed);
    pack_workbook(&packed, parts);
    return unpack_bytes(slice_over(&packed), &seen);
}

static void assert_sheets(struct workbook_parts parts, const char *expected)
{
    assert_ok(unpack_workbook(parts));
    assert_string_equal(seen.data, expected);
}

static void assert_refused(struct workbook_parts parts, const char *words)
{
    assert_int_equal(unpack_workbook(parts), -EINVAL);
    const char *given = failure_text(-EINVAL);
    if (!strstr(given, words))
        fail_msg("'%s' lacks '%s'", given, words);
    assert_int_equal(seen.size, 0);
}

static void cells_of_every_type(void **state)
{
    (void)state;
    assert_sheets(
        (struct workbook_parts){
            .strings = "<si><t>time</t></si><si><t/></si>"
                       "<si><r><t>a, </t></r>\n<r><t>\"b\"</t></r><rPh><t>no</t></rPh></si>",
            .rows =
                "<row><c t='s'><v>0</v></c><c t='s'><v>2</v></c><c t='s'><v>1</v></c>"
                "<c t='inlineStr'><v>0</v><is><t>#1 &amp; x_x000A_y_x005F_x0041_</t></is></c></row>"
                "<row><c t='d'><v>2024-03-05T10:00:00</v></c><c><v>21.399999999999999</v></c>"
                "<c t='b'><v>1</v></c><c><v>9007199254740993</v></c></row>"
                "<row><c t='str'><f>A1</f><v>word</v></c><c><f>1/4</f><v>2.5E-1</v></c>"
                "<c t='e'><f>1/0</f><v>#DIV/0!</v></c><c t='str'><f>\"\"</f><v/></c></row>"},
        "[One]time,\"a, \"\"b\"\"\",,\"#1 & x\ny_x0041_\"\n"
        "2024-03-05T10:00:00,21.4,1,9007199254740993\nword,2.5E-1,,\n");
}

static void sparse_rows_keep_their_places(void **state)
{
    (void)state;
    assert_sheets(
        (struct workbook_parts){
            .rows = "<row r='2'><c r='B2'><v>1</v></c></row><row r='3'><c r='Z3' s='1'/></row>"
                    "<row r='5'><c r='A5'><v>2</v></c><c r='D5'><v>3</v></c><c><v>4</v></c></row>"
                    "<row r='900'/>",
            .more_rows = "<x:row><x:c r='AB1'><x:v>5</x:v></x:c></x:row>"},
        "[One]\n,1,,,\n\n\n2,,,3,4\n[Two],,,,,,,,,,,,,,,,,,,,,,,,,,,5\n");
}

static void cells_that_are_merged_down_fill_their_rows(void **state)
{
    (void)state;
    assert_sheets(
        (struct workbook_parts){
            .strings = "<si><t>a</t></si>",
            .rows = "<row><c><v>1</v></c><c t='s'><v>0</v></c><c "
                    "t='s'><v>0</v></c><c><v>2</v></c></row>"
                    "<row><c r='C2'><v>3</v></c></row><row><c><v>4</v></c></row><row><c "
                    "r='C4'><v>5</v></c></row>"
                    "<mergeCell ref='D1:D99'/><mergeCell ref='A3:B4'/><mergeCell "
                    "ref='A1:A2'/><mergeCell ref='B1:B2'/>",
            .more_rows = "<row><c><v>6</v></c></row><row><c r='B2'><v>7</v></c></row>"},
        "[One]1,a,a,2\n1,,3,2\n4,,,2\n,,5,2\n[Two]6,\n,7\n");
}

static void styles_tell_dates_from_numbers(void **state)
{
    (void)state;
    static const struct {
        int id;
        const char *code, *value, *expected;
    } CASES[] = {
        {14, NULL, "45356", "2024-03-05"},
        {14, NULL, "45356.4375", "2024-03-05 10:30:00"},
        {22, NULL, "45356", "2024-03-05 00:00:00"},
        {22, NULL, "45356.999999999993", "2024-03-06 00:00:00"},
        {21, NULL, "0.4375", "10:30:00"},
        {20, NULL, "1", "24:00:00"},
        {20, NULL, "45356.4375", "2024-03-05 10:30:00"},
        {47, NULL, "45356.437502893517", "2024-03-05 10:30:00.250"},
        {46, NULL, "100.5", "2412:00:00"},
        {31, NULL, "45356", "2024-03-05"},
        {14, NULL, "59", "1900-02-28"},
        {14, NULL, "60", "1900-02-29"},
        {14, NULL, "61", "1900-03-01"},
        {14, NULL, "-9999", "-9999"},
        {10, NULL, "0.5", "0.5"},
        {164, "dd\\.mm\\.yyyy\\ hh:mm:ss.000", "45356.5", "2024-03-05 12:00:00"},
        {164, "[$-409]mmm;@", "45356", "2024-03-05"},
        {164, "[$-F400]h:mm:ss\\ AM/PM", "0.75", "18:00:00"},
        {164, "[mm]:ss", "1.5", "36:00:00"},
        {164, "\"days \"0", "45356", "45356"},
        {164, "[Red]0.0\\ \\m\\/\\s;[Magenta]d", "45356", "45356"},
        {164, "0.0 ms", "45356", "45356"},
        {164, "General\" h\"", "45356", "45356"},
        {14, "0.00E+00", "45356", "45356"},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct buffer styles = {0}, rows = {0}, expected = {0};
        if (CASES[i].code)
            buffer_printf(&styles, "<numFmts><numFmt numFmtId='%d' formatCode='%s'/></numFmts>",
                          CASES[i].id, CASES[i].code);
        buffer_printf(&styles,
                      "<cellStyleXfs><xf numFmtId='14'/></cellStyleXfs>"
                      "<cellXfs><xf/><xf numFmtId='%d'/></cellXfs>",
                      CASES[i].id);
        buffer_printf(&rows, "<row><c s='1'><v>%s</v></c><c><v>7</v></c></row>", CASES[i].value);
        buffer_printf(&expected, "[One]%s,7\n", CASES[i].expected);
        assert_sheets((struct workbook_parts){rows.data, .styles = styles.data}, expected.data);
        buffer_release(&styles);
        buffer_release(&rows);
        buffer_release(&expected);
    }
}

static void dates_agree_with_the_c_library_in_both_systems(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(2); seed++) {
        struct random random = {seed};
        bool is_1904 = seed % 2;
        struct buffer rows = {0}, expected = {0};
        buffer_put_text(&expected, "[One]");
        for (int i = 0; i < 5000; i++) {
            time_t seconds = random_between(&random, -2000000000, 4000000000);
            char text[32];
            strftime(text, sizeof text, "%F %T\n", gmtime(&seconds));
            buffer_printf(&expected, "%s", text);
            buffer_printf(&rows, "<row><c><v>%.*g</v></c></row>", i % 2 ? 17 : 15,
                          (double)seconds / 86400 + (is_1904 ? 24107 : 25569));
        }
        assert_sheets((struct workbook_parts){rows.data,
                                              .properties = is_1904
                                                                ? "<workbookPr date1904='1'/>"
                                                                : "<workbookPr date1904='false'/>",
                                              .styles = "<cellXfs><xf numFmtId='22'/></cellXfs>"},
                      expected.data);
        buffer_release(&rows);
        buffer_release(&expected);
    }
}

static void strings_may_outgrow_memory(void **state)
{
    (void)state;
    struct buffer strings = {0};
    for (int i = 0; i < 500; i++)
        buffer_printf(&strings, "<si><t>%*d</t></si>", i % 100 ? 12000 : 1, i);
    assert_sheets(
        (struct workbook_parts){"<row><c t='s'><v>400</v></c><c t='s'><v>100</v></c></row>",
                                .strings = strings.data},
        "[One]400,100\n");
    buffer_release(&strings);
}

static void what_cannot_be_read_is_refused(void **state)
{
    (void)state;
    assert_refused((struct workbook_parts){"<row><c><v>1</v></c></row>",
                                           .more_rows = "<row r='7'><c><f>A1</f><v/></c></row>"},
                   "Two: a formula in row 7 has no saved result");
    assert_refused((struct workbook_parts){.rows = "<row><c t='s'><v>0</v></c></row>"}, "lacks");
    assert_refused((struct workbook_parts){.rows = "<row><c r='B1'/><c r='A1'/></row>"}, "order");
    assert_refused((struct workbook_parts){.rows = "<row><c><v>1</v></c>"}, "mismatched tag");
    struct buffer rows = {0};
    for (int i = 0; i < 100000; i++)
        buffer_printf(&rows, "<a>");
    assert_refused((struct workbook_parts){.rows = rows.data}, "too deep");
    buffer_clear(&rows);
    for (int i = 0; i < 20000; i++)
        buffer_printf(&rows, "<row><c><v>1</v></c></row>");
    buffer_printf(&rows, "<row><c r='XFD1'><v>1</v></c></row>");
    assert_refused((struct workbook_parts){.rows = rows.data}, "more than 256 MiB");
    buffer_release(&rows);
}

static void other_documents_are_refused(void **state)
{
    (void)state;
    const struct packed_member members[] = {{"content.xml", slice_of("<a/>")},
                                            {"META-INF/manifest.xml", slice_of("<a/>")}};
    buffer_clear(&packed);
    pack_members(&packed, ARCHIVE_FILTER_NONE, ARCHIVE_FORMAT_ZIP, members, COUNT_OF(members));
    assert_int_equal(unpack_bytes(slice_over(&packed), &seen), -EINVAL);
    assert_non_null(strstr(failure_text(-EINVAL), "as xlsx or CSV"));
}

static void workbooks_may_be_members(void **state)
{
    (void)state;
    struct buffer first = {0}, second = {0};
    pack_workbook(&first, (struct workbook_parts){.rows = "<row><c r='B1'><v>1</v></c></row>"});
    pack_workbook(&second, (struct workbook_parts){.more_rows = "<row><c><v>2</v></c></row>"});
    const struct packed_member members[] = {{"a.xlsx", slice_over(&first)},
                                            {"b.xlsx", slice_over(&second)}};
    buffer_clear(&packed);
    pack_members(&packed, ARCHIVE_FILTER_GZIP, ARCHIVE_FORMAT_TAR_USTAR, members,
                 COUNT_OF(members));
    assert_ok(unpack_bytes(slice_over(&packed), &seen));
    assert_string_equal(seen.data, "[a.xlsx/One],1\n[b.xlsx/Two]2\n");
    buffer_release(&first);
    buffer_release(&second);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cells_of_every_type),
        cmocka_unit_test(sparse_rows_keep_their_places),
        cmocka_unit_test(cells_that_are_merged_down_fill_their_rows),
        cmocka_unit_test(styles_tell_dates_from_numbers),
        cmocka_unit_test(dates_agree_with_the_c_library_in_both_systems),
        cmocka_unit_test(strings_may_outgrow_memory),
        cmocka_unit_test(what_cannot_be_read_is_refused),
        cmocka_unit_test(other_documents_are_refused),
        cmocka_unit_test(workbooks_may_be_members),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
