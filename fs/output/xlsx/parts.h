/* The parts of a workbook that are the same for every table. */
#pragma once

#define XML_DECLARATION "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n"
#define SHEET_NAMESPACE "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
#define SHEET_PART "xl/worksheets/sheet1.xml"

/* In the order of xl/styles.xml. */
enum cell_style {
    STYLE_PLAIN,
    STYLE_HEADER,
    STYLE_SECONDS,
    STYLE_MILLISECONDS,
    STYLE_ALL_DIGITS,
    STYLE_STAYS_TEXT, /* even after it is edited */
    STYLE_HEADER_STAYS_TEXT,
};

struct fixed_part {
    const char *name, *text;
};

#define FIXED_PART_COUNT 5
extern const struct fixed_part FIXED_PARTS[FIXED_PART_COUNT];
