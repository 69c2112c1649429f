/* Any bytes as a packed file, or as a part of one. The last byte picks which. Checksums would keep
 * most changes from getting far, so the bytes also go into files that are sound around them. */
#include <stdlib.h>

#include "fs/input/cells/words.h"
#include "fs/input/unpack/unpack.h"
#include "tests/fuzz/fuzzing.h"
#include "tests/support/packed_files.h"

#define DATED_ROW "<row><c s='1'><v>45356.5</v></c><c t='s'><v>0</v></c></row>"
#define ONE_STRING "<si><t>a</t></si>"

static const int FILTERS[] = {ARCHIVE_FILTER_GZIP, ARCHIVE_FILTER_ZSTD, ARCHIVE_FILTER_XZ,
                              ARCHIVE_FILTER_BZIP2};

/* Each three bytes change one of the file's. */
static void spoil(struct buffer *packed, struct slice changes)
{
    for (struct reader reader = reader_over(changes.text, changes.length); reader.left >= 3;) {
        size_t place = reader_u8(&reader);
        place = (place << 8 | reader_u8(&reader)) % packed->size;
        packed->data[place] = (char)reader_u8(&reader);
    }
}

static void pack_around(struct buffer *packed, unsigned way, const char *text)
{
    struct buffer part = {0};
    struct workbook_parts parts = {DATED_ROW, .strings = ONE_STRING,
                                   .styles = "<cellXfs><xf/><xf numFmtId='22'/></cellXfs>"};
    buffer_printf(&part,
                  way == 0   ? "<row><c s='1'><v>%s</v></c></row>"
                  : way == 1 ? "<numFmts><numFmt numFmtId='164' formatCode='%s'/></numFmts>"
                               "<cellXfs><xf/><xf numFmtId='164'/></cellXfs>"
                  : way == 2 ? "<si><t>%s</t></si>"
                             : "%s",
                  text);
    const char **places[] = {&parts.rows,   &parts.styles,  &parts.strings,   &parts.rows,
                             &parts.styles, &parts.strings, &parts.properties};
    *places[way] = part.data;
    pack_workbook(packed, parts);
    buffer_release(&part);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 2)
        return 0;
    unsigned way = data[--size] % 16;
    struct slice bytes = {(const char *)data, size};
    struct packed_member member = {"member", way == 8 ? bytes : slice_of("time,a\n1,2\n")};
    struct buffer packed = {0}, seen = {0};
    char *text = strndup(bytes.text, size);
    if (way < 7)
        pack_around(&packed, way, text);
    else if (way == 7)
        buffer_put(&packed, data, size);
    else if (way < 11)
        pack_members(&packed, ARCHIVE_FILTER_NONE,
                     way == 10 ? ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE : ARCHIVE_FORMAT_ZIP, &member,
                     1);
    else if (way == 11)
        pack_around(&packed, 0, "1");
    else
        pack_alone(&packed, FILTERS[way - 12], member.bytes);
    if (way > 8)
        spoil(&packed, bytes);
    int status = unpack_bytes(slice_over(&packed), &seen);
    assert_true(status == 0 || (status == -EINVAL && !seen.size));
    if (way == 8 && size < 256 && unpack_recognise(bytes) != UNPACK_PACKED)
        assert_true(slice_equals(slice_from(slice_over(&seen), strlen("[member]")), bytes));
    free(text);
    buffer_release(&packed);
    buffer_release(&seen);
    return 0;
}
