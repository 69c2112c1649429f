#include "fs/output/xlsx/parts.h"

#define PACKAGE "http://schemas.openxmlformats.org/package/2006/"
#define RELATION "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

#define CONTENT_TYPE(part, type)                                                                   \
    "<Override PartName=\"/" part "\" ContentType=\"application/"                                  \
    "vnd.openxmlformats-officedocument.spreadsheetml." type "+xml\"/>"
#define LINKS(links)                                                                               \
    XML_DECLARATION "<Relationships xmlns=\"" PACKAGE "relationships\">" links "</Relationships>"
#define LINK(id, type, target)                                                                     \
    "<Relationship Id=\"" id "\" Type=\"" RELATION "/" type "\" Target=\"" target "\"/>"
#define STYLE(format, font, more)                                                                  \
    "<xf numFmtId=\"" #format "\" fontId=\"" #font "\" fillId=\"0\" borderId=\"0\" xfId=\"0\" "    \
    "applyNumberFormat=\"1\" applyFont=\"1\"" more "/>"
#define FONT "<sz val=\"11\"/><name val=\"Calibri\"/><family val=\"2\"/>"
#define QUOTED " quotePrefix=\"1\""

/* clang-format off */
static const char CONTENT_TYPES[] = XML_DECLARATION
    "<Types xmlns=\"" PACKAGE "content-types\">"
    "<Default Extension=\"rels\" "
        "ContentType=\"application/vnd.openxmlformats-package.relationships+xml\"/>"
    "<Default Extension=\"xml\" ContentType=\"application/xml\"/>"
    CONTENT_TYPE("xl/workbook.xml", "sheet.main")
    CONTENT_TYPE(SHEET_PART, "worksheet")
    CONTENT_TYPE("xl/styles.xml", "styles")
    "</Types>";

static const char WORKBOOK[] = XML_DECLARATION
    "<workbook xmlns=\"" SHEET_NAMESPACE "\" xmlns:r=\"" RELATION "\">"
    "<bookViews><workbookView/></bookViews>"
    "<sheets><sheet name=\"data\" sheetId=\"1\" r:id=\"rId1\"/></sheets>"
    "</workbook>";

static const char STYLES[] = XML_DECLARATION
    "<styleSheet xmlns=\"" SHEET_NAMESPACE "\">"
    "<numFmts count=\"2\">"
        "<numFmt numFmtId=\"164\" formatCode=\"yyyy\\-mm\\-dd\\ hh:mm:ss\"/>"
        "<numFmt numFmtId=\"165\" formatCode=\"yyyy\\-mm\\-dd\\ hh:mm:ss.000\"/>"
    "</numFmts>"
    "<fonts count=\"2\"><font>" FONT "</font><font><b/>" FONT "</font></fonts>"
    "<fills count=\"2\">"
        "<fill><patternFill patternType=\"none\"/></fill>"
        "<fill><patternFill patternType=\"gray125\"/></fill>"
    "</fills>"
    "<borders count=\"1\"><border><left/><right/><top/><bottom/><diagonal/></border></borders>"
    "<cellStyleXfs count=\"1\">"
        "<xf numFmtId=\"0\" fontId=\"0\" fillId=\"0\" borderId=\"0\"/>"
    "</cellStyleXfs>"
    "<cellXfs count=\"7\">"
        STYLE(0, 0, "") STYLE(0, 1, "") STYLE(164, 0, "") STYLE(165, 0, "") STYLE(1, 0, "")
        STYLE(0, 0, QUOTED) STYLE(0, 1, QUOTED)
    "</cellXfs>"
    "<cellStyles count=\"1\"><cellStyle name=\"Normal\" xfId=\"0\" builtinId=\"0\"/></cellStyles>"
    "</styleSheet>";

const struct fixed_part FIXED_PARTS[FIXED_PART_COUNT] = {
    {"[Content_Types].xml", CONTENT_TYPES},
    {"_rels/.rels", LINKS(LINK("rId1", "officeDocument", "xl/workbook.xml"))},
    {"xl/workbook.xml", WORKBOOK},
    {"xl/_rels/workbook.xml.rels", LINKS(LINK("rId1", "worksheet", "worksheets/sheet1.xml")
                                         LINK("rId2", "styles", "styles.xml"))},
    {"xl/styles.xml", STYLES},
};
/* clang-format on */
